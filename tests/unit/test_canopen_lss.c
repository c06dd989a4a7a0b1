// SPDX-License-Identifier: MIT
/* LSS, on gemac-canopen: vendor 159h, product 6603h, revision 1Eh, serial number 1. */
#include <errno.h>

#include "unit/support/canopen_master.h"
#include "personality/gemac/gemac.h"

#define CONFIGURE "7E5#0401000000000000"
#define WAIT "7E5#0400000000000000"
#define STORE "7E5#1700000000000000"

static struct rig *configuring(void)
{
	struct rig *rig = started(&gemac_canopen_personality);

	assert_no_answer(rig, CONFIGURE);
	return rig;
}

static void waiting_node_ignores_configuration(void **state __attribute__((unused)))
{
	struct rig *rig = started(&gemac_canopen_personality);

	assert_no_answer(rig, "7E5#1120000000000000");
	assert_no_answer(rig, "7E5#5E00000000000000");
	assert_no_answer(rig, "7E5#4C00000000000000");
	assert_no_answer(rig, "7E5#5100000000800000");
	rig_send(rig, "7E5#0401");
	assert_no_answer(rig, "7E5#5E00000000000000");
}

static void selection_needs_all_four_words_in_order(void **state __attribute__((unused)))
{
	struct rig *rig = started(&gemac_canopen_personality);

	rig_send(rig, "7E5#4059010000000000");
	rig_send(rig, "7E5#421E000000000000");
	assert_no_answer(rig, "7E5#4301000000000000");
	for (int serial = 2; serial; serial--) {
		rig_send(rig, "7E5#4059010000000000");
		rig_send(rig, "7E5#4103660000000000");
		rig_send(rig, "7E5#421E000000000000");
		rig_send(rig, serial == 1 ? "7E5#4301000000000000" : "7E5#4302000000000000");
		assert_int_equal(rig->frame_count, serial == 1);
	}
	assert_saw(rig, "7E4#4400000000000000");
	assert_answer(rig, "7E5#5A00000000000000", "7E4#5A59010000000000");
	assert_answer(rig, "7E5#5D00000000000000", "7E4#5D01000000000000");
	assert_answer(rig, "7E5#5E00000000000000", "7E4#5E0A000000000000");
}

static void identification_takes_ranges(void **state __attribute__((unused)))
{
	struct rig *rig = started(&gemac_canopen_personality);

	for (int inside = 0; inside < 2; inside++) {
		rig_send(rig, "7E5#4659010000000000");
		rig_send(rig, "7E5#4703660000000000");
		rig_send(rig, "7E5#481E000000000000");
		rig_send(rig, inside ? "7E5#491E000000000000" : "7E5#491D000000000000");
		rig_send(rig, "7E5#4A00000000000000");
		rig_send(rig, "7E5#4BFFFFFFFF000000");
		assert_int_equal(rig->frame_count, inside);
	}
	assert_saw(rig, "7E4#4F00000000000000");
}

static void new_id_acts_at_a_reset_and_lasts_only_if_stored(void **state __attribute__((unused)))
{
	struct rig *rig = configuring();

	assert_answer(rig, "7E5#1100000000000000", "7E4#1101000000000000");
	assert_answer(rig, "7E5#1180000000000000", "7E4#1101000000000000");
	assert_answer(rig, "7E5#1120000000000000", "7E4#1100000000000000");
	assert_answer(rig, "7E5#5E00000000000000", "7E4#5E0A000000000000");
	assert_answer(rig, "000#820A", "720#00");
	assert_no_answer(rig, STORE);
	rig_start(rig);
	assert_saw(rig, "70A#00");

	rig_send(rig, CONFIGURE);
	rig_send(rig, "7E5#1120000000000000");
	rig->save_error = -EIO;
	assert_answer(rig, STORE, "7E4#1702000000000000");
	rig->save_error = 0;
	assert_answer(rig, STORE, "7E4#1700000000000000");
	sdo_write(rig, 0x1011, 1, LOAD);
	rig_start(rig);
	assert_saw(rig, "720#00");
}

