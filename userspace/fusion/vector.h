/* SPDX-License-Identifier: MIT */
/* Three-vectors by value, for use inside the library. */
#ifndef PLUMBLINE_VECTOR_H
#define PLUMBLINE_VECTOR_H

#include <math.h>

struct vec {
	double x, y, z;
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

static inline double vec_norm(struct vec v)
{
	return sqrt(vec_dot(v, v));
}

static inline double vec_angle_between(struct vec a, struct vec b)
{
	return atan2(vec_norm(vec_cross(a, b)), vec_dot(a, b));
}

#endif
