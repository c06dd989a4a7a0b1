/* SPDX-License-Identifier: MIT */
/* The timer of a message that is sent again and again. All zeroes is a stopped one. */
#ifndef BASE_CYCLE_H
#define BASE_CYCLE_H

#include <stdbool.h>

#include "base/clock.h"

struct cycle {
	int64_t period_ns;
	int64_t due_ns;
};

/*
 * Whether the message is due. A period of 0 stops the timer. Any new period
 * starts it afresh, with a message at once.
 */
static inline bool cycle_tick(struct cycle *cycle, int64_t period_ns, int64_t now_ns)
{
	if (period_ns != cycle->period_ns)
		*cycle = (struct cycle){ period_ns, now_ns };
	if (!period_ns || now_ns < cycle->due_ns)
		return false;
	cycle->due_ns = next_tick(cycle->due_ns, period_ns, now_ns);
	return true;
}

static inline int64_t cycle_deadline(const struct cycle *cycle)
{
	return cycle->period_ns ? cycle->due_ns : TIME_NEVER;
}

#endif
