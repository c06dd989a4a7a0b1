// SPDX-License-Identifier: MIT
#include "mount_guide.h"

#include <string.h>

#include "plumbline/rotation.h"
#include "vector.h"

/* An accelerometer that is not calibrated may read a turn of just the minimum as less. */
#define TURN_MIN_RAD (0.9 * MOUNT_TURN_MIN_DEG * PL_RAD_PER_DEG)
#define SAME_POSE_RAD (0.02 * PL_RAD_PER_DEG)
#define SAME_AXIS_RAD (0.2 * PL_RAD_PER_DEG)
#define SIGMAS 3
#define GYRO_CHANGE_MAX_RADPS PL_RAD_PER_DEG
/* What a poor gyro may show across the hinge: this, and a share of the turn. */
#define OFF_AXIS_RAD (3 * PL_RAD_PER_DEG)
#define OFF_AXIS_SHARE 0.06
#define STEP_MAX_S 0.5
/* The last rest is measured until the axis is this certain, or else for this long. */
#define AXIS_SIGMA_ENOUGH_RAD (0.02 * PL_RAD_PER_DEG)
#define LAST_REST_MAX_S 20

static double angle_between(const struct mount_rest *a, const struct mount_rest *b)
{
	return vec_angle_between(vec_load(a->accel_mps2), vec_load(b->accel_mps2));
}

static bool solve(const struct mount_guide *guide, const struct mount_step *steps,
		  unsigned int count, struct mount_result *result)
{
	struct mount_survey survey = { guide->hinge, guide->first_angle_rad, .count = count };
	double variance = 0;

	for (unsigned int i = 0; i < count; i++) {
		memcpy(survey.accel_mps2[i], steps[i].rest.accel_mps2,
		       sizeof(survey.accel_mps2[i]));
		variance += square(steps[i].rest.sigma_rad) / count;
	}
	if (!mount_fit(&survey, &result->fit))
		return false;
	result->level_sigma_rad = steps[0].rest.sigma_rad;
	result->axis_sigma_rad = sqrt(variance) * result->fit.dilution;
	result->turn_rad = angle_between(&steps[0].rest, &steps[1].rest);
	result->gyro_turn_rad = vec_norm(vec_load(steps[1].turn_rad));
	return true;
}

bool mount_guide_result(const struct mount_guide *guide, struct mount_result *result)
{
	return solve(guide, guide->steps, guide->count, result);
}

static struct vec rotation_vector(struct pl_quat turn)
{
	struct pl_quat q = pl_quat_normalize(turn);
	struct vec axis = { q.x, q.y, q.z };
	double sine = vec_norm(axis);

	return sine > 0 ? vec_scale(axis, 2 * atan2(sine, q.w) / sine) : axis;
}

static bool object(struct mount_guide *guide, enum mount_objection objection, double angle_rad)
{
	guide->objection = objection;
	guide->objection_rad = angle_rad;
	return false;
}

/* A chassis may steer on its way, so only the three rests of a link are held to the axis. */
static bool keeps_to_hinge(struct mount_guide *guide, const struct mount_step *steps,
			   unsigned int count, const struct mount_fit *fit)
{
	for (unsigned int i = 1; i < count && count == MOUNT_RESTS_MAX; i++) {
		struct vec turn = vec_load(steps[i].turn_rad);
		double off_rad = vec_norm(vec_cross(turn, vec_load(fit->axis)));

		if (off_rad > OFF_AXIS_RAD + OFF_AXIS_SHARE * vec_norm(turn))
			return object(guide, MOUNT_OFF_AXIS, off_rad);
	}
	return true;
}

/* Whether the last of @count steps may follow those before it. */
static bool admits(struct mount_guide *guide, const struct mount_step *steps, unsigned int count,
		   struct mount_result *result)
{
	const struct mount_rest *rest = &steps[count - 1].rest;

	if (vec_norm(vec_sub(vec_load(rest->gyro_radps), vec_load(steps[0].rest.gyro_radps))) >
	    GYRO_CHANGE_MAX_RADPS)
		return object(guide, MOUNT_SLEWING, 0);
	for (unsigned int i = 0; i + 1 < count; i++)
		if (angle_between(rest, &steps[i].rest) < TURN_MIN_RAD)
			return object(guide, MOUNT_TOO_NEAR, angle_between(rest, &steps[i].rest));
	if (!solve(guide, steps, count, result))
		return object(guide, MOUNT_TOO_NEAR, 0);
	return keeps_to_hinge(guide, steps, count, &result->fit);
}

