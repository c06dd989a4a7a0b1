// SPDX-License-Identifier: MIT
#include "unit/support/canopen_master.h"

static struct rig *tilted(double roll_deg, double pitch_deg)
{
	struct rig *rig = fresh(&cia410_personality);

	rig_set_tilt(rig, roll_deg, pitch_deg);
	return settle(rig);
}

static void resolution_scales_both_widths_and_16_bits_saturate(void **state __attribute__((unused)))
{
	struct rig *rig = tilted(-40, 2.5);

	assert_reads(rig, 0x6010, 0, 250);
	assert_reads(rig, 0x6120, 0, -4000);
	sdo_write(rig, 0x6000, 0, 1);
	assert_reads_near(rig, 0x6010, 0, 2500, 2);
	assert_reads_near(rig, 0x6120, 0, -40000, 2);
	assert_reads(rig, 0x6020, 0, -32767);
}

static void offsets_act_only_when_enabled_and_after_inversion(void **state __attribute__((unused)))
{
	struct rig *rig = tilted(10, 2.5);

	sdo_write(rig, 0x6023, 0, 7);
	sdo_write(rig, 0x6124, 0, -2);
	assert_reads(rig, 0x6020, 0, 1000);
	sdo_write(rig, 0x6021, 0, 1);
	assert_reads(rig, 0x6020, 0, -1000);
	sdo_write(rig, 0x6121, 0, 3);
	assert_reads(rig, 0x6020, 0, -995);
	assert_reads(rig, 0x6120, 0, -995);
	assert_reads(rig, 0x6010, 0, 250);
	assert_refuses(rig, 0x6021, 0, 4, 0x06090031);
	assert_refuses(rig, 0x6124, 0, 36001, 0x06090031);
	assert_refuses(rig, 0x6123, 0, INT32_MIN, 0x06090032);
}

static void preset_sets_the_offset_and_survives_a_restart(void **state __attribute__((unused)))
{
	struct rig *rig = tilted(0, 2.5);

	sdo_write(rig, 0x6011, 0, 2);
	sdo_write(rig, 0x6014, 0, 30);
	sdo_write(rig, 0x6012, 0, 0);
	assert_reads(rig, 0x6013, 0, -280);
	assert_reads(rig, 0x6010, 0, 0);
	sdo_write(rig, 0x1010, 3, SAVE);
	rig_set_tilt(rig, 0, 4);
	assert_reads(settle(rig), 0x6010, 0, 150);

	sdo_write(rig, 0x6000, 0, 100);
	assert_reads(rig, 0x6113, 0, -28);
	assert_reads(rig, 0x6010, 0, 15);
	sdo_write(rig, 0x6011, 0, 3);
	sdo_write(rig, 0x6112, 0, 450);
	assert_reads(rig, 0x6010, 0, 450);
}

static void roll_is_continuous_about_an_upside_down_preset(void **state __attribute__((unused)))
{
	for (int operating = 2; operating <= 3; operating++) {
		struct rig *rig = tilted(179, 0);

		sdo_write(rig, 0x6021, 0, operating);
		sdo_write(rig, 0x6022, 0, 100);
		sdo_write(rig, 0x1010, 3, SAVE);
		rig_set_tilt(rig, -178, 0);
		assert_reads(settle(rig), 0x6020, 0, operating == 2 ? 400 : -200);
		assert_reads(rig, 0x6120, 0, operating == 2 ? 400 : -200);
		sdo_write(rig, 0x6122, 0, 27000);
		assert_reads(rig, 0x6120, 0, 27000);
	}
}

static void preset_needs_a_valid_angle(void **state __attribute__((unused)))
{
	struct rig *rig = tilted(0, 2.5);

	rig_set_source(rig, SOURCE_STALE);
	assert_refuses(rig, 0x6012, 0, 100, 0x08000022);
	assert_reads(rig, 0x6013, 0, 0);
}

static void lateral_slope_can_be_per_axis(void **state __attribute__((unused)))
{
	struct rig *rig = tilted(30, 60);

	assert_reads(rig, 0x6020, 0, 3000);
	sdo_write(rig, 0x3001, 0, 1);
	assert_reads(rig, 0x6020, 0, 1448); /* asin(sin 30° cos 60°) */
	assert_reads(rig, 0x6010, 0, 6000);
}

static void new_orientation_shows_nothing_of_the_old_one(void **state __attribute__((unused)))
{
	struct rig *rig = tilted(10, 0);

	sdo_write(rig, 0x3000, 0, 22); /* turned about the down axis, by half a turn */
	assert_unreadable(rig, 0x6020, 0, 0x08000024);
	rig_run(rig, 2000 * MS);
	assert_reads(rig, 0x6020, 0, -1000);
	assert_reads(rig, 0x5000, 2, 174);
}

static void an_angle_beyond_max_sigma_leaves_only_with_its_doubt(void **state
								 __attribute__((unused)))
{
	struct rig *rig = tilted(0, 2.5);
	double limit_rad = rig->setup.max_sigma_rad;

	map_pdo(rig, 0x1801, (const uint32_t[]){ 0x60100010, 0x50040010, 0 });
	rig_send(rig, "000#010A");
	rig->setup.max_sigma_rad = 1e-9;
	rig_run(rig, 10 * MS);
	assert_saw(rig, "08A#105021..........");
	assert_answer(rig, "080#", "28A#FA00....");
	assert_int_equal(rig_count(rig, 0x18a), 0);
	assert_int_equal(rig_count(rig, 0x48a), 0);
	assert_unreadable(rig, 0x6010, 0, 0x08000024);
	assert_refuses(rig, 0x6012, 0, 100, 0x08000022);
	assert_true(sdo_read(rig, 0x5004, 0) > 0);

	rig->setup.max_sigma_rad = limit_rad;
	rig_run(rig, 10 * MS);
	assert_answer(rig, "080#", "18A#FA000000");
	assert_reads(rig, 0x1001, 0, 0);
}

