// SPDX-License-Identifier: MIT
#include <stdlib.h>

#include "unit/support/canopen_master.h"

static struct rig *sq_gix(void)
{
	return started(&sq_gix_personality);
}

static struct rig *tilted(double roll_deg, double pitch_deg)
{
	struct rig *rig = fresh(&sq_gix_personality);

	rig_set_tilt(rig, roll_deg, pitch_deg);
	return settle(rig);
}

static void turn(struct rig *rig, double rate_dps, int64_t duration_ns)
{
	rig->sample.gyro_radps[2] = rate_dps * RAD_PER_DEG;
	rig_run(rig, duration_ns);
	rig->sample.gyro_radps[2] = 0;
}

static void three_tpdos_flow_every_100_ms(void **state __attribute__((unused)))
{
	struct rig *rig = sq_gix();

	rig->sample.flags = PL_SAMPLE_HAS_TEMP;
	rig->sample.temp_degc = -12.4;
	rig_run(rig, 1000 * MS);
	assert_int_equal(rig->frame_count, 30);
	assert_saw(rig, "191#000000000000F4");
	assert_saw(rig, "291#0000000018FC");
	assert_saw(rig, "391#000000000000");
}

static void signs_and_scales_at_roll_10_and_pitch_minus_5(void **state __attribute__((unused)))
{
	struct rig *rig = tilted(10, -5);

	assert_reads_near(rig, 0x6010, 0, -500, 1);
	assert_reads_near(rig, 0x6120, 0, 1000, 1);
	assert_reads(rig, 0x4000, 1, -87);
	assert_reads(rig, 0x4000, 2, -173);
	assert_reads(rig, 0x4000, 3, -981);
	assert_reads_near(rig, 0x4007, 1, 871, 1);
	assert_reads_near(rig, 0x4007, 2, -435, 1);
	assert_reads_near(rig, 0x4007, 3, 38, 1);
	assert_reads_near(rig, 0x4007, 4, 9952, 1);
	sdo_write(rig, 0x6000, 0, 1000);
	assert_reads(rig, 0x6110, 0, -5);
	assert_reads(rig, 0x6020, 0, 10);
	assert_refuses(rig, 0x6000, 0, 1, 0x06090030);
}

static void rates_are_in_tenths_with_the_pitch_rate_first(void **state __attribute__((unused)))
{
	struct rig *rig = sq_gix();

	sdo_write(rig, 0x1801, 1, 0xc0000291);
	set_pdo(rig, 0x1802, 5, 4);
	rig->sample.gyro_radps[0] = 3.0 * RAD_PER_DEG;
	rig->sample.gyro_radps[1] = 2.3 * RAD_PER_DEG;
	rig->sample.gyro_radps[2] = -1.0 * RAD_PER_DEG;
	rig_clear(rig);
	rig_run(rig, 100 * MS);
	assert_int_equal(rig_count(rig, 0x391), 25);
	assert_saw(rig, "391#1E001700F6FF");
	assert_reads_near(rig, 0x4002, 0, 23, 1);
	assert_reads_near(rig, 0x4003, 0, 30, 1);
}

static void vibration_does_not_alias_into_a_slow_tpdo(void **state __attribute__((unused)))
{
	struct rig *rig = sq_gix();

	/* Sampled every 100 ms, this 50 Hz would look like a steady 500 mg. */
	for (int i = 1; i <= 400; i++) {
		rig->sample.accel_mps2[0] = 0.5 * GRAVITY_MPS2 * cos(i * M_PI / 2);
		rig_run(rig, 5 * MS);
	}
	assert_float_equal((float)sign_extend(get_le(rig_latest(rig, 0x291)->frame.data, 2), 16), 0,
			   1);
}

static void yaw_is_unsigned_and_can_be_reset_or_held(void **state __attribute__((unused)))
{
	struct rig *rig = sq_gix();

	turn(rig, -30, 1000 * MS);
	assert_reads_near(rig, 0x4005, 0, 33000, 50);
	assert_reads_near(rig, 0x4006, 0, 33000, 50);
	sdo_write(rig, 0x3211, 0, 1);
	assert_reads(rig, 0x4005, 0, 0);
	assert_reads(rig, 0x3211, 0, 0);

	turn(rig, 30, 1000 * MS);
	rig_run(rig, 100 * MS);
	sdo_write(rig, 0x3210, 0, 1);
	turn(rig, 0.5, 4000 * MS);
	assert_reads_near(rig, 0x4005, 0, 3000, 50);
	rig_send(rig, "000#8111");
	assert_reads(rig, 0x4005, 0, 0);
	assert_reads(rig, 0x3210, 0, 0);
}

