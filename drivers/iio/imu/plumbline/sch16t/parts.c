// SPDX-License-Identifier: GPL-2.0-only
/*
 * The members of the Murata SCH16T family, and what each can be set to. The figures are those
 * of Murata's published sample code, and of the PX4 and ArduPilot drivers.
 */
#include <linux/kernel.h>

#include "sch16t/sch16t.h"

/* On the timer, the decimated outputs are unused and stay at their slowest. */
static const u32 sch16t_rates_mhz[] = {
	10000, 50000, 100000, 200000, 500000, 738000, 1475000, 2950000, 5900000, 11800000,
};

static const u8 sch16t_rate_codes[] = { 4, 4, 4, 4, 4, 4, 3, 2, 1, 0 };

static const u32 sch16t_accel_filters_mhz[] = { 0, 13000, 30000, 68000, 210000, 240000, 290000 };
static const u32 sch16t_gyro_filters_mhz[] = { 0, 13000, 30000, 68000, 235000, 280000, 370000 };
static const u8 sch16t_filter_codes[] = { 7, 2, 1, 0, 5, 3, 4 };

/* Counts per m/s^2, for ranges of 15, 30, 60 and 80 m/s^2. */
static const u32 sch16t_accel_scales[] = {
	PLUMBLINE_SCALE(1, 25600),
	PLUMBLINE_SCALE(1, 12800),
	PLUMBLINE_SCALE(1, 6400),
	PLUMBLINE_SCALE(1, 3200),
};

static const u8 sch16t_accel_codes[] = { 4, 3, 2, 1 };

/* Counts per degree/s, for ranges of 62.5, 125 and 300 degrees/s. */
static const u32 sch16t_k01_gyro_scales[] = {
	PLUMBLINE_SCALE_DEG(1, 6400),
	PLUMBLINE_SCALE_DEG(1, 3200),
	PLUMBLINE_SCALE_DEG(1, 1600),
};

static const u8 sch16t_k01_gyro_codes[] = { 4, 3, 1 };

/* The second has a range of 2000 degrees/s. */
static const u32 sch16t_k10_gyro_scales[] = {
	PLUMBLINE_SCALE_DEG(1, 400),
	PLUMBLINE_SCALE_DEG(1, 200),
	PLUMBLINE_SCALE_DEG(1, 100),
};

static const u8 sch16t_k10_gyro_codes[] = { 4, 3, 2 };

/* clang-format off */
#define SCH16T_OPTIONS(_values, _codes, _initial) \
	{ .choices = PLUMBLINE_CHOICES(_values), .codes = _codes, .initial = _initial }

#define SCH16T_COMMON_OPTIONS \
	[PLUMBLINE_SAMPLING_FREQ] = SCH16T_OPTIONS(sch16t_rates_mhz, sch16t_rate_codes, 3), \
	[PLUMBLINE_ACCEL_SCALE] = SCH16T_OPTIONS(sch16t_accel_scales, sch16t_accel_codes, 3), \
	[PLUMBLINE_ACCEL_LOW_PASS] = \
		SCH16T_OPTIONS(sch16t_accel_filters_mhz, sch16t_filter_codes, 3), \
	[PLUMBLINE_ANGLVEL_LOW_PASS] = \
		SCH16T_OPTIONS(sch16t_gyro_filters_mhz, sch16t_filter_codes, 3)
/* clang-format on */

static const struct sch16t_part sch16t_parts[] = {
	{
		.name = "sch16t-k01",
		.comp_id = 0x23,
		.options = {
			SCH16T_COMMON_OPTIONS,
			[PLUMBLINE_ANGLVEL_SCALE] =
				SCH16T_OPTIONS(sch16t_k01_gyro_scales, sch16t_k01_gyro_codes, 2),
		},
	},
	{
		.name = "sch16t-k10",
		.comp_id = 0x21,
		.options = {
			SCH16T_COMMON_OPTIONS,
			[PLUMBLINE_ANGLVEL_SCALE] =
				SCH16T_OPTIONS(sch16t_k10_gyro_scales, sch16t_k10_gyro_codes, 1),
		},
	},
};

const struct sch16t_part *sch16t_find_part(u16 comp_id)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(sch16t_parts); i++)
		if (sch16t_parts[i].comp_id == comp_id)
			return &sch16t_parts[i];
	return NULL;
}
