/* SPDX-License-Identifier: MIT */
/* The attitude estimator. It is causal, allocates nothing and does no I/O. */
#ifndef PLUMBLINE_ESTIMATOR_H
#define PLUMBLINE_ESTIMATOR_H

#include "sample.h"

enum pl_motion {
	PL_MOTION_AUTO, /* free until the first speed arrives, then vehicle */
	PL_MOTION_FREE, /* moves in any direction, and gets nowhere in the long run */
	PL_MOTION_VEHICLE, /* travels along its forward axis */
};

/* All zeroes is the default. */
struct pl_config {
	enum pl_motion motion;
	double accel_range_mps2; /* where the IMU clips; 0 if unknown */
	double gyro_range_radps;
};

/* Room for the estimator's private state, so that the caller can own it. */
struct pl_estimator {
	double opaque[1024];
};

void pl_estimator_init(struct pl_estimator *estimator, const struct pl_config *config);

/*
 * @mount turns the samples' axes into the body's: v_body = mount * v_sample.
 * The attitude carries over. Until this is called the two are the same.
 */
void pl_estimator_set_mount(struct pl_estimator *estimator, struct pl_quat mount);

/* Takes one sample, with the aiding that it carries. Any values are safe. */
void pl_estimator_update(struct pl_estimator *estimator, const struct pl_sample *sample);

/* The result so far. The pointer stays good and follows each update. */
const struct pl_estimate *pl_estimator_result(const struct pl_estimator *estimator);

/* The source has stopped or failed: the result is invalid until samples return. */
void pl_estimator_invalidate(struct pl_estimator *estimator);

/*
 * Aiding that arrives between samples. Unless repeated, speed times out after
 * 0.5 s and heading after 1.5 s. PL_MOTION_FREE takes no speed.
 */
void pl_estimator_aid_speed(struct pl_estimator *estimator, double speed_mps);
void pl_estimator_aid_heading(struct pl_estimator *estimator, double heading_rad, double sigma_rad,
			      double age_s);

/* The caller's word that the sensor is, or is no longer, motionless. */
void pl_estimator_set_motion_hold(struct pl_estimator *estimator, bool hold);
void pl_estimator_reset_yaw(struct pl_estimator *estimator);
/* Measures the gyro bias at the next rest. PL_ESTIMATE_TRIMMED is clear until that is done. */
void pl_estimator_trim_gyro(struct pl_estimator *estimator);
/* Withdraws a trim that still waits for its rest, and would take a steady turn for one. */
void pl_estimator_cancel_trim(struct pl_estimator *estimator);

#endif
