// SPDX-License-Identifier: GPL-2.0-only
/*
 * A sensor that only broadcasts: its description has all that there is to know.
 *
 * Nothing is asked of it. The layer sends its start frames, if it has any, at each connect().
 */
#include <linux/bitops.h>
#include <linux/can/j1939.h>
#include <linux/string.h>

#include "can/model.h"

#define SIGNALS_NOT_IN_SAMPLE U8_MAX
/* How long a second sender of the same PGNs is taken to be there. */
#define SIGNALS_TWIN_HOLD_MS 3000

/**
 * struct plumbline_signals - the state of a sensor
 * @offered: for each message, the channels that are taken from it; constant
 * @place: for each, its number in a sample, or %SIGNALS_NOT_IN_SAMPLE; constant
 * @count: how many messages a sample has; constant
 * @address: the sensor's. If the user has given none, that of the first sender of its PGNs.
 *	This and all below are under sensor->lock.
 * @twin_until: another sender has been heard, and counts until then; or 0
 * @history: see there
 */
struct plumbline_signals {
	u32 offered[PLUMBLINE_MAX_MESSAGES];
	u8 place[PLUMBLINE_MAX_MESSAGES];
	unsigned int count;
	u32 address;
	ktime_t twin_until;
	struct plumbline_history history;
};

static bool signals_has_identifier(const struct plumbline_message *message, u32 address)
{
	if (message->flags & PLUMBLINE_MESSAGE_PGN)
		return address == PLUMBLINE_CAN_UNSET || address <= J1939_MAX_UNICAST_ADDR;
	return !(message->flags & PLUMBLINE_MESSAGE_PLUS_ADDRESS) ||
	       (address <= CAN_EFF_MASK && plumbline_is_can_id(message->id + address));
}

static int plumbline_signals_init(struct plumbline_can_sensor *sensor)
{
	const struct plumbline_can_config *config = &sensor->config;
	const struct plumbline_description *model = sensor->model;
	struct plumbline_signals *st = sensor->priv;
	struct plumbline_desc desc = {};
	unsigned int i;

	if (!model)
		return -ENODATA;
	if (config->mode == PLUMBLINE_CAN_SYNC || config->mode == PLUMBLINE_CAN_POLLED ||
	    config->sampling_mhz != PLUMBLINE_CAN_UNSET ||
	    config->low_pass_mhz != PLUMBLINE_CAN_UNSET)
		return -EINVAL;

	for (i = 0; i < model->num_messages; i++) {
		if (!signals_has_identifier(&model->messages[i], config->address))
			return -EINVAL;
		st->offered[i] = plumbline_can_offer(&desc, model, i, PLUMBLINE_CH_ALL);
		st->place[i] = st->offered[i] ? st->count++ : SIGNALS_NOT_IN_SAMPLE;
	}

	plumbline_can_finish_desc(&desc, model);
	/* An inclinometer that sends all but its angles is not alive. */
	desc.required = desc.values & PLUMBLINE_CH_TILT;
	return desc.values ? plumbline_can_describe(sensor, &desc) : -ENODATA;
}

static int signals_connect(struct plumbline_can_sensor *sensor)
{
	static const struct plumbline_can_message measured[PLUMBLINE_MAX_MESSAGES];
	struct plumbline_signals *st = sensor->priv;
	unsigned int i;
	int ret;

	spin_lock_bh(&sensor->lock);
	st->address = sensor->config.address;
	st->twin_until = 0;
	memset(&st->history, 0, sizeof(st->history));
	plumbline_can_set_condition(sensor, PLUMBLINE_ALIVE, 0);
	spin_unlock_bh(&sensor->lock);

	for (i = 0; i < sensor->model->num_messages; i++) {
		ret = plumbline_can_listen_to_message(sensor, sensor->model, i,
						      sensor->config.address);
		if (ret)
			return ret;
	}
	plumbline_can_start(sensor, measured, st->count);
	return 0;
}

static int signals_supervise(struct plumbline_can_sensor *sensor, bool silent)
{
	struct plumbline_signals *st = sensor->priv;

	spin_lock_bh(&sensor->lock);
	if (st->twin_until && ktime_after(ktime_get(), st->twin_until)) {
		st->twin_until = 0;
		plumbline_can_set_condition(sensor, PLUMBLINE_ALIVE, 0);
	}
	/* It may come back at another address. */
	if (silent)
		st->address = sensor->config.address;
	spin_unlock_bh(&sensor->lock);

	/* It may have restarted, and be waiting for its start frames. */
	return silent ? plumbline_can_send_starts(sensor) : 0;
}

/* Returns the mask of the messages that have the frame's identifier. */
static u32 signals_candidates(const struct plumbline_description *model, u32 address, canid_t id)
{
	u32 candidates = 0;
	unsigned int i;

	for (i = 0; i < model->num_messages; i++)
		if (plumbline_has_id(&model->messages[i], address, id))
			candidates |= BIT(i);
	return candidates;
}

/* For a PGN that is taken from any sender. Returns false if it is a second one's. */
static bool signals_follow_sender(struct plumbline_can_sensor *sensor, canid_t id)
{
	struct plumbline_signals *st = sensor->priv;

	if (st->address == PLUMBLINE_CAN_UNSET) {
		st->address = id & J1939_NO_ADDR;
		return true;
	}
	st->twin_until = ktime_add_ms(ktime_get(), SIGNALS_TWIN_HOLD_MS);
	plumbline_can_set_condition(sensor, PLUMBLINE_FAULT, PLUMBLINE_FAULT_DUPLICATE);
	return false;
}

static void signals_receive(struct plumbline_can_sensor *sensor, const struct can_frame *frame)
{
	const struct plumbline_description *model = sensor->model;
	struct plumbline_signals *st = sensor->priv;
	u32 candidates = signals_candidates(model, st->address, frame->can_id);
	struct plumbline_sample sample = {};
	struct plumbline_verdict verdict;
	int index;

	if (!candidates && signals_follow_sender(sensor, frame->can_id))
		candidates = signals_candidates(model, st->address, frame->can_id);

	index = plumbline_find_message(model, &st->history, candidates, frame);
	if (index == PLUMBLINE_BAD_LENGTH)
		plumbline_can_bad_frame(sensor);
	if (index < 0)
		return;

	plumbline_evaluate(model, &st->history, index, frame, plumbline_can_now(model), &verdict);
	plumbline_can_take_verdict(&sample, &verdict, st->offered[index],
				   model->messages[index].judges);
	if (st->place[index] == SIGNALS_NOT_IN_SAMPLE)
		plumbline_can_amend(sensor, &sample);
	else
		plumbline_can_deliver(sensor, st->place[index], &sample);
}

const struct plumbline_can_transport plumbline_signals_transport = {
	.priv_size = sizeof(struct plumbline_signals),
	.init = plumbline_signals_init,
	.connect = signals_connect,
	.supervise = signals_supervise,
	.receive = signals_receive,
};
