// SPDX-License-Identifier: GPL-2.0-only
/*
 * The buffer, and what a trigger does to it.
 *
 * With no trigger, or with the device's own, a record is pushed as its sample arrives: a
 * trigger would lose the samples of a burst.
 *
 * IIO wakes the reader for every record, whatever the watermark, and that wake-up costs more
 * than all the rest. So records are held back as a hardware FIFO would hold them, but never
 * until they are stale.
 *
 * A full kfifo refuses new records, and only its reader may take old ones out. So the newest
 * waits here, and a reader that has caught up ends on a fresh angle.
 */
#include <linux/bitops.h>
#include <linux/iio/buffer.h>
#include <linux/iio/buffer_impl.h>
#include <linux/iio/iio.h>
#include <linux/iio/trigger.h>
#include <linux/iio/trigger_consumer.h>
#include <linux/iio/triggered_buffer.h>
#include <linux/interrupt.h>
#include <linux/jiffies.h>
#include <linux/lockdep.h>
#include <linux/rcupdate.h>
#include <linux/string.h>

#include "core/private.h"

/* Bounds the delay for a reader that asks for less than its watermark. */
#define PLUMBLINE_MAX_HOLD_NS (250 * NSEC_PER_MSEC)

static int plumbline_hand_over(struct plumbline *pl, struct plumbline_record *record)
{
	return iio_push_to_buffers_with_timestamp(pl->indio_dev, record, record->timestamp);
}

/* Returns the number of records that went into the buffer. */
static unsigned int plumbline_flush_locked(struct plumbline *pl)
{
	struct plumbline_stream *stream = &pl->stream;
	unsigned int i, count = 0;

	lockdep_assert_held(&pl->lock);

	for (i = 0; i < stream->held; i++) {
		if (plumbline_hand_over(pl, &stream->batch[i])) {
			plumbline_count(pl, PLUMBLINE_OVERRUNS);
			stream->spare = stream->batch[i];
			stream->spare_expires = stream->newest_expires;
		} else {
			stream->spare_expires = 0;
			count++;
		}
	}
	stream->held = 0;
	return count;
}

/* IIO calls this when a read wants more than the buffer has. */
static int plumbline_flush(struct iio_dev *indio_dev, unsigned int count)
{
	struct plumbline *pl = iio_priv(indio_dev);
	struct plumbline_stream *stream = &pl->stream;
	int flushed;

	/* Each read that does not block comes here, and mostly nothing is held. */
	if (!READ_ONCE(stream->held) && !READ_ONCE(stream->spare_expires))
		return 0;

	spin_lock_bh(&pl->lock);
	plumbline_notice_sleep_locked(pl);
	flushed = plumbline_flush_locked(pl);
	if (stream->spare_expires && ktime_before(ktime_get(), stream->spare_expires) &&
	    !plumbline_hand_over(pl, &stream->spare)) {
		stream->spare_expires = 0;
		flushed++;
	}
	spin_unlock_bh(&pl->lock);

	return flushed;
}

/* Once health says that the values are bad, no record of them may still turn up. */
void plumbline_buffer_invalidate_locked(struct plumbline *pl)
{
	plumbline_flush_locked(pl);
	pl->stream.spare_expires = 0;
	pl->stream.latest_expires = 0;
}

static void plumbline_flush_timer(struct timer_list *timer)
{
	struct plumbline *pl = from_timer(pl, timer, stream.flush_timer);

	plumbline_flush(pl->indio_dev, PLUMBLINE_BATCH);
}

/* The next free record of the batch has been filled in, and is fresh until @expires. */
static void plumbline_hold_locked(struct plumbline *pl, ktime_t now, ktime_t expires)
{
	struct plumbline_stream *stream = &pl->stream;
	u64 hold_ns;

	lockdep_assert_held(&pl->lock);

	stream->held++;
	stream->newest_expires = expires;
	if (!--stream->until_watermark) {
		stream->until_watermark = stream->watermark;
		plumbline_flush_locked(pl);
	} else if (stream->held == PLUMBLINE_BATCH) {
		plumbline_flush_locked(pl);
	} else if (stream->held == 1) {
		/* The last quarter of its life is for the timer's slack, and for the reader. */
		hold_ns = min_t(u64, (u64)ktime_sub(expires, now) / 4 * 3, PLUMBLINE_MAX_HOLD_NS);
		mod_timer(&stream->flush_timer, jiffies + nsecs_to_jiffies(hold_ns));
	}
}

