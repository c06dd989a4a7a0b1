// SPDX-License-Identifier: MIT
/* NMT, heartbeats, guarding, EMCY, the link and the LEDs, on cia410 (node 10). */
#include "unit/support/canopen_master.h"

static struct rig *operational(void)
{
	struct rig *rig = started(&cia410_personality);

	rig_send(rig, "000#010A");
	return rig;
}

static void nmt_commands_set_the_state_and_the_run_led(void **state __attribute__((unused)))
{
	struct rig *rig = started(&cia410_personality);

	assert_int_equal(rig_outputs(rig).run_led, LED_BLINK);
	rig_send(rig, "000#010B");
	rig_send(rig, "000#01");
	rig_send(rig, "000#030A");
	assert_answer(rig, "70A#R", "70A#7F");
	assert_int_equal(rig_outputs(rig).dropped_frames, 2);
	rig_send(rig, "000#0100000000000000");
	assert_answer(rig, "70A#R", "70A#85");
	assert_int_equal(rig_outputs(rig).run_led, LED_ON);
	rig_send(rig, "000#020A");
	assert_answer(rig, "70A#R", "70A#04");
	assert_int_equal(rig_outputs(rig).run_led, LED_FLASH_1);
	assert_answer(rig, "000#820A", "70A#00");
	assert_answer(rig, "70A#R", "70A#7F");
}

static void reset_of_communication_leaves_the_application_alone(void **state
								__attribute__((unused)))
{
	struct rig *rig = operational();

	sdo_write(rig, 0x6000, 0, 100);
	sdo_write(rig, 0x1017, 0, 100);
	rig_send(rig, "000#8200");
	assert_reads(rig, 0x1017, 0, 0);
	assert_reads(rig, 0x6000, 0, 100);
	rig_send(rig, "000#8100");
	assert_reads(rig, 0x6000, 0, 10);
}

static void saved_heartbeat_and_self_start_act_from_boot_up(void **state __attribute__((unused)))
{
	struct rig *rig = operational();

	sdo_write(rig, 0x1017, 0, 100);
	sdo_write(rig, 0x1f80, 0, 4);
	sdo_write(rig, 0x1f80, 0, 8);
	sdo_write(rig, 0x1010, 2, SAVE);
	rig_start(rig);
	rig_run(rig, 1000 * MS);
	assert_saw(rig, "70A#00");
	assert_saw(rig, "70A#05");
	assert_int_equal(rig->frame_count, 11);
	assert_no_answer(rig, "70A#R");
}

static void consumer_starts_with_the_first_heartbeat(void **state __attribute__((unused)))
{
	struct rig *rig = operational();

	sdo_write(rig, 0x1016, 1, 0x007f0064);
	assert_refuses(rig, 0x1016, 2, 0x007f0032, 0x06040043);
	assert_refuses(rig, 0x1016, 2, 0x01010032, 0x06090030);
	rig_send(rig, "77F#00");
	rig_send(rig, "77F#");
	rig_send(rig, "77E#05");
	assert_true(rig->deadline_ns == TIME_NEVER);

	rig_send(rig, "77F#05");
	rig_run(rig, 99 * MS);
	assert_int_equal(rig->frame_count, 0);
	rig_run(rig, MS);
	assert_saw(rig, "08A#3081110000000000");
	assert_int_equal(rig_outputs(rig).error_led, LED_FLASH_2);
	assert_answer(rig, "70A#R", "70A#7F");
	assert_answer(rig, "77F#05", "08A#0000000000000000");
}

static void error_behaviour_chooses_the_state(void **state __attribute__((unused)))
{
	static const char *const states[] = { "70A#7F", "70A#05", "70A#04" };

	for (unsigned int behaviour = 0; behaviour < 3; behaviour++) {
		struct rig *rig = operational();

		sdo_write(rig, 0x1029, 1, behaviour);
		sdo_write(rig, 0x1016, 4, 0x00010064);
		rig_send(rig, "701#05");
		rig_run(rig, 100 * MS);
		assert_saw(rig, "08A#3081110000000000");
		assert_answer(rig, "70A#R", states[behaviour]);
	}
}

static void life_guarding_ends_when_a_heartbeat_is_set(void **state __attribute__((unused)))
{
	struct rig *rig = operational();

	sdo_write(rig, 0x100c, 0, 100);
	sdo_write(rig, 0x100d, 0, 3);
	assert_true(rig->deadline_ns == TIME_NEVER);
	rig_send(rig, "70A#R");
	assert_true(rig->deadline_ns == rig->now_ns + 300 * MS);
	rig_run(rig, 300 * MS);
	assert_saw(rig, "08A#3081110000000000");
	assert_answer(rig, "70A#R", "70A#FF");
	assert_saw(rig, "08A#0000000000000000");
	sdo_write(rig, 0x1017, 0, 1000);
	rig_run(rig, 2000 * MS);
	assert_int_equal(rig_count(rig, 0x8a), 0);
}

