/* SPDX-License-Identifier: MIT */
/* Tells rest from slow turns and steady acceleration, and learns the gyro's bias from it. */
#ifndef PLUMBLINE_REST_H
#define PLUMBLINE_REST_H

#include "inertial.h"

#define REST_WINDOW 6 /* epochs */

/* What others say about the motion. */
enum rest_hint {
	REST_UNKNOWN,
	REST_MOVING,
	REST_HELD,
	REST_TRIMMING,
};

/* All zeroes is the start. */
struct rest {
	struct reading {
		struct vec gyro_radps, accel_mps2;
		double gyro_noise, accel_noise;
	} window[REST_WINDOW], mean;
	unsigned int count, next;
	double gyro_spread, accel_spread; /* variances within the window */
	bool steady; /* neither reading changes by more than its noise */
	double steady_s;
	double calm_s; /* steady, and turning slowly at most */
	double still_s; /* steady, and not turning */
	double tilting_for_s;
	bool has_learnt;
	/* While calm. */
	struct vec force_mps2; /* world frame */
	bool unaccelerated; /* gravity is where the solution has it */
	double disputed_s, dispute_rad; /* or else for how long it has not been, and how far off */
	struct vec anchor_mps2, anchor_turn_rad; /* gravity @anchor_s ago; the gyro's sum since */
	double anchor_s;
};

static inline bool rest_is_reached(const struct rest *rest)
{
	return rest->unaccelerated && rest->still_s > 0;
}

/* Takes the closed epoch into the window, and sets @steady. */
void pl_rest_observe(struct rest *rest, const struct epoch *epoch);

/* Corrects the bias, and times each kind of rest. True if the tilt is beyond repair. */
bool pl_rest_apply(struct rest *rest, struct inertial *inertial, enum rest_hint hint);

#endif
