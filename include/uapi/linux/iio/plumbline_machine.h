/* SPDX-License-Identifier: ((GPL-2.0-only WITH Linux-syscall-note) OR MIT) */
/*
 * A machine's joints and tip as one IIO device, through /dev/plumbline-feed.
 * See Documentation/ABI/testing/dev-plumbline-feed.
 */
#ifndef _UAPI_PLUMBLINE_MACHINE_H
#define _UAPI_PLUMBLINE_MACHINE_H

#include <linux/iio/plumbline_feed.h>

#define PLUMBLINE_MACHINE_DEVICE_NAME "plumbline-machine"
#define PLUMBLINE_MACHINE_MAX_LINKS 8
/* The index of a sigma's channel is that of its value plus this. The tip's state has this one. */
#define PLUMBLINE_MACHINE_SIGMA_INDEX 10
/* Stands for a value or a sigma that is not valid. */
#define PLUMBLINE_MACHINE_NO_VALUE (-0x7fffffff - 1)

/**
 * struct plumbline_machine_link - one link of a machine
 * @name: as for a device
 * @length: in millimetres
 * @parent: the index of an earlier link; 0 for the first, which has none
 * @axis: of its hinge: 'x', 'y' or 'z'. The first link may have 0, for none.
 * @reserved: zero
 */
struct plumbline_machine_link {
	struct plumbline_feed_name name;
	__u32 length;
	__u8 parent;
	__u8 axis;
	__u8 reserved[2];
};

/**
 * struct plumbline_machine - what a machine's device has channels for
 * @name: its label
 * @link_count: 1 to PLUMBLINE_MACHINE_MAX_LINKS
 * @has_tip: 0 or 1
 * @links: those past @link_count are zero
 */
struct plumbline_machine {
	struct plumbline_feed_name name;
	__u32 link_count;
	__u32 has_tip;
	struct plumbline_machine_link links[PLUMBLINE_MACHINE_MAX_LINKS];
};

/* As PLUMBLINE_FEED_BIND. The file then takes struct plumbline_machine_record. */
#define PLUMBLINE_FEED_BIND_MACHINE _IOW(0xB9, 0x72, struct plumbline_machine)

/**
 * struct plumbline_machine_value - an angle in 0.001 degree, or a length in millimetres
 * @value: not read if the state is invalid
 * @sigma: its standard deviation; likewise
 * @state: PLUMBLINE_FEED_GOOD, _DEGRADED or _INVALID
 */
struct plumbline_machine_value {
	__s32 value;
	__s32 sigma;
	__u32 state;
};

#define PLUMBLINE_MACHINE_VERSION 1

/**
 * struct plumbline_machine_record - a machine at one instant
 * @version: PLUMBLINE_MACHINE_VERSION
 * @period_us: as in &struct plumbline_feed_record
 * @timestamp_ns: likewise
 * @hinges: each link's angle from level
 * @joints: each link's angle against its parent
 * @reach: of the tip
 * @height: of the tip
 *
 * With no valid value the device goes stale, and period and timestamp are not read.
 */
struct plumbline_machine_record {
	__u32 version;
	__u32 period_us;
	__s64 timestamp_ns;
	struct plumbline_machine_value hinges[PLUMBLINE_MACHINE_MAX_LINKS];
	struct plumbline_machine_value joints[PLUMBLINE_MACHINE_MAX_LINKS];
	struct plumbline_machine_value reach;
	struct plumbline_machine_value height;
};

#endif
