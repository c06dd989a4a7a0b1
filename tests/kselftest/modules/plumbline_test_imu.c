// SPDX-License-Identifier: GPL-2.0-only
/*
 * IIO devices in the shapes that mainline IMUs come in, and that the BMI160 does not:
 *
 *   test-accel  a data-ready trigger that must be selected; s32 axes and an s16
 *               temperature with no timestamp, so records end in padding; an offset;
 *               a scale that can be halved while it streams
 *   test-gyro   a buffer that takes no trigger; 12 big-endian bits, shifted
 *   test-plain  no buffer; indexed channels; processed values
 *
 * They measure what the parameters say, every 10 ms.
 */
#include <linux/iio/buffer.h>
#include <linux/iio/iio.h>
#include <linux/iio/kfifo_buf.h>
#include <linux/iio/trigger.h>
#include <linux/iio/trigger_consumer.h>
#include <linux/iio/triggered_buffer.h>
#include <linux/irq_work.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/random.h>
#include <linux/workqueue.h>

#define ACCEL_OFFSET 100
#define TEMP_DEGC 31

enum {
	AXIS_X,
	AXIS_Y,
	AXIS_Z
};

static int accel[3], anglvel[3];
static bool accel_silent, noisy;
static int accel_gain = 1, gyro_counts = 1000, noise;
module_param_array(accel, int, NULL, 0644);
MODULE_PARM_DESC(accel, "acceleration in mm/s^2");
module_param_array(anglvel, int, NULL, 0644);
MODULE_PARM_DESC(anglvel, "rates in mrad/s");
module_param(gyro_counts, int, 0644);
MODULE_PARM_DESC(gyro_counts, "the scale of test-gyro is one over this");
module_param(accel_silent, bool, 0644);
MODULE_PARM_DESC(accel_silent, "test-accel sends nothing");
module_param(noisy, bool, 0644);
MODULE_PARM_DESC(noisy, "the last bit of Z moves in the buffers, as in a sensor that works");

static struct platform_device *parent;
static struct iio_trigger *data_ready;
static struct iio_dev *gyro_dev;
static bool gyro_streams;
static DEFINE_MUTEX(gyro_lock); /* guards gyro_streams and the pushes that it allows */

static const struct iio_mount_matrix *get_matrix(const struct iio_dev *indio_dev,
						 const struct iio_chan_spec *chan)
{
	static const struct iio_mount_matrix turned = { { "0", "1", "0", "-1", "0", "0", "0", "0",
							  "1" } };
	static const struct iio_mount_matrix flipped = { { "1", "0", "0", "0", "-1", "0", "0", "0",
							   "-1" } };

	return chan->type == IIO_ACCEL ? &turned : &flipped;
}

static const struct iio_chan_spec_ext_info matrix_by_type[] = {
	IIO_MOUNT_MATRIX(IIO_SHARED_BY_TYPE, get_matrix), {}
};

static const struct iio_chan_spec_ext_info matrix_by_direction[] = {
	IIO_MOUNT_MATRIX(IIO_SHARED_BY_DIR, get_matrix), {}
};

#define AXIS(_type, _axis, _shared, _ext_info, ...)                                           \
	{                                                                                     \
		.type = (_type), .modified = 1, .channel2 = IIO_MOD_##_axis,                  \
		.address = AXIS_##_axis, .scan_index = AXIS_##_axis, .ext_info = (_ext_info), \
		.info_mask_separate = BIT(IIO_CHAN_INFO_RAW),                                 \
		.info_mask_shared_by_type = BIT(IIO_CHAN_INFO_SCALE) | (_shared),             \
		.scan_type = { .sign = 's', __VA_ARGS__ },                                    \
	}

#define ACCEL(axis)                                                                      \
	AXIS(IIO_ACCEL, axis, BIT(IIO_CHAN_INFO_OFFSET), matrix_by_type, .realbits = 32, \
	     .storagebits = 32)
