/* SPDX-License-Identifier: MIT */
/*
 * Keeps track of the poses that a full calibration needs: each face of the case
 * twice, half a turn apart, and six tilted ones. They may come in any order.
 */
#ifndef PLUMBLINE_POSE_GUIDE_H
#define PLUMBLINE_POSE_GUIDE_H

#include "plumbline/calibration.h"
#include "pose.h"

#define PL_GUIDE_TILTED 6
#define PL_GUIDE_POSES (2 * PL_FACES + PL_GUIDE_TILTED)

/* Starts as all zeroes. It is complete when @count is PL_GUIDE_POSES. */
struct pl_pose_guide {
	struct pl_pose poses[PL_GUIDE_POSES];
	unsigned int count, tilted_count;
	bool face_done[PL_FACES];
	bool awaits_half_turn; /* from the last of @poses */
	double turn_rad;
};

enum pl_pose_use {
	PL_POSE_KEPT,
	PL_POSE_SHORT_TURN, /* on the face that awaits its half turn; see @turn_rad */
	PL_POSE_FACE_DONE,
	PL_POSE_NEARLY_A_FACE, /* too far from one to lie on it, and too near to be tilted */
	PL_POSE_SEEN_BEFORE,
	PL_POSE_ENOUGH_TILTED,
};

enum pl_pose_use pl_pose_guide_offer(struct pl_pose_guide *guide, const struct pl_pose *pose);

/* What to do next, as a sentence for the user. */
const char *pl_pose_guide_next(const struct pl_pose_guide *guide);

#endif
