/* SPDX-License-Identifier: MIT */
/* Picks, from a stream of samples, the rests that determine a mounting. */
#ifndef PLUMBLINE_MOUNT_GUIDE_H
#define PLUMBLINE_MOUNT_GUIDE_H

#include "mount_fit.h"
#include "mount_rest.h"

#define MOUNT_TURN_MIN_DEG 5
/* Of the axis: up to the first a result is good, and beyond the second there is none. */
#define MOUNT_SIGMA_GOOD_DEG 0.15
#define MOUNT_SIGMA_MAX_DEG 0.5

/* Why a rest did not count. */
enum mount_objection {
	MOUNT_NO_OBJECTION,
	MOUNT_TOO_NEAR, /* to an earlier one */
	MOUNT_SLEWING, /* the gyro does not read as in the first */
	MOUNT_OFF_AXIS, /* a link turned about more than its hinge on the way */
};

struct mount_step {
	struct mount_rest rest;
	double turn_rad[3]; /* since the step before, says the gyro */
};

/* Starts as all zeroes, but for the first three members. */
struct mount_guide {
	enum hinge_axis hinge;
	double first_angle_rad;
	unsigned int wanted; /* rests: 2 for a chassis, 3 for a link */

	struct mount_rest_finder finder;
	struct pl_quat turn; /* since the machine left the last step */
	struct mount_step steps[MOUNT_RESTS_MAX];
	unsigned int count;
	bool may_move_on; /* the last step has been measured for long enough */
	bool is_done;
	enum mount_objection objection; /* to the latest rest */
	double objection_rad; /* how near, or how far off the axis */
};

struct mount_result {
	struct mount_fit fit;
	double level_sigma_rad, axis_sigma_rad;
	double turn_rad, gyro_turn_rad; /* to the second rest: by gravity, and by the gyro */
};

/* Takes a sample before and after calibration. Returns true when the guide may have changed. */
bool mount_guide_add(struct mount_guide *guide, const struct pl_sample *raw,
		     const struct pl_sample *calibrated);

/* From the steps so far. False if they give no axis. */
bool mount_guide_result(const struct mount_guide *guide, struct mount_result *result);

#endif
