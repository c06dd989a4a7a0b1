// SPDX-License-Identifier: MIT
#include "daemon/status.h"

#include "base/validity.h"
#include "canopen/node.h"
#include "plumbline/rotation.h"

#define CORRECTION_TEXT_SIZE 256
#define AIDING_FRESH_NS (2 * NS_PER_S)

static double seconds(int64_t span_ns)
{
	return (double)span_ns / NS_PER_S;
}

static void add_degrees(struct facts *facts, const char *key, double angle_rad)
{
	facts_add_number(facts, key, angle_rad * DEG_PER_RAD, 2);
}

/* An angle that is not valid is left out. */
static void add_estimate(struct facts *facts, const struct daemon *daemon,
			 const struct pl_estimate *estimate, enum pl_reason reason)
{
	static const char *const aidings[] = { "none", "speed", "heading", "speed and heading" };
	enum pl_state state = daemon->source_faults ? PL_STATE_INVALID : estimate->state;
	struct pl_euler euler = pl_quat_to_euler(estimate->attitude);
	enum hinge_axis hinge = daemon->config->pipeline.hinge;

	facts_add_text(facts, "state", state_name(state));
	facts_add_text(facts, "reason",
		       pl_reason_name(daemon->source_faults ? daemon_reason(daemon) : reason));
	if (!pl_state_is_valid(state))
		return;
	add_degrees(facts, "roll", euler.roll_rad);
	add_degrees(facts, "pitch", euler.pitch_rad);
	add_degrees(facts, "yaw", euler.yaw_rad);
	if (hinge != HINGE_NONE)
		add_degrees(facts, "hinge", hinge_of(estimate, hinge).value);
	facts_add_number(facts, "sigma", estimate->tilt_sigma_rad * DEG_PER_RAD, 3);
	facts_add_flag(facts, "beyond_max_sigma",
		       estimate->tilt_sigma_rad > daemon->config->max_sigma_rad);
	add_degrees(facts, "rate_x", estimate->rate_radps[0]);
	add_degrees(facts, "rate_y", estimate->rate_radps[1]);
	add_degrees(facts, "rate_z", estimate->rate_radps[2]);
	facts_add_flag(facts, "at_rest", estimate->flags & PL_ESTIMATE_AT_REST);
	facts_add_text(facts, "aiding",
		       aidings[!!(estimate->flags & PL_ESTIMATE_SPEED_AIDED) +
			       2 * !!(estimate->flags & PL_ESTIMATE_HEADING_AIDED)]);
}

static void add_result(struct facts *facts, const struct daemon *daemon, int64_t now_ns)
{
	const struct observer *observer = &daemon->observer;
	const struct served_device *device = daemon->angle_device;
	const struct subject *subject =
		device ? observer->devices[device - daemon->devices].subject :
			 observer->own_estimator;

	if (subject) {
		add_estimate(facts, daemon, daemon_result(daemon), daemon_reason(daemon));
		facts_add_text(facts, "angles_of", device ? device_name(device) : "own estimator");
		facts_add_count(facts, "degraded_samples", observer->degraded_samples);
	} else {
		/* No output has angles, so the state is that of the samples. */
		subject = observer->source;
		facts_add_text(
			facts, "state",
			state_name(daemon->source_faults ? PL_STATE_INVALID : PL_STATE_GOOD));
		facts_add_text(facts, "reason", pl_reason_name(subject->reason));
	}
	facts_add_number(facts, "state_for_s", seconds(now_ns - subject->since_ns), 1);
	facts_add_count(facts, "state_changes", subject->changes);
	if (observer->has_had_speed && now_ns - observer->speed_ns < AIDING_FRESH_NS)
		facts_add_number(facts, "speed", observer->aiding.speed_mps, 2);
	if (observer->has_had_heading && now_ns - observer->heading_ns < AIDING_FRESH_NS)
		add_degrees(facts, "heading", observer->aiding.heading_rad);
}

static void add_source(struct facts *facts, const struct daemon *daemon)
{
	const struct correction *correction = &daemon->feed.pipeline.correction;
	const struct observer *observer = &daemon->observer;
	char mounting[CORRECTION_TEXT_SIZE], calibration[CORRECTION_TEXT_SIZE];

	facts_add_text(facts, "source", daemon->config->source);
	if (daemon->source_faults & SOURCE_STALE)
		facts_add_text(facts, "cause", feed_explain(&daemon->feed));
	if (observer->rate_from_ns != observer->started_ns)
		facts_add_number(facts, "sample_rate_hz", observer->rate_hz, 1);
	facts_add_count(facts, "samples", observer->samples);
	facts_add_count(facts, "invalid_samples", observer->invalid_samples);
	correction_describe(correction, mounting, calibration, sizeof(mounting));
	facts_add_text(facts, "mounting", mounting);
	facts_add_text(facts, "calibration", calibration);
	facts_add_flag(facts, "calibration_damaged", correction->stored == STORE_DAMAGED);
}

