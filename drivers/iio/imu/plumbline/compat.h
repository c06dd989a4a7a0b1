/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Gives every kernel from 5.10 on the interface that the driver is written against: that of 6.12,
 * with hrtimer_setup() and CAN's skb extension from later ones. compat.mk puts this header in
 * front of each source file, and compat-probes.c has the compile test behind each HAVE_X.
 */
#ifndef PLUMBLINE_COMPAT_H
#define PLUMBLINE_COMPAT_H

#include "compat-features.h"

/* This comes first, before another header can include <linux/can.h>. */
#ifndef HAVE_CAN_FRAME_LEN
#define can_frame can_frame_without_len
#include <linux/can.h>
#undef can_frame

struct can_frame {
	canid_t can_id;
	union {
		u8 len;
		u8 can_dlc;
	};
	u8 __pad, __res0, __res1;
	u8 data[CAN_MAX_DLEN] __aligned(8);
};
#endif

#include <linux/unaligned.h>

#ifndef HAVE_UNALIGNED_BE48
static inline u64 get_unaligned_be48(const void *p)
{
	return (u64)get_unaligned_be16(p) << 32 | get_unaligned_be32(p + 2);
}

static inline void put_unaligned_be48(u64 value, void *p)
{
	put_unaligned_be16(value >> 32, p);
	put_unaligned_be32(value, p + 2);
}
#endif

#include <linux/kernel.h>
#ifndef lower_16_bits
#define lower_16_bits(n) ((u16)(n))
#define upper_16_bits(n) ((u16)((n) >> 16))
#endif

#ifndef HAVE_CRC8_CONST_DATA
#include <linux/crc8.h>
#define crc8(table, data, size, crc) crc8(table, (u8 *)(data), size, crc)
#endif

/* Modules and power management */

#ifndef HAVE_SIMPLE_DEV_PM_OPS
#include <linux/pm.h>
#undef DEFINE_SIMPLE_DEV_PM_OPS
#define DEFINE_SIMPLE_DEV_PM_OPS SIMPLE_DEV_PM_OPS
#undef pm_sleep_ptr
#define pm_sleep_ptr(ops) (ops)
#endif

#ifdef HAVE_QUOTED_NAMESPACE
#include <linux/module.h>
#undef EXPORT_SYMBOL_NS_GPL
#define EXPORT_SYMBOL_NS_GPL(symbol, ns) __EXPORT_SYMBOL(symbol, "GPL", #ns)
#undef MODULE_IMPORT_NS
#define MODULE_IMPORT_NS(ns) MODULE_INFO(import_ns, #ns)
#endif

/* Timers and deferred work */

#ifndef HAVE_HRTIMER_SETUP
#include <linux/hrtimer.h>

static inline void hrtimer_setup(struct hrtimer *timer,
				 enum hrtimer_restart (*function)(struct hrtimer *),
				 clockid_t clock_id, enum hrtimer_mode mode)
{
	hrtimer_init(timer, clock_id, mode);
	timer->function = function;
}
#endif

#include <linux/timer.h>
#ifndef from_timer
#define from_timer timer_container_of
#endif

#ifndef HAVE_DEL_TIMER_SYNC
#define del_timer_sync timer_delete_sync
#endif

#ifdef HAVE_SYSTEM_PERCPU_WQ
#include <linux/workqueue.h>
#define system_wq system_percpu_wq
#define system_unbound_wq system_dfl_wq
#endif

#ifndef HAVE_IRQ_WORK_INIT_HARD
#define IRQ_WORK_INIT_HARD(function) \
	((struct irq_work){ .flags = ATOMIC_INIT(IRQ_WORK_HARD_IRQ), .func = (function) })
#endif

/* CAN */

#ifndef HAVE_CAN_IS_CAN_SKB
#include <linux/can/skb.h>

static inline bool can_is_can_skb(const struct sk_buff *skb)
{
	return skb->len == CAN_MTU && ((struct can_frame *)skb->data)->len <= CAN_MAX_DLEN;
}
#endif

