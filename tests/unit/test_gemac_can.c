// SPDX-License-Identifier: MIT
#include <errno.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "unit/support/rig_fixture.h"
#include "personality/gemac/gemac.h"

#define REPLY_ID 0x301
#define SAVE "300#5053415645"
#define LOAD "300#404C4F4144"
#define RESET "300#FF5245534554"

static int16_t reply_word(const struct rig *rig, size_t axis)
{
	return (int16_t)get_le(rig->last.frame.data + 2 + 2 * axis, 2);
}

static void boots_with_two_frames_and_then_sleeps(void **state)
{
	struct rig *rig = *state;

	rig_start(rig);
	rig_run(rig, MS(5000));
	assert_saw(rig, "301#FF03000300000001");
	assert_saw(rig, "301#FF03000300000001");
	assert_int_equal(rig->frames_total, 2);
	assert_int_equal(rig->wakeups, 0);

	assert_answer(rig, "300#FF52455345", "301#FF03000300000001");
	assert_int_equal(rig->frame_count, 1);
	assert_answer(rig, "300#03", "301#03039F6500001E00");
	assert_answer(rig, "300#04AABBCC", "301#0403010000000001");
	assert_no_answer(rig, "00000300#02");
	assert_no_answer(rig, "300#R");
	assert_no_answer(rig, "100#R");
	assert_no_answer(rig, "301#02");
}

static void measures_forward_left_up(void **state)
{
	struct rig *rig = *state;

	rig_set_tilt(rig, 30, 0);
	rig->sample.accel_mps2[0] = GRAVITY_MPS2 / 4;
	for (int axis = 0; axis < 3; axis++)
		rig->sample.gyro_radps[axis] = 7 * (axis + 1) * RAD_PER_DEG;
	rig_start(rig);
	assert_answer(rig, "300#0C", "301#0C0300040008DB0D"); /* 1024, 2048, 3547 */
	assert_answer(rig, "300#0D", "301#0D0300040008DB0D");
	assert_answer(rig, "300#0E", "301#0E032003C0F9A0F6"); /* 800, -1600, -2400 */
}

static void warns_while_a_range_is_exceeded(void **state)
{
	struct rig *rig = *state;

	rig_start(rig);
	rig->sample.gyro_radps[0] = 251 * RAD_PER_DEG;
	rig_run(rig, MS(10));
	assert_answer(rig, "300#0E", "301#0E139B6F00000000");
	rig->sample.gyro_radps[0] = 0;
	rig->sample.accel_mps2[1] = 9 * GRAVITY_MPS2;
	rig_run(rig, MS(10));
	assert_answer(rig, "300#0D", "301#0D13000000800010");
	rig->sample.accel_mps2[1] = 0;
	rig_run(rig, MS(10));
	assert_answer(rig, "300#02", "301#0203");
}

/* The peak of the filtered X axis for a sine of 1 g, once the filter has settled. */
static double gain_at(struct rig *rig, double frequency_hz)
{
	double peak = 0;

	for (int i = 0; i < 1600; i++) {
		rig->sample.accel_mps2[0] = GRAVITY_MPS2 * sin(2 * M_PI * frequency_hz * i / 200);
		rig_run(rig, MS(5));
		rig_send(rig, "300#0C");
		if (i >= 1200)
			peak = fmax(peak, reply_word(rig, 0) / 4096.0);
	}
	return peak;
}

static void the_filter_settings_act_on_acceleration_only(void **state)
{
	struct rig *rig = *state;

	rig_start(rig);
	assert_float_equal(gain_at(rig, 5), M_SQRT1_2, 0.02);
	assert_answer(rig, "300#27D00701", "301#2702");
	assert_float_equal(gain_at(rig, 1), 1, 0.01);
	assert_float_equal(gain_at(rig, 2), M_SQRT1_2, 0.02);
	assert_float_equal(gain_at(rig, 4), 1.0 / 256, 0.002);

	rig->sample.accel_mps2[0] = GRAVITY_MPS2;
	rig->sample.gyro_radps[0] = 7 * RAD_PER_DEG;
	rig_run(rig, MS(5));
	assert_answer(rig, "300#0D", "301#0D02001000000010");
	assert_answer(rig, "300#0E", "301#0E02200300000000");
	assert_answer(rig, "300#27D00700", "301#2702");
	assert_float_equal(gain_at(rig, 50), 1, 0.01);
}

