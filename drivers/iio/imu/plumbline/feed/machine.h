/* SPDX-License-Identifier: GPL-2.0-only */
/* The IIO device of a machine, for feed/main.c. All of these may sleep. */
#ifndef PLUMBLINE_FEED_MACHINE_H
#define PLUMBLINE_FEED_MACHINE_H

#include <linux/device.h>
#include <linux/iio/plumbline_machine.h>
#include <linux/ktime.h>

struct feed_machine;

bool feed_machine_is_valid(const struct plumbline_machine *layout);
struct feed_machine *feed_machine_create(struct device *parent,
					 const struct plumbline_machine *layout);
void feed_machine_destroy(struct feed_machine *machine);
bool feed_machine_has_layout(struct feed_machine *machine, const struct plumbline_machine *layout);

/* Takes one &struct plumbline_machine_record. Returns 0 or a negative errno. */
int feed_machine_write(struct feed_machine *machine, const char __user *data, size_t size);
void feed_machine_invalidate(struct feed_machine *machine);

/* feed/main.c: checks a record's period and stamp, and tells when it goes stale. */
int feed_check_time(u32 period_us, s64 timestamp_ns, ktime_t *expires);

#endif
