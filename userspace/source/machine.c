// SPDX-License-Identifier: MIT
#include "source/machine.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "base/clock.h"
#include "plumbline/rotation.h"

#define RETRY_MIN_NS NS_PER_S
#define RETRY_MAX_NS (60 * NS_PER_S)

static int open_link(struct machine *machine, int index)
{
	const struct link_config *config = &machine->config->links[index];
	struct link_input *input = &machine->links[index].input;
	struct epoll_event event = { .events = EPOLLIN };
	int status = link_input_open(input, config);

	if (!status && link_is_live(config) &&
	    epoll_ctl(machine->fd, EPOLL_CTL_ADD, link_input_fd(input), &event))
		status = fail("cannot wait for %s: %s", config->source, strerror(errno));
	if (status)
		link_input_close(input);
	return status;
}

static int open_links(struct machine *machine)
{
	for (int i = 0; i < machine->config->count; i++) {
		const struct link_config *config = &machine->config->links[i];
		struct link_input *input = &machine->links[i].input;
		int status;

		machine->tracks[i].fixed_timeout_ns = llround(config->timeout_s * NS_PER_S);
		machine->links[i].retry_period_ns = RETRY_MIN_NS;
		if (!link_is_present(config)) {
			report_warning("link %s: there is no IIO device %s; waiting for it",
				       config->name, config->source);
			continue;
		}
		status = open_link(machine, i);
		if (status)
			return status;
		if (!link_is_live(config) && link_input_due_ns(input) == TIME_NEVER)
			return input->ending == SOURCE_END ?
				       bad_input("%s has no samples", config->source) :
				       STATUS_BAD_INPUT;
	}
	return STATUS_OK;
}

int machine_open(const struct machine_config *config, int64_t wait_ns, struct machine **result)
{
	struct machine *machine = calloc(1, sizeof(*machine));
	int status;

	if (!machine)
		return fail("out of memory");
	machine->config = config;
	machine->wait_ns = wait_ns;
	machine->usable_from_ns = machine->pose.time_ns = INT64_MIN;
	chain_pose_invalidate(&machine->pose, config->count, "starting");
	machine->fd = epoll_create1(EPOLL_CLOEXEC);
	status = machine->fd < 0 ? fail("cannot make a descriptor: %s", strerror(errno)) :
				   open_links(machine);
	if (status)
		machine_close(machine);
	else
		*result = machine;
	return status;
}

void machine_close(struct machine *machine)
{
	if (!machine)
		return;
	for (int i = 0; i < machine->config->count; i++)
		link_input_close(&machine->links[i].input);
	if (machine->fd >= 0)
		close(machine->fd);
	free(machine);
}

void machine_start(struct machine *machine, int64_t now_ns)
{
	const struct machine_config *config = machine->config;
	int64_t first_ns = TIME_NEVER;

	for (int i = 0; i < config->count; i++)
		if (!link_is_live(&config->links[i]))
			first_ns = earliest(first_ns, link_input_due_ns(&machine->links[i].input));
	for (int i = 0; i < config->count; i++) {
		int64_t *offset_ns = &machine->links[i].input.offset_ns;

		/* Unsigned, since a file's own stamps may lie anywhere. */
		if (!link_is_live(&config->links[i]))
			*offset_ns = (int64_t)((uint64_t)*offset_ns + (uint64_t)now_ns -
					       (uint64_t)first_ns);
	}
}

void machine_forget(struct machine *machine, int64_t now_ns)
{
	machine->usable_from_ns = now_ns + 1;
	for (int i = 0; i < machine->config->count; i++) {
		machine->tracks[i].count = 0;
		machine->links[i].lost_track = true;
	}
}

static struct link_tilt fuse_sample(struct machine *machine, int index, int64_t time_ns)
{
	struct machine_link *link = &machine->links[index];
	struct pipeline *pipeline = &link->input.pipeline;
	struct pl_sample *sample = &link->input.sample;
	const struct pl_estimate *estimate;
	struct link_tilt tilt = { .time_ns = time_ns };

