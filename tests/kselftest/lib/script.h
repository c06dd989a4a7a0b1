/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A scripted sensor in a thread: it repeats a list of frames, and answers from a table. Frames
 * are written as in lib/bus.h, and lists of them are separated by commas.
 */
#ifndef LIB_SCRIPT_H
#define LIB_SCRIPT_H

#include <pthread.h>
#include <stdatomic.h>

#include "lib/bus.h"

#define SCRIPT_PERIOD_MS 20

struct script_rule {
	const char *request; /* matches a frame that begins like it; NULL ends the table */
	const char *replies;
};

struct script {
	int fd;
	pthread_t thread;
	pthread_mutex_t mutex;
	atomic_bool running;
	const char *repeated;
	const struct script_rule *_Atomic rules; /* or NULL */
	atomic_int heard; /* frames from others */
};

/* Returns 0 or -errno. It is silent at first. */
int script_start(struct script *script, const char *interface);
void script_stop(struct script *script);

/* Sends @once, then @repeated again and again, with nothing older after them. Either may be NULL. */
void script_play(struct script *script, const char *once, const char *repeated);

#endif
