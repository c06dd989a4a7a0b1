/* SPDX-License-Identifier: MIT */
/* What one frame says, in the axes and units of a recording, whoever sent it. */
#ifndef MODEL_READING_H
#define MODEL_READING_H

#include <stdbool.h>

#include "base/frame.h"
#include "base/util.h"

enum field {
	FIELD_ROLL, /* degrees */
	FIELD_PITCH,
	FIELD_YAW,
	FIELD_QW,
	FIELD_QX,
	FIELD_QY,
	FIELD_QZ,
	FIELD_AX, /* m/s^2, forward-right-down */
	FIELD_AY,
	FIELD_AZ,
	FIELD_AXY, /* the length of the first two */
	FIELD_GX, /* rad/s */
	FIELD_GY,
	FIELD_GZ,
	FIELD_SPEED, /* m/s */
	FIELD_HEADING, /* degrees */
	FIELD_TEMP, /* degrees Celsius */
	FIELD_SIGMA, /* degrees */
	FIELDS,
};

/* From best to worst. */
enum reading_state {
	READING_UNSTATED,
	READING_GOOD,
	READING_DEGRADED,
	READING_STARTING,
	READING_INVALID,
};

struct reading {
	const char *device; /* a personality's name */
	unsigned int address;
	const char *message;
	double values[FIELDS]; /* NaN for what the frame does not hold */
	enum reading_state state;
	bool is_aiding; /* from the vehicle, and not from a sensor */
};

enum decode_result {
	DECODE_NOTHING,
	DECODE_READING,
	DECODE_BAD_LENGTH,
};

static inline void reading_start(struct reading *reading, const char *device, unsigned int address,
				 const char *message)
{
	*reading = (struct reading){ .device = device, .address = address, .message = message };
	for (int field = 0; field < FIELDS; field++)
		reading->values[field] = NAN;
}

static inline void reading_lower_state(struct reading *reading, enum reading_state state)
{
	if (state > reading->state)
		reading->state = state;
}

static inline bool reading_has_values(const struct reading *reading)
{
	for (int field = 0; field < FIELDS; field++)
		if (!isnan(reading->values[field]))
			return true;
	return false;
}

#endif
