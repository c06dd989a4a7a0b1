/* SPDX-License-Identifier: MIT */
/* An IIO record as the machine sees it: forward-right-down, and NaN for what is not known. */
#ifndef SOURCE_IMU_BODY_H
#define SOURCE_IMU_BODY_H

#include <string.h>

#include "source/iio/reader.h"

/* Users may name a device as they do for --source, as iio:NAME. An id has that prefix anyway. */
static inline const char *iio_device_argument(const char *text)
{
	return !strncmp(text, "iio:", 4) && strncmp(text, "iio:device", 10) != 0 ? text + 4 : text;
}

/*
 * Turns all values by the mount matrix. An angle is NaN if it needs one that the device lacks,
 * and the quaternion if the device's own axes are not forward-right-down.
 */
void imu_record_to_body(const struct imu_info *info, const struct imu_record *record,
			double body[PLUMBLINE_NUM_IIO_CHANNELS]);

#endif
