/* SPDX-License-Identifier: MIT */
/* The time of day, in nanoseconds since 1970, and as people write it. */
#ifndef OS_WALL_CLOCK_H
#define OS_WALL_CLOCK_H

#include <stdbool.h>
#include <stdint.h>

#define WALL_TIME_SIZE 40

int64_t wall_clock_ns(void);
/* What to add to a time on the monotonic clock. It changes when the system's time is set. */
int64_t wall_clock_offset_ns(void);

/* Writes local time in ISO 8601, as in 2026-03-01T14:00:07.250+01:00. Returns @text. */
const char *wall_time_format(int64_t wall_ns, char text[WALL_TIME_SIZE]);

/*
 * Reads "[DAY] HH:MM[:SS[.S]][ZONE]", "now" or "@SECONDS". DAY is YYYY-MM-DD, today or
 * yesterday; without one, it is the last time before @now_ns that the clock read so.
 * Without a ZONE (Z, +01:00), the time is local. Returns NULL, or what is wrong with @text.
 */
const char *wall_time_parse(const char *text, int64_t now_ns, int64_t *wall_ns);

#endif
