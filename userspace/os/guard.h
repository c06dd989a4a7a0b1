/* SPDX-License-Identifier: MIT */
/* A child process that makes outputs safe when this one crashes, is killed or hangs. */
#ifndef OS_GUARD_H
#define OS_GUARD_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

/* All zeroes is a guard that is not used. */
struct guard {
	pid_t pid;
	int fd;
	int64_t due_ns;
};

/*
 * The child keeps every descriptor that is open now, so call this early, before any
 * thread. It calls @make_safe on its copy of @context. Returns an enum status.
 */
int guard_start(struct guard *guard, void (*make_safe)(void *context), void *context);

/*
 * Shows a sign of life when one is due, and returns the next deadline. Sets @acted if
 * the guard has made the outputs safe since the last call.
 */
int64_t guard_poll(struct guard *guard, int64_t now_ns, bool *acted);

/* Returns once the child has made the outputs safe and gone. */
void guard_stop(struct guard *guard);

#endif
