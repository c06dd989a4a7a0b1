// SPDX-License-Identifier: MIT
#include "sim/imu_errors.h"

#include "plumbline/rotation.h"

#define ACCEL_NOISE_PER_ROOT_HZ (100e-6 * GRAVITY_MPS2)
#define GYRO_NOISE_PER_ROOT_HZ (0.002 * RAD_PER_DEG)
#define WANDER_RADPS (5.0 / 3600 * RAD_PER_DEG)
#define WANDER_TIME_S 100.0

/* SplitMix64. */
static uint64_t random_bits(uint64_t *state)
{
	uint64_t bits = *state += UINT64_C(0x9e3779b97f4a7c15);

	bits = (bits ^ bits >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
	bits = (bits ^ bits >> 27) * UINT64_C(0x94d049bb133111eb);
	return bits ^ bits >> 31;
}

/* The sum of eight random bytes: integer work only, so it is quick without an FPU. */
double sim_random_normal(uint64_t *state)
{
	const uint64_t even_bytes = UINT64_C(0x00ff00ff00ff00ff);
	uint64_t bits = random_bits(state);
	uint64_t pairs = (bits & even_bytes) + (bits >> 8 & even_bytes);
	int sum = (int)(pairs * UINT64_C(0x0001000100010001) >> 48);

	return (sum - 1020) * (1 / 209.0215);
}

static double either_sign(uint64_t *state, double size)
{
	return random_bits(state) >> 63 ? size : -size;
}

/* The chip is turned by @turn in its case, and its axes are @skew_rad out of square. */
static void draw_triad(struct triad_errors *triad, uint64_t *state, struct pl_quat turn,
		       double scale, double skew_rad, double bias)
{
	for (int row = 0; row < 3; row++) {
		int next = (row + 1) % 3;

		triad->matrix[3 * row + row] = 1 + either_sign(state, scale);
		triad->matrix[3 * row + next] = either_sign(state, skew_rad / 2);
		triad->matrix[3 * next + row] = triad->matrix[3 * row + next];
		triad->bias[row] = either_sign(state, bias);
	}
	for (size_t row = 0; row < 3; row++)
		pl_quat_rotate(turn, &triad->matrix[3 * row], &triad->matrix[3 * row]);
}

void imu_errors_init(struct imu_errors *errors, const struct sim_options *options)
{
	double size = 1 - options->ideal;
	double noise = size * options->noise;
	double root_hz = sqrt(options->rate_hz / 2);
	double scale = size * options->scale_percent / 100;
	double misalign_rad = size * options->misalign_deg * RAD_PER_DEG;
	double decay = exp(-1 / (WANDER_TIME_S * options->rate_hz));
	double turn_rad[3];
	struct pl_quat turn;

	*errors = (struct imu_errors){
		.accel = { .noise_sigma = noise * ACCEL_NOISE_PER_ROOT_HZ * root_hz,
			   .range = SIM_ACCEL_RANGE_MPS2,
			   .counts_per_unit = 1e6 },
		.gyro = { .noise_sigma = noise * GYRO_NOISE_PER_ROOT_HZ * root_hz,
			  .range = SIM_GYRO_RANGE_RADPS,
			  .counts_per_unit = 1e7 },
		.wander_decay = decay,
		.wander_sigma = noise * WANDER_RADPS * sqrt(1 - decay * decay),
		.random = (uint64_t)options->seed,
	};
	for (int axis = 0; axis < 3; axis++)
		turn_rad[axis] = either_sign(&errors->random, misalign_rad / sqrt(3));
	turn = pl_quat_from_rotation_vector(turn_rad);
	draw_triad(&errors->accel, &errors->random, turn, scale, misalign_rad,
		   size * options->accel_bias_mg * 1e-3 * GRAVITY_MPS2);
	draw_triad(&errors->gyro, &errors->random, turn, scale, 0,
		   size * options->gyro_bias_dps * RAD_PER_DEG);
}

static void measure(const struct triad_errors *triad, uint64_t *state, double value[3])
{
	const double x = value[0], y = value[1], z = value[2];

	for (size_t axis = 0; axis < 3; axis++) {
		const double *row = &triad->matrix[3 * axis];
		double reading = row[0] * x + row[1] * y + row[2] * z + triad->bias[axis] +
				 triad->noise_sigma * sim_random_normal(state);

		if (fabs(reading) > triad->range)
			reading = copysign(triad->range, reading);
		/* A whole number of counts survives the trip through CSV unchanged. */
		value[axis] =
			(double)lrint(reading * triad->counts_per_unit) / triad->counts_per_unit;
	}
}

void imu_errors_apply(struct imu_errors *errors, struct pl_sample *sample)
{
	for (int axis = 0; axis < 3; axis++) {
		errors->wander_radps[axis] =
			errors->wander_decay * errors->wander_radps[axis] +
			errors->wander_sigma * sim_random_normal(&errors->random);
		sample->gyro_radps[axis] += errors->wander_radps[axis];
	}
	measure(&errors->accel, &errors->random, sample->accel_mps2);
	measure(&errors->gyro, &errors->random, sample->gyro_radps);
}
