/* SPDX-License-Identifier: MIT */
/* The source as the daemon sees it: on its clock, watched, and prepared by the pipeline. */
#ifndef DAEMON_FEED_H
#define DAEMON_FEED_H

#include "daemon/config.h"
#include "daemon/source_watch.h"

struct feed {
	const struct serve_config *config;
	struct source *source;
	struct source_watch watch;
	struct pipeline pipeline;
	struct pl_sample raw; /* the last sample as the source gave it, on the daemon's clock */
	bool correction_changed; /* just before that sample */
	int64_t usable_from_ns; /* earlier samples are discarded */
	bool lost_track; /* of the motion, so the filter has to start again */
	enum source_result ending; /* SOURCE_END or SOURCE_ERROR, once it has come */

	/* A source that is not live is read one sample ahead, to know when that is due. */
	struct pl_sample next;
	bool has_next; /* false while a pipe is quiet */
	int64_t offset_ns; /* from its stamps to the daemon's clock */
	bool has_offset;
};

/* Returns an enum status. */
int feed_open(struct feed *feed, const struct serve_config *config);
void feed_close(struct feed *feed);
void feed_start(struct feed *feed, int64_t now_ns);

/* Gives a sample that is due, and updates feed->watch.faults. */
bool feed_read(struct feed *feed, struct pl_sample *sample, int64_t now_ns);
/* Makes the source stale until a sample that was taken after @time_ns. */
void feed_discard_until(struct feed *feed, int64_t time_ns);
/* When the next sample is due; TIME_NEVER if the source's descriptor will tell. */
int64_t feed_due_ns(const struct feed *feed);

/* Why a source is silent, if it can tell; otherwise NULL. */
static inline const char *feed_explain(const struct feed *feed)
{
	return feed->source->explain ? feed->source->explain(feed->source) : NULL;
}

static inline bool feed_has_ended(const struct feed *feed)
{
	return feed->ending != SOURCE_SAMPLE;
}

#endif
