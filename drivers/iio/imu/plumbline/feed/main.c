// SPDX-License-Identifier: GPL-2.0-only
/*
 * Inclinometers whose samples come from user space, where a program has fused them from an IMU.
 *
 * An IIO output buffer would not tell the driver of a write, and cannot share a device with an
 * input buffer. So the samples come through a character device, one record in each write. The
 * IIO device outlives its writer, which lets its readers carry on when the program is restarted.
 */
#include <linux/fs.h>
#include <linux/list.h>
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/mutex.h>
#include <linux/slab.h>
#include <linux/string.h>
#include <linux/uaccess.h>

#include <linux/iio/plumbline_feed.h>
#include "core/plumbline.h"
#include "feed/machine.h"

#define FEED_MOTION \
	(PLUMBLINE_QUAT_MASK | PLUMBLINE_ACCEL_MASK | PLUMBLINE_ANGLVEL_MASK | PLUMBLINE_INCLI_MASK)

/* A stamp from another machine's clock may be a little ahead of ours. */
#define FEED_MAX_LEAD_NS (100 * NSEC_PER_MSEC)

/**
 * struct feed - a published device
 * @node: in feed_list
 * @name: its label
 * @pl: the IIO device of a sensor, or NULL
 * @machine: or that of a machine
 * @writer: the file that is bound to it, or NULL
 * @period_us: from the last valid record, or 0; read without a lock
 */
struct feed {
	struct list_head node;
	struct plumbline_feed_name name;
	struct plumbline *pl;
	struct feed_machine *machine;
	struct feed_writer *writer;
	u32 period_us;
};

/**
 * struct feed_writer - an open file
 * @lock: held while writing to @feed. Changing @feed takes feed_list_lock, then this.
 * @feed: NULL before it is bound and after the device is removed
 * @is_machine: it was last bound to a machine, and writes that kind of record
 */
struct feed_writer {
	struct mutex lock; /* see above */
	struct feed *feed;
	bool is_machine;
};

/* Guards the list, its length and &feed.writer. */
static DEFINE_MUTEX(feed_list_lock);
static LIST_HEAD(feed_list);
static unsigned int feed_count;

static struct miscdevice feed_miscdev;

static const struct plumbline_desc feed_desc = {
	.name = "plumbline-fused",
	.values = FEED_MOTION | BIT(PLUMBLINE_TEMP),
	.scale_nano = {
		[PLUMBLINE_ROTATION] = PLUMBLINE_SCALE(1, PLUMBLINE_FEED_QUATERNION_ONE),
		[PLUMBLINE_ACCELERATION] = PLUMBLINE_SCALE(1, 1000000),
		[PLUMBLINE_RATE] = PLUMBLINE_SCALE(1, 1000000),
		[PLUMBLINE_ANGLE] = PLUMBLINE_SCALE(1, 1000),
		[PLUMBLINE_TEMPERATURE] = PLUMBLINE_SCALE(1, 1),
	},
	.settings = BIT(PLUMBLINE_SAMPLING_FREQ),
	.z_down = true,
	.has_sigma = true,
};

static int feed_get_setting(void *context, enum plumbline_setting setting, u32 *value)
{
	struct feed *feed = context;
	u32 period_us = READ_ONCE(feed->period_us);

	if (!period_us)
		return -ENODATA;
	*value = DIV_ROUND_CLOSEST(1000U * (u32)USEC_PER_SEC, period_us);
	return 0;
}

static const struct plumbline_ops feed_ops = { .get_setting = feed_get_setting };

static struct feed *feed_find_locked(const struct plumbline_feed_name *name)
{
	struct feed *feed;

	list_for_each_entry(feed, &feed_list, node)
		if (!strcmp(feed->name.name, name->name))
			return feed;
	return NULL;
}

/* @layout is NULL for a sensor. */
static struct feed *feed_create_locked(const struct plumbline_feed_name *name,
				       const struct plumbline_machine *layout)
{
	struct feed *feed;
	int ret;

	if (feed_count == PLUMBLINE_FEED_MAX_DEVICES)
		return ERR_PTR(-ENOSPC);

	feed = kzalloc(sizeof(*feed), GFP_KERNEL);
	if (!feed)
		return ERR_PTR(-ENOMEM);

	feed->name = *name;
	if (layout)
		feed->machine = feed_machine_create(feed_miscdev.this_device, layout);
	else
		feed->pl = plumbline_register(feed_miscdev.this_device, &feed_desc, name->name,
					      NULL, &feed_ops, feed);
	ret = PTR_ERR_OR_ZERO(feed->machine) ?: PTR_ERR_OR_ZERO(feed->pl);
	if (ret) {
		kfree(feed);
		return ERR_PTR(ret);
	}
	list_add_tail(&feed->node, &feed_list);
	feed_count++;
	return feed;
}

