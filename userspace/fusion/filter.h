/* SPDX-License-Identifier: MIT */
/* The work of each epoch: chooses the measurements, applies them and judges the result. */
#ifndef PLUMBLINE_FILTER_H
#define PLUMBLINE_FILTER_H

#include "heading.h"
#include "integrity.h"
#include "motion.h"
#include "plumbline/estimator.h"

struct filter {
	struct inertial inertial;
	struct rest rest;
	union {
		struct free_motion free;
		struct vehicle_motion vehicle;
	};
	struct speed_aid speed;
	struct heading heading;
	struct integrity integrity;
	double age_s; /* since levelling; 0 until then */
	bool is_vehicle, held, trimming, trimmed;
	bool quiet; /* nothing has moved since levelling */
	unsigned int epochs;
	/* What the sensor missed in the open epoch, and in those just before it. */
	double lost_turn_rad, lost_velocity_mps, lost_before_rad;
	/* Of late: how far the body has tilted to and fro, and the solution has been corrected. */
	double turned_rad;
	struct vec corrected_rad;
	/* For the output. */
	enum pl_reason doubt; /* the main cause of the tilt's variance */
	enum pl_reason fault; /* of the IMU, which rules out a good result */
	enum pl_reason upset; /* what last threw the solution, until it has settled */
	double tilt_variance;
	struct vec unshown_rad; /* corrections that are still being blended in */
};

void pl_filter_init(struct filter *filter, bool is_vehicle);
/* Starts again from the accelerometer, and keeps what is known of the sensor. */
void pl_filter_restart(struct filter *filter);
void pl_filter_become_vehicle(struct filter *filter);
void pl_filter_end_epoch(struct filter *filter);
/* Sets @tilt_variance, @doubt and @fault. */
void pl_filter_judge(struct filter *filter);

#endif
