/* SPDX-License-Identifier: MIT */
/* Measures the direction of gravity on a machine that stands still, with its engine running. */
#ifndef PLUMBLINE_MOUNT_REST_H
#define PLUMBLINE_MOUNT_REST_H

#include "pose.h"

#define MOUNT_BLOCK_CHANNELS 12
#define MOUNT_BLOCKS_MAX 150

struct mount_rest {
	struct pl_sample raw; /* the mean acceleration and temperature, before calibration */
	double accel_mps2[3], gyro_radps[3];
	double sigma_rad; /* of its direction, about each axis */
	unsigned int run; /* the same for as long as the machine has not moved */
};

struct mount_block {
	double channel[MOUNT_BLOCK_CHANNELS];
	double weight;
	enum pl_unrest unrest;
};

/* Starts as all zeroes. */
struct mount_rest_finder {
	bool started;
	int64_t time_ns;
	double phase; /* within the present block, from 0 to 1 */
	struct mount_block open[3];
	struct mount_block still[MOUNT_BLOCKS_MAX]; /* the newest of this run, as a ring */
	unsigned int run, run_blocks;

	/* For the caller: */
	double still_s;
	bool has_rest;
	struct mount_rest rest; /* the best so far of this run */
	enum pl_unrest unrest; /* why there is none */
};

/* Takes a sample before and after calibration. Returns true when the results may have changed. */
bool mount_rest_add(struct mount_rest_finder *finder, const struct pl_sample *raw,
		    const struct pl_sample *calibrated);

/* Whether there is a rest, and waiting would no longer improve it much. */
bool mount_rest_is_ripe(const struct mount_rest_finder *finder);

#endif
