// SPDX-License-Identifier: MIT
#include "unit/support/canopen_master.h"

static bool is_energised(const struct rig *rig)
{
	return rig_outputs(rig).relay_energised;
}

/* In the device's axes, whose Y points left. */
static void accelerate(struct rig *rig, double x_g, double y_g, int64_t duration_ns)
{
	rig->sample.accel_mps2[0] = x_g * GRAVITY_MPS2;
	rig->sample.accel_mps2[1] = -y_g * GRAVITY_MPS2;
	rig_run(rig, duration_ns);
}

static void pdo_holds_x_y_and_the_magnitude_every_20_ms(void **state __attribute__((unused)))
{
	struct rig *rig = started(&ram900s_personality);

	accelerate(rig, 0.3, -0.4, 1000 * MS);
	assert_int_equal(rig->frame_count, 0);
	assert_answer(rig, "000#0101", "181#2C0170FEF401F401");
	rig_clear(rig);
	rig_run(rig, 1000 * MS);
	assert_int_equal(rig->frame_count, 50);
	assert_no_answer(rig, "181#R");
}

static void smaller_resolution_is_finer_and_values_are_clamped(void **state __attribute__((unused)))
{
	struct rig *rig = started(&ram900s_personality);

	accelerate(rig, -0.024, 3, 1000 * MS);
	assert_reads(rig, 0x3000, 2, 2000);
	assert_reads(rig, 0x3000, 4, 2000);
	sdo_write(rig, 0x6000, 0, 100);
	assert_reads(rig, 0x3000, 1, -240);
	sdo_write(rig, 0x6000, 0, 1);
	assert_reads(rig, 0x3000, 1, -24000);
	assert_reads(rig, 0x3000, 2, 32767);
}

static void filter_is_3_db_down_at_10_hz(void **state __attribute__((unused)))
{
	struct rig *rig = fresh(&ram900s_personality);
	double peak = 0;

	rig->sample_period_ns = MS;
	settle(rig);
	for (int i = 0; i < 2000; i++) {
		accelerate(rig, sin(i * M_PI / 50), 0, MS);
		peak = i < 1000 ? 0 : fmax(peak, (double)sdo_read(rig, 0x3000, 1));
	}
	assert_float_equal((float)peak, 707, 5);
}

static void relay_trips_at_once_and_recovers_after_a_quiet_second(void **state
								  __attribute__((unused)))
{
	struct rig *rig = fresh(&ram900s_personality);

	rig->sample_period_ns = 0;
	assert_false(is_energised(settle(rig)));
	rig->sample_period_ns = 5 * MS;
	accelerate(rig, 0.11, 0.11, 1000 * MS);
	assert_true(is_energised(rig));
	accelerate(rig, 0.12, 0.12, 100 * MS);
	assert_false(is_energised(rig));
	assert_int_equal(rig->frame_count, 0);
	accelerate(rig, 0, 0, 900 * MS);
	accelerate(rig, 0, -0.3, 100 * MS);
	rig_send(rig, "000#8101");
	accelerate(rig, 0, 0, 1000 * MS);
	assert_false(is_energised(rig));
	rig_run(rig, 100 * MS);
	assert_true(is_energised(rig));
}

static void relay_trips_at_the_threshold_itself(void **state __attribute__((unused)))
{
	struct rig *rig = fresh(&ram900s_personality);

	rig->sample.accel_mps2[0] = 0.16 * GRAVITY_MPS2;
	assert_false(is_energised(settle(rig)));
}

static void relay_options_act(void **state __attribute__((unused)))
{
	struct rig *rig = fresh(&ram900s_personality);

	rig_set_option(rig, "relay_threshold_g", 0.5);
	rig_set_option(rig, "relay_trigger_s", 1);
	rig_set_option(rig, "relay_decay_percent", 50);
	rig_set_option(rig, "relay_decay_s", 3);
	accelerate(settle(rig), 0.6, 0, 1000 * MS);
	assert_true(is_energised(rig));
	rig_run(rig, 100 * MS);
	assert_false(is_energised(rig));
	accelerate(rig, 0.26, 0, 5000 * MS);
	accelerate(rig, 0.24, 0, 3000 * MS);
	assert_false(is_energised(rig));
	rig_run(rig, 100 * MS);
	assert_true(is_energised(rig));
}

static void failed_source_drops_the_relay_and_the_currents(void **state __attribute__((unused)))
{
	struct rig *rig = started(&ram900s_personality);

	rig_set_source(rig, SOURCE_STALE);
	assert_false(is_energised(rig));
	assert_true(isnan(rig_outputs(rig).current_ma[0]));
	assert_reads(rig, 0x1002, 0, 1);
	rig_set_source(rig, 0);
	rig_run(rig, 900 * MS);
	assert_false(is_energised(rig));
	rig_run(rig, 200 * MS);
	assert_true(is_energised(rig));
}