static void reset_keeps_the_tilt(void **state __attribute__((unused)))
{
	struct rig *rig = tilted(10, 0);

	assert_answer(rig, "611#2310210072657365", "591#6010210000000000");
	assert_saw(rig, "711#00");
	assert_saw(rig, "191#0000E803000000");
	assert_refuses(rig, 0x2110, 0, 1, 0x08000020);
}

static void heading_rpdo_snaps_the_yaw_and_times_out(void **state __attribute__((unused)))
{
	struct rig *rig = sq_gix();

	rig_send(rig, "211#FFFF32000000");
	rig_send(rig, "211#2823FFFF0000");
	rig_send(rig, "211#A18C32000000");
	rig_send(rig, "211#28233200");
	rig_run(rig, 200 * MS);
	assert_reads(rig, 0x4008, 0, 0);
	assert_reads(rig, 0x4005, 0, 0);

	rig_send(rig, "211#282332007800AAAA");
	assert_reads(rig, 0x3110, 3, 50);
	assert_reads(rig, 0x3110, 2, 120);
	rig_run(rig, 1495 * MS);
	assert_reads_near(rig, 0x4005, 0, 9000, 5);
	assert_reads(rig, 0x4008, 0, 2);
	rig_run(rig, 5 * MS);
	assert_int_equal(rig_count(rig, 0x91), 0);
	assert_reads(rig, 0x4008, 0, 0);
}

static void only_valid_speeds_count_and_for_500_ms(void **state __attribute__((unused)))
{
	struct rig *rig = sq_gix();

	sdo_write(rig, 0x3010, 0, 1000000);
	sdo_write(rig, 0x3102, 1, INT16_MIN);
	sdo_write(rig, 0x3101, 1, INT32_MIN);
	sdo_write(rig, 0x3101, 2, -30001);
	assert_reads(rig, 0x4008, 0, 0);
	sdo_write(rig, 0x3101, 2, -30000);
	rig_run(rig, 495 * MS);
	assert_reads(rig, 0x4008, 0, 1);
	rig_run(rig, 5 * MS);
	assert_reads(rig, 0x4008, 0, 0);
}

static void four_settings_wait_for_a_save_and_a_restart(void **state __attribute__((unused)))
{
	struct rig *rig = sq_gix();

	for (int saves = 0; saves < 2; saves++) {
		sdo_write(rig, 0x2100, 0, 0);
		sdo_write(rig, 0x2101, 0, 0x22);
		sdo_write(rig, 0x2102, 0, 1);
		sdo_write(rig, 0x3000, 0, 18); /* down is +X, not -X */
		if (saves)
			sdo_write(rig, 0x1010, 1, SAVE);
		assert_answer(rig, "000#8211", "711#00");
		assert_int_equal(rig_outputs(rig).bitrate_bps, 250000);
		assert_false(rig_outputs(rig).terminator_on);
		assert_reads(rig, 0x4000, 3, -1000);
		assert_answer(rig, "000#8111", saves ? "722#00" : "711#00");
	}
	assert_int_equal(rig->frame_count, 1);
	rig_run(rig, 2000 * MS);
	assert_saw(rig, "2A2#00000000E803");
	assert_int_equal(llabs(sdo_read(rig, 0x6020, 0)), 18000);
	assert_int_equal(rig_outputs(rig).bitrate_bps, 1000000);
	assert_true(rig_outputs(rig).has_terminator && rig_outputs(rig).terminator_on);
}

static void boot_up_waits_for_the_new_bit_rate(void **state __attribute__((unused)))
{
	struct rig *rig = fresh(&sq_gix_personality);

	rig->setup.manages_link = true;
	rig_set_link(settle(rig), LINK_ACTIVE);
	assert_saw(rig, "711#00");
	sdo_write(rig, 0x2100, 0, 2);
	sdo_write(rig, 0x1010, 1, SAVE);
	assert_no_answer(rig, "000#8111");
	rig_set_link(rig, LINK_DOWN);
	rig_run(rig, 1000 * MS);
	rig_set_link(rig, LINK_ACTIVE);
	assert_saw(rig, "711#00");
}

static void load_returns_to_the_saved_values_except_those_four(void **state __attribute__((unused)))
{
	struct rig *rig = sq_gix();

	sdo_write(rig, 0x6000, 0, 100);
	sdo_write(rig, 0x1010, 1, SAVE);
	sdo_write(rig, 0x6000, 0, 1000);
	sdo_write(rig, 0x1017, 0, 10);
	sdo_write(rig, 0x2101, 0, 5);
	set_pdo(rig, 0x1800, 5, 10);
	sdo_write(rig, 0x1011, 1, LOAD);
	rig_clear(rig);
	rig_run(rig, 1000 * MS);
	assert_int_equal(rig->frame_count, 30);
	assert_reads(rig, 0x6000, 0, 100);
	assert_reads(rig, 0x2101, 0, 5);
}

