// SPDX-License-Identifier: GPL-2.0-only
/*
 * Compile tests for compat.h. compat.mk compiles this file once for each PROBE_X, and defines
 * HAVE_X if that succeeds. The comments name the mainline version that brought each feature.
 */

#ifdef PROBE_WORKING_COMPILER
#include <linux/kernel.h>
#endif

#ifdef PROBE_CAN_FRAME_LEN /* 5.11 */
#include <linux/can.h>
size_t probe = sizeof(((struct can_frame *)0)->len);
#endif

#ifdef PROBE_IIO_READ_LABEL /* 5.11 */
#include <linux/iio/iio.h>
struct iio_info probe = { .read_label = NULL };
#endif

#ifdef PROBE_IRQ_WORK_INIT_HARD /* 5.11 */
#include <linux/irq_work.h>
struct irq_work probe = IRQ_WORK_INIT_HARD(NULL);
#endif

#ifdef PROBE_IIO_TRIGGER_ALLOC_PARENT /* 5.13 */
#include <linux/iio/iio.h>
#include <linux/iio/trigger.h>
size_t probe = sizeof(*iio_trigger_alloc((struct device *)NULL, "name"));
#endif

#ifdef PROBE_IIO_PUBLIC_GROUPS /* gone in 5.13 */
#include <linux/iio/iio.h>
struct iio_dev probe = { .groupcounter = 0 };
#endif

#ifdef PROBE_CRC8_CONST_DATA /* 5.13 */
#include <linux/crc8.h>
u8 (*probe)(const u8 *table, const u8 *data, size_t size, u8 crc) = crc8;
#endif

#ifdef PROBE_IIO_DEVICE_ID /* 5.14 */
#include <linux/iio/iio.h>
void *probe = iio_device_id;
#endif

#ifdef PROBE_IIO_MOUNT_MATRIX_WITHOUT_NAME /* 5.14 */
#include <linux/iio/iio.h>
size_t probe = sizeof(iio_read_mount_matrix(NULL, NULL));
#endif

#ifdef PROBE_SIMPLE_DEV_PM_OPS /* 5.17; the backport in 5.10 has a "static" of its own */
#include <linux/kernel.h>
#include <linux/pm.h>
static DEFINE_SIMPLE_DEV_PM_OPS(probe, NULL, NULL);
#endif

#ifdef PROBE_UNALIGNED_BE48 /* 5.18 */
#include <linux/unaligned.h>
void *probe = get_unaligned_be48;
#endif

#ifdef PROBE_IIO_CURRENT_MODE /* 5.19 */
#include <linux/iio/iio.h>
void *probe = iio_device_get_current_mode;
#endif

#ifdef PROBE_CAN_IS_CAN_SKB /* 6.1 */
#include <linux/can/skb.h>
void *probe = can_is_can_skb;
#endif

#ifdef PROBE_HRTIMER_SETUP /* 6.13 */
#include <linux/hrtimer.h>
void *probe = hrtimer_setup;
#endif

#ifdef PROBE_IIO_BOOL_EVENT_STATE /* 6.13 */
#include <linux/iio/iio.h>
int configure(struct iio_dev *indio_dev, const struct iio_chan_spec *chan, enum iio_event_type type,
	      enum iio_event_direction dir, bool state);
struct iio_info probe = { .write_event_config = configure };
#endif

#ifdef PROBE_QUOTED_NAMESPACE /* 6.13 */
#include <linux/module.h>
#undef MODULE_INFO
#define MODULE_INFO(tag, text) static_assert(sizeof(#tag text) == sizeof(#tag "X"))
MODULE_IMPORT_NS("X");
#endif

#ifdef PROBE_DEL_TIMER_SYNC /* gone in 6.15 */
#include <linux/timer.h>
size_t probe = sizeof(del_timer_sync(NULL));
#endif

#ifdef PROBE_IIO_CLAIM_DIRECT_MODE /* gone in 6.16 */
#include <linux/iio/iio.h>
void *probe = iio_device_claim_direct_mode;
#endif

#ifdef PROBE_SYSTEM_PERCPU_WQ /* 6.17 */
#include <linux/workqueue.h>
void *probe[] = { &system_percpu_wq, &system_dfl_wq };
#endif

#ifdef PROBE_CAN_SKB_EXT /* 7.0 */
#include <linux/can/skb.h>
void *probe = can_skb_ext_add;
#endif
