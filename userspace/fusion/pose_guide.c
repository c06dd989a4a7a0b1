// SPDX-License-Identifier: MIT
#include "pose_guide.h"

#include "plumbline/rotation.h"
#include "vector.h"

/* Wide enough for the errors of a sensor that is not yet calibrated. */
#define ON_FACE_RAD (12 * PL_RAD_PER_DEG)
#define APART_RAD (20 * PL_RAD_PER_DEG)
#define HALF_TURN_WITHIN_RAD (20 * PL_RAD_PER_DEG)

/* Gravity's reaction points up, so it is +X when the front is up. */
static const struct {
	int face;
	const char *text;
} face_steps[PL_FACES] = {
	{ 5, "Lay the sensor flat on its base" }, { 4, "Lay it upside down" },
	{ 3, "Lay it on its right side" },	  { 2, "Lay it on its left side" },
	{ 0, "Stand it with its front up" },	  { 1, "Stand it with its front down" },
};

static const struct {
	struct vec up;
	const char *text;
} tilted_steps[PL_GUIDE_TILTED] = {
	{ { 0, -1, -1 }, "From flat, prop it at about 45 degrees with its right side down" },
	{ { 0, 1, -1 }, "From flat, prop it at about 45 degrees with its left side down" },
	{ { 1, 0, -1 }, "From flat, prop it at about 45 degrees with its front up" },
	{ { -1, 0, -1 }, "From flat, prop it at about 45 degrees with its front down" },
	{ { 1, -1, 0 }, "From its right side, prop it at about 45 degrees with its front up" },
	{ { 1, 1, 0 }, "From its left side, prop it at about 45 degrees with its front up" },
};

static bool has_pose_near(const struct pl_pose_guide *guide, struct vec up)
{
	for (unsigned int i = 0; i < guide->count; i++)
		if (vec_angle_between(up, vec_load(guide->poses[i].mean.accel_mps2)) < APART_RAD)
			return true;
	return false;
}

static enum pl_pose_use keep(struct pl_pose_guide *guide, const struct pl_pose *pose)
{
	guide->poses[guide->count] = *pose;
	guide->poses[guide->count++].continued = false;
	return PL_POSE_KEPT;
}

/* One pose on a face is worth nothing without its partner. */
static void give_up_half_turn(struct pl_pose_guide *guide)
{
	guide->count -= guide->awaits_half_turn;
	guide->awaits_half_turn = false;
}

static enum pl_pose_use offer_face(struct pl_pose_guide *guide, const struct pl_pose *pose,
				   int face)
{
	if (guide->awaits_half_turn &&
	    face == pl_nearest_face(guide->poses[guide->count - 1].mean.accel_mps2)) {
		if (fabs(pl_wrap_angle(guide->turn_rad)) < PL_PI - HALF_TURN_WITHIN_RAD)
			return PL_POSE_SHORT_TURN;
		guide->awaits_half_turn = false;
		guide->face_done[face] = true;
		return keep(guide, pose);
	}
	if (guide->face_done[face])
		return PL_POSE_FACE_DONE;
	give_up_half_turn(guide);
	guide->awaits_half_turn = true;
	guide->turn_rad = 0;
	return keep(guide, pose);
}

enum pl_pose_use pl_pose_guide_offer(struct pl_pose_guide *guide, const struct pl_pose *pose)
{
	const double *accel = pose->mean.accel_mps2;
	double from_face_rad = pl_angle_from_face(accel);

	guide->turn_rad += pose->turn_rad;
	if (from_face_rad < ON_FACE_RAD)
		return offer_face(guide, pose, pl_nearest_face(accel));
	if (from_face_rad < APART_RAD)
		return PL_POSE_NEARLY_A_FACE;
	if (has_pose_near(guide, vec_load(accel)))
		return PL_POSE_SEEN_BEFORE;
	if (guide->tilted_count == PL_GUIDE_TILTED)
		return PL_POSE_ENOUGH_TILTED;
	give_up_half_turn(guide);
	guide->tilted_count++;
	return keep(guide, pose);
}

const char *pl_pose_guide_next(const struct pl_pose_guide *guide)
{
	if (guide->awaits_half_turn)
		return "Give it half a turn on the spot, on the same face";
	for (int i = 0; i < PL_FACES; i++)
		if (!guide->face_done[face_steps[i].face])
			return face_steps[i].text;
	for (int i = 0; i < PL_GUIDE_TILTED; i++)
		if (!has_pose_near(guide, tilted_steps[i].up))
			return tilted_steps[i].text;
	return "Prop it on an edge or a corner that it has not yet been on";
}
