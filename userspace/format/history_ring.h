/* SPDX-License-Identifier: MIT */
/*
 * A file of history blocks, in which each new block replaces the oldest. No block is written
 * twice and there is no index to keep up, so a cut in power harms only the blocks being written.
 */
#ifndef FORMAT_HISTORY_RING_H
#define FORMAT_HISTORY_RING_H

#include "format/history_block.h"

/* Events have a ring of their own, so that they outlast the samples. */
#define HISTORY_SAMPLES_FILE "history-samples"
#define HISTORY_EVENTS_FILE "history-events"

/* The most that may be appended between two syncs. */
#define RING_UNSYNCED_MAX 256

struct history_ring {
	int fd; /* -1 while it is closed */
	uint32_t capacity, next; /* in blocks */
	uint64_t next_sequence;
};

/* These return 0 or -errno, and report nothing. ring_strerror() explains their errors. */
const char *ring_strerror(int error);

/* Creates the directory and the file if need be, and goes on after the newest block. */
int ring_open(struct history_ring *ring, const char *directory, const char *name,
	      uint32_t capacity);
/* Numbers and seals @block. */
int ring_append(struct history_ring *ring, struct history_block *block);
int ring_sync(const struct history_ring *ring);
void ring_close(struct history_ring *ring);

/* In the time of day; both ends count. */
struct time_span {
	int64_t from_ns, to_ns;
};

struct ring_survey {
	struct time_span held; /* by the whole ring; from_ns > to_ns if it is empty */
	unsigned int damaged_blocks; /* among those that were wanted */
};

/*
 * Calls @visit on each sound block that reaches into @wanted, oldest first, until it returns
 * false. A daemon may be writing meanwhile.
 */
int ring_read(const char *directory, const char *name, struct time_span wanted,
	      bool (*visit)(void *context, const struct history_block *block), void *context,
	      struct ring_survey *survey);

#endif
