// SPDX-License-Identifier: GPL-2.0-only
/*
 * Keeps an SCH16T sampling, and changes its settings.
 *
 * The chip is sampled all the time, so that health and events need no reader: on its
 * data-ready interrupt at the rates that it offers, and from a timer at slower ones. A
 * watchdog starts it again when no good sample comes.
 */
#include <linux/interrupt.h>
#include <linux/lockdep.h>
#include <linux/math64.h>

#include "sch16t/sampler.h"

#define SCH16T_WATCHDOG_JIFFIES (HZ / 4)
#define SCH16T_COUNTER_MASK GENMASK(3, 0)

u32 sch16t_setting(const struct sch16t *st, enum plumbline_setting setting)
{
	return st->part->options[setting].choices.values[st->choice[setting]];
}

static bool sch16t_uses_ready(const struct sch16t *st)
{
	return st->choice[PLUMBLINE_SAMPLING_FREQ] >= SCH16T_NUM_TIMER_RATES;
}

/* Returns -EAGAIN for a decimated sample that has been read before. */
static int sch16t_read_locked(struct sch16t *st, struct plumbline_sample *sample)
{
	bool decimated = sch16t_uses_ready(st);
	ktime_t now = ktime_get();
	unsigned int steps;
	u8 counter;
	int ret;

	lockdep_assert_held(&st->lock);

	plumbline_count(st->pl, PLUMBLINE_FRAMES);
	ret = sch16t_chip_read_sample(&st->chip, sample, decimated ? &counter : NULL);
	if (ret) {
		plumbline_count(st->pl, PLUMBLINE_ERRORS);
		return ret;
	}
	sample->time = now;
	sample->expires = ktime_add(now, plumbline_timeout(st->period_ns / NSEC_PER_USEC));
	if (!decimated || sample->failed)
		return 0;

	steps = st->counter < 0 ? 1 : (counter - st->counter) & SCH16T_COUNTER_MASK;
	st->counter = counter;
	if (!steps)
		return -EAGAIN;
	while (--steps)
		plumbline_count(st->pl, PLUMBLINE_DROPS);
	return 0;
}

/* Data-ready has no new edge until it is served, while the outputs go on changing. */
static ktime_t sch16t_last_ready_time(struct sch16t *st, ktime_t read_time)
{
	s64 late_ns = ktime_to_ns(read_time) - atomic64_read(&st->ready_ns);
	u32 age_ns = 0;

	if (late_ns > 0)
		div_u64_rem(late_ns, st->period_ns, &age_ns);
	return ktime_sub_ns(read_time, age_ns);
}

static int sch16t_sample_locked(struct sch16t *st)
{
	struct plumbline_sample sample;
	int ret;

	ret = sch16t_read_locked(st, &sample);
	if (ret)
		return ret;

	if (sch16t_uses_ready(st))
		sample.time = sch16t_last_ready_time(st, sample.time);
	st->sampled |= plumbline_push(st->pl, &sample);
	return 0;
}

/* Makes sysfs show the present values. The buffer keeps to its own rate. */
static int sch16t_refresh_locked(struct sch16t *st)
{
	struct plumbline_sample sample;
	int ret;

	ret = sch16t_read_locked(st, &sample);
	if (!ret)
		plumbline_update(st->pl, &sample);
	return ret;
}

static void sch16t_take_sample(struct sch16t *st, bool on_ready)
{
	mutex_lock(&st->lock);
	if (st->running && on_ready == sch16t_uses_ready(st))
		sch16t_sample_locked(st);
	mutex_unlock(&st->lock);
}

static irqreturn_t sch16t_ready_irq(int irq, void *context)
{
	struct sch16t *st = context;

	atomic64_set(&st->ready_ns, ktime_get_ns());
	return IRQ_WAKE_THREAD;
}

static irqreturn_t sch16t_ready_thread(int irq, void *context)
{
	sch16t_take_sample(context, true);
	return IRQ_HANDLED;
}

static enum hrtimer_restart sch16t_timer(struct hrtimer *timer)
{
	struct sch16t *st = container_of(timer, struct sch16t, timer);

	queue_work(system_highpri_wq, &st->poll);
	hrtimer_forward_now(timer, st->period_ns);
	return HRTIMER_RESTART;
}

static void sch16t_poll(struct work_struct *work)
{
	sch16t_take_sample(container_of(work, struct sch16t, poll), false);
}

/* Takes a chip that has been reset through its start-up. */
int sch16t_start_chip(struct sch16t *st, u32 *fault_code)
{
	struct sch16t_setup setup = { .use_ready = sch16t_uses_ready(st) };
	unsigned int i;

	if (st->chip.comp_id != st->part->comp_id) {
		*fault_code = SCH16T_FAULT_IDENTITY;
		return -ENODEV;
	}
	for (i = 0; i < PLUMBLINE_NUM_SETTINGS; i++)
		if (st->part->options[i].codes)
			setup.code[i] = st->part->options[i].codes[st->choice[i]];
	return sch16t_chip_start(&st->chip, &setup, fault_code);
}

static void sch16t_start_sampling_locked(struct sch16t *st)
{
	st->period_ns =
		div_u64(1000ULL * NSEC_PER_SEC, sch16t_setting(st, PLUMBLINE_SAMPLING_FREQ));
	st->counter = -1;
	st->running = true;
	st->sampled = true;
	plumbline_set_serial(st->pl, st->chip.serial);
	plumbline_set_condition(st->pl, PLUMBLINE_ALIVE, 0);

	/* This also clears data-ready, whose first edge may have passed. */
	sch16t_refresh_locked(st);
	if (!sch16t_uses_ready(st))
		hrtimer_start(&st->timer, st->period_ns, HRTIMER_MODE_REL);
}