	sample->time_ns = time_ns;
	if (link->lost_track)
		sample->flags |= PL_SAMPLE_AFTER_GAP;
	link->lost_track = false;
	pipeline_prepare(pipeline, sample);
	if (index)
		hinge_motion_remove(&link->motion, &machine->config->chain, machine->tracks, index,
				    sample);
	estimate = pipeline_fuse(pipeline, sample);
	pl_quat_down(estimate->attitude, tilt.down);
	memcpy(tilt.rate_radps, estimate->rate_radps, sizeof(tilt.rate_radps));
	tilt.sigma_rad = estimate->tilt_sigma_rad;
	tilt.state = estimate->state;
	tilt.reason = pl_reason_name(pl_estimator_reason(&pipeline->estimator));
	return tilt;
}

static void take_sample(struct machine *machine, int index, int64_t time_ns, int64_t now_ns)
{
	struct link_input *input = &machine->links[index].input;
	struct link_tilt tilt;

	input->has_next = false;
	if (time_ns < machine->usable_from_ns)
		return;
	if (now_ns != TIME_NEVER)
		link_input_follow(input, now_ns);
	input->angles.time_ns = time_ns;
	tilt = input->imu ? fuse_sample(machine, index, time_ns) :
			    *angles_follow(&input->follower, &input->angles,
					   correction_rotation(&input->pipeline.correction));
	track_add(&machine->tracks[index], &tilt);
}

/* Returns when to try again. A device that is there but cannot be used is tried less and less. */
static int64_t open_if_present(struct machine *machine, int index, int64_t now_ns)
{
	const struct link_config *config = &machine->config->links[index];
	struct machine_link *link = &machine->links[index];

	if (link_input_is_open(&link->input))
		return TIME_NEVER;
	if (now_ns < link->retry_ns)
		return link->retry_ns;
	if (!link_is_present(config))
		link->retry_period_ns = RETRY_MIN_NS;
	else if (open_link(machine, index))
		link->retry_period_ns = earliest(2 * link->retry_period_ns, RETRY_MAX_NS);
	link->retry_ns = now_ns + link->retry_period_ns;
	return link->retry_ns;
}

static void solve_at(struct machine *machine, int64_t time_ns)
{
	struct link_tilt tilts[CHAIN_LINKS_MAX];

	for (int i = 0; i < machine->config->count; i++)
		tilts[i] = track_at(&machine->tracks[i], time_ns);
	chain_solve(&machine->config->chain, tilts, &machine->pose);
	machine->pose.time_ns = time_ns;
}

/* Of equal stamps the parent's comes first, so that the child can use it. */
static int64_t find_earliest(struct machine *machine, int *index)
{
	int64_t first_ns = TIME_NEVER;

	for (int i = 0; i < machine->config->count; i++) {
		int64_t due_ns = link_input_due_ns(&machine->links[i].input);

		if (due_ns < first_ns) {
			first_ns = due_ns;
			*index = i;
		}
	}
	return first_ns;
}

bool machine_next(struct machine *machine, int64_t now_ns)
{
	/* No sample before this is still to come, unless it is late. */
	int64_t untaken_ns = now_ns < TIME_NEVER ? now_ns + 1 : TIME_NEVER;
	int count = machine->config->count;

	for (;;) {
		int index = 0;
		int64_t first_ns = find_earliest(machine, &index);
		struct track_instant instant =
			tracks_next_instant(machine->tracks, count, machine->pose.time_ns,
					    machine->wait_ns, earliest(first_ns, untaken_ns));

		if (instant.ready) {
			solve_at(machine, instant.time_ns);
			machine->due_ns = now_ns;
			return true;
		}
		if (first_ns == TIME_NEVER || first_ns > now_ns) {
			machine->due_ns = earliest(first_ns, instant.due_ns);
			break;
		}
		take_sample(machine, index, first_ns, now_ns);
	}
	for (int i = 0; i < count; i++)
		machine->due_ns = earliest(machine->due_ns, open_if_present(machine, i, now_ns));
	return false;
}

bool machine_has_bad_input(const struct machine *machine)
{
	for (int i = 0; i < machine->config->count; i++)
		if (machine->links[i].input.ending == SOURCE_ERROR)
			return true;
	return false;
}

enum source_result machine_ending(const struct machine *machine)
{
	for (int i = 0; i < machine->config->count; i++)
		if (machine->links[i].input.ending == SOURCE_SAMPLE)
			return SOURCE_SAMPLE;
	return machine_has_bad_input(machine) ? SOURCE_ERROR : SOURCE_END;
}