/* Returns the time at which the record goes stale, or 0 if one of its values is not usable. */
static ktime_t plumbline_pack_locked(struct plumbline *pl, struct plumbline_record *record,
				     ktime_t now)
{
	unsigned long values = pl->stream.values;
	unsigned long no_temp = pl->absent & BIT(PLUMBLINE_TEMP);
	s32 *word = values & PLUMBLINE_QUAT_MASK ? &record->word[2] : record->word;
	ktime_t expires = KTIME_MAX;
	unsigned int i;

	lockdep_assert_held(&pl->lock);

	if (values & ~pl->valid & ~no_temp)
		return 0;

	for_each_set_bit(i, &values, PLUMBLINE_NUM_VALUES) {
		if (i <= PLUMBLINE_QUAT_W)
			record->quaternion[i] = pl->value[i];
		else
			*word++ = no_temp & BIT(i) ? S32_MIN : pl->value[i];
		expires = min(expires, pl->expires[i]);
	}
	if (pl->stream.has_quality)
		record->wide[DIV_ROUND_UP(word - record->word, 2)] = plumbline_quality_locked(pl);
	record->timestamp = plumbline_timestamp(pl, pl->sample_time);

	return ktime_before(now, expires) ? expires : 0;
}

/* Returns false if the buffer cannot use the sample. */
bool plumbline_buffer_push_locked(struct plumbline *pl)
{
	struct plumbline_stream *stream = &pl->stream;
	ktime_t now, expires;

	if (stream->mode == PLUMBLINE_STREAM_OFF)
		return true;

	now = ktime_get();
	if (stream->mode == PLUMBLINE_STREAM_LATEST) {
		stream->latest_expires = plumbline_pack_locked(pl, &stream->latest, now);
		return stream->latest_expires;
	}

	expires = plumbline_pack_locked(pl, &stream->batch[stream->held], now);
	if (expires)
		plumbline_hold_locked(pl, now, expires);
	return expires;
}

static void plumbline_take_latest(struct plumbline *pl)
{
	struct plumbline_stream *stream = &pl->stream;
	ktime_t now;

	if (pl->ops->acquire && pl->ops->acquire(pl->context, true))
		return;

	spin_lock_bh(&pl->lock);
	plumbline_notice_sleep_locked(pl);
	now = ktime_get();
	if (stream->mode == PLUMBLINE_STREAM_LATEST && ktime_before(now, stream->latest_expires)) {
		stream->batch[stream->held] = stream->latest;
		plumbline_hold_locked(pl, now, stream->latest_expires);
	}
	spin_unlock_bh(&pl->lock);
}

static irqreturn_t plumbline_trigger_top(int irq, void *data)
{
	struct iio_poll_func *pf = data;
	struct plumbline *pl = iio_priv(pf->indio_dev);

	if (pf->indio_dev->trig != pl->trigger)
		return IRQ_WAKE_THREAD;

	iio_trigger_notify_done(pl->trigger);
	return IRQ_HANDLED;
}

static irqreturn_t plumbline_trigger_thread(int irq, void *data)
{
	struct iio_poll_func *pf = data;
	struct plumbline *pl = iio_priv(pf->indio_dev);
	enum plumbline_stream_mode mode;

	spin_lock_bh(&pl->lock);
	mode = pl->stream.mode;
	spin_unlock_bh(&pl->lock);

	if (mode == PLUMBLINE_STREAM_SYNC)
		pl->ops->send_sync(pl->context);
	else if (mode == PLUMBLINE_STREAM_LATEST)
		plumbline_take_latest(pl);

	iio_trigger_notify_done(pf->indio_dev->trig);
	return IRQ_HANDLED;
}

static enum plumbline_stream_mode plumbline_choose_mode(struct plumbline *pl)
{
	if (iio_device_get_current_mode(pl->indio_dev) != INDIO_BUFFER_TRIGGERED ||
	    pl->indio_dev->trig == pl->trigger)
		return PLUMBLINE_STREAM_EVERY;

