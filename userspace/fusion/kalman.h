/* SPDX-License-Identifier: MIT */
/* The linear algebra of the estimator's error-state Kalman filter. */
#ifndef PLUMBLINE_KALMAN_H
#define PLUMBLINE_KALMAN_H

#include "vector.h"

/* Indices of the errors. Documentation/fusion.rst defines each. */
enum {
	ERR_ATTITUDE = 0,
	ERR_YAW = ERR_ATTITUDE + 2,
	ERR_VELOCITY = 3,
	ERR_GYRO_BIAS = 6,
	ERR_ACCEL_BIAS = 9,
	ERR_GRAVITY = 12,
	ERR_LEVER = 13,
	ERR_COURSE_YAW = 16,
	ERR_COURSE_PITCH,
	ERR_SIDESLIP,
	ERR_SQUAT,
	ERR_SPEED_SCALE,
	ERR_SPEED_DELAY,
	ERR_COUNT,
	/* Only attitude and velocity depend on other errors as time passes. */
	ERR_DYNAMIC_COUNT = ERR_GYRO_BIAS,
};

struct kalman {
	double covariance[ERR_COUNT][ERR_COUNT];
	double error[ERR_COUNT];
};

/* A sparse row of a Jacobian: a weighted sum of errors. */
struct row {
	int count;
	int index[16];
	double weight[16];
};

static inline void row_add(struct row *row, int index, double weight)
{
	row->index[row->count] = index;
	row->weight[row->count++] = weight;
}

static inline void row_add_vec(struct row *row, int index, struct vec weight)
{
	row_add(row, index, weight.x);
	row_add(row, index + 1, weight.y);
	row_add(row, index + 2, weight.z);
}

static inline void kalman_widen(struct kalman *kalman, int index, int count, double variance)
{
	for (int i = index; i < index + count; i++)
		kalman->covariance[i][i] += variance;
}

static inline double kalman_sum(const struct kalman *kalman, int index, int count)
{
	double variance = 0;

	for (int i = index; i < index + count; i++)
		variance += kalman->covariance[i][i];
	return variance;
}

/* Forgets all that is known about @count errors. */
void pl_kalman_reset(struct kalman *kalman, int index, int count, double sigma);

/* Replaces the @count errors from @index on by @rows of the present ones. */
void pl_kalman_transform(struct kalman *kalman, int index, int count, const struct row *rows);

double pl_kalman_variance(const struct kalman *kalman, const struct row *row);

/* What is left of @residual after the errors that have been found so far. */
double pl_kalman_innovation(const struct kalman *kalman, const struct row *row, double residual);

/* Takes the measurement residual = row * errors + noise. */
void pl_kalman_measure(struct kalman *kalman, const struct row *row, double residual,
		       double noise_variance);

#endif
