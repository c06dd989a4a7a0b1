// SPDX-License-Identifier: GPL-2.0-only
/*
 * The latest values, and whether they can be trusted.
 *
 * Each value carries the time at which it goes stale, and each use checks it. The health work
 * only wakes pollers, so nothing depends on its running in time.
 */
#include <linux/bitops.h>
#include <linux/export.h>
#include <linux/iio/iio.h>
#include <linux/jiffies.h>
#include <linux/lockdep.h>
#include <linux/string.h>
#include <linux/sysfs.h>
#include <linux/timekeeping.h>

#include "core/private.h"

/* Converts from CLOCK_MONOTONIC, for the usual clocks exactly and without reading one. */
s64 plumbline_iio_time(struct iio_dev *indio_dev, ktime_t time)
{
	switch (iio_device_get_clock(indio_dev)) {
	case CLOCK_MONOTONIC:
		return time;
	case CLOCK_REALTIME:
		return ktime_mono_to_real(time);
	case CLOCK_BOOTTIME:
		return ktime_mono_to_any(time, TK_OFFS_BOOT);
	case CLOCK_TAI:
		return ktime_mono_to_any(time, TK_OFFS_TAI);
	default:
		return iio_get_time_ns(indio_dev) - ktime_sub(ktime_get(), time);
	}
}
EXPORT_SYMBOL_NS_GPL(plumbline_iio_time, IIO_PLUMBLINE);

static void plumbline_recheck_locked(struct plumbline *pl)
{
	lockdep_assert_held(&pl->lock);

	pl->next_check = 0;
	if (pl->watching)
		mod_delayed_work(system_wq, &pl->health_work, 0);
}

static void plumbline_invalidate_locked(struct plumbline *pl)
{
	lockdep_assert_held(&pl->lock);

	pl->valid = 0;
	pl->degraded = 0;
	pl->failed = 0;
	/* A sensor may come back with fewer messages, but it is not well without a slope. */
	pl->seen &= BIT(PLUMBLINE_INCLI_X) | BIT(PLUMBLINE_INCLI_Y);
	plumbline_buffer_invalidate_locked(pl);
}

static ktime_t plumbline_time_slept(void)
{
	return ktime_mono_to_any(0, TK_OFFS_BOOT);
}

/* CLOCK_MONOTONIC stands still while the system sleeps, so no value would age meanwhile. */
void plumbline_notice_sleep_locked(struct plumbline *pl)
{
	ktime_t slept = plumbline_time_slept();

	lockdep_assert_held(&pl->lock);

	if (slept != pl->slept) {
		pl->slept = slept;
		pl->woke = ktime_get();
		pl->stream.held = 0;
		plumbline_invalidate_locked(pl);
		plumbline_recheck_locked(pl);
	}
}

/* Forgets what has gone stale, and returns the time at which the next value will. */
static ktime_t plumbline_expire_locked(struct plumbline *pl, ktime_t now)
{
	ktime_t next = KTIME_MAX;
	unsigned long known;
	unsigned int i;

	lockdep_assert_held(&pl->lock);

	plumbline_notice_sleep_locked(pl);
	known = pl->valid | pl->failed;
	for_each_set_bit(i, &known, PLUMBLINE_NUM_VALUES) {
		if (ktime_before(now, pl->expires[i])) {
			next = min(next, pl->expires[i]);
		} else {
			pl->valid &= ~BIT(i);
			pl->degraded &= ~BIT(i);
			pl->failed &= ~BIT(i);
			if (pl->stream.values & BIT(i))
				plumbline_buffer_invalidate_locked(pl);
		}
	}
	return next;
}

enum plumbline_health plumbline_health_locked(struct plumbline *pl, u32 *code)
{
	unsigned long attitude = pl->desc.values & (PLUMBLINE_INCLI_MASK | PLUMBLINE_QUAT_MASK);

	lockdep_assert_held(&pl->lock);

	*code = pl->failed ? pl->failure_code : pl->condition_code;
	if (pl->failed || pl->condition == PLUMBLINE_FAULT)
		return PLUMBLINE_FAULT;
	if (!pl->valid || (pl->seen | pl->desc.required) & ~pl->valid)
		return PLUMBLINE_STALE;
	/* It may lack an axis. With no angle at all, no event can guard a limit. */
	if (attitude && !(attitude & pl->valid))
		return PLUMBLINE_STALE;
	return pl->degraded ? PLUMBLINE_DEGRADED : pl->condition;
}

