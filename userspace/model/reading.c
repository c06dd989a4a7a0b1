// SPDX-License-Identifier: MIT
#include "model/reading.h"

#define GRAVITY_TOLERANCE 0.3
#define QUATERNION_TOLERANCE 0.01
/* A count or two, at the coarsest resolution. */
#define AXY_TOLERANCE_MPS2 0.03

void reading_start(struct reading *reading, const char *device, unsigned int address,
		   const char *message)
{
	*reading = (struct reading){ .device = device, .address = address, .message = message };
	for (int channel = 0; channel < PLUMBLINE_NUM_CHANNELS; channel++)
		reading->values[channel] = NAN;
}

void reading_take(struct reading *reading, const struct plumbline_description *layout,
		  unsigned int index, const struct plumbline_verdict *verdict)
{
	const struct plumbline_message *message = &layout->messages[index];
	const struct plumbline_states *states = &verdict->states;
	uint32_t about = message->carries ? message->carries : PLUMBLINE_CH_ALL;
	uint32_t shown = verdict->counted & ~states->absent;
	uint32_t turned = layout->traits & PLUMBLINE_TRAIT_Z_UP ? CHANNELS_TURNED_OVER : 0;

	for (unsigned int i = message->first; i < message->first + message->count; i++) {
		const struct plumbline_rule *rule = &layout->rules[i];

		if (rule->kind == PLUMBLINE_RULE_VALUE && rule->channels & shown)
			reading->values[rule->channel] =
				verdict->count[rule->channel] * (double)rule->scale_pico /
				(double)(rule->channels & turned ? -PLUMBLINE_PICO :
								   PLUMBLINE_PICO);
	}

	if (states->stated & shown)
		reading_lower_state(reading, VALIDITY_GOOD);
	if (states->degraded & about & ~states->absent)
		reading_lower_state(reading, VALIDITY_DEGRADED);
	if (states->starting & about & ~states->absent)
		reading_lower_state(reading, VALIDITY_STARTING);
	if (states->failed & about) {
		reading->state = VALIDITY_INVALID;
		reading->fault_code = states->fault_code;
	}
}

enum decode_result reading_result(const struct reading *reading)
{
	for (int channel = 0; channel < PLUMBLINE_NUM_CHANNELS; channel++)
		if (!isnan(reading->values[channel]))
			return DECODE_READING;
	return reading->state ? DECODE_READING : DECODE_NOTHING;
}

static int bears_out(double error, double tolerance)
{
	return fabs(error) <= tolerance ? 1 : -1;
}

int reading_plausibility(const struct reading *reading)
{
	const double *values = reading->values;
	double level = hypot(values[PLUMBLINE_CH_AX], values[PLUMBLINE_CH_AY]);
	double force = hypot(level, values[PLUMBLINE_CH_AZ]);
	double norm = hypot(hypot(values[PLUMBLINE_CH_QX], values[PLUMBLINE_CH_QY]),
			    hypot(values[PLUMBLINE_CH_QZ], values[PLUMBLINE_CH_QW]));

	if (!isnan(norm))
		return bears_out(norm - 1, QUATERNION_TOLERANCE);
	if (!isnan(force))
		return bears_out(force / GRAVITY_MPS2 - 1, GRAVITY_TOLERANCE);
	if (!isnan(level + values[PLUMBLINE_CH_AXY]))
		return bears_out(level - values[PLUMBLINE_CH_AXY], AXY_TOLERANCE_MPS2);
	if (fabs(values[PLUMBLINE_CH_PITCH]) > 180 || fabs(values[PLUMBLINE_CH_ROLL]) > 180 ||
	    fabs(values[PLUMBLINE_CH_YAW]) > 360)
		return reading->state == VALIDITY_INVALID ? 0 : -1;
	return 0;
}
