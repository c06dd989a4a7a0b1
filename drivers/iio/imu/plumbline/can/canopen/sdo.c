// SPDX-License-Identifier: GPL-2.0-only
/* Commands to a CANopen sensor: NMT, and expedited SDO, which is enough for every number. */
#include <linux/bitfield.h>
#include <linux/errno.h>
#include <linux/kernel.h>

#include "can/canopen/canopen.h"

#define CANOPEN_ABORT_NO_OBJECT 0x06020000
#define CANOPEN_ABORT_NO_SUB 0x06090011
#define CANOPEN_ABORT_TOO_LONG 0x06070012

#define CANOPEN_SDO_SEGMENT 0x60
#define CANOPEN_SEGMENT_UNUSED GENMASK(3, 1)
#define CANOPEN_SEGMENT_LAST BIT(0)

static struct can_frame plumbline_canopen_sdo_frame(struct plumbline_canopen *co, u8 command,
						    u32 object, u32 value)
{
	struct can_frame frame = { .can_id = CANOPEN_SDO_REQUEST + co->node_id, .len = 8 };
	__le32 *words = (__le32 *)frame.data;

	words[0] = cpu_to_le32(command | CANOPEN_INDEX(object) << 8 | CANOPEN_SUB(object) << 24);
	words[1] = cpu_to_le32(value);
	return frame;
}

struct can_frame plumbline_canopen_read_request(struct plumbline_canopen *co, u32 object)
{
	return plumbline_canopen_sdo_frame(co, CANOPEN_SDO_READ, object, 0);
}

/* The object, with no width, that a frame of at least four bytes is about. */
u32 plumbline_canopen_sdo_object(const struct can_frame *frame)
{
	return CANOPEN_OBJECT(frame->data[1] | frame->data[2] << 8, frame->data[3], 0);
}

/*
 * Takes the number from an expedited frame. The object's type sets the width: sensors claim
 * more bytes than it has, or give no size, and leave junk in the rest.
 */
int plumbline_canopen_sdo_value(const struct can_frame *frame, unsigned int bits, u32 *value)
{
	unsigned int bytes = bits / 8;
	u8 command = frame->data[0];

	if (!(command & CANOPEN_SDO_EXPEDITED))
		return -EPROTO;
	if (command & CANOPEN_SDO_SIZED)
		bytes = min_t(unsigned int, bytes, 4 - FIELD_GET(CANOPEN_SDO_UNUSED, command));
	if (frame->len < 4 + bytes)
		return -EPROTO;

	*value = le32_to_cpup((const __le32 *)&frame->data[4]) & GENMASK(8 * bytes - 1, 0);
	return 0;
}

static bool plumbline_canopen_is_reply(struct plumbline_can_sensor *sensor,
				       const struct can_frame *request,
				       const struct can_frame *frame)
{
	u8 expected = request->data[0] == CANOPEN_SDO_READ ? CANOPEN_SDO_READ : CANOPEN_SDO_WRITTEN;
	u8 command = frame->data[0] & CANOPEN_SDO_COMMAND;
	struct plumbline_canopen *co = sensor->priv;
	u32 object = plumbline_canopen_sdo_object(request);

	if (frame->can_id != CANOPEN_SDO_REPLY + co->node_id || frame->len < 4 ||
	    (command != expected && command != CANOPEN_SDO_ABORT) ||
	    plumbline_canopen_sdo_object(frame) != object)
		return false;

	/* A twin's reply can come before the waiting task runs. */
	if (CANOPEN_SAME(object, CANOPEN_SERIAL_NUMBER) &&
	    co->serial_check == PLUMBLINE_CANOPEN_CHECK_NONE)
		co->serial_check = PLUMBLINE_CANOPEN_CHECK_ANY;
	return true;
}

static bool plumbline_canopen_is_ignored(struct plumbline_canopen *co, u32 object)
{
	unsigned int i;

	for (i = 0; i < co->num_ignored; i++)
		if (co->ignored[i] == object)
			return true;
	return false;
}

/*
 * Some sensors say nothing about an optional object that they lack, where they should abort. That
 * is believed once the sensor has answered another request in between two such silences.
 */
static int plumbline_canopen_ask(struct plumbline_canopen *co, const struct can_frame *request,
				 struct can_frame *reply)
{
	struct can_frame probe = plumbline_canopen_read_request(co, CANOPEN_VENDOR_ID);
	u32 object = plumbline_canopen_sdo_object(request);
	int ret;

	if (plumbline_canopen_is_ignored(co, object))
		return -ENOENT;

