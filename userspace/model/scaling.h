/* SPDX-License-Identifier: MIT */
/* Turns the scales and offsets of a model's signals into the integers that a description has. */
#ifndef MODEL_SCALING_H
#define MODEL_SCALING_H

#include <linux/iio/plumbline_description.h>

/* What a model file says of a value, in its channel's unit. */
struct scaling {
	double scale, offset;
	double min, max; /* infinite if not given */
	double limit; /* the magnitude at which the sensor saturates, or 0 */
	bool keeps_counts; /* its own step is its channel's scale, whatever the others have */
	bool wraps; /* it is brought within 180 degrees */
	bool ends_are_limits; /* the least and greatest number of its field mean saturation */
};

/*
 * Fills in the value rules from @scalings, which has an entry for each rule. Returns the number
 * of a rule whose numbers are out of range, or -1.
 */
int scale_values(struct plumbline_description *description, const struct scaling *scalings);

#endif
