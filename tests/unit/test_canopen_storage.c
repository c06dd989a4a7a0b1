// SPDX-License-Identifier: MIT
/* Store and restore, on cia410 (node 10). */
#include <errno.h>

#include "unit/support/canopen_master.h"

static struct rig *changed_in_each_area(void)
{
	struct rig *rig = started(&cia410_personality);

	sdo_write(rig, 0x100d, 0, 1);
	sdo_write(rig, 0x6011, 0, 1);
	sdo_write(rig, 0x2102, 0, 1);
	return rig;
}

static void each_sub_index_saves_its_area(void **state __attribute__((unused)))
{
	for (unsigned int sub = 1; sub <= 4; sub++) {
		struct rig *rig = changed_in_each_area();

		assert_refuses(rig, 0x1010, sub, LOAD, 0x08000020);
		sdo_write(rig, 0x1010, sub, SAVE);
		settle(rig);
		assert_reads(rig, 0x100d, 0, sub == 1 || sub == 2);
		assert_reads(rig, 0x6011, 0, sub == 1 || sub == 3);
		assert_reads(rig, 0x2102, 0, sub == 1 || sub == 4);
	}
}

static void each_sub_index_restores_its_area_at_the_reset(void **state __attribute__((unused)))
{
	for (unsigned int sub = 1; sub <= 4; sub++) {
		struct rig *rig = changed_in_each_area();

		sdo_write(rig, 0x1010, 1, SAVE);
		assert_refuses(rig, 0x1011, sub, SAVE, 0x08000020);
		sdo_write(rig, 0x1011, sub, LOAD);
		assert_reads(rig, 0x6011, 0, 1);
		rig_send(rig, "000#8100");
		assert_reads(rig, 0x100d, 0, sub != 1 && sub != 2);
		assert_reads(rig, 0x6011, 0, sub != 1 && sub != 3);
		assert_reads(rig, 0x2102, 0, sub != 1 && sub != 4);
	}
}

static void failed_save_keeps_the_old_settings(void **state __attribute__((unused)))
{
	struct rig *rig = changed_in_each_area();

	sdo_write(rig, 0x1010, 1, SAVE);
	sdo_write(rig, 0x100d, 0, 2);
	rig->save_error = -ENOSPC;
	assert_refuses(rig, 0x1010, 1, SAVE, 0x06060000);
	assert_refuses(rig, 0x1011, 1, LOAD, 0x06060000);
	rig_send(rig, "000#8100");
	assert_reads(rig, 0x100d, 0, 1);
}

static void only_default_cob_ids_follow_a_new_node_id(void **state __attribute__((unused)))
{
	struct rig *rig = started(&cia410_personality);

	sdo_write(rig, 0x1800, 1, 0x8000018a);
	sdo_write(rig, 0x1801, 1, 0x80000222);
	sdo_write(rig, 0x1010, 1, SAVE);
	rig->setup.address = 20;
	settle(rig);
	assert_reads(rig, 0x1800, 1, 0x80000194);
	assert_reads(rig, 0x1801, 1, 0x80000222);
	assert_reads(rig, 0x1014, 0, 0x94);
}

static void stored_value_that_the_bus_could_not_write_is_an_error(void **state
								  __attribute__((unused)))
{
	static const struct setting bad[] = {
		{ SETTINGS_KEY(0x6000, 0), 0 },		 { SETTINGS_KEY(0x1a00, 0), 200 },
		{ SETTINGS_KEY(0x1a00, 1), 0x12340010 }, { SETTINGS_KEY(0x1017, 0), 0x10000 },
		{ SETTINGS_KEY(0x6113, 0), 0x7fffffff }, { 0x02000001, 0 }, /* the node ID of LSS */
	};

	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		struct rig *rig = fresh(&cia410_personality);

		settings_set(&rig->stored, bad[i].key, bad[i].value);
		rig_start(rig);
		assert_saw(rig, "08A#0063810002000000");
		assert_int_equal(rig_outputs(rig).error_led, LED_BLINK);
		assert_reads(rig, 0x6000, 0, 10);
		assert_reads(rig, 0x1a00, 1, 0x60100010);
	}
}

/* These keys are a stored format. */
static void known_keys_are_read_and_unknown_ones_ignored(void **state __attribute__((unused)))
{
	struct rig *rig = fresh(&cia410_personality);

	settings_set(&rig->stored, 0x00600000, 100);
	settings_set(&rig->stored, 0x00611300, (uint32_t)-1500);
	settings_set(&rig->stored, 0x01180001, 0x80000180);
	settings_set(&rig->stored, 0x02000001, 3);
	settings_set(&rig->stored, 0x02000002, 500000);
	settings_set(&rig->stored, 0x03000000, 0x424d4c50);
	settings_set(&rig->stored, 0x00777700, 1);
	settle(rig);
	assert_reads(rig, 0x6013, 0, -15);
	assert_reads(rig, 0x1800, 1, 0x80000183);
	assert_int_equal(rig_outputs(rig).bitrate_bps, 500000);
	assert_reads(rig, 0x1001, 0, 0);
}

static void settings_of_another_personality_are_not_taken(void **state __attribute__((unused)))
{
	struct rig *rig = started(&ram900s_personality);
	struct settings foreign;

	sdo_write(rig, 0x1010, 1, SAVE);
	foreign = rig->stored;
	rig = fresh(&cia410_personality);
	rig->stored = foreign;
	rig_start(rig);
	assert_saw(rig, "08A#0063810002000000");
	assert_reads(rig, 0x6000, 0, 10);
}

static void angle_is_degraded_while_the_settings_are_lost(void **state __attribute__((unused)))
{
	struct rig *rig = fresh(&cia410_personality);

	rig->setup.saved_was_damaged = true;
	assert_int_equal(sdo_read(settle(rig), 0x5005, 0) & 3, PL_STATE_DEGRADED);
	sdo_write(rig, 0x1010, 1, SAVE);
	rig_run(rig, 10 * MS);
	assert_int_equal(sdo_read(rig, 0x5005, 0) & 3, PL_STATE_GOOD);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_sub_index_saves_its_area),
		cmocka_unit_test(each_sub_index_restores_its_area_at_the_reset),
		cmocka_unit_test(failed_save_keeps_the_old_settings),
		cmocka_unit_test(only_default_cob_ids_follow_a_new_node_id),
		cmocka_unit_test(stored_value_that_the_bus_could_not_write_is_an_error),
		cmocka_unit_test(known_keys_are_read_and_unknown_ones_ignored),
		cmocka_unit_test(settings_of_another_personality_are_not_taken),
		cmocka_unit_test(angle_is_degraded_while_the_settings_are_lost),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
