/* SPDX-License-Identifier: MIT */
/* Turns time stamps, which may repeat, pause or jump, into integration steps. */
#ifndef PLUMBLINE_TIMEBASE_H
#define PLUMBLINE_TIMEBASE_H

#include <stdbool.h>
#include <stdint.h>

/* A longer pause is not integrated across. */
#define TIMEBASE_MAX_GAP_S 0.5

enum tick {
	TICK_STEP,
	TICK_GAP, /* the first sample, or time jumped either way */
	TICK_STALLED, /* samples keep coming, but their stamp stands still */
};

/* All zeroes is the start. A burst is a run of samples with one stamp. */
struct timebase {
	int64_t stamp_ns;
	double mean_span_s; /* between stamps */
	double mean_burst; /* samples per stamp */
	double owed_s; /* shown by the stamps and not yet handed out as steps */
	double step_s; /* for each sample of this burst */
	double bursty_for_s;
	unsigned int burst, spans;
};

enum tick pl_timebase_advance(struct timebase *timebase, int64_t stamp_ns, double *step_s);

/* The mean time between samples, or 0 while it is unknown. */
static inline double timebase_period_s(const struct timebase *timebase)
{
	return timebase->spans ? timebase->mean_span_s / timebase->mean_burst : 0;
}

#endif