	return pl->stream.trigger_sends_sync ? PLUMBLINE_STREAM_SYNC : PLUMBLINE_STREAM_LATEST;
}

static unsigned long plumbline_enabled_values(struct plumbline *pl)
{
	unsigned long values = 0;
	unsigned int i;

	for_each_set_bit(i, pl->indio_dev->active_scan_mask, pl->num_value_channels)
		values |= BIT(pl->channels[i].address);

	return values & PLUMBLINE_QUAT_MASK ? values | PLUMBLINE_QUAT_MASK : values;
}

static int plumbline_postenable(struct iio_dev *indio_dev)
{
	struct plumbline *pl = iio_priv(indio_dev);
	enum plumbline_stream_mode mode = plumbline_choose_mode(pl);
	struct plumbline_stream *stream = &pl->stream;
	int ret;

	if (READ_ONCE(stream->closing))
		return -ENODEV;

	if (mode == PLUMBLINE_STREAM_SYNC) {
		ret = pl->ops->claim_sync(pl->context, true);
		if (ret)
			return ret;
	}

	spin_lock_bh(&pl->lock);
	/* Packing leaves the padding alone, so this keeps it zero. */
	memset(stream->batch, 0, sizeof(stream->batch));
	memset(&stream->latest, 0, sizeof(stream->latest));
	stream->has_run = true;
	stream->mode = mode;
	stream->values = plumbline_enabled_values(pl);
	stream->has_quality = test_bit(pl->num_value_channels, indio_dev->active_scan_mask);
	stream->until_watermark = stream->watermark;
	if (mode == PLUMBLINE_STREAM_LATEST && pl->valid && !pl->partial)
		plumbline_buffer_push_locked(pl);
	spin_unlock_bh(&pl->lock);

	return 0;
}

static int plumbline_predisable(struct iio_dev *indio_dev)
{
	struct plumbline *pl = iio_priv(indio_dev);
	enum plumbline_stream_mode mode;

	spin_lock_bh(&pl->lock);
	mode = pl->stream.mode;
	pl->stream.mode = PLUMBLINE_STREAM_OFF;
	plumbline_buffer_invalidate_locked(pl);
	spin_unlock_bh(&pl->lock);

	del_timer_sync(&pl->stream.flush_timer);
	if (mode == PLUMBLINE_STREAM_SYNC)
		pl->ops->claim_sync(pl->context, false);
	plumbline_quality_stream_ended(pl);

	return 0;
}

static const struct iio_buffer_setup_ops plumbline_buffer_ops = {
	.postenable = plumbline_postenable,
	.predisable = plumbline_predisable,
};

static int plumbline_set_watermark(struct iio_dev *indio_dev, unsigned int watermark)
{
	struct plumbline *pl = iio_priv(indio_dev);

	spin_lock_bh(&pl->lock);
	pl->stream.watermark = max(watermark, 1U);
	spin_unlock_bh(&pl->lock);

	return 0;
}

int plumbline_buffer_setup(struct plumbline *pl)
{
	struct iio_dev *indio_dev = pl->indio_dev;
	int ret;

	timer_setup(&pl->stream.flush_timer, plumbline_flush_timer, 0);
	pl->info.hwfifo_set_watermark = plumbline_set_watermark;
	pl->info.hwfifo_flush_to_buffer = plumbline_flush;

	ret = iio_triggered_buffer_setup(indio_dev, plumbline_trigger_top, plumbline_trigger_thread,
					 &plumbline_buffer_ops);
	if (ret)
		return ret;

	indio_dev->modes |= INDIO_BUFFER_SOFTWARE;
	return 0;
}

/*
 * While a buffer is active, IIO's read() checks indio_dev->info and then uses it with no lock,
 * and iio_device_unregister() clears it. So stop the buffer first, and let any reader that is
 * between those two steps go on until it sleeps.
 */
void plumbline_buffer_stop(struct plumbline *pl)
{
	WRITE_ONCE(pl->stream.closing, true);
	iio_update_buffers(pl->indio_dev, NULL, pl->indio_dev->buffer);
	if (pl->stream.has_run)
		synchronize_rcu_tasks();
}
