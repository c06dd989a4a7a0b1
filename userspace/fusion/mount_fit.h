/* SPDX-License-Identifier: MIT */
/* The rotation from a sensor's axes to its machine's: from rests, and with what was declared. */
#ifndef PLUMBLINE_MOUNT_FIT_H
#define PLUMBLINE_MOUNT_FIT_H

#include "hinge.h"

#define MOUNT_RESTS_MAX 3

/*
 * Rests between which the sensor turned about one axis, first in the positive direction.
 * With two, that axis is taken to be level. Three show its slope as well.
 */
struct mount_survey {
	enum hinge_axis hinge; /* X or Y */
	double first_angle_rad; /* about that axis, from level */
	unsigned int count;
	double accel_mps2[MOUNT_RESTS_MAX][3];
};

struct mount_fit {
	struct pl_quat rotation;
	double axis[3]; /* in the sensor's axes */
	double dilution; /* how many times an error in a rest's direction grows in the axis's */
};

/* False if the rests give no axis at all. */
bool mount_fit(const struct mount_survey *survey, struct mount_fit *fit);

enum mount_level {
	MOUNT_LEVEL_NONE,
	MOUNT_LEVEL_UPRIGHT,
	MOUNT_LEVEL_NEAREST_FACE,
};

/* All that is known of how a sensor sits. All zeroes is upright and facing forward. */
struct mount_plan {
	struct pl_quat declared;
	bool has_measured;
	struct pl_quat measured; /* by mount_fit() */
	enum mount_level level;
	double level_accel_mps2[3]; /* calibrated, and in the sensor's axes */
};

/*
 * The one order of the mechanisms. A measured rotation is whole, and replaces the declared one.
 * The level pose then removes only the tilt that is left. So no angle is corrected twice.
 */
struct pl_quat mount_plan_rotation(const struct mount_plan *plan);

/*
 * A master's mounting code is one more declaration. Returns what it adds to samples that have
 * been turned by mount_plan_rotation(). @plan may be NULL.
 */
struct pl_quat mount_plan_with_code(const struct mount_plan *plan, struct pl_quat code);

/* False if the level pose has the forward axis so near the vertical that it points nowhere. */
bool mount_plan_knows_forward(const struct mount_plan *plan);

/* What an estimator may know of its sensor. When @revision changes, it must start anew. */
struct sensor_facts {
	struct mount_plan mounting;
	double gyro_scale_sigma; /* 0 if the gyro has not been calibrated */
	unsigned int revision;
};

#endif
