/* SPDX-License-Identifier: MIT */
/* The flight recorder: packs samples, results and the lines of the log into blocks. */
#ifndef DAEMON_HISTORY_H
#define DAEMON_HISTORY_H

#include "daemon/history_writer.h"

#define HISTORY_SIZE_MIN (UINT64_C(64) << 10)
#define HISTORY_SIZE_MAX (UINT64_C(64) << 30)
#define HISTORY_OPTIONS_SIZE 256

/* All zeroes is a history that is off. Every function may be called on that. */
struct history {
	struct history_writer *writer;
	const char *directory;
	bool follows_wall_clock; /* or else the daemon's clock is a log's, and is the time of day */
	char fuse_options[HISTORY_OPTIONS_SIZE]; /* for the owner to keep up; heads each block */
	struct history_block blocks[RINGS];
	int64_t full_by_ns[RINGS]; /* when a block is sent off, however little it holds */
	uint32_t run;
	int64_t now_ns, check_due_ns, wall_offset_ns;
	uint64_t dropped_blocks, reported_drops;
	bool was_dropping;
	int reported_error;
};

/* Returns an enum status. A disk that cannot be written is reported later, and is no failure. */
int history_open(struct history *history, const char *directory, uint64_t size, bool is_live);
/* From now on, whatever this thread reports is an event too. */
void history_start(struct history *history, int64_t now_ns);
void history_close(struct history *history);

void history_sample(struct history *history, const struct pl_sample *raw,
		    const struct history_result *result);
/* An event that is not worth a line of the log. */
void history_event(struct history *history, const char *text);

/* Comes first at each new time, since it stamps the events. */
void history_advance(struct history *history, int64_t now_ns);
int64_t history_due_ns(const struct history *history);
/* The system was suspended, so the time of day has moved against the daemon's clock. */
void history_resumed(struct history *history);

#endif
