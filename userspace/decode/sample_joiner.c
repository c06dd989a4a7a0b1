// SPDX-License-Identifier: MIT
#include "decode/sample_joiner.h"

#include <string.h>

/* Frames further apart than this are not one sample. */
#define SPREAD_MAX_NS (150 * NS_PER_MS)

static void forget(struct sample_joiner *joiner)
{
	joiner->accel_ns = TIME_NEVER;
	joiner->gyro_ns = TIME_NEVER;
	joiner->speed_ns = TIME_NEVER;
	joiner->heading_ns = TIME_NEVER;
}

void sample_joiner_init(struct sample_joiner *joiner)
{
	*joiner = (struct sample_joiner){ 0 };
	j1939_aiding_init(&joiner->aiding, J1939_AIDING_ANY, J1939_AIDING_ANY);
	forget(joiner);
}

static bool is_fresh(int64_t then_ns, int64_t now_ns)
{
	return then_ns <= now_ns && now_ns - then_ns <= SPREAD_MAX_NS;
}

static void take_aiding(struct sample_joiner *joiner, const struct can_frame *frame,
			const struct reading *reading, int64_t time_ns)
{
	struct j1939_aid aid = j1939_aiding_receive(&joiner->aiding, frame, time_ns);

	/* An RPDO needs no choosing: it is meant for this sensor. */
	if (reading && reading->is_aiding && !(frame->can_id & CAN_EFF_FLAG) && joiner->device &&
	    reading->address == joiner->address) {
		aid.speed_mps = reading->values[FIELD_SPEED];
		aid.heading_rad = reading->values[FIELD_HEADING] * RAD_PER_DEG;
		aid.has_speed = !isnan(aid.speed_mps);
		aid.has_heading = !isnan(aid.heading_rad);
	}
	if (aid.has_speed) {
		joiner->sample.speed_mps = aid.speed_mps;
		joiner->speed_ns = time_ns;
	}
	if (aid.has_heading) {
		joiner->sample.heading_rad = aid.heading_rad;
		joiner->heading_ns = time_ns;
	}
}

static bool take_vector(struct sample_joiner *joiner, const struct reading *reading,
			enum field first, double vector[3])
{
	const double *values = &reading->values[first];

	if (isnan(values[0] + values[1] + values[2]) || reading->state > READING_DEGRADED)
		return false;
	if (!joiner->device) {
		joiner->device = reading->device;
		joiner->address = reading->address;
	}
	if (reading->address != joiner->address || strcmp(reading->device, joiner->device) != 0) {
		joiner->saw_other_sensor = true;
		return false;
	}
	memcpy(vector, values, 3 * sizeof(*vector));
	return true;
}

bool sample_joiner_take(struct sample_joiner *joiner, const struct can_frame *frame,
			const struct reading *reading, int64_t time_ns, struct pl_sample *sample)
{
	take_aiding(joiner, frame, reading, time_ns);
	if (!reading)
		return false;
	if (take_vector(joiner, reading, FIELD_AX, joiner->sample.accel_mps2))
		joiner->accel_ns = time_ns;
	if (take_vector(joiner, reading, FIELD_GX, joiner->sample.gyro_radps))
		joiner->gyro_ns = time_ns;
	if (!is_fresh(joiner->accel_ns, time_ns) || !is_fresh(joiner->gyro_ns, time_ns))
		return false;
	*sample = joiner->sample;
	sample->time_ns = time_ns;
	sample->flags = (is_fresh(joiner->speed_ns, time_ns) ? PL_SAMPLE_HAS_SPEED : 0) |
			(is_fresh(joiner->heading_ns, time_ns) ? PL_SAMPLE_HAS_HEADING : 0);
	forget(joiner);
	return true;
}
