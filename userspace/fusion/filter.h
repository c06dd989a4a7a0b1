/* SPDX-License-Identifier: MIT */
/* The work of each epoch: chooses the measurements, applies them and judges the result. */
#ifndef PLUMBLINE_FILTER_H
#define PLUMBLINE_FILTER_H

#include "heading.h"
#include "motion.h"
#include "rest.h"

/* The world-frame force, low-passed twice: a slow second opinion on where "up" is. */
struct watch {
	struct vec once, twice;
};

struct filter {
	struct inertial inertial;
	struct rest rest;
	struct free_motion free;
	struct vehicle_motion vehicle;
	struct speed_aid speed;
	struct heading heading;
	struct watch quick, slow;
	double age_s; /* since levelling; 0 until then */
	bool is_vehicle, held, trimming, trimmed;
	bool quiet; /* nothing has moved since levelling */
	/* Trouble in the open epoch. */
	double lost_turn_rad, lost_velocity_mps;
	/* For the output. */
	double tilt_variance;
	struct vec unshown_rad; /* corrections that are still being blended in */
};

void pl_filter_init(struct filter *filter, bool is_vehicle);
/* Starts again from the accelerometer, and keeps what is known of the sensor. */
void pl_filter_restart(struct filter *filter);
void pl_filter_become_vehicle(struct filter *filter);
void pl_filter_end_epoch(struct filter *filter);

#endif
