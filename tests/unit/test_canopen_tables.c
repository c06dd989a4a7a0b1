// SPDX-License-Identifier: MIT
/* What must hold for every CANopen personality, whatever its table says. */
#include "canopen/objects.h"
#include "unit/support/canopen_master.h"
#include "personality/gemac/gemac.h"

#define DAY_NS (86400 * NS_PER_S)
#define MEASURED (CO_NEEDS_SAMPLE | CO_NEEDS_ATTITUDE)

static const struct co_object *end_of(const struct canopen_profile *profile)
{
	return profile->objects + profile->object_count;
}

static void table_is_sorted_and_consistent(void **state)
{
	const struct personality *personality = *state;
	const struct canopen_profile *profile = personality->canopen;

	for (const struct co_object *row = profile->objects; row < end_of(profile); row++) {
		assert_ptr_equal(co_find(profile, row->index, row->sub), row);
		assert_true(co_has_index(profile, row->index));
		assert_int_equal(
			__builtin_popcount(row->flags & (CO_CONST | CO_RO | CO_RW | CO_LIVE)), 1);
		assert_true(row->at + sizeof(uint32_t) <= personality->size);
		if (row->flags & (CO_SAVED | CO_LIVE | CO_TO_TPDO))
			assert_int_not_equal(row->at, 0);
		/* A TPDO takes the stored value, without the hook. */
		if (row->flags & CO_TO_TPDO)
			assert_null(row->rules);
	}
}

static void every_object_reads_and_takes_its_own_value_back(void **state)
{
	struct rig *rig = started(*state);
	const struct canopen_profile *profile = rig->personality->canopen;

	rig_send(rig, "000#8000");
	for (const struct co_object *row = profile->objects; row < end_of(profile); row++) {
		bool is_empty = profile->refuses_empty_history && row->index == 0x1003 && row->sub;
		uint32_t value = is_empty ? 0 : sdo_read(rig, row->index, row->sub);
		uint32_t code = try_write(rig, row->index, row->sub, value);

		if (!(row->flags & CO_RW))
			assert_int_equal(code, 0x06010002);
		else if (code && code != 0x08000020)
			assert_true(row->flags & CO_PDO_OFF && code == 0x06010000);
	}
}

static void factory_values_survive_a_save_and_a_power_cycle(void **state)
{
	struct rig *rig = started(*state);

	sdo_write(rig, 0x1010, 1, SAVE);
	assert_in_range(rig->stored.count, 1, SETTINGS_MAX - 2);
	settle(rig);
	assert_reads(rig, 0x1001, 0, 0);
}

static void assert_measurements_withheld(struct rig *rig)
{
	const struct canopen_profile *profile = rig->personality->canopen;

	rig_send(rig, "000#0100");
	for (int i = 0; i < 10; i++) {
		rig_receive(rig, &(struct can_frame){ .can_id = 0x80 });
		rig_receive(rig,
			    &(struct can_frame){ .can_id = (0x180 + node_id(rig)) | CAN_RTR_FLAG });
		rig_run(rig, 100 * MS);
	}
	assert_int_equal(rig->frame_count, 0);
	for (const struct co_object *row = profile->objects; row < end_of(profile); row++)
		if (row->flags & MEASURED)
			assert_unreadable(rig, row->index, row->sub, 0x08000024);
}

static void nothing_is_shown_before_the_first_sample(void **state)
{
	struct rig *rig = fresh(*state);

	rig->sample_period_ns = 0;
	assert_measurements_withheld(settle(rig));
}

static void failed_source_is_told_and_withheld_until_it_returns(void **state)
{
	for (unsigned int fault = SOURCE_STALE; fault <= SOURCE_GYRO_STUCK; fault <<= 1) {
		struct rig *rig = started(*state);
		canid_t emcy = 0x80 + node_id(rig);

		rig_set_source(rig, fault);
		assert_int_equal(rig_count(rig, emcy), 1);
		assert_int_equal(rig_latest(rig, emcy)->frame.data[2], 0x21);
		assert_measurements_withheld(rig);
		rig_clear(rig);
		rig_set_source(rig, 0);
		assert_int_equal(rig->frame_count, 0);
		rig_run(rig, 2 * NS_PER_S);
		rig_receive(rig, &(struct can_frame){ .can_id = 0x80 });
		assert_int_equal(rig_count(rig, emcy), 1);
		assert_saw(rig, "0..#0000000000000000");
		assert_non_null(rig_latest(rig, 0x180 + node_id(rig)));
	}
}

static void fault_is_told_again_after_a_reset(void **state)
{
	struct rig *rig = started(*state);

	rig_set_source(rig, SOURCE_STALE);
	assert_answer(rig, "000#8100", "7..#00");
	assert_saw(rig, "0..#....21..........");
}

