// SPDX-License-Identifier: MIT
/*
 * Without a known range, clipping is a flat top: a reading that stays at a
 * range that sensors are made with, and that has never been exceeded.
 */
#include "clipping.h"

#include "plumbline/rotation.h"
#include "vector.h"

#define FULL_SCALE_SHARE 0.995
#define RANGE_TOLERANCE 0.03
/* Calibration and filters leave a little noise on a flat top, which must then last longer. */
#define FLAT_TOLERANCE 0.002
#define FLAT_FOR_S 0.06
#define EXACT_REPEATS 2

/* Each list is in rising order and ends with 0. */
static const double gyro_ranges_dps[] = {
	125, 250, 300, 327.67, 400, 450, 500, 1000, 2000, 4000, 0
};
static const double accel_ranges_g[] = { 2, 3, 4, 6, 8, 12, 16, 24, 32, 0 };

static bool is_common_range(double value, const double *ranges)
{
	for (; *ranges > 0; ranges++)
		if (fabs(value - *ranges) < RANGE_TOLERANCE * *ranges)
			return true;
	return false;
}

static bool is_flat_top(struct clipping *clipping, double value, double step_s)
{
	clipping->peak = greater(clipping->peak, value);
	if (fabs(value - clipping->plateau) > FLAT_TOLERANCE * value) {
		clipping->plateau = value;
		clipping->plateau_s = 0;
		clipping->repeats = 0;
		return false;
	}
	clipping->plateau_s += step_s;
	if (value == clipping->plateau && clipping->repeats < EXACT_REPEATS)
		clipping->repeats++;
	return value > (1 - RANGE_TOLERANCE) * clipping->peak &&
	       (clipping->repeats == EXACT_REPEATS || clipping->plateau_s >= FLAT_FOR_S);
}

static inline bool clipped(struct clipping *clipping, const double reading[3], double range,
			   double step_s, const double *ranges, double unit)
{
	double value = greater(fabs(reading[0]), greater(fabs(reading[1]), fabs(reading[2])));

	if (range > 0)
		return value >= FULL_SCALE_SHARE * range;
	if (value < (1 - RANGE_TOLERANCE) * ranges[0] * unit) {
		clipping->plateau = 0;
		return false;
	}
	return is_flat_top(clipping, value, step_s) && is_common_range(value / unit, ranges);
}

bool pl_gyro_clipped(struct clipping *clipping, const double gyro_radps[3], double range_radps,
		     double step_s)
{
	return clipped(clipping, gyro_radps, range_radps, step_s, gyro_ranges_dps, PL_RAD_PER_DEG);
}

bool pl_accel_clipped(struct clipping *clipping, const double accel_mps2[3], double range_mps2,
		      double step_s)
{
	return clipped(clipping, accel_mps2, range_mps2, step_s, accel_ranges_g, PL_GRAVITY_MPS2);
}
