/* SPDX-License-Identifier: MIT */
/* Small arithmetic: three-vectors by value, and matrices, for use inside the library. */
#ifndef PLUMBLINE_VECTOR_H
#define PLUMBLINE_VECTOR_H

#include <math.h>

#include "plumbline/sample.h"

struct vec {
	double x, y, z;
};

/* By rows. */
struct mat {
	struct vec x, y, z;
};

static inline struct vec vec_load(const double v[3])
{
	return (struct vec){ v[0], v[1], v[2] };
}

static inline void vec_store(struct vec v, double out[3])
{
	out[0] = v.x;
	out[1] = v.y;
	out[2] = v.z;
}

/* For where room is short, and seven digits are enough. */
static inline struct vec vec_load_float(const float v[3])
{
	return (struct vec){ v[0], v[1], v[2] };
}

static inline void vec_store_float(struct vec v, float out[3])
{
	out[0] = (float)v.x;
	out[1] = (float)v.y;
	out[2] = (float)v.z;
}

static inline struct vec vec_add(struct vec a, struct vec b)
{
	return (struct vec){ a.x + b.x, a.y + b.y, a.z + b.z };
}

static inline struct vec vec_sub(struct vec a, struct vec b)
{
	return (struct vec){ a.x - b.x, a.y - b.y, a.z - b.z };
}

static inline struct vec vec_scale(struct vec v, double factor)
{
	return (struct vec){ v.x * factor, v.y * factor, v.z * factor };
}

static inline struct vec vec_add_scaled(struct vec a, struct vec b, double factor)
{
	return vec_add(a, vec_scale(b, factor));
}

static inline double vec_dot(struct vec a, struct vec b)
{
	return a.x * b.x + a.y * b.y + a.z * b.z;
}

static inline struct vec vec_cross(struct vec a, struct vec b)
{
	return (struct vec){ a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x };
}

static inline double vec_square(struct vec v)
{
	return vec_dot(v, v);
}

static inline double vec_norm(struct vec v)
{
	return sqrt(vec_square(v));
}

/* Goes the fraction @share of the way from @a to @b. */
static inline struct vec vec_blend(struct vec a, struct vec b, double share)
{
	return vec_add_scaled(a, vec_sub(b, a), share);
}

static inline struct vec vec_horizontal(struct vec v)
{
	return (struct vec){ v.x, v.y, 0 };
}

/* @a × @b at unit length, for unit vectors. If they are parallel, any direction across them. */
static inline struct vec vec_perpendicular(struct vec a, struct vec b)
{
	struct vec across = vec_cross(a, b);

	if (vec_square(across) < 1e-4)
		across = vec_cross(
			fabs(b.z) < 0.7 ? (struct vec){ 0, 0, 1 } : (struct vec){ 1, 0, 0 }, b);
	return vec_scale(across, 1 / vec_norm(across));
}

static inline double vec_angle_between(struct vec a, struct vec b)
{
	return atan2(vec_norm(vec_cross(a, b)), vec_dot(a, b));
}

static inline struct vec mat_apply(const struct mat *m, struct vec v)
{
	return (struct vec){ vec_dot(m->x, v), vec_dot(m->y, v), vec_dot(m->z, v) };
}

static inline struct vec mat_apply_transposed(const struct mat *m, struct vec v)
{
	return vec_add_scaled(vec_add_scaled(vec_scale(m->x, v.x), m->y, v.y), m->z, v.z);
}

static inline struct mat mat_from_quat(struct pl_quat q)
{
	double x2 = 2 * q.x, y2 = 2 * q.y, z2 = 2 * q.z;

	return (struct mat){
		{ 1 - q.y * y2 - q.z * z2, q.x * y2 - q.w * z2, q.x * z2 + q.w * y2 },
		{ q.x * y2 + q.w * z2, 1 - q.x * x2 - q.z * z2, q.y * z2 - q.w * x2 },
		{ q.x * z2 - q.w * y2, q.y * z2 + q.w * x2, 1 - q.x * x2 - q.y * y2 },
	};
}

static inline double square(double value)
{
	return value * value;
}

/* Unlike fmin() and fmax(), these are one instruction each. */
static inline double lesser(double a, double b)
{
	return a < b ? a : b;
}

static inline double greater(double a, double b)
{
	return a > b ? a : b;
}

static inline double bounded(double value, double limit)
{
	return greater(-limit, lesser(value, limit));
}

/* Little of a @variance that is under the @knee, and nearly all of one that is over it. */
static inline double beyond_knee(double variance, double knee)
{
	return square(variance) / (variance + knee);
}

/* The share of a new value that a first-order low-pass takes in one step. */
static inline double lowpass_share(double step_s, double time_constant_s)
{
	return step_s / (time_constant_s + step_s);
}

#endif
