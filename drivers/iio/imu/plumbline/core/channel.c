// SPDX-License-Identifier: GPL-2.0-only
/* The channels, and their values, scales and frequencies in sysfs. */
#include <linux/bitops.h>
#include <linux/iio/iio.h>
#include <linux/math64.h>
#include <linux/sysfs.h>
#include <linux/units.h>

#include "core/private.h"

#define PLUMBLINE_NO_SETTING PLUMBLINE_NUM_SETTINGS

static const struct {
	enum iio_chan_type type;
	enum iio_modifier modifier;
	const char *label;
} plumbline_channel_names[PLUMBLINE_NUM_VALUES] = {
	[PLUMBLINE_QUAT_X] = { IIO_ROT, IIO_MOD_QUATERNION, "attitude" },
	[PLUMBLINE_ACCEL_X] = { IIO_ACCEL, IIO_MOD_X, "longitudinal" },
	[PLUMBLINE_ACCEL_Y] = { IIO_ACCEL, IIO_MOD_Y, "lateral" },
	[PLUMBLINE_ACCEL_Z] = { IIO_ACCEL, IIO_MOD_Z, "vertical" },
	[PLUMBLINE_ACCEL_XY] = { IIO_ACCEL, IIO_MOD_ROOT_SUM_SQUARED_X_Y, "horizontal" },
	[PLUMBLINE_ANGLVEL_X] = { IIO_ANGL_VEL, IIO_MOD_X, "roll_rate" },
	[PLUMBLINE_ANGLVEL_Y] = { IIO_ANGL_VEL, IIO_MOD_Y, "pitch_rate" },
	[PLUMBLINE_ANGLVEL_Z] = { IIO_ANGL_VEL, IIO_MOD_Z, "yaw_rate" },
	[PLUMBLINE_INCLI_X] = { IIO_INCLI, IIO_MOD_X, "roll" },
	[PLUMBLINE_INCLI_Y] = { IIO_INCLI, IIO_MOD_Y, "pitch" },
	[PLUMBLINE_INCLI_Z] = { IIO_INCLI, IIO_MOD_Z, "yaw" },
	[PLUMBLINE_TEMP] = { IIO_TEMP, IIO_NO_MOD, "temperature" },
};

static enum plumbline_setting plumbline_setting_of(const struct iio_chan_spec *chan, long info)
{
	bool accel = chan->type == IIO_ACCEL;

	if (info == IIO_CHAN_INFO_SAMP_FREQ)
		return PLUMBLINE_SAMPLING_FREQ;
	if (!accel && chan->type != IIO_ANGL_VEL)
		return PLUMBLINE_NO_SETTING;
	if (info == IIO_CHAN_INFO_LOW_PASS_FILTER_3DB_FREQUENCY)
		return accel ? PLUMBLINE_ACCEL_LOW_PASS : PLUMBLINE_ANGLVEL_LOW_PASS;
	if (info == IIO_CHAN_INFO_SCALE)
		return accel ? PLUMBLINE_ACCEL_SCALE : PLUMBLINE_ANGLVEL_SCALE;
	return PLUMBLINE_NO_SETTING;
}

static bool plumbline_is_scale(enum plumbline_setting setting)
{
	return setting == PLUMBLINE_ACCEL_SCALE || setting == PLUMBLINE_ANGLVEL_SCALE;
}

static bool plumbline_is_writable(struct plumbline *pl, enum plumbline_setting setting)
{
	return setting != PLUMBLINE_NO_SETTING && pl->desc.choices[setting].count;
}

static int plumbline_format_scale(u64 nano, int *vals)
{
	u32 fraction;

	vals[0] = div_u64_rem(nano, NANO, &fraction);
	vals[1] = fraction;
	return IIO_VAL_INT_PLUS_NANO;
}

static int plumbline_format_frequency(u32 mhz, int *vals)
{
	vals[0] = mhz / MILLI;
	vals[1] = mhz % MILLI * (MICRO / MILLI);
	return IIO_VAL_INT_PLUS_MICRO;
}

static int plumbline_read_raw_multi(struct iio_dev *indio_dev, const struct iio_chan_spec *chan,
				    int size, int *vals, int *len, long info)
{
	enum plumbline_quantity quantity = plumbline_quantity_of(chan->address);
	struct plumbline *pl = iio_priv(indio_dev);
	u32 mhz;
	int ret;

	switch (info) {
	case IIO_CHAN_INFO_RAW:
		*len = chan->scan_type.repeat ?: 1;
		if (size < *len)
			return -EINVAL;
		ret = plumbline_read(pl, chan->address, *len, vals);
		if (ret)
			return ret;
		return *len > 1 ? IIO_VAL_INT_MULTIPLE : IIO_VAL_INT;
	case IIO_CHAN_INFO_SCALE:
		spin_lock_bh(&pl->lock);
		ret = plumbline_format_scale(pl->desc.scale_nano[quantity], vals);
		spin_unlock_bh(&pl->lock);
		return ret;
	case IIO_CHAN_INFO_SAMP_FREQ:
	case IIO_CHAN_INFO_LOW_PASS_FILTER_3DB_FREQUENCY:
		ret = pl->ops->get_setting(pl->context, plumbline_setting_of(chan, info), &mhz);
		return ret ?: plumbline_format_frequency(mhz, vals);
	default:
		return -EINVAL;
	}
}

