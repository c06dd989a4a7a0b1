/* SPDX-License-Identifier: MIT */
/* Rotations: Hamilton quaternions, Euler angles and slopes. Angles are in radians. */
#ifndef PLUMBLINE_ROTATION_H
#define PLUMBLINE_ROTATION_H

#include "sample.h"

#ifdef __cplusplus
extern "C" {
#endif

#define PL_PI 3.14159265358979323846
#define PL_RAD_PER_DEG (PL_PI / 180)
#define PL_DEG_PER_RAD (180 / PL_PI)
#define PL_GRAVITY_MPS2 9.80665

#ifdef __cplusplus
#define PL_QUAT_IDENTITY (pl_quat{ 1, 0, 0, 0 })
#else
#define PL_QUAT_IDENTITY ((struct pl_quat){ 1, 0, 0, 0 })
#endif

/* Z-Y-X: yaw, then pitch, then roll. Roll and yaw are within ±π, pitch within ±π/2. */
struct pl_euler {
	double roll_rad, pitch_rad, yaw_rad;
};

/*
 * How far each of two body axes is from the horizontal, within ±π/2. Unlike
 * Euler roll, both are continuous in every attitude: past 90° they come back.
 */
struct pl_slopes {
	double lateral_rad; /* right side down is positive */
	double longitudinal_rad; /* nose up is positive; equals Euler pitch */
};

/* The rotation @b, followed by @a. */
static inline struct pl_quat pl_quat_multiply(struct pl_quat a, struct pl_quat b)
{
	struct pl_quat product = {
		a.w * b.w - a.x * b.x - a.y * b.y - a.z * b.z,
		a.w * b.x + a.x * b.w + a.y * b.z - a.z * b.y,
		a.w * b.y - a.x * b.z + a.y * b.w + a.z * b.x,
		a.w * b.z + a.x * b.y - a.y * b.x + a.z * b.w,
	};

	return product;
}

static inline struct pl_quat pl_quat_conjugate(struct pl_quat q)
{
	struct pl_quat conjugate = { q.w, -q.x, -q.y, -q.z };

	return conjugate;
}

/* Unit length and w >= 0. What has no direction (zero, NaN) becomes the identity. */
struct pl_quat pl_quat_normalize(struct pl_quat q);

/* @out may be @in. */
void pl_quat_rotate(struct pl_quat q, const double in[3], double out[3]);

/* A turn about @rotation_rad, by its length. */
struct pl_quat pl_quat_from_rotation_vector(const double rotation_rad[3]);

/* The shortest turn that takes the direction @from to the direction @to. */
struct pl_quat pl_quat_between(const double from[3], const double to[3]);

/* Row-major, such that matrix * v is pl_quat_rotate(q, v). */
void pl_quat_to_matrix(struct pl_quat q, double matrix[9]);
struct pl_quat pl_quat_from_matrix(const double matrix[9]);

struct pl_quat pl_quat_from_euler(struct pl_euler euler);
/* At a pitch of ±90° roll and yaw are one motion: roll reads 0 and yaw takes it all. */
struct pl_euler pl_quat_to_euler(struct pl_quat attitude);
struct pl_slopes pl_quat_to_slopes(struct pl_quat attitude);

/* The world's "down" in the body frame. */
void pl_quat_down(struct pl_quat attitude, double down[3]);
/* The attitude, with zero yaw, of a body at rest that measures @accel. */
struct pl_quat pl_quat_from_accel(const double accel[3]);
/* The angle between the two attitudes' "down": their difference without heading. */
double pl_tilt_between(struct pl_quat a, struct pl_quat b);

/* The same angle within ±π. */
double pl_wrap_angle(double angle_rad);

#ifdef __cplusplus
}
#endif

#endif
