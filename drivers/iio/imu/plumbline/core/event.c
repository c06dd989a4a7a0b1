// SPDX-License-Identifier: GPL-2.0-only
/* Threshold events, worked out in software on each valid value. */
#include <linux/bitops.h>
#include <linux/iio/events.h>
#include <linux/iio/iio.h>
#include <linux/lockdep.h>
#include <linux/math64.h>

#include "core/private.h"

#define PLUMBLINE_EVENT_INFO                                                              \
	(BIT(IIO_EV_INFO_ENABLE) | BIT(IIO_EV_INFO_VALUE) | BIT(IIO_EV_INFO_HYSTERESIS) | \
	 BIT(IIO_EV_INFO_PERIOD))

const struct iio_event_spec plumbline_event_specs[PLUMBLINE_NUM_THRESHOLD_KINDS] = {
	[PLUMBLINE_RISING] = {
		.type = IIO_EV_TYPE_THRESH,
		.dir = IIO_EV_DIR_RISING,
		.mask_separate = PLUMBLINE_EVENT_INFO,
	},
	[PLUMBLINE_FALLING] = {
		.type = IIO_EV_TYPE_THRESH,
		.dir = IIO_EV_DIR_FALLING,
		.mask_separate = PLUMBLINE_EVENT_INFO,
	},
	[PLUMBLINE_MAGNITUDE] = {
		.type = IIO_EV_TYPE_MAG,
		.dir = IIO_EV_DIR_RISING,
		.mask_separate = PLUMBLINE_EVENT_INFO,
	},
};

/* Returns true if the event is due. @excess is by how much the value is beyond the level. */
static bool plumbline_threshold_step(struct plumbline_threshold *threshold, s64 excess,
				     ktime_t time)
{
	if (excess <= 0) {
		threshold->beyond = false;
		if (-excess >= threshold->hysteresis)
			threshold->fired = false;
		return false;
	}

	if (!threshold->beyond) {
		threshold->beyond = true;
		threshold->since = time;
	}
	if (threshold->fired || ktime_sub(time, threshold->since) < threshold->period)
		return false;

	threshold->fired = true;
	return true;
}

static void plumbline_check_channel(struct plumbline *pl, const struct iio_chan_spec *chan, s64 raw,
				    ktime_t time)
{
	enum plumbline_value value = chan->address;
	struct plumbline_threshold *threshold = pl->thresholds[value];
	bool after_gap = !(pl->valid & BIT(value)) || ktime_after(time, pl->expires[value]);
	const s64 excess[] = {
		[PLUMBLINE_RISING] = raw - threshold[PLUMBLINE_RISING].level,
		[PLUMBLINE_FALLING] = threshold[PLUMBLINE_FALLING].level - raw,
		[PLUMBLINE_MAGNITUDE] = abs(raw) - threshold[PLUMBLINE_MAGNITUDE].level,
	};
	unsigned int i;

	for (i = 0; i < PLUMBLINE_NUM_THRESHOLD_KINDS; i++) {
		const struct iio_event_spec *spec = &plumbline_event_specs[i];
		u64 code = IIO_MOD_EVENT_CODE(chan->type, 0, chan->channel2, spec->type, spec->dir);

		/* Time without data does not count towards the period. */
		if (after_gap)
			threshold[i].beyond = false;
		if (threshold[i].enabled &&
		    plumbline_threshold_step(&threshold[i], excess[i], time))
			iio_push_event(pl->indio_dev, code, plumbline_timestamp(pl, time));
	}
}

/* Called before @sample is stored, for those of its @values that are valid and watched. */
void plumbline_event_check_locked(struct plumbline *pl, const struct plumbline_sample *sample,
				  unsigned long values)
{
	unsigned int i;

	lockdep_assert_held(&pl->lock);

	for (i = 0; i < pl->num_value_channels; i++) {
		const struct iio_chan_spec *chan = &pl->channels[i];

		if (values & BIT(chan->address))
			plumbline_check_channel(pl, chan, sample->value[chan->address],
						sample->time);
	}
}

