/* SPDX-License-Identifier: MIT */
/* Fits the gyro's scale and axis errors to the turns between resting poses. */
#ifndef PLUMBLINE_GYRO_FIT_H
#define PLUMBLINE_GYRO_FIT_H

#include "calibration_fit.h"

#define GYRO_FIT_TURNS_MAX 256
/* Of 10 ms or more each: 20 minutes of turning. */
#define GYRO_FIT_STEPS_MAX 120000
#define GYRO_FIT_SIGMA_MAX 0.005

struct gyro_step {
	float angle_rad[3]; /* with the gyro's offset still in it */
	float duration_s;
	enum pl_unrest spoilt;
};

/* From the middle of one pose to the middle of the next. */
struct gyro_turn {
	struct pl_sample from, to;
	size_t first, count; /* of the steps */
};

/* Starts as all zeroes. It is too large for the stack. Turns beyond its limits are left out. */
struct gyro_log {
	bool started, has_pose;
	struct pl_sample previous, pose;
	struct gyro_step open, steps[GYRO_FIT_STEPS_MAX];
	size_t kept_steps, step_count;
	struct gyro_turn turns[GYRO_FIT_TURNS_MAX];
	size_t turn_count;
	unsigned int clipped_turns, broken_turns; /* left out; the second for gaps and faults */
};

/* Give it each raw sample, and then any pose that the sample has completed. */
void gyro_log_sample(struct gyro_log *log, const struct pl_sample *sample);
void gyro_log_pose(struct gyro_log *log, const struct pl_pose *pose);

struct gyro_fit_report {
	unsigned int turns, outliers; /* used, and left out because they disagree */
	double residual_rad; /* RMS, of the turns used */
};

/*
 * @calibration is that of the same poses. Returns PL_FIT_DONE, _UNDETERMINED or _INCONSISTENT.
 * Unless the fit is done, @gyro is all zeroes.
 */
enum pl_fit_verdict gyro_fit(const struct gyro_log *log, const struct pl_calibration *calibration,
			     struct pl_gyro_calibration *gyro, struct gyro_fit_report *report);

#endif
