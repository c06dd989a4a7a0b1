// SPDX-License-Identifier: GPL-2.0-only
/*
 * Who holds a J1939 sensor's address.
 *
 * Data frames carry only an address, and an address can change hands. This file follows the
 * claims, so that another node's data is never taken for the sensor's. All of it runs under
 * sensor->lock.
 */
#include "compat.h"
#include "can/j1939/j1939.h"

/*
 * Of two nodes that claim one address, the higher NAME must leave it. One that claims it again
 * after the other has answered does not mean to, and their data cannot be told apart.
 */
static void j1939_watch_contest_locked(struct plumbline_can_sensor *sensor, name_t name)
{
	struct plumbline_j1939 *st = sensor->priv;
	struct j1939_contest *contest = &st->contest;
	name_t last = contest->address == st->address ? contest->last : J1939_NO_NAME;

	contest->address = st->address;
	contest->last = name;
	if (last == J1939_NO_NAME || name == last)
		return;

	if (name == contest->loser && j1939_is_before(contest->until))
		contest->duplicate_until = j1939_hold();
	contest->winner = min(name, last);
	contest->loser = max(name, last);
	contest->until = j1939_hold();
	plumbline_j1939_judge_locked(sensor);
}

/* It is over when either has gone to another address, or says that it has none. */
static void j1939_end_contest_locked(struct plumbline_can_sensor *sensor, u8 address, name_t name)
{
	struct plumbline_j1939 *st = sensor->priv;
	struct j1939_contest *contest = &st->contest;

	if (address == contest->address ||
	    (name != contest->last && name != contest->winner && name != contest->loser))
		return;

	*contest = (struct j1939_contest){};
	plumbline_j1939_judge_locked(sensor);
}

/* The sensor that is followed by its NAME has claimed another address, or has none. */
static void j1939_follow_locked(struct plumbline_can_sensor *sensor, u8 address, name_t name)
{
	struct plumbline_j1939 *st = sensor->priv;
	bool awaited = st->connecting && !j1939_has_address(st);

	st->address = address;
	st->holder = name;
	j1939_watch_contest_locked(sensor, name);
	if (awaited) {
		plumbline_can_wake(sensor);
	} else {
		st->fresh_claim = true;
		plumbline_can_restart(sensor, 0);
	}
}

/* Some node has claimed the sensor's address. */
static void j1939_new_holder_locked(struct plumbline_can_sensor *sensor, name_t name)
{
	struct plumbline_j1939 *st = sensor->priv;
	const struct plumbline_description *model;

	j1939_watch_contest_locked(sensor, name);
	st->holder = name;
	if (!j1939_has_name(st))
		st->name = name;
	st->claimed_again = name == st->name;
	model = plumbline_j1939_model_for(sensor);

	/*
	 * A rival with a higher NAME is about to be refused, so nothing is dropped for it but the
	 * frames until then. One with a lower NAME has won.
	 */
	if (name < st->name || (model != st->model && (st->settled || !st->connecting))) {
		st->fresh_claim = true;
		plumbline_can_restart(sensor, 0);
	} else if (st->connecting) {
		if (model != st->model)
			plumbline_j1939_use_model(sensor, model);
		plumbline_can_wake(sensor);
	}
}

void plumbline_j1939_receive_claim(struct plumbline_can_sensor *sensor,
				   const struct can_frame *frame)
{
	u8 source = FIELD_GET(J1939_ID_SOURCE, frame->can_id);
	u8 address = source > J1939_MAX_UNICAST_ADDR ? J1939_NO_ADDR : source;
	name_t name = get_unaligned_le64(frame->data);
	struct plumbline_j1939 *st = sensor->priv;

	if (frame->len != CAN_MAX_DLEN) {
		plumbline_can_bad_frame(sensor);
		return;
	}
	if (plumbline_j1939_is_own_name(sensor, name))
		return;

	if (address != J1939_NO_ADDR)
		plumbline_j1939_note_claim_locked(sensor, address);
	j1939_end_contest_locked(sensor, address, name);

	if (address == st->address) {
		if (address != J1939_NO_ADDR)
			j1939_new_holder_locked(sensor, name);
		return;
	}

	if (!j1939_has_name(st) || name != st->name)
		return;

	if (sensor->config.j1939_name) {
		j1939_follow_locked(sensor, address, name);
	} else if (st->holder == name) {
		/* It has left the address, which is what the user named. */
		st->holder = J1939_NO_NAME;
		plumbline_can_restart(sensor, 0);
	}
}
