/* SPDX-License-Identifier: MIT */
/* What a MEMS IMU does to a band-limited signal: scale, bias, noise, clipping, rounding. */
#ifndef SIM_IMU_ERRORS_H
#define SIM_IMU_ERRORS_H

#include "base/util.h"
#include "sim/options.h"

#define SIM_ACCEL_RANGE_MPS2 (8 * GRAVITY_MPS2)
#define SIM_GYRO_RANGE_RADPS (300 * RAD_PER_DEG)

struct triad_errors {
	double matrix[9];
	double bias[3];
	double noise_sigma;
	double range;
	double counts_per_unit;
};

struct imu_errors {
	struct triad_errors accel, gyro;
	/* The gyro's bias wanders about its starting value. */
	double wander_radps[3];
	double wander_decay, wander_sigma;
	uint64_t random;
};

void imu_errors_init(struct imu_errors *errors, const struct sim_options *options);
void imu_errors_apply(struct imu_errors *errors, struct pl_sample *sample);

/* Nearly normal, with deviation 1 and no value beyond 4.9. Advances @state. */
double sim_random_normal(uint64_t *state);

#endif
