/* SPDX-License-Identifier: MIT */
/* Finds the resting poses in the samples of an IMU that is not yet calibrated. */
#ifndef PLUMBLINE_POSE_H
#define PLUMBLINE_POSE_H

#include "plumbline/sample.h"

struct pl_pose {
	struct pl_sample mean;
	double duration_s;
	bool continued; /* the sensor has not moved since the last pose */
	double turn_rad; /* about the vertical, since the last pose */
};

struct pl_pose_sum {
	double accel[3], accel_squared, gyro[3], temp;
	double count, temp_count, duration_s;
	bool spoilt;
};

/* Starts as all zeroes. */
struct pl_pose_finder {
	bool started, continued;
	int64_t time_ns;
	struct pl_pose_sum block, last_block, rest;
	unsigned int still_blocks;
	double gyro_bias_radps[3], turn_rad;
};

/* Returns true, and fills @pose, for every 2 s of rest and at the end of a shorter one. */
bool pl_pose_find(struct pl_pose_finder *finder, const struct pl_sample *sample,
		  struct pl_pose *pose);

/* The same, when the samples have run out. */
bool pl_pose_finish(struct pl_pose_finder *finder, struct pl_pose *pose);

/* Adds @next to @pose and returns true, if it continues it at much the same temperature. */
bool pl_pose_extend(struct pl_pose *pose, const struct pl_pose *next);

#endif