static void feed_unbind_locked(struct feed *feed)
{
	struct feed_writer *writer = feed->writer;

	if (!writer)
		return;

	mutex_lock(&writer->lock);
	writer->feed = NULL;
	mutex_unlock(&writer->lock);
	feed->writer = NULL;
	if (feed->machine)
		feed_machine_invalidate(feed->machine);
	else
		plumbline_invalidate(feed->pl);
}

static int feed_remove_locked(struct feed *feed)
{
	if (!feed)
		return -ENOENT;

	feed_unbind_locked(feed);
	if (feed->machine)
		feed_machine_destroy(feed->machine);
	else
		plumbline_unregister(feed->pl);
	list_del(&feed->node);
	feed_count--;
	kfree(feed);
	return 0;
}

static bool feed_has_layout(struct feed *feed, const struct plumbline_machine *layout)
{
	return layout ? feed->machine && feed_machine_has_layout(feed->machine, layout) :
			!feed->machine;
}

static int feed_bind_locked(struct feed_writer *writer, const struct plumbline_feed_name *name,
			    const struct plumbline_machine *layout)
{
	struct feed *feed = feed_find_locked(name);

	if (writer->feed)
		return -EALREADY;
	if (feed && feed->writer)
		return -EBUSY;

	/* A reader must not go on with channels that have changed their meaning. */
	if (!feed || !feed_has_layout(feed, layout)) {
		feed_remove_locked(feed);
		feed = feed_create_locked(name, layout);
	}
	if (IS_ERR(feed))
		return PTR_ERR(feed);

	feed->writer = writer;
	mutex_lock(&writer->lock);
	writer->feed = feed;
	writer->is_machine = layout;
	mutex_unlock(&writer->lock);
	return 0;
}

static int feed_bind_machine(struct feed_writer *writer, const void __user *argument)
{
	struct plumbline_machine layout;
	int ret;

	if (copy_from_user(&layout, argument, sizeof(layout)))
		return -EFAULT;
	if (!feed_machine_is_valid(&layout))
		return -EINVAL;

	mutex_lock(&feed_list_lock);
	ret = feed_bind_locked(writer, &layout.name, &layout);
	mutex_unlock(&feed_list_lock);
	return ret;
}

static long feed_ioctl(struct file *file, unsigned int command, unsigned long argument)
{
	struct plumbline_feed_name name;
	int ret;

	if (command != PLUMBLINE_FEED_BIND && command != PLUMBLINE_FEED_REMOVE &&
	    command != PLUMBLINE_FEED_BIND_MACHINE)
		return -ENOTTY;
	if (!(file->f_mode & FMODE_WRITE))
		return -EBADF;
	if (command == PLUMBLINE_FEED_BIND_MACHINE)
		return feed_bind_machine(file->private_data, (void __user *)argument);
	if (copy_from_user(&name, (void __user *)argument, sizeof(name)))
		return -EFAULT;
	if (!memchr(name.name, '\0', sizeof(name.name)) || !plumbline_label_is_valid(name.name))
		return -EINVAL;

	mutex_lock(&feed_list_lock);
	if (command == PLUMBLINE_FEED_BIND)
		ret = feed_bind_locked(file->private_data, &name, NULL);
	else
		ret = feed_remove_locked(feed_find_locked(&name));
	mutex_unlock(&feed_list_lock);
	return ret;
}

int feed_check_time(u32 period_us, s64 timestamp_ns, ktime_t *expires)
{
	ktime_t now = ktime_get();

	if (!period_us || period_us > PLUMBLINE_FEED_MAX_PERIOD_US)
		return -EINVAL;
	if (timestamp_ns < 0 || timestamp_ns > now + FEED_MAX_LEAD_NS)
		return -ERANGE;

	/* Age counts from the stamp: a writer that works off a backlog shows nothing as new. */
	*expires = ktime_add(min(timestamp_ns, now), plumbline_timeout(period_us));
	return ktime_before(*expires, now) ? -ETIME : 0;
}

static int feed_parse(const struct plumbline_feed_record_v2 *whole, struct plumbline_sample *sample)
{
	const struct plumbline_feed_record *record = &whole->base;
	unsigned int i;
	int ret;

	if (record->state > PLUMBLINE_FEED_DEGRADED || record->flags & ~PLUMBLINE_FEED_HAS_TEMP)
		return -EINVAL;
	if (memchr_inv(whole->reserved, 0, sizeof(whole->reserved)))
		return -EINVAL;
	ret = feed_check_time(record->period_us, record->timestamp_ns, &sample->expires);
	if (ret)
		return ret;

	sample->time = record->timestamp_ns;
	for (i = 0; i < ARRAY_SIZE(record->quaternion); i++)
		sample->value[PLUMBLINE_QUAT_X + i] = record->quaternion[i];
	memcpy(&sample->value[PLUMBLINE_ACCEL_X], record->accel, sizeof(record->accel));
	memcpy(&sample->value[PLUMBLINE_ANGLVEL_X], record->anglvel, sizeof(record->anglvel));
	memcpy(&sample->value[PLUMBLINE_INCLI_X], record->incli, sizeof(record->incli));
	sample->value[PLUMBLINE_TEMP] = record->temp;
	sample->sigma_mdeg = whole->tilt_sigma;
	sample->reason = whole->reason;

	sample->valid = FEED_MOTION;
	if (record->state == PLUMBLINE_FEED_DEGRADED)
		sample->degraded = FEED_MOTION;
	if (record->flags & PLUMBLINE_FEED_HAS_TEMP)
		sample->valid |= BIT(PLUMBLINE_TEMP);
	else
		sample->absent = BIT(PLUMBLINE_TEMP);
	return 0;
}

