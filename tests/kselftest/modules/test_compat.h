/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What the test modules need beyond the driver's compat.h. They are built for Debian's kernels
 * only, so version numbers will do.
 */
#ifndef PLUMBLINE_TEST_COMPAT_H
#define PLUMBLINE_TEST_COMPAT_H

#include <linux/version.h>

#if KERNEL_VERSION(6, 1, 0) > LINUX_VERSION_CODE
#include <linux/can/dev.h>
#include <linux/iio/buffer.h>
#include <linux/iio/kfifo_buf.h>
#include <linux/irq.h>

#define can_put_echo_skb(skb, dev, index, ...) can_put_echo_skb(skb, dev, index)
#define can_get_echo_skb(dev, index, ...) can_get_echo_skb(dev, index)
#define can_free_echo_skb(dev, index, ...) can_free_echo_skb(dev, index)
#define can_dev_dropped_skb can_dropped_invalid_skb
#define SPI_BOARD_NODE(node) .properties = (node)->properties

static inline int generic_handle_irq_safe(unsigned int irq)
{
	unsigned long flags;
	int ret;

	local_irq_save(flags);
	ret = generic_handle_irq(irq);
	local_irq_restore(flags);
	return ret;
}

static inline int devm_iio_kfifo_buffer_setup(struct device *dev, struct iio_dev *indio_dev,
					      const struct iio_buffer_setup_ops *ops)
{
	struct iio_buffer *buffer = devm_iio_kfifo_allocate(dev);

	if (!buffer)
		return -ENOMEM;
	indio_dev->modes |= INDIO_BUFFER_SOFTWARE;
	indio_dev->setup_ops = ops;
	iio_device_attach_buffer(indio_dev, buffer);
	return 0;
}
#else
#define SPI_BOARD_NODE(node) .swnode = (node)
#endif

/* What &gpio_chip.set returns. */
#if KERNEL_VERSION(6, 17, 0) > LINUX_VERSION_CODE
#define gpio_set_result_t void
#else
#define gpio_set_result_t int
#endif

#endif
