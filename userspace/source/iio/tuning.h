/* SPDX-License-Identifier: MIT */
/* Gives an IMU a usable rate and range, and puts back what it had. */
#ifndef SOURCE_IIO_TUNING_H
#define SOURCE_IIO_TUNING_H

#include "source/iio/device.h"

/* Call while the buffer is off. Returns an enum status. */
int tuning_apply(struct imu_device *device);

/* For a device that has to be polled: sets info.rate_hz to a rate that polling can keep. */
void tuning_fit_polling(struct imu_device *device);

/* Leaves alone a setting that someone else has changed since. Call while the buffer is off. */
void tuning_restore(struct imu_device *device);

/*
 * Both read an _available attribute, which is a list or "[MIN STEP MAX]", and return 0 if there
 * is nothing to choose. The first gives the choice that is nearest by ratio. The second gives
 * the least that reaches @least, or else the greatest.
 */
double choice_nearest(const char *available, double wanted);
double choice_at_least(const char *available, double least);

#endif
