/* SPDX-License-Identifier: MIT */
/* One connection to an IIO device: finding it, and what it says of itself. Calls may block. */
#ifndef SOURCE_IIO_DEVICE_H
#define SOURCE_IIO_DEVICE_H

#include <sys/types.h>

#include "source/iio/channels.h"

#define DEVICE_PROBLEM_SIZE 512

struct imu_device {
	const struct iio_reader_options *options;
	struct iio_context *context;
	struct iio_device *iio;
	bool local;
	ino_t inode; /* of its sysfs directory, which tells it from a successor */
	struct channels channels;
	struct imu_info info;
	char problem[DEVICE_PROBLEM_SIZE]; /* why the last call failed */
};

/* Returns an enum status. Reports nothing. The device must be closed in either case. */
int device_open(struct imu_device *device, const struct iio_reader_options *options);
void device_close(struct imu_device *device);

/* Sets @problem, and returns @status. */
__printf(3, 4) int device_problem(struct imu_device *device, int status, const char *format, ...);

/* Quick, and always true of a device on another host. */
bool device_is_present(const struct imu_device *device);

/* Returns an enum status: whether the device is still as it was when opened. */
int device_check_scales(struct imu_device *device);

/* Reads the accelerometer's filter again, and returns whether it has changed. */
bool device_refresh_filter(struct imu_device *device);

/* Reads a device attribute. @text is empty if that fails. */
bool device_read_text(const struct imu_device *device, const char *attribute,
		      char text[IMU_TEXT_SIZE]);

/* A descriptor that is readable once an attribute has been written on this host; or -1. */
int device_watch_writes(const struct imu_device *device);

/* Opens a file in the sysfs directory of a local device, or returns -1. */
int device_open_file(const struct imu_device *device, const char *name);

/* Writes such a file. Returns false if that fails. */
bool device_write_file(const struct imu_device *device, const char *name, const char *text);

/* One record through sysfs, but for its time. Returns false unless it has what is required. */
bool device_poll(const struct imu_device *device, struct imu_record *record);

/* Whether the text of a health attribute casts doubt on the samples. */
bool health_is_doubtful(const char *health);

#endif