static void sch16t_stop_sampling_locked(struct sch16t *st)
{
	st->running = false;
	hrtimer_cancel(&st->timer);
	plumbline_invalidate(st->pl);
}

static int sch16t_restart_locked(struct sch16t *st)
{
	u32 fault_code = 0;
	int ret;

	lockdep_assert_held(&st->lock);

	sch16t_stop_sampling_locked(st);
	ret = sch16t_chip_reset(&st->chip);
	if (!ret)
		ret = sch16t_start_chip(st, &fault_code);
	if (ret) {
		plumbline_count(st->pl, PLUMBLINE_ERRORS);
		if (fault_code)
			plumbline_set_condition(st->pl, PLUMBLINE_FAULT, fault_code);
		return ret;
	}
	plumbline_count(st->pl, PLUMBLINE_RESTARTS);
	sch16t_start_sampling_locked(st);
	return 0;
}

/* No good sample has come. It may only be that an edge was lost, or that the timer is late. */
static bool sch16t_still_works_locked(struct sch16t *st)
{
	struct plumbline_sample sample;

	if (sch16t_uses_ready(st))
		return !sch16t_read_locked(st, &sample) && !sample.failed;

	sch16t_sample_locked(st);
	return st->sampled;
}

static void sch16t_watch_locked(struct sch16t *st)
{
	struct device *dev = &st->chip.spi->dev;

	if (st->running) {
		if (st->sampled || sch16t_still_works_locked(st)) {
			st->sampled = false;
			return;
		}
		dev_warn_ratelimited(dev, "no good samples, restarting the sensor\n");
	}
	if (!sch16t_restart_locked(st))
		dev_info_ratelimited(dev, "the sensor is running again\n");
}

static void sch16t_watchdog(struct work_struct *work)
{
	struct sch16t *st = container_of(work, struct sch16t, watchdog.work);

	mutex_lock(&st->lock);
	if (st->active) {
		sch16t_watch_locked(st);
		queue_delayed_work(system_long_wq, &st->watchdog, SCH16T_WATCHDOG_JIFFIES);
	}
	mutex_unlock(&st->lock);
}

static void sch16t_start_watchdog_locked(struct sch16t *st)
{
	st->active = true;
	queue_delayed_work(system_long_wq, &st->watchdog, SCH16T_WATCHDOG_JIFFIES);
}

void sch16t_activate(struct sch16t *st)
{
	mutex_lock(&st->lock);
	sch16t_start_sampling_locked(st);
	sch16t_start_watchdog_locked(st);
	mutex_unlock(&st->lock);
}

void sch16t_reactivate(struct sch16t *st)
{
	mutex_lock(&st->lock);
	if (sch16t_restart_locked(st))
		dev_warn(&st->chip.spi->dev, "the sensor did not start, still trying\n");
	sch16t_start_watchdog_locked(st);
	mutex_unlock(&st->lock);
}

void sch16t_deactivate(void *context)
{
	struct sch16t *st = context;

	mutex_lock(&st->lock);
	st->active = false;
	sch16t_stop_sampling_locked(st);
	mutex_unlock(&st->lock);

	cancel_delayed_work_sync(&st->watchdog);
	cancel_work_sync(&st->poll);
}

static int sch16t_get_setting(void *context, enum plumbline_setting setting, u32 *value)
{
	struct sch16t *st = context;

	mutex_lock(&st->lock);
	*value = sch16t_setting(st, setting);
	mutex_unlock(&st->lock);
	return 0;
}

/* The chip takes a new setting only in a start-up. A frequency is rounded up. */
static int sch16t_set_setting(void *context, enum plumbline_setting setting, u32 value)
{
	struct sch16t *st = context;
	const struct plumbline_choices *choices = &st->part->options[setting].choices;
	u8 choice = 0;
	int ret = 0;

	while (choice + 1 < choices->count && choices->values[choice] < value)
		choice++;

	mutex_lock(&st->lock);
	if (!st->active) {
		ret = -EBUSY;
	} else if (choice != st->choice[setting]) {
		swap(choice, st->choice[setting]);
		ret = sch16t_restart_locked(st);
		if (ret)
			st->choice[setting] = choice;
	}
	mutex_unlock(&st->lock);
	return ret;
}

/* For sysfs or a foreign trigger. On data-ready, the latest sample is as new as there is. */
static int sch16t_acquire(void *context, bool push)
{
	struct sch16t *st = context;
	int ret = 0;

	mutex_lock(&st->lock);
	if (st->running && !sch16t_uses_ready(st))
		ret = push ? sch16t_sample_locked(st) : sch16t_refresh_locked(st);
	mutex_unlock(&st->lock);
	return ret;
}

const struct plumbline_ops sch16t_ops = {
	.get_setting = sch16t_get_setting,
	.set_setting = sch16t_set_setting,
	.acquire = sch16t_acquire,
};

void sch16t_sampler_init(struct sch16t *st)
{
	mutex_init(&st->lock);
	hrtimer_setup(&st->timer, sch16t_timer, CLOCK_MONOTONIC, HRTIMER_MODE_REL);
	INIT_WORK(&st->poll, sch16t_poll);
	INIT_DELAYED_WORK(&st->watchdog, sch16t_watchdog);
}

int sch16t_request_irq(struct sch16t *st)
{
	unsigned long edge = st->chip.ready_low ? IRQF_TRIGGER_FALLING : IRQF_TRIGGER_RISING;
	struct spi_device *spi = st->chip.spi;

	if (spi->irq <= 0)
		return 0;
	return devm_request_threaded_irq(&spi->dev, spi->irq, sch16t_ready_irq, sch16t_ready_thread,
					 edge, dev_name(&spi->dev), st);
}
