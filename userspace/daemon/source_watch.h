/* SPDX-License-Identifier: MIT */
/* Turns silence, and what the pipeline's check has found, into the faults of a source. */
#ifndef DAEMON_SOURCE_WATCH_H
#define DAEMON_SOURCE_WATCH_H

#include "personality/personality.h"

struct source_watch {
	int64_t fixed_timeout_ns; /* 0 to follow the source's rate */
	int64_t period_ns, last_ns, stale_at_ns;
	bool has_sample;
	unsigned int faults; /* enum source_fault */
};

void source_watch_start(struct source_watch *watch, int64_t timeout_ns, int64_t now_ns);
/* Both update watch->faults. @sample has been checked. The second returns the next deadline. */
void source_watch_sample(struct source_watch *watch, const struct pl_sample *sample,
			 int64_t now_ns);
int64_t source_watch_poll(struct source_watch *watch, int64_t now_ns);
/* Stale from now, until a fresh sample. */
void source_watch_expire(struct source_watch *watch, int64_t now_ns);

#endif
