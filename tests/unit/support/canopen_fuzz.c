// SPDX-License-Identifier: MIT
/* What the fuzz targets of the CANopen personalities say to them. */
#include <assert.h>
#include <stdio.h>
#include <string.h>

#include "canopen/services.h"
#include "unit/support/canopen_master.h"
#include "unit/support/device_fuzz.h"

#define MEASURED (CO_NEEDS_SAMPLE | CO_NEEDS_ATTITUDE)

static const char *const phrases[] = {
	"000#0100",
	"000#0200",
	"000#8000",
	"000#8100",
	"000#8200",
	"080#",
	"080#01",
	"77F#05",
	"7E5#0401000000000000",
	"7E5#0400000000000000",
	"7E5#11FF000000000000",
	"7E5#1120000000000000",
	"7E5#1300020000000000",
	"7E5#1501000000000000",
	"7E5#15FFFF0000000000",
	"7E5#1700000000000000",
	"7E5#5100000000800000",
	NULL,
};

/* Values that unlock something, and would be hard to guess. */
static uint32_t telling_value(const struct co_node *node, const struct co_object *object,
			      const uint8_t *bytes)
{
	const struct canopen_profile *profile = node->profile;
	const struct co_object *other = &profile->objects[bytes[5] % profile->object_count];
	const uint32_t values[] = {
		SAVE,
		LOAD,
		0x65736572, /* "rese" */
		0x007f0064, /* watch node 127 */
		bytes[5],
		bytes[5] % 9,
		co_value(node, object) ^ CO_COB_INVALID,
		co_value(node, object) ^ CO_COB_PRODUCE,
		(uint32_t)other->index << 16 | other->sub << 8 | (8 * co_size(other) & 0xff),
	};

	return values[bytes[4] % ARRAY_SIZE(values)];
}

/* An SDO for an object that exists, or a frame for one of the node's other identifiers. */
static struct can_frame compose(const struct rig *rig, const uint8_t bytes[8])
{
	const struct co_node *node = rig->device;
	const struct canopen_profile *profile = node->profile;
	const struct co_object *object = &profile->objects[bytes[1] % profile->object_count];
	struct can_frame frame = { .can_id = 0x600 + (node->id & CO_ID_MAX), .len = 8 };

	assert(profile->object_count <= 256); /* or one byte would not reach them all */
	memcpy(frame.data, bytes, 8);
	put_le(frame.data + 1, 3, object->index | object->sub << 16);
	switch (bytes[2] % 8) {
	case 0:
		frame.can_id = node->rpdos[bytes[3] % CO_PDOS].can_id;
		break;
	case 1:
		frame.can_id = node->tpdos[bytes[3] % CO_PDOS].can_id | CAN_RTR_FLAG;
		break;
	case 2:
		frame.can_id = (frame.can_id + 0x100) | CAN_RTR_FLAG;
		break;
	case 3:
		memcpy(frame.data, bytes, 8);
		frame.len = bytes[7] <= 8 ? bytes[7] : 8;
		break;
	case 4:
		break;
	default:
		frame.data[0] = 0x22;
		put_le(frame.data + 4, 4, telling_value(node, object, bytes));
	}
	return frame;
}

/* The master may have given two services one identifier; such a frame proves nothing. */
static bool is_measuring_tpdo(const struct co_node *node, canid_t can_id)
{
	bool measures = false;

	for (const struct co_pdo *pdo = node->tpdos; pdo < node->tpdos + CO_PDOS; pdo++) {
		if (!pdo->active || pdo->can_id != can_id)
			continue;
		if (!(pdo->flags & MEASURED))
			return false;
		measures = true;
	}
	return measures && can_id != node->sync.can_id && can_id != co_can_id(node->emcy.cob_id);
}

static bool is_measurement(const struct rig *rig, const struct can_frame *frame)
{
	const struct co_node *node = rig->device;

	/* Of the SDO replies, an expedited upload and a block's only segment carry a number. */
	if (frame->can_id == CO_SDO_REPLY_BASE + node->id)
		return ((frame->data[0] & 0xf2) == 0x42 || frame->data[0] == 0x81) &&
		       node->sdo.object->flags & MEASURED;
	return is_measuring_tpdo(node, frame->can_id);
}

static uint64_t digest_of_settings(const struct co_node *node)
{
	const struct canopen_profile *profile = node->profile;
	uint64_t digest = 0;

	for (unsigned int i = 0; i < profile->object_count; i++)
		if (profile->objects[i].flags & CO_SAVED)
			digest = digest * 1000003 + co_stored(node, &profile->objects[i]);
	return digest;
}

/* NMT does not reach a node that has no ID, or that LSS has silenced before its boot-up. */
static void recover_by_lss(struct rig *rig)
{
	const struct co_node *node = rig->device;
	bool has_id = node->pending_id != CO_ID_UNCONFIGURED && node->id != CO_ID_UNCONFIGURED;

	if (!has_id || node->state == CO_INITIALISING) {
		rig->now_ns += 2 * UINT16_MAX * NS_PER_MS;
		rig_poll(rig);
	}
	if (has_id)
		return;
	rig->setup.locked = false;
	rig_send(rig, "7E5#0401000000000000");
	rig_send(rig, "7E5#1105000000000000");
	rig_send(rig, "7E5#0400000000000000");
}

static bool answers_upload(struct rig *rig, const struct co_object *object)
{
	struct can_frame request = { .can_id = CO_SDO_REQUEST_BASE + node_id(rig), .len = 8 };
	const struct rig_frame *reply;

	put_le(request.data, 8, 0x40 | object->index << 8 | object->sub << 24);
	rig_clear(rig);
	rig_receive(rig, &request);
	reply = rig_latest(rig, CO_SDO_REPLY_BASE + node_id(rig));
	return reply && (reply->frame.data[0] & 0xf3) == 0x43;
}

static bool answers_after_reset(struct rig *rig)
{
	const struct co_node *node = rig->device;
	const struct co_object *measurement = node->profile->objects;
	uint64_t settings = digest_of_settings(node);
	char boot_up[32];

	recover_by_lss(rig);
	rig_send(rig, "000#8100");
	rig_run(rig, 500 * NS_PER_MS);
	/* A reset undoes what the bus has changed, and under a lock that is nothing. */
	assert(!rig->setup.locked || digest_of_settings(node) == settings);
	snprintf(boot_up, sizeof(boot_up), "%03X#00", CO_HEARTBEAT_BASE + node->id);
	while (!(measurement->flags & CO_NEEDS_SAMPLE))
		measurement++;
	return rig_saw(rig, boot_up) && answers_upload(rig, co_find(node->profile, 0x1000, 0)) &&
	       answers_upload(rig, measurement);
}

int canopen_fuzz_run(const struct personality *personality, const uint8_t *data, size_t size)
{
	const struct device_fuzz fuzz = { personality, phrases, compose, is_measurement,
					  answers_after_reset };

	return device_fuzz_run(&fuzz, data, size);
}