#define GYRO(axis)                                                                          \
	AXIS(IIO_ANGL_VEL, axis, 0, matrix_by_direction, .realbits = 12, .storagebits = 16, \
	     .shift = 4, .endianness = IIO_BE)

#define PLAIN(_type, _axis)                                                                      \
	{                                                                                        \
		.type = (_type), .indexed = 1, .channel = AXIS_##_axis, .address = AXIS_##_axis, \
		.info_mask_separate = BIT(IIO_CHAN_INFO_PROCESSED),                              \
	}

static const struct iio_chan_spec accel_channels[] = {
	ACCEL(X),
	ACCEL(Y),
	ACCEL(Z),
	{
		.type = IIO_TEMP,
		.info_mask_separate = BIT(IIO_CHAN_INFO_RAW) | BIT(IIO_CHAN_INFO_SCALE),
		.scan_index = 3,
		.scan_type = { .sign = 's', .realbits = 16, .storagebits = 16 },
	},
};

static const struct iio_chan_spec gyro_channels[] = {
	GYRO(X),
	GYRO(Y),
	GYRO(Z),
	IIO_CHAN_SOFT_TIMESTAMP(3),
};

static const struct iio_chan_spec plain_channels[] = {
	PLAIN(IIO_ACCEL, X),	PLAIN(IIO_ACCEL, Y),	PLAIN(IIO_ACCEL, Z),
	PLAIN(IIO_ANGL_VEL, X), PLAIN(IIO_ANGL_VEL, Y), PLAIN(IIO_ANGL_VEL, Z),
};

static int read_raw(struct iio_dev *indio_dev, const struct iio_chan_spec *chan, int *val,
		    int *val2, long mask)
{
	const int *milli = chan->type == IIO_ACCEL ? accel : anglvel;

	*val2 = 1000;
	switch (mask) {
	case IIO_CHAN_INFO_RAW:
		*val = chan->type == IIO_TEMP ? TEMP_DEGC : milli[chan->address];
		if (chan->type == IIO_ACCEL)
			*val = *val * accel_gain - ACCEL_OFFSET;
		return IIO_VAL_INT;
	case IIO_CHAN_INFO_PROCESSED:
		*val = milli[chan->address];
		return IIO_VAL_FRACTIONAL;
	case IIO_CHAN_INFO_SCALE:
		*val = chan->type == IIO_TEMP ? 1000000 : 1;
		if (chan->type == IIO_ACCEL)
			*val2 *= accel_gain;
		if (chan->type == IIO_ANGL_VEL)
			*val2 = gyro_counts;
		return IIO_VAL_FRACTIONAL;
	case IIO_CHAN_INFO_OFFSET:
		*val = ACCEL_OFFSET;
		return IIO_VAL_INT;
	default:
		return -EINVAL;
	}
}

static int write_raw(struct iio_dev *indio_dev, const struct iio_chan_spec *chan, int val,
		     int micro, long mask)
{
	if (mask != IIO_CHAN_INFO_SCALE || chan->type != IIO_ACCEL || val ||
	    (micro != 1000 && micro != 500))
		return -EINVAL;
	accel_gain = 1000 / micro;
	return 0;
}

static const struct iio_info info = { .read_raw = read_raw, .write_raw = write_raw };
static const unsigned long accel_masks[] = { GENMASK(3, 0), 0 };
static const unsigned long gyro_masks[] = { GENMASK(2, 0), 0 };

static irqreturn_t push_accel(int irq, void *context)
{
	struct iio_poll_func *poll = context;
	struct {
		s32 axis[3];
		s16 temp, padding;
	} scan = { .temp = TEMP_DEGC };

	for (int i = 0; i < 3; i++)
		scan.axis[i] = accel[i] * accel_gain - ACCEL_OFFSET;
	scan.axis[AXIS_Z] += noise;
	iio_push_to_buffers(poll->indio_dev, &scan);
	iio_trigger_notify_done(poll->indio_dev->trig);
	return IRQ_HANDLED;
}

