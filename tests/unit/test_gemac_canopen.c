// SPDX-License-Identifier: MIT
#include <errno.h>

#include "unit/support/canopen_master.h"
#include "personality/gemac/gemac.h"

static struct rig *gemac(void)
{
	return started(&gemac_canopen_personality);
}

static void axes_are_forward_left_up(void **state __attribute__((unused)))
{
	struct rig *rig = fresh(&gemac_canopen_personality);

	rig_set_tilt(rig, 30, 0);
	for (int axis = 0; axis < 3; axis++)
		rig->sample.gyro_radps[axis] = 7 * RAD_PER_DEG;
	rig->sample.flags = PL_SAMPLE_HAS_TEMP;
	rig->sample.temp_degc = -5;
	rig_send(settle(rig), "000#010A");
	assert_answer(rig, "080#", "18A#00000008DB0D");
	assert_saw(rig, "28A#2003E0FCE0FC");
	assert_int_equal(rig->frame_count, 2);
	assert_reads(rig, 0x3102, 5, 2048);
	assert_reads(rig, 0x6511, 0, -5);
}

/* The peak of the filtered X under 1 g at 2 Hz. */
static float peak_at_2_hz(struct rig *rig)
{
	double peak = 0;

	for (int i = 0; i < 4000; i++) {
		rig->sample.accel_mps2[0] = GRAVITY_MPS2 * sin(i * M_PI / 50);
		rig_run(rig, 5 * MS);
		if (i >= 3800)
			peak = fmax(peak, (double)sdo_read(rig, 0x3102, 1));
	}
	return (float)peak;
}

static void filter_settings_act_at_once(void **state __attribute__((unused)))
{
	struct rig *rig = gemac();

	sdo_write(rig, 0x3000, 2, 2000);
	assert_float_equal(peak_at_2_hz(rig), 2896, 30);
	sdo_write(rig, 0x3000, 1, 1);
	sdo_write(rig, 0x3000, 2, 1000);
	assert_float_equal(peak_at_2_hz(rig), 16, 2);
	sdo_write(rig, 0x3000, 1, 0);
	assert_float_equal(peak_at_2_hz(rig), 4096, 1);
}

static void filter_pair_must_stay_valid(void **state __attribute__((unused)))
{
	struct rig *rig = gemac();

	assert_refuses(rig, 0x3000, 2, 99, 0x06090032);
	assert_refuses(rig, 0x3000, 2, 8001, 0x06090031);
	assert_refuses(rig, 0x3000, 1, 3, 0x06090030);
	sdo_write(rig, 0x3000, 1, 1);
	assert_refuses(rig, 0x3000, 2, 25001, 0x06090031);
	sdo_write(rig, 0x3000, 2, 25000);
	assert_refuses(rig, 0x3000, 1, 2, 0x06090030);
}

static void accuracy_warning_is_one_bit_and_no_emcy(void **state __attribute__((unused)))
{
	struct rig *rig = gemac();

	rig->sample.gyro_radps[0] = 251 * RAD_PER_DEG;
	rig_run(rig, 5 * MS);
	assert_int_equal(rig->frame_count, 0);
	assert_reads(rig, 0x1001, 0, 0x40);
	assert_reads(rig, 0x1003, 0, 0);
	rig->sample.gyro_radps[0] = 0;
	rig_run(rig, 5 * MS);
	assert_int_equal(rig_count(rig, 0x8a), 0);
	assert_reads(rig, 0x1001, 0, 0);
}

