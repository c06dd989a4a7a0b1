/* SPDX-License-Identifier: MIT */
/* An estimator on a scripted body, whose true attitude is known. */
#ifndef TESTS_IMU_RIG_H
#define TESTS_IMU_RIG_H

#include "plumbline/estimator.h"
#include "plumbline/rotation.h"

struct imu_rig;

/* Changes a sample on its way to the estimator; false drops it. */
typedef bool (*imu_rig_tamper)(struct imu_rig *rig, struct pl_sample *sample);

/* Tests set the first group of members between calls to imu_rig_run(). */
struct imu_rig {
	double rate_dps[3];
	double surge_mps2; /* changes speed_mps */
	double push_mps2[3]; /* world frame */
	double bias_dps[3];
	double noise; /* times a good sensor's */
	double rate_hz;
	bool send_speed;
	imu_rig_tamper tamper;

	struct pl_estimator estimator;
	const struct pl_estimate *result;
	struct pl_quat truth;
	double speed_mps;
	int64_t time_ns;
	unsigned long count;
	uint64_t random;
	double last_rate_dps[3];

	/* Of the valid results of the last run. */
	double error_deg, worst_deg, worst_good_deg, worst_jump_deg;
	unsigned int states; /* a bit for each one seen, valid or not */
	unsigned int flags;
};

/* At 100 Hz, with noise and a gyro bias of 0.1 °/s. @config may be NULL. */
void imu_rig_init(struct imu_rig *rig, const struct pl_config *config, double roll_deg,
		  double pitch_deg);
void imu_rig_run(struct imu_rig *rig, double seconds);
/* Runs at these rates, and then stops turning. */
void imu_rig_turn(struct imu_rig *rig, double x_dps, double y_dps, double z_dps, double seconds);

/* From -1 to 1. */
double imu_rig_random(struct imu_rig *rig);
double imu_rig_yaw_deg(const struct imu_rig *rig);

/* Of the magnitude. Unlike assert_float_equal(), it fails on NaN. */
#define assert_below(value, limit)                                                          \
	do {                                                                                \
		if (!(fabs(value) < (limit)))                                               \
			fail_msg("%s is %g, not below %g", #value, value, (double)(limit)); \
	} while (0)

#endif
