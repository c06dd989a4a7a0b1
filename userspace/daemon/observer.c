// SPDX-License-Identifier: MIT
#include "daemon/observer.h"

#include <string.h>

#include "base/validity.h"
#include "daemon/daemon.h"
#include "os/report.h"

#define AIDING_FLAGS (PL_SAMPLE_HAS_SPEED | PL_SAMPLE_HAS_HEADING)

static const struct served_device *device_of(const struct observed_device *observed)
{
	return &observed->daemon->devices[observed - observed->daemon->observer.devices];
}

static void device_changed(void *context, const struct device_change *change)
{
	struct observed_device *observed = context;

	observed->changes++;
	journal_change(&observed->daemon->observer.journal, device_name(device_of(observed)),
		       change);
}

static void note_aiding(struct observer *observer, struct device_aiding aiding)
{
	if (!isnan(aiding.speed_mps)) {
		observer->aiding.speed_mps = aiding.speed_mps;
		observer->aiding.flags |= PL_SAMPLE_HAS_SPEED;
		observer->speed_ns = observer->journal.now_ns;
		observer->has_had_speed = true;
	}
	if (!isnan(aiding.heading_rad)) {
		observer->aiding.heading_rad = aiding.heading_rad;
		observer->aiding.heading_sigma_rad = aiding.heading_sigma_rad;
		observer->aiding.flags |= PL_SAMPLE_HAS_HEADING;
		observer->heading_ns = observer->journal.now_ns;
		observer->has_had_heading = true;
	}
}

/* The history follows one estimator, so it keeps only the aiding that reached that one. */
static void device_aided(void *context, const struct device_aiding *aiding)
{
	const struct observed_device *observed = context;

	if (device_of(observed) == observed->daemon->angle_device)
		note_aiding(&observed->daemon->observer, *aiding);
}

int observer_open(struct daemon *daemon)
{
	const struct serve_config *config = daemon->config;
	struct observer *observer = &daemon->observer;

	for (unsigned int i = 0; i < daemon->device_count; i++) {
		observer->devices[i].daemon = daemon;
		daemon->devices[i].setup.observer =
			(struct device_observer){ device_changed, device_aided,
						  &observer->devices[i] };
	}
	if (!config->history_size)
		return STATUS_OK;
	return history_open(&observer->history, config->state_dir, config->history_size,
			    !config_replays_a_log(config));
}

static void describe_pipeline(struct daemon *daemon)
{
	struct history *history = &daemon->observer.history;

	pipeline_describe(&daemon->feed.pipeline, history->fuse_options,
			  sizeof(history->fuse_options));
}

void observer_start(struct daemon *daemon, int64_t now_ns)
{
	struct observer *observer = &daemon->observer;
	struct journal *journal = &observer->journal;
	char text[HISTORY_TEXT_MAX];

	observer->started_ns = observer->rate_from_ns = now_ns;
	journal_advance(journal, now_ns);
	for (int i = 0; i < daemon->config->machine.count; i++)
		observer->links[i] =
			journal_add_subject(journal, daemon->config->machine.links[i].name);
	if (daemon_has_machine(daemon))
		return;
	observer->source = journal_add_subject(journal, daemon->config->source);
	if (daemon->fuses)
		observer->own_estimator = journal_add_subject(
			journal, daemon->config->publish ? daemon->config->publish : "estimator");
	describe_pipeline(daemon);
	history_start(&observer->history, now_ns);
	snprintf(text, sizeof(text), "plumbline " PLUMBLINE_VERSION " started on %s%s",
		 daemon->config->source, observer->history.fuse_options);
	history_event(&observer->history, text);
	for (unsigned int i = 0; i < daemon->device_count; i++)
		if (daemon->devices[i].personality->estimate)
			observer->devices[i].subject =
				journal_add_subject(journal, device_name(&daemon->devices[i]));
}

void observer_close(struct daemon *daemon)
{
	struct observer *observer = &daemon->observer;

	journal_flush(&observer->journal);
	if (observer->source)
		history_event(&observer->history, "stopped");
	history_close(&observer->history);
}

void observer_advance(struct observer *observer, int64_t now_ns)
{
	history_advance(&observer->history, now_ns);
	journal_advance(&observer->journal, now_ns);
}

void observer_measure_rate(struct observer *observer, int64_t now_ns)
{
	if (now_ns - observer->rate_from_ns < NS_PER_S)
		return;
	observer->rate_hz = (double)(observer->samples - observer->rate_from_samples) * NS_PER_S /
			    (double)(now_ns - observer->rate_from_ns);
	observer->rate_from_samples = observer->samples;
	observer->rate_from_ns = now_ns;
}

int64_t observer_due_ns(const struct observer *observer)
{
	return earliest(journal_due_ns(&observer->journal), history_due_ns(&observer->history));
}

