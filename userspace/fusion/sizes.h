/* SPDX-License-Identifier: MIT */
/*
 * A gyro's offsets may be near 0.01 or 20 °/s, and a lever 0.1 or 50 m: no one prior fits
 * all. But the errors of a group are alike in size, so those that have shown themselves set
 * the prior of those that have not. The prior is a measurement of zero that can be taken back.
 */
#ifndef PLUMBLINE_SIZES_H
#define PLUMBLINE_SIZES_H

#include "inertial.h"

void pl_sizes_revise(struct inertial *inertial, bool has_course, struct vec mean_gyro_radps);

#endif
