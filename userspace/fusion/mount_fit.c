// SPDX-License-Identifier: MIT
/*
 * As a sensor turns about an axis, the gravity that it measures moves on a circle round that
 * axis. Three points give the circle's plane. If the axis is level, the centre is a third.
 */
#include "mount_fit.h"

#include "plumbline/calibration.h"
#include "plumbline/rotation.h"
#include "vector.h"

/* At this pitch, a degree of lean in the level pose turns "forward" by nearly four. */
#define LEVEL_PITCH_MAX_RAD (75 * PL_RAD_PER_DEG)
#define DILUTION_MAX 1e6

static struct vec unit(struct vec v)
{
	return vec_scale(v, 1 / vec_norm(v));
}

static struct vec across(struct vec v, struct vec axis)
{
	return vec_add_scaled(v, axis, -vec_dot(v, axis));
}

static struct vec find_axis(const struct mount_survey *survey, double *dilution)
{
	struct vec a = vec_load(survey->accel_mps2[0]), b = vec_load(survey->accel_mps2[1]);
	struct vec c = survey->count > 2 ? vec_load(survey->accel_mps2[2]) : (struct vec){ 0 };
	struct vec normal = vec_cross(vec_sub(b, a), vec_sub(c, a)), axis = unit(normal);
	/* A corner that moves tips the plane by the opposite side over twice the area. */
	double sides = vec_square(vec_sub(b, c)) + vec_square(vec_sub(a, c));

	if (survey->count > 2)
		sides += vec_square(vec_sub(a, b));
	*dilution = vec_norm(a) * sqrt(sides) / vec_norm(normal);
	return vec_dot(vec_cross(b, a), axis) < 0 ? vec_scale(axis, -1) : axis;
}

bool mount_fit(const struct mount_survey *survey, struct mount_fit *fit)
{
	struct vec axis = find_axis(survey, &fit->dilution);
	struct vec down = unit(across(vec_scale(vec_load(survey->accel_mps2[0]), -1), axis));
	bool about_x = survey->hinge == HINGE_X;
	double matrix[9], back_rad[3] = { 0 };

	if (survey->count < 2 || !(fit->dilution < DILUTION_MAX) || !isfinite(vec_square(down)))
		return false;
	vec_store(axis, fit->axis);
	vec_store(about_x ? axis : vec_cross(axis, down), &matrix[0]);
	vec_store(about_x ? vec_cross(down, axis) : axis, &matrix[3]);
	vec_store(down, &matrix[6]);
	back_rad[about_x ? 0 : 1] = -survey->first_angle_rad;
	fit->rotation = pl_quat_normalize(pl_quat_multiply(pl_quat_from_rotation_vector(back_rad),
							   pl_quat_from_matrix(matrix)));
	return true;
}

/* Returns the rotation that comes before the level pose, and that pose after it. */
static struct pl_quat before_level(const struct mount_plan *plan, double accel[3])
{
	struct pl_quat rotation =
		pl_quat_normalize(plan->has_measured ? plan->measured : plan->declared);

	pl_quat_rotate(rotation, plan->level_accel_mps2, accel);
	return rotation;
}

struct pl_quat mount_plan_rotation(const struct mount_plan *plan)
{
	struct pl_calibration remainder = { 0 };
	struct pl_sample at_rest = { 0 };
	struct pl_quat rotation = before_level(plan, at_rest.accel_mps2);

	if (plan->level == MOUNT_LEVEL_NONE)
		return rotation;
	pl_calibration_set_level(&remainder, &at_rest, plan->level == MOUNT_LEVEL_NEAREST_FACE);
	return pl_quat_multiply(remainder.level, rotation);
}

struct pl_quat mount_plan_with_code(const struct mount_plan *plan, struct pl_quat code)
{
	struct mount_plan coded;

	if (!plan)
		return code;
	coded = *plan;
	coded.declared = pl_quat_multiply(code, pl_quat_normalize(plan->declared));
	return pl_quat_normalize(pl_quat_multiply(mount_plan_rotation(&coded),
						  pl_quat_conjugate(mount_plan_rotation(plan))));
}

bool mount_plan_knows_forward(const struct mount_plan *plan)
{
	double accel[3];

	before_level(plan, accel);
	return plan->level != MOUNT_LEVEL_UPRIGHT ||
	       fabs(accel[0]) <= sin(LEVEL_PITCH_MAX_RAD) * vec_norm(vec_load(accel));
}