static void emcy_has_communication_then_device_bits(void **state __attribute__((unused)))
{
	struct rig *rig = gemac();

	rig_set_link(rig, LINK_WARNING);
	assert_saw(rig, "08A#2081110100000000");
	assert_int_equal(rig_outputs(rig).error_led, LED_FLASH_1);
	rig_set_source(rig, SOURCE_STALE);
	assert_saw(rig, "08A#1050310101000000");
	rig_set_link(rig, LINK_ACTIVE);
	assert_saw(rig, "08A#0000210001000000");
	rig->personality->frames_lost(rig->device, true, rig->now_ns);
	rig->personality->frames_lost(rig->device, false, rig->now_ns);
	rig->save_error = -EIO;
	assert_refuses(rig, 0x1010, 1, SAVE, 0x06060000);
	assert_saw(rig, "08A#1081310401000000");
	assert_saw(rig, "08A#1050B10C81000000");
	assert_reads(rig, 0x1002, 0, 0x0c81);
	assert_reads(rig, 0x1003, 0, 5);
	assert_reads(rig, 0x1003, 5, 0x01008120);
	assert_answer(rig, "60A#2303100001000000", "58A#8003100030000906");
	assert_answer(rig, "60A#2303100000010000", "58A#8003100030000906");
	assert_answer(rig, "60A#2303100000000000", "58A#6003100000000000");
}

static void bus_off_keeps_the_state_and_recovery_is_a_setting(void **state __attribute__((unused)))
{
	struct rig *rig = gemac();

	assert_false(rig_outputs(rig).recover_bus_off);
	sdo_write(rig, 0x2002, 0, 1);
	assert_true(rig_outputs(rig).recover_bus_off);
	rig_send(rig, "000#010A");
	rig_set_link(rig, LINK_BUS_OFF);
	rig_set_link(rig, LINK_ACTIVE);
	assert_saw(rig, "08A#4081110200000000");
	assert_answer(rig, "70A#R", "70A#05");
}

static void boot_up_waits_for_the_bit_rate_to_be_found(void **state __attribute__((unused)))
{
	struct rig *rig = fresh(&gemac_canopen_personality);

	rig->setup.manages_link = true;
	rig_start(rig);
	assert_int_equal(rig_outputs(rig).bitrate_bps, BITRATE_DETECT);
	assert_int_equal(rig_outputs(rig).run_led, LED_OFF);
	rig_set_link(rig, LINK_DETECTING);
	rig_run(rig, 5000 * MS);
	assert_int_equal(rig_outputs(rig).run_led, LED_FLICKER);
	assert_int_equal(rig->frame_count, 0);
	rig_set_link(rig, LINK_ACTIVE);
	assert_saw(rig, "70A#00");
}

static void what_the_device_lacks_is_refused(void **state __attribute__((unused)))
{
	struct rig *rig = gemac();

	assert_refuses(rig, 0x1802, 1, 0x8000038b, 0x06090030);
	assert_refuses(rig, 0x1800, 1, 0x4000018a, 0x06090030);
	assert_refuses(rig, 0x1800, 2, 0, 0x06090030);
	assert_refuses(rig, 0x1800, 2, 252, 0x06090030);
	assert_refuses(rig, 0x1a02, 1, 0x10010008, 0x06040041);
	assert_refuses(rig, 0x1f51, 1, 0, 0x06090030);
	assert_unreadable(rig, 0x5555, 0, 0x06020000);
	sdo_write(rig, 0x1800, 2, 254);
	assert_no_answer(rig, "000#010A");
	sdo_write(rig, 0x1005, 0, 0x81);
	sdo_write(rig, 0x1010, 1, SAVE);
	assert_reads(settle(rig), 0x1005, 0, 0x80);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(axes_are_forward_left_up),
		cmocka_unit_test(filter_settings_act_at_once),
		cmocka_unit_test(filter_pair_must_stay_valid),
		cmocka_unit_test(accuracy_warning_is_one_bit_and_no_emcy),
		cmocka_unit_test(emcy_has_communication_then_device_bits),
		cmocka_unit_test(bus_off_keeps_the_state_and_recovery_is_a_setting),
		cmocka_unit_test(boot_up_waits_for_the_bit_rate_to_be_found),
		cmocka_unit_test(what_the_device_lacks_is_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
