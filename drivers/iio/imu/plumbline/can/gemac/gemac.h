/* SPDX-License-Identifier: GPL-2.0-only */
/* What the variants of the GEMAC Motus IB have in common (user manual 1.0). */
#ifndef PLUMBLINE_GEMAC_H
#define PLUMBLINE_GEMAC_H

#include <linux/compiler.h>
#include <linux/math.h>
#include <linux/minmax.h>

#include "core/plumbline.h"

/* Sections 7.8.1 and 7.8.2 */
#define PLUMBLINE_GEMAC_ACCEL_SCALE PLUMBLINE_SCALE_G(1, 4096)
#define PLUMBLINE_GEMAC_RATE_SCALE PLUMBLINE_SCALE_DEG(7, 800)

/* The ends of the ranges in counts: 8 g, and 250 degrees a second */
#define PLUMBLINE_GEMAC_ACCEL_LIMIT 32767
#define PLUMBLINE_GEMAC_RATE_LIMIT 28571

enum plumbline_gemac_filter_type {
	PLUMBLINE_GEMAC_FILTER_OFF,
	PLUMBLINE_GEMAC_BUTTERWORTH,
	PLUMBLINE_GEMAC_CRITICALLY_DAMPED,
};

/**
 * struct plumbline_gemac_filter - the low-pass filter for acceleration
 * @type: an &enum plumbline_gemac_filter_type
 * @cutoff_mhz: the sensor keeps it while the filter is off
 */
struct plumbline_gemac_filter {
	u16 type;
	u16 cutoff_mhz;
};

/* For counts at the scales above. */
static inline bool plumbline_gemac_is_clipped(enum plumbline_value value, s32 counts)
{
	if (plumbline_quantity_of(value) == PLUMBLINE_RATE)
		return abs(counts) >= PLUMBLINE_GEMAC_RATE_LIMIT;
	return abs(counts) >= PLUMBLINE_GEMAC_ACCEL_LIMIT;
}

/* The two functions below read the result without a lock. */
static inline void plumbline_gemac_note_filter(struct plumbline_gemac_filter *filter, u16 type,
					       u16 cutoff_mhz)
{
	WRITE_ONCE(filter->type, type);
	WRITE_ONCE(filter->cutoff_mhz, cutoff_mhz);
}

/* The cut-off as user space sees it: 0 for none. */
static inline u32 plumbline_gemac_low_pass(const struct plumbline_gemac_filter *filter)
{
	if (READ_ONCE(filter->type) == PLUMBLINE_GEMAC_FILTER_OFF)
		return 0;
	return READ_ONCE(filter->cutoff_mhz);
}

/* The sensor's codes are those of &enum plumbline_filter_type, but it may send any number. */
static inline u32 plumbline_gemac_filter_type(const struct plumbline_gemac_filter *filter)
{
	return min_t(u32, READ_ONCE(filter->type), PLUMBLINE_FILTER_CRITICAL);
}

/* Changes @filter to give @low_pass_mhz, keeping its type where that can. */
int plumbline_gemac_choose_filter(struct plumbline_gemac_filter *filter, u32 low_pass_mhz);

/* Offers the sampling frequencies down to @min_period_ms, and the cut-offs. */
void plumbline_gemac_offer_settings(struct plumbline_desc *desc, unsigned int min_period_ms);

#endif
