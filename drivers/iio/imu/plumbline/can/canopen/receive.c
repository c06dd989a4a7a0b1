// SPDX-License-Identifier: GPL-2.0-only
/* What the frames of a CANopen sensor say. All of this runs under sensor->lock. */
#include <linux/bitfield.h>
#include <linux/bitops.h>
#include <linux/kernel.h>

#include "can/canopen/canopen.h"

#define CANOPEN_ERROR_GENERIC BIT(0)
#define CANOPEN_ERROR_COMMUNICATION BIT(4)
#define CANOPEN_ERROR_ACCURACY BIT(6) /* reserved in CiA 301; GEMAC's warning */

/* The high byte of an EMCY code */
#define CANOPEN_EMCY_RESET 0x00
#define CANOPEN_EMCY_COMMUNICATION 0x81
#define CANOPEN_EMCY_PROTOCOL 0x82

/* Node guarding toggles the top bit, and some sensors do so in heartbeats too. */
#define CANOPEN_STATE GENMASK(6, 0)

/* Trouble on the bus does not make the data that gets through wrong. All else may. */
static bool plumbline_canopen_has_fault(struct plumbline_canopen *co)
{
	u8 harmless = CANOPEN_ERROR_COMMUNICATION | CANOPEN_ERROR_ACCURACY;

	if (co->errors & harmless)
		harmless |= CANOPEN_ERROR_GENERIC;
	return co->device_error || co->errors & ~harmless ||
	       co->state == PLUMBLINE_CANOPEN_STATE_INVALID;
}

void plumbline_canopen_judge_locked(struct plumbline_canopen *co)
{
	enum plumbline_health condition = PLUMBLINE_FAULT;
	u32 code = co->errors << 16 | co->emcy_code;

	lockdep_assert_held(&co->sensor->lock);

	if (co->duplicate || co->snoop.twins.doubts)
		code = PLUMBLINE_CAN_FAULT_DUPLICATE;
	else if (plumbline_canopen_is_mismatched(co))
		code = PLUMBLINE_CAN_FAULT_MISMATCH;
	else if (plumbline_canopen_has_fault(co))
		condition = PLUMBLINE_FAULT;
	else if (co->errors & CANOPEN_ERROR_ACCURACY || co->unverified ||
		 co->state != PLUMBLINE_CANOPEN_STATE_GOOD)
		condition = PLUMBLINE_DEGRADED;
	else
		condition = PLUMBLINE_ALIVE;

	plumbline_can_set_condition(co->sensor, condition, condition == PLUMBLINE_ALIVE ? 0 : code);
}

void plumbline_canopen_set_errors_locked(struct plumbline_canopen *co, u8 errors)
{
	lockdep_assert_held(&co->sensor->lock);

	co->errors = errors;
	if (!errors) {
		co->emcy_code = 0;
		co->device_error = false;
	}
	plumbline_canopen_judge_locked(co);
}

static void plumbline_canopen_emcy(struct plumbline_canopen *co, const struct can_frame *frame)
{
	u16 code = le16_to_cpup((const __le16 *)frame->data);
	u8 kind = code >> 8;
	bool about_bus = kind == CANOPEN_EMCY_COMMUNICATION || kind == CANOPEN_EMCY_PROTOCOL;

	if (frame->len < 3)
		return plumbline_can_bad_frame(co->sensor);

	co->emcy_count++;
	co->errors = frame->data[2];
	if (kind == CANOPEN_EMCY_RESET) {
		co->device_error = false;
		return plumbline_canopen_set_errors_locked(co, co->errors);
	}

	if (!about_bus)
		co->device_error = true;
	if (!about_bus || !co->device_error)
		co->emcy_code = code;
	plumbline_canopen_judge_locked(co);
}

static void plumbline_canopen_boot_up(struct plumbline_canopen *co)
{
	/* A restart is latched, so a state that follows at once cannot hide the boot-up. */
	if (co->sensor->config.passive) {
		plumbline_can_invalidate(co->sensor);
		plumbline_canopen_snoop_boot_up(co);
	} else {
		plumbline_can_restart(co->sensor, 0);
	}

	co->state = PLUMBLINE_CANOPEN_STATE_GOOD;
	plumbline_canopen_set_errors_locked(co, 0);
}

static void plumbline_canopen_heartbeat(struct plumbline_canopen *co, const struct can_frame *frame)
{
	if (!frame->len)
		return plumbline_can_bad_frame(co->sensor);

	if (!(frame->data[0] & CANOPEN_STATE))
		plumbline_canopen_boot_up(co);
	else if (co->absent)
		plumbline_can_restart(co->sensor, 0);
	co->absent = false;
}

