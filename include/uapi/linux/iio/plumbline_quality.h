/* SPDX-License-Identifier: ((GPL-2.0-only WITH Linux-syscall-note) OR MIT) */
/*
 * The quality element of a Plumbline device's records: 64 bits in the CPU's byte order.
 * See quality_en in Documentation/ABI/testing/sysfs-bus-iio-plumbline.
 */
#ifndef _UAPI_PLUMBLINE_QUALITY_H
#define _UAPI_PLUMBLINE_QUALITY_H

#include <linux/types.h>

#define PLUMBLINE_QUALITY_GOOD 1
#define PLUMBLINE_QUALITY_DEGRADED 2

#define PLUMBLINE_QUALITY_REASON_SHIFT 8
#define PLUMBLINE_QUALITY_SIGMA_SHIFT 32

/* PLUMBLINE_QUALITY_GOOD or _DEGRADED. An invalid sample makes no record. */
#define PLUMBLINE_QUALITY_STATE(quality) ((__u8)(quality))
/* Why a fused sample is degraded: an enum pl_reason of libplumbline. 0 if none is given. */
#define PLUMBLINE_QUALITY_REASON(quality) ((__u8)((quality) >> PLUMBLINE_QUALITY_REASON_SHIFT))
/* The standard deviation of a fused tilt, in 0.001 degree. 0 if none is given. */
#define PLUMBLINE_QUALITY_SIGMA(quality) ((__u32)((quality) >> PLUMBLINE_QUALITY_SIGMA_SHIFT))

#endif