static void status_and_sigma_follow_the_estimate(void **state __attribute__((unused)))
{
	struct rig *rig = fresh(&cia410_personality);
	const struct pl_estimate *estimate;

	rig->sample_period_ns = 0;
	assert_reads(settle(rig), 0x5005, 0, 0);
	rig->sample_period_ns = 5 * MS;
	rig_run(rig, 3000 * MS);
	assert_int_equal(sdo_read(rig, 0x5005, 0) & 0x0f, 1);
	estimate = rig->personality->estimate(rig->device);
	assert_reads_near(rig, 0x5004, 0, (float)(estimate->tilt_sigma_rad * DEG_PER_RAD * 1000),
			  1);

	sdo_write(rig, 0x5100, 1, 0);
	sdo_write(rig, 0x5101, 1, 27000);
	rig_run(rig, 200 * MS);
	assert_int_equal(sdo_read(rig, 0x5005, 0) & 0x0f, 0x0d);
	assert_reads_near(rig, 0x5003, 0, 27000, 5);
	rig->sample.gyro_radps[1] = -10 * RAD_PER_DEG;
	rig_run(rig, 5 * MS);
	assert_reads_near(rig, 0x5001, 2, -500, 2);
	rig_set_source(rig, SOURCE_STALE);
	assert_int_equal(sdo_read(rig, 0x5005, 0) & 3, 3);
}

static void identity_comes_from_the_options(void **state __attribute__((unused)))
{
	struct rig *rig = fresh(&cia410_personality);

	rig_set_option(rig, "vendor_id", 0x1234);
	rig_set_option(rig, "product_code", 7);
	rig_set_option(rig, "revision", 8);
	assert_reads(settle(rig), 0x1018, 1, 0x1234);
	assert_reads(rig, 0x1018, 2, 7);
	assert_reads(rig, 0x1018, 3, 8);
}

static void terminator_and_recovery_act_at_once(void **state __attribute__((unused)))
{
	struct rig *rig = tilted(0, 0);

	assert_true(rig_outputs(rig).recover_bus_off && !rig_outputs(rig).terminator_on);
	sdo_write(rig, 0x2002, 0, 0);
	sdo_write(rig, 0x2102, 0, 1);
	assert_true(!rig_outputs(rig).recover_bus_off && rig_outputs(rig).terminator_on);
}

static void locked_device_still_takes_aiding(void **state __attribute__((unused)))
{
	struct rig *rig = fresh(&cia410_personality);

	rig->setup.locked = true;
	sdo_write(settle(rig), 0x5100, 1, 100);
	assert_true(sdo_read(rig, 0x5005, 0) & 4);
	assert_refuses(rig, 0x5112, 0, 1, 0x08000021);
}

static void samples_that_give_no_attitude_become_a_fault(void **state __attribute__((unused)))
{
	struct rig *rig = fresh(&cia410_personality);

	rig->sample.accel_mps2[2] = 0;
	rig_run(settle(rig), 1000 * MS);
	assert_saw(rig, "08A#1050210001000000");
	assert_reads(rig, 0x5000, 3, 0);
	assert_unreadable(rig, 0x6010, 0, 0x08000024);
}

static void corrupt_samples_do_not_repeat_the_last_good_one(void **state __attribute__((unused)))
{
	struct rig *rig = tilted(10, 0);

	rig->sample.gyro_radps[0] = 1e4;
	rig_run(rig, 5 * MS);
	assert_unreadable(rig, 0x5000, 2, 0x08000024);
	assert_unreadable(rig, 0x5001, 1, 0x08000024);
	assert_int_equal(sdo_read(rig, 0x5005, 0) & 3, PL_STATE_INVALID);
	rig->sample.gyro_radps[0] = 0;
	rig_run(rig, 5 * MS);
	assert_reads(rig, 0x5000, 2, -174);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(resolution_scales_both_widths_and_16_bits_saturate),
		cmocka_unit_test(offsets_act_only_when_enabled_and_after_inversion),
		cmocka_unit_test(preset_sets_the_offset_and_survives_a_restart),
		cmocka_unit_test(roll_is_continuous_about_an_upside_down_preset),
		cmocka_unit_test(preset_needs_a_valid_angle),
		cmocka_unit_test(lateral_slope_can_be_per_axis),
		cmocka_unit_test(new_orientation_shows_nothing_of_the_old_one),
		cmocka_unit_test(an_angle_beyond_max_sigma_leaves_only_with_its_doubt),
		cmocka_unit_test(status_and_sigma_follow_the_estimate),
		cmocka_unit_test(identity_comes_from_the_options),
		cmocka_unit_test(terminator_and_recovery_act_at_once),
		cmocka_unit_test(locked_device_still_takes_aiding),
		cmocka_unit_test(samples_that_give_no_attitude_become_a_fault),
		cmocka_unit_test(corrupt_samples_do_not_repeat_the_last_good_one),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
