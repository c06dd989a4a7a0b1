/* SPDX-License-Identifier: GPL-2.0-only */
/* What the transports need to read a sensor by its description. */
#ifndef PLUMBLINE_CAN_MODEL_H
#define PLUMBLINE_CAN_MODEL_H

#include <linux/iio/plumbline_evaluate.h>

#include "can/transport.h"

/* can/shipped.c; NULL ends the list. */
extern const char *const plumbline_can_shipped_texts[];

int plumbline_can_models_init(void);
void plumbline_can_models_exit(void);

/* Counts through the shipped models of a protocol. Start with *@cursor at 0; NULL is the end. */
const struct plumbline_description *plumbline_can_next_model(const char *protocol,
							     unsigned int *cursor);

/* By its name, or else by that of its device, which a renamed model keeps. Or NULL. */
const struct plumbline_description *plumbline_can_find_model(const char *protocol,
							     const char *name);

/*
 * Adds to @desc those of @channels that message @index carries, and returns them. A quantity has
 * one scale, so a channel whose scale is not that of an earlier one is left out.
 */
u32 plumbline_can_offer(struct plumbline_desc *desc, const struct plumbline_description *layout,
			unsigned int index, u32 channels);

/* After the last offer. @model names the device. */
void plumbline_can_finish_desc(struct plumbline_desc *desc,
			       const struct plumbline_description *model);

/* Puts what @verdict says of @channels, and any bad news of @judged, into a zeroed @sample. */
void plumbline_can_take_verdict(struct plumbline_sample *sample,
				const struct plumbline_verdict *verdict, u32 channels, u32 judged);

/* Only a status in another frame has an age, so the clock is not read for other sensors. */
static inline s64 plumbline_can_now(const struct plumbline_description *layout)
{
	return layout->judging ? ktime_get_ns() : 0;
}

/* With sensor->mutex held. They fail as plumbline_can_listen() and plumbline_can_send() do. */
int plumbline_can_listen_to_message(struct plumbline_can_sensor *sensor,
				    const struct plumbline_description *model, unsigned int index,
				    u32 address);
int plumbline_can_send_starts(struct plumbline_can_sensor *sensor);

#endif
