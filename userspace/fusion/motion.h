/* SPDX-License-Identifier: MIT */
/* The motion models: what is known of the velocity, and so keeps the tilt from drifting. */
#ifndef PLUMBLINE_MOTION_H
#define PLUMBLINE_MOTION_H

#include "inertial.h"

/* How badly a model has fitted of late, along one axis. */
struct misfit {
	double mean, variance;
};

static inline void misfit_track(struct misfit *misfit, double innovation, double mean_share,
				double variance_share)
{
	misfit->mean += (innovation - misfit->mean) * mean_share;
	misfit->variance += (square(innovation - misfit->mean) - misfit->variance) * variance_share;
}

/* So wide that a velocity error of @gap_mps says nothing about any other error. */
static inline double unknown_variance(double gap_mps)
{
	return 1 + 1e4 * square(gap_mps);
}

struct free_motion {
	struct misfit misfit[3]; /* north, east, down */
	double usual_drift; /* the square of their mean, over a longer time */
	bool resting;
};

void pl_free_motion_start(struct free_motion *motion);
void pl_free_motion_apply(struct free_motion *motion, struct inertial *inertial, bool resting);

struct vehicle_motion {
	double sideways_misfit, vertical_misfit; /* variances */
	struct misfit surge;
	double usual_speed_mps;
	double bias_information;
	double age_s;
	bool resting, has_rested, has_speed;
};

void pl_vehicle_motion_start(struct vehicle_motion *motion, struct inertial *inertial);
/* The vehicle neither slides sideways nor leaves the ground. */
void pl_vehicle_motion_constrain(struct vehicle_motion *motion, struct inertial *inertial,
				 bool resting);
/* For a gyro whose bias has not been measured at rest. */
void pl_vehicle_motion_liken_biases(struct vehicle_motion *motion, struct inertial *inertial);
/* Without a measured speed: the vehicle does not gain speed for ever. */
void pl_vehicle_motion_coast(struct vehicle_motion *motion, struct inertial *inertial,
			     bool resting);

/* All zeroes is the start. */
struct speed_aid {
	double latest_mps, valid_for_s;
	double sum_m, sum_s; /* over the open epoch */
	double noise; /* variance */
	double last_gap_mps; /* between this speed and the inertial one */
	bool trusted;
	/* While the speed is on trial. */
	double refused_mps, first_gap_mps, trial_s, refused_s;
};

/* True if the speed was believed. */
bool pl_speed_aid_apply(struct speed_aid *aid, struct inertial *inertial, double speed_mps);

#endif
