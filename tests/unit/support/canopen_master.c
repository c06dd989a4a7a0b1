// SPDX-License-Identifier: MIT
#include "unit/support/canopen_master.h"

static struct rig *current;

__attribute__((destructor)) static void free_current(void)
{
	if (current)
		rig_free(current);
}

struct rig *fresh(const struct personality *personality)
{
	free_current();
	current = rig_new(personality);
	return current;
}

struct rig *settle(struct rig *rig)
{
	rig_start(rig);
	rig_run(rig, 2 * NS_PER_S);
	rig_clear(rig);
	return rig;
}

static uint32_t transfer(struct rig *rig, uint8_t command, unsigned int index, unsigned int sub,
			 uint32_t *data)
{
	struct can_frame request = { .can_id = 0x600 + node_id(rig), .len = 8 };
	const struct rig_frame *reply;

	put_le(request.data, 8, command | index << 8 | sub << 24 | (uint64_t)*data << 32);
	rig_clear(rig);
	rig_receive(rig, &request);
	reply = rig_latest(rig, request.can_id - 0x80);
	assert_non_null(reply);
	assert_int_equal(reply->frame.len, 8);
	assert_memory_equal(reply->frame.data + 1, request.data + 1, 3);
	*data = (uint32_t)get_le(reply->frame.data + 4, 4);
	return reply->frame.data[0] == 0x80 ? *data : 0;
}

uint32_t try_read(struct rig *rig, unsigned int index, unsigned int sub, int64_t *value)
{
	const struct co_object *object = co_find(rig->personality->canopen, index, sub);
	uint32_t data = 0, code = transfer(rig, 0x40, index, sub, &data);

	if (!code)
		*value = co_is_signed(object) ? sign_extend(data, 8 * co_size(object)) : data;
	return code;
}

uint32_t try_write(struct rig *rig, unsigned int index, unsigned int sub, int64_t value)
{
	const struct co_object *object = co_find(rig->personality->canopen, index, sub);
	unsigned int unused = object && co_size(object) < 4 ? 4 - co_size(object) : 0;
	uint32_t data = (uint32_t)value;

	return transfer(rig, (uint8_t)(0x23 | unused << 2), index, sub, &data);
}

int64_t sdo_read(struct rig *rig, unsigned int index, unsigned int sub)
{
	int64_t value = 0;
	uint32_t code = try_read(rig, index, sub, &value);

	if (code)
		fail_msg("%04X:%02X aborts with %08X", index, sub, code);
	return value;
}

void set_pdo(struct rig *rig, unsigned int index, unsigned int sub, int64_t value)
{
	uint32_t cob_id = (uint32_t)sdo_read(rig, index, 1);

	sdo_write(rig, index, 1, cob_id | CO_COB_INVALID);
	sdo_write(rig, index, sub, value);
	sdo_write(rig, index, 1, cob_id & ~CO_COB_INVALID);
}

void map_pdo(struct rig *rig, unsigned int index, const uint32_t *entries)
{
	uint32_t cob_id = (uint32_t)sdo_read(rig, index, 1);
	unsigned int count = 0;

	sdo_write(rig, index, 1, cob_id | CO_COB_INVALID);
	sdo_write(rig, index + 0x200, 0, 0);
	for (; entries[count]; count++)
		sdo_write(rig, index + 0x200, count + 1, entries[count]);
	sdo_write(rig, index + 0x200, 0, count);
	sdo_write(rig, index, 1, cob_id & ~CO_COB_INVALID);
}
