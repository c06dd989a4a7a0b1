/* SPDX-License-Identifier: MIT */
/* Joins one sensor's acceleration and rate frames, and the vehicle's speed, into samples. */
#ifndef DECODE_SAMPLE_JOINER_H
#define DECODE_SAMPLE_JOINER_H

#include "decode/reading.h"
#include "fusion/sample.h"
#include "j1939/aiding.h"

struct sample_joiner {
	/* The sensor is the first that sends a whole vector. */
	const char *device;
	unsigned int address;
	bool saw_other_sensor;
	struct j1939_aiding aiding;
	struct pl_sample sample;
	int64_t accel_ns, gyro_ns, speed_ns, heading_ns; /* TIME_NEVER once used */
};

void sample_joiner_init(struct sample_joiner *joiner);

/*
 * Takes every frame, with its @reading or NULL. Returns a sample when one is complete;
 * it has speed or heading only if they came since the last.
 */
bool sample_joiner_take(struct sample_joiner *joiner, const struct can_frame *frame,
			const struct reading *reading, int64_t time_ns, struct pl_sample *sample);

#endif
