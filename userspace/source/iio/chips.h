/* SPDX-License-Identifier: MIT */
/* What is known of mainline IMU drivers and their chips, beyond what they say through IIO. */
#ifndef SOURCE_IIO_CHIPS_H
#define SOURCE_IIO_CHIPS_H

#include <stdint.h>

/* Of the accelerometer, or the gyro. Each member is 0 where IIO's word is enough. */
struct chip_triad {
	int64_t full_counts; /* the raw value at the end of the range */
	double full_scale; /* what that stands for, in SI units, if the range is fixed */
	/* A driver that states its scale in another unit, which shows in the scale's size. */
	double wrong_unit; /* in SI units */
	double wrong_scale_min, wrong_scale_max;
};

struct chip {
	const char *name; /* of the IIO device, as a shell pattern */
	struct chip_triad accel, anglvel;
	double (*delay_s)(double rate_hz, double low_pass_hz);
	double temp_unit_degc; /* if the temperature has no scale, and is not in millidegrees */
};

/* Never NULL: a chip that is not known has nothing to add. */
const struct chip *chip_find(const char *name);

/* The delay of the gyro's own filters, or 0 if it is not known. @low_pass_hz may be NaN. */
double chip_delay_s(const struct chip *chip, double rate_hz, double low_pass_hz);

/* The true size of a count, if the driver states @scale. 0 if no better than @scale is known. */
double chip_true_scale(const struct chip_triad *triad, double scale);

/* How many significant digits a scale is printed with. A whole number is exact: INT_MAX. */
int scale_digits(const char *text);

#endif
