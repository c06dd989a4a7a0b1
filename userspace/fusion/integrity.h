/* SPDX-License-Identifier: MIT */
/*
 * A second opinion on where "up" is: the plain mean of the force, over three spans of time.
 * It uses no variance, lever or course, only that no machine accelerates for ever.
 */
#ifndef PLUMBLINE_INTEGRITY_H
#define PLUMBLINE_INTEGRITY_H

#include "plumbline/rotation.h"
#include "rest.h"

/* The world-frame force, low-passed twice. */
struct watch {
	struct vec once, twice;
};

struct integrity {
	struct watch quick, slow;
	double age_s;
	double usual_noise; /* of the accelerometer; a variance */
	double length_mps2; /* of gravity, as measured */
	double turning_mps2; /* the centripetal acceleration of late */
	/* A steady force that is not where the solution has gravity: for how long, how far off. */
	double disputed_s, dispute_rad;
	bool coasts; /* it may gain or lose much speed, and nothing says how much */
};

/* Where to start anew. */
struct verdict {
	struct vec up;
	double sigma_rad;
};

static inline bool is_gravity(struct vec force)
{
	return vec_square(force) > square(0.3 * PL_GRAVITY_MPS2) &&
	       vec_square(force) < square(3 * PL_GRAVITY_MPS2);
}

void pl_integrity_start(struct integrity *integrity);
/* @known_mps2 is the acceleration that a speed explains, in the world frame. */
void pl_integrity_observe(struct integrity *integrity, const struct epoch *epoch,
			  const struct rest *rest, struct vec known_mps2);
/* The solution has been turned by @turn, which must be small. */
void pl_integrity_follow(struct integrity *integrity, struct vec turn);

/* By how much the force has leant for too long: likely an error of the tilt. */
double pl_integrity_lean_rad(const struct integrity *integrity);
/* What to add to the variance of the tilt that is shown. */
double pl_integrity_variance(const struct integrity *integrity);
/* True if the solution is beyond repair. */
bool pl_integrity_is_lost(const struct integrity *integrity, const struct rest *rest,
			  double gravity_mps2, bool told_still, struct verdict *verdict);

#endif
