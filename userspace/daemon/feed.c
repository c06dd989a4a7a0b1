// SPDX-License-Identifier: MIT
#include "daemon/feed.h"

#include "os/report.h"

/* A pipe whose newest row is older than this has a clock that has fallen behind ours. */
#define PIPE_LATE_NS (100 * NS_PER_MS)
/* Of the quaternion of a mounting that is within 50 degrees of none. */
#define BARELY_TURNED_W 0.9

static bool read_source(struct feed *feed, struct pl_sample *sample)
{
	enum source_result result = feed->source->read(feed->source, sample);

	if (result != SOURCE_SAMPLE && result != SOURCE_AGAIN)
		feed->ending = result;
	return result == SOURCE_SAMPLE;
}

int feed_open(struct feed *feed, const struct serve_config *config)
{
	struct source_options options = config->source_options;
	int status;

	feed->config = config;
	options.format.ignore_speed = config->pipeline.no_speed;
	options.nonblocking = !config_replays_a_log(config);
	status = source_open(config->source, &options, &feed->source);
	if (!status)
		status = pipeline_open(&feed->pipeline, &config->pipeline, config->state_dir,
				       feed->source);
	if (status || feed->source->live)
		return status;

	feed->source->expects_upright =
		fabs(correction_rotation(&feed->pipeline.correction).w) > BARELY_TURNED_W;
	feed->has_next = read_source(feed, &feed->next);
	if (feed->ending == SOURCE_END)
		return bad_input("%s has no samples", config->source);
	return feed_has_ended(feed) ? STATUS_BAD_INPUT : STATUS_OK;
}

void feed_close(struct feed *feed)
{
	if (feed->source)
		feed->source->close(feed->source);
	feed->source = NULL;
}

static void make_next_due_now(struct feed *feed, int64_t now_ns)
{
	/* Unsigned, since a file's own stamps may lie anywhere. */
	feed->offset_ns = (int64_t)((uint64_t)now_ns - (uint64_t)feed->next.time_ns);
	feed->has_offset = true;
}

void feed_start(struct feed *feed, int64_t now_ns)
{
	feed->usable_from_ns = INT64_MIN;
	if (feed->has_next)
		make_next_due_now(feed, now_ns);
	source_watch_start(&feed->watch, llround(feed->config->source_timeout_ms * NS_PER_MS),
			   now_ns);
}

int64_t feed_due_ns(const struct feed *feed)
{
	int64_t due_ns;

	if (!feed->has_next || __builtin_add_overflow(feed->next.time_ns, feed->offset_ns, &due_ns))
		return TIME_NEVER;
	return due_ns;
}

/*
 * Rows that a pipe delivers late keep their times, so that a backlog is never served as the
 * present. Only when the pipe is empty and still behind does the next row count as now.
 */
static bool take_recorded(struct feed *feed, struct pl_sample *sample, int64_t now_ns)
{
	if (!feed->has_next && !feed_has_ended(feed))
		feed->has_next = read_source(feed, &feed->next);
	if (feed->has_next && !feed->has_offset)
		make_next_due_now(feed, now_ns);
	if (feed_due_ns(feed) > now_ns)
		return false;
	*sample = feed->next;
	sample->time_ns = feed_due_ns(feed);
	feed->has_next = read_source(feed, &feed->next);
	if (!feed->has_next && sample->time_ns < now_ns - PIPE_LATE_NS)
		feed->has_offset = false;
	return true;
}

void feed_discard_until(struct feed *feed, int64_t time_ns)
{
	feed->usable_from_ns = time_ns + 1;
	feed->lost_track = true;
	source_watch_expire(&feed->watch, time_ns);
}

bool feed_read(struct feed *feed, struct pl_sample *sample, int64_t now_ns)
{
	do {
		if (!(feed->source->live ? read_source(feed, &feed->raw) :
					   take_recorded(feed, &feed->raw, now_ns)))
			return false;
	} while (feed->raw.time_ns < feed->usable_from_ns);
	*sample = feed->raw;
	feed->correction_changed = pipeline_follow(&feed->pipeline, feed->source, now_ns);
	if (feed->lost_track)
		sample->flags |= PL_SAMPLE_AFTER_GAP;
	pipeline_prepare(&feed->pipeline, sample);
	source_watch_sample(&feed->watch, sample, now_ns);
	/* The filter has taken frozen values for the truth, until they were noticed. */
	feed->lost_track =
		sample->flags & SAMPLE_FROZEN || (feed->lost_track && feed->watch.faults);
	return true;
}
