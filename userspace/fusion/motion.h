/* SPDX-License-Identifier: MIT */
/*
 * The motion models: what is known of the velocity, and so keeps the tilt from drifting.
 * Each checks itself. What it fails to explain is split into a swing, which makes it count
 * for less, and a drift, which goes into the velocity and not into the tilt.
 */
#ifndef PLUMBLINE_MOTION_H
#define PLUMBLINE_MOTION_H

#include "rest.h"

/* How badly a model has fitted of late, along one axis. */
struct misfit {
	double mean, variance;
	double usual_drift; /* the square of the mean, over a longer time */
};

static inline void misfit_track(struct misfit *misfit, double innovation, double mean_share,
				double variance_share, double memory_share)
{
	misfit->mean += (innovation - misfit->mean) * mean_share;
	misfit->variance += (square(innovation - misfit->mean) - misfit->variance) * variance_share;
	misfit->usual_drift += (square(misfit->mean) - misfit->usual_drift) * memory_share;
}

struct free_motion {
	struct misfit misfit[3]; /* north, east, down */
	double slew_rad, age_s;
	double unproven; /* from 1 at the start to 0 */
	double drift; /* of the level velocity; a variance */
};

void pl_free_motion_start(struct free_motion *motion, struct inertial *inertial);
void pl_free_motion_apply(struct free_motion *motion, struct inertial *inertial,
			  const struct rest *rest);

/* All zeroes is the start. */
struct speed_aid {
	double latest_mps, valid_for_s;
	double sum_m, sum_s; /* over the open epoch */
};

struct vehicle_motion {
	struct vec ahead; /* the direction of travel, in the body frame */
	struct misfit along, across, vertical, surge;
	double usual_speed_mps;
	struct vec told_mps; /* the last speed, in the world frame */
	bool under_way, had_speed, standing, has_rested;
};

void pl_vehicle_motion_start(struct vehicle_motion *motion, struct inertial *inertial);
/* Returns the level acceleration that the speed alone explains, in the world frame. */
struct vec pl_vehicle_motion_apply(struct vehicle_motion *motion, struct inertial *inertial,
				   const struct rest *rest, const struct speed_aid *speed);
/* Without a measured speed: the vehicle stops at times, and does not gain speed for ever. */
void pl_vehicle_motion_coast(struct vehicle_motion *motion, struct inertial *inertial,
			     const struct rest *rest);

#endif
