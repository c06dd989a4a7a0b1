// SPDX-License-Identifier: MIT
#include "daemon/source_watch.h"

#include <string.h>

#include "base/util.h"
#include "plumbline/rotation.h"

#define TIMEOUT_PERIODS 5
#define TIMEOUT_MIN_NS (250 * NS_PER_MS)
#define TIMEOUT_MAX_NS NS_PER_S
#define STUCK_REPEATS_MIN 20
/* A turn that no working gyro would have missed. */
#define MISSED_TURN_RAD (5 * RAD_PER_DEG)
/* A frozen rate is integrated, so it gets less time. An oversampled sensor repeats a little. */
#define FALSE_TURN_RAD (1 * RAD_PER_DEG)
#define FALSE_TURN_MIN_NS (100 * NS_PER_MS)
#define FALSE_TURN_REPEATS_MIN 5

void source_watch_start(struct source_watch *watch, int64_t timeout_ns, int64_t stuck_ns,
			int64_t now_ns)
{
	*watch = (struct source_watch){
		.fixed_timeout_ns = timeout_ns,
		.stuck_ns = stuck_ns,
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

/* Noise moves the last bit of a live sensor, on one axis at least. */
static bool is_frozen(struct stuck_watch *stuck, const double value[3], int64_t time_ns,
		      int64_t limit_ns)
{
	if (!stuck->repeats || value[0] != stuck->value[0] || value[1] != stuck->value[1] ||
	    value[2] != stuck->value[2]) {
		*stuck = (struct stuck_watch){ { value[0], value[1], value[2] }, time_ns, 1 };
		return false;
	}
	if (stuck->repeats < STUCK_REPEATS_MIN)
		stuck->repeats++;
	return stuck->repeats == STUCK_REPEATS_MIN && time_ns - stuck->since_ns >= limit_ns;
}

static bool feigns_a_turn(const struct stuck_watch *gyro, int64_t time_ns)
{
	int64_t frozen_ns = time_ns - gyro->since_ns;
	const double *rate = gyro->value;

	return gyro->repeats >= FALSE_TURN_REPEATS_MIN && frozen_ns >= FALSE_TURN_MIN_NS &&
	       hypot(hypot(rate[0], rate[1]), rate[2]) * (double)frozen_ns / NS_PER_S >
		       FALSE_TURN_RAD;
}

static bool gyro_is_stuck(struct source_watch *watch, const struct pl_sample *sample)
{
	const double *rate = sample->gyro_radps;
	bool frozen = is_frozen(&watch->gyro, rate, sample->time_ns, watch->stuck_ns);

	if (watch->gyro.repeats == 1)
		memcpy(watch->accel_when_gyro_froze, sample->accel_mps2,
		       sizeof(sample->accel_mps2));
	if (!frozen)
		return feigns_a_turn(&watch->gyro, sample->time_ns);
	/* A coarse gyro at rest does read a steady zero. It is stuck once it misses a turn. */
	return rate[0] || rate[1] || rate[2] || (watch->faults & SOURCE_GYRO_STUCK) ||
	       pl_tilt_between(pl_quat_from_accel(watch->accel_when_gyro_froze),
			       pl_quat_from_accel(sample->accel_mps2)) > MISSED_TURN_RAD;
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
	if (watch->stuck_ns) {
		if (is_frozen(&watch->accel, sample->accel_mps2, sample->time_ns, watch->stuck_ns))
			faults |= SOURCE_ACCEL_STUCK;
		if (gyro_is_stuck(watch, sample))
			faults |= SOURCE_GYRO_STUCK;
	}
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
