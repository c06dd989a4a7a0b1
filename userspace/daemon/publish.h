/* SPDX-License-Identifier: MIT */
/* Offers the fused result as an IIO device, through the driver's /dev/plumbline-feed. */
#ifndef DAEMON_PUBLISH_H
#define DAEMON_PUBLISH_H

#include <linux/iio/plumbline_feed.h>
#include "plumbline/estimator.h"
#include "source/machine_config.h"

struct publisher {
	int fd;
	char name[PLUMBLINE_FEED_NAME_SIZE];
	bool valid; /* what the device was last told */
	bool old_driver; /* it takes only version 1, without sigma and reason */
	enum pl_reason reason;
	enum hinge_axis hinge; /* may be set after opening; see publisher_write() */
	int reported_error;
	/* The mean time between samples, from which the driver sets its time-out. */
	int64_t period_ns;
	int64_t last_ns;
	unsigned int intervals;
};

/* Creates the device if need be. Returns an enum status, having reported any failure. */
int publisher_open(struct publisher *publisher, const char *name);

/*
 * Call for every sample, in any state: an estimate that is not valid makes the
 * device stale. Stamps are on CLOCK_MONOTONIC, and @sample gives the temperature.
 * With a hinge about Y, the angles are turned in the order Z, X, Y, so that pitch is the
 * hinge angle and goes through the full circle. About X, roll is that angle anyway.
 * A failure is reported once and is no reason to stop the other outputs.
 */
void publisher_write(struct publisher *publisher, const struct pl_estimate *estimate,
		     const struct pl_sample *sample);

/* Why the estimates that follow are not good. It holds until the next call. */
void publisher_set_reason(struct publisher *publisher, enum pl_reason reason);

/* The source has stopped or failed: reads fail from now until the next valid estimate. */
void publisher_invalidate(struct publisher *publisher);

/* The same two for a machine. A pose without any valid value makes the device stale. */
int publisher_open_machine(struct publisher *publisher, const char *name,
			   const struct machine_config *config);
void publisher_write_pose(struct publisher *publisher, const struct chain_pose *pose);

/* Leaves the device in place, stale. */
void publisher_close(struct publisher *publisher);

/* Removes a published device. Returns 0, -ENOENT if there is none, or another negative errno. */
int publisher_remove(const char *name);

#endif