static int plumbline_read_avail(struct iio_dev *indio_dev, const struct iio_chan_spec *chan,
				const int **vals, int *type, int *length, long info)
{
	enum plumbline_setting setting = plumbline_setting_of(chan, info);
	struct plumbline *pl = iio_priv(indio_dev);

	if (!plumbline_is_writable(pl, setting))
		return -EINVAL;

	*vals = pl->choices[setting];
	*type = plumbline_is_scale(setting) ? IIO_VAL_INT_PLUS_NANO : IIO_VAL_INT_PLUS_MICRO;
	*length = 2 * pl->desc.choices[setting].count;
	return IIO_AVAIL_LIST;
}

static int plumbline_write_scale(struct plumbline *pl, const struct iio_chan_spec *chan, u64 nano)
{
	enum plumbline_setting setting = plumbline_setting_of(chan, IIO_CHAN_INFO_SCALE);
	const struct plumbline_choices *choices = &pl->desc.choices[setting];
	unsigned int i = 0;
	int ret;

	while (choices->values[i] != nano)
		if (++i == choices->count)
			return -EINVAL;

	ret = iio_device_claim_direct_mode(pl->indio_dev);
	if (ret)
		return ret;

	ret = pl->ops->set_setting(pl->context, setting, nano);
	if (!ret) {
		plumbline_invalidate(pl);
		spin_lock_bh(&pl->lock);
		pl->desc.scale_nano[plumbline_quantity_of(chan->address)] = nano;
		spin_unlock_bh(&pl->lock);
	}

	iio_device_release_direct_mode(pl->indio_dev);
	return ret;
}

static int plumbline_write_raw(struct iio_dev *indio_dev, const struct iio_chan_spec *chan, int val,
			       int val2, long info)
{
	enum plumbline_setting setting = plumbline_setting_of(chan, info);
	struct plumbline *pl = iio_priv(indio_dev);
	const struct plumbline_choices *choices;
	u64 mhz;

	if (!plumbline_is_writable(pl, setting))
		return -EPERM;
	if (val < 0 || val2 < 0)
		return -EINVAL;
	if (plumbline_is_scale(setting))
		return plumbline_write_scale(pl, chan, (u64)val * NANO + val2);

	choices = &pl->desc.choices[setting];
	mhz = (u64)val * MILLI + DIV_ROUND_CLOSEST(val2, 1000);
	if (mhz < choices->values[0] || mhz > choices->values[choices->count - 1])
		return -EINVAL;

	return pl->ops->set_setting(pl->context, setting, mhz);
}

static int plumbline_write_raw_get_fmt(struct iio_dev *indio_dev, const struct iio_chan_spec *chan,
				       long info)
{
	return info == IIO_CHAN_INFO_SCALE ? IIO_VAL_INT_PLUS_NANO : IIO_VAL_INT_PLUS_MICRO;
}

static int plumbline_read_label(struct iio_dev *indio_dev, const struct iio_chan_spec *chan,
				char *label)
{
	if (chan->type == IIO_COUNT)
		return sysfs_emit(label, "quality\n");
	return sysfs_emit(label, "%s\n", plumbline_channel_names[chan->address].label);
}

static const struct iio_mount_matrix *plumbline_get_matrix(const struct iio_dev *indio_dev,
							   const struct iio_chan_spec *chan)
{
	struct plumbline *pl = iio_priv(indio_dev);

	return &pl->matrix;
}

static const struct iio_chan_spec_ext_info plumbline_ext_info[] = {
	IIO_MOUNT_MATRIX(IIO_SHARED_BY_ALL, plumbline_get_matrix),
	{},
};

static ssize_t plumbline_read_filter_type(struct iio_dev *indio_dev, uintptr_t private,
					  const struct iio_chan_spec *chan, char *buf)
{
	static const char *const names[] = {
		[PLUMBLINE_FILTER_NONE] = "none",
		[PLUMBLINE_FILTER_BUTTERWORTH] = "butterworth",
		[PLUMBLINE_FILTER_CRITICAL] = "critical",
	};
	struct plumbline *pl = iio_priv(indio_dev);
	u32 type;
	int ret;

	ret = pl->ops->get_setting(pl->context, PLUMBLINE_ACCEL_FILTER_TYPE, &type);
	if (ret)
		return ret;

	return type < ARRAY_SIZE(names) ? sysfs_emit(buf, "%s\n", names[type]) : -ENODATA;
}

