// SPDX-License-Identifier: MIT
#include "sim/imu_errors.h"

#include "plumbline/rotation.h"

#define MPS2_PER_MG (1e-3 * GRAVITY_MPS2)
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

double sim_random_between(uint64_t *state, double low, double high)
{
	return low + (high - low) * 0x1p-53 * (double)(random_bits(state) >> 11);
}

uint64_t sim_random_stream(double seed, enum sim_stream stream, uint64_t index)
{
	uint64_t state = (uint64_t)seed | (uint64_t)stream << 32;

	state = random_bits(&state) ^ index;
	return random_bits(&state);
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

/* The errors whose sizes differ from one chip to the next. */
static void draw_specimen(struct imu_errors *errors, const struct sim_options *options)
{
	uint64_t state =
		sim_random_stream(options->seed, SIM_STREAM_SPECIMEN, (uint64_t)options->link);
	double scale = options->gyro_scale_percent / 100;

	for (int i = 0; i < 9; i++) {
		double off_axis = sim_random_normal(&state) * options->gyro_cross_percent / 100;
		double on_axis = sim_random_between(&state, scale / 3, scale);

		errors->gyro.matrix[i] += i / 3 == i % 3 ? either_sign(&state, on_axis) : off_axis;
		errors->gyro_per_mps2[i] = sim_random_normal(&state) * options->gyro_dps_per_g *
					   RAD_PER_DEG / GRAVITY_MPS2;
	}
	for (int axis = 0; axis < 3; axis++) {
		errors->gyro.bias_per_k[axis] =
			sim_random_normal(&state) * options->gyro_dps_per_k * RAD_PER_DEG;
		errors->accel.bias_per_k[axis] =
			sim_random_normal(&state) * options->accel_mg_per_k * MPS2_PER_MG;
		errors->rectification_per_mps2[axis] = sim_random_normal(&state) * 1e-3 *
						       options->rectification_mg_per_g2 /
						       GRAVITY_MPS2;
	}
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
		.accel = { .noise_sigma =
				   noise * options->accel_noise_ug * 1e-3 * MPS2_PER_MG * root_hz,
			   .range = options->accel_range_g * GRAVITY_MPS2,
			   .counts_per_unit = 1e6 },
		.gyro = { .noise_sigma = noise * options->gyro_noise_dps * RAD_PER_DEG * root_hz,
			  .range = options->gyro_range_dps * RAD_PER_DEG,
			  .counts_per_unit = 1e7 },
		.wander_decay = decay,
		.wander_sigma = noise * WANDER_RADPS * sqrt(1 - decay * decay),
		/* Each link of a machine has a sensor of its own. */
		.random = (uint64_t)options->seed | (uint64_t)options->link << 32,
	};
	for (int axis = 0; axis < 3; axis++)
		turn_rad[axis] = either_sign(&errors->random, misalign_rad / sqrt(3));
	turn = pl_quat_from_rotation_vector(turn_rad);
	draw_triad(&errors->accel, &errors->random, turn, scale, misalign_rad,
		   size * options->accel_bias_mg * MPS2_PER_MG);
	draw_triad(&errors->gyro, &errors->random, turn, scale, 0,
		   size * options->gyro_bias_dps * RAD_PER_DEG);
	if (!options->ideal)
		draw_specimen(errors, options);
}

static void measure(const struct triad_errors *triad, uint64_t *state, double warmer_k,
		    double value[3])
{
	const double x = value[0], y = value[1], z = value[2];

	for (size_t axis = 0; axis < 3; axis++) {
		const double *row = &triad->matrix[3 * axis];
		double reading = row[0] * x + row[1] * y + row[2] * z + triad->bias[axis] +
				 triad->bias_per_k[axis] * warmer_k +
				 triad->noise_sigma * sim_random_normal(state);

		if (fabs(reading) > triad->range)
			reading = copysign(triad->range, reading);
		/* A whole number of counts survives the trip through CSV unchanged. */
		value[axis] =
			(double)llrint(reading * triad->counts_per_unit) / triad->counts_per_unit;
	}
}

void imu_errors_apply(struct imu_errors *errors, struct pl_sample *sample)
{
	for (int axis = 0; axis < 3; axis++) {
		errors->wander_radps[axis] =
			errors->wander_decay * errors->wander_radps[axis] +
			errors->wander_sigma * sim_random_normal(&errors->random);
		sample->gyro_radps[axis] += errors->wander_radps[axis];
		for (int i = 0; i < 3; i++)
			sample->gyro_radps[axis] +=
				errors->gyro_per_mps2[3 * axis + i] * sample->accel_mps2[i];
	}
	measure(&errors->accel, &errors->random, errors->warmer_k, sample->accel_mps2);
	measure(&errors->gyro, &errors->random, errors->warmer_k, sample->gyro_radps);
}