static void pulse(struct rig *rig)
{
	rig->personality->test_input(rig->device, true, rig->now_ns);
	rig->personality->test_input(rig->device, true, rig->now_ns);
	rig->personality->test_input(rig->device, false, rig->now_ns);
	rig_poll(rig);
}

static void two_test_pulses_within_2_s_release_the_relay_for_1_s(void **state
								 __attribute__((unused)))
{
	struct rig *rig = started(&ram900s_personality);

	pulse(rig);
	rig_run(rig, 2001 * MS);
	pulse(rig);
	assert_true(is_energised(rig));
	rig_run(rig, 1999 * MS);
	pulse(rig);
	rig_run(rig, 999 * MS);
	assert_false(is_energised(rig));
	rig_run(rig, MS);
	assert_true(is_energised(rig));
}

static void currents_follow_either_law(void **state __attribute__((unused)))
{
	static const float expected_ma[2][2] = { { 8, 20 }, { 11, 18 } };

	for (int is_signed = 0; is_signed < 2; is_signed++) {
		struct rig *rig = fresh(&ram900s_personality);

		rig_set_option(rig, "signed_current", is_signed);
		accelerate(settle(rig), -0.25, 1.5, 1000 * MS);
		for (int axis = 0; axis < 2; axis++)
			assert_float_equal((float)rig_outputs(rig).current_ma[axis],
					   expected_ma[is_signed][axis], 0.001);
	}
}

static void load_resets_live_and_stored_values(void **state __attribute__((unused)))
{
	struct rig *rig = started(&ram900s_personality);

	sdo_write(rig, 0x2100, 0, 8);
	sdo_write(rig, 0x2101, 0, 9);
	sdo_write(rig, 0x1017, 0, 100);
	sdo_write(rig, 0x1010, 1, SAVE);
	assert_int_equal(rig_outputs(rig).bitrate_bps, 50000);
	assert_answer(rig, "000#8101", "709#00");
	assert_int_equal(rig_outputs(rig).bitrate_bps, 1000000);
	sdo_write(rig, 0x1011, 1, LOAD);
	assert_true(rig->deadline_ns == TIME_NEVER);
	assert_reads(rig, 0x2101, 0, 1);
	assert_reads(rig, 0x1014, 0, 0x89);
	rig_start(rig);
	assert_saw(rig, "701#00");
}

static void sync_and_emcy_take_new_and_long_identifiers(void **state __attribute__((unused)))
{
	struct rig *rig = started(&ram900s_personality);

	assert_refuses(rig, 0x1005, 0, 0x40000080, 0x06090030);
	assert_refuses(rig, 0x1800, 2, 253, 0x06090030);
	assert_unreadable(rig, 0x1800, 3, 0x06090011);
	sdo_write(rig, 0x1005, 0, 0x20000080);
	sdo_write(rig, 0x1014, 0, 0x21234567);
	sdo_write(rig, 0x1800, 2, 1);
	sdo_write(rig, 0x1016, 1, 0x007f0064);
	rig_send(rig, "000#0101");
	assert_no_answer(rig, "080#");
	assert_answer(rig, "00000080#", "181#0000000000000000");
	rig_send(rig, "77F#05");
	rig_run(rig, 100 * MS);
	assert_saw(rig, "01234567#3081100000000000");
	assert_answer(rig, "701#R", "701#7F");
}

static void corrupt_samples_trip_the_relay_and_pass(void **state __attribute__((unused)))
{
	struct rig *rig = started(&ram900s_personality);

	assert_true(rig_outputs(rig).relay_energised);
	rig->sample.accel_mps2[0] = 1e200;
	rig_run(rig, 20 * MS);
	assert_false(rig_outputs(rig).relay_energised);
	rig->sample.accel_mps2[0] = 0;
	rig_run(rig, 2000 * MS);
	assert_true(rig_outputs(rig).relay_energised);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(pdo_holds_x_y_and_the_magnitude_every_20_ms),
		cmocka_unit_test(smaller_resolution_is_finer_and_values_are_clamped),
		cmocka_unit_test(filter_is_3_db_down_at_10_hz),
		cmocka_unit_test(relay_trips_at_once_and_recovers_after_a_quiet_second),
		cmocka_unit_test(relay_trips_at_the_threshold_itself),
		cmocka_unit_test(relay_options_act),
		cmocka_unit_test(failed_source_drops_the_relay_and_the_currents),
		cmocka_unit_test(two_test_pulses_within_2_s_release_the_relay_for_1_s),
		cmocka_unit_test(currents_follow_either_law),
		cmocka_unit_test(load_resets_live_and_stored_values),
		cmocka_unit_test(sync_and_emcy_take_new_and_long_identifiers),
		cmocka_unit_test(corrupt_samples_trip_the_relay_and_pass),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
