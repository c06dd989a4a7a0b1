// SPDX-License-Identifier: GPL-2.0-only
/* The device's own attributes: see Documentation/ABI/testing/sysfs-bus-iio-plumbline. */
#include <linux/device.h>
#include <linux/export.h>
#include <linux/iio/iio.h>
#include <linux/iio/sysfs.h>
#include <linux/string.h>
#include <linux/sysfs.h>

#include "core/private.h"

static const char *const plumbline_health_names[] = {
	[PLUMBLINE_ALIVE] = "alive",
	[PLUMBLINE_DEGRADED] = "degraded",
	[PLUMBLINE_STALE] = "stale",
	[PLUMBLINE_FAULT] = "fault",
};

static const char *const plumbline_trigger_actions[] = { "latest", "sync" };

static struct plumbline *dev_to_plumbline(struct device *dev)
{
	return iio_priv(dev_to_iio_dev(dev));
}

/* A sensor that has to be asked would otherwise look stale between readings. */
static enum plumbline_health plumbline_ask_health(struct plumbline *pl, u32 *code)
{
	if (pl->ops->acquire && plumbline_get_health(pl, code) == PLUMBLINE_STALE)
		pl->ops->acquire(pl->context, false);
	return plumbline_get_health(pl, code);
}

static ssize_t health_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	enum plumbline_health health;
	u32 code;

	health = plumbline_ask_health(dev_to_plumbline(dev), &code);
	return sysfs_emit(buf, "%s\n", plumbline_health_names[health]);
}
static DEVICE_ATTR_RO(health);

static ssize_t fault_code_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	u32 code;

	plumbline_ask_health(dev_to_plumbline(dev), &code);
	return sysfs_emit(buf, "0x%08x\n", code);
}
static DEVICE_ATTR_RO(fault_code);

void plumbline_set_serial(struct plumbline *pl, const char *serial)
{
	spin_lock_bh(&pl->lock);
	strscpy(pl->serial, serial, sizeof(pl->serial));
	spin_unlock_bh(&pl->lock);
}
EXPORT_SYMBOL_NS_GPL(plumbline_set_serial, IIO_PLUMBLINE);

static ssize_t serialnumber_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct plumbline *pl = dev_to_plumbline(dev);
	ssize_t ret;

	spin_lock_bh(&pl->lock);
	ret = pl->serial[0] ? sysfs_emit(buf, "%s\n", pl->serial) : -ENODATA;
	spin_unlock_bh(&pl->lock);

	return ret;
}
static DEVICE_ATTR_RO(serialnumber);

static ssize_t latency_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct plumbline *pl = dev_to_plumbline(dev);
	u32 code, us;

	if (plumbline_get_health(pl, &code) == PLUMBLINE_STALE)
		return -ENODATA;

	spin_lock_bh(&pl->lock);
	us = pl->latency_us;
	spin_unlock_bh(&pl->lock);

	return sysfs_emit(buf, "%lu.%06lu\n", us / USEC_PER_SEC, us % USEC_PER_SEC);
}
static DEVICE_ATTR_RO(latency);

static ssize_t tilt_sigma_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct plumbline *pl = dev_to_plumbline(dev);
	u32 code, mdeg;

	if (plumbline_get_health(pl, &code) == PLUMBLINE_STALE)
		return -ENODATA;

	spin_lock_bh(&pl->lock);
	mdeg = pl->sigma_mdeg;
	spin_unlock_bh(&pl->lock);

	return mdeg ? sysfs_emit(buf, "%u.%03u\n", mdeg / 1000, mdeg % 1000) : -ENODATA;
}
static DEVICE_ATTR_RO(tilt_sigma);

static ssize_t reason_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct plumbline *pl = dev_to_plumbline(dev);
	u32 code;

	if (plumbline_get_health(pl, &code) == PLUMBLINE_STALE)
		return -ENODATA;

	return sysfs_emit(buf, "%u\n", READ_ONCE(pl->reason));
}
static DEVICE_ATTR_RO(reason);

static ssize_t upright_mount_matrix_show(struct device *dev, struct device_attribute *attr,
					 char *buf)
{
	int sign = dev_to_plumbline(dev)->desc.z_down ? -1 : 1;

	return sysfs_emit(buf, "1, 0, 0; 0, %d, 0; 0, 0, %d\n", sign, sign);
}
static DEVICE_ATTR_RO(upright_mount_matrix);