static void fault_is_told_again_if_its_emcy_was_lost(void **state)
{
	struct rig *rig = started(*state);

	rig_set_source(rig, SOURCE_STALE);
	rig->personality->frames_lost(rig->device, false, rig->now_ns);
	rig_poll(rig);
	rig_clear(rig);
	rig_run(rig, NS_PER_S);
	assert_int_equal(rig_latest(rig, 0x80 + node_id(rig))->frame.data[2], 0x21);
}

static void healthy_start_raises_no_error(void **state)
{
	struct rig *rig = fresh(*state);

	rig_start(rig);
	rig_run(rig, 5 * NS_PER_S);
	assert_int_equal(rig_count(rig, 0x80 + node_id(rig)), 0);
	assert_int_equal(rig_count(rig, 0x700 + node_id(rig)), 1);
}

static void damaged_settings_are_an_error_until_a_save(void **state)
{
	struct rig *rig = fresh(*state);

	rig->setup.saved_was_damaged = true;
	rig_start(rig);
	assert_int_equal(rig_count(rig, 0x80 + node_id(rig)), 1);
	assert_answer(rig, "000#8100", "7..#00");
	assert_int_equal(rig_count(rig, 0x80 + node_id(rig)), 1);
	assert_true(sdo_read(rig, 0x1001, 0) & 1);
	sdo_write(rig, 0x1010, 1, SAVE);
	assert_saw(rig, "0..#0000000000000000");
}

static void bus_off_is_told_after_recovery(void **state)
{
	struct rig *rig = started(*state);

	rig_set_link(rig, LINK_BUS_OFF);
	assert_int_equal(rig_outputs(rig).error_led, LED_ON);
	rig_run(rig, 5 * NS_PER_S);
	rig_set_link(rig, LINK_DOWN);
	assert_int_equal(rig->frame_count, 0);
	rig_set_link(rig, LINK_ACTIVE);
	assert_saw(rig, "0..#40811...........");
	assert_saw(rig, "0..#0000000000000000");
	assert_int_equal(rig_outputs(rig).error_led, LED_OFF);
}

static void lock_refuses_all_configuration(void **state)
{
	struct rig *rig = fresh(*state);
	const struct canopen_profile *profile = rig->personality->canopen;

	rig->setup.locked = true;
	settle(rig);
	for (const struct co_object *row = profile->objects; row < end_of(profile); row++)
		if (row->flags & CO_SAVED || (row->flags & CO_RW && row->index < 0x2000))
			assert_refuses(rig, row->index, row->sub, SAVE, 0x08000021);
	assert_int_equal(rig->stored.count, 0);
}

static void address_and_serial_number_can_be_set(void **state)
{
	struct rig *rig = fresh(*state);

	rig->setup.address = 0x33;
	rig_set_option(rig, "serial", 0xfedcba98);
	rig_start(rig);
	assert_saw(rig, "733#00");
	assert_answer(rig, "633#4018100400000000", "5B3#4318100498BADCFE");
	assert_reads(rig, 0x1014, 0, 0xb3);
}

static void never_wakes_without_work(void **state)
{
	struct rig *rig = started(*state);

	rig_send(rig, "000#8000");
	assert_true(rig->deadline_ns == TIME_NEVER);

	/* Each deadline sends a frame, and withheld PDOs have none. */
	rig_send(rig, "000#0100");
	rig_clear(rig);
	rig->wakeups = 0;
	rig_run(rig, NS_PER_S);
	assert_true(rig->wakeups <= rig->frame_count);
	rig_set_source(rig, SOURCE_STALE);
	rig_run(rig, NS_PER_S);
	assert_true(rig->deadline_ns == TIME_NEVER);
}

