/* SPDX-License-Identifier: MIT */
/* The buffer of an IIO device: its trigger, its clock and its records. */
#ifndef SOURCE_IIO_STREAM_H
#define SOURCE_IIO_STREAM_H

#include "source/iio/clock_map.h"
#include "source/iio/trigger.h"

#define STREAM_BATCH_MAX 32
#define STREAM_REMOTE_BATCH_MAX 16
#define STREAM_STAYS_EMPTY "its buffer starts but stays empty, so check the wiring of its interrupt"

enum stream_start {
	STREAM_RUNNING,
	STREAM_NO_BUFFER,
	/* These leave the reason in the device's @problem. */
	STREAM_UNUSABLE, /* nothing fills the buffer, but polling may work */
	STREAM_DENIED, /* another program has the buffer, or we may not */
	STREAM_BAD_TRIGGER,
	STREAM_FAILED,
};

struct stream {
	struct imu_device *device;
	struct iio_buffer *buffer;
	int fd; /* on this host only, as is the next */
	int health_fd; /* -1 too if the records carry their quality */
	bool has_quality;
	struct channel *channels[PLUMBLINE_NUM_IIO_CHANNELS + 2];
	size_t channel_count;
	size_t record_size;
	int batch_min;
	int stop_fd;
	size_t libiio_layout; /* a digest, which changes when iiod serves a second reader */
	bool stamps_are_ours; /* this host's monotonic clock made them, and no chip's */
	struct clock_map clock;
	int64_t last_read_ns;
	bool discarding;
	/* To leave the device as it was found. */
	struct trigger trigger;
	char old_clock[IMU_TEXT_SIZE];
};

/* Returns STREAM_RUNNING if the device has a buffer that is free. It is then off. */
enum stream_start stream_claim(struct imu_device *device);

/*
 * From another host, each read fetches at least @batch_min records. It may wait a few seconds for
 * the first record, unless @stop_fd becomes readable.
 */
enum stream_start stream_start(struct stream *stream, struct imu_device *device, int batch_min,
			       int stop_fd);
void stream_stop(struct stream *stream);

/* Returns an enum status: whether the buffer is still on. */
int stream_check(struct stream *stream);

/*
 * Returns the number of records, or -errno. On this host it never blocks, and calls
 * nothing of libiio's, so another thread may use the device meanwhile.
 */
int stream_read(struct stream *stream, struct imu_record records[STREAM_BATCH_MAX]);

#endif