static ssize_t quality_en_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%d\n", plumbline_quality_is_requested(dev_to_plumbline(dev)));
}

static ssize_t quality_en_store(struct device *dev, struct device_attribute *attr, const char *buf,
				size_t len)
{
	bool on;

	return kstrtobool(buf, &on) ?: plumbline_quality_request(dev_to_plumbline(dev), on) ?: len;
}
static DEVICE_ATTR_RW(quality_en);

static ssize_t trigger_action_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	bool sync = READ_ONCE(dev_to_plumbline(dev)->stream.trigger_sends_sync);

	return sysfs_emit(buf, "%s\n", plumbline_trigger_actions[sync]);
}

static ssize_t trigger_action_store(struct device *dev, struct device_attribute *attr,
				    const char *buf, size_t len)
{
	struct plumbline *pl = dev_to_plumbline(dev);
	int sync, ret;

	sync = sysfs_match_string(plumbline_trigger_actions, buf);
	if (sync < 0)
		return sync;

	ret = iio_device_claim_direct_mode(pl->indio_dev);
	if (ret)
		return ret;

	WRITE_ONCE(pl->stream.trigger_sends_sync, sync);
	iio_device_release_direct_mode(pl->indio_dev);
	return len;
}
static DEVICE_ATTR_RW(trigger_action);
static IIO_CONST_ATTR(trigger_action_available, "latest sync");

void plumbline_count(struct plumbline *pl, enum plumbline_counter counter)
{
	atomic_long_inc(&pl->counters[counter]);
}
EXPORT_SYMBOL_NS_GPL(plumbline_count, IIO_PLUMBLINE);

static ssize_t plumbline_count_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	atomic_long_t *counter = &dev_to_plumbline(dev)->counters[to_iio_dev_attr(attr)->address];

	return sysfs_emit(buf, "%lu\n", atomic_long_read(counter));
}

static IIO_DEVICE_ATTR(frame_count, 0444, plumbline_count_show, NULL, PLUMBLINE_FRAMES);
static IIO_DEVICE_ATTR(error_count, 0444, plumbline_count_show, NULL, PLUMBLINE_ERRORS);
static IIO_DEVICE_ATTR(drop_count, 0444, plumbline_count_show, NULL, PLUMBLINE_DROPS);
static IIO_DEVICE_ATTR(restart_count, 0444, plumbline_count_show, NULL, PLUMBLINE_RESTARTS);
static IIO_DEVICE_ATTR(sample_count, 0444, plumbline_count_show, NULL, PLUMBLINE_SAMPLES);
static IIO_DEVICE_ATTR(overrun_count, 0444, plumbline_count_show, NULL, PLUMBLINE_OVERRUNS);

void plumbline_sysfs_init(struct plumbline *pl)
{
	struct attribute **next = pl->attributes;

	*next++ = &dev_attr_health.attr;
	*next++ = &dev_attr_fault_code.attr;
	*next++ = &iio_dev_attr_frame_count.dev_attr.attr;
	*next++ = &iio_dev_attr_error_count.dev_attr.attr;
	*next++ = &iio_dev_attr_drop_count.dev_attr.attr;
	*next++ = &iio_dev_attr_restart_count.dev_attr.attr;
	*next++ = &iio_dev_attr_sample_count.dev_attr.attr;
	*next++ = &iio_dev_attr_overrun_count.dev_attr.attr;
	*next++ = &dev_attr_upright_mount_matrix.attr;
	*next++ = &dev_attr_quality_en.attr;
	if (pl->desc.has_sigma) {
		*next++ = &dev_attr_tilt_sigma.attr;
		*next++ = &dev_attr_reason.attr;
	}
	if (pl->desc.has_serial)
		*next++ = &dev_attr_serialnumber.attr;
	if (pl->desc.has_latency)
		*next++ = &dev_attr_latency.attr;
	if (pl->ops->send_sync) {
		*next++ = &dev_attr_trigger_action.attr;
		*next++ = &iio_const_attr_trigger_action_available.dev_attr.attr;
	}

	pl->group.attrs = pl->attributes;
	pl->info.attrs = &pl->group;
}
