/* SPDX-License-Identifier: MIT */
/* Finds the resting poses in the samples of an IMU that is not yet calibrated. */
#ifndef PLUMBLINE_POSE_H
#define PLUMBLINE_POSE_H

#include "plumbline/rotation.h"

/* 20 degrees a second on each axis. More than this is a steady turn, and no offset. */
#define PL_GYRO_OFFSET_MAX_RADPS (35 * PL_RAD_PER_DEG)

/* Why samples are no rest. */
enum pl_unrest {
	PL_UNREST_NONE,
	PL_UNREST_MOVING,
	PL_UNREST_SHAKING,
	PL_UNREST_TURNING,
	PL_UNREST_CLIPPED,
	PL_UNREST_FROZEN,
	PL_UNREST_DOUBTED,
	PL_UNREST_GAP,
	PL_UNREST_KINDS,
};

/* From a sample's flags. */
enum pl_unrest pl_unrest_of_flags(unsigned int flags);

struct pl_pose {
	struct pl_sample mean;
	double duration_s;
	bool continued; /* the sensor has not moved since the last pose */
	double turn_rad; /* about the vertical, since the last pose */
};

struct pl_pose_sum {
	double accel[3], accel_squared, gyro[3], temp;
	double count, temp_count, duration_s;
	enum pl_unrest spoilt;
};

/* Starts as all zeroes. */
struct pl_pose_finder {
	bool started, continued;
	int64_t time_ns;
	struct pl_pose_sum block, last_block, rest;
	unsigned int still_blocks;
	double gyro_bias_radps[3], turn_rad;
	enum pl_unrest unrest; /* of the latest samples */
};

/* Returns true, and fills @pose, for every 2 s of rest and at the end of a shorter one. */
bool pl_pose_find(struct pl_pose_finder *finder, const struct pl_sample *sample,
		  struct pl_pose *pose);

/* The same, when the samples have run out. */
bool pl_pose_finish(struct pl_pose_finder *finder, struct pl_pose *pose);

/* Adds @next to @pose and returns true, if it continues it at much the same temperature. */
bool pl_pose_extend(struct pl_pose *pose, const struct pl_pose *next);

#endif
