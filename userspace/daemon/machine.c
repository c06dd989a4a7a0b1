// SPDX-License-Identifier: MIT
#include "daemon/machine.h"

#include <string.h>
#include <strings.h>

#include "base/clock.h"

/* The most that a late link delays the others. After that its angle is carried on at its rate. */
#define WAIT_NS (50 * NS_PER_MS)
/* Starting is no fault, unless it takes longer than this. */
#define START_LIMIT_NS (3 * NS_PER_S)

int served_machine_open(struct served_machine *served, const struct machine_config *config,
			const char *publish)
{
	int status = machine_open(config, WAIT_NS, &served->machine);

	served->expires_ns = TIME_NEVER;
	chain_pose_invalidate(&served->pose, config->count, "starting");
	if (!status && publish) {
		status = publisher_open_machine(&served->publisher, publish, config);
		served->publishes = !status;
	}
	return status;
}

void served_machine_close(struct served_machine *served)
{
	if (served->publishes)
		publisher_close(&served->publisher);
	machine_close(served->machine);
	served->machine = NULL;
}

void served_machine_start(struct served_machine *served, int64_t now_ns)
{
	served->started_ns = now_ns;
	served->expires_ns = now_ns + START_LIMIT_NS;
	machine_start(served->machine, now_ns);
}

static void log_changes(struct served_machine *served, int64_t now_ns)
{
	const struct machine_config *config = served->machine->config;

	for (int i = 0; i < config->count; i++) {
		const struct link_pose *link = &served->pose.links[i];
		bool has_angle = pl_state_is_valid(link->hinge.state);
		bool has_failed = !has_angle && (served->had_angle[i] ||
						 now_ns - served->started_ns >= START_LIMIT_NS);

		if (has_failed && !served->has_failed[i])
			report_warning(
				"link %s (%s) has no angle: %s; what depends on it is invalid",
				config->links[i].name, config->links[i].source, link->reason);
		else if (!has_failed && served->has_failed[i])
			report("link %s is back", config->links[i].name);
		served->had_angle[i] |= has_angle;
		served->has_failed[i] = has_failed;
	}
}

static void invalidate(struct served_machine *served, int64_t now_ns)
{
	chain_pose_invalidate(&served->pose, served->machine->config->count, "no-samples");
	served->pose.time_ns = now_ns;
	served->expires_ns = TIME_NEVER;
	if (served->publishes)
		publisher_write_pose(&served->publisher, &served->pose);
}

/* While any link sends, a newer pose comes within the fastest one's time-out. */
static int64_t pose_life_ns(const struct machine *machine)
{
	int64_t life_ns = TIME_NEVER;

	for (int i = 0; i < machine->config->count; i++)
		if (pl_state_is_valid(machine->pose.links[i].hinge.state))
			life_ns = earliest(life_ns, track_timeout_ns(&machine->tracks[i]));
	return WAIT_NS + (life_ns == TIME_NEVER ? NS_PER_S : life_ns);
}

bool served_machine_step(struct served_machine *served, int64_t now_ns)
{
	struct machine *machine = served->machine;

	/* The filters need a backlog, but no output may take it for the present. */
	while (machine_next(machine, now_ns)) {
		int64_t expires_ns = machine->pose.time_ns + pose_life_ns(machine);

		if (expires_ns <= now_ns)
			continue;
		served->pose = machine->pose;
		served->expires_ns = expires_ns;
		if (served->publishes)
			publisher_write_pose(&served->publisher, &served->pose);
		log_changes(served, now_ns);
		return true;
	}
	if (now_ns < served->expires_ns)
		return false;
	invalidate(served, now_ns);
	log_changes(served, now_ns);
	return true;
}

int64_t served_machine_due_ns(const struct served_machine *served)
{
	return earliest(served->machine->due_ns, served->expires_ns);
}

void served_machine_forget(struct served_machine *served, int64_t now_ns)
{
	machine_forget(served->machine, now_ns);
	invalidate(served, now_ns);
}

bool machine_angle_find(const struct machine_config *config, const char *name,
			struct machine_angle *angle)
{
	for (int i = 0; i < config->count; i++) {
		size_t length = strlen(config->links[i].name);

		if (strncasecmp(name, config->links[i].name, length) != 0)
			continue;
		*angle = (struct machine_angle){ i, option_key_is(name + length, "_joint") };
		if (angle->is_joint ?
			    i > 0 :
			    option_key_is(name + length, "_hinge") && config->chain.links[i].hinge)
			return true;
	}
	return false;
}

double served_machine_angle_rad(const struct served_machine *served, struct machine_angle angle,
				double max_sigma_rad)
{
	const struct link_pose *link = &served->pose.links[angle.link];
	struct measure measure = angle.is_joint ? link->joint : link->hinge;

	return measure.sigma <= max_sigma_rad ? measure.value : NAN;
}
