/* SPDX-License-Identifier: MIT */
/*
 * Reads all links of a machine in the order of their stamps, and gives poses. It has no clock:
 * "serve" tells it the time, and "fuse" says that all of time has passed.
 */
#ifndef SOURCE_MACHINE_H
#define SOURCE_MACHINE_H

#include "fusion/chain_motion.h"
#include "source/machine_input.h"

struct machine_link {
	struct link_input input;
	struct hinge_motion motion;
	bool lost_track; /* so the next sample does not follow from the last */
	int64_t retry_ns, retry_period_ns; /* of a device that is not open */
};

struct machine {
	const struct machine_config *config;
	struct machine_link links[CHAIN_LINKS_MAX];
	struct link_track tracks[CHAIN_LINKS_MAX];
	int64_t wait_ns; /* the longest that a pose waits for a late link */
	int fd; /* an epoll set, readable when a live source has samples */
	int64_t usable_from_ns;
	int64_t due_ns; /* when to call machine_next() again, if @fd stays quiet */
	struct chain_pose pose; /* the last that was given */
};

/* Returns an enum status. A device that is not there yet is waited for. */
int machine_open(const struct machine_config *config, int64_t wait_ns, struct machine **result);
/* @machine may be NULL. */
void machine_close(struct machine *machine);

/* Moves the stamps of all files by one amount, so that the earliest is @now_ns. */
void machine_start(struct machine *machine, int64_t now_ns);
/* Forgets what was measured up to @now_ns. */
void machine_forget(struct machine *machine, int64_t now_ns);

/* Takes the samples up to @now_ns until there is a new machine->pose. False if there is none. */
bool machine_next(struct machine *machine, int64_t now_ns);

/* SOURCE_SAMPLE while any source goes on; else SOURCE_END, or SOURCE_ERROR if one had that. */
enum source_result machine_ending(const struct machine *machine);
bool machine_has_bad_input(const struct machine *machine);

#endif
