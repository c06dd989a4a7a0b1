/* SPDX-License-Identifier: MIT */
#ifndef OS_MONOTONIC_H
#define OS_MONOTONIC_H

#include <time.h>

#include "base/clock.h"

static inline int64_t read_clock_ns(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return now.tv_sec * NS_PER_S + now.tv_nsec;
}

static inline int64_t monotonic_ns(void)
{
	return read_clock_ns(CLOCK_MONOTONIC);
}

/* The same, but it runs on while the system is suspended. */
static inline int64_t boottime_ns(void)
{
	return read_clock_ns(CLOCK_BOOTTIME);
}

static inline struct timespec to_timespec(int64_t time_ns)
{
	return (struct timespec){ .tv_sec = (time_t)(time_ns / NS_PER_S),
				  .tv_nsec = (long)(time_ns % NS_PER_S) };
}

#endif