static int feed_take(struct feed *feed, const struct plumbline_feed_record_v2 *record)
{
	struct plumbline_sample sample = {};
	int ret;

	plumbline_count(feed->pl, PLUMBLINE_FRAMES);
	if (record->base.state == PLUMBLINE_FEED_INVALID) {
		plumbline_invalidate(feed->pl);
		return 0;
	}

	ret = feed_parse(record, &sample);
	if (ret) {
		plumbline_count(feed->pl, ret == -ETIME ? PLUMBLINE_DROPS : PLUMBLINE_ERRORS);
		return ret;
	}
	WRITE_ONCE(feed->period_us, record->base.period_us);
	plumbline_push(feed->pl, &sample);
	return 0;
}

/* A record that is longer than any we know is from a later program. */
static int feed_check_size(u16 version, size_t size)
{
	if (size < sizeof(version))
		return -EINVAL;
	if (version == PLUMBLINE_FEED_VERSION)
		return size == sizeof(struct plumbline_feed_record) ? 0 : -EINVAL;
	if (version != PLUMBLINE_FEED_VERSION_2 || size > sizeof(struct plumbline_feed_record_v2))
		return -EPROTONOSUPPORT;
	return size == sizeof(struct plumbline_feed_record_v2) ? 0 : -EINVAL;
}

/* @feed may be NULL: what is wrong with the record is told first. */
static int feed_write_sensor(struct feed *feed, const char __user *data, size_t size)
{
	struct plumbline_feed_record_v2 record = {};
	int ret;

	if (copy_from_user(&record, data, min(size, sizeof(record))))
		return -EFAULT;
	ret = feed_check_size(record.base.version, size);
	if (ret)
		return ret;

	return feed ? feed_take(feed, &record) : -ENODEV;
}

static ssize_t feed_write(struct file *file, const char __user *data, size_t size, loff_t *offset)
{
	struct feed_writer *writer = file->private_data;
	int ret;

	mutex_lock(&writer->lock);
	if (!writer->is_machine)
		ret = feed_write_sensor(writer->feed, data, size);
	else if (writer->feed)
		ret = feed_machine_write(writer->feed->machine, data, size);
	else
		ret = -ENODEV;
	mutex_unlock(&writer->lock);
	return ret ?: size;
}

static int feed_open(struct inode *inode, struct file *file)
{
	struct feed_writer *writer;

	writer = kzalloc(sizeof(*writer), GFP_KERNEL_ACCOUNT);
	if (!writer)
		return -ENOMEM;

	mutex_init(&writer->lock);
	file->private_data = writer;
	return stream_open(inode, file);
}

static int feed_release(struct inode *inode, struct file *file)
{
	struct feed_writer *writer = file->private_data;

	mutex_lock(&feed_list_lock);
	if (writer->feed)
		feed_unbind_locked(writer->feed);
	mutex_unlock(&feed_list_lock);

	mutex_destroy(&writer->lock);
	kfree(writer);
	return 0;
}

static const struct file_operations feed_fops = {
	.owner = THIS_MODULE,
	.open = feed_open,
	.release = feed_release,
	.write = feed_write,
	.unlocked_ioctl = feed_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
};

static struct miscdevice feed_miscdev = {
	.minor = MISC_DYNAMIC_MINOR,
	.name = PLUMBLINE_FEED_NODE,
	.fops = &feed_fops,
};

static int __init feed_init(void)
{
	int ret;

	/* The file can be opened before this_device, the devices' parent, is set. */
	mutex_lock(&feed_list_lock);
	ret = misc_register(&feed_miscdev);
	mutex_unlock(&feed_list_lock);
	return ret;
}
module_init(feed_init);

static void __exit feed_exit(void)
{
	struct feed *feed, *next;

	mutex_lock(&feed_list_lock);
	list_for_each_entry_safe(feed, next, &feed_list, node)
		feed_remove_locked(feed);
	mutex_unlock(&feed_list_lock);
	misc_deregister(&feed_miscdev);
}
module_exit(feed_exit);

MODULE_DESCRIPTION("Inclinometer fed from user space");
MODULE_LICENSE("GPL");
MODULE_IMPORT_NS(IIO_PLUMBLINE);
