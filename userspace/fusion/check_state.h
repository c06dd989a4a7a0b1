/* SPDX-License-Identifier: MIT */
/* The check of raw samples, as the estimator embeds it. */
#ifndef PLUMBLINE_CHECK_STATE_H
#define PLUMBLINE_CHECK_STATE_H

#include "plumbline/check.h"

/* No IMU reads this much: such a sample is corrupt. */
#define MAX_ACCEL_MPS2 5000.0
#define MAX_GYRO_RADPS 200.0

/* The recent past of one axis. Samples in which no axis of its sensor changed are left out. */
struct axis_history {
	double last_step;
	uint64_t changes, reversals; /* a bit for each sample, up to the last change */
	unsigned int repeats; /* samples since then */
	float repeated_s;
};

/* The top of a reading, which is flat if the sensor clips. */
struct top {
	double peak; /* the most that any axis has shown */
	double level, level_s; /* the present plateau */
	float near_peak_s; /* since it shot up to near the peak; negative if it crept there */
	float last_level;
	double found_range; /* where it has been seen to clip */
	unsigned int samples;
};

/* The accelerometer or the gyro. */
struct sensor_history {
	double last[3];
	struct axis_history axes[3];
	double unchanged_s; /* on all axes */
	unsigned int unchanged_samples;
	bool has_noise; /* it is no noise-free simulation */
	double range;
	struct top top;
};

struct check {
	struct sensor_history accel, gyro;
	int64_t last_ns;
	bool started;
	double stuck_s; /* negative until it is set */
	/* For each gyro axis that reads exactly zero. */
	float gravity_at_zero_mps2[3][3];
	bool missed_turn[3];
	double wrapped_for_s;
};

void pl_checker_init(struct check *check, const struct pl_config *config);
/* Returns enum pl_sample_flag. */
unsigned int pl_checker_run(struct check *check, const struct pl_sample *sample);

#endif
