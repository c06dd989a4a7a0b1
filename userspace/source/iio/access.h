/* SPDX-License-Identifier: MIT */
/* Chooses how a device is read: through its buffer if that works, and else by polling. */
#ifndef SOURCE_IIO_ACCESS_H
#define SOURCE_IIO_ACCESS_H

#include "source/iio/stream.h"

/*
 * Sets the device up, and returns an enum status. It is to be polled unless stream->buffer is set.
 * The last two arguments are those of stream_start().
 */
int access_start(struct stream *stream, struct imu_device *device, bool buffer_can_fill,
		 int batch_min, int stop_fd);

/* What it would mean if the device now gave no records, and the cure. */
void access_describe_silence(const struct stream *stream, char *text, size_t size);

#endif
