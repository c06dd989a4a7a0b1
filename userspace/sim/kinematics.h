/* SPDX-License-Identifier: MIT */
/*
 * A machine is a chain of joints and arms that starts at the ground. Each passes
 * attitude, rate and specific force on to the next (the Newton-Euler recursion).
 */
#ifndef SIM_KINEMATICS_H
#define SIM_KINEMATICS_H

#include "plumbline/sample.h"

enum sim_axis {
	SIM_X,
	SIM_Y,
	SIM_Z,
};

/* The motion of a frame. Vectors are in that frame. */
struct motion {
	struct pl_quat attitude;
	double rate_radps[3];
	double spin_up_radps2[3];
	double force_mps2[3]; /* specific force at its origin */
};

/* A quantity and its first two derivatives. A joint's is in degrees. */
struct curve {
	double value, rate, acceleration;
};

void pass_joint(struct motion *motion, enum sim_axis axis, struct curve angle_deg);

/* Moves the origin by @arm_m. */
void pass_arm(struct motion *motion, const double arm_m[3]);

#endif