static void follow_estimates(struct daemon *daemon)
{
	const struct pl_estimator *own = &daemon->feed.pipeline.estimator;
	double max_sigma_rad = daemon->config->max_sigma_rad;
	struct observer *observer = &daemon->observer;

	if (observer->own_estimator)
		journal_estimate(&observer->journal, observer->own_estimator,
				 pl_estimator_result(own), pl_estimator_reason(own), max_sigma_rad);
	for (unsigned int i = 0; i < daemon->device_count; i++) {
		const struct served_device *device = &daemon->devices[i];

		if (observer->devices[i].subject)
			journal_estimate(&observer->journal, observer->devices[i].subject,
					 device->personality->estimate(device->state),
					 device->personality->reason(device->state), max_sigma_rad);
	}
}

static void record(struct daemon *daemon, const struct pl_sample *prepared,
		   const struct pl_estimate *estimate, enum pl_state state)
{
	struct observer *observer = &daemon->observer;
	struct pl_sample sample = daemon->feed.raw;

	sample.flags = (prepared->flags & ~AIDING_FLAGS) | observer->aiding.flags;
	sample.speed_mps = observer->aiding.speed_mps;
	sample.heading_rad = observer->aiding.heading_rad;
	sample.heading_sigma_rad = observer->aiding.heading_sigma_rad;
	history_sample(&observer->history, &sample,
		       &(struct history_result){ estimate->attitude, estimate->tilt_sigma_rad,
						 state, daemon_reason(daemon) });
}

void observer_sample(struct daemon *daemon, const struct pl_sample *prepared)
{
	const struct pl_estimate *estimate = daemon_result(daemon);
	enum pl_state state = daemon->source_faults ? PL_STATE_INVALID : estimate->state;
	struct observer *observer = &daemon->observer;

	if (daemon->feed.correction_changed)
		describe_pipeline(daemon);
	observer->samples++;
	observer->degraded_samples += state == PL_STATE_DEGRADED;
	observer->invalid_samples += state == PL_STATE_INVALID;
	if (prepared->flags & AIDING_FLAGS)
		note_aiding(
			observer,
			(struct device_aiding){
				prepared->flags & PL_SAMPLE_HAS_SPEED ? prepared->speed_mps : NAN,
				prepared->flags & PL_SAMPLE_HAS_HEADING ? prepared->heading_rad :
									  NAN,
				prepared->heading_sigma_rad });
	if (!daemon->source_faults)
		follow_estimates(daemon);
	if (observer->history.writer)
		record(daemon, prepared, estimate, state);
	observer->aiding.flags = 0;
}

/* The journal counts the estimator's reasons. Those of the chain count as none. */
static enum pl_reason reason_named(const char *word)
{
	for (enum pl_reason reason = 0; reason < JOURNAL_REASONS_MAX; reason++)
		if (!strcmp(word, pl_reason_name(reason)))
			return reason;
	return PL_REASON_NONE;
}

static enum standing standing_of(struct measure measure, double max_sigma_rad)
{
	if (measure.state == PL_STATE_GOOD)
		return STANDING_GOOD;
	if (measure.state != PL_STATE_DEGRADED)
		return STANDING_INVALID;
	return measure.sigma > max_sigma_rad ? STANDING_UNCERTAIN : STANDING_DEGRADED;
}

void observer_pose(struct daemon *daemon)
{
	const struct chain_pose *pose = &daemon->machine.pose;
	struct observer *observer = &daemon->observer;
	bool is_starting = observer->journal.now_ns - observer->started_ns < MACHINE_START_NS;

	observer->samples++;
	for (int i = 0; i < pose->count && !is_starting; i++) {
		const struct link_config *link = &daemon->config->machine.links[i];
		struct measure measure = link_pose_summary(&pose->links[i], i);
		enum standing standing = standing_of(measure, daemon->config->max_sigma_rad);
		const char *reason = pose->links[i].reason;

		if (standing == observer->links[i]->standing ||
		    !journal_note(&observer->journal, observer->links[i], standing,
				  reason_named(reason)))
			continue;
		if (standing == STANDING_GOOD)
			report("link %s is good again", link->name);
		else
			report_warning("link %s (%s) is %s%s: %s", link->name, link->source,
				       state_name(measure.state),
				       standing == STANDING_UNCERTAIN ? " and beyond --max-sigma" :
									"",
				       reason);
	}
}

static void log_source(const struct daemon *daemon)
{
	const char *name = daemon->config->source, *cause = feed_explain(&daemon->feed);
	unsigned int faults = daemon->source_faults;

	if (faults & SOURCE_STALE)
		report_warning("%s gives no samples; the outputs are invalid until it does%s%s",
			       name, cause ? "; " : "", cause ? cause : "");
	else if (faults)
		report_warning("%s: the %s is frozen (see --stuck-time); the outputs are invalid",
			       name, faults & SOURCE_ACCEL_STUCK ? "accelerometer" : "gyro");
	else
		report("%s is back", name);
}

void observer_source_changed(struct daemon *daemon)
{
	enum pl_reason reason = daemon->source_faults ? daemon_reason(daemon) : PL_REASON_NONE;
	struct journal *journal = &daemon->observer.journal;
	struct subject *source = daemon->observer.source;

	if (journal_note(journal, source, reason ? STANDING_INVALID : STANDING_GOOD, reason))
		log_source(daemon);
	for (unsigned int i = 0; reason && i < journal->subject_count; i++)
		if (&journal->subjects[i] != source)
			journal_invalidate(journal, &journal->subjects[i], reason);
}
