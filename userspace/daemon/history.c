// SPDX-License-Identifier: MIT
#include "daemon/history.h"

#include <stdlib.h>
#include <unistd.h>

#include "base/clock.h"
#include "os/report.h"
#include "os/wall_clock.h"

/* With the writer's second, and its 3 to 4 s between syncs, this stays under 10 s. */
#define SAMPLES_WAIT_NS (3 * NS_PER_S)
#define EVENTS_WAIT_NS NS_PER_S
#define CHECK_PERIOD_NS NS_PER_S
#define CLOCK_STEP_NS (100 * NS_PER_MS)

int history_open(struct history *history, const char *directory, uint64_t size, bool is_live)
{
	history->directory = directory;
	history->follows_wall_clock = is_live;
	return history_writer_open(directory, size, is_live, &history->writer);
}

static void send_off(struct history *history, enum history_ring_id ring)
{
	struct history_block *block = &history->blocks[ring];

	block->header.run = history->run;
	block->header.wall_offset_ns = history->wall_offset_ns;
	if (block->header.used && !history_writer_put(history->writer, ring, block))
		history->dropped_blocks++;
	block->header.used = 0;
	history->full_by_ns[ring] = TIME_NEVER;
}

void history_sample(struct history *history, const struct pl_sample *raw,
		    const struct history_result *result)
{
	struct history_block *block = &history->blocks[RING_SAMPLES];

	if (!history->writer || (block->header.used && history_add_sample(block, raw, result)))
		return;
	send_off(history, RING_SAMPLES);
	history->full_by_ns[RING_SAMPLES] = history->now_ns + SAMPLES_WAIT_NS;
	history_add_text(block, HISTORY_OPTIONS, raw->time_ns, history->fuse_options);
	history_add_sample(block, raw, result);
}

void history_event(struct history *history, const char *text)
{
	struct history_block *block = &history->blocks[RING_EVENTS];
	int64_t now_ns = history->now_ns;

	if (!history->writer ||
	    (block->header.used && history_add_text(block, HISTORY_EVENT, now_ns, text)))
		return;
	send_off(history, RING_EVENTS);
	history->full_by_ns[RING_EVENTS] = now_ns + EVENTS_WAIT_NS;
	history_add_text(block, HISTORY_EVENT, now_ns, text);
}

static void keep_log_line(void *history, const char *kind, const char *line)
{
	char text[HISTORY_TEXT_MAX + 1];

	snprintf(text, sizeof(text), "%s%s", kind, line);
	history_event(history, text);
}

void history_start(struct history *history, int64_t now_ns)
{
	if (!history->writer)
		return;
	history->now_ns = now_ns;
	history->check_due_ns = now_ns + CHECK_PERIOD_NS;
	history->full_by_ns[RING_SAMPLES] = history->full_by_ns[RING_EVENTS] = TIME_NEVER;
	history->wall_offset_ns = history->follows_wall_clock ? wall_clock_offset_ns() : 0;
	history->run = (uint32_t)wall_clock_ns() ^ (uint32_t)getpid();
	report_set_listener(keep_log_line, history);
}

/* A block has one offset, so a step of the clock begins new ones. */
static void follow_wall_clock(struct history *history, bool was_suspended)
{
	int64_t offset_ns = wall_clock_offset_ns(), step_ns = offset_ns - history->wall_offset_ns;

	if (llabs(step_ns) < CLOCK_STEP_NS)
		return;
	send_off(history, RING_SAMPLES);
	send_off(history, RING_EVENTS);
	history->wall_offset_ns = offset_ns;
	if (!was_suspended)
		report("the system's clock was set by %+.1f s; the history's earlier times are as "
		       "the clock read then",
		       (double)step_ns / NS_PER_S);
}

void history_resumed(struct history *history)
{
	if (history->writer && history->follows_wall_clock)
		follow_wall_clock(history, true);
}

static void report_trouble(struct history *history, int error)
{
	if (error && error != history->reported_error)
		report_warning("cannot write the history in %s: %s; the outputs go on",
			       history->directory, ring_strerror(error));
	else if (!error && history->reported_error)
		report("the history in %s is being written again", history->directory);
	history->reported_error = error;
}

/* Says so as a spell of drops begins, and not again until it has ended. */
static void report_drops(struct history *history)
{
	bool is_dropping = history->dropped_blocks != history->reported_drops;

	if (is_dropping && !history->was_dropping)
		report_warning("the disk is too slow for the history in %s, which will have a gap",
			       history->directory);
	history->was_dropping = is_dropping;
	history->reported_drops = history->dropped_blocks;
}

void history_advance(struct history *history, int64_t now_ns)
{
	history->now_ns = now_ns;
	if (now_ns < history_due_ns(history))
		return;
	for (int ring = 0; ring < RINGS; ring++)
		if (now_ns >= history->full_by_ns[ring])
			send_off(history, ring);
	if (now_ns < history->check_due_ns)
		return;
	history->check_due_ns = now_ns + CHECK_PERIOD_NS;
	if (history->follows_wall_clock)
		follow_wall_clock(history, false);
	report_trouble(history, history_writer_error(history->writer));
	report_drops(history);
}

int64_t history_due_ns(const struct history *history)
{
	if (!history->writer)
		return TIME_NEVER;
	return earliest(history->check_due_ns, earliest(history->full_by_ns[RING_SAMPLES],
							history->full_by_ns[RING_EVENTS]));
}

void history_close(struct history *history)
{
	int error;

	if (!history->writer)
		return;
	report_set_listener(NULL, NULL);
	send_off(history, RING_SAMPLES);
	send_off(history, RING_EVENTS);
	error = history_writer_close(history->writer);
	history->writer = NULL;
	if (error && error != history->reported_error)
		report_warning("the end of the history in %s may be missing: %s",
			       history->directory, ring_strerror(error));
}
