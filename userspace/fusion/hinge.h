/* SPDX-License-Identifier: MIT */
/* A link's turn about its hinge, from level and through the full circle. */
#ifndef PLUMBLINE_HINGE_H
#define PLUMBLINE_HINGE_H

#include "plumbline/sample.h"

enum hinge_axis {
	HINGE_NONE,
	HINGE_X, /* right side down is positive */
	HINGE_Y, /* nose up is positive */
	HINGE_Z, /* to the right is positive; counted from where X points most steeply down */
};

/* An angle in radians or a length in metres. Value and sigma are NaN unless the state is valid. */
struct measure {
	double value, sigma;
	enum pl_state state;
};

/* The turn about @axis of a body that sees the world's "down" as the unit vector @down. */
double hinge_angle(const double down[3], enum hinge_axis axis);

/*
 * The same with its quality, from that of the tilt. Gravity says nothing of a turn about the
 * vertical, so the sigma grows as the axis nears it, and the angle is invalid within 6° of it.
 */
struct measure hinge_measure(const double down[3], double tilt_sigma_rad, enum pl_state state,
			     enum hinge_axis axis);
struct measure hinge_of(const struct pl_estimate *estimate, enum hinge_axis axis);

#endif
