// SPDX-License-Identifier: GPL-2.0-only
/* Which model a J1939 sensor is read by, and which of the model's messages are used. */
#include <linux/bitops.h>
#include <linux/string.h>

#include "can/j1939/j1939.h"

const struct plumbline_description *plumbline_j1939_model_for(struct plumbline_can_sensor *sensor)
{
	const struct plumbline_description *identified;
	struct plumbline_j1939 *st = sensor->priv;
	unsigned int cursor = 0;

	do
		identified = plumbline_can_next_model("j1939", &cursor);
	while (identified && !plumbline_has_j1939_name(identified, st->name));

	return plumbline_choose_j1939(sensor->model, identified,
				      plumbline_can_find_model("j1939", "j1939"), st->name);
}

/* Forgets what has been heard, since each model numbers its own messages. */
void plumbline_j1939_use_model(struct plumbline_can_sensor *sensor,
			       const struct plumbline_description *model)
{
	const struct plumbline_can_config *config = &sensor->config;
	struct plumbline_j1939 *st = sensor->priv;
	unsigned int i;

	if (model != st->model) {
		st->last_heard = 0;
		st->last_name = J1939_NO_NAME;
		st->misplaced = 0;
	}
	st->model = model;
	st->commands = plumbline_j1939_find_commands(model->commands);
	st->heard = 0;
	st->spare_seen = 0;
	memset(st->pgn, 0, sizeof(st->pgn));
	for (i = 0; i < model->num_messages; i++)
		st->pgn[i] = model->messages[i].id;

	memset(&st->history, 0, sizeof(st->history));
	st->history.axes_confirmed =
		config->axis_order != PLUMBLINE_CAN_UNSET ||
		config->invert & (PLUMBLINE_ACCEL_MASK | PLUMBLINE_ANGLVEL_MASK);
}

/* The mask of the messages that have a value for any of @channels. */
unsigned long plumbline_j1939_carrying(const struct plumbline_description *model, u32 channels)
{
	unsigned long messages = 0;
	unsigned int i;

	for (i = 0; i < model->num_messages; i++)
		if (model->messages[i].carries & channels)
			messages |= BIT(i);
	return messages;
}

/* The mask of those of @model's messages that a sensor of the model @given usually sends. */
unsigned long plumbline_j1939_usual(const struct plumbline_description *model,
				    const struct plumbline_description *given)
{
	unsigned long messages = 0;
	unsigned int i, other;

	for (i = 0; i < model->num_messages; i++)
		for (other = 0; other < given->num_messages; other++)
			if (given->messages[other].id == model->messages[i].id &&
			    !(given->messages[other].flags & PLUMBLINE_MESSAGE_UNUSUAL))
				messages |= BIT(i);
	return messages & plumbline_j1939_carrying(model, PLUMBLINE_CH_IIO);
}

/*
 * Takes each channel from the first of the @available messages that has it, and the channels in
 * @spare last. Fills in @desc, st->offered and st->in_sample. Returns the messages to be read.
 */
unsigned long plumbline_j1939_select(struct plumbline_j1939 *st, unsigned long available, u32 spare,
				     struct plumbline_desc *desc)
{
	const struct plumbline_description *model = st->model;
	unsigned long statuses = 0;
	unsigned int i;

	memset(st->offered, 0, sizeof(st->offered));
	st->in_sample = available & BIT(J1939_POLLED);
	for (i = 0; i < model->num_messages; i++) {
		const struct plumbline_message *message = &model->messages[i];
		u32 channels = message->carries & ~message->spare & ~desc->values;

		if (available & BIT(i) && channels)
			st->offered[i] = plumbline_can_offer(desc, model, i, channels);
		if (st->offered[i])
			st->in_sample |= BIT(i);
		if (message->judges)
			statuses |= BIT(i);
	}
	for (i = 0; i < model->num_messages; i++)
		if (st->offered[i])
			st->offered[i] |=
				plumbline_can_offer(desc, model, i, spare & ~desc->values);

	if (available & BIT(J1939_POLLED)) {
		desc->values |= BIT(PLUMBLINE_TEMP);
		desc->scale_nano[PLUMBLINE_TEMPERATURE] = PLUMBLINE_SCALE(1000, 1);
	}
	plumbline_can_finish_desc(desc, model);
	return st->in_sample ? st->in_sample | statuses : 0;
}
