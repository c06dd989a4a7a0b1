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
	struct plumbline_trouble trouble = plumbline_dm1_active(&st->dm1, ktime_get_ns());
	u32 code;

	lockdep_assert_held(&sensor->lock);

	code = trouble.code;
	if (j1939_is_before(st->contest.duplicate_until) ||
	    trouble.severity == PLUMBLINE_DM1_ADDRESS_CONFLICT)
		code = PLUMBLINE_FAULT_DUPLICATE;
	else if (st->misplaced && st->selected & st->movable)
		code = PLUMBLINE_FAULT_MISMATCH;
	else if (trouble.severity == PLUMBLINE_DM1_HARMLESS)
		condition = PLUMBLINE_ALIVE;
	else if (trouble.severity != PLUMBLINE_DM1_STOP)
		condition = PLUMBLINE_DEGRADED;

	plumbline_can_set_condition(sensor, condition, code);
}

static void j1939_deliver_locked(struct plumbline_can_sensor *sensor, unsigned int message,
				 struct plumbline_sample *sample)
{
	struct plumbline_j1939 *st = sensor->priv;

	if (st->dm1.active.severity == PLUMBLINE_DM1_BAD_ANGLES &&
	    sample->valid & PLUMBLINE_INCLI_MASK) {
		sample->failed |= sample->valid & PLUMBLINE_INCLI_MASK;
		sample->fault_code = st->dm1.active.code;
	}
	if (st->in_sample & BIT(message))
		plumbline_can_deliver(sensor, hweight_long(st->in_sample & (BIT(message) - 1)),
				      sample);
	else if (st->selected & BIT(message))
		plumbline_can_amend(sensor, sample);
}

static void j1939_note_message_locked(struct plumbline_can_sensor *sensor, unsigned int message,
				      const struct plumbline_verdict *verdict)
{
	struct plumbline_j1939 *st = sensor->priv;

	st->spare_seen |= st->model->messages[message].spare & verdict->counted &
			  ~verdict->states.absent & ~verdict->states.failed;
	if (!st->model->messages[message].carries || __test_and_set_bit(message, &st->heard))
		return;

	if (st->connecting)
		plumbline_can_wake(sensor);
	else if (st->heard == BIT(message))
		plumbline_can_restart(sensor, 0);
}

/* Messages that are not read are judged too: they show whether the sensor fits the model. */
static void j1939_receive_data(struct plumbline_can_sensor *sensor, pgn_t pgn,
			       const struct can_frame *frame)
{
	struct plumbline_j1939 *st = sensor->priv;
	const struct plumbline_description *model = st->model;
	struct plumbline_sample sample = {};
	struct plumbline_verdict verdict;
	u32 candidates = 0;
	unsigned int i;
	int message;

	for (i = 0; i < model->num_messages; i++)
		if (st->pgn[i] == pgn)
			candidates |= BIT(i);

	message = plumbline_find_message(model, &st->history,
					 candidates & st->selected ?: candidates, frame);
	if (message == PLUMBLINE_BAD_LENGTH && (!st->selected || candidates & st->selected))
		plumbline_can_bad_frame(sensor);
	if (message < 0)
		return;

	plumbline_evaluate(model, &st->history, message, frame, plumbline_can_now(model), &verdict);
	if (!st->selected)
		return j1939_note_message_locked(sensor, message, &verdict);

	if (sensor->config.axis_order == PLUMBLINE_CAN_XYZ)
		plumbline_swap_axes(&verdict, pgn);
	plumbline_can_take_verdict(&sample, &verdict, st->offered[message],
				   model->messages[message].judges);
	j1939_deliver_locked(sensor, message, &sample);
}

static void j1939_receive_reply(struct plumbline_can_sensor *sensor, const struct can_frame *frame)
{
	struct plumbline_j1939 *st = sensor->priv;
	struct plumbline_sample sample = {};

	if (st->commands->receive(sensor, frame, &sample))
		j1939_deliver_locked(sensor, J1939_POLLED, &sample);
}

static void j1939_receive_dm1(struct plumbline_can_sensor *sensor, const struct can_frame *frame)
{
	struct plumbline_j1939 *st = sensor->priv;

	if (plumbline_dm1_take(&st->dm1, frame, ktime_get_ns()))
		plumbline_j1939_judge_locked(sensor);
	else
		plumbline_can_bad_frame(sensor);
}

void plumbline_j1939_receive(struct plumbline_can_sensor *sensor, const struct can_frame *frame)
{
	pgn_t pgn = plumbline_pgn_of(frame->can_id);
	struct plumbline_j1939 *st = sensor->priv;

	lockdep_assert_held(&sensor->lock);

	if (pgn == J1939_PGN_ADDRESS_CLAIMED)
		plumbline_j1939_receive_claim(sensor, frame);
	else if (pgn == J1939_PGN_REQUEST)
		plumbline_j1939_note_request_locked(sensor, frame);
	else if (FIELD_GET(J1939_ID_SOURCE, frame->can_id) != st->address || st->holder != st->name)
		return;
	else if (pgn == J1939_PGN_PROPRIETARY_A && st->commands)
		j1939_receive_reply(sensor, frame);
	else if (plumbline_is_dm1_frame(pgn))
		j1939_receive_dm1(sensor, frame);
	else
		j1939_receive_data(sensor, pgn, frame);
}
