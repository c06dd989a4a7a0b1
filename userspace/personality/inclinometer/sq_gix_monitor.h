/* SPDX-License-Identifier: MIT */
/* The SQ-GIX's built-in tests: the self-test after a reset, and the watch on each sample. */
#ifndef PERSONALITY_SQ_GIX_MONITOR_H
#define PERSONALITY_SQ_GIX_MONITOR_H

#include "personality/inclinometer/inclinometer.h"

/* 4013h. Bit 8, the supply voltage, has nothing behind it. */
enum sq_gix_fault {
	FAULT_ACCEL_RANGE = 1 << 0,
	FAULT_GYRO_RANGE = 1 << 1,
	FAULT_ACCEL_STUCK = 1 << 2,
	FAULT_GYRO_STUCK = 1 << 3,
	FAULT_SELF_TEST = 1 << 4,
	FAULT_ACCEL_SELF_TEST = 1 << 5,
	FAULT_GYRO_SELF_TEST = 1 << 6,
	FAULT_NO_SAMPLES = 1 << 7,
	FAULT_TEMPERATURE = 1 << 9,
	FAULT_TIMING = 1 << 10,
	FAULT_FLASH_CRC = 1 << 11,
	FAULT_CALIBRATION = 1 << 12,
};

struct sq_gix_self_test {
	bool passed;
	uint32_t faults; /* while there are any, no angle may be shown */
	unsigned int samples;
	int64_t end_ns;
	double accel_sum_mps2[3], gyro_sum_radps[3];
};

/* All zeroes is power-on. */
struct sq_gix_monitor {
	struct sq_gix_self_test self_test;
	uint32_t held_faults;
	int64_t held_until_ns;
	bool temp_out_of_range;
};

void sq_gix_monitor_reset(struct sq_gix_monitor *monitor);
/* After @device has taken @sample, which came @gap_ns after the one before. */
void sq_gix_monitor_sample(struct sq_gix_monitor *monitor, const struct inclinometer *device,
			   const struct pl_sample *sample, int64_t gap_ns);
/* All of enum sq_gix_fault that is about the measurement. */
uint32_t sq_gix_monitor_faults(const struct sq_gix_monitor *monitor,
			       const struct inclinometer *device);

#endif