static void plumbline_canopen_decode(struct plumbline_canopen *co, unsigned int index,
				     const struct plumbline_canopen_frame *layout, u64 data)
{
	struct plumbline_sample sample = { .fault_code = PLUMBLINE_CAN_FAULT_RANGE };
	unsigned int i;

	for (i = 0; i < layout->count; i++) {
		const struct plumbline_canopen_field *field = &layout->fields[i];
		s64 value = data >> field->shift & GENMASK_ULL(field->bits - 1, 0);

		if (!field->is_unsigned)
			value = sign_extend64(value, field->bits - 1);

		if (field->value == PLUMBLINE_CANOPEN_ERRORS) {
			plumbline_canopen_set_errors_locked(co, value);
		} else if (field->value == PLUMBLINE_CANOPEN_STATE) {
			co->state = value & PLUMBLINE_CANOPEN_STATE_INVALID;
			plumbline_canopen_judge_locked(co);
		} else {
			sample.value[field->value] = value;
			sample.valid |= BIT(field->value);
			if (abs(value) >= field->limit)
				sample.degraded |= BIT(field->value);
		}
	}

	/* A clamped angle says nothing of how far the machine leans. */
	sample.failed = sample.degraded & PLUMBLINE_INCLI_MASK;
	plumbline_can_deliver(co->sensor, index, &sample);
}

static void plumbline_canopen_pdo(struct plumbline_canopen *co, unsigned int index,
				  const struct can_frame *frame)
{
	const struct plumbline_canopen_frame *layout = &co->layout.frames[index];
	bool has_two_forms = !index && co->layout.long_tpdo1.count;

	if (has_two_forms && frame->len == CAN_MAX_DLEN)
		layout = &co->layout.long_tpdo1;
	if (frame->len < layout->len)
		return plumbline_can_bad_frame(co->sensor);

	/* Some sensors pad frames. From one that does not, a longer one holds other objects. */
	if (frame->len == layout->len)
		co->unpadded |= BIT(index);
	else if (co->unpadded & BIT(index))
		return plumbline_can_bad_frame(co->sensor);

	co->pdo_seen = true;
	if (has_two_forms) {
		if (!co->tpdo1_len)
			plumbline_can_wake(co->sensor);
		co->tpdo1_len = frame->len;
		if (layout->values & ~co->layout.values)
			return plumbline_can_restart(co->sensor, 0);
	}

	plumbline_canopen_decode(co, index, layout, le64_to_cpup((const __le64 *)frame->data));
}

/* Fewer bytes than its type has would lose a slope's sign. */
static bool plumbline_canopen_is_cut(const struct can_frame *frame, u32 object)
{
	return frame->data[0] & CANOPEN_SDO_SIZED &&
	       32 - 8 * FIELD_GET(CANOPEN_SDO_UNUSED, frame->data[0]) < CANOPEN_BITS(object);
}

/* Returns the number of the message that is a poll of @object, or -1. */
static int plumbline_canopen_poll_index(struct plumbline_canopen *co, u32 object)
{
	unsigned int i;

	for (i = 0; i < co->layout.count && co->layout.polled; i++)
		if (CANOPEN_SAME(object, co->layout.frames[i].source))
			return i;
	return -1;
}

/* The layer sends the first request of a sample. A server takes one at a time. */
static void plumbline_canopen_polled(struct plumbline_canopen *co, unsigned int index,
				     const struct can_frame *frame)
{
	const struct plumbline_canopen_frame *layout = &co->layout.frames[index];
	struct plumbline_sample none = { .absent = layout->values };
	u8 command = frame->data[0] & CANOPEN_SDO_COMMAND;
	struct can_frame next;
	u32 value;

	if (command == CANOPEN_SDO_ABORT)
		plumbline_can_deliver(co->sensor, index, &none);
	else if (command == CANOPEN_SDO_READ && !plumbline_canopen_is_cut(frame, layout->source) &&
		 !plumbline_canopen_sdo_value(frame, CANOPEN_BITS(layout->source), &value))
		plumbline_canopen_decode(co, index, layout, value);
	else
		plumbline_can_bad_frame(co->sensor);

	if (index + 1 < co->layout.count) {
		next = plumbline_canopen_read_request(co, co->layout.frames[index + 1].source);
		plumbline_can_send(co->sensor, &next);
	}
}