/* A rest beyond those wanted replaces the last, if it gives the same axis more surely. */
static bool improves(struct mount_guide *guide, const struct mount_result *offered)
{
	struct mount_result held;

	if (!mount_guide_result(guide, &held))
		return true;
	if (vec_angle_between(vec_load(held.fit.axis), vec_load(offered->fit.axis)) >
	    SAME_AXIS_RAD + SIGMAS * held.axis_sigma_rad) {
		guide->is_done = true;
		return false;
	}
	return offered->axis_sigma_rad < held.axis_sigma_rad;
}

static void offer_new_pose(struct mount_guide *guide, const struct mount_rest *rest)
{
	bool is_extra = guide->count == guide->wanted;
	unsigned int count = is_extra ? guide->count : guide->count + 1;
	struct mount_step steps[MOUNT_RESTS_MAX], *step = &steps[count - 1];
	struct vec turn = rotation_vector(guide->turn);
	struct mount_result result;

	memcpy(steps, guide->steps, sizeof(steps));
	step->rest = *rest;
	vec_store(is_extra ? vec_add(vec_load(step->turn_rad), turn) : turn, step->turn_rad);
	if (count > 1 &&
	    (!admits(guide, steps, count, &result) || (is_extra && !improves(guide, &result))))
		return;
	guide->steps[count - 1] = *step;
	guide->count = count;
	guide->may_move_on = false;
}

static void offer(struct mount_guide *guide, const struct mount_rest *rest)
{
	struct mount_rest *last = &guide->steps[guide->count ? guide->count - 1 : 0].rest;

	guide->objection = MOUNT_NO_OBJECTION;
	if (!guide->count ||
	    (rest->run != last->run &&
	     angle_between(rest, last) >
		     SAME_POSE_RAD + SIGMAS * hypot(rest->sigma_rad, last->sigma_rad)))
		offer_new_pose(guide, rest);
	else if (rest->sigma_rad < last->sigma_rad)
		*last = *rest;
}

static bool is_in_last_step(const struct mount_guide *guide)
{
	return guide->count && guide->steps[guide->count - 1].rest.run == guide->finder.run;
}

static void judge_progress(struct mount_guide *guide)
{
	const struct mount_rest_finder *finder = &guide->finder;
	bool stays = is_in_last_step(guide);
	double enough_rad = MOUNT_SIGMA_GOOD_DEG * PL_RAD_PER_DEG;
	struct mount_result result;

	if (guide->count < guide->wanted) {
		guide->may_move_on |= guide->count && (!stays || mount_rest_is_ripe(finder));
		return;
	}
	guide->may_move_on |= !stays || finder->still_s >= LAST_REST_MAX_S;
	if (stays)
		enough_rad = guide->may_move_on ? MOUNT_SIGMA_MAX_DEG * PL_RAD_PER_DEG :
						  AXIS_SIGMA_ENOUGH_RAD;
	guide->is_done |= mount_guide_result(guide, &result) && result.axis_sigma_rad <= enough_rad;
}

static void follow_gyro(struct mount_guide *guide, const struct pl_sample *sample)
{
	double step_s = ((double)sample->time_ns - (double)guide->finder.time_ns) * 1e-9;
	double turn_rad[3];

	if (!guide->count || step_s < 0 || step_s > STEP_MAX_S)
		return;
	vec_store(vec_scale(vec_sub(vec_load(sample->gyro_radps),
				    vec_load(guide->steps[guide->count - 1].rest.gyro_radps)),
			    step_s),
		  turn_rad);
	guide->turn = pl_quat_multiply(guide->turn, pl_quat_from_rotation_vector(turn_rad));
}

bool mount_guide_add(struct mount_guide *guide, const struct pl_sample *raw,
		     const struct pl_sample *calibrated)
{
	follow_gyro(guide, calibrated);
	if (!mount_rest_add(&guide->finder, raw, calibrated))
		return false;
	if (guide->finder.has_rest)
		offer(guide, &guide->finder.rest);
	if (is_in_last_step(guide))
		guide->turn = PL_QUAT_IDENTITY;
	judge_progress(guide);
	return true;
}