enum plumbline_health plumbline_get_health(struct plumbline *pl, u32 *code)
{
	enum plumbline_health health;

	spin_lock_bh(&pl->lock);
	plumbline_expire_locked(pl, ktime_get());
	health = plumbline_health_locked(pl, code);
	/* If this state passes before the work sees it, the reader must still be woken. */
	if (health != pl->told_health || *code != pl->told_code) {
		pl->health_changed = true;
		plumbline_recheck_locked(pl);
	}
	spin_unlock_bh(&pl->lock);

	return health;
}

static void plumbline_health_work(struct work_struct *work)
{
	struct plumbline *pl = container_of(to_delayed_work(work), struct plumbline, health_work);
	enum plumbline_health health;
	ktime_t now;
	bool changed;
	u32 code;

	spin_lock_bh(&pl->lock);
	now = ktime_get();
	pl->next_check = plumbline_expire_locked(pl, now);
	if (pl->watching && pl->next_check != KTIME_MAX)
		mod_delayed_work(system_wq, &pl->health_work,
				 nsecs_to_jiffies(ktime_sub(pl->next_check, now)) + 1);

	health = plumbline_health_locked(pl, &code);
	changed = pl->health_changed || health != pl->told_health || code != pl->told_code;
	pl->health_changed = false;
	pl->told_health = health;
	pl->told_code = code;
	spin_unlock_bh(&pl->lock);

	if (changed)
		sysfs_notify(&pl->indio_dev->dev.kobj, NULL, "health");
}

void plumbline_health_init(struct plumbline *pl)
{
	INIT_DELAYED_WORK(&pl->health_work, plumbline_health_work);
	pl->told_health = PLUMBLINE_STALE;
	pl->slept = plumbline_time_slept();
}

/* The work touches the device's sysfs directory, so it may run only while that exists. */
void plumbline_health_watch(struct plumbline *pl, bool watch)
{
	spin_lock_bh(&pl->lock);
	pl->watching = watch;
	plumbline_recheck_locked(pl);
	spin_unlock_bh(&pl->lock);

	if (!watch)
		cancel_delayed_work_sync(&pl->health_work);
}

int plumbline_read(struct plumbline *pl, enum plumbline_value first, unsigned int count, int *out)
{
	unsigned long wanted = GENMASK(first + count - 1, first);
	int ret = 0;

	if (pl->ops->acquire) {
		ret = pl->ops->acquire(pl->context, false);
		if (ret)
			return ret;
	}

	spin_lock_bh(&pl->lock);
	plumbline_expire_locked(pl, ktime_get());
	if (pl->condition == PLUMBLINE_FAULT || pl->failed & wanted)
		ret = -EIO;
	else if (wanted & ~pl->valid)
		ret = -ENODATA;
	else
		memcpy(out, &pl->value[first], count * sizeof(*out));
	spin_unlock_bh(&pl->lock);

	return ret;
}

/* Returns those of the sample's @values that only repeat what a frozen sensor last measured. */
static unsigned long plumbline_stuck_locked(struct plumbline *pl,
					    const struct plumbline_sample *sample,
					    unsigned long values)
{
	unsigned int i;

	lockdep_assert_held(&pl->lock);

	if (!pl->desc.stuck_ms)
		return 0;

	values &= ~BIT(PLUMBLINE_TEMP);
	for_each_set_bit(i, &values, PLUMBLINE_NUM_VALUES)
		if (sample->value[i] != pl->value[i] || !pl->moved)
			pl->moved = sample->time;

	return ktime_after(sample->time, ktime_add_ms(pl->moved, pl->desc.stuck_ms)) ? values : 0;
}

