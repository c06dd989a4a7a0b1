// SPDX-License-Identifier: MIT
#include "model/vehicle.h"

#include "j1939/groups.h"

#define MPS_PER_KMH (1 / 3.6)

static const struct meaning {
	const struct j1939_group *group;
	int signal;
	enum plumbline_channel channel;
	double factor;
} meanings[] = {
	{ &j1939_ccvs, CCVS_SPEED, PLUMBLINE_CH_SPEED, MPS_PER_KMH },
	{ &j1939_vds, VDS_BEARING, PLUMBLINE_CH_HEADING, 1 },
	{ &j1939_vds, VDS_SPEED, PLUMBLINE_CH_SPEED, MPS_PER_KMH },
	{ &j1939_vds, VDS_PITCH, PLUMBLINE_CH_PITCH, 1 },
	{ &j1939_wheel_speed, MACHINE_SPEED, PLUMBLINE_CH_SPEED, 1 },
	{ &j1939_ground_speed, MACHINE_SPEED, PLUMBLINE_CH_SPEED, 1 },
};

/* Returns false if the frame is too short. */
static bool take_signal(const struct meaning *meaning, const struct can_frame *frame,
			struct reading *reading)
{
	const struct can_signal *signal = &meaning->group->signals[meaning->signal];
	double value;
	int64_t raw;

	if (!can_signal_get(signal, frame, &raw))
		return false;
	if (j1939_signal_value(signal, frame, &value))
		reading->values[meaning->channel] = value * meaning->factor;
	return true;
}

enum decode_result vehicle_take(const struct can_frame *frame, struct reading *reading)
{
	const struct j1939_group *group = NULL;
	struct j1939_header header;
	int64_t direction;

	if (!j1939_parse(frame, &header))
		return DECODE_NOTHING;
	for (size_t i = 0; i < ARRAY_SIZE(meanings); i++) {
		if (meanings[i].group->pgn != header.pgn)
			continue;
		if (!group)
			reading_start(reading, "j1939", header.source, meanings[i].group->name);
		group = meanings[i].group;
		if (!take_signal(&meanings[i], frame, reading))
			return DECODE_BAD_LENGTH;
	}
	if (!group)
		return DECODE_NOTHING;

	reading->is_aiding = true;
	if (group == &j1939_wheel_speed || group == &j1939_ground_speed) {
		if (!can_signal_get(&group->signals[MACHINE_DIRECTION], frame, &direction))
			return DECODE_BAD_LENGTH;
		if (direction == DIRECTION_REVERSE)
			reading->values[PLUMBLINE_CH_SPEED] *= -1;
		if (direction == DIRECTION_ERROR)
			reading->state = VALIDITY_INVALID;
	}
	return reading_result(reading);
}
