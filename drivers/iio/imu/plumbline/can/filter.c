// SPDX-License-Identifier: GPL-2.0-only
/* The rates and cut-offs of a sensor that has a low-pass filter. */
#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/units.h>

#include "can/filter.h"

#define FILTER_CUTOFF_MIN_MHZ 100
#define FILTER_CRITICAL_MAX_MHZ 8000

static const u32 plumbline_sampling_mhz[] = {
	100, 500, 1000, 2000, 4000, 5000, 10000, 20000, 25000, 50000, 100000, 200000,
};

static const u32 plumbline_low_pass_mhz[] = {
	0, 100, 200, 500, 1000, 2000, 5000, 8000, 10000, 15000, 20000, 25000,
};

int plumbline_can_choose_filter(struct plumbline_can_filter *filter, u32 low_pass_mhz)
{
	if (!low_pass_mhz) {
		filter->type = PLUMBLINE_FILTER_NONE;
		return 0;
	}
	if (low_pass_mhz < FILTER_CUTOFF_MIN_MHZ)
		return -EINVAL;

	if (low_pass_mhz > FILTER_CRITICAL_MAX_MHZ)
		filter->type = PLUMBLINE_FILTER_BUTTERWORTH;
	else if (filter->type != PLUMBLINE_FILTER_BUTTERWORTH)
		filter->type = PLUMBLINE_FILTER_CRITICAL;
	filter->cutoff_mhz = low_pass_mhz;
	return 0;
}

void plumbline_can_offer_settings(struct plumbline_desc *desc, unsigned int min_period_ms)
{
	struct plumbline_choices sampling = PLUMBLINE_CHOICES(plumbline_sampling_mhz);
	struct plumbline_choices low_pass = PLUMBLINE_CHOICES(plumbline_low_pass_mhz);

	while (sampling.values[sampling.count - 1] * min_period_ms > MEGA)
		sampling.count--;

	desc->settings |= BIT(PLUMBLINE_SAMPLING_FREQ) | BIT(PLUMBLINE_ACCEL_LOW_PASS);
	desc->choices[PLUMBLINE_SAMPLING_FREQ] = sampling;
	desc->choices[PLUMBLINE_ACCEL_LOW_PASS] = low_pass;
}
