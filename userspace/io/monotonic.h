/* SPDX-License-Identifier: MIT */
#ifndef IO_MONOTONIC_H
#define IO_MONOTONIC_H

#include <time.h>

#include "base/clock.h"

static inline int64_t monotonic_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * NS_PER_S + now.tv_nsec;
}

static inline struct timespec to_timespec(int64_t time_ns)
{
	return (struct timespec){ .tv_sec = (time_t)(time_ns / NS_PER_S),
				  .tv_nsec = (long)(time_ns % NS_PER_S) };
}

#endif
