// SPDX-License-Identifier: GPL-2.0-only
/* Sorts the frames of a J1939 sensor, and judges its health. All of it runs under sensor->lock. */
#include <linux/bitops.h>
#include <linux/lockdep.h>

#include "can/j1939/j1939.h"

/* Called for each piece of news, and each second, since most of them expire. */
void plumbline_j1939_judge_locked(struct plumbline_can_sensor *sensor)
{
	struct plumbline_j1939 *st = sensor->priv;
	enum plumbline_health condition = PLUMBLINE_FAULT;
	struct j1939_trouble *trouble = &st->dm1.active;
	u32 code;

	lockdep_assert_held(&sensor->lock);

	if (!j1939_is_before(st->dm1.until))
		*trouble = (struct j1939_trouble){};

	code = trouble->code;
	if (j1939_is_before(st->contest.duplicate_until) ||
	    trouble->severity == J1939_ADDRESS_CONFLICT)
		code = PLUMBLINE_CAN_FAULT_DUPLICATE;
	else if (st->misplaced && st->selected & J1939_GEMAC_MESSAGES)
		code = PLUMBLINE_CAN_FAULT_MISMATCH;
	else if (trouble->severity == J1939_HARMLESS)
		condition = PLUMBLINE_ALIVE;
	else if (trouble->severity != J1939_STOP)
		condition = PLUMBLINE_DEGRADED;

	plumbline_can_set_condition(sensor, condition, code);
}

static void j1939_deliver_locked(struct plumbline_can_sensor *sensor, enum j1939_message message,
				 struct plumbline_sample *sample)
{
	struct plumbline_j1939 *st = sensor->priv;

	if (st->dm1.active.severity == J1939_BAD_ANGLES && sample->valid & PLUMBLINE_INCLI_MASK) {
		sample->failed |= sample->valid & PLUMBLINE_INCLI_MASK;
		sample->fault_code = st->dm1.active.code;
	}
	if (st->selected & BIT(message))
		plumbline_can_deliver(sensor, hweight_long(st->selected & (BIT(message) - 1)),
				      sample);
}

static void j1939_note_message_locked(struct plumbline_can_sensor *sensor,
				      enum j1939_message message,
				      const struct plumbline_sample *sample)
{
	struct plumbline_j1939 *st = sensor->priv;

	if (message == J1939_SSI && sample->valid & BIT(PLUMBLINE_ANGLVEL_Y))
		st->has_pitch_rate = true;
	if (__test_and_set_bit(message, &st->heard))
		return;

	if (st->connecting)
		plumbline_can_wake(sensor);
	else if (st->heard == BIT(message))
		plumbline_can_restart(sensor, 0);
}

static void j1939_receive_data(struct plumbline_can_sensor *sensor, const struct can_frame *frame)
{
	pgn_t pgn = FIELD_GET(J1939_ID_PGN, frame->can_id);
	struct plumbline_j1939 *st = sensor->priv;
	struct plumbline_sample sample = {};
	unsigned long known = st->selected;
	unsigned int message;

	if (!known)
		known = J1939_STANDARD_MESSAGES |
			(j1939_sends_as_gemac(st) ? J1939_GEMAC_MESSAGES : 0);
	for_each_set_bit(message, &known, J1939_GEMAC_TEMP)
		if (st->pgn[message] == pgn)
			break;
	if (message == J1939_GEMAC_TEMP)
		return;

	if (!plumbline_j1939_decode(sensor, message, frame, &sample))
		plumbline_can_bad_frame(sensor);
	else if (st->selected)
		j1939_deliver_locked(sensor, message, &sample);
	else
		j1939_note_message_locked(sensor, message, &sample);
}

static void j1939_receive_reply(struct plumbline_can_sensor *sensor, const struct can_frame *frame)
{
	struct plumbline_sample sample = {};

	if (plumbline_j1939_gemac_decode_temp(frame, &sample))
		j1939_deliver_locked(sensor, J1939_GEMAC_TEMP, &sample);
	else if (j1939_sends_as_gemac(sensor->priv))
		plumbline_j1939_gemac_overhear(sensor, frame);
}

void plumbline_j1939_receive(struct plumbline_can_sensor *sensor, const struct can_frame *frame)
{
	pgn_t pgn = FIELD_GET(J1939_ID_PGN, frame->can_id), pdu1_pgn = pgn & J1939_PGN_PDU1_MAX;
	struct plumbline_j1939 *st = sensor->priv;

	lockdep_assert_held(&sensor->lock);

	if (pdu1_pgn == J1939_PGN_ADDRESS_CLAIMED)
		plumbline_j1939_receive_claim(sensor, frame);
	else if (pdu1_pgn == J1939_PGN_REQUEST)
		plumbline_j1939_note_request_locked(sensor, frame);
	else if (FIELD_GET(J1939_ID_SOURCE, frame->can_id) != st->address || st->holder != st->name)
		return;
	else if (pdu1_pgn == J1939_PGN_PROPRIETARY_A)
		j1939_receive_reply(sensor, frame);
	else if (pgn == J1939_PGN_DM1 || pdu1_pgn == J1939_PGN_TP_CM || pdu1_pgn == J1939_PGN_TP_DT)
		plumbline_j1939_receive_dm1(sensor, frame);
	else
		j1939_receive_data(sensor, frame);
}