/* The machine's state is that of its worst link. */
static void add_machine(struct facts *facts, const struct daemon *daemon)
{
	const struct chain_pose *pose = &daemon->machine.pose;
	enum pl_state state = PL_STATE_GOOD;
	const char *reason = "";

	for (int i = 0; i < pose->count; i++) {
		enum pl_state worse =
			worse_state(state, link_pose_summary(&pose->links[i], i).state);

		if (worse != state)
			reason = pose->links[i].reason;
		state = worse;
	}
	facts_add_text(facts, "state", state_name(state));
	facts_add_text(facts, "reason", reason);
	facts_add_text(facts, "source", daemon_source_name(daemon));
	facts_add_number(facts, "sample_rate_hz", daemon->observer.rate_hz, 1);
	facts_add_count(facts, "samples", daemon->observer.samples);
	facts_add_number(facts, "tip_reach_m", pose->reach.value, 3);
	facts_add_number(facts, "tip_height_m", pose->height.value, 3);
}

static void add_link(struct facts *facts, const struct daemon *daemon, int index)
{
	const struct link_config *config = &daemon->config->machine.links[index];
	const struct link_pose *link = &daemon->machine.pose.links[index];
	struct measure summary = link_pose_summary(link, index);

	facts_begin_entry(facts, "links");
	facts_add_text(facts, "name", config->name);
	facts_add_text(facts, "source", config->source);
	facts_add_text(facts, "state", state_name(summary.state));
	facts_add_text(facts, "reason", link->reason);
	add_degrees(facts, "hinge", link->hinge.value);
	add_degrees(facts, "joint", link->joint.value);
	facts_add_number(facts, "sigma", summary.sigma * DEG_PER_RAD, 3);
}

static void add_history(struct facts *facts, const struct daemon *daemon)
{
	const struct history *history = &daemon->observer.history;

	if (!history->writer)
		return;
	facts_add_count(facts, "history_bytes", daemon->config->history_size);
	facts_add_count(facts, "history_dropped_blocks", history->dropped_blocks);
	if (history->reported_error)
		facts_add_text(facts, "history_error", ring_strerror(history->reported_error));
}

static const char *nmt_state_name(enum co_state state)
{
	if (state == CO_OPERATIONAL)
		return "operational";
	if (state == CO_PRE_OPERATIONAL)
		return "pre-operational";
	return state == CO_STOPPED ? "stopped" : "initialising";
}

static void add_device(struct facts *facts, const struct daemon *daemon, unsigned int index)
{
	const struct served_device *device = &daemon->devices[index];
	const struct personality *personality = device->personality;

	facts_begin_entry(facts, "devices");
	facts_add_text(facts, "name", device_name(device));
	facts_add_text(facts, "personality", personality->name);
	facts_add_text(facts, "interface", device->config->interface);
	if (personality->canopen) {
		const struct co_node *node = device->state;

		facts_add_count(facts, "node_id", node->id);
		facts_add_text(facts, "nmt_state", nmt_state_name(node->state));
		facts_add_flag(facts, "settings_damaged",
			       co_error_is_active(node, CO_ERROR_SETTINGS_DAMAGED));
	}
	if (personality->estimate)
		add_estimate(facts, daemon, personality->estimate(device->state),
			     personality->reason(device->state));
	if (personality->orientation)
		facts_add_count(facts, "orientation", personality->orientation(device->state));
	facts_add_count(facts, "master_changes", daemon->observer.devices[index].changes);
	facts_add_count(facts, "malformed_frames", device->outputs.dropped_frames);
}

static void add_port(struct facts *facts, const struct port *port)
{
	static const char *const links[] = {
		[LINK_ACTIVE] = "up", [LINK_WARNING] = "error-warning", [LINK_BUS_OFF] = "bus-off",
		[LINK_DOWN] = "down", [LINK_DETECTING] = "detecting",
	};

	facts_begin_entry(facts, "interfaces");
	facts_add_text(facts, "name", port->bus->interface);
	facts_add_text(facts, "link", links[port->bus->link]);
	facts_add_flag(facts, "stalled", port->transmitter.stalled);
	facts_add_count(facts, "unsent_frames", port->transmitter.dropped);
	facts_add_count(facts, "missed_frames", port->overflows);
}

void daemon_status(const struct daemon *daemon, const struct port *ports, int64_t now_ns,
		   struct facts *facts)
{
	const struct serve_config *config = daemon->config;

	facts->used = 0;
	facts_add_text(facts, "version", PLUMBLINE_VERSION);
	facts_add_number(facts, "uptime_s", seconds(now_ns - daemon->observer.started_ns), 0);
	facts_add_text(facts, "config", config->path);
	facts_add_text(facts, "state_dir", config->state_dir);
	facts_add_text(facts, "publish", config->publish);
	facts_add_flag(facts, "locked", config->locked);
	if (daemon_has_machine(daemon)) {
		add_machine(facts, daemon);
	} else {
		add_result(facts, daemon, now_ns);
		add_source(facts, daemon);
	}
	add_history(facts, daemon);
	for (unsigned int i = 0; i < daemon->device_count; i++)
		add_device(facts, daemon, i);
	for (unsigned int i = 0; i < daemon->bus_count; i++)
		add_port(facts, &ports[i]);
	for (int i = 0; i < config->machine.count; i++)
		add_link(facts, daemon, i);
}
