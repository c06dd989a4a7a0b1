// SPDX-License-Identifier: MIT
#include "daemon/source_watch.h"

#define TIMEOUT_PERIODS 5
#define TIMEOUT_MIN_NS (250 * NS_PER_MS)
#define TIMEOUT_MAX_NS NS_PER_S

void source_watch_start(struct source_watch *watch, int64_t timeout_ns, int64_t now_ns)
{
	*watch = (struct source_watch){
		.fixed_timeout_ns = timeout_ns,
		.period_ns = TIMEOUT_MAX_NS / TIMEOUT_PERIODS,
		.stale_at_ns = now_ns + (timeout_ns > TIMEOUT_MAX_NS ? timeout_ns : TIMEOUT_MAX_NS),
	};
}

static int64_t timeout_ns(struct source_watch *watch, int64_t time_ns)
{
	int64_t interval_ns = earliest(time_ns - watch->last_ns, TIMEOUT_MAX_NS);
	int64_t by_rate_ns;

	if (watch->has_sample && interval_ns > 0)
		watch->period_ns += (interval_ns - watch->period_ns) / 4;
	if (watch->fixed_timeout_ns)
		return watch->fixed_timeout_ns;
	by_rate_ns = earliest(TIMEOUT_PERIODS * watch->period_ns, TIMEOUT_MAX_NS);
	return by_rate_ns > TIMEOUT_MIN_NS ? by_rate_ns : TIMEOUT_MIN_NS;
}

void source_watch_sample(struct source_watch *watch, const struct pl_sample *sample, int64_t now_ns)
{
	unsigned int faults = 0;

	watch->stale_at_ns = sample->time_ns + timeout_ns(watch, sample->time_ns);
	watch->last_ns = sample->time_ns;
	watch->has_sample = true;
	/* A backlog is no sign of life: only a fresh sample ends staleness. */
	if (now_ns >= watch->stale_at_ns)
		faults |= watch->faults & SOURCE_STALE;
	if (sample->flags & PL_SAMPLE_ACCEL_FROZEN)
		faults |= SOURCE_ACCEL_STUCK;
	if (sample->flags & PL_SAMPLE_GYRO_FROZEN)
		faults |= SOURCE_GYRO_STUCK;
	watch->faults = faults;
}

int64_t source_watch_poll(struct source_watch *watch, int64_t now_ns)
{
	if (now_ns < watch->stale_at_ns)
		return watch->stale_at_ns;
	watch->faults |= SOURCE_STALE;
	return TIME_NEVER;
}

void source_watch_expire(struct source_watch *watch, int64_t now_ns)
{
	watch->stale_at_ns = now_ns;
	watch->faults |= SOURCE_STALE;
}
