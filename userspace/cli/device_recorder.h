/* SPDX-License-Identifier: MIT */
/* One device of "plumbline record", and the CSV file that it fills. */
#ifndef CLI_DEVICE_RECORDER_H
#define CLI_DEVICE_RECORDER_H

#include <stdio.h>

#include "source/iio/reader.h"
#include "source/pipeline.h"

struct record_options {
	struct source_options source;
	struct pipeline_options check;
	bool wall_clock;
	double duration_s; /* 0 for no limit */
	int64_t rows_wanted;
};

struct recorder {
	const struct record_options *options;
	const char *name;
	FILE *stream;
	bool is_one_of_many; /* so @origin_ns is given, and is not its first sample's time */
	int64_t origin_ns; /* of the column t */

	struct iio_reader *reader; /* of one device */
	struct source *pair; /* or of two */
	struct imu_info info;
	struct pipeline pipeline;
	unsigned int written; /* the set of values that have a column */
	unsigned int connection;
	int64_t rows, clipped_rows, frozen_rows, degraded_rows;
	int64_t first_ns, last_ns;
	bool silent;
	int write_error;
};

/* Options, name and stream are set. Returns an enum status; it is closed whatever that is. */
int recorder_open(struct recorder *recorder);
void recorder_close(struct recorder *recorder);
int recorder_fd(const struct recorder *recorder);

/* Writes what has come. False when the recording is complete, or cannot be written. */
bool recorder_take(struct recorder *recorder);
/* Warns when a device that has sent falls silent. False if it is silent and the time is up. */
bool recorder_watch_silence(struct recorder *recorder, int64_t now_ns);
/* Why an open device is silent; empty if that is not known. */
void recorder_explain(struct recorder *recorder, char *text, size_t size);
void recorder_summarize(const struct recorder *recorder);

#endif
