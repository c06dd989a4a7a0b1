/* SPDX-License-Identifier: MIT */
/* Follows what the daemon does, for the log, the history and 'plumbline status'. */
#ifndef DAEMON_OBSERVER_H
#define DAEMON_OBSERVER_H

#include "daemon/history.h"
#include "daemon/journal.h"

struct daemon;

struct observed_device {
	struct daemon *daemon;
	struct subject *subject; /* NULL if it has no angles */
	uint64_t changes; /* that masters have made */
};

struct observer {
	struct journal journal;
	struct history history;
	struct subject *source, *own_estimator, *links[CHAIN_LINKS_MAX];
	struct observed_device devices[DEVICES_MAX];
	int64_t started_ns;

	uint64_t samples, degraded_samples, invalid_samples;
	double rate_hz; /* over the last second or so */
	uint64_t rate_from_samples;
	int64_t rate_from_ns;

	/* The last that came. Its flags say what has not yet gone into the history. */
	struct pl_sample aiding;
	int64_t speed_ns, heading_ns;
	bool has_had_speed, has_had_heading;
};

/* Comes after the devices are opened. Returns an enum status. */
int observer_open(struct daemon *daemon);
void observer_start(struct daemon *daemon, int64_t now_ns);
void observer_close(struct daemon *daemon);

/* Comes first at each new time. */
void observer_advance(struct observer *observer, int64_t now_ns);
/* Comes once the samples that are due have been taken. */
void observer_measure_rate(struct observer *observer, int64_t now_ns);
int64_t observer_due_ns(const struct observer *observer);

/* Every sample, once it has been served or withheld; @prepared has the aiding that went with it. */
void observer_sample(struct daemon *daemon, const struct pl_sample *prepared);
/* The pose of the machine has changed. */
void observer_pose(struct daemon *daemon);
/* daemon->source_faults has changed. */
void observer_source_changed(struct daemon *daemon);

#endif
