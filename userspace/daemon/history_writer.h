/* SPDX-License-Identifier: MIT */
/* Takes full blocks to the disk in a thread of its own, so that the disk delays no frame. */
#ifndef DAEMON_HISTORY_WRITER_H
#define DAEMON_HISTORY_WRITER_H

#include "format/history_ring.h"

enum history_ring_id {
	RING_SAMPLES,
	RING_EVENTS,
	RINGS,
};

struct history_writer;

/*
 * Touches no file yet. Unless @in_background, there is no thread: each call waits for the
 * disk and nothing is dropped, as suits a run on a log. Returns an enum status.
 */
int history_writer_open(const char *directory, uint64_t size, bool in_background,
			struct history_writer **result);
/* Writes what is left, but gives up on a disk that hangs. Returns 0 or -errno. */
int history_writer_close(struct history_writer *writer);

/* Copies @block. Returns false if the disk has fallen so far behind that there is no room. */
bool history_writer_put(struct history_writer *writer, enum history_ring_id ring,
			const struct history_block *block);
/* Why the last attempt to write failed, as -errno; 0 if it did not. */
int history_writer_error(const struct history_writer *writer);

#endif
