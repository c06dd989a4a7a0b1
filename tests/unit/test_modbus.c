// SPDX-License-Identifier: MIT
/* The registers of the Modbus sensor, by the numbers that the manual gives them. */
#include <string.h>

#include "fusion/hinge.h"
#include "personality/modbus.h"
#include "unit/support/canopen_master.h"

#define ANGLES 0x1f
#define SAMPLE 0x1fc00

static uint16_t registers[REGISTER_COUNT];

/* The personality has no bus and no deadlines, so the rig only holds it. */
static void feed(struct rig *rig, int samples)
{
	for (int i = 0; i < samples; i++) {
		rig->sample.time_ns = rig->now_ns += rig->sample_period_ns;
		modbus_personality.sample(rig->device, &rig->sample, rig->now_ns);
	}
}

static struct rig *tilted(double roll_deg, double pitch_deg, enum hinge_axis hinge)
{
	struct rig *rig = fresh(&modbus_personality);

	rig->setup.hinge = hinge;
	rig_set_tilt(rig, roll_deg, pitch_deg);
	memset(rig->device, 0, modbus_personality.size);
	modbus_personality.start(rig->device, &rig->setup, rig->now_ns);
	return rig;
}

static uint32_t withheld(const struct rig *rig)
{
	return modbus_sensor_registers(rig->device, registers);
}

static void a_sensor_at_rest_fills_every_register(void **state __attribute__((unused)))
{
	const int16_t expected[REGISTER_COUNT] = {
		[0] = 3000, [3] = 3000,	 [4] = INT16_MIN, [6] = 1,     [8] = 400,
		[9] = 1,    [14] = -500, [15] = -866,	  [16] = -125,
	};
	struct rig *rig = tilted(30, 0, HINGE_NONE);

	rig->sample.flags |= PL_SAMPLE_HAS_TEMP;
	rig->sample.temp_degc = -12.5;
	feed(rig, 400);
	assert_int_equal(withheld(rig), 0);
	assert_in_range(registers[5], 1, 100);
	registers[5] = 0;
	assert_memory_equal(registers, expected, sizeof(expected));
}

static void nothing_is_measured_before_the_first_sample(void **state __attribute__((unused)))
{
	assert_int_equal(withheld(tilted(0, 0, HINGE_NONE)), ANGLES | SAMPLE);
	assert_int_equal(registers[5], UINT16_MAX);
	assert_int_equal(registers[6], 0);
	assert_int_equal(registers[7], 1);
}

static void a_failed_source_withholds_all_and_gives_its_reason(void **state __attribute__((unused)))
{
	const unsigned int faults[] = { SOURCE_STALE, SOURCE_ACCEL_STUCK, SOURCE_GYRO_STUCK };
	const enum pl_reason reasons[] = { PL_REASON_NO_SAMPLES, PL_REASON_ACCEL_FROZEN,
					   PL_REASON_GYRO_FROZEN };
	struct rig *rig = tilted(5, 5, HINGE_NONE);

	for (size_t i = 0; i < 3; i++) {
		feed(rig, 400);
		assert_int_equal(withheld(rig), 0);
		modbus_personality.source_changed(rig->device, faults[i], rig->now_ns);
		assert_int_equal(withheld(rig), ANGLES | SAMPLE);
		assert_int_equal(registers[6], 3);
		assert_int_equal(registers[7], reasons[i]);
		modbus_personality.source_changed(rig->device, 0, rig->now_ns);
		assert_int_equal(withheld(rig), ANGLES | SAMPLE);
	}
}

static void angles_past_the_largest_sigma_are_withheld(void **state __attribute__((unused)))
{
	struct rig *rig = tilted(5, 5, HINGE_NONE);

	feed(rig, 400);
	rig->setup.max_sigma_rad = 1e-5;
	assert_int_equal(withheld(rig), ANGLES);
	assert_in_range(registers[5], 1, 100);
	assert_int_equal(registers[6], 3);
}

static void a_hinge_is_given_unless_its_axis_is_vertical(void **state __attribute__((unused)))
{
	struct rig *rig = tilted(150, 0, HINGE_X);

	feed(rig, 400);
	assert_int_equal(withheld(rig), 0);
	assert_int_equal(registers[4], 15000);
	rig = tilted(0, 0, HINGE_Z);
	feed(rig, 400);
	assert_int_equal(withheld(rig), 1 << 4);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_sensor_at_rest_fills_every_register),
		cmocka_unit_test(nothing_is_measured_before_the_first_sample),
		cmocka_unit_test(a_failed_source_withholds_all_and_gives_its_reason),
		cmocka_unit_test(angles_past_the_largest_sigma_are_withheld),
		cmocka_unit_test(a_hinge_is_given_unless_its_axis_is_vertical),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
