// SPDX-License-Identifier: GPL-2.0-only
/* The settings that the variants of the GEMAC Motus IB share. */
#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/units.h>

#include "can/gemac/gemac.h"

/* Table 5 */
#define GEMAC_CUTOFF_MIN_MHZ 100
#define GEMAC_CRITICAL_MAX_MHZ 8000

static const u32 gemac_sampling_mhz[] = {
	100, 500, 1000, 2000, 4000, 5000, 10000, 20000, 25000, 50000, 100000, 200000,
};

static const u32 gemac_low_pass_mhz[] = {
	0, 100, 200, 500, 1000, 2000, 5000, 8000, 10000, 15000, 20000, 25000,
};

int plumbline_gemac_choose_filter(struct plumbline_gemac_filter *filter, u32 low_pass_mhz)
{
	if (!low_pass_mhz) {
		filter->type = PLUMBLINE_GEMAC_FILTER_OFF;
		return 0;
	}
	if (low_pass_mhz < GEMAC_CUTOFF_MIN_MHZ)
		return -EINVAL;

	if (low_pass_mhz > GEMAC_CRITICAL_MAX_MHZ)
		filter->type = PLUMBLINE_GEMAC_BUTTERWORTH;
	else if (filter->type != PLUMBLINE_GEMAC_BUTTERWORTH)
		filter->type = PLUMBLINE_GEMAC_CRITICALLY_DAMPED;
	filter->cutoff_mhz = low_pass_mhz;
	return 0;
}

void plumbline_gemac_offer_settings(struct plumbline_desc *desc, unsigned int min_period_ms)
{
	struct plumbline_choices sampling = PLUMBLINE_CHOICES(gemac_sampling_mhz);
	struct plumbline_choices low_pass = PLUMBLINE_CHOICES(gemac_low_pass_mhz);

	while (sampling.values[sampling.count - 1] * min_period_ms > MEGA)
		sampling.count--;

	desc->settings |= BIT(PLUMBLINE_SAMPLING_FREQ) | BIT(PLUMBLINE_ACCEL_LOW_PASS);
	desc->choices[PLUMBLINE_SAMPLING_FREQ] = sampling;
	desc->choices[PLUMBLINE_ACCEL_LOW_PASS] = low_pass;
}
