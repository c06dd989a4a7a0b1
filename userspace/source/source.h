/* SPDX-License-Identifier: MIT */
/* A stream of IMU samples: iio:DEVICE, file:IN.csv, sim:SCENARIO or script:FILE. */
#ifndef SOURCE_SOURCE_H
#define SOURCE_SOURCE_H

#include "format/options.h"
#include "format/recording_header.h"
#include "plumbline/sample.h"

/* All zeroes is the default. */
struct source_options {
	bool loop; /* start a file again at its end; time runs on */
	const char *uri; /* of a libiio context on another host */
	const char *trigger; /* for an IIO device that needs one */
	double rate_hz; /* to ask of an IIO device */
	bool keep_range; /* of an IIO device */
	struct recording_format format; /* of a file */
	bool nonblocking; /* a file that is a pipe gives SOURCE_AGAIN while it is quiet */
};

/* --uri, --trigger, --rate and --keep-range, in a struct source_options. */
extern const struct option_spec iio_option_table[];

enum source_result {
	SOURCE_SAMPLE,
	SOURCE_AGAIN, /* nothing now, from a live source or a quiet pipe; wait for @fd */
	SOURCE_END,
	SOURCE_ERROR, /* bad input, which has been reported */
};

struct source {
	/* Never blocks if live. Samples are finite and forward-right-down. */
	enum source_result (*read)(struct source *source, struct pl_sample *sample);
	void (*close)(struct source *source);
	/* Optional: why a live source is silent, or NULL. */
	const char *(*explain)(struct source *source);
	/*
	 * A live source stamps samples on CLOCK_MONOTONIC, and reconnects by
	 * itself; @fd is an epoll set that stays the same, and is readable when
	 * read() has work. Any other is paced by the reader, by its stamps, and its
	 * @fd is -1 or the pipe that it reads.
	 */
	bool live;
	int fd;
	bool is_sensor; /* so its values have noise, and must keep changing */
	bool expects_upright; /* its reader may set this, for a hint if a file starts upside down */
	/* Each 0 if unknown. */
	double rate_hz;
	double accel_range_mps2;
	double gyro_range_radps;
	double delay_s; /* of the chip's own filter */
	double mount_matrix[9]; /* the IIO one that the samples have passed; zeroes if unknown */
};

/* Each returns an enum status, having reported any failure. */
int source_open(const char *spec, const struct source_options *options, struct source **source);
int source_open_file(const char *path, const struct source_options *options,
		     struct source **source);
int source_open_script(const char *path, const struct source_options *options,
		       struct source **source);
int source_open_sim(const char *scenario, const struct source_options *options,
		    struct source **source);
int source_open_iio(const char *device, const struct source_options *options,
		    struct source **source);

#endif
