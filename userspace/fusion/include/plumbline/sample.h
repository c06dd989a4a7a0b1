/* SPDX-License-Identifier: MIT */
/*
 * What goes into fusion and what comes out. Units are SI, the body is
 * forward-right-down and the world north-east-down: level and at rest,
 * acceleration is (0, 0, -9.81).
 */
#ifndef PLUMBLINE_SAMPLE_H
#define PLUMBLINE_SAMPLE_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

enum pl_sample_flag {
	PL_SAMPLE_HAS_TEMP = 1 << 0,
	PL_SAMPLE_HAS_SPEED = 1 << 1,
	PL_SAMPLE_HAS_HEADING = 1 << 2,
	/* The source knows that an axis was at the end of its range. */
	PL_SAMPLE_ACCEL_CLIPPED = 1 << 3,
	PL_SAMPLE_GYRO_CLIPPED = 1 << 4,
	/* The source delivered the sample but doubts it. */
	PL_SAMPLE_DEGRADED = 1 << 5,
	/* It does not follow from the one before, whatever its stamp says. */
	PL_SAMPLE_AFTER_GAP = 1 << 6,
	/* Set by pl_check_sample(), like the two flags for clipping. */
	PL_SAMPLE_CHECKED = 1 << 7,
	PL_SAMPLE_ACCEL_FROZEN = 1 << 8, /* on one axis or more */
	PL_SAMPLE_GYRO_FROZEN = 1 << 9,
	PL_SAMPLE_GYRO_WRAPPED = 1 << 10, /* past its range, it reads the other sign */
};

struct pl_sample {
	int64_t time_ns;
	double accel_mps2[3]; /* specific force */
	double gyro_radps[3];
	double temp_degc;
	/* Aiding that came with the sample. */
	double speed_mps; /* forward is positive */
	double heading_rad;
	double heading_sigma_rad;
	unsigned int flags; /* enum pl_sample_flag */
};

struct pl_quat {
	double w, x, y, z;
};

enum pl_state {
	PL_STATE_STARTING, /* no angle yet: never show it as valid */
	PL_STATE_GOOD,
	PL_STATE_DEGRADED, /* usable, but see tilt_sigma_rad */
	PL_STATE_INVALID,
};

enum pl_estimate_flag {
	PL_ESTIMATE_SPEED_AIDED = 1 << 0,
	PL_ESTIMATE_HEADING_AIDED = 1 << 1,
	PL_ESTIMATE_AT_REST = 1 << 2,
	PL_ESTIMATE_TRIMMED = 1 << 3, /* a gyro trim has ended */
	PL_ESTIMATE_ACCEL_CLIPPED = 1 << 4,
	PL_ESTIMATE_GYRO_CLIPPED = 1 << 5,
};

/* Every member is finite, in every state. Vectors are in the mounted frame. */
struct pl_estimate {
	int64_t time_ns; /* of the last sample */
	struct pl_quat attitude; /* body to world, w >= 0 */
	double accel_mps2[3];
	double gyro_radps[3]; /* as measured */
	double rate_radps[3]; /* less the estimated bias */
	double tilt_sigma_rad;
	enum pl_state state;
	unsigned int flags; /* enum pl_estimate_flag */
};

static inline bool pl_state_is_valid(enum pl_state state)
{
	return state == PL_STATE_GOOD || state == PL_STATE_DEGRADED;
}

#ifdef __cplusplus
}
#endif

#endif
