// SPDX-License-Identifier: MIT
#include "plumbline/calibration.h"

#include <stddef.h>

#include "plumbline/rotation.h"
#include "vector.h"

static double temperature_difference_k(const struct pl_calibration *calibration,
				       const struct pl_sample *sample)
{
	double reach_k = calibration->temp_reach_k;

	if (!(sample->flags & PL_SAMPLE_HAS_TEMP) || isnan(sample->temp_degc))
		return 0;
	return fmax(-reach_k, fmin(sample->temp_degc - calibration->temp_degc, reach_k));
}

static void turn(struct pl_quat rotation, struct pl_sample *sample)
{
	if (rotation.x == 0 && rotation.y == 0 && rotation.z == 0)
		return;
	pl_quat_rotate(rotation, sample->accel_mps2, sample->accel_mps2);
	pl_quat_rotate(rotation, sample->gyro_radps, sample->gyro_radps);
}

static void correct_in_chip(const struct pl_calibration *c, struct pl_sample *sample)
{
	double warmer_k = temperature_difference_k(c, sample);
	double accel[3];

	for (int i = 0; i < 3; i++) {
		accel[i] = sample->accel_mps2[i] - c->accel_bias_mps2[i] -
			   c->accel_bias_mps2_per_k[i] * warmer_k;
		sample->gyro_radps[i] -=
			c->gyro_bias_radps[i] + c->gyro_bias_radps_per_k[i] * warmer_k;
	}
	for (int i = 0; i < 3; i++) {
		int j = (i + 1) % 3, k = (i + 2) % 3;
		double gain = 1 + c->accel_scale[i] + c->accel_scale_per_k[i] * warmer_k;

		sample->accel_mps2[i] = gain * accel[i] + c->accel_cross[k] * accel[j] +
					c->accel_cross[j] * accel[k];
	}
}

void pl_calibration_apply(const struct pl_calibration *calibration, struct pl_sample *sample)
{
	correct_in_chip(calibration, sample);
	turn(calibration->alignment, sample);
	turn(calibration->level, sample);
}

void pl_calibration_apply_with_gyro(const struct pl_calibration *calibration,
				    const struct pl_gyro_calibration *gyro,
				    struct pl_sample *sample)
{
	struct vec rate;

	correct_in_chip(calibration, sample);
	rate = vec_load(sample->gyro_radps);
	for (size_t i = 0; i < 3; i++)
		sample->gyro_radps[i] += vec_dot(vec_load(&gyro->matrix[3 * i]), rate);
	turn(calibration->alignment, sample);
	turn(calibration->level, sample);
}

void pl_calibration_set_level(struct pl_calibration *calibration, const struct pl_sample *at_rest,
			      bool nearest_face)
{
	struct pl_sample sample = *at_rest;
	double face[3];

	calibration->level = PL_QUAT_IDENTITY;
	pl_calibration_apply(calibration, &sample);
	pl_face_direction(pl_nearest_face(sample.accel_mps2), face);
	calibration->level = nearest_face ? pl_quat_between(sample.accel_mps2, face) :
					    pl_quat_from_accel(sample.accel_mps2);
}

int pl_nearest_face(const double accel[3])
{
	int axis = 0;

	for (int i = 1; i < 3; i++)
		if (fabs(accel[i]) > fabs(accel[axis]))
			axis = i;
	return 2 * axis + (accel[axis] < 0);
}

void pl_face_direction(int face, double direction[3])
{
	direction[0] = direction[1] = direction[2] = 0;
	direction[face / 2] = face % 2 ? -1 : 1;
}

double pl_angle_from_face(const double accel[3])
{
	double face[3];

	pl_face_direction(pl_nearest_face(accel), face);
	return vec_angle_between(vec_load(accel), vec_load(face));
}
