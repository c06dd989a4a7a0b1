/* SPDX-License-Identifier: MIT */
/*
 * Corrects an IMU's samples. With dT the temperature less temp_degc,
 *
 *	accel = level * alignment * (I + S) (measured - bias - bias_per_k dT)
 *	gyro  = level * alignment * (I + G) (measured - bias - bias_per_k dT)
 *
 * where S is symmetric: scale + scale_per_k dT on its diagonal, and cross off it.
 * G is the matrix of a struct pl_gyro_calibration, or else zero.
 */
#ifndef PLUMBLINE_CALIBRATION_H
#define PLUMBLINE_CALIBRATION_H

#include "sample.h"

#ifdef __cplusplus
extern "C" {
#endif

/* All zeroes changes no sample. */
struct pl_calibration {
	double accel_bias_mps2[3];
	double accel_scale[3];
	double accel_cross[3]; /* between Y and Z, Z and X, X and Y */
	double accel_bias_mps2_per_k[3];
	double accel_scale_per_k[3];
	double gyro_bias_radps[3];
	double gyro_bias_radps_per_k[3];
	double temp_degc;
	double temp_reach_k; /* dT is limited to this: nothing is known beyond it */
	struct pl_quat alignment; /* from the chip's axes to those of its case */
	struct pl_quat level; /* from the case to the machine */
};

void pl_calibration_apply(const struct pl_calibration *calibration, struct pl_sample *sample);

/* The gyro's scale and axis errors. All zeroes changes no sample. */
struct pl_gyro_calibration {
	double matrix[9]; /* by rows */
	double sigma; /* of its least certain term; 0 if it has not been measured */
};

void pl_calibration_apply_with_gyro(const struct pl_calibration *calibration,
				    const struct pl_gyro_calibration *gyro,
				    struct pl_sample *sample);

/*
 * Sets the level rotation from an uncorrected sample at rest, which will then read
 * level with its heading unchanged. With @nearest_face it will lie square on the
 * nearest of its six faces instead, for a mounting code to turn from there.
 */
void pl_calibration_set_level(struct pl_calibration *calibration, const struct pl_sample *at_rest,
			      bool nearest_face);

/* Faces are numbered 2 * axis, plus 1 where the acceleration along it is negative. */
#define PL_FACES 6
int pl_nearest_face(const double accel[3]);
void pl_face_direction(int face, double direction[3]);
double pl_angle_from_face(const double accel[3]);

#ifdef __cplusplus
}
#endif

#endif