static void a_bad_request_changes_nothing_and_is_remembered(void **state)
{
	static const char *const requests[] = {
		"300#00",	  "300#18",	    "300#28",	      "300#200003",
		"300#2001030000", "300#2100010000", "300#2200030000", "300#2000080000",
		"300#20000000A0", "300#230A",	    "300#2402",	      "300#250000",
		"300#2564",	  "300#2602",	    "300#27630001",   "300#27411F02",
		"300#27A96101",	  "300#27881303",   "300#404C4F41",   "300#5073617665",
	};
	struct rig *rig = *state;

	rig_start(rig);
	for (size_t i = 0; i < ARRAY_SIZE(requests); i++) {
		assert_answer(rig, requests[i], "301#..0B");
		assert_int_equal(rig->last.frame.data[0], rig_parse(requests[i]).data[0]);
		assert_answer(rig, "300#16", "301#160B00");
		assert_answer(rig, "300#02", "301#020B");
		assert_answer(rig, "300#02", "301#0203");
	}
	assert_no_answer(rig, "300#");
	assert_answer(rig, "300#02", "301#020B");
	assert_int_equal(rig_outputs(rig).dropped_frames, 3);
	assert_answer(rig, "300#27401F02", "301#2702");
	assert_answer(rig, "300#27A86101", "301#2702");
	assert_answer(rig, "300#27881302", "301#2703");
}

static void cyclic_and_sync_send_pairs(void **state)
{
	struct rig *rig = *state;

	rig_start(rig);
	assert_answer(rig, "300#2601", "301#2602");
	rig_listen(rig, MS(1000));
	assert_int_equal(rig_count(rig, REPLY_ID), 8);
	rig_send(rig, "300#250100");
	rig_listen(rig, MS(100));
	assert_int_equal(rig_count(rig, REPLY_ID), 200);
	assert_answer(rig, "300#2600", "301#2602");
	rig_listen(rig, MS(1000));
	assert_int_equal(rig->frame_count, 0);

	assert_answer(rig, "100#1122", "301#0C02000000000010");
	assert_saw(rig, "301#0E02000000000000");
	assert_int_equal(rig->frame_count, 2);
}

static void identifiers_and_bit_rate_wait_for_save_and_reset(void **state)
{
	struct rig *rig = *state;

	rig_start(rig);
	assert_answer(rig, "300#2145230080", "301#2102");
	assert_answer(rig, RESET, "301#FF03000300000001");

	assert_answer(rig, "300#2145230080", "301#2102");
	assert_answer(rig, "300#2222020000", "301#2202");
	assert_answer(rig, "300#2307", "301#2300");
	assert_answer(rig, "300#2401", "301#2400");
	assert_true(rig_outputs(rig).recover_bus_off);
	assert_answer(rig, SAVE, "301#5000");
	assert_no_answer(rig, "222#");
	assert_int_equal(rig_outputs(rig).bitrate_bps, BITRATE_DETECT);

	rig_start(rig);
	assert_int_equal(rig_outputs(rig).bitrate_bps, 500000);
	assert_no_answer(rig, "100#");
	assert_answer(rig, "222#", "00002345#0C00............");

	assert_answer(rig, LOAD, "00002345#4003");
	assert_false(rig_outputs(rig).recover_bus_off);
	assert_answer(rig, RESET, "301#FF03000300000001");
	assert_int_equal(rig->stored.count, 0);
}

static void an_address_replaces_the_factory_identifiers(void **state)
{
	struct rig *rig = *state;

	rig->setup.address = 0x100;
	rig_start(rig);
	assert_answer(rig, "100#12", "101#1203FF000000");
	rig->setup.address = 0x12345;
	rig_start(rig);
	assert_saw(rig, "00012346#FF03452301800001");
}

