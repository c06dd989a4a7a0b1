/* SPDX-License-Identifier: MIT */
/* One connection to an IIO device: finding it, and what it says of itself. Calls may block. */
#ifndef SOURCE_IIO_DEVICE_H
#define SOURCE_IIO_DEVICE_H

#include <sys/types.h>

#include "source/iio/channels.h"

#define SYSFS_DEVICES "/sys/bus/iio/devices"
#define DEVICE_PROBLEM_SIZE 512

struct setting_change {
	char file[IMU_TEXT_SIZE], before[IMU_TEXT_SIZE], after[IMU_TEXT_SIZE];
};

/* What outlasts a connection. Starts as all zeroes. */
struct device_memory {
	uint32_t said[16]; /* digests of the latest messages, so that none is repeated */
	unsigned int said_count;
	/* These are forgotten when another device takes this one's place. */
	ino_t inode;
	struct setting_change changes[8];
	size_t change_count;
	bool range_is_chosen;
};

struct imu_device {
	const struct iio_reader_options *options;
	struct device_memory *memory;
	struct iio_context *context;
	struct iio_device *iio;
	bool local;
	bool is_plumbline; /* its scales, stamps and settings can be taken as they are */
	ino_t inode; /* of its sysfs directory, which tells it from a successor */
	struct channels channels;
	struct imu_info info;
	char problem[DEVICE_PROBLEM_SIZE]; /* why the last call failed */
};

/*
 * Changes nothing in the device. Returns an enum status, and reports no error. The device must be
 * closed in either case.
 */
int device_open(struct imu_device *device, const struct iio_reader_options *options);
void device_close(struct imu_device *device);

/* Gives an open device its memory, which it needs before anything is changed or said. */
void device_recall(struct imu_device *device, struct device_memory *memory);

/* Reads the channels and @info again, after a setting has changed. Returns an enum status. */
int device_describe(struct imu_device *device);

/* 0 if it states none. Where they differ, the gyro's rate counts. */
double device_read_rate_hz(const struct imu_device *device);

/* Sets @problem, and returns @status. */
__printf(3, 4) int device_problem(struct imu_device *device, int status, const char *format, ...);

/* Tell the user, unless the same has been said before. */
__printf(2, 3) void device_note(struct imu_device *device, const char *format, ...);
__printf(2, 3) void device_warn(struct imu_device *device, const char *format, ...);

/* Warns of a scale that is printed too coarsely, and refuses one of 0. Returns an enum status. */
int device_judge_scales(struct imu_device *device);

/* Quick, and always true of a device on another host. */
bool device_is_present(const struct imu_device *device);

/* Returns an enum status: whether the device is still as it was when opened. */
int device_check_scales(struct imu_device *device);

/* Reads the accelerometer's filter again, and returns whether it has changed. */
bool device_refresh_filter(struct imu_device *device);

/* Reads a device attribute. @text is empty if that fails. */
bool device_read_text(const struct imu_device *device, const char *attribute,
		      char text[IMU_TEXT_SIZE]);

/* An attribute by the name of its file, which may be NULL. These return 0 or -errno. */
int device_read_named(const struct imu_device *device, const char *file, char *text, size_t size);
int device_write_named(const struct imu_device *device, const char *file, const char *text);

/* A descriptor that is readable once an attribute has been written on this host; or -1. */
int device_watch_writes(const struct imu_device *device);

/* Opens a file in the sysfs directory of a local device, or returns -1. */
int device_open_file(const struct imu_device *device, const char *name);

/* Writes such a file. Returns false if that fails. */
bool device_write_file(const struct imu_device *device, const char *name, const char *text);

/* Returns 0 or -errno. */
int write_sysfs(const char *path, const char *text);

/* One record through sysfs, but for its time. Without what is required, false and a @problem. */
bool device_poll(struct imu_device *device, struct imu_record *record);

/* Whether the text of a health attribute casts doubt on the samples. */
bool health_is_doubtful(const char *health);

#endif
