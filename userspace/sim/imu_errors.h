/* SPDX-License-Identifier: MIT */
/* What a MEMS IMU does to a band-limited signal: scale, bias, noise, clipping, rounding. */
#ifndef SIM_IMU_ERRORS_H
#define SIM_IMU_ERRORS_H

#include "base/util.h"
#include "sim/options.h"

struct triad_errors {
	double matrix[9];
	double bias[3];
	double bias_per_k[3];
	double noise_sigma;
	double range;
	double counts_per_unit;
};

struct imu_errors {
	struct triad_errors accel, gyro;
	/* The gyro's bias wanders about its starting value. */
	double wander_radps[3];
	double wander_decay, wander_sigma;
	double gyro_per_mps2[9];
	double rectification_per_mps2[3]; /* times the square of the vibration */
	double warmer_k; /* than at power-up; the caller's to set */
	uint64_t random;
};

void imu_errors_init(struct imu_errors *errors, const struct sim_options *options);
void imu_errors_apply(struct imu_errors *errors, struct pl_sample *sample);

/* Nearly normal, with deviation 1 and no value beyond 4.9. Advances @state. */
double sim_random_normal(uint64_t *state);
double sim_random_between(uint64_t *state, double low, double high);

/* Unrelated sequences from one seed, so that a new use of chance disturbs no other. */
enum sim_stream {
	SIM_STREAM_GROUND = 1,
	SIM_STREAM_STROKES,
	SIM_STREAM_ENGINE,
	SIM_STREAM_SPECIMEN,
};

uint64_t sim_random_stream(double seed, enum sim_stream stream, uint64_t index);

#endif