	ret = plumbline_can_request(co->sensor, request, reply, plumbline_canopen_is_reply);
	if (ret != -ETIMEDOUT || !co->setting_up || co->num_ignored == ARRAY_SIZE(co->ignored))
		return ret;

	ret = plumbline_can_request(co->sensor, &probe, reply, plumbline_canopen_is_reply);
	if (ret)
		return ret;
	ret = plumbline_can_request(co->sensor, request, reply, plumbline_canopen_is_reply);
	if (ret != -ETIMEDOUT)
		return ret;

	co->ignored[co->num_ignored++] = object;
	return -ENOENT;
}

static int plumbline_canopen_transfer(struct plumbline_canopen *co, const struct can_frame *request,
				      struct can_frame *reply)
{
	u32 abort;
	int ret;

	ret = plumbline_canopen_ask(co, request, reply);
	if (ret)
		return ret;

	co->answered = true;
	if ((reply->data[0] & CANOPEN_SDO_COMMAND) != CANOPEN_SDO_ABORT)
		return 0;

	abort = le32_to_cpup((const __le32 *)&reply->data[4]);
	return abort == CANOPEN_ABORT_NO_OBJECT || abort == CANOPEN_ABORT_NO_SUB ? -ENOENT :
										   -EREMOTEIO;
}

static bool plumbline_canopen_is_segment(struct plumbline_can_sensor *sensor,
					 const struct can_frame *request,
					 const struct can_frame *frame)
{
	struct plumbline_canopen *co = sensor->priv;

	return frame->can_id == CANOPEN_SDO_REPLY + co->node_id && frame->len &&
	       !(frame->data[0] & CANOPEN_SDO_COMMAND);
}

/* A server is free to send even a number in segments. It fits in the first. */
static int plumbline_canopen_read_segment(struct plumbline_canopen *co, u32 object, u32 *value)
{
	struct can_frame reply,
		request = plumbline_canopen_sdo_frame(co, CANOPEN_SDO_SEGMENT, 0, 0);
	unsigned int bytes;
	int ret;

	ret = plumbline_can_request(co->sensor, &request, &reply, plumbline_canopen_is_segment);
	if (ret)
		return ret;

	if (!(reply.data[0] & CANOPEN_SEGMENT_LAST)) {
		request = plumbline_canopen_sdo_frame(co, CANOPEN_SDO_ABORT, object,
						      CANOPEN_ABORT_TOO_LONG);
		return plumbline_can_send(co->sensor, &request) ?: -EREMOTEIO;
	}

	bytes = min_t(unsigned int, CANOPEN_BITS(object) / 8,
		      7 - FIELD_GET(CANOPEN_SEGMENT_UNUSED, reply.data[0]));
	if (!bytes || reply.len < 1 + bytes)
		return -EREMOTEIO;

	*value = le64_to_cpup((const __le64 *)reply.data) >> 8 & GENMASK(8 * bytes - 1, 0);
	return 0;
}

int plumbline_canopen_read(struct plumbline_canopen *co, u32 object, u32 *value)
{
	struct can_frame reply, request = plumbline_canopen_read_request(co, object);
	int ret;

	ret = plumbline_canopen_transfer(co, &request, &reply);
	if (ret)
		return ret;
	if (!(reply.data[0] & CANOPEN_SDO_EXPEDITED))
		return plumbline_canopen_read_segment(co, object, value);

	return plumbline_canopen_sdo_value(&reply, CANOPEN_BITS(object), value);
}

/* For an object that a sensor need not have. */
int plumbline_canopen_read_or(struct plumbline_canopen *co, u32 object, u32 fallback, u32 *value)
{
	int ret = plumbline_canopen_read(co, object, value);

	if (!plumbline_canopen_refused(ret))
		return ret;

	*value = fallback;
	return 0;
}

int plumbline_canopen_write(struct plumbline_canopen *co, u32 object, u32 value)
{
	u8 command = CANOPEN_SDO_WRITE | CANOPEN_SDO_EXPEDITED | CANOPEN_SDO_SIZED |
		     FIELD_PREP(CANOPEN_SDO_UNUSED, 4 - CANOPEN_BITS(object) / 8);
	struct can_frame reply, request = plumbline_canopen_sdo_frame(co, command, object, value);

	return plumbline_canopen_transfer(co, &request, &reply);
}

int plumbline_canopen_nmt(struct plumbline_canopen *co, u8 command)
{
	const struct can_frame frame = {
		.can_id = CANOPEN_NMT,
		.len = 2,
		.data = { command, co->node_id },
	};

	return plumbline_can_send(co->sensor, &frame);
}
