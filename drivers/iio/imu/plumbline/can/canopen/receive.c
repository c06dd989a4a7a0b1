// SPDX-License-Identifier: GPL-2.0-only
/* What the frames of a CANopen sensor say. All of this runs under sensor->lock. */
#include <linux/bitfield.h>
#include <linux/bitops.h>
#include <linux/kernel.h>
#include <linux/string.h>

#include "can/canopen/canopen.h"

/* Node guarding toggles the top bit, and some sensors do so in heartbeats too. */
#define CANOPEN_STATE GENMASK(6, 0)

void plumbline_canopen_judge_locked(struct plumbline_canopen *co)
{
	enum plumbline_health condition = PLUMBLINE_FAULT;
	u32 code = co->errors.error_register << 16 | co->errors.code;

	lockdep_assert_held(&co->sensor->lock);

	if (co->duplicate || co->snoop.twins.doubts)
		code = PLUMBLINE_FAULT_DUPLICATE;
	else if (plumbline_canopen_is_mismatched(co))
		code = PLUMBLINE_FAULT_MISMATCH;
	else if (plumbline_node_has_fault(&co->errors))
		condition = PLUMBLINE_FAULT;
	else if (plumbline_node_is_degraded(&co->errors) || co->unverified)
		condition = PLUMBLINE_DEGRADED;
	else
		condition = PLUMBLINE_ALIVE;

	plumbline_can_set_condition(co->sensor, condition, condition == PLUMBLINE_ALIVE ? 0 : code);
}

void plumbline_canopen_set_errors_locked(struct plumbline_canopen *co, u8 errors)
{
	lockdep_assert_held(&co->sensor->lock);

	plumbline_take_error_register(&co->errors, errors);
	plumbline_canopen_judge_locked(co);
}

static void plumbline_canopen_emcy(struct plumbline_canopen *co, const struct can_frame *frame)
{
	if (frame->len < PLUMBLINE_EMCY_LENGTH)
		return plumbline_can_bad_frame(co->sensor);

	co->emcy_count++;
	plumbline_take_emcy(&co->errors, frame->data);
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

	memset(co->history.messages, 0, sizeof(co->history.messages));
	co->errors = (struct plumbline_node_errors){};
	plumbline_canopen_judge_locked(co);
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

/* @index is the message's number in a sample, and @form its number in the layout. */
static void plumbline_canopen_decode(struct plumbline_canopen *co, unsigned int index,
				     unsigned int form, const struct can_frame *frame)
{
	const struct plumbline_description *frames = &co->layout.frames;
	struct plumbline_sample sample = {};
	struct plumbline_verdict verdict;

	plumbline_evaluate(frames, &co->history, form, frame, plumbline_can_now(frames), &verdict);
	if (verdict.errors >= 0)
		plumbline_canopen_set_errors_locked(co, verdict.errors);
	plumbline_can_take_verdict(&sample, &verdict, frames->messages[form].carries,
				   frames->messages[form].judges);
	plumbline_can_deliver(co->sensor, index, &sample);
}

static void plumbline_canopen_pdo(struct plumbline_canopen *co, unsigned int index,
				  const struct can_frame *frame)
{
	const struct plumbline_description *frames = &co->layout.frames;
	bool has_two_forms = !index && co->layout.long_values;
	unsigned int form = has_two_forms && frame->len == CAN_MAX_DLEN ? co->layout.count : index;

	if (plumbline_find_message(frames, &co->history, BIT(form), frame) < 0)
		return plumbline_can_bad_frame(co->sensor);

	co->pdo_seen = true;
	if (has_two_forms) {
		if (!co->tpdo1_len)
			plumbline_can_wake(co->sensor);
		co->tpdo1_len = frame->len;
		if (frames->messages[form].carries & ~co->layout.values)
			return plumbline_can_restart(co->sensor, 0);
	}

	plumbline_canopen_decode(co, index, form, frame);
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
		if (CANOPEN_SAME(object, co->layout.source[i]))
			return i;
	return -1;
}

/* The layer sends the first request of a sample. A server takes one at a time. */
static void plumbline_canopen_polled(struct plumbline_canopen *co, unsigned int index,
				     const struct can_frame *frame)
{
	struct plumbline_sample none = { .absent = co->layout.frames.messages[index].carries };
	u8 command = frame->data[0] & CANOPEN_SDO_COMMAND;
	struct can_frame next, as_pdo = { .len = sizeof(u32) };
	u32 value, object = co->layout.source[index];

	if (command == CANOPEN_SDO_ABORT) {
		plumbline_can_deliver(co->sensor, index, &none);
	} else if (command == CANOPEN_SDO_READ && !plumbline_canopen_is_cut(frame, object) &&
		   !plumbline_canopen_sdo_value(frame, CANOPEN_BITS(object), &value)) {
		put_unaligned_le32(value, as_pdo.data);
		plumbline_canopen_decode(co, index, index, &as_pdo);
	} else {
		plumbline_can_bad_frame(co->sensor);
	}

	if (index + 1 < co->layout.count) {
		next = plumbline_canopen_read_request(co, co->layout.source[index + 1]);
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
		if (frame->can_id == co->layout.frames.messages[i].id)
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
