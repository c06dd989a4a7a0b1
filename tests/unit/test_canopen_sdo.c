// SPDX-License-Identifier: MIT
/* The SDO server, on cia410 (node 10). CRCs are from Python's binascii.crc_hqx. */
#include "unit/support/canopen_master.h"
#include "personality/gemac/gemac.h"

static struct rig *cia410(void)
{
	return started(&cia410_personality);
}

static void write_without_a_size_takes_the_objects_width(void **state __attribute__((unused)))
{
	struct rig *rig = cia410();

	assert_answer(rig, "60A#22171000E803AA55", "58A#6017100000000000");
	assert_saw(rig, "70A#7F");
	rig_clear(rig);
	rig_run(rig, 3000 * MS);
	assert_int_equal(rig_count(rig, 0x70a), 3);
}

static void unpadded_write_is_taken_and_a_cut_off_one_is_not(void **state __attribute__((unused)))
{
	struct rig *rig = cia410();

	assert_answer(rig, "60A#2B171000E803", "58A#6017100000000000");
	assert_no_answer(rig, "60A#2B171000F4");
	assert_no_answer(rig, "60A#22171000F4");
	assert_no_answer(rig, "60A#21171000");
	assert_no_answer(rig, "60A#401710");
	assert_no_answer(rig, "60A#");
	assert_answer(rig, "60A#40171000", "58A#4B171000E8030000");
	assert_int_equal(rig_outputs(rig).dropped_frames, 5);
}

static void each_mistake_has_its_abort_code(void **state __attribute__((unused)))
{
	struct rig *rig = cia410();

	assert_answer(rig, "60A#4034120000000000", "58A#8034120000000206");
	assert_answer(rig, "60A#40FFFFFF00000000", "58A#80FFFFFF00000206");
	assert_answer(rig, "60A#4000100100000000", "58A#8000100111000906");
	assert_answer(rig, "60A#2300100000000000", "58A#8000100002000106");
	assert_answer(rig, "60A#2317100064000000", "58A#8017100012000706");
	assert_answer(rig, "60A#2F17100064000000", "58A#8017100013000706");
	assert_answer(rig, "60A#2B00600007000000", "58A#8000600030000906");
	assert_answer(rig, "60A#2F00300018000000", "58A#8000300031000906");
	assert_answer(rig, "60A#2306100001000000", "58A#8006100032000906");
	assert_answer(rig, "60A#E000100000000000", "58A#8000100001000405");
	assert_answer(rig, "60A#6000000000000000", "58A#8000000001000405");
	assert_answer(rig, "60A#0000000000000000", "58A#8000000001000405");
}

static void other_nodes_frame_types_and_the_stopped_state_get_no_answer(void **state
									__attribute__((unused)))
{
	struct rig *rig = cia410();

	assert_no_answer(rig, "60B#4000100000000000");
	assert_no_answer(rig, "0000060A#4000100000000000");
	assert_no_answer(rig, "60A#R");
	rig_send(rig, "60A#4008100000000000");
	rig_send(rig, "000#020A");
	assert_no_answer(rig, "60A#4000100000000000");
	assert_true(rig->deadline_ns == TIME_NEVER);
}

static void segmented_upload(void **state __attribute__((unused)))
{
	struct rig *rig = cia410();

	assert_answer(rig, "60A#4008100000000000", "58A#4108100011000000");
	assert_answer(rig, "60A#6000000000000000", "58A#00506C756D626C69");
	assert_answer(rig, "60A#70", "58A#106E652043694120");
	assert_answer(rig, "60A#6000000000000000", "58A#0934313000000000");
	assert_true(rig->deadline_ns == TIME_NEVER);
}

static void segmented_download(void **state __attribute__((unused)))
{
	struct rig *rig = cia410();

	assert_answer(rig, "60A#210C100002000000", "58A#600C100000000000");
	assert_answer(rig, "60A#0C34000000000000", "58A#2000000000000000");
	assert_no_answer(rig, "60A#1D");
	assert_answer(rig, "60A#1D12000000000000", "58A#3000000000000000");
	assert_reads(rig, 0x100c, 0, 0x1234);

	assert_answer(rig, "60A#210C100003000000", "58A#800C100012000706");
	assert_answer(rig, "60A#200C100000000000", "58A#600C100000000000");
	assert_answer(rig, "60A#0D01000000000000", "58A#800C100013000706");
	rig_send(rig, "60A#200C100000000000");
	assert_answer(rig, "60A#0001020304050607", "58A#800C100012000706");
	assert_reads(rig, 0x100c, 0, 0x1234);
}

static void transfer_ends_by_toggle_abort_time_out_or_new_request(void **state
								  __attribute__((unused)))
{
	struct rig *rig = cia410();

	rig_send(rig, "60A#4008100000000000");
	assert_answer(rig, "60A#7000000000000000", "58A#8008100000000305");

	rig_send(rig, "60A#4008100000000000");
	assert_no_answer(rig, "60A#8008100000000008");
	assert_answer(rig, "60A#6000000000000000", "58A#8000000001000405");

	assert_answer(rig, "60A#4008100000000000", "58A#41..............");
	rig_run(rig, 1499 * MS);
	assert_int_equal(rig->frame_count, 1);
	rig_run(rig, MS);
	assert_saw(rig, "58A#8008100000000405");

	rig_send(rig, "60A#4008100000000000");
	assert_answer(rig, "60A#4034120000000000", "58A#8034120000000206");
	assert_true(rig->deadline_ns == TIME_NEVER);
}

