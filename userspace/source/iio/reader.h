/* SPDX-License-Identifier: MIT */
/*
 * Reads any IIO device, here or on another host, without blocking. It sets up the
 * buffer, or polls where there is none, and finds the device again if it goes away.
 */
#ifndef SOURCE_IIO_READER_H
#define SOURCE_IIO_READER_H

#include <linux/iio/plumbline_description.h>
#include <stdbool.h>
#include <stdint.h>

#include "base/util.h"

#define IMU_TEXT_SIZE 64

/* One scan, after scale and offset, in the device's own axes, by enum plumbline_channel. */
struct imu_record {
	int64_t time_ns; /* on this host's CLOCK_MONOTONIC; never runs backwards */
	double value[PLUMBLINE_NUM_IIO_CHANNELS];
	unsigned int present; /* the values that were read; the others are 0 */
	unsigned int clipped; /* those at the end of their range */
	unsigned int connection; /* changes when struct imu_info may have */
	/* From the quality in the record; without one, from the health attribute. */
	bool degraded;
	unsigned int reason; /* an enum pl_reason; only a fused device gives one */
	double tilt_sigma_deg; /* likewise; else 0 */
};

/* Of the accelerometer, or the gyro. */
struct imu_triad_info {
	double mount_matrix[9]; /* by rows, into forward-left-up */
	double range; /* 0 if unknown */
	double low_pass_hz; /* 0 if off, NaN if unknown */
	char filter_type[IMU_TEXT_SIZE]; /* empty if unknown */
};

struct imu_info {
	char id[IMU_TEXT_SIZE], name[IMU_TEXT_SIZE], label[IMU_TEXT_SIZE];
	char health[IMU_TEXT_SIZE]; /* at most a second old; empty without that attribute */
	unsigned int values; /* those wanted that the device has */
	bool connected;
	bool buffered;
	bool takes_trigger; /* the one that the options name */
	double rate_hz; /* of the records; 0 if unknown */
	double device_rate_hz; /* its sampling_frequency when connected; 0 if unknown */
	double delay_s; /* of the chip's own filter; 0 if unknown */
	struct imu_triad_info accel, anglvel; /* the matrices are set even without such channels */
	double upright_matrix
		[9]; /* accel.mount_matrix if the sensor were upright, facing forward */
};

enum imu_access {
	IMU_ACCESS_STREAM, /* the buffer if there is one; an error if it cannot be had */
	IMU_ACCESS_ANY, /* poll if the buffer is taken or forbidden */
	IMU_ACCESS_POLL, /* leave the buffer to others */
};

struct iio_reader_options {
	const char *device; /* name, label or id */
	const char *uri; /* NULL for this host */
	const char *trigger; /* NULL to keep, find or make one */
	bool trigger_is_optional; /* a device that can have no trigger is read without it */
	double rate_hz; /* to ask of the device and its trigger; with 0, only a poor rate changes */
	bool keep_range; /* even if it is narrow */
	double poll_hz; /* when polling; 0 for the device's rate */
	unsigned int wanted, required; /* sets of values */
	enum imu_access access;
};

struct iio_reader;

/* Returns an enum status, having reported any failure. The strings must outlive the reader. */
int iio_reader_open(const struct iio_reader_options *options, struct iio_reader **result);
void iio_reader_close(struct iio_reader *reader);

/* An epoll set that never changes. When it is readable, call iio_reader_read() until false. */
int iio_reader_fd(const struct iio_reader *reader);
bool iio_reader_read(struct iio_reader *reader, struct imu_record *record);

void iio_reader_info(struct iio_reader *reader, struct imu_info *info);

/* For a device that gives no records: the likely cause and its cure, with the device's name. */
void iio_reader_explain(struct iio_reader *reader, char *text, size_t size);

/* Applies the mount matrix to three values and gives them as forward-right-down. */
static inline void imu_triad_to_body(const struct imu_triad_info *triad, const double value[3],
				     double body[3])
{
	const double x = value[0], y = value[1], z = value[2];

	for (int axis = 0; axis < 3; axis++) {
		const double *row = &triad->mount_matrix[(size_t)3 * axis];
		double forward_left_up = row[0] * x + row[1] * y + row[2] * z;

		body[axis] = axis ? -forward_left_up : forward_left_up;
	}
}

#endif
