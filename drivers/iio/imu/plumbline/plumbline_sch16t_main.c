// SPDX-License-Identifier: GPL-2.0-only
/*
 * Murata SCH16T-K01 and SCH16T-K10 six-axis IMUs on SPI.
 *
 * The chip is sampled all the time, so that health and events need no reader: on its
 * data-ready interrupt at the rates that it offers, and from a timer at slower ones. A
 * watchdog starts it again when no good sample comes.
 */
#include <linux/atomic.h>
#include <linux/delay.h>
#include <linux/gpio/consumer.h>
#include <linux/hrtimer.h>
#include <linux/interrupt.h>
#include <linux/irq.h>
#include <linux/math64.h>
#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/mutex.h>
#include <linux/pm.h>
#include <linux/property.h>
#include <linux/regulator/consumer.h>
#include <linux/workqueue.h>

#include "plumbline_sch16t.h"

#define SCH16T_POWER_UP_US 1000
#define SCH16T_START_TRIES 3
#define SCH16T_WATCHDOG_JIFFIES (HZ / 4)
#define SCH16T_COUNTER_MASK GENMASK(3, 0)

static const char *const sch16t_supply_names[] = { "vdd", "vddio" };

/**
 * struct sch16t - a bound chip
 * @pl: its IIO device
 * @part: what the chip says it is
 * @supplies: in the order of sch16t_supply_names
 * @timer: queues @poll, while data-ready is not in use
 * @poll: takes a sample
 * @watchdog: checks on @sampled
 * @ready_ns: the time of the last data-ready edge
 * @period_ns: between samples; changes only while @timer is stopped
 * @lock: guards @period_ns and all that follows
 * @choice: for each setting, an index into the part's options
 * @powered: the supplies are on
 * @active: probed and not suspended; the watchdog runs
 * @running: the chip has passed its start-up with @choice
 * @sampled: a good sample has come since the watchdog last looked
 * @counter: the chip's count of the last decimated sample, or -1
 * @chip: the chip itself
 */
struct sch16t {
	struct plumbline *pl;
	const struct sch16t_part *part;
	struct regulator_bulk_data supplies[ARRAY_SIZE(sch16t_supply_names)];
	struct hrtimer timer;
	struct work_struct poll;
	struct delayed_work watchdog;
	atomic64_t ready_ns;
	u32 period_ns;
	struct mutex lock; /* see above */
	u8 choice[PLUMBLINE_NUM_SETTINGS];
	bool powered;
	bool active;
	bool running;
	bool sampled;
	int counter;
	struct sch16t_chip chip;
};

static u32 sch16t_setting(const struct sch16t *st, enum plumbline_setting setting)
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

