/* SPDX-License-Identifier: MIT */
/* Yaw: its origin, motion hold and heading aiding. */
#ifndef PLUMBLINE_HEADING_H
#define PLUMBLINE_HEADING_H

#include "inertial.h"

#define HEADING_HISTORY 12 /* epochs */

/* All zeroes is the start. */
struct heading {
	/* Added to the inertial solution's yaw, so that a reset leaves the filter alone. */
	double offset_rad;
	double offset_versine, offset_sine; /* of half of it */
	struct {
		float duration_s, rate_radps;
	} history[HEADING_HISTORY];
	unsigned int next;
	/* The newest fix, until the epoch's end. */
	double residual_rad, sigma_rad, age_s;
	bool pending, locked;
	double valid_for_s, refused_s;
};

static inline struct pl_quat heading_offset(const struct heading *heading)
{
	return (struct pl_quat){ 1 - heading->offset_versine, 0, 0, heading->offset_sine };
}

void pl_heading_shift(struct heading *heading, double angle_rad);

/* @attitude is the one that was last shown. */
void pl_heading_fix(struct heading *heading, struct inertial *inertial, struct pl_quat attitude,
		    double heading_rad, double sigma_rad, double age_s);

/* Call for each closed epoch. */
void pl_heading_apply(struct heading *heading, struct inertial *inertial);

#endif