/* Each wake-up is late, as on a real host. 2^32 ms is 49.7 days. */
static void sixty_days_bring_no_drift(void **state)
{
	struct rig *rig = started(*state);
	const int64_t period_ns = 60001 * MS;
	int64_t start_ns = rig->now_ns;
	uint64_t beats = 0, pdos = 0;

	rig_send(rig, "000#8000");
	if (co_find(rig->personality->canopen, 0x1800, 1)->flags & CO_RW) {
		set_pdo(rig, 0x1800, 2, 254);
		set_pdo(rig, 0x1800, 5, 60001);
		sdo_write(rig, 0x1801, 1, sdo_read(rig, 0x1801, 1) | CO_COB_INVALID);
		sdo_write(rig, 0x1802, 1, sdo_read(rig, 0x1802, 1) | CO_COB_INVALID);
	} else {
		sdo_write(rig, 0x1800, 5, 60001);
	}
	sdo_write(rig, 0x1017, 0, 60001);
	rig_send(rig, "000#0100");
	while (rig->now_ns < start_ns + 60 * DAY_NS) {
		assert_true(rig->deadline_ns == start_ns + (int64_t)(beats + 1) * period_ns);
		rig->now_ns = rig->deadline_ns + (int64_t)(beats % 7) * MS;
		rig_clear(rig);
		rig_poll(rig);
		beats += rig_count(rig, 0x700 + node_id(rig));
		pdos += rig_count(rig, 0x180 + node_id(rig));
	}
	assert_int_equal(beats, 60 * DAY_NS / period_ns + 1);
	assert_int_equal(pdos, beats);

	/* Samples with such stamps still work. */
	rig_set_source(rig, SOURCE_STALE);
	rig_set_source(rig, 0);
	rig_run(rig, 2 * NS_PER_S);
	assert_reads(rig, 0x1001, 0, 0);
}

static void second_node_with_our_id_is_an_error(void **state)
{
	static const canid_t bases[] = { 0x180, 0x580, 0x700 };

	for (size_t i = 0; i < ARRAY_SIZE(bases); i++) {
		struct rig *rig = started(*state);
		struct can_frame frame = { .can_id = bases[i] + node_id(rig), .len = 1 };
		canid_t emcy = 0x80 + node_id(rig);

		rig->sample_period_ns = 20 * MS;
		rig_send(rig, "000#0100");
		rig_receive(rig, &(struct can_frame){ .can_id = frame.can_id });
		rig_receive(rig, &(struct can_frame){ .can_id = frame.can_id + 1, .len = 1 });
		rig_receive(rig, &(struct can_frame){ .can_id = emcy, .len = 8 });
		assert_int_equal(rig_count(rig, emcy), 0);
		for (int repeat = 0; repeat < 10; repeat++)
			rig_receive(rig, &frame);
		assert_saw(rig, "0..#50811...........");
		rig_run(rig, 2999 * MS);
		assert_int_equal(rig_count(rig, emcy), 1);
		rig_run(rig, MS);
		assert_saw(rig, "0..#0000000000000000");
	}
}

static void flood_of_requests_does_not_starve_the_heartbeat(void **state)
{
	struct rig *rig = started(*state);
	struct can_frame request = { .can_id = 0x600 + node_id(rig), .len = 8 };

	rig_send(rig, "000#8000");
	sdo_write(rig, 0x1017, 0, 10);
	rig_clear(rig);
	for (unsigned int i = 0; i < 1000; i++) {
		put_le(request.data, 8, (i & 0xff) | 0x100000);
		rig_receive(rig, &request);
		rig_run(rig, 100 * NS_PER_US);
	}
	assert_int_equal(rig_count(rig, 0x700 + node_id(rig)), 10);
	assert_in_range(rig->frame_count, 11, 1010);
}

static int run_for(const struct personality *personality)
{
	void *state = (void *)personality;
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_prestate(table_is_sorted_and_consistent, state),
		cmocka_unit_test_prestate(every_object_reads_and_takes_its_own_value_back, state),
		cmocka_unit_test_prestate(factory_values_survive_a_save_and_a_power_cycle, state),
		cmocka_unit_test_prestate(nothing_is_shown_before_the_first_sample, state),
		cmocka_unit_test_prestate(failed_source_is_told_and_withheld_until_it_returns,
					  state),
		cmocka_unit_test_prestate(fault_is_told_again_after_a_reset, state),
		cmocka_unit_test_prestate(fault_is_told_again_if_its_emcy_was_lost, state),
		cmocka_unit_test_prestate(healthy_start_raises_no_error, state),
		cmocka_unit_test_prestate(damaged_settings_are_an_error_until_a_save, state),
		cmocka_unit_test_prestate(bus_off_is_told_after_recovery, state),
		cmocka_unit_test_prestate(lock_refuses_all_configuration, state),
		cmocka_unit_test_prestate(address_and_serial_number_can_be_set, state),
		cmocka_unit_test_prestate(never_wakes_without_work, state),
		cmocka_unit_test_prestate(sixty_days_bring_no_drift, state),
		cmocka_unit_test_prestate(second_node_with_our_id_is_an_error, state),
		cmocka_unit_test_prestate(flood_of_requests_does_not_starve_the_heartbeat, state),
	};

	return cmocka_run_group_tests_name(personality->name, tests, NULL, NULL);
}

int main(void)
{
	return run_for(&sq_gix_personality) + run_for(&gemac_canopen_personality) +
	       run_for(&ram900s_personality) + run_for(&cia410_personality);
}