static void block_upload_repeats_what_was_not_acknowledged(void **state __attribute__((unused)))
{
	struct rig *rig = cia410();

	assert_answer(rig, "60A#A408100002000000", "58A#C608100011000000");
	assert_answer(rig, "60A#A300000000000000", "58A#01506C756D626C69");
	assert_saw(rig, "58A#026E652043694120");
	assert_int_equal(rig->frame_count, 2);
	assert_answer(rig, "60A#A2017F0000000000", "58A#016E652043694120");
	assert_saw(rig, "58A#8234313000000000");
	assert_answer(rig, "60A#A2027F0000000000", "58A#D1F1E70000000000");
	assert_no_answer(rig, "60A#A100000000000000");
	assert_true(rig->deadline_ns == TIME_NEVER);
}

static void block_upload_mistakes(void **state __attribute__((unused)))
{
	struct rig *rig = cia410();

	assert_answer(rig, "60A#A408100000000000", "58A#8008100002000405");
	assert_answer(rig, "60A#A408100080000000", "58A#8008100002000405");
	assert_answer(rig, "60A#A300000000000000", "58A#8000000001000405");
	rig_send(rig, "60A#A408100001000000");
	rig_send(rig, "60A#A300000000000000");
	assert_no_answer(rig, "60A#A201");
	assert_answer(rig, "60A#A2027F0000000000", "58A#8008100003000405");
	/* At or under the client's threshold, the ordinary protocol is used. */
	assert_answer(rig, "60A#A40010007F040000", "58A#430010009A010400");
}

static void block_download(void **state __attribute__((unused)))
{
	struct rig *rig = cia410();

	assert_answer(rig, "60A#C60C100002000000", "58A#A40C100010000000");
	assert_answer(rig, "60A#8234120000000000", "58A#A200100000000000");
	assert_answer(rig, "60A#8134120000000000", "58A#A201100000000000");
	assert_answer(rig, "60A#D522FB0000000000", "58A#A100000000000000");
	assert_reads(rig, 0x100c, 0, 0x1234);
}

static void block_download_mistakes_change_nothing(void **state __attribute__((unused)))
{
	static const char *const begin = "60A#C60C100002000000";
	struct rig *rig = cia410();

	rig_send(rig, begin);
	rig_send(rig, "60A#8134120000000000");
	assert_answer(rig, "60A#D500000000000000", "58A#800C100004000405");
	rig_send(rig, begin);
	rig_send(rig, "60A#8134120000000000");
	assert_answer(rig, "60A#C100000000000000", "58A#800C100012000706");
	rig_send(rig, begin);
	assert_answer(rig, "60A#0134120000000000", "58A#800C100012000706");
	rig_send(rig, begin);
	assert_answer(rig, "60A#0034120000000000", "58A#800C100003000405");
	assert_answer(rig, "60A#C100000000000000", "58A#8000000001000405");
	assert_answer(rig, "60A#C600100004000000", "58A#8000100002000106");
	rig_send(rig, begin);
	assert_reads(rig, 0x100c, 0, 0);
}

static void block_transfer_is_unknown_to_a_device_without_it(void **state __attribute__((unused)))
{
	struct rig *rig = started(&gemac_canopen_personality);

	assert_answer(rig, "60A#A40810007F000000", "58A#8008100001000405");
	assert_answer(rig, "60A#C60C100002000000", "58A#800C100001000405");
}

static void block_upload_never_sends_an_old_measurement(void **state __attribute__((unused)))
{
	struct rig *rig = cia410();

	assert_answer(rig, "60A#A00550007F000000", "58A#C605500001000000");
	assert_answer(rig, "60A#A300000000000000", "58A#81.1000000000000");
	rig_set_source(rig, SOURCE_STALE);
	assert_answer(rig, "60A#A2007F0000000000", "58A#81.3000000000000");

	/* The source fails before the start, before a repetition, and before the end. */
	for (int step = 0; step < 3; step++) {
		static const char *const requests[] = { "60A#A300000000000000",
							"60A#A2007F0000000000",
							"60A#A2017F0000000000" };

		rig = cia410();
		assert_answer(rig, "60A#A01060007F000000", "58A#C610600002000000");
		if (step)
			assert_answer(rig, requests[0], "58A#8100000000000000");
		rig_set_source(rig, SOURCE_STALE);
		assert_answer(rig, requests[step], "58A#8010600024000008");
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(write_without_a_size_takes_the_objects_width),
		cmocka_unit_test(unpadded_write_is_taken_and_a_cut_off_one_is_not),
		cmocka_unit_test(each_mistake_has_its_abort_code),
		cmocka_unit_test(other_nodes_frame_types_and_the_stopped_state_get_no_answer),
		cmocka_unit_test(segmented_upload),
		cmocka_unit_test(segmented_download),
		cmocka_unit_test(transfer_ends_by_toggle_abort_time_out_or_new_request),
		cmocka_unit_test(block_upload_repeats_what_was_not_acknowledged),
		cmocka_unit_test(block_upload_mistakes),
		cmocka_unit_test(block_download),
		cmocka_unit_test(block_download_mistakes_change_nothing),
		cmocka_unit_test(block_transfer_is_unknown_to_a_device_without_it),
		cmocka_unit_test(block_upload_never_sends_an_old_measurement),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