static const struct iio_chan_spec_ext_info plumbline_filtered_ext_info[] = {
	IIO_MOUNT_MATRIX(IIO_SHARED_BY_ALL, plumbline_get_matrix),
	{ .name = "filter_type", .shared = IIO_SHARED_BY_TYPE, .read = plumbline_read_filter_type },
	{},
};

static void plumbline_offer(struct plumbline *pl, const struct iio_chan_spec *chan, long info,
			    long *readable, long *available)
{
	enum plumbline_setting setting = plumbline_setting_of(chan, info);

	if (pl->desc.settings & BIT(setting))
		*readable |= BIT(info);
	if (plumbline_is_writable(pl, setting))
		*available |= BIT(info);
}

static void plumbline_channel_fill(struct plumbline *pl, struct iio_chan_spec *chan,
				   enum plumbline_value value)
{
	chan->type = plumbline_channel_names[value].type;
	chan->channel2 = plumbline_channel_names[value].modifier;
	chan->modified = chan->channel2 != IIO_NO_MOD;
	chan->address = value;
	chan->ext_info = plumbline_ext_info;
	if (chan->type == IIO_ACCEL && pl->desc.settings & BIT(PLUMBLINE_ACCEL_FILTER_TYPE))
		chan->ext_info = plumbline_filtered_ext_info;

	chan->scan_type.sign = 's';
	chan->scan_type.realbits = chan->type == IIO_ROT ? 16 : 32;
	chan->scan_type.storagebits = chan->scan_type.realbits;
	chan->scan_type.repeat = chan->type == IIO_ROT ? 4 : 0;
	chan->scan_type.endianness = IIO_CPU;

	chan->info_mask_separate = BIT(IIO_CHAN_INFO_RAW);
	chan->info_mask_shared_by_type = BIT(IIO_CHAN_INFO_SCALE);
	plumbline_offer(pl, chan, IIO_CHAN_INFO_SCALE, &chan->info_mask_shared_by_type,
			&chan->info_mask_shared_by_type_available);
	plumbline_offer(pl, chan, IIO_CHAN_INFO_LOW_PASS_FILTER_3DB_FREQUENCY,
			&chan->info_mask_shared_by_type, &chan->info_mask_shared_by_type_available);
	plumbline_offer(pl, chan, IIO_CHAN_INFO_SAMP_FREQ, &chan->info_mask_shared_by_all,
			&chan->info_mask_shared_by_all_available);

	if (chan->type == IIO_ACCEL || chan->type == IIO_INCLI) {
		chan->event_spec = plumbline_event_specs;
		chan->num_event_specs = ARRAY_SIZE(plumbline_event_specs);
	}
}

static int plumbline_choices_init(struct plumbline *pl, enum plumbline_setting setting)
{
	const struct plumbline_choices *choices = &pl->desc.choices[setting];
	unsigned int i;

	if (choices->count > PLUMBLINE_MAX_CHOICES)
		return -EINVAL;

	for (i = 0; i < choices->count; i++) {
		int *vals = &pl->choices[setting][2 * i];

		if (plumbline_is_scale(setting))
			plumbline_format_scale(choices->values[i], vals);
		else
			plumbline_format_frequency(choices->values[i], vals);
	}
	return 0;
}

int plumbline_channel_init(struct plumbline *pl)
{
	unsigned int i, count = 0;
	int ret;

	for (i = 0; i < PLUMBLINE_NUM_SETTINGS; i++) {
		ret = plumbline_choices_init(pl, i);
		if (ret)
			return ret;
	}

	/* libiio 0.24 finds the quaternion only at the start of a record. */
	for_each_set_bit(i, &pl->desc.values, PLUMBLINE_NUM_VALUES) {
		if (!plumbline_channel_names[i].label)
			continue;
		plumbline_channel_fill(pl, &pl->channels[count], i);
		pl->channels[count].scan_index = count;
		count++;
	}
	pl->num_value_channels = count;
	if (plumbline_quality_init(pl))
		count++;
	pl->channels[count] = (struct iio_chan_spec)IIO_CHAN_SOFT_TIMESTAMP(count);

	pl->indio_dev->channels = pl->channels;
	pl->indio_dev->num_channels = count + 1;
	pl->info.read_raw_multi = plumbline_read_raw_multi;
	pl->info.read_avail = plumbline_read_avail;
	pl->info.write_raw = plumbline_write_raw;
	pl->info.write_raw_get_fmt = plumbline_write_raw_get_fmt;
	iio_set_read_label(&pl->info, plumbline_read_label);
	return 0;
}
