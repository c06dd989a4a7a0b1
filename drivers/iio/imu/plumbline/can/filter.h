/* SPDX-License-Identifier: GPL-2.0-only */
/* A sensor's own low-pass filter for acceleration, which is set by a type and a cut-off. */
#ifndef PLUMBLINE_CAN_FILTER_H
#define PLUMBLINE_CAN_FILTER_H

#include <linux/compiler.h>
#include <linux/minmax.h>

#include "core/plumbline.h"

/**
 * struct plumbline_can_filter - the filter's settings
 * @type: an &enum plumbline_filter_type
 * @cutoff_mhz: the sensor keeps it while the filter is off
 */
struct plumbline_can_filter {
	u16 type;
	u16 cutoff_mhz;
};

/* The two functions below read the result without a lock. */
static inline void plumbline_can_note_filter(struct plumbline_can_filter *filter, u16 type,
					     u16 cutoff_mhz)
{
	WRITE_ONCE(filter->type, type);
	WRITE_ONCE(filter->cutoff_mhz, cutoff_mhz);
}

/* The cut-off as user space sees it: 0 for none. */
static inline u32 plumbline_can_low_pass(const struct plumbline_can_filter *filter)
{
	if (READ_ONCE(filter->type) == PLUMBLINE_FILTER_NONE)
		return 0;
	return READ_ONCE(filter->cutoff_mhz);
}

/* The sensor may send any number. */
static inline u32 plumbline_can_filter_type(const struct plumbline_can_filter *filter)
{
	return min_t(u32, READ_ONCE(filter->type), PLUMBLINE_FILTER_CRITICAL);
}

/* Changes @filter to give @low_pass_mhz, keeping its type where that can. */
int plumbline_can_choose_filter(struct plumbline_can_filter *filter, u32 low_pass_mhz);

/* Offers the sampling frequencies down to @min_period_ms, and the cut-offs. */
void plumbline_can_offer_settings(struct plumbline_desc *desc, unsigned int min_period_ms);

#endif