static void memory_errors_are_shown_once(void **state)
{
	struct rig *rig = *state;

	settings_set(&rig->stored, SETTINGS_KEY(0x25, 0), 100);
	settings_set(&rig->stored, SETTINGS_KEY(0x23, 0), 10);
	rig_start(rig);
	assert_saw(rig, "301#FF07000300000001");
	assert_answer(rig, "300#02", "301#0207");
	rig->save_error = -ENOSPC;
	assert_answer(rig, "300#256400", "301#2502");
	assert_answer(rig, SAVE, "301#500E");
	assert_answer(rig, LOAD, "301#400E");
	assert_answer(rig, RESET, "301#FF03000300000001");
}

static void a_locked_sensor_can_only_be_read_and_reset(void **state)
{
	struct rig *rig = *state;

	rig->setup.locked = true;
	rig_start(rig);
	assert_answer(rig, "300#2601", "301#260B");
	assert_int_equal(rig->frame_count, 1);
	assert_answer(rig, SAVE, "301#500B");
	assert_int_equal(rig->stored.count, 0);
	assert_answer(rig, RESET, "301#FF03000300000001");
}

static void a_failed_source_gives_no_values_and_none_of_its_past(void **state)
{
	struct rig *rig = *state;

	rig_set_tilt(rig, 90, 0);
	rig_start(rig);
	rig_send(rig, "300#2601");
	rig_set_source(rig, SOURCE_STALE);
	rig_listen(rig, MS(250));
	assert_saw(rig, "301#0C1A");
	assert_saw(rig, "301#0E1A");
	assert_answer(rig, "300#0D", "301#0D1A");
	assert_answer(rig, "300#02", "301#0212");

	rig_set_tilt(rig, 0, 0);
	rig_set_source(rig, 0);
	rig_run(rig, MS(1));
	assert_answer(rig, "300#0C", "301#0C02000000000010");
}

static void boot_up_waits_for_a_managed_link(void **state)
{
	struct rig *rig = *state;

	rig->setup.manages_link = true;
	rig_start(rig);
	rig_set_link(rig, LINK_DETECTING);
	assert_int_equal(rig_outputs(rig).run_led, LED_FLICKER);
	assert_int_equal(rig->frame_count, 0);
	rig_set_link(rig, LINK_ACTIVE);
	assert_int_equal(rig->frame_count, 2);
	assert_int_equal(rig_outputs(rig).run_led, LED_ON);

	rig_send(rig, "300#2305");
	rig_send(rig, SAVE);
	assert_no_answer(rig, RESET);
	assert_int_equal(rig_outputs(rig).bitrate_bps, 125000);
	rig_set_link(rig, LINK_WARNING);
	assert_int_equal(rig->frame_count, 2);
	assert_int_equal(rig_outputs(rig).error_led, LED_FLASH_1);
	rig_set_link(rig, LINK_BUS_OFF);
	assert_int_equal(rig_outputs(rig).error_led, LED_ON);
}

static void the_cycle_does_not_drift_in_sixty_days(void **state)
{
	struct rig *rig = *state;

	rig->sample_period_ns = MS(60000);
	rig_start(rig);
	rig_send(rig, "300#2560EA");
	rig_send(rig, "300#2601");
	rig->frames_total = 0;
	rig_run(rig, SIXTY_DAYS_S * NS_PER_S);
	assert_int_equal(rig->frames_total, 2 * SIXTY_DAYS_S / 60);
	assert_int_equal(rig->last.time_ns, rig->now_ns);
}

#define TEST(test) rig_test(test, gemac_can_personality)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(boots_with_two_frames_and_then_sleeps),
		TEST(measures_forward_left_up),
		TEST(warns_while_a_range_is_exceeded),
		TEST(the_filter_settings_act_on_acceleration_only),
		TEST(a_bad_request_changes_nothing_and_is_remembered),
		TEST(cyclic_and_sync_send_pairs),
		TEST(identifiers_and_bit_rate_wait_for_save_and_reset),
		TEST(an_address_replaces_the_factory_identifiers),
		TEST(memory_errors_are_shown_once),
		TEST(a_locked_sensor_can_only_be_read_and_reset),
		TEST(a_failed_source_gives_no_values_and_none_of_its_past),
		TEST(boot_up_waits_for_a_managed_link),
		TEST(the_cycle_does_not_drift_in_sixty_days),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