static void push_gyro(void)
{
	struct {
		__be16 axis[4];
		__aligned_u64 timestamp;
	} scan = {};

	for (int i = 0; i < 3; i++)
		scan.axis[i] =
			cpu_to_be16((u16)(anglvel[i] + (i == AXIS_Z ? noise : 0)) << 4 | 0xf);
	mutex_lock(&gyro_lock);
	if (gyro_streams)
		iio_push_to_buffers_with_timestamp(gyro_dev, &scan, iio_get_time_ns(gyro_dev));
	mutex_unlock(&gyro_lock);
}

static int toggle_gyro(struct iio_dev *indio_dev)
{
	mutex_lock(&gyro_lock);
	gyro_streams = !gyro_streams;
	mutex_unlock(&gyro_lock);
	return 0;
}

static const struct iio_buffer_setup_ops gyro_buffer_ops = {
	.postenable = toggle_gyro,
	.predisable = toggle_gyro,
};

static void raise_data_ready(struct irq_work *work)
{
	iio_trigger_poll(data_ready);
}

static struct irq_work interrupt = IRQ_WORK_INIT_HARD(raise_data_ready);

static void measure(struct work_struct *work)
{
	noise = noisy ? get_random_u32() % 3 : 0;
	if (!accel_silent)
		irq_work_queue(&interrupt);
	push_gyro();
	schedule_delayed_work(to_delayed_work(work), msecs_to_jiffies(10));
}

static DECLARE_DELAYED_WORK(measurement, measure);

static struct iio_dev *new_device(const char *name, const struct iio_chan_spec *channels, int count)
{
	struct iio_dev *indio_dev = devm_iio_device_alloc(&parent->dev, 0);

	if (indio_dev) {
		indio_dev->name = name;
		indio_dev->info = &info;
		indio_dev->modes = INDIO_DIRECT_MODE;
		indio_dev->channels = channels;
		indio_dev->num_channels = count;
	}
	return indio_dev;
}

static int add_devices(struct device *dev)
{
	struct iio_dev *accel_dev, *plain_dev;

	accel_dev = new_device("test-accel", accel_channels, ARRAY_SIZE(accel_channels));
	gyro_dev = new_device("test-gyro", gyro_channels, ARRAY_SIZE(gyro_channels));
	plain_dev = new_device("test-plain", plain_channels, ARRAY_SIZE(plain_channels));
	if (!accel_dev || !gyro_dev || !plain_dev)
		return -ENOMEM;
	data_ready = devm_iio_trigger_alloc(dev, "test-accel-dev%d", iio_device_id(accel_dev));
	if (!data_ready)
		return -ENOMEM;
	accel_dev->available_scan_masks = accel_masks;
	gyro_dev->available_scan_masks = gyro_masks;

	return devm_iio_trigger_register(dev, data_ready)				       ?:
		       devm_iio_triggered_buffer_setup(dev, accel_dev, NULL, push_accel, NULL) ?:
		       devm_iio_kfifo_buffer_setup(dev, gyro_dev, &gyro_buffer_ops)	       ?:
		       devm_iio_device_register(dev, accel_dev)				       ?:
		       devm_iio_device_register(dev, gyro_dev)				       ?:
		       devm_iio_device_register(dev, plain_dev);
}

static int __init test_imu_init(void)
{
	int ret;

	parent = platform_device_register_simple(KBUILD_MODNAME, PLATFORM_DEVID_NONE, NULL, 0);
	if (IS_ERR(parent))
		return PTR_ERR(parent);
	ret = add_devices(&parent->dev);
	if (ret)
		platform_device_unregister(parent);
	else
		schedule_delayed_work(&measurement, 0);
	return ret;
}
module_init(test_imu_init);

static void __exit test_imu_exit(void)
{
	cancel_delayed_work_sync(&measurement);
	irq_work_sync(&interrupt);
	platform_device_unregister(parent);
}
module_exit(test_imu_exit);

MODULE_DESCRIPTION("IIO devices for testing Plumbline's iio: source");
MODULE_LICENSE("GPL");
