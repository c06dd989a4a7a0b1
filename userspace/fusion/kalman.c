// SPDX-License-Identifier: MIT
/* Most of the estimator's time goes here. Unrolled, the loops' sums stay in registers. */
#include "kalman.h"

#include <stddef.h>
#include <string.h>

#include "plumbline/rotation.h"

#define BUSY ERR_BUSY_COUNT
#define PADDED ERR_PADDED_COUNT
#define OTHERS (ERR_COUNT - ERR_BUSY_COUNT)

/* Rows and columns count from the first error that is not busy. */
static inline int triangle_at(int row, int column)
{
	return row >= column ? KALMAN_ROW_START(row) + column : KALMAN_ROW_START(column) + row;
}

static inline void load_other_row(const struct kalman *kalman, int row, double *restrict out)
{
#pragma GCC unroll 16
	for (int j = 0; j < BUSY; j++)
		out[j] = kalman->busy[j][BUSY + row];
#pragma GCC unroll 16
	for (int j = 0; j < OTHERS; j++)
		out[BUSY + j] = kalman->triangle[triangle_at(row, j)];
	out[ERR_PROBE] = 0;
}

static void load_row(const struct kalman *kalman, int index, double out[PADDED])
{
	if (index < BUSY)
		memcpy(out, kalman->busy[index], sizeof(kalman->busy[index]));
	else
		load_other_row(kalman, index - BUSY, out);
}

static inline void store_row(struct kalman *kalman, int index, const double row[PADDED])
{
#pragma GCC unroll 16
	for (int j = 0; j < BUSY; j++)
		kalman->busy[j][index] = row[j];
	if (index < BUSY)
		memcpy(kalman->busy[index], row, sizeof(kalman->busy[index]));
	else
		for (int j = 0; j < OTHERS; j++)
			kalman->triangle[triangle_at(index - BUSY, j)] = row[BUSY + j];
}

void pl_kalman_widen_along(struct kalman *kalman, int index, struct vec direction, double variance)
{
	double along[3];

	vec_store(direction, along);
#pragma GCC unroll 3
	for (int i = 0; i < 3; i++)
#pragma GCC unroll 3
		for (int j = 0; j < 3; j++)
			kalman->busy[index + i][index + j] += along[i] * along[j] * variance;
}

void pl_kalman_widen_turn(struct kalman *kalman, struct vec velocity_mps, double variance)
{
	struct vec v = vec_scale(velocity_mps, variance);
	const double cross[3][3] = { { 0, -v.z, v.y }, { v.z, 0, -v.x }, { -v.y, v.x, 0 } };

	kalman_widen(kalman, ERR_ATTITUDE, 3, variance);
	kalman_widen(kalman, ERR_VELOCITY, 3, vec_dot(v, velocity_mps));
	pl_kalman_widen_along(kalman, ERR_VELOCITY, velocity_mps, -variance);
#pragma GCC unroll 3
	for (int i = 0; i < 3; i++) {
#pragma GCC unroll 3
		for (int j = 0; j < 3; j++) {
			kalman->busy[ERR_VELOCITY + i][ERR_ATTITUDE + j] += cross[i][j];
			kalman->busy[ERR_ATTITUDE + j][ERR_VELOCITY + i] += cross[i][j];
		}
	}
}

void pl_kalman_reset(struct kalman *kalman, int index, int count, double sigma)
{
	static const double nothing[PADDED];

	for (int i = index; i < index + count; i++) {
		store_row(kalman, i, nothing);
		kalman_widen(kalman, i, 1, square(sigma));
		kalman->error[i] = 0;
	}
}

void pl_kalman_fade(struct kalman *kalman, int index, double kept, double variance)
{
	double row[PADDED];

	load_row(kalman, index, row);
	for (int j = 0; j < PADDED; j++)
		row[j] *= kept;
	row[index] = row[index] * kept + (1 - square(kept)) * variance;
	store_row(kalman, index, row);
}

void pl_kalman_turn(struct kalman *kalman, int index, const struct mat *turn)
{
	double rows[3][PADDED];

	for (int i = 0; i < 3; i++)
		load_row(kalman, index + i, rows[i]);
	for (int j = 0; j < PADDED; j++) {
		struct vec turned =
			mat_apply(turn, (struct vec){ rows[0][j], rows[1][j], rows[2][j] });

		rows[0][j] = turned.x;
		rows[1][j] = turned.y;
		rows[2][j] = turned.z;
	}
	for (int i = 0; i < 3; i++) {
		vec_store(mat_apply(turn, vec_load(&rows[i][index])), &rows[i][index]);
		store_row(kalman, index + i, rows[i]);
	}
}

static inline struct vec spaced(const double *first, ptrdiff_t stride)
{
	return (struct vec){ first[0], first[stride], first[2 * stride] };
}

