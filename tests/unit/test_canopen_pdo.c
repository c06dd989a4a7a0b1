// SPDX-License-Identifier: MIT
/* SYNC, TPDOs and RPDOs, on cia410 (node 10). */
#include "unit/support/canopen_master.h"

/* Operational, with only TPDO1. */
static struct rig *with_tpdo(unsigned int type)
{
	struct rig *rig = started(&cia410_personality);

	for (unsigned int n = 1; n < 4; n++)
		sdo_write(rig, 0x1800 + n, 1, 0x8000018a + 0x100 * n);
	sdo_write(rig, 0x1800, 2, type);
	sdo_write(rig, 0x6011, 0, 2);
	rig_send(rig, "000#010A");
	return rig;
}

/* An offset changes the longitudinal slope at once. */
static void set_slope(struct rig *rig, int counts)
{
	sdo_write(rig, 0x6013, 0, counts);
}

static void pdos_flow_only_while_operational(void **state __attribute__((unused)))
{
	struct rig *rig = started(&cia410_personality);

	assert_no_answer(rig, "080#");
	assert_no_answer(rig, "18A#R");
	rig_send(rig, "20A#6400");
	assert_reads(rig, 0x5100, 1, 0);
	rig_send(rig, "000#010A");
	assert_answer(rig, "080#", "18A#00000000");
	assert_saw(rig, "28A#0000000018FC00..");
	assert_saw(rig, "38A#000000000000....");
	assert_saw(rig, "48A#000000000000FF7F");
	rig_send(rig, "000#020A");
	assert_no_answer(rig, "080#");
}

static void cyclic_type_counts_syncs(void **state __attribute__((unused)))
{
	struct rig *rig = with_tpdo(3);

	for (int round = 0; round < 3; round++) {
		assert_no_answer(rig, "080#");
		assert_no_answer(rig, "080#");
		assert_answer(rig, "080#", "18A#00000000");
	}
}

static void sync_start_value_picks_the_first_sync(void **state __attribute__((unused)))
{
	struct rig *rig = with_tpdo(2);

	sdo_write(rig, 0x1019, 0, 4);
	set_pdo(rig, 0x1800, 6, 3);
	assert_no_answer(rig, "080#04");
	assert_no_answer(rig, "080#01");
	assert_no_answer(rig, "080#02");
	assert_answer(rig, "080#03", "18A#00000000");
	assert_no_answer(rig, "080#04");
	assert_answer(rig, "080#01", "18A#00000000");
}

static void acyclic_type_needs_a_change_and_a_sync(void **state __attribute__((unused)))
{
	struct rig *rig = with_tpdo(0);

	assert_answer(rig, "080#", "18A#00000000");
	assert_no_answer(rig, "080#");
	set_slope(rig, 5);
	assert_int_equal(rig_count(rig, 0x18a), 0);
	assert_answer(rig, "080#", "18A#05000000");
}

static void type_252_samples_at_sync_and_sends_on_request(void **state __attribute__((unused)))
{
	struct rig *rig = with_tpdo(252);

	assert_no_answer(rig, "18A#R");
	assert_no_answer(rig, "080#");
	set_slope(rig, 5);
	assert_answer(rig, "18A#R", "18A#00000000");
	rig_set_source(rig, SOURCE_STALE);
	assert_no_answer(rig, "18A#R");
}

static void type_253_sends_on_request_unless_that_is_barred(void **state __attribute__((unused)))
{
	struct rig *rig = with_tpdo(253);

	assert_no_answer(rig, "080#");
	set_slope(rig, -2);
	assert_answer(rig, "18A#R", "18A#FEFF0000");
	sdo_write(rig, 0x1800, 1, 0x4000018a);
	assert_no_answer(rig, "18A#R");
	assert_refuses(rig, 0x1800, 2, 241, 0x06090030);
}

static void event_timer_and_inhibit_time_set_the_period(void **state __attribute__((unused)))
{
	struct rig *rig = with_tpdo(254);

	set_pdo(rig, 0x1800, 5, 10);
	rig_clear(rig);
	rig_run(rig, 1000 * MS);
	assert_int_equal(rig->frame_count, 100);
	set_pdo(rig, 0x1800, 3, 250);
	rig_clear(rig);
	rig_run(rig, 1000 * MS);
	assert_int_equal(rig->frame_count, 40);
}

static void without_a_timer_a_change_is_the_event(void **state __attribute__((unused)))
{
	struct rig *rig = with_tpdo(255);

	assert_saw(rig, "18A#00000000");
	set_pdo(rig, 0x1800, 3, 1000);
	rig_run(rig, 1000 * MS);
	assert_int_equal(rig_count(rig, 0x18a), 1);
	set_slope(rig, 1);
	assert_saw(rig, "18A#01000000");
	set_slope(rig, 2);
	rig_run(rig, 99 * MS);
	assert_int_equal(rig_count(rig, 0x18a), 0);
	rig_run(rig, MS);
	assert_saw(rig, "18A#02000000");
}

