/* SPDX-License-Identifier: MIT */
/* The plot of one sensor: roll, pitch, yaw, any hinge angle, and the tilt error. */
#ifndef FORMAT_PLOT_ATTITUDE_H
#define FORMAT_PLOT_ATTITUDE_H

#include "format/plot.h"
#include "fusion/hinge.h"

struct attitude_plot {
	struct plot *plot; /* free() releases it */
	enum hinge_axis hinge;
	bool has_reference;
	double yaw_offset_rad; /* of the reference, which knows north */
};

/* False if memory is short. */
bool attitude_plot_create(struct attitude_plot *plot, enum hinge_axis hinge);
/* Stamps must not decrease. @reference may be NULL. */
void attitude_plot_add(struct attitude_plot *plot, int64_t time_ns,
		       const struct pl_estimate *estimate, const struct pl_quat *reference);

#endif