static void what_the_device_lacks_is_refused(void **state __attribute__((unused)))
{
	struct rig *rig = sq_gix();

	assert_no_answer(rig, "711#R");
	assert_no_answer(rig, "191#R");
	rig_send(rig, "7E5#0401000000000000");
	assert_no_answer(rig, "7E5#5E00000000000000");
	assert_unreadable(rig, 0x1003, 0, 0x06020000);
	assert_unreadable(rig, 0x1008, 0, 0x06020000);
	assert_refuses(rig, 0x1005, 0, 0x81, 0x06010000);
	assert_refuses(rig, 0x1014, 0, 0x80000091, 0x06010000);
	assert_refuses(rig, 0x1029, 1, 1, 0x06010000);
	assert_refuses(rig, 0x1400, 5, 1, 0x06010000);
	assert_refuses(rig, 0x1803, 1, 0x00000491, 0x06090030);
	assert_refuses(rig, 0x1803, 1, 0x60000491, 0x06090030);
	assert_refuses(rig, 0x1803, 2, 0, 0x06090030);
	assert_refuses(rig, 0x1803, 2, 252, 0x06090030);
	assert_refuses(rig, 0x1803, 2, 253, 0x06090030);
	assert_refuses(rig, 0x1603, 1, 0x00050008, 0x06040041);
	assert_refuses(rig, 0x2100, 0, 1, 0x06090030);
	assert_refuses(rig, 0x2101, 0, 0, 0x06090032);
	assert_refuses(rig, 0x2101, 0, 128, 0x06090031);
	rig_send(rig, "000#8011");
	assert_refuses(rig, 0x1005, 0, 0x40000080, 0x06090030);
}

