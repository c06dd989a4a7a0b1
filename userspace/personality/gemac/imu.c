// SPDX-License-Identifier: MIT
#include "personality/gemac/imu.h"

#include "base/clock.h"
#include "base/util.h"

#define ACCEL_RANGE_MPS2 (8 * GRAVITY_MPS2)
#define RATE_RANGE_RADPS (250 * RAD_PER_DEG)
#define SAMPLING_PERIOD_NS (5 * NS_PER_MS)
#define DOUBTFUL (PL_SAMPLE_ACCEL_CLIPPED | PL_SAMPLE_GYRO_CLIPPED | PL_SAMPLE_DEGRADED)

/* clang-format off */
#define AXES(name, scale, unit) {				\
	{ name "_x", 0, 16, true, scale, 0, unit, NULL },	\
	{ name "_y", 16, 16, true, scale, 0, unit, NULL },	\
	{ name "_z", 32, 16, true, scale, 0, unit, NULL },	\
}
/* clang-format on */

const struct can_signal gemac_signals[GEMAC_VECTORS][3] = {
	[GEMAC_ACCEL] = AXES("accel", 1.0 / GEMAC_COUNTS_PER_G, "g"),
	[GEMAC_ACCEL_UNFILTERED] = AXES("accel_unfiltered", 1.0 / GEMAC_COUNTS_PER_G, "g"),
	[GEMAC_RATE] = AXES("rate", GEMAC_DPS_PER_COUNT, "deg/s"),
};

uint32_t gemac_cutoff_max_mhz(uint32_t type)
{
	if (type > GEMAC_FILTER_CRITICAL)
		return 0;
	return type == GEMAC_FILTER_CRITICAL ? 8000 : GEMAC_CUTOFF_MAX_MHZ;
}

bool gemac_filter_is_valid(uint32_t type, uint32_t cutoff_mhz)
{
	return cutoff_mhz >= GEMAC_CUTOFF_MIN_MHZ && cutoff_mhz <= gemac_cutoff_max_mhz(type);
}

void gemac_imu_set_filter(struct gemac_imu *imu, enum gemac_filter type, uint32_t cutoff_mhz)
{
	static const enum pl_lowpass_kind kinds[] = {
		[GEMAC_FILTER_OFF] = PL_LOWPASS_OFF,
		[GEMAC_FILTER_BUTTERWORTH] = PL_LOWPASS_BUTTERWORTH_8,
		[GEMAC_FILTER_CRITICAL] = PL_LOWPASS_CRITICAL_8,
	};

	pl_lowpass_configure(&imu->filter, kinds[type], cutoff_mhz / 1000.0);
	pl_lowpass_configure_antialias(&imu->accel_antialias, SAMPLING_PERIOD_NS);
	pl_lowpass_configure_antialias(&imu->rate_antialias, SAMPLING_PERIOD_NS);
}

/* Returns whether an axis was beyond @range. */
static bool clip(const double in[3], double range, double out[3])
{
	bool clipped = false;

	for (int axis = 0; axis < 3; axis++) {
		clipped |= fabs(in[axis]) > range;
		out[axis] = fmax(-range, fmin(range, in[axis]));
	}
	return clipped;
}

/* Turns a forward-right-down vector to forward-left-up, and clips it as the chip would. */
static bool sense(const double in[3], double range, double out[3])
{
	const double turned[3] = { in[0], -in[1], -in[2] };

	return clip(turned, range, out);
}

void gemac_imu_update(struct gemac_imu *imu, const struct pl_sample *sample)
{
	int64_t time_ns = sample->time_ns;
	double accel[3], rate[3];

	imu->accuracy_warning = sample->flags & DOUBTFUL;
	imu->accuracy_warning |= sense(sample->accel_mps2, ACCEL_RANGE_MPS2, accel);
	imu->accuracy_warning |= sense(sample->gyro_radps, RATE_RANGE_RADPS, rate);

	/* A Butterworth filter overshoots, so its output is clipped again. */
	clip(pl_lowpass_update(&imu->filter, time_ns, accel), ACCEL_RANGE_MPS2,
	     imu->values[GEMAC_ACCEL]);
	clip(pl_lowpass_update(&imu->accel_antialias, time_ns, accel), ACCEL_RANGE_MPS2,
	     imu->values[GEMAC_ACCEL_UNFILTERED]);
	clip(pl_lowpass_update(&imu->rate_antialias, time_ns, rate), RATE_RANGE_RADPS,
	     imu->values[GEMAC_RATE]);
	if (imu->filter.kind == PL_LOWPASS_OFF)
		clip(imu->accel_antialias.output, ACCEL_RANGE_MPS2, imu->values[GEMAC_ACCEL]);

	if (sample->flags & PL_SAMPLE_HAS_TEMP)
		imu->temp_degc = (int8_t)to_counts(sample->temp_degc, INT8_MIN, INT8_MAX);
	imu->time_ns = time_ns;
	imu->has_sample = true;
}

void gemac_imu_set_source_failed(struct gemac_imu *imu, bool failed)
{
	imu->source_failed = failed;
	if (!failed)
		return;
	imu->has_sample = false;
	imu->accuracy_warning = false;
	pl_lowpass_reset(&imu->filter);
	pl_lowpass_reset(&imu->accel_antialias);
	pl_lowpass_reset(&imu->rate_antialias);
}

int16_t gemac_imu_counts(const struct gemac_imu *imu, enum gemac_vector vector, unsigned int axis)
{
	double per_unit = vector == GEMAC_RATE ? DEG_PER_RAD / GEMAC_DPS_PER_COUNT :
						 GEMAC_COUNTS_PER_G / GRAVITY_MPS2;

	return (int16_t)to_counts(imu->values[vector][axis] * per_unit, INT16_MIN, INT16_MAX);
}

uint64_t gemac_imu_packed(const struct gemac_imu *imu, enum gemac_vector vector)
{
	uint64_t packed = 0;

	for (unsigned int axis = 0; axis < 3; axis++)
		packed |= (uint64_t)(uint16_t)gemac_imu_counts(imu, vector, axis) << 16 * axis;
	return packed;
}
