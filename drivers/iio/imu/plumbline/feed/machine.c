// SPDX-License-Identifier: GPL-2.0-only
/*
 * The joints and the tip of a machine as one IIO device.
 *
 * The core describes one sensor, and drops a sample of which any part is invalid. Here the
 * channels depend on the machine, and a failed link must not take the others' records with it.
 */
#include <linux/iio/buffer.h>
#include <linux/iio/buffer_impl.h>
#include <linux/iio/iio.h>
#include <linux/iio/sysfs.h>
#include <linux/iio/triggered_buffer.h>
#include <linux/mutex.h>
#include <linux/rcupdate.h>
#include <linux/string.h>
#include <linux/uaccess.h>

#include "core/plumbline.h"
#include "feed/machine.h"

/* Hinge, joint, their sigmas and a state for each link; and as many for the tip. */
#define MACHINE_MAX_CHANNELS (5 * (PLUMBLINE_MACHINE_MAX_LINKS + 1))
#define MACHINE_RADIANS_NANO 17453

enum machine_part {
	MACHINE_VALUE,
	MACHINE_SIGMA,
	MACHINE_STATE,
};

/**
 * struct machine_channel - where a channel's number comes from
 * @owner: the name of its link, or "tip"
 * @what: the rest of its label
 * @source: in &feed_machine.record
 * @part: of that
 */
struct machine_channel {
	const char *owner;
	const char *what;
	const struct plumbline_machine_value *source;
	enum machine_part part;
};

/**
 * struct feed_machine - the private data of the IIO device
 * @indio_dev: that device
 * @layout: as it was bound
 * @claim: keeps its label from other devices
 * @specs: the channels, and the timestamp
 * @channels: goes with @specs
 * @count: the number of @channels
 * @closing: the buffer may not be enabled again
 * @lock: protects all below
 * @streaming: the buffer is on
 * @record: the latest
 * @expires: when it goes stale, on CLOCK_BOOTTIME so that a suspend counts; 0 if it is
 * @scan: room for a record of the buffer
 */
struct feed_machine {
	struct iio_dev *indio_dev;
	struct plumbline_machine layout;
	struct plumbline_label_claim claim;
	struct iio_chan_spec specs[MACHINE_MAX_CHANNELS + 1];
	struct machine_channel channels[MACHINE_MAX_CHANNELS];
	unsigned int count;
	bool closing;

	struct mutex lock; /* see above */
	bool streaming;
	struct plumbline_machine_record record;
	ktime_t expires;
	s32 scan[ALIGN(MACHINE_MAX_CHANNELS, 2) + 2] __aligned(8);
};

static bool machine_is_fresh_locked(struct feed_machine *machine)
{
	return ktime_before(ktime_get_boottime(), machine->expires);
}

static s32 machine_number(const struct machine_channel *channel)
{
	const struct plumbline_machine_value *source = channel->source;

	if (channel->part == MACHINE_STATE)
		return source->state;
	if (source->state == PLUMBLINE_FEED_INVALID)
		return PLUMBLINE_MACHINE_NO_VALUE;
	return channel->part == MACHINE_SIGMA ? source->sigma : source->value;
}

static int machine_read_raw(struct iio_dev *indio_dev, const struct iio_chan_spec *chan, int *val,
			    int *val2, long info)
{
	struct feed_machine *machine = iio_priv(indio_dev);
	u32 period_us;
	bool fresh;

	if (info == IIO_CHAN_INFO_SCALE) {
		*val = 0;
		*val2 = chan->type == IIO_ANGL ? MACHINE_RADIANS_NANO : 1000000;
		return IIO_VAL_INT_PLUS_NANO;
	}

	mutex_lock(&machine->lock);
	fresh = machine_is_fresh_locked(machine);
	period_us = machine->record.period_us;
	*val = machine_number(&machine->channels[chan->address]);
	mutex_unlock(&machine->lock);

	if (info == IIO_CHAN_INFO_SAMP_FREQ) {
		*val = USEC_PER_SEC;
		*val2 = period_us;
		return fresh ? IIO_VAL_FRACTIONAL : -ENODATA;
	}
	if (!fresh)
		*val = chan->type == IIO_COUNT ? PLUMBLINE_FEED_INVALID :
						 PLUMBLINE_MACHINE_NO_VALUE;
	return *val == PLUMBLINE_MACHINE_NO_VALUE ? -ENODATA : IIO_VAL_INT;
}

