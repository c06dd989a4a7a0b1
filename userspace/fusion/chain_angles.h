/* SPDX-License-Identifier: MIT */
/* Makes a link's tilt from the angles that its sensor gives itself. */
#ifndef PLUMBLINE_CHAIN_ANGLES_H
#define PLUMBLINE_CHAIN_ANGLES_H

#include "chain.h"

enum angle_kind {
	ANGLES_EULER, /* roll goes through the full circle */
	ANGLES_SLOPES, /* each axis against the horizontal */
	ANGLES_HINGE, /* one angle, about the link's hinge */
};

/* In the sensor's axes. What it does not give is NaN. */
struct own_angles {
	int64_t time_ns;
	double roll_rad, pitch_rad, hinge_rad;
	double accel_mps2[3], gyro_radps[3];
	double sigma_rad;
	enum pl_state state;
};

struct angle_follower {
	enum angle_kind kind;
	enum hinge_axis hinge;
	/* The rest is zero to start with. */
	struct link_tilt last;
	double misfit[3]; /* between gravity as the angles and as the accelerometer have it */
};

/* @mount turns the sensor's axes into the link's. */
const struct link_tilt *angles_follow(struct angle_follower *follower,
				      const struct own_angles *angles, struct pl_quat mount);

#endif