static struct plumbline_threshold *plumbline_threshold(struct plumbline *pl,
						       const struct iio_chan_spec *chan,
						       enum iio_event_type type,
						       enum iio_event_direction dir)
{
	struct plumbline_threshold *thresholds = pl->thresholds[chan->address];

	if (type == IIO_EV_TYPE_MAG)
		return &thresholds[PLUMBLINE_MAGNITUDE];
	return &thresholds[dir == IIO_EV_DIR_RISING ? PLUMBLINE_RISING : PLUMBLINE_FALLING];
}

static int plumbline_read_event_config(struct iio_dev *indio_dev, const struct iio_chan_spec *chan,
				       enum iio_event_type type, enum iio_event_direction dir)
{
	struct plumbline *pl = iio_priv(indio_dev);
	bool enabled;

	spin_lock_bh(&pl->lock);
	enabled = plumbline_threshold(pl, chan, type, dir)->enabled;
	spin_unlock_bh(&pl->lock);

	return enabled;
}

static int plumbline_write_event_config(struct iio_dev *indio_dev, const struct iio_chan_spec *chan,
					enum iio_event_type type, enum iio_event_direction dir,
					iio_event_state_t state)
{
	struct plumbline *pl = iio_priv(indio_dev);
	struct plumbline_threshold *threshold = plumbline_threshold(pl, chan, type, dir);
	unsigned int i;

	spin_lock_bh(&pl->lock);
	if (!threshold->enabled) {
		threshold->beyond = false;
		threshold->fired = false;
	}
	threshold->enabled = state;

	pl->watched &= ~BIT(chan->address);
	for (i = 0; i < PLUMBLINE_NUM_THRESHOLD_KINDS; i++)
		if (pl->thresholds[chan->address][i].enabled)
			pl->watched |= BIT(chan->address);
	spin_unlock_bh(&pl->lock);

	return 0;
}

static int plumbline_read_event_value(struct iio_dev *indio_dev, const struct iio_chan_spec *chan,
				      enum iio_event_type type, enum iio_event_direction dir,
				      enum iio_event_info info, int *val, int *val2)
{
	struct plumbline *pl = iio_priv(indio_dev);
	struct plumbline_threshold threshold;

	spin_lock_bh(&pl->lock);
	threshold = *plumbline_threshold(pl, chan, type, dir);
	spin_unlock_bh(&pl->lock);

	if (info == IIO_EV_INFO_PERIOD) {
		*val = div_s64_rem(ktime_to_us(threshold.period), USEC_PER_SEC, val2);
		return IIO_VAL_INT_PLUS_MICRO;
	}

	*val = info == IIO_EV_INFO_VALUE ? threshold.level : threshold.hysteresis;
	return IIO_VAL_INT;
}

static int plumbline_write_event_value(struct iio_dev *indio_dev, const struct iio_chan_spec *chan,
				       enum iio_event_type type, enum iio_event_direction dir,
				       enum iio_event_info info, int val, int val2)
{
	struct plumbline *pl = iio_priv(indio_dev);
	struct plumbline_threshold *threshold = plumbline_threshold(pl, chan, type, dir);
	bool is_signed = info == IIO_EV_INFO_VALUE && type == IIO_EV_TYPE_THRESH;

	if (!is_signed && (val < 0 || val2 < 0))
		return -EINVAL;
	/* Levels are counts: a fraction is more likely an angle in degrees than meant. */
	if (val2 && info != IIO_EV_INFO_PERIOD)
		return -EINVAL;

	spin_lock_bh(&pl->lock);
	if (info == IIO_EV_INFO_PERIOD) {
		threshold->period = ktime_set(val, val2 * NSEC_PER_USEC);
	} else if (info == IIO_EV_INFO_HYSTERESIS) {
		threshold->hysteresis = val;
	} else if (threshold->level != val) {
		threshold->level = val;
		threshold->beyond = false;
		threshold->fired = false;
	}
	spin_unlock_bh(&pl->lock);

	return 0;
}

void plumbline_event_init(struct plumbline *pl)
{
	pl->info.read_event_config = plumbline_read_event_config;
	pl->info.write_event_config = plumbline_write_event_config;
	pl->info.read_event_value = plumbline_read_event_value;
	pl->info.write_event_value = plumbline_write_event_value;
}
