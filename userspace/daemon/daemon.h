/* SPDX-License-Identifier: MIT */
/*
 * Joins the source to the devices and to the daemon's own outputs. It has no clock:
 * live.c drives it in real time, and replay.c by the stamps of a log.
 */
#ifndef DAEMON_DAEMON_H
#define DAEMON_DAEMON_H

#include "daemon/bus.h"
#include "daemon/control.h"
#include "daemon/feed.h"
#include "daemon/machine.h"
#include "daemon/observer.h"
#include "daemon/publish.h"
#include "j1939/aiding.h"

/* One more than devices, for an interface that only gives aiding. */
#define BUSES_MAX (DEVICES_MAX + 1)

struct daemon {
	const struct serve_config *config;
	struct feed feed;
	struct served_machine machine; /* in place of the feed, if there are [link] sections */
	unsigned int source_faults; /* as the devices were last told */
	struct served_device devices[DEVICES_MAX];
	unsigned int device_count;
	struct served_bus buses[BUSES_MAX];
	unsigned int bus_count;
	struct served_bus serial_bus; /* lists the serial devices, and carries nothing */
	struct bench bench;

	struct served_bus *aiding_bus;
	struct j1939_aiding aiding;
	struct j1939_aid pending_aid; /* joins the next sample */
	int64_t pending_aid_ns;

	/* Supplies the angles for the daemon's own outputs. Without it, the pipeline @fuses. */
	const struct served_device *angle_device;
	bool fuses;
	bool publishes;
	struct publisher publisher;
	struct observer observer;
};

/* @daemon starts as all zeroes, and is closed whatever the status. */
int daemon_open(struct daemon *daemon, const struct serve_config *config);
void daemon_close(struct daemon *daemon);

/* Each bus's wire must be set. */
void daemon_start(struct daemon *daemon, int64_t now_ns);
/* Takes the samples that are due and judges the source. Comes first at each new time. */
void daemon_take_samples(struct daemon *daemon, int64_t now_ns);
void daemon_receive(struct daemon *daemon, struct served_bus *bus, const struct can_frame *frame,
		    int64_t now_ns);
/* Returns the next deadline, the next sample's included. */
int64_t daemon_poll(struct daemon *daemon, int64_t now_ns);
/* The system has been suspended: what was measured before it is of no use. */
void daemon_resumed(struct daemon *daemon, int64_t now_ns);
/* Tells every output that there will be no more data. */
void daemon_stop(struct daemon *daemon, int64_t now_ns);

static inline bool daemon_has_machine(const struct daemon *daemon)
{
	return daemon->config->machine.count;
}

static inline const char *daemon_source_name(const struct daemon *daemon)
{
	return daemon_has_machine(daemon) ? "the machine" : daemon->config->source;
}

/* Whether the source, or every link's, has come to its end; and the enum status that goes with it. */
bool daemon_has_ended(const struct daemon *daemon);
int daemon_ending_status(const struct daemon *daemon);

/* What the daemon's own outputs show, in any state, and why that is not good. */
const struct pl_estimate *daemon_result(const struct daemon *daemon);
enum pl_reason daemon_reason(const struct daemon *daemon);
/* For an output that cannot mark doubt: NULL unless the angle is valid and within --max-sigma. */
const struct pl_estimate *daemon_estimate(const struct daemon *daemon);

/* Each opens the daemon, runs it to its end, and returns an enum status. */
int serve_live(struct daemon *daemon, const struct serve_config *config);
int serve_replay(struct daemon *daemon, const struct serve_config *config);

#endif