static void bit_rate_changes_between_two_silences(void **state __attribute__((unused)))
{
	struct rig *rig = configuring();

	assert_answer(rig, "7E5#1300050000000000", "7E4#1301000000000000");
	assert_answer(rig, "7E5#13000A0000000000", "7E4#1301000000000000");
	assert_answer(rig, "7E5#1301020000000000", "7E4#1301000000000000");
	assert_answer(rig, "7E5#1300020000000000", "7E4#1300000000000000");
	sdo_write(rig, 0x1017, 0, 10);
	rig_send(rig, "7E5#1564000000000000");
	rig_run(rig, 99 * MS);
	assert_int_equal(rig_outputs(rig).bitrate_bps, BITRATE_DETECT);
	rig_run(rig, MS);
	assert_int_equal(rig_outputs(rig).bitrate_bps, 500000);
	rig_run(rig, 99 * MS);
	assert_int_equal(rig->frame_count, 0);
	rig_run(rig, MS);
	assert_saw(rig, "70A#7F");
}

static bool scan(struct rig *rig, uint32_t value, uint8_t bit, uint8_t word, uint8_t next)
{
	struct can_frame frame = { .can_id = 0x7e5,
				   .len = 8,
				   .data = { 0x51, [5] = bit, word, next } };

	put_le(frame.data + 1, 4, value);
	rig_clear(rig);
	rig_receive(rig, &frame);
	return rig_saw(rig, "7E4#4F00000000000000");
}

static void fastscan_finds_an_unconfigured_node(void **state __attribute__((unused)))
{
	static const uint32_t identity[] = { 0x159, 0x6603, 0x1e, 1 };
	struct rig *rig = configuring();

	sdo_write(rig, 0x1017, 0, 1000);
	sdo_write(rig, 0x1010, 1, SAVE);
	rig_send(rig, "7E5#11FF000000000000");
	rig_send(rig, STORE);
	rig_start(rig);
	assert_int_equal(rig->frame_count, 0);
	assert_int_equal(rig_outputs(rig).error_led, LED_FLICKER);
	assert_no_answer(rig, "000#8100");
	assert_answer(rig, "7E5#4C00000000000000", "7E4#5000000000000000");

	assert_true(scan(rig, 0, 0x80, 0, 0));
	assert_false(scan(rig, identity[1], 0, 1, 2));
	for (uint8_t word = 0; word < 4; word++) {
		uint32_t value = 0;

		for (uint8_t bit = 32; bit--;)
			value |= scan(rig, value, bit, word, word) ? 0 : BIT(bit);
		assert_int_equal(value, identity[word]);
		assert_true(scan(rig, value, 0, word, (word + 1) % 4));
	}
	assert_int_equal(rig_outputs(rig).run_led, LED_FLICKER);
	assert_answer(rig, "7E5#1107000000000000", "7E4#1100000000000000");
	assert_answer(rig, WAIT, "707#00");
	assert_reads(rig, 0x1017, 0, 1000);
	assert_reads(rig, 0x1800, 1, 0x187);
	assert_reads(rig, 0x1001, 0, 0);
}

static void locked_node_only_tells(void **state __attribute__((unused)))
{
	struct rig *rig = fresh(&gemac_canopen_personality);

	rig->setup.locked = true;
	rig_send(settle(rig), CONFIGURE);
	assert_answer(rig, "7E5#1120000000000000", "7E4#1101000000000000");
	assert_answer(rig, "7E5#1300020000000000", "7E4#1301000000000000");
	assert_answer(rig, STORE, "7E4#1701000000000000");
	rig_send(rig, "7E5#15FFFF0000000000");
	assert_answer(rig, "7E5#5E00000000000000", "7E4#5E0A000000000000");
}

static void reset_cuts_a_long_silence_short(void **state __attribute__((unused)))
{
	struct rig *rig = configuring();

	rig_send(rig, "7E5#1300020000000000");
	rig_send(rig, "7E5#15FFFF0000000000");
	assert_no_answer(rig, "000#8200");
	rig_run(rig, 400 * MS);
	assert_saw(rig, "70A#00");
	assert_int_equal(rig_outputs(rig).bitrate_bps, 500000);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(waiting_node_ignores_configuration),
		cmocka_unit_test(selection_needs_all_four_words_in_order),
		cmocka_unit_test(identification_takes_ranges),
		cmocka_unit_test(new_id_acts_at_a_reset_and_lasts_only_if_stored),
		cmocka_unit_test(bit_rate_changes_between_two_silences),
		cmocka_unit_test(fastscan_finds_an_unconfigured_node),
		cmocka_unit_test(locked_node_only_tells),
		cmocka_unit_test(reset_cuts_a_long_silence_short),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