/* Moves a vector of errors on by one epoch. Its elements, and those of @out, are @stride apart. */
static inline __attribute__((always_inline)) void move_on(const struct transition *t,
							  const double *restrict busy,
							  const double *restrict others,
							  ptrdiff_t stride, double *restrict out)
{
	struct vec scale = spaced(&others[(ERR_GYRO_SCALE - BUSY) * stride], stride);
	struct vec first = spaced(&others[(ERR_GYRO_AXES - BUSY) * stride], stride);
	struct vec last = spaced(&others[(ERR_GYRO_AXES + 3 - BUSY) * stride], stride);
	const struct mat gain = gyro_matrix(scale, first, last);
	struct vec rate = vec_sub(mat_apply(&gain, t->rate_radps),
				  spaced(&busy[ERR_GYRO_BIAS * stride], stride));
	struct vec turn = mat_apply(&t->to_world_s, rate);
	struct vec attitude = vec_add(spaced(&busy[ERR_ATTITUDE * stride], stride), turn);
	struct vec midway = vec_add_scaled(attitude, turn, -0.5);
	struct vec push = { -PL_GRAVITY_MPS2 * midway.y, PL_GRAVITY_MPS2 * midway.x,
			    others[(ERR_GRAVITY - BUSY) * stride] };
	struct vec velocity = spaced(&busy[ERR_VELOCITY * stride], stride);

	velocity = vec_add(vec_add_scaled(velocity, push, t->step_s),
			   vec_cross(t->velocity_mps, turn));
	velocity = vec_sub(velocity, mat_apply(&t->to_world_s, spaced(others, stride)));
	out[0] = attitude.x;
	out[stride] = attitude.y;
	out[2 * stride] = attitude.z;
	out[3 * stride] = velocity.x;
	out[4 * stride] = velocity.y;
	out[5 * stride] = velocity.z;
}

_Static_assert(ERR_ACCEL_BIAS == BUSY, "move_on() takes it for the first of the others");

void pl_kalman_propagate(struct kalman *kalman, const struct transition *transition)
{
	const struct transition t = *transition;
	double others[OTHERS * PADDED], moved[ERR_DYNAMIC_COUNT * PADDED];
	const double *busy = (const double *)kalman->busy;

#pragma GCC unroll 16
	for (ptrdiff_t i = 0; i < OTHERS; i++)
		if (i + BUSY != ERR_SIDESLIP && i + BUSY != ERR_SQUAT)
			load_other_row(kalman, i, &others[i * PADDED]);
	for (int i = ERR_GYRO_SCALE; i < ERR_GYRO_SCALE + 3; i++)
		others[(i - BUSY) * PADDED + ERR_PROBE] = 1;
	for (int j = 0; j < PADDED; j++)
		move_on(&t, &busy[j], &others[j], PADDED, &moved[j]);
	for (ptrdiff_t i = 0; i < ERR_DYNAMIC_COUNT; i++) {
		double *row = &moved[i * PADDED];
		double corner[ERR_DYNAMIC_COUNT];

		move_on(&t, row, row + BUSY, 1, corner);
		memcpy(row, corner, sizeof(corner));
		store_row(kalman, i, row);
	}
}

static double apply(const struct row *row, const double *values)
{
	double sum = 0;

	for (int i = 0; i < row->count; i++)
		sum += row->weight[i] * values[row->index[i]];
	return sum;
}

void pl_kalman_project(const struct kalman *kalman, const struct row *row, struct projection *out)
{
	double sum[PADDED] = { 0 }, other[PADDED];

	for (int i = 0; i < row->count; i++) {
		int index = row->index[i];
		const double *term = index < BUSY ? kalman->busy[index] : other;

		if (index >= BUSY)
			load_other_row(kalman, index - BUSY, other);
#pragma GCC unroll 32
		for (int j = 0; j < PADDED; j++)
			sum[j] += row->weight[i] * term[j];
	}
#pragma GCC unroll 32
	for (int j = 0; j < PADDED; j++)
		out->covariance[j] = sum[j];
	out->variance = greater(apply(row, out->covariance), 0);
}

void pl_kalman_widen_projected(struct kalman *kalman, struct projection *projection, int index,
			       struct vec direction, double weight, double variance)
{
	double *covariance = &projection->covariance[index];

	pl_kalman_widen_along(kalman, index, direction, variance);
	vec_store(vec_add_scaled(vec_load(covariance), direction, weight * variance), covariance);
	projection->variance += square(weight) * variance;
}

double pl_kalman_innovation(const struct kalman *kalman, const struct row *row, double residual)
{
	return residual - apply(row, kalman->error);
}

/* Adds @left * @right', where the two differ only in sign: that is symmetric to the last bit. */
static void add_to_busy(struct kalman *restrict kalman, const double *restrict left,
			const double *restrict right)
{
	for (int i = 0; i < BUSY; i++) {
		if (left[i] == 0)
			continue;
#pragma GCC unroll 32
		for (int j = 0; j < PADDED; j++)
			kalman->busy[i][j] += left[i] * right[j];
	}
}

static void add_to_triangle(double *restrict triangle, const double *restrict left,
			    const double *restrict right)
{
#pragma GCC unroll 16
	for (int i = 0; i < OTHERS; i++) {
#pragma GCC unroll 16
		for (int j = 0; j <= (i | 1); j++)
			triangle[KALMAN_ROW_START(i) + j] += left[i] * right[j];
	}
}

void pl_kalman_update(struct kalman *kalman, const struct projection *projection, double innovation,
		      double noise_variance)
{
	double total = projection->variance + noise_variance;
	double scale = 1 / sqrt(fabs(total)), opposite = total < 0 ? 1 : -1;
	double surprise = -opposite * innovation * scale;
	double left[PADDED], right[PADDED];

#pragma GCC unroll 32
	for (int i = 0; i < PADDED; i++) {
		right[i] = projection->covariance[i] * scale;
		left[i] = opposite * right[i];
		kalman->error[i] += right[i] * surprise;
	}
	kalman->probe.score += right[ERR_PROBE] * surprise;
	kalman->probe.information -= left[ERR_PROBE] * right[ERR_PROBE];
	add_to_busy(kalman, left, right);
	add_to_triangle(kalman->triangle, left + BUSY, right + BUSY);
}
