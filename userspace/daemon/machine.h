/* SPDX-License-Identifier: MIT */
/* A machine in the daemon: keeps its pose true for the present, and publishes it. */
#ifndef DAEMON_MACHINE_H
#define DAEMON_MACHINE_H

#include "daemon/publish.h"
#include "source/machine.h"

/* A link that is starting has no fault, unless that takes longer than this. */
#define MACHINE_START_NS (3 * NS_PER_S)

struct served_machine {
	struct machine *machine; /* its fd and its ending are the daemon's */
	struct chain_pose pose; /* invalid once it is too old */
	int64_t expires_ns;
	bool publishes;
	struct publisher publisher;
};

/* @served starts as all zeroes, and is closed whatever the status. @publish may be NULL. */
int served_machine_open(struct served_machine *served, const struct machine_config *config,
			const char *publish);
void served_machine_close(struct served_machine *served);
void served_machine_start(struct served_machine *served, int64_t now_ns);

/* Call until it is false. Each true means that served->pose has changed. */
bool served_machine_step(struct served_machine *served, int64_t now_ns);
int64_t served_machine_due_ns(const struct served_machine *served);

/* For a resume and for the end: the pose is invalid until there are samples from after @now_ns. */
void served_machine_forget(struct served_machine *served, int64_t now_ns);

#endif
