/* SPDX-License-Identifier: GPL-2.0-only */
/* Reads a device's buffer by the layout that its scan_elements state, without libiio. */
#ifndef LIB_STREAM_H
#define LIB_STREAM_H

#include "lib/device.h"

#define STREAM_ELEMENTS 16
#define STREAM_RECORD_SIZE 128

struct stream_element {
	char name[32];
	int index, offset, bytes, repeat;
	double scale, raw_offset;
};

struct stream {
	const char *label;
	int fd;
	int record_size;
	int count;
	struct stream_element elements[STREAM_ELEMENTS];
	unsigned char record[STREAM_RECORD_SIZE]; /* the last one read */
};

/*
 * Enables just @channels, as in "incli_x rot_quaternion timestamp", and the buffer.
 * Returns 0 or -errno. Any trigger stays as it is.
 */
int stream_open(struct stream *stream, const char *label, const char *channels, int watermark);
void stream_close(struct stream *stream);

/* Returns 1 with a record, 0 if none came in time, or -errno. */
int stream_next(struct stream *stream, int timeout_ms);
/* Reads all that is there, and returns the number of records. */
int stream_drain(struct stream *stream);

/* From the last record. @part counts through a quaternion, and is otherwise 0. */
int64_t stream_raw(const struct stream *stream, const char *channel, int part);
double stream_value(const struct stream *stream, const char *channel, int part);

/* Opens the event descriptor of a device that is not streaming; -errno after an error. */
int events_open(const char *label);
/* Returns the next event's code, or 0 if none came in time. */
uint64_t events_next(int fd, int timeout_ms);

#endif
