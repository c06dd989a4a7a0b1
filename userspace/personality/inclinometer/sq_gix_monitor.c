// SPDX-License-Identifier: MIT
#include "personality/inclinometer/sq_gix_monitor.h"

#include "fusion/vector.h"

#define RATE_MAX_RADPS (900 * RAD_PER_DEG)
#define ACCEL_MAX_MPS2 (32.767 * GRAVITY_MPS2)
#define TEMP_MIN_DEGC (-40)
#define TEMP_MAX_DEGC 85
#define GAP_MAX_NS (250 * NS_PER_MS)
/* How long a fault of one sample stays, so that a master can see it and EMCYs stay few. */
#define FAULT_HOLD_NS (250 * NS_PER_MS)

/* Wide, because the machine may be at work when the test runs. */
#define SELF_TEST_NS (500 * NS_PER_MS)
#define SELF_TEST_GRAVITY_MIN_MPS2 (0.3 * GRAVITY_MPS2)
#define SELF_TEST_GRAVITY_MAX_MPS2 (1.8 * GRAVITY_MPS2)
#define SELF_TEST_RATE_MAX_RADPS (300 * RAD_PER_DEG)

/* A failure stands until the new test has passed. */
void sq_gix_monitor_reset(struct sq_gix_monitor *monitor)
{
	monitor->self_test = (struct sq_gix_self_test){ .faults = monitor->self_test.faults };
	monitor->held_faults = 0;
}

/* The means must be like gravity and like no steady spin. A failed test runs again. */
static void run_self_test(struct sq_gix_self_test *test, const struct pl_sample *sample)
{
	double gravity_mps2;
	uint32_t faults = 0;

	if (!test->samples++)
		test->end_ns = sample->time_ns + SELF_TEST_NS;
	for (int axis = 0; axis < 3; axis++) {
		test->accel_sum_mps2[axis] += sample->accel_mps2[axis];
		test->gyro_sum_radps[axis] += sample->gyro_radps[axis];
	}
	if (sample->time_ns < test->end_ns)
		return;
	gravity_mps2 = vec_norm(vec_load(test->accel_sum_mps2)) / test->samples;
	if (gravity_mps2 < SELF_TEST_GRAVITY_MIN_MPS2 || gravity_mps2 > SELF_TEST_GRAVITY_MAX_MPS2)
		faults |= FAULT_SELF_TEST | FAULT_ACCEL_SELF_TEST;
	if (vec_norm(vec_load(test->gyro_sum_radps)) / test->samples > SELF_TEST_RATE_MAX_RADPS)
		faults |= FAULT_SELF_TEST | FAULT_GYRO_SELF_TEST;
	*test = (struct sq_gix_self_test){ .passed = !faults, .faults = faults };
}

static bool exceeds(const double vector[3], double limit)
{
	return fabs(vector[0]) > limit || fabs(vector[1]) > limit || fabs(vector[2]) > limit;
}

static uint32_t range_faults(const struct pl_sample *sample, const struct pl_estimate *estimate)
{
	uint32_t faults = 0;

	if (sample->flags & PL_SAMPLE_ACCEL_CLIPPED ||
	    estimate->flags & PL_ESTIMATE_ACCEL_CLIPPED ||
	    exceeds(sample->accel_mps2, ACCEL_MAX_MPS2))
		faults |= FAULT_ACCEL_RANGE;
	if (sample->flags & PL_SAMPLE_GYRO_CLIPPED || estimate->flags & PL_ESTIMATE_GYRO_CLIPPED ||
	    exceeds(sample->gyro_radps, RATE_MAX_RADPS))
		faults |= FAULT_GYRO_RANGE;
	return faults;
}

void sq_gix_monitor_sample(struct sq_gix_monitor *monitor, const struct inclinometer *device,
			   const struct pl_sample *sample, int64_t gap_ns)
{
	uint32_t faults =
		range_faults(sample, device->estimate) | (gap_ns > GAP_MAX_NS ? FAULT_TIMING : 0);
	int32_t temp_degc = (int32_t)device->temp_degc;

	if (!monitor->self_test.passed)
		run_self_test(&monitor->self_test, sample);
	if (device->node.now_ns >= monitor->held_until_ns)
		monitor->held_faults = 0;
	if (faults)
		monitor->held_until_ns = device->node.now_ns + FAULT_HOLD_NS;
	monitor->held_faults |= faults;
	monitor->temp_out_of_range = temp_degc < TEMP_MIN_DEGC || temp_degc > TEMP_MAX_DEGC;
}

uint32_t sq_gix_monitor_faults(const struct sq_gix_monitor *monitor,
			       const struct inclinometer *device)
{
	return monitor->held_faults | monitor->self_test.faults |
	       (device->faults & SOURCE_STALE ? FAULT_NO_SAMPLES : 0) |
	       (device->faults & SOURCE_ACCEL_STUCK ? FAULT_ACCEL_STUCK : 0) |
	       (device->faults & SOURCE_GYRO_STUCK ? FAULT_GYRO_STUCK : 0) |
	       (device->faults & INCLINOMETER_NO_ATTITUDE ? FAULT_SELF_TEST : 0) |
	       (monitor->temp_out_of_range ? FAULT_TEMPERATURE : 0);
}
