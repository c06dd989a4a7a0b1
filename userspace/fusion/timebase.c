// SPDX-License-Identifier: MIT
/*
 * Stamps are believed as they are, unless samples arrive in bursts. Then each
 * sample gets the mean period, nudged so that the steps add up to the stamps.
 */
#include "timebase.h"

#include "vector.h"

#define AVERAGED_SPANS 16
/* Stamps this close were taken as one FIFO was emptied: no IMU is sampled so fast. */
#define SAME_STAMP_S 40e-6
#define BURST_MEMORY_S 1.0
#define REPAID_PER_BURST 0.25
#define MAX_BURST 2000

static void begin_burst(struct timebase *timebase, double span_s)
{
	double usual_span_s = timebase->spans ? timebase->mean_span_s : span_s;

	if (timebase->spans < AVERAGED_SPANS)
		timebase->spans++;

	double share = 1.0 / timebase->spans;

	timebase->mean_span_s += (span_s - timebase->mean_span_s) * share;
	timebase->mean_burst += (timebase->burst - timebase->mean_burst) * share;
	timebase->burst = 0;
	timebase->bursty_for_s = greater(timebase->bursty_for_s - span_s, 0);
	if (timebase->bursty_for_s > 0 && span_s < 4 * usual_span_s) {
		double nudge_s = timebase->owed_s * REPAID_PER_BURST / timebase->mean_burst;

		timebase->step_s = greater(timebase_period_s(timebase) + nudge_s, 0);
	} else {
		timebase->step_s = greater(timebase->owed_s + span_s, 0);
	}
	timebase->owed_s += span_s;
}

enum tick pl_timebase_advance(struct timebase *timebase, int64_t stamp_ns, double *step_s)
{
	/* Unsigned, so that a step back is a huge span and nothing overflows. */
	uint64_t span_ns = (uint64_t)stamp_ns - (uint64_t)timebase->stamp_ns;

	*step_s = 0;
	if (!timebase->burst || span_ns > (uint64_t)(TIMEBASE_MAX_GAP_S * 1e9)) {
		*timebase = (struct timebase){ .stamp_ns = stamp_ns, .burst = 1 };
		return TICK_GAP;
	}

	double span_s = (double)(int64_t)span_ns * 1e-9;

	if (span_s > SAME_STAMP_S * timebase->burst) {
		begin_burst(timebase, span_s);
		timebase->stamp_ns = stamp_ns;
	} else {
		if (timebase->owed_s < -TIMEBASE_MAX_GAP_S || timebase->burst >= MAX_BURST)
			return TICK_STALLED;
		timebase->bursty_for_s = BURST_MEMORY_S;
		timebase->step_s = lesser(timebase->step_s, 1.5 * timebase_period_s(timebase));
	}
	timebase->burst++;
	timebase->owed_s -= timebase->step_s;
	*step_s = timebase->step_s;
	return TICK_STEP;
}