/* Whether a write can change what the driver has read. */
static bool plumbline_canopen_matters(struct plumbline_canopen *co, u16 index)
{
	switch (index) {
	case CANOPEN_INDEX(CANOPEN_SYNC_ID):
	case CANOPEN_INDEX_RESTORE:
	case CANOPEN_INDEX(CANOPEN_EMCY_ID):
	case CANOPEN_INDEX(CANOPEN_SYNC_OVERFLOW):
	case 0x1800 ... 0x1bff: /* TPDOs */
	case CANOPEN_INDEX(CANOPEN_RESOLUTION):
		return true;
	default:
		return index && index == co->filter_index;
	}
}

static bool plumbline_canopen_is_twin(struct plumbline_canopen *co, const struct can_frame *frame)
{
	u32 serial;

	if (co->serial_check != PLUMBLINE_CANOPEN_CHECK_OTHER)
		return co->serial_check == PLUMBLINE_CANOPEN_CHECK_ANY;

	return (frame->data[0] & CANOPEN_SDO_COMMAND) == CANOPEN_SDO_READ &&
	       !plumbline_canopen_sdo_value(frame, 32, &serial) && serial != co->serial;
}

/* A reply that the driver was not waiting for. */
static void plumbline_canopen_sdo(struct plumbline_canopen *co, const struct can_frame *frame)
{
	u8 command = frame->data[0] & CANOPEN_SDO_COMMAND;
	u32 object = plumbline_canopen_sdo_object(frame);
	int poll = plumbline_canopen_poll_index(co, object);

	if (frame->len < 4)
		return plumbline_can_bad_frame(co->sensor);
	/* The others are segments, and name no object. */
	if (command != CANOPEN_SDO_READ && command != CANOPEN_SDO_WRITTEN &&
	    command != CANOPEN_SDO_ABORT)
		return;

	if (co->sensor->config.passive) {
		plumbline_canopen_snoop_reply(co, frame);
	} else if (command == CANOPEN_SDO_WRITTEN) {
		if (plumbline_canopen_matters(co, CANOPEN_INDEX(object)))
			plumbline_can_restart(co->sensor, PLUMBLINE_CAN_SETTLE_MS);
	} else if (CANOPEN_SAME(object, CANOPEN_SERIAL_NUMBER)) {
		co->twin_seen |= plumbline_canopen_is_twin(co, frame);
		co->duplicate |= co->twin_seen;
		plumbline_canopen_judge_locked(co);
	} else if (poll >= 0) {
		plumbline_canopen_polled(co, poll, frame);
	}
}

/* Whether the driver reads this object while it is connected. */
static bool plumbline_canopen_is_routine(struct plumbline_canopen *co, u32 object)
{
	return CANOPEN_SAME(object, CANOPEN_SERIAL_NUMBER) ||
	       CANOPEN_SAME(object, CANOPEN_ERROR_REGISTER) ||
	       plumbline_canopen_poll_index(co, object) >= 0;
}

/* The driver hears its own requests too. */
static void plumbline_canopen_request(struct plumbline_canopen *co, const struct can_frame *frame)
{
	bool is_write = (frame->data[0] & CANOPEN_SDO_COMMAND) == CANOPEN_SDO_WRITE;
	u32 object = plumbline_canopen_sdo_object(frame);

	if (frame->len < 4)
		return;
	if (co->sensor->config.passive)
		return plumbline_canopen_snoop_request(co, frame);

	co->other_client |= !plumbline_canopen_is_routine(co, object);
	/* These act while TPDOs flow, and one at the new scale can overtake the reply. */
	if (is_write && (CANOPEN_SAME(object, CANOPEN_RESOLUTION) ||
			 CANOPEN_INDEX(object) == CANOPEN_INDEX_RESTORE))
		plumbline_can_restart(co->sensor, PLUMBLINE_CAN_SETTLE_MS);
}

void plumbline_canopen_receive(struct plumbline_can_sensor *sensor, const struct can_frame *frame)
{
	struct plumbline_canopen *co = sensor->priv;
	unsigned int i;

	for (i = 0; i < co->layout.count && !co->layout.polled; i++)
		if (frame->can_id == co->layout.frames[i].id)
			return plumbline_canopen_pdo(co, i, frame);

	if (frame->can_id == CANOPEN_HEARTBEAT + co->node_id)
		plumbline_canopen_heartbeat(co, frame);
	else if (frame->can_id == CANOPEN_SDO_REPLY + co->node_id)
		plumbline_canopen_sdo(co, frame);
	else if (frame->can_id == CANOPEN_SDO_REQUEST + co->node_id)
		plumbline_canopen_request(co, frame);
	else if (frame->can_id == co->emcy_id)
		plumbline_canopen_emcy(co, frame);
}
