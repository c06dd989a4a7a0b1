// SPDX-License-Identifier: MIT
#include "daemon/machine.h"

#include "base/clock.h"

/* The most that a late link delays the others. After that its angle is carried on at its rate. */
#define WAIT_NS (50 * NS_PER_MS)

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
	served->expires_ns = now_ns + MACHINE_START_NS;
	machine_start(served->machine, now_ns);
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
		return true;
	}
	if (now_ns < served->expires_ns)
		return false;
	invalidate(served, now_ns);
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
