/* SPDX-License-Identifier: MIT */
/* What one frame says, in the axes and units of a recording, whoever sent it. */
#ifndef MODEL_READING_H
#define MODEL_READING_H

#include <linux/iio/plumbline_evaluate.h>

#include "base/frame.h"
#include "base/util.h"
#include "base/validity.h"
#include "model/model.h"

struct reading {
	const char *device; /* as its IIO device would be named */
	unsigned int address;
	const char *message;
	double values[PLUMBLINE_NUM_CHANNELS]; /* forward-right-down; NaN if not in the frame */
	enum validity state;
	uint32_t fault_code; /* as the driver has it, if a rule makes the state invalid */
	const struct model *model; /* NULL for the vehicle's messages */
	bool is_aiding; /* from the vehicle, and not from a sensor */
	bool is_first_guess; /* the first of a sensor whose model is only assumed */
};

enum decode_result {
	DECODE_NOTHING,
	DECODE_READING,
	DECODE_BAD_LENGTH,
};

void reading_start(struct reading *reading, const char *device, unsigned int address,
		   const char *message);

/* Takes the values and state of message @index. @layout is what has given the verdict. */
void reading_take(struct reading *reading, const struct plumbline_description *layout,
		  unsigned int index, const struct plumbline_verdict *verdict);

/* DECODE_READING if it has a value, or news that is worth a row. */
enum decode_result reading_result(const struct reading *reading);

/* 1 if the values bear out the model that gave them, -1 if they speak against it, else 0. */
int reading_plausibility(const struct reading *reading);

static inline void reading_lower_state(struct reading *reading, enum validity state)
{
	if (state > reading->state)
		reading->state = state;
}

#endif
