// SPDX-License-Identifier: MIT
/* What the fuzz targets of the CANopen personalities say to them. */
#include <stdio.h>
#include <string.h>

#include "unit/support/canopen_master.h"
#include "unit/support/device_fuzz.h"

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

static bool answers_after_reset(struct rig *rig)
{
	const struct co_node *node = rig->device;
	char request[32], reply[32];

	/* LSS may have asked for two minutes of silence, or taken the node's ID away. */
	rig->now_ns += 2 * UINT16_MAX * NS_PER_MS;
	rig_poll(rig);
	if (node->pending_id == CO_ID_UNCONFIGURED || node->id == CO_ID_UNCONFIGURED) {
		rig->setup.locked = false;
		rig_send(rig, "7E5#0401000000000000");
		rig_send(rig, "7E5#1105000000000000");
		rig_send(rig, "7E5#0400000000000000");
	}
	rig_send(rig, "000#8100");
	rig_run(rig, 500 * NS_PER_MS);
	snprintf(reply, sizeof(reply), "%03X#00", 0x700 + node->id);
	if (!rig_saw(rig, reply))
		return false;
	snprintf(request, sizeof(request), "%03X#4000100000000000", 0x600 + node->id);
	snprintf(reply, sizeof(reply), "%03X#430010009A01....", 0x580 + node->id);
	rig_send(rig, request);
	return rig_saw(rig, reply);
}

int canopen_fuzz_run(const struct personality *personality, const uint8_t *data, size_t size)
{
	const struct device_fuzz fuzz = { personality, phrases, compose, answers_after_reset };

	return device_fuzz_run(&fuzz, data, size);
}
