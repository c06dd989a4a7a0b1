/* SPDX-License-Identifier: MIT */
/* The recent tilts of each link, from which all links are brought to one instant. */
#ifndef PLUMBLINE_CHAIN_TRACK_H
#define PLUMBLINE_CHAIN_TRACK_H

#include "chain.h"

/* At most one tilt a millisecond is kept, so this is half a second or more. */
#define TRACK_LENGTH 512

/* All zeroes is an empty track. */
struct link_track {
	int64_t fixed_timeout_ns; /* 0 to follow the link's rate */
	int64_t period_ns; /* the usual time between tilts; 0 until there were two */
	unsigned int intervals;
	unsigned int newest, count;
	struct link_tilt tilts[TRACK_LENGTH];
};

/* A tilt that is older than the newest is ignored. */
void track_add(struct link_track *track, const struct link_tilt *tilt);
/* NULL while the track is empty. */
const struct link_tilt *track_newest(const struct link_track *track);
/* For how long after its last tilt a link is still known. */
int64_t track_timeout_ns(const struct link_track *track);

/*
 * The tilt at any time: between two tilts it is interpolated, and after the newest it is carried
 * on at its rate. Either widens the sigma. Past the time-out it is invalid.
 */
struct link_tilt track_at(const struct link_track *track, int64_t time_ns);

/*
 * Picks the instant that follows @last_ns: the next stamp of the fastest link that still sends.
 * It is ready once every link has passed it or failed, but @wait_ns after it at the latest.
 * @due_ns is that time, or an earlier one at which to ask again.
 */
struct track_instant {
	bool ready;
	int64_t time_ns, due_ns;
};

struct track_instant tracks_next_instant(const struct link_track tracks[], int count,
					 int64_t last_ns, int64_t wait_ns, int64_t now_ns);

#endif
