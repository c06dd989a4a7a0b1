/* SPDX-License-Identifier: MIT */
/* Notices a sensor at the end of its range, even if nobody has said where that is. */
#ifndef PLUMBLINE_CLIPPING_H
#define PLUMBLINE_CLIPPING_H

#include <stdbool.h>

/* All zeroes is the start. */
struct clipping {
	double peak; /* the most that any axis has shown */
	double plateau, plateau_s;
	unsigned int repeats;
};

/* A range of 0 is unknown. */
bool pl_gyro_clipped(struct clipping *clipping, const double gyro_radps[3], double range_radps,
		     double step_s);
bool pl_accel_clipped(struct clipping *clipping, const double accel_mps2[3], double range_mps2,
		      double step_s);

#endif
