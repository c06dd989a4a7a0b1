// SPDX-License-Identifier: MIT
#include "kalman.h"

#include <string.h>

void pl_kalman_reset(struct kalman *kalman, int index, int count, double sigma)
{
	for (int i = index; i < index + count; i++) {
		for (int j = 0; j < ERR_COUNT; j++)
			kalman->covariance[i][j] = kalman->covariance[j][i] = 0;
		kalman->covariance[i][i] = square(sigma);
		kalman->error[i] = 0;
	}
}

/*
 * The covariance of @row with each error. Most of the filter's time goes here
 * and in take_gain(); unrolled, their sums stay in registers.
 */
static void project(const struct kalman *kalman, const struct row *row, double *restrict out)
{
	double sum[ERR_COUNT] = { 0 };

	for (int i = 0; i < row->count; i++) {
		const double *term = kalman->covariance[row->index[i]];

#pragma GCC unroll 22
		for (int j = 0; j < ERR_COUNT; j++)
			sum[j] += row->weight[i] * term[j];
	}
#pragma GCC unroll 22
	for (int j = 0; j < ERR_COUNT; j++)
		out[j] = sum[j];
}

/* Subtracts gain * gain', which keeps the covariance symmetric to the last bit. */
static void take_gain(struct kalman *restrict kalman, const double *restrict gain)
{
	for (int i = 0; i < ERR_COUNT; i++) {
		if (gain[i] == 0)
			continue;
#pragma GCC unroll 22
		for (int j = 0; j < ERR_COUNT; j++)
			kalman->covariance[i][j] -= gain[i] * gain[j];
	}
}

static double apply(const struct row *row, const double *values)
{
	double sum = 0;

	for (int i = 0; i < row->count; i++)
		sum += row->weight[i] * values[row->index[i]];
	return sum;
}

void pl_kalman_transform(struct kalman *kalman, int index, int count, const struct row *rows)
{
	double projected[ERR_DYNAMIC_COUNT][ERR_COUNT];

	for (int i = 0; i < count; i++)
		project(kalman, &rows[i], projected[i]);
	for (int i = 0; i < count; i++) {
		memcpy(kalman->covariance[index + i], projected[i], sizeof(projected[i]));
#pragma GCC unroll 22
		for (int j = 0; j < ERR_COUNT; j++)
			kalman->covariance[j][index + i] = projected[i][j];
	}
	for (int i = 0; i < count; i++) {
		for (int j = 0; j <= i; j++) {
			double value = apply(&rows[j], projected[i]);

			kalman->covariance[index + i][index + j] = value;
			kalman->covariance[index + j][index + i] = value;
		}
	}
}

double pl_kalman_variance(const struct kalman *kalman, const struct row *row)
{
	double projected[ERR_COUNT];

	project(kalman, row, projected);
	return greater(apply(row, projected), 0);
}

double pl_kalman_innovation(const struct kalman *kalman, const struct row *row, double residual)
{
	return residual - apply(row, kalman->error);
}

void pl_kalman_measure(struct kalman *kalman, const struct row *row, double residual,
		       double noise_variance)
{
	double projected[ERR_COUNT], gain[ERR_COUNT];

	project(kalman, row, projected);

	double scale = 1 / sqrt(greater(apply(row, projected), 0) + noise_variance);
	double surprise = pl_kalman_innovation(kalman, row, residual) * scale;

#pragma GCC unroll 11
	for (int i = 0; i < ERR_COUNT; i++) {
		gain[i] = projected[i] * scale;
		kalman->error[i] += gain[i] * surprise;
	}
	take_gain(kalman, gain);
}
