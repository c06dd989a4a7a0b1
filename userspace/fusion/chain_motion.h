/* SPDX-License-Identifier: MIT */
/*
 * Takes the acceleration of a link's hinge out of its samples. What is left is a turn about a
 * fixed pivot, which the estimator knows how to tell from tilt.
 *
 * The parents' rates and lengths give the hinge's velocity. Its steps are what is subtracted, so
 * they add up to that velocity again, and no error in it can grow with time.
 */
#ifndef PLUMBLINE_CHAIN_MOTION_H
#define PLUMBLINE_CHAIN_MOTION_H

#include "chain_track.h"

/* All zeroes to start with. */
struct hinge_motion {
	double stages_mps[3][3]; /* the velocity, after each of three low-passes */
	int64_t time_ns;
};

/* @sample is in the axes of the link @index, whose track holds the results of earlier ones. */
void hinge_motion_remove(struct hinge_motion *motion, const struct chain *chain,
			 const struct link_track tracks[], int index, struct pl_sample *sample);

#endif