static void mapping_follows_the_procedure_of_cia_301(void **state __attribute__((unused)))
{
	struct rig *rig = with_tpdo(1);

	assert_refuses(rig, 0x1a00, 0, 0, 0x06010000);
	assert_refuses(rig, 0x1800, 1, 0x18b, 0x06090030);
	sdo_write(rig, 0x1800, 1, 0x8000018a);
	assert_refuses(rig, 0x1a00, 1, 0x61100020, 0x06010000);
	sdo_write(rig, 0x1a00, 0, 0);
	assert_refuses(rig, 0x1a00, 1, 0x10170010, 0x06040041);
	assert_refuses(rig, 0x1a00, 1, 0x61100010, 0x06040041);
	assert_refuses(rig, 0x1a00, 1, 0x51000110, 0x06040041);
	assert_refuses(rig, 0x1a00, 1, 0x00050008, 0x06040041);
	assert_refuses(rig, 0x1a00, 0, 3, 0x06040041);
	for (unsigned int sub = 1; sub <= 3; sub++)
		sdo_write(rig, 0x1a00, sub, 0x61100020);
	assert_refuses(rig, 0x1a00, 0, 3, 0x06040042);
	assert_refuses(rig, 0x1a00, 0, 9, 0x06090031);
	assert_refuses(rig, 0x1800, 1, 0x180, 0x06090030);
	assert_refuses(rig, 0x1800, 1, 0x800, 0x06090030);
	sdo_write(rig, 0x1800, 1, 0x20000777);
	assert_no_answer(rig, "080#");

	map_pdo(rig, 0x1800, (uint32_t[]){ 0x10010008, 0x61100020, 0x60100010, 0 });
	set_slope(rig, -2);
	assert_answer(rig, "080#", "00000777#00FEFFFFFFFEFF");
}

static void producer_sends_sync_with_a_counter_and_follows_it(void **state __attribute__((unused)))
{
	struct rig *rig = with_tpdo(1);

	assert_refuses(rig, 0x1019, 0, 1, 0x06090030);
	sdo_write(rig, 0x1019, 0, 2);
	sdo_write(rig, 0x1006, 0, 10000);
	assert_refuses(rig, 0x1019, 0, 3, 0x08000022);
	sdo_write(rig, 0x1005, 0, 0x40000080);
	rig_run(rig, 20 * MS);
	assert_saw(rig, "080#01");
	assert_saw(rig, "18A#00000000");
	assert_saw(rig, "080#02");
	assert_saw(rig, "080#01");
	assert_int_equal(rig_count(rig, 0x18a), 3);
	assert_refuses(rig, 0x1005, 0, 0x40000081, 0x06090030);
	rig_send(rig, "000#020A");
	assert_true(rig->deadline_ns == TIME_NEVER);
}

static void consumer_reports_a_late_or_misshapen_sync(void **state __attribute__((unused)))
{
	struct rig *rig = with_tpdo(1);

	assert_answer(rig, "080#01", "08A#4082110000000000");
	assert_int_equal(rig_count(rig, 0x18a), 0);
	assert_answer(rig, "080#", "08A#0000000000000000");
	sdo_write(rig, 0x1006, 0, 100000);
	rig_send(rig, "080#");
	rig_run(rig, 150 * MS);
	assert_saw(rig, "08A#0081110000000000");
	assert_int_equal(rig_outputs(rig).error_led, LED_FLASH_3);
	assert_answer(rig, "080#", "08A#0000000000000000");
}

static void synchronous_rpdo_waits_for_sync(void **state __attribute__((unused)))
{
	struct rig *rig = with_tpdo(1);

	sdo_write(rig, 0x1400, 2, 0);
	assert_refuses(rig, 0x1400, 2, 253, 0x06090030);
	rig_send(rig, "20A#6400");
	rig_send(rig, "20A#9CFF");
	assert_reads(rig, 0x5100, 1, 0);
	rig_send(rig, "080#");
	assert_reads(rig, 0x5100, 1, -100);
}

static void rpdo_skips_dummies_and_reports_length_and_deadline(void **state __attribute__((unused)))
{
	struct rig *rig = with_tpdo(1);

	map_pdo(rig, 0x1400, (uint32_t[]){ 0x00050008, 0x51000210, 0 });
	sdo_write(rig, 0x1400, 5, 100);
	assert_answer(rig, "20A#AA64", "08A#1082110000000000");
	assert_reads(rig, 0x5100, 2, 0);
	assert_answer(rig, "20A#AA640055", "08A#0000000000000000");
	assert_reads(rig, 0x5100, 2, 100);
	assert_true(sdo_read(rig, 0x5005, 0) & 4);
	rig_run(rig, 100 * MS);
	assert_saw(rig, "08A#5082110000000000");
	assert_int_equal(rig_outputs(rig).error_led, LED_FLASH_4);
	assert_false(sdo_read(rig, 0x5005, 0) & 4);
}