/* Older kernels keep the extension's fields in front of the frame. */
#ifdef HAVE_CAN_SKB_EXT
#define CAN_SKB_HEADROOM 0
#else
#define CAN_SKB_HEADROOM sizeof(struct can_skb_priv)
#define can_skb_ext can_skb_priv
#define can_iif ifindex
#define can_skb_uid skbcnt
#define can_skb_ext_find can_skb_prv
#define can_skb_ext_add(skb)                                     \
	({                                                       \
		struct sk_buff *empty = (skb);                   \
		can_skb_reserve(empty);                          \
		memset(can_skb_prv(empty), 0, CAN_SKB_HEADROOM); \
	})
#endif

/* IIO */

#ifndef HAVE_IIO_CURRENT_MODE
#define iio_device_get_current_mode(indio_dev) ((indio_dev)->currentmode)
#endif

#ifndef HAVE_IIO_DEVICE_ID
#define iio_device_id(indio_dev) ((indio_dev)->id)
#endif

#include <linux/iio/iio.h>
#ifndef IIO_DMA_MINALIGN
#include <linux/slab.h>
#define IIO_DMA_MINALIGN ARCH_KMALLOC_MINALIGN
#endif

#ifndef HAVE_IIO_MOUNT_MATRIX_WITHOUT_NAME
#define iio_read_mount_matrix(dev, matrix) iio_read_mount_matrix(dev, "mount-matrix", matrix)
#endif

#ifndef HAVE_IIO_TRIGGER_ALLOC_PARENT
#include <linux/iio/trigger.h>

static inline struct iio_trigger *iio_trigger_adopt(struct device *parent, struct iio_trigger *trig)
{
	if (trig)
		trig->dev.parent = parent;
	return trig;
}

#define iio_trigger_alloc(parent, ...) iio_trigger_adopt(parent, iio_trigger_alloc(__VA_ARGS__))
#endif

#ifdef HAVE_IIO_PUBLIC_GROUPS
/*
 * In these kernels iio_device_register() replaces the label with the device tree's, or with none.
 * Programs find a device by its label, so the attribute is supplied here if IIO has dropped it.
 */
struct iio_kept_label {
	struct device_attribute attribute;
	struct attribute *attributes[2];
	struct attribute_group group;
	const char *text;
};

static inline ssize_t iio_kept_label_show(struct device *dev, struct device_attribute *attr,
					  char *buf)
{
	return sysfs_emit(buf, "%s\n", container_of(attr, struct iio_kept_label, attribute)->text);
}

static inline umode_t iio_kept_label_mode(struct kobject *kobj, struct attribute *attr, int index)
{
	return dev_to_iio_dev(kobj_to_dev(kobj))->label ? 0 : attr->mode;
}

static inline int iio_device_register_keeping_label(struct iio_dev *indio_dev)
{
	struct iio_kept_label *kept;

	if (!indio_dev->label)
		return iio_device_register(indio_dev);

	kept = devm_kzalloc(&indio_dev->dev, sizeof(*kept), GFP_KERNEL);
	if (!kept)
		return -ENOMEM;

	kept->text = indio_dev->label;
	kept->attribute = (struct device_attribute)__ATTR(label, 0444, iio_kept_label_show, NULL);
	sysfs_attr_init(&kept->attribute.attr);
	kept->attributes[0] = &kept->attribute.attr;
	kept->group.attrs = kept->attributes;
	kept->group.is_visible = iio_kept_label_mode;
	indio_dev->groups[indio_dev->groupcounter++] = &kept->group;
	return iio_device_register(indio_dev);
}

#undef iio_device_register
#define iio_device_register iio_device_register_keeping_label
#endif

#ifndef HAVE_IIO_CLAIM_DIRECT_MODE
#define iio_device_claim_direct_mode(indio_dev) (iio_device_claim_direct(indio_dev) ? 0 : -EBUSY)
#define iio_device_release_direct_mode iio_device_release_direct
#endif

/* The type of the last argument of &iio_info.write_event_config. */
#ifdef HAVE_IIO_BOOL_EVENT_STATE
#define iio_event_state_t bool
#else
#define iio_event_state_t int
#endif

static inline void iio_set_read_label(struct iio_info *info,
				      int (*read_label)(struct iio_dev *indio_dev,
							const struct iio_chan_spec *chan,
							char *label))
{
#ifdef HAVE_IIO_READ_LABEL
	info->read_label = read_label;
#else
	pr_info_once("plumbline: channels have no label attribute, which needs Linux 5.11\n");
#endif
}

#endif
