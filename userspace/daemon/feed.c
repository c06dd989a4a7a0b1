// SPDX-License-Identifier: MIT
#include "daemon/feed.h"

#include "format/calibration_store.h"
#include "os/report.h"
#include "plumbline/rotation.h"

int feed_open(struct feed *feed, const struct serve_config *config)
{
	int stored = calibration_load(config->state_dir, &feed->calibration);
	int status;

	feed->config = config;
	if (stored == STORE_ERROR)
		return STATUS_FAILED;
	feed->calibration_was_damaged = stored == STORE_DAMAGED;
	status = source_open(config->source, &config->source_options, &feed->source);
	if (status || feed->source->live)
		return status;

	feed->ending = feed->source->read(feed->source, &feed->next);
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

void feed_start(struct feed *feed, int64_t now_ns)
{
	const struct serve_config *config = feed->config;

	feed->usable_from_ns = INT64_MIN;
	/* Unsigned, since a file's own stamps may lie anywhere. */
	feed->offset_ns = (int64_t)((uint64_t)now_ns - (uint64_t)feed->next.time_ns);
	source_watch_start(&feed->watch, llround(config->source_timeout_ms * NS_PER_MS),
			   feed->source->live ? llround(config->stuck_s * NS_PER_S) : 0, now_ns);
}

int64_t feed_due_ns(const struct feed *feed)
{
	int64_t due_ns;

	if (feed->source->live || feed_has_ended(feed) ||
	    __builtin_add_overflow(feed->next.time_ns, feed->offset_ns, &due_ns))
		return TIME_NEVER;
	return due_ns;
}

static bool take(struct feed *feed, struct pl_sample *sample, int64_t now_ns)
{
	enum source_result result;

	if (feed->source->live) {
		result = feed->source->read(feed->source, sample);
		if (result != SOURCE_SAMPLE && result != SOURCE_AGAIN)
			feed->ending = result;
		return result == SOURCE_SAMPLE;
	}
	if (feed_due_ns(feed) > now_ns)
		return false;
	*sample = feed->next;
	sample->time_ns = feed_due_ns(feed);
	feed->ending = feed->source->read(feed->source, &feed->next);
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
	const struct serve_config *config = feed->config;

	do {
		if (!take(feed, sample, now_ns))
			return false;
	} while (sample->time_ns < feed->usable_from_ns);
	source_watch_sample(&feed->watch, sample, now_ns);
	if (feed->lost_track)
		sample->flags |= PL_SAMPLE_AFTER_GAP;
	/* The filter has taken frozen values for the truth, until they were noticed. */
	feed->lost_track =
		feed->watch.faults & ~SOURCE_STALE || (feed->lost_track && feed->watch.faults);
	pl_calibration_apply(&feed->calibration, sample);
	if (config->mount.w != 1) {
		pl_quat_rotate(config->mount, sample->accel_mps2, sample->accel_mps2);
		pl_quat_rotate(config->mount, sample->gyro_radps, sample->gyro_radps);
	}
	if (feed->calibration_was_damaged)
		sample->flags |= PL_SAMPLE_DEGRADED;
	if (config->no_speed)
		sample->flags &= ~PL_SAMPLE_HAS_SPEED;
	return true;
}
