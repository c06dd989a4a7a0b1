/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Measures for how long the host holds the guest up. A thread on each CPU sleeps and wakes at the
 * highest priority, so no program in the guest can make it late.
 */
#ifndef LIB_STALL_H
#define LIB_STALL_H

#include <stdbool.h>

/* A play in real time that misses is repeated, if the host was held up, this often in all. */
#define STALL_TRIES 3

bool stall_meter_start(void);
/* Returns the longest stall since the start. */
double stall_meter_stop_s(void);

#endif