static void sch16t_take_sample(struct sch16t *st, bool on_ready)
{
	struct plumbline_sample sample;

	mutex_lock(&st->lock);
	if (st->running && on_ready == sch16t_uses_ready(st) && !sch16t_read_locked(st, &sample)) {
		if (on_ready)
			sample.time = sch16t_last_ready_time(st, sample.time);
		st->sampled |= !sample.failed;
		plumbline_push(st->pl, &sample);
	}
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
static int sch16t_start_chip(struct sch16t *st, u32 *fault_code)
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
	struct plumbline_sample sample;

	st->period_ns =
		div_u64(1000ULL * NSEC_PER_SEC, sch16t_setting(st, PLUMBLINE_SAMPLING_FREQ));
	st->counter = -1;
	st->running = true;
	st->sampled = true;
	plumbline_set_serial(st->pl, st->chip.serial);
	plumbline_set_condition(st->pl, PLUMBLINE_ALIVE, 0);

	/* This also clears data-ready, whose first edge may have passed. */
	if (!sch16t_read_locked(st, &sample))
		plumbline_update(st->pl, &sample);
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

static void sch16t_watch_locked(struct sch16t *st)
{
	struct device *dev = &st->chip.spi->dev;
	struct plumbline_sample sample;

	if (st->running) {
		/* If only an edge was lost, one read brings the next. */
		if (st->sampled || (!sch16t_read_locked(st, &sample) && !sample.failed)) {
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

static void sch16t_activate_locked(struct sch16t *st)
{
	st->active = true;
	queue_delayed_work(system_long_wq, &st->watchdog, SCH16T_WATCHDOG_JIFFIES);
}

static void sch16t_deactivate(void *context)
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
static int sch16t_acquire(void *context, struct plumbline *pl)
{
	struct plumbline_sample sample;
	struct sch16t *st = context;
	int ret = 0;

	mutex_lock(&st->lock);
	if (st->running && !sch16t_uses_ready(st)) {
		ret = sch16t_read_locked(st, &sample);
		if (!ret)
			plumbline_push(pl, &sample);
	}
	mutex_unlock(&st->lock);
	return ret;
}

static const struct plumbline_ops sch16t_ops = {
	.get_setting = sch16t_get_setting,
	.set_setting = sch16t_set_setting,
	.acquire = sch16t_acquire,
};

static int sch16t_power_on(struct sch16t *st)
{
	int ret;

	ret = regulator_bulk_enable(ARRAY_SIZE(st->supplies), st->supplies);
	if (ret)
		return ret;

	st->powered = true;
	fsleep(SCH16T_POWER_UP_US);
	return 0;
}

static void sch16t_power_off(void *context)
{
	struct sch16t *st = context;

	/* A resume may have failed. */
	if (!st->powered)
		return;
	sch16t_chip_stop(&st->chip);
	regulator_bulk_disable(ARRAY_SIZE(st->supplies), st->supplies);
	st->powered = false;
}

static int sch16t_get_wiring(struct sch16t *st)
{
	struct sch16t_chip *chip = &st->chip;
	struct device *dev = &chip->spi->dev;
	unsigned int i, trigger;
	int ret, io_uv;

	device_property_read_u32(dev, "murata,chip-address", &chip->address);
	if (chip->address > 3)
		return dev_err_probe(dev, -EINVAL, "murata,chip-address must be 0 to 3\n");

	/* A level would never clear while the chip does not answer. */
	trigger = chip->spi->irq > 0 ? irq_get_trigger_type(chip->spi->irq) : IRQ_TYPE_NONE;
	if (trigger && trigger != IRQ_TYPE_EDGE_RISING && trigger != IRQ_TYPE_EDGE_FALLING)
		return dev_err_probe(dev, -EINVAL, "data-ready needs a rising or a falling edge\n");
	chip->ready_low = trigger == IRQ_TYPE_EDGE_FALLING;

	chip->reset_gpio = devm_gpiod_get_optional(dev, "reset", GPIOD_OUT_HIGH);
	if (IS_ERR(chip->reset_gpio))
		return dev_err_probe(dev, PTR_ERR(chip->reset_gpio), "cannot get the reset line\n");

	for (i = 0; i < ARRAY_SIZE(st->supplies); i++)
		st->supplies[i].supply = sch16t_supply_names[i];
	ret = devm_regulator_bulk_get(dev, ARRAY_SIZE(st->supplies), st->supplies);
	if (ret)
		return dev_err_probe(dev, ret, "cannot get the supplies\n");

	io_uv = regulator_get_voltage(st->supplies[1].consumer);
	chip->io_1v8 = io_uv > 0 && io_uv < 2000000;
	return 0;
}

/* The parts differ sixteenfold in their rate scale, so the chip's word counts, not the board's. */
static int sch16t_identify_and_start(struct sch16t *st, u32 *fault_code)
{
	unsigned int i;
	int ret;

	ret = sch16t_chip_reset(&st->chip);
	if (ret)
		return ret;

	st->part = sch16t_find_part(st->chip.comp_id);
	if (!st->part)
		return -ENODEV;

	for (i = 0; i < PLUMBLINE_NUM_SETTINGS; i++)
		st->choice[i] = st->part->options[i].initial;
	if (st->chip.spi->irq > 0)
		st->choice[PLUMBLINE_SAMPLING_FREQ] = SCH16T_NUM_TIMER_RATES;
	return sch16t_start_chip(st, fault_code);
}

static int sch16t_first_start(struct sch16t *st)
{
	struct device *dev = &st->chip.spi->dev;
	unsigned int tries = SCH16T_START_TRIES;
	u32 fault_code;
	int ret;

	do {
		fault_code = 0;
		ret = sch16t_identify_and_start(st, &fault_code);
	} while (ret && --tries);

	if (!ret)
		return 0;
	if (fault_code)
		return dev_err_probe(dev, ret, "start-up failed with fault %#x\n", fault_code);
	if (ret == -ENODEV)
		return dev_err_probe(dev, ret, "unknown part %#x\n", st->chip.comp_id);
	return dev_err_probe(dev, ret, "no valid answer; check the wiring and the chip address\n");
}

static int sch16t_register(struct sch16t *st)
{
	struct plumbline_desc desc = {
		.name = st->part->name,
		.values = SCH16T_VALUES,
		.scale_nano = {
			[PLUMBLINE_ACCELERATION] = sch16t_setting(st, PLUMBLINE_ACCEL_SCALE),
			[PLUMBLINE_RATE] = sch16t_setting(st, PLUMBLINE_ANGLVEL_SCALE),
			[PLUMBLINE_TEMPERATURE] = PLUMBLINE_SCALE(10, 1), /* 0.01 degree */
		},
		.settings = BIT(PLUMBLINE_SAMPLING_FREQ) | BIT(PLUMBLINE_ACCEL_LOW_PASS) |
			    BIT(PLUMBLINE_ANGLVEL_LOW_PASS),
		.has_serial = true,
	};
	unsigned int i;

	for (i = 0; i < PLUMBLINE_NUM_SETTINGS; i++)
		desc.choices[i] = st->part->options[i].choices;
	if (st->chip.spi->irq <= 0)
		desc.choices[PLUMBLINE_SAMPLING_FREQ].count = SCH16T_NUM_TIMER_RATES;

	st->pl = devm_plumbline_register(&st->chip.spi->dev, &desc, &sch16t_ops, st);
	return PTR_ERR_OR_ZERO(st->pl);
}

static int sch16t_request_irq(struct sch16t *st)
{
	unsigned long edge = st->chip.ready_low ? IRQF_TRIGGER_FALLING : IRQF_TRIGGER_RISING;
	struct spi_device *spi = st->chip.spi;

	if (spi->irq <= 0)
		return 0;
	return devm_request_threaded_irq(&spi->dev, spi->irq, sch16t_ready_irq, sch16t_ready_thread,
					 edge, dev_name(&spi->dev), st);
}

static int sch16t_probe(struct spi_device *spi)
{
	struct device *dev = &spi->dev;
	struct sch16t *st;
	int ret;

	st = devm_kzalloc(dev, sizeof(*st), GFP_KERNEL);
	if (!st)
		return -ENOMEM;

	st->chip.spi = spi;
	spi_set_drvdata(spi, st);
	mutex_init(&st->lock);
	hrtimer_init(&st->timer, CLOCK_MONOTONIC, HRTIMER_MODE_REL);
	st->timer.function = sch16t_timer;
	INIT_WORK(&st->poll, sch16t_poll);
	INIT_DELAYED_WORK(&st->watchdog, sch16t_watchdog);

	ret = sch16t_get_wiring(st);
	if (ret)
		return ret;

	ret = sch16t_power_on(st);
	if (ret)
		return dev_err_probe(dev, ret, "cannot enable the supplies\n");

	ret = devm_add_action_or_reset(dev, sch16t_power_off, st);
	if (ret)
		return ret;

	ret = sch16t_first_start(st);
	if (ret)
		return ret;

	ret = sch16t_register(st);
	if (ret)
		return dev_err_probe(dev, ret, "cannot register the IIO device\n");

	ret = sch16t_request_irq(st);
	if (ret)
		return dev_err_probe(dev, ret, "cannot get the data-ready interrupt\n");

	mutex_lock(&st->lock);
	sch16t_start_sampling_locked(st);
	sch16t_activate_locked(st);
	mutex_unlock(&st->lock);

	return devm_add_action_or_reset(dev, sch16t_deactivate, st);
}

static int sch16t_suspend(struct device *dev)
{
	struct sch16t *st = dev_get_drvdata(dev);

	sch16t_deactivate(st);
	sch16t_power_off(st);
	return 0;
}

static int sch16t_resume(struct device *dev)
{
	struct sch16t *st = dev_get_drvdata(dev);
	int ret;

	ret = sch16t_power_on(st);
	if (ret)
		return ret;

	mutex_lock(&st->lock);
	if (sch16t_restart_locked(st))
		dev_warn(dev, "the sensor did not start, still trying\n");
	sch16t_activate_locked(st);
	mutex_unlock(&st->lock);
	return 0;
}

static DEFINE_SIMPLE_DEV_PM_OPS(sch16t_pm_ops, sch16t_suspend, sch16t_resume);

static const struct of_device_id sch16t_of_match[] = {
	{ .compatible = "murata,sch16t-k01" },
	{ .compatible = "murata,sch16t-k10" },
	{},
};
MODULE_DEVICE_TABLE(of, sch16t_of_match);

static const struct spi_device_id sch16t_ids[] = { { "sch16t-k01" }, { "sch16t-k10" }, {} };
MODULE_DEVICE_TABLE(spi, sch16t_ids);

static struct spi_driver sch16t_driver = {
	.driver = {
		.name = "plumbline-sch16t",
		.of_match_table = sch16t_of_match,
		.pm = pm_sleep_ptr(&sch16t_pm_ops),
		/* A start-up takes a quarter of a second. */
		.probe_type = PROBE_PREFER_ASYNCHRONOUS,
	},
	.id_table = sch16t_ids,
	.probe = sch16t_probe,
};

static int __init sch16t_register_driver(struct spi_driver *driver)
{
	sch16t_chip_init_crc();
	return spi_register_driver(driver);
}
module_driver(sch16t_driver, sch16t_register_driver, spi_unregister_driver);

MODULE_DESCRIPTION("Murata SCH16T IMU");
MODULE_LICENSE("GPL");
MODULE_IMPORT_NS(IIO_PLUMBLINE);
