/* SPDX-License-Identifier: MIT */
/* Joins one sensor's acceleration and rate frames, and the vehicle's speed, into samples. */
#ifndef SOURCE_SAMPLE_JOINER_H
#define SOURCE_SAMPLE_JOINER_H

#include "j1939/aiding.h"
#include "model/reading.h"
#include "plumbline/sample.h"

/* The frames that bring acceleration, or rates. */
struct vector_stream {
	const char *message; /* NULL before the first */
	int64_t time_ns; /* of the latest */
	int64_t period_ns; /* smoothed; 0 before the second */
	bool is_waiting; /* the latest is valid, and in no sample yet */
	bool is_degraded;
};

struct sample_joiner {
	/* The sensor is the first that sends a whole vector. */
	const char *device;
	unsigned int address;
	bool saw_other_sensor;
	struct j1939_aiding aiding;
	struct pl_sample sample;
	struct vector_stream accel, gyro;
	int64_t speed_ns, heading_ns; /* TIME_NEVER once used */
};

void sample_joiner_init(struct sample_joiner *joiner);

/*
 * Takes every frame, with its @reading or NULL. Returns a sample when one is complete;
 * it has speed or heading only if they came since the last.
 */
bool sample_joiner_take(struct sample_joiner *joiner, const struct can_frame *frame,
			const struct reading *reading, int64_t time_ns, struct pl_sample *sample);

#endif