static void latched_pdos_expire_when_the_syncs_stop(void **state __attribute__((unused)))
{
	struct rig *rig = with_tpdo(252);

	rig_send(rig, "080#");
	rig_run(rig, 1000 * MS);
	assert_answer(rig, "18A#R", "18A#00000000");
	rig_run(rig, MS);
	assert_no_answer(rig, "18A#R");

	sdo_write(rig, 0x1400, 2, 0);
	rig_send(rig, "20A#6400");
	rig_run(rig, 1001 * MS);
	rig_send(rig, "080#");
	assert_reads(rig, 0x5100, 1, 0);

	sdo_write(rig, 0x1006, 0, 2000000);
	rig_send(rig, "080#");
	rig_run(rig, 2999 * MS);
	assert_answer(rig, "18A#R", "18A#00000000");
	rig_run(rig, 2 * MS);
	assert_no_answer(rig, "18A#R");
}

static void assert_slope_is_sent_again(struct rig *rig)
{
	rig_run(rig, 10 * MS);
	rig_receive(rig, &(struct can_frame){ .can_id = 0x80 });
	assert_saw(rig, "18A#05000000");
}

static void change_that_went_nowhere_is_sent_again(void **state __attribute__((unused)))
{
	for (unsigned int type = 0; type <= 255; type += 255) {
		struct rig *rig = with_tpdo(type);

		rig_set_link(rig, LINK_DOWN);
		rig_send(rig, "60A#2B13600005000000");
		rig_send(rig, "080#");
		rig_set_link(rig, LINK_ACTIVE);
		assert_slope_is_sent_again(rig);

		rig_clear(rig);
		rig->personality->frames_lost(rig->device, false, rig->now_ns);
		rig_poll(rig);
		assert_slope_is_sent_again(rig);

		set_slope(rig, 0);
		rig_send(rig, "080#");
		rig_send(rig, "7E5#0401000000000000");
		rig_send(rig, "7E5#1501000000000000");
		rig_send(rig, "60A#2B13600005000000");
		rig_send(rig, "080#");
		assert_slope_is_sent_again(rig);
	}
}

static void pause_in_the_syncs_does_not_freeze_the_vectors(void **state __attribute__((unused)))
{
	struct rig *rig = started(&cia410_personality);

	rig->sample_period_ns = 20 * MS;
	rig_send(rig, "000#010A");
	rig_send(rig, "080#");
	rig_run(rig, 60000 * MS);
	rig_send(rig, "080#");
	rig_run(rig, 100 * MS);
	rig->sample.accel_mps2[0] = 0.1 * GRAVITY_MPS2;
	rig_run(rig, 4000 * MS);
	assert_reads_near(rig, 0x5000, 1, 100, 2);
}

/* Each wake-up is late, as on a real host. */
static void produced_sync_does_not_drift_in_sixty_days(void **state __attribute__((unused)))
{
	struct rig *rig = with_tpdo(1);
	const int64_t period_ns = 60000001 * NS_PER_US, start_ns = rig->now_ns;

	sdo_write(rig, 0x1006, 0, period_ns / NS_PER_US);
	sdo_write(rig, 0x1005, 0, 0x40000080);
	for (int64_t minute = 1; minute <= INT64_C(60) * 24 * 60; minute++) {
		assert_true(rig->deadline_ns == start_ns + minute * period_ns);
		rig->now_ns = rig->deadline_ns + minute % 7 * MS;
		rig_clear(rig);
		rig_poll(rig);
		assert_int_equal(rig_count(rig, 0x80), 1);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(pdos_flow_only_while_operational),
		cmocka_unit_test(cyclic_type_counts_syncs),
		cmocka_unit_test(sync_start_value_picks_the_first_sync),
		cmocka_unit_test(acyclic_type_needs_a_change_and_a_sync),
		cmocka_unit_test(type_252_samples_at_sync_and_sends_on_request),
		cmocka_unit_test(type_253_sends_on_request_unless_that_is_barred),
		cmocka_unit_test(event_timer_and_inhibit_time_set_the_period),
		cmocka_unit_test(without_a_timer_a_change_is_the_event),
		cmocka_unit_test(mapping_follows_the_procedure_of_cia_301),
		cmocka_unit_test(producer_sends_sync_with_a_counter_and_follows_it),
		cmocka_unit_test(consumer_reports_a_late_or_misshapen_sync),
		cmocka_unit_test(synchronous_rpdo_waits_for_sync),
		cmocka_unit_test(rpdo_skips_dummies_and_reports_length_and_deadline),
		cmocka_unit_test(latched_pdos_expire_when_the_syncs_stop),
		cmocka_unit_test(change_that_went_nowhere_is_sent_again),
		cmocka_unit_test(pause_in_the_syncs_does_not_freeze_the_vectors),
		cmocka_unit_test(produced_sync_does_not_drift_in_sixty_days),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
