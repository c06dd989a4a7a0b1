/* SPDX-License-Identifier: ((GPL-2.0-only WITH Linux-syscall-note) OR MIT) */
/*
 * /dev/plumbline-feed, through which a program offers its attitude estimate as
 * an IIO device. See Documentation/ABI/testing/dev-plumbline-feed.
 */
#ifndef _UAPI_PLUMBLINE_FEED_H
#define _UAPI_PLUMBLINE_FEED_H

#include <linux/ioctl.h>
#include <linux/types.h>

#define PLUMBLINE_FEED_NODE "plumbline-feed"
#define PLUMBLINE_FEED_VERSION 1 /* struct plumbline_feed_record */
#define PLUMBLINE_FEED_VERSION_2 2 /* struct plumbline_feed_record_v2 */
#define PLUMBLINE_FEED_MAX_DEVICES 16
#define PLUMBLINE_FEED_NAME_SIZE 32

/**
 * struct plumbline_feed_name - the label of an IIO device
 * @name: letters, digits, '-', '_' and '.', ended by a zero byte
 */
struct plumbline_feed_name {
	char name[PLUMBLINE_FEED_NAME_SIZE];
};

/* Makes this file the writer of a device, which is created if need be. */
#define PLUMBLINE_FEED_BIND _IOW(0xB9, 0x70, struct plumbline_feed_name)
/* Removes a device, whether it has a writer or not. */
#define PLUMBLINE_FEED_REMOVE _IOW(0xB9, 0x71, struct plumbline_feed_name)

#define PLUMBLINE_FEED_INVALID 0
#define PLUMBLINE_FEED_GOOD 1
#define PLUMBLINE_FEED_DEGRADED 2

#define PLUMBLINE_FEED_HAS_TEMP 0x01

#define PLUMBLINE_FEED_MAX_PERIOD_US 1000000
#define PLUMBLINE_FEED_QUATERNION_ONE 32000

/**
 * struct plumbline_feed_record - one estimate, in forward-right-down axes
 * @version: PLUMBLINE_FEED_VERSION, unless this is the start of a longer record
 * @state: PLUMBLINE_FEED_GOOD or _DEGRADED; with _INVALID the rest is not read
 * @flags: PLUMBLINE_FEED_HAS_TEMP, or 0
 * @period_us: the usual time between records, 1 to PLUMBLINE_FEED_MAX_PERIOD_US
 * @timestamp_ns: when the sample was taken, on CLOCK_MONOTONIC
 * @accel: specific force in 1e-6 m/s^2
 * @anglvel: angular rate in 1e-6 rad/s
 * @incli: roll, pitch and yaw in 0.001 degree
 * @temp: in 0.001 degree Celsius
 * @quaternion: x, y, z and w, body to world, times PLUMBLINE_FEED_QUATERNION_ONE
 */
struct plumbline_feed_record {
	__u16 version;
	__u8 state;
	__u8 flags;
	__u32 period_us;
	__s64 timestamp_ns;
	__s32 accel[3];
	__s32 anglvel[3];
	__s32 incli[3];
	__s32 temp;
	__s16 quaternion[4];
};

/**
 * struct plumbline_feed_record_v2 - an estimate, and how far it can be trusted
 * @base: with the version PLUMBLINE_FEED_VERSION_2
 * @tilt_sigma: the standard deviation of the tilt, in 0.001 degree; 0 if it is not known
 * @reason: why the state is not good, as an enum pl_reason of libplumbline; or 0
 * @reserved: zero
 */
struct plumbline_feed_record_v2 {
	struct plumbline_feed_record base;
	__u32 tilt_sigma;
	__u8 reason;
	__u8 reserved[3];
};

#endif
