/* SPDX-License-Identifier: MIT */
/* The attitude estimator. It is causal, allocates nothing and does no I/O. */
#ifndef PLUMBLINE_ESTIMATOR_H
#define PLUMBLINE_ESTIMATOR_H

#include "sample.h"

#ifdef __cplusplus
extern "C" {
#endif

enum pl_motion {
	PL_MOTION_AUTO, /* free until the first speed arrives, then vehicle */
	PL_MOTION_FREE, /* moves in any direction, and gets nowhere in the long run */
	PL_MOTION_VEHICLE, /* travels along its forward axis */
};

/* Why an estimate is not good. The numbers are fixed; later releases may add more. */
enum pl_reason {
	PL_REASON_NONE,
	PL_REASON_STARTING,
	PL_REASON_NO_SAMPLES, /* see pl_estimator_invalidate() */
	PL_REASON_BAD_SAMPLE, /* not finite, or beyond what any IMU reads */
	PL_REASON_TIME_STALLED,
	PL_REASON_LOW_RATE,
	PL_REASON_SOURCE_DOUBT, /* PL_SAMPLE_DEGRADED */
	PL_REASON_ACCEL_FROZEN,
	PL_REASON_GYRO_FROZEN,
	PL_REASON_ACCEL_CLIPPED,
	PL_REASON_GYRO_CLIPPED,
	PL_REASON_GYRO_WRAPPED,
	PL_REASON_ACCEL_SCALE, /* gravity has the wrong length */
	PL_REASON_GYRO_SCALE, /* the gyro turns much more or less than gravity does */
	PL_REASON_NO_GRAVITY,
	PL_REASON_GAP, /* samples were lost */
	PL_REASON_SETTLING, /* since the start, there has not been enough to go on */
	PL_REASON_MOTION, /* the motion leaves tilt and acceleration hard to tell apart */
	PL_REASON_INTEGRITY, /* the independent check disagrees with the filter */
};

/* A short word in lower case, such as "gyro-frozen"; empty for PL_REASON_NONE. */
const char *pl_reason_name(enum pl_reason reason);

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

/*
 * The delay of the IMU's own filter, which the result makes up for at the present rate.
 * It is 4 ms until this is called, and is limited to between 0 and 0.1 s.
 */
void pl_estimator_set_sensor_delay(struct pl_estimator *estimator, double delay_s);

/*
 * For a gyro whose scale and axes have been calibrated: how much error is left, as a share
 * (0.002 is 0.2 %). Call it before the first sample. 0, the default, is unknown.
 */
void pl_estimator_set_gyro_scale_sigma(struct pl_estimator *estimator, double sigma);

/* Takes one sample, with the aiding that it carries. Any values are safe. */
void pl_estimator_update(struct pl_estimator *estimator, const struct pl_sample *sample);

/* The result so far. The pointer stays good and follows each update. */
const struct pl_estimate *pl_estimator_result(const struct pl_estimator *estimator);

/* Why the result is not good. PL_REASON_NONE if and only if it is. */
enum pl_reason pl_estimator_reason(const struct pl_estimator *estimator);

/* False if the last sample was refused. The result's vectors are then an earlier sample's. */
bool pl_estimator_took_sample(const struct pl_estimator *estimator);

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

#ifdef __cplusplus
}
#endif

#endif