static void plumbline_store_locked(struct plumbline *pl, const struct plumbline_sample *sample)
{
	unsigned long named = (sample->valid | sample->failed | sample->absent) & pl->desc.values;
	unsigned long given = sample->valid & ~sample->failed & named;
	unsigned long good = given & ~plumbline_stuck_locked(pl, sample, given);
	unsigned long valid = (pl->valid & ~named) | good;
	unsigned long degraded = (pl->degraded & ~named) | (sample->degraded & good);
	unsigned long failed = (pl->failed & ~named) | (sample->failed & named);
	unsigned long no_temp = sample->absent & BIT(PLUMBLINE_TEMP);
	bool changed = valid != pl->valid || degraded != pl->degraded || failed != pl->failed;
	unsigned int i;

	lockdep_assert_held(&pl->lock);

	if (pl->watched & good)
		plumbline_event_check_locked(pl, sample, pl->watched & good);

	for_each_set_bit(i, &named, PLUMBLINE_NUM_VALUES) {
		pl->value[i] = sample->value[i];
		pl->expires[i] = sample->expires;
	}
	pl->valid = valid;
	pl->degraded = degraded;
	pl->failed = failed;
	pl->absent = (pl->absent & ~named) | (sample->absent & named);
	/* A thermometer that is said to be absent is not waited for. */
	pl->seen = (pl->seen & ~no_temp) | given;
	if (sample->latency_us)
		pl->latency_us = sample->latency_us;

	if (sample->failed & named) {
		changed |= pl->failure_code != sample->fault_code;
		pl->failure_code = sample->fault_code;
	}
	if (pl->stream.values & named & ~valid & ~no_temp)
		plumbline_buffer_invalidate_locked(pl);
	if (changed || (named && ktime_before(sample->expires, pl->next_check)))
		plumbline_recheck_locked(pl);
}

/* A sample from before a system sleep can be handed in after it, and would look new. */
static bool plumbline_accepts_locked(struct plumbline *pl, const struct plumbline_sample *sample)
{
	plumbline_notice_sleep_locked(pl);
	return pl->condition != PLUMBLINE_FAULT && !ktime_before(sample->time, pl->woke);
}

void plumbline_update(struct plumbline *pl, const struct plumbline_sample *sample)
{
	spin_lock_bh(&pl->lock);
	if (plumbline_accepts_locked(pl, sample)) {
		plumbline_store_locked(pl, sample);
		pl->partial = true;
	}
	spin_unlock_bh(&pl->lock);
}
EXPORT_SYMBOL_NS_GPL(plumbline_update, IIO_PLUMBLINE);

bool plumbline_push(struct plumbline *pl, const struct plumbline_sample *sample)
{
	bool usable = false;

	spin_lock_bh(&pl->lock);
	if (plumbline_accepts_locked(pl, sample)) {
		plumbline_store_locked(pl, sample);
		pl->sigma_mdeg = sample->sigma_mdeg;
		WRITE_ONCE(pl->reason, sample->reason);
		pl->sample_time = sample->time;
		pl->partial = false;
		usable = pl->valid & ~BIT(PLUMBLINE_TEMP) && plumbline_buffer_push_locked(pl);
	}
	spin_unlock_bh(&pl->lock);

	plumbline_count(pl, usable ? PLUMBLINE_SAMPLES : PLUMBLINE_DROPS);
	if (usable)
		plumbline_trigger_fire(pl);
	return usable;
}
EXPORT_SYMBOL_NS_GPL(plumbline_push, IIO_PLUMBLINE);

void plumbline_invalidate(struct plumbline *pl)
{
	spin_lock_bh(&pl->lock);
	plumbline_notice_sleep_locked(pl);
	plumbline_invalidate_locked(pl);
	plumbline_recheck_locked(pl);
	spin_unlock_bh(&pl->lock);
}
EXPORT_SYMBOL_NS_GPL(plumbline_invalidate, IIO_PLUMBLINE);

void plumbline_set_condition(struct plumbline *pl, enum plumbline_health condition, u32 code)
{
	spin_lock_bh(&pl->lock);
	plumbline_notice_sleep_locked(pl);
	if (condition == PLUMBLINE_FAULT)
		plumbline_invalidate_locked(pl);
	if (condition != pl->condition || code != pl->condition_code) {
		pl->condition = condition;
		pl->condition_code = code;
		plumbline_recheck_locked(pl);
	}
	spin_unlock_bh(&pl->lock);
}
EXPORT_SYMBOL_NS_GPL(plumbline_set_condition, IIO_PLUMBLINE);
