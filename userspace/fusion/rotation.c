// SPDX-License-Identifier: MIT
#include "plumbline/rotation.h"

#include "vector.h"

/* Closer than this to a pitch of ±90°, rounding decides between roll and yaw. */
#define GIMBAL_LOCK_RAD 1e-7

struct pl_quat pl_quat_normalize(struct pl_quat q)
{
	double length = sqrt(q.w * q.w + q.x * q.x + q.y * q.y + q.z * q.z);

	if (!isnormal(length))
		return PL_QUAT_IDENTITY;

	double scale = (q.w < 0 ? -1 : 1) / length;

	return (struct pl_quat){ q.w * scale, q.x * scale, q.y * scale, q.z * scale };
}

void pl_quat_rotate(struct pl_quat q, const double in[3], double out[3])
{
	struct vec axis = { q.x, q.y, q.z };
	struct vec v = vec_load(in);
	struct vec twice = vec_scale(vec_cross(axis, v), 2);

	vec_store(vec_add(vec_add_scaled(v, twice, q.w), vec_cross(axis, twice)), out);
}

struct pl_quat pl_quat_from_rotation_vector(const double rotation_rad[3])
{
	struct vec v = vec_load(rotation_rad);
	double angle = vec_norm(v);

	v = vec_scale(v, angle > 0 ? sin(angle / 2) / angle : 0.5);
	return (struct pl_quat){ cos(angle / 2), v.x, v.y, v.z };
}

struct pl_quat pl_quat_between(const double from[3], const double to[3])
{
	struct vec a = vec_load(from), b = vec_load(to);
	struct vec axis = vec_cross(a, b);
	double lengths = vec_norm(a) * vec_norm(b);
	double w = lengths + vec_dot(a, b);

	/* Opposite directions: half a turn about any axis across them will do. */
	if (w < 1e-14 * lengths) {
		w = 0;
		axis = fabs(a.x) > fabs(a.z) ? (struct vec){ -a.y, a.x, 0 } :
					       (struct vec){ 0, -a.z, a.y };
	}
	return pl_quat_normalize((struct pl_quat){ w, axis.x, axis.y, axis.z });
}

void pl_quat_to_matrix(struct pl_quat q, double matrix[9])
{
	struct mat m = mat_from_quat(q);

	vec_store(m.x, &matrix[0]);
	vec_store(m.y, &matrix[3]);
	vec_store(m.z, &matrix[6]);
}

struct pl_quat pl_quat_from_matrix(const double matrix[9])
{
	const double *m = matrix;
	/* Row i is the quaternion times four times its own i-th component. */
	const double rows[4][4] = {
		{ 1 + m[0] + m[4] + m[8], m[7] - m[5], m[2] - m[6], m[3] - m[1] },
		{ m[7] - m[5], 1 + m[0] - m[4] - m[8], m[1] + m[3], m[2] + m[6] },
		{ m[2] - m[6], m[1] + m[3], 1 - m[0] + m[4] - m[8], m[5] + m[7] },
		{ m[3] - m[1], m[2] + m[6], m[5] + m[7], 1 - m[0] - m[4] + m[8] },
	};
	int best = 0;

	for (int i = 1; i < 4; i++)
		if (rows[i][i] > rows[best][best])
			best = i;
	return pl_quat_normalize(
		(struct pl_quat){ rows[best][0], rows[best][1], rows[best][2], rows[best][3] });
}

struct pl_quat pl_quat_from_euler(struct pl_euler euler)
{
	struct pl_quat roll = { cos(euler.roll_rad / 2), sin(euler.roll_rad / 2), 0, 0 };
	struct pl_quat pitch = { cos(euler.pitch_rad / 2), 0, sin(euler.pitch_rad / 2), 0 };
	struct pl_quat yaw = { cos(euler.yaw_rad / 2), 0, 0, sin(euler.yaw_rad / 2) };

	return pl_quat_normalize(pl_quat_multiply(yaw, pl_quat_multiply(pitch, roll)));
}

/* atan2(), at half its cost in the half plane where a machine mostly is. */
static double angle_of(double y, double x)
{
	return x > 0 ? atan(y / x) : atan2(y, x);
}

struct pl_euler pl_quat_to_euler(struct pl_quat attitude)
{
	double m[9];

	pl_quat_to_matrix(attitude, m);

	double cos_pitch = sqrt(m[7] * m[7] + m[8] * m[8]);
	/* 0 - x, unlike -x, keeps "-0.0" out of a level reading. */
	double pitch = angle_of(0 - m[6], cos_pitch);

	if (cos_pitch < GIMBAL_LOCK_RAD)
		return (struct pl_euler){ 0, pitch, atan2(0 - m[1], m[4]) };
	return (struct pl_euler){ angle_of(m[7], m[8]), pitch, angle_of(m[3], m[0]) };
}

struct pl_slopes pl_quat_to_slopes(struct pl_quat attitude)
{
	double down[3];

	pl_quat_down(attitude, down);
	return (struct pl_slopes){
		.lateral_rad = atan2(down[1], hypot(down[0], down[2])),
		.longitudinal_rad = atan2(0 - down[0], hypot(down[1], down[2])),
	};
}

void pl_quat_down(struct pl_quat attitude, double down[3])
{
	double m[9];

	pl_quat_to_matrix(attitude, m);
	vec_store(vec_load(&m[6]), down);
}

struct pl_quat pl_quat_from_accel(const double accel[3])
{
	return pl_quat_from_euler((struct pl_euler){
		.roll_rad = atan2(0 - accel[1], 0 - accel[2]),
		.pitch_rad = atan2(accel[0], hypot(accel[1], accel[2])),
	});
}

double pl_tilt_between(struct pl_quat a, struct pl_quat b)
{
	double down_a[3], down_b[3];

	pl_quat_down(a, down_a);
	pl_quat_down(b, down_b);
	return vec_angle_between(vec_load(down_a), vec_load(down_b));
}

double pl_wrap_angle(double angle_rad)
{
	return remainder(angle_rad, 2 * PL_PI);
}