static void each_fault_has_its_bit_and_clears(void **state __attribute__((unused)))
{
	static const struct {
		unsigned int flags, source;
		double temp_degc;
		const char *emcy;
	} cases[] = {
		{ PL_SAMPLE_ACCEL_CLIPPED, .emcy = "091#00FF210100000000" },
		{ PL_SAMPLE_GYRO_CLIPPED, .emcy = "091#00FF210200000000" },
		{ .source = SOURCE_ACCEL_STUCK, .emcy = "091#00FF210400000000" },
		{ .source = SOURCE_GYRO_STUCK, .emcy = "091#00FF210800000000" },
		{ .source = SOURCE_STALE, .emcy = "091#00FF218000000000" },
		{ .temp_degc = 86, .emcy = "091#00FF210002000000" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct rig *rig = sq_gix();

		rig->sample.flags = cases[i].flags | PL_SAMPLE_HAS_TEMP;
		rig->sample.temp_degc = cases[i].temp_degc;
		rig_set_source(rig, cases[i].source);
		rig_run(rig, 5 * MS);
		assert_saw(rig, cases[i].emcy);
		rig->sample.flags = PL_SAMPLE_HAS_TEMP;
		rig->sample.temp_degc = 85;
		rig_set_source(rig, 0);
		rig_run(rig, 5000 * MS);
		assert_saw(rig, "091#0000000000000000");
		assert_reads(rig, 0x4013, 0, 0);
	}
}

static void gap_in_the_samples_is_a_timing_error(void **state __attribute__((unused)))
{
	struct rig *rig = sq_gix();

	rig->next_sample_ns += 300 * MS;
	rig_run(rig, 310 * MS);
	assert_true(sdo_read(rig, 0x4013, 0) & BIT(10));
}

static void failed_self_test_withholds_angles_until_it_passes(void **state __attribute__((unused)))
{
	struct rig *rig = fresh(&sq_gix_personality);

	rig->sample.accel_mps2[2] = -1; /* as if in g */
	assert_reads(settle(rig), 0x4013, 0, 0x30);
	assert_unreadable(rig, 0x6010, 0, 0x08000024);
	assert_int_equal(rig->personality->estimate(rig->device)->state, PL_STATE_INVALID);
	rig_set_tilt(rig, 0, 0);
	rig_run(rig, 5000 * MS);
	assert_reads(rig, 0x4013, 0, 0);

	rig_send(rig, "000#8111");
	turn(rig, 400, 600 * MS);
	assert_int_equal(sdo_read(rig, 0x4013, 0) & 0x70, 0x50);
}

static void foreign_calibration_record_is_a_fault(void **state __attribute__((unused)))
{
	struct rig *rig = sq_gix();

	assert_reads(rig, 0x3402, 3, 3);
	sdo_write(rig, 0x3402, 1, 2151);
	assert_saw(rig, "091#00FF210010000000");
	assert_reads(rig, 0x3402, 3, 2);
	sdo_write(rig, 0x3402, 1, 0);
	assert_reads(rig, 0x3402, 3, 1);
}

static void trim_removes_the_bias_from_the_rates_only(void **state __attribute__((unused)))
{
	struct rig *rig = fresh(&sq_gix_personality);

	rig->sample.gyro_radps[0] = 0.8 * RAD_PER_DEG;
	assert_reads(settle(rig), 0x3212, 0, 0);
	/* As an RPDO would, which repeats itself. */
	for (int i = 0; i < 100 && !sdo_read(rig, 0x3212, 0); i++) {
		sdo_write(rig, 0x3212, 0, 1);
		rig_run(rig, 100 * MS);
	}
	assert_reads(rig, 0x3212, 0, 1);
	assert_reads(rig, 0x4001, 1, 8);
	assert_reads(rig, 0x4003, 0, 0);
	rig_send(rig, "000#8111");
	sdo_write(rig, 0x3212, 0, 1);
	rig_run(rig, 10 * MS);
	assert_reads(rig, 0x3212, 0, 0);
}

/* Asks for a trim and gives it no rest. */
static struct rig *trimming_while_slewing(int duration_ms)
{
	struct rig *rig = started(&sq_gix_personality);

	sdo_write(rig, 0x3212, 0, 1);
	for (int i = 0; i < duration_ms / 100; i++) {
		rig->sample.gyro_radps[2] = (i % 2 ? 30 : -30) * RAD_PER_DEG;
		rig_run(rig, 100 * MS);
	}
	return rig;
}

static void assert_follows_a_steady_turn(struct rig *rig)
{
	sdo_write(rig, 0x3211, 0, 1);
	rig->sample.gyro_radps[2] = 5 * RAD_PER_DEG;
	rig_run(rig, 3000 * MS);
	assert_reads_near(rig, 0x4005, 0, 1500, 50);
	assert_reads(rig, 0x3212, 0, 0);
}

static void waiting_trim_ends_at_a_reset_or_after_5_s(void **state __attribute__((unused)))
{
	struct rig *rig = trimming_while_slewing(1000);

	rig_send(rig, "000#8111");
	assert_follows_a_steady_turn(rig);
	assert_follows_a_steady_turn(trimming_while_slewing(5200));
}

/* Only the mean of the two wheels agrees with the accelerometer. Unaided, 2 m/s² is 11.5°. */
static void mean_speed_keeps_an_accelerating_vehicle_level(void **state __attribute__((unused)))
{
	struct rig *rig = sq_gix();

	sdo_write(rig, 0x3010, 0, 1000000);
	map_pdo(rig, 0x1401, (uint32_t[]){ 0x31020110, 0x31010420, 0 });
	for (int step = -200; step < 600; step++) {
		struct can_frame frame = { .can_id = 0x311, .len = 6 };
		uint64_t speed_mmps = step > 0 ? 20 * (uint64_t)step : 0;

		put_le(frame.data, 6, speed_mmps / 2 | speed_mmps * 3 / 2 << 16);
		rig_receive(rig, &frame);
		rig->sample.accel_mps2[0] = step >= 0 ? 2 : 0;
		rig_run(rig, 10 * MS);
	}
	assert_true(rig->personality->estimate(rig->device)->flags & PL_ESTIMATE_SPEED_AIDED);
	assert_reads_near(rig, 0x6010, 0, 0, 50);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(three_tpdos_flow_every_100_ms),
		cmocka_unit_test(signs_and_scales_at_roll_10_and_pitch_minus_5),
		cmocka_unit_test(rates_are_in_tenths_with_the_pitch_rate_first),
		cmocka_unit_test(vibration_does_not_alias_into_a_slow_tpdo),
		cmocka_unit_test(yaw_is_unsigned_and_can_be_reset_or_held),
		cmocka_unit_test(reset_keeps_the_tilt),
		cmocka_unit_test(heading_rpdo_snaps_the_yaw_and_times_out),
		cmocka_unit_test(only_valid_speeds_count_and_for_500_ms),
		cmocka_unit_test(four_settings_wait_for_a_save_and_a_restart),
		cmocka_unit_test(boot_up_waits_for_the_new_bit_rate),
		cmocka_unit_test(load_returns_to_the_saved_values_except_those_four),
		cmocka_unit_test(what_the_device_lacks_is_refused),
		cmocka_unit_test(each_fault_has_its_bit_and_clears),
		cmocka_unit_test(gap_in_the_samples_is_a_timing_error),
		cmocka_unit_test(failed_self_test_withholds_angles_until_it_passes),
		cmocka_unit_test(foreign_calibration_record_is_a_fault),
		cmocka_unit_test(trim_removes_the_bias_from_the_rates_only),
		cmocka_unit_test(waiting_trim_ends_at_a_reset_or_after_5_s),
		cmocka_unit_test(mean_speed_keeps_an_accelerating_vehicle_level),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
