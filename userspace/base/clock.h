/* SPDX-License-Identifier: MIT */
/* Time is a signed count of nanoseconds on a clock that never steps. */
#ifndef BASE_CLOCK_H
#define BASE_CLOCK_H

#include <stdint.h>

#define NS_PER_US INT64_C(1000)
#define NS_PER_MS INT64_C(1000000)
#define NS_PER_S INT64_C(1000000000)

/* The deadline of something that has nothing to do. */
#define TIME_NEVER INT64_MAX

static inline int64_t earliest(int64_t a_ns, int64_t b_ns)
{
	return a_ns < b_ns ? a_ns : b_ns;
}

/*
 * The first tick after @now_ns of a timer that was due at @due_ns. The phase is
 * kept, so the timer does not drift, and missed ticks are not made up for.
 */
static inline int64_t next_tick(int64_t due_ns, int64_t period_ns, int64_t now_ns)
{
	due_ns += period_ns;
	if (due_ns <= now_ns)
		due_ns += ((now_ns - due_ns) / period_ns + 1) * period_ns;
	return due_ns;
}

#endif