enum machine_text {
	MACHINE_LABEL,
	MACHINE_AXIS,
	MACHINE_PARENT,
	MACHINE_LENGTH,
};

static ssize_t machine_read_text(struct iio_dev *indio_dev, uintptr_t text,
				 const struct iio_chan_spec *chan, char *buf)
{
	struct feed_machine *machine = iio_priv(indio_dev);
	const struct machine_channel *channel = &machine->channels[chan->address];
	const struct plumbline_machine_link *links = machine->layout.links, *link;

	if (text == MACHINE_LABEL)
		return sysfs_emit(buf, "%s_%s%s\n", channel->owner, channel->what,
				  channel->part == MACHINE_SIGMA ? "_sigma" : "");

	link = &links[chan->channel];
	if (text == MACHINE_AXIS)
		return sysfs_emit(buf, "%c\n", link->axis);
	if (text == MACHINE_PARENT)
		return sysfs_emit(buf, "%s\n", chan->channel ? links[link->parent].name.name : "");
	return sysfs_emit(buf, "%u.%03u\n", link->length / 1000, link->length % 1000);
}

#define MACHINE_TEXT(file, text)                                                   \
	{                                                                          \
		.name = (file), .shared = IIO_SEPARATE, .read = machine_read_text, \
		.private = (text)                                                  \
	}

/* The label is one of these, and not &iio_info.read_label, so that Linux 5.10 has it too. */
static const struct iio_chan_spec_ext_info machine_label_info[] = {
	MACHINE_TEXT("label", MACHINE_LABEL),
	{},
};

static const struct iio_chan_spec_ext_info machine_link_info[] = {
	MACHINE_TEXT("label", MACHINE_LABEL),
	MACHINE_TEXT("axis", MACHINE_AXIS),
	MACHINE_TEXT("parent", MACHINE_PARENT),
	MACHINE_TEXT("length", MACHINE_LENGTH),
	{},
};

static unsigned int machine_count_values(struct feed_machine *machine, u32 state)
{
	unsigned int i, count = 0;

	for (i = 0; i < machine->count; i++)
		count += machine->channels[i].source->state == state;
	return count;
}

static ssize_t health_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct feed_machine *machine = iio_priv(dev_to_iio_dev(dev));
	const char *health = "stale";

	mutex_lock(&machine->lock);
	if (machine_is_fresh_locked(machine))
		health = machine_count_values(machine, PLUMBLINE_FEED_GOOD) == machine->count ?
				 "alive" :
				 "degraded";
	mutex_unlock(&machine->lock);

	return sysfs_emit(buf, "%s\n", health);
}
static DEVICE_ATTR_RO(health);

static struct attribute *machine_attributes[] = { &dev_attr_health.attr, NULL };
static const struct attribute_group machine_group = { .attrs = machine_attributes };
static const struct iio_info machine_info = { .read_raw = machine_read_raw,
					      .attrs = &machine_group };

static void machine_add(struct feed_machine *machine, enum iio_chan_type type, int index,
			struct machine_channel channel)
{
	bool is_link = type == IIO_INCLI && channel.part == MACHINE_VALUE;

	machine->channels[machine->count] = channel;
	machine->specs[machine->count] = (struct iio_chan_spec){
		.type = type,
		.indexed = 1,
		.channel = index + (channel.part == MACHINE_SIGMA) * PLUMBLINE_MACHINE_SIGMA_INDEX,
		.address = machine->count,
		.scan_index = machine->count,
		.scan_type = { .sign = 's', .realbits = 32, .storagebits = 32 },
		.info_mask_separate = BIT(IIO_CHAN_INFO_RAW),
		.info_mask_shared_by_type = type == IIO_COUNT ? 0 : BIT(IIO_CHAN_INFO_SCALE),
		.info_mask_shared_by_all = BIT(IIO_CHAN_INFO_SAMP_FREQ),
		.ext_info = is_link ? machine_link_info : machine_label_info,
	};
	machine->count++;
}

