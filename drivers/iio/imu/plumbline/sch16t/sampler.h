/* SPDX-License-Identifier: GPL-2.0-only */
/* An SCH16T that is bound to the driver, and how it is kept sampling. */
#ifndef PLUMBLINE_SCH16T_SAMPLER_H
#define PLUMBLINE_SCH16T_SAMPLER_H

#include <linux/atomic.h>
#include <linux/hrtimer.h>
#include <linux/mutex.h>
#include <linux/regulator/consumer.h>
#include <linux/workqueue.h>

#include "sch16t/sch16t.h"

#define SCH16T_NUM_SUPPLIES 2

/**
 * struct sch16t - a bound chip
 * @pl: its IIO device
 * @part: what the chip says it is
 * @supplies: vdd and vddio
 * @powered: they are on; changes only in probe, removal and sleep, while not @active
 * @timer: queues @poll, while data-ready is not in use
 * @poll: takes a sample
 * @watchdog: checks on @sampled
 * @ready_ns: the time of the last data-ready edge
 * @period_ns: between samples; changes only while @timer is stopped
 * @lock: guards @period_ns and all that follows
 * @choice: for each setting, an index into the part's options
 * @active: probed and not suspended; the watchdog runs
 * @running: the chip has passed its start-up with @choice
 * @sampled: a good sample has come since the watchdog last looked
 * @counter: the chip's count of the last decimated sample, or -1
 * @chip: the chip itself
 */
struct sch16t {
	struct plumbline *pl;
	const struct sch16t_part *part;
	struct regulator_bulk_data supplies[SCH16T_NUM_SUPPLIES];
	bool powered;
	struct hrtimer timer;
	struct work_struct poll;
	struct delayed_work watchdog;
	atomic64_t ready_ns;
	u32 period_ns;
	struct mutex lock; /* see above */
	u8 choice[PLUMBLINE_NUM_SETTINGS];
	bool active;
	bool running;
	bool sampled;
	int counter;
	struct sch16t_chip chip;
};

extern const struct plumbline_ops sch16t_ops;

/* These need the lock once the IIO device exists. */
u32 sch16t_setting(const struct sch16t *st, enum plumbline_setting setting);
int sch16t_start_chip(struct sch16t *st, u32 *fault_code);

void sch16t_sampler_init(struct sch16t *st);
int sch16t_request_irq(struct sch16t *st);

/* Starts to sample a chip that has passed sch16t_start_chip(). */
void sch16t_activate(struct sch16t *st);
/* The same for one that has been without power. If it does not start, the watchdog tries again. */
void sch16t_reactivate(struct sch16t *st);
void sch16t_deactivate(void *context);

#endif