static void history_keeps_the_newest_first(void **state __attribute__((unused)))
{
	struct rig *rig = operational();

	for (int i = 0; i < 10; i++) {
		rig_set_link(rig, LINK_WARNING);
		rig_set_link(rig, LINK_ACTIVE);
	}
	rig_set_source(rig, SOURCE_GYRO_STUCK);
	assert_reads(rig, 0x1003, 0, 8);
	assert_reads(rig, 0x1003, 1, 0x00045010);
	assert_reads(rig, 0x1003, 8, 0x00008120);
	assert_refuses(rig, 0x1003, 0, 1, 0x06090030);
	sdo_write(rig, 0x1003, 0, 0);
	assert_reads(rig, 0x1003, 0, 0);
	assert_unreadable(rig, 0x1003, 1, 0x08000024);
	assert_reads(rig, 0x1001, 0, 0x21);
}

static void inhibit_time_spaces_emcys_and_the_last_is_true(void **state __attribute__((unused)))
{
	struct rig *rig = operational();

	sdo_write(rig, 0x1015, 0, 1000);
	rig_clear(rig);
	for (int i = 0; i < 20; i++) {
		rig_set_link(rig, LINK_WARNING);
		rig_set_link(rig, LINK_ACTIVE);
	}
	rig_run(rig, 2000 * MS);
	assert_int_equal(rig->frame_count, 1 + CO_EMCY_QUEUE);
	for (unsigned int i = 1; i < rig->frame_count; i++)
		assert_true(rig->frames[i].time_ns - rig->frames[i - 1].time_ns == 100 * MS);
	assert_int_equal(get_le(rig->last.frame.data, 8), 0);
}

static void stopped_node_tells_its_errors_when_started(void **state __attribute__((unused)))
{
	struct rig *rig = operational();

	rig_send(rig, "000#020A");
	rig_set_source(rig, SOURCE_STALE);
	assert_int_equal(rig->frame_count, 0);
	assert_answer(rig, "000#010A", "08A#1050210100000000");
	rig_send(rig, "000#020A");
	rig_set_source(rig, 0);
	rig_run(rig, 2000 * MS);
	assert_answer(rig, "000#800A", "08A#0000000000000000");
}

static void emcy_moves_only_while_invalid(void **state __attribute__((unused)))
{
	struct rig *rig = operational();

	assert_refuses(rig, 0x1014, 0, 0x8b, 0x06090030);
	assert_refuses(rig, 0x1014, 0, 0x4000008a, 0x06090030);
	sdo_write(rig, 0x1014, 0, 0x8000008a);
	rig_set_link(rig, LINK_WARNING);
	assert_int_equal(rig_count(rig, 0x8a), 0);
	assert_refuses(rig, 0x1014, 0, 0x701, 0x06090030);
	sdo_write(rig, 0x1014, 0, 0x20012345);
	rig_set_link(rig, LINK_ACTIVE);
	assert_saw(rig, "00012345#0000000000000000");
}

static void nothing_old_is_sent_after_the_link_was_down(void **state __attribute__((unused)))
{
	struct rig *rig = operational();

	set_pdo(rig, 0x1800, 2, 255);
	set_pdo(rig, 0x1800, 5, 10);
	rig_set_link(rig, LINK_DOWN);
	rig_clear(rig);
	rig_set_tilt(rig, 10, 0);
	rig_run(rig, 60 * NS_PER_S);
	rig_set_link(rig, LINK_ACTIVE);
	rig_run(rig, 10 * MS);
	assert_int_equal(rig_count(rig, 0x18a), 1);
	assert_in_range(get_le(rig_latest(rig, 0x18a)->frame.data + 2, 2), 950, 1050);
}

static void lost_frames_are_one_error_for_a_second(void **state __attribute__((unused)))
{
	struct rig *rig = operational();

	for (int i = 0; i < 100; i++) {
		co_frames_lost(rig->device, false, rig->now_ns);
		rig_poll(rig);
		rig_run(rig, 10 * MS);
	}
	assert_saw(rig, "08A#1081110000000000");
	assert_int_equal(rig->frame_count, 1);
	rig_run(rig, 1000 * MS);
	assert_saw(rig, "08A#0000000000000000");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(nmt_commands_set_the_state_and_the_run_led),
		cmocka_unit_test(reset_of_communication_leaves_the_application_alone),
		cmocka_unit_test(saved_heartbeat_and_self_start_act_from_boot_up),
		cmocka_unit_test(consumer_starts_with_the_first_heartbeat),
		cmocka_unit_test(error_behaviour_chooses_the_state),
		cmocka_unit_test(life_guarding_ends_when_a_heartbeat_is_set),
		cmocka_unit_test(history_keeps_the_newest_first),
		cmocka_unit_test(inhibit_time_spaces_emcys_and_the_last_is_true),
		cmocka_unit_test(stopped_node_tells_its_errors_when_started),
		cmocka_unit_test(emcy_moves_only_while_invalid),
		cmocka_unit_test(nothing_old_is_sent_after_the_link_was_down),
		cmocka_unit_test(lost_frames_are_one_error_for_a_second),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
