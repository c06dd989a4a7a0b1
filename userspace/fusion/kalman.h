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
	ERR_LEVER = 9,
	ERR_COURSE = 12,
	ERR_SPEED_DELAY = 15,
	/* Free motion has two level vectors in place of the course and the delay. */
	ERR_RADIUS = ERR_COURSE,
	ERR_CRUISE = ERR_RADIUS + 2,
	ERR_ACCEL_BIAS = 16,
	ERR_GRAVITY = 19,
	ERR_SIDESLIP = 20,
	ERR_SQUAT = 21,
	ERR_GYRO_SCALE = 22,
	ERR_GYRO_AXES = 25,
	ERR_COUNT = 31,
	/* Only attitude and velocity depend on other errors as time passes. */
	ERR_DYNAMIC_COUNT = ERR_GYRO_BIAS,
	/* Those that most measurements involve. */
	ERR_BUSY_COUNT = 16,
	/* The spare column of the busy rows; see struct probe. */
	ERR_PROBE = ERR_COUNT,
	ERR_PADDED_COUNT = 32,
};

/*
 * The whole covariance does not fit into struct pl_estimator. The busy errors have whole
 * rows, for speed. The others have only a triangle, each of whose rows has an even length.
 */
#define KALMAN_ROW_START(row) (((row) + 1) / 2 * ((row) / 2 + 1) * 2)

/*
 * Tests for a gyro scale that is wrong on all axes alike, by more than any prior allows. The column
 * ERR_PROBE holds what a unit of such an error would have done to the others. It corrects nothing.
 * The likeliest error is @score / @information, and its variance 1 / @information.
 */
struct probe {
	double score, information;
};

struct kalman {
	double busy[ERR_BUSY_COUNT][ERR_PADDED_COUNT];
	double triangle[KALMAN_ROW_START(ERR_COUNT - ERR_BUSY_COUNT)];
	double error[ERR_PADDED_COUNT];
	struct probe probe;
};

/* A sparse row of a Jacobian: a weighted sum of errors. */
struct row {
	int count;
	int index[12];
	double weight[12];
};

/* A row's covariance with each error, and with itself. */
struct projection {
	double covariance[ERR_PADDED_COUNT];
	double variance;
};

/* How the errors of attitude and velocity grow over one epoch. */
struct transition {
	struct mat to_world_s; /* the integral of the attitude */
	struct vec rate_radps; /* as read, less the bias and what may be noise */
	struct vec velocity_mps;
	double step_s;
};

/* From the three errors of scale, and the first and the last three of the axes. */
static inline struct mat gyro_matrix(struct vec scale, struct vec first, struct vec last)
{
	return (struct mat){ { scale.x, first.x, first.y },
			     { first.z, scale.y, last.x },
			     { last.y, last.z, scale.z } };
}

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

static inline int kalman_diagonal_at(int index)
{
	return KALMAN_ROW_START(index - ERR_BUSY_COUNT) + index - ERR_BUSY_COUNT;
}

static inline void kalman_widen(struct kalman *kalman, int index, int count, double variance)
{
	for (int i = index; i < index + count; i++) {
		if (i < ERR_BUSY_COUNT)
			kalman->busy[i][i] += variance;
		else
			kalman->triangle[kalman_diagonal_at(i)] += variance;
	}
}

/* Of the variances of @count errors. */
static inline double kalman_sum(const struct kalman *kalman, int index, int count)
{
	double variance = 0;

	for (int i = index; i < index + count; i++)
		variance += i < ERR_BUSY_COUNT ? kalman->busy[i][i] :
						 kalman->triangle[kalman_diagonal_at(i)];
	return variance;
}

/* The variance of three busy errors along @direction. */
static inline double kalman_along(const struct kalman *kalman, int index, struct vec direction)
{
	const struct mat block = { vec_load(&kalman->busy[index][index]),
				   vec_load(&kalman->busy[index + 1][index]),
				   vec_load(&kalman->busy[index + 2][index]) };

	return vec_dot(direction, mat_apply(&block, direction));
}

/* Adds noise to three busy errors: @direction times a number of that @variance. */
void pl_kalman_widen_along(struct kalman *kalman, int index, struct vec direction, double variance);

/* Adds noise of the gyro, which turns the velocity along with the attitude. */
void pl_kalman_widen_turn(struct kalman *kalman, struct vec velocity_mps, double variance);

/* Forgets all that is known about @count errors. */
void pl_kalman_reset(struct kalman *kalman, int index, int count, double sigma);

/* Keeps a share of an error, and fills up with an unknown part so that it tends to @variance. */
void pl_kalman_fade(struct kalman *kalman, int index, double kept, double variance);

/* Expresses three errors in other axes. */
void pl_kalman_turn(struct kalman *kalman, int index, const struct mat *turn);

void pl_kalman_propagate(struct kalman *kalman, const struct transition *transition);

void pl_kalman_project(const struct kalman *kalman, const struct row *row, struct projection *out);

/*
 * pl_kalman_widen_along(), which keeps @projection up to date. Its row has @weight times
 * @direction, a unit vector, at @index.
 */
void pl_kalman_widen_projected(struct kalman *kalman, struct projection *projection, int index,
			       struct vec direction, double weight, double variance);

/* What is left of @residual after the errors that have been found so far. */
double pl_kalman_innovation(const struct kalman *kalman, const struct row *row, double residual);

/* Measures the row that was projected. A negative @noise_variance takes back a measurement. */
void pl_kalman_update(struct kalman *kalman, const struct projection *projection, double innovation,
		      double noise_variance);

/* Takes the measurement residual = row * errors + noise. */
static inline void kalman_measure(struct kalman *kalman, const struct row *row, double residual,
				  double noise_variance)
{
	struct projection projection;

	pl_kalman_project(kalman, row, &projection);
	pl_kalman_update(kalman, &projection, pl_kalman_innovation(kalman, row, residual),
			 noise_variance);
}

#endif
