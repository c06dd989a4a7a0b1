// SPDX-License-Identifier: MIT
#include "hinge.h"

#include <math.h>

#include "plumbline/rotation.h"

#define GOOD_SIGMA_MAX_RAD PL_RAD_PER_DEG
#define VALID_SIGMA_MAX_RAD 0.8
/* The sine of the least angle between the axis and the vertical. */
#define LEVERAGE_MIN 0.1
/* With an axis this level, the tilt's own verdict stands. */
#define LEVERAGE_FULL 0.95

double hinge_angle(const double down[3], enum hinge_axis axis)
{
	if (axis == HINGE_X)
		return atan2(down[1], down[2]);
	return axis == HINGE_Z ? atan2(-down[1], down[0]) : atan2(-down[0], down[2]);
}

struct measure hinge_measure(const double down[3], double tilt_sigma_rad, enum pl_state state,
			     enum hinge_axis axis)
{
	double along, leverage, sigma_rad;

	if (!pl_state_is_valid(state))
		return (struct measure){ NAN, NAN, state };
	along = axis == HINGE_NONE ? 1 : down[axis - HINGE_X];
	leverage = sqrt(fmax(1 - along * along, 0));
	if (leverage < LEVERAGE_MIN || tilt_sigma_rad > VALID_SIGMA_MAX_RAD * leverage)
		return (struct measure){ NAN, NAN, PL_STATE_INVALID };
	sigma_rad = tilt_sigma_rad / leverage;
	if (leverage < LEVERAGE_FULL && sigma_rad > GOOD_SIGMA_MAX_RAD)
		state = PL_STATE_DEGRADED;
	return (struct measure){ hinge_angle(down, axis), sigma_rad, state };
}

struct measure hinge_of(const struct pl_estimate *estimate, enum hinge_axis axis)
{
	double down[3];

	pl_quat_down(estimate->attitude, down);
	return hinge_measure(down, estimate->tilt_sigma_rad, estimate->state, axis);
}