#define MACHINE_CHANNEL(...) ((struct machine_channel){ __VA_ARGS__ })

static void machine_add_measures(struct feed_machine *machine, enum machine_part part)
{
	const struct plumbline_machine_record *record = &machine->record;
	const struct plumbline_machine *layout = &machine->layout;
	unsigned int i;

	for (i = 0; i < layout->link_count; i++) {
		const char *name = layout->links[i].name.name;

		if (layout->links[i].axis)
			machine_add(machine, IIO_INCLI, i,
				    MACHINE_CHANNEL(name, "hinge", &record->hinges[i], part));
		if (i)
			machine_add(machine, IIO_ANGL, i,
				    MACHINE_CHANNEL(name, "joint", &record->joints[i], part));
	}
	if (!layout->has_tip)
		return;
	machine_add(machine, IIO_DISTANCE, 0,
		    MACHINE_CHANNEL("tip", "reach", &record->reach, part));
	machine_add(machine, IIO_DISTANCE, 1,
		    MACHINE_CHANNEL("tip", "height", &record->height, part));
}

static void machine_add_states(struct feed_machine *machine)
{
	const struct plumbline_machine_record *record = &machine->record;
	const struct plumbline_machine *layout = &machine->layout;
	unsigned int i;

	for (i = 0; i < layout->link_count; i++)
		if (layout->links[i].axis)
			machine_add(machine, IIO_COUNT, i,
				    MACHINE_CHANNEL(layout->links[i].name.name, "state",
						    i ? &record->joints[i] : &record->hinges[i],
						    MACHINE_STATE));
	if (layout->has_tip)
		machine_add(machine, IIO_COUNT, PLUMBLINE_MACHINE_SIGMA_INDEX,
			    MACHINE_CHANNEL("tip", "state", &record->reach, MACHINE_STATE));
}

static bool machine_name_is_valid(const struct plumbline_feed_name *name)
{
	return memchr(name->name, '\0', sizeof(name->name)) && plumbline_label_is_valid(name->name);
}

bool feed_machine_is_valid(const struct plumbline_machine *layout)
{
	unsigned int i, count = layout->link_count;

	if (!machine_name_is_valid(&layout->name) || layout->has_tip > 1 || !count ||
	    count > PLUMBLINE_MACHINE_MAX_LINKS)
		return false;
	for (i = 0; i < count; i++) {
		const struct plumbline_machine_link *link = &layout->links[i];

		if (!machine_name_is_valid(&link->name) || link->parent >= max(i, 1U) ||
		    link->reserved[0] || link->reserved[1])
			return false;
		if (link->axis ? link->axis < 'x' || link->axis > 'z' : i || count == 1)
			return false;
	}
	return !memchr_inv(layout->links + count, 0,
			   sizeof(layout->links) - count * sizeof(*layout->links));
}

bool feed_machine_has_layout(struct feed_machine *machine, const struct plumbline_machine *layout)
{
	return !memcmp(&machine->layout, layout, sizeof(*layout));
}

static int machine_set_streaming(struct iio_dev *indio_dev, bool on)
{
	struct feed_machine *machine = iio_priv(indio_dev);

	if (on && READ_ONCE(machine->closing))
		return -ENODEV;

	mutex_lock(&machine->lock);
	machine->streaming = on;
	mutex_unlock(&machine->lock);
	return 0;
}

static int machine_postenable(struct iio_dev *indio_dev)
{
	return machine_set_streaming(indio_dev, true);
}

static int machine_predisable(struct iio_dev *indio_dev)
{
	return machine_set_streaming(indio_dev, false);
}

static const struct iio_buffer_setup_ops machine_buffer_ops = {
	.postenable = machine_postenable,
	.predisable = machine_predisable,
};

static int machine_register(struct iio_dev *indio_dev)
{
	/* This is the one way to a kfifo that all kernels share. No trigger is taken. */
	int ret = iio_triggered_buffer_setup(indio_dev, NULL, NULL, &machine_buffer_ops);

	if (ret)
		return ret;
	indio_dev->modes = INDIO_DIRECT_MODE | INDIO_BUFFER_SOFTWARE;
	ret = iio_device_register(indio_dev);
	if (ret)
		iio_triggered_buffer_cleanup(indio_dev);
	return ret;
}

struct feed_machine *feed_machine_create(struct device *parent,
					 const struct plumbline_machine *layout)
{
	struct iio_dev *indio_dev = iio_device_alloc(parent, sizeof(struct feed_machine));
	struct feed_machine *machine;
	int ret;

	if (!indio_dev)
		return ERR_PTR(-ENOMEM);

	machine = iio_priv(indio_dev);
	machine->indio_dev = indio_dev;
	machine->layout = *layout;
	mutex_init(&machine->lock);
	machine_add_measures(machine, MACHINE_VALUE);
	machine_add_measures(machine, MACHINE_SIGMA);
	machine_add_states(machine);
	machine->specs[machine->count] =
		(struct iio_chan_spec)IIO_CHAN_SOFT_TIMESTAMP(machine->count);

	indio_dev->name = PLUMBLINE_MACHINE_DEVICE_NAME;
	indio_dev->label = machine->layout.name.name;
	indio_dev->info = &machine_info;
	indio_dev->channels = machine->specs;
	indio_dev->num_channels = machine->count + 1;

	ret = plumbline_label_claim(&machine->claim, indio_dev->label);
	if (!ret)
		ret = machine_register(indio_dev);
	if (!ret)
		return machine;

	plumbline_label_release(&machine->claim);
	iio_device_free(indio_dev);
	return ERR_PTR(ret);
}

void feed_machine_destroy(struct feed_machine *machine)
{
	struct iio_dev *indio_dev = machine->indio_dev;

	/* As in plumbline_buffer_stop(): a reader must be out of IIO's read() first. */
	WRITE_ONCE(machine->closing, true);
	iio_update_buffers(indio_dev, NULL, indio_dev->buffer);
	synchronize_rcu_tasks();

	iio_device_unregister(indio_dev);
	iio_triggered_buffer_cleanup(indio_dev);
	plumbline_label_release(&machine->claim);
	iio_device_free(indio_dev);
}

void feed_machine_invalidate(struct feed_machine *machine)
{
	mutex_lock(&machine->lock);
	machine->expires = 0;
	mutex_unlock(&machine->lock);
}

static int machine_take_locked(struct feed_machine *machine)
{
	const struct plumbline_machine_record *record = &machine->record;
	unsigned int i, invalid = machine_count_values(machine, PLUMBLINE_FEED_INVALID);
	s32 *words = machine->scan;
	unsigned int count = 0;
	ktime_t expires;
	s64 stamp;
	int ret;

	if (invalid == machine->count)
		return 0;
	for (i = 0; i < machine->count; i++)
		if (machine->channels[i].source->state > PLUMBLINE_FEED_DEGRADED)
			return -EINVAL;
	ret = feed_check_time(record->period_us, record->timestamp_ns, &expires);
	if (ret)
		return ret;

	machine->expires = ktime_mono_to_any(expires, TK_OFFS_BOOT);
	if (!machine->streaming)
		return 0;
	/* IIO's demux would take the timestamp from behind the last wanted channel. */
	memset(machine->scan, 0, sizeof(machine->scan));
	for_each_set_bit(i, machine->indio_dev->active_scan_mask, machine->count)
		words[count++] = machine_number(&machine->channels[i]);
	stamp = plumbline_iio_time(machine->indio_dev, record->timestamp_ns);
	iio_push_to_buffers_with_timestamp(machine->indio_dev, machine->scan, stamp);
	return 0;
}

int feed_machine_write(struct feed_machine *machine, const char __user *data, size_t size)
{
	struct plumbline_machine_record record = {};
	int ret;

	if (copy_from_user(&record, data, min(size, sizeof(record))))
		return -EFAULT;
	if (size >= sizeof(record.version) && record.version != PLUMBLINE_MACHINE_VERSION)
		return -EPROTONOSUPPORT;
	if (size != sizeof(record))
		return -EINVAL;

	mutex_lock(&machine->lock);
	machine->record = record;
	machine->expires = 0;
	ret = machine_take_locked(machine);
	mutex_unlock(&machine->lock);

	return ret;
}
