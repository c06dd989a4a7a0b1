// SPDX-License-Identifier: MIT
/* get and set against our personalities. */
#include <errno.h>

#include "canopen/node.h"
#include "commission/lss_master.h"
#include "unit/support/bench_test.h"

static const struct co_node *node_of(const struct rig *rig)
{
	return rig->device;
}

static struct rig *open_new(struct bench *bench, const char *personality, const char *protocol,
			    int address)
{
	struct rig *rig = bench_add(bench, personality, address, 0);

	assert_opens(bench, protocol, (uint32_t)address);
	assert_string_equal(bench->sensor.model->description.device, personality);
	return rig;
}

static void power_cycle(struct bench *bench, struct rig *rig)
{
	rig_start(rig);
	bus_pause(&bench->bus, 2 * NS_PER_S);
}

static void values_come_in_physical_units(void **state)
{
	struct bench *bench = *state;
	struct rig *rig = open_new(bench, "sq-gix", "canopen", 17);

	rig_set_tilt(rig, 10, -5);
	power_cycle(bench, rig);
	assert_get(bench, "roll", "10");
	assert_get(bench, "0x6010", "-5");
	assert_get(bench, "accel-z", "-0.981");
	assert_get(bench, "Resolution", "0.01");
	assert_get(bench, "bit_rate", "250000");
	assert_get(bench, "1800:5", "100");
	assert_get(bench, "0x3402:01", "2150");
	assert_get(bench, "tpdo2.mapping", "0x40000110,0x40000210,0x40000310");
	assert_get(bench, "tpdo4.mapping", "none");
	assert_contains(bench_get(bench, "0x1018:0A"), "no such sub-index (abort 0x06090011)");
	assert_contains(bench_get(bench, "tilt"), "has no parameter 'tilt'");
	assert_contains(bench_get(bench, "0x2000/u7"), "has no parameter");
	/* Nothing but uploads has been sent. */
	assert_int_equal(bench_sent(bench, "611#40"), bench->sent_count);
}

static void an_angle_that_is_not_valid_is_not_shown(void **state)
{
	struct bench *bench = *state;

	rig_set_source(bench_add(bench, "cia410", 10, 0), SOURCE_STALE);
	assert_opens(bench, "canopen", 10);
	assert_contains(bench_get(bench, "pitch"), "abort 0x08");
}

static void settings_last_and_output_goes_on(void **state)
{
	struct bench *bench = *state;
	struct rig *rig = open_new(bench, "sq-gix", "canopen", 17);

	assert_set(
		bench,
		"tpdo1.period=20ms tpdo1.inhibit=1,5 tpdo1.mapping=0x61100020,0x61200020 resolution=0.1 speed-resolution=0.0001 tpdo2.cob-id=0x400002A0");
	assert_int_equal(bench_sent(bench, "000#"), 0);
	assert_true(node_of(rig)->tpdos[0].active);
	power_cycle(bench, rig);
	assert_int_equal(node_of(rig)->tpdos[0].event_ms, 20);
	assert_int_equal(node_of(rig)->tpdos[0].inhibit_100us, 15);
	assert_int_equal(node_of(rig)->tpdos[0].length, 8);
	assert_int_equal(node_of(rig)->tpdos[1].can_id, 0x2a0);
	assert_get(bench, "0x3010", "0.0001");

	bench->changes.no_save = true;
	assert_set(bench, "heartbeat=100");
	assert_get(bench, "heartbeat", "100");
	power_cycle(bench, rig);
	assert_get(bench, "heartbeat", "0");
}

static void a_write_that_needs_pre_operational_goes_there_and_back(void **state)
{
	struct bench *bench = *state;
	struct rig *rig = open_new(bench, "sq-gix", "canopen", 17);

	assert_set(bench, "error-behaviour=stopped emcy.cob-id=0x99");
	assert_int_equal(node_of(rig)->error_behaviour, 2);
	assert_int_equal(node_of(rig)->state, CO_OPERATIONAL);
	power_cycle(bench, rig);
	assert_get(bench, "heartbeat", "0");
	assert_get(bench, "emcy.cob-id", "0x00000099");
}

static void bad_values_write_nothing(void **state)
{
	static const char *const cases[][2] = {
		{ "heartbeat=1.5", "steps of 1 ms" },
		{ "heartbeat=1,000", "give a number in ms" },
		{ "heartbeat=5Hz", "give a number in ms" },
		{ "heartbeat=nan", "give a number" },
		{ "heartbeat=", "give a number" },
		{ "heartbeat=-1", "holds 0 to 65535 ms" },
		{ "heartbeat=0x10000", "0x0 to 0xFFFF" },
		{ "heartbeat=1 0x1017=2", "given twice" },
		{ "bitrate=3", "choose from 125000, 250000" },
		{ "heartbeat=10 terminator=2", "choose from off, on" },
		{ "pitch=0", "read-only" },
		{ "node-id=128", "1 to 127" },
		{ "node-id=10", "another device has this address" },
		{ "tpdo1.mapping=0x61100020,0x61200020,0x65110008", "64 bits" },
		{ "tpdo1.mapping=pitch", "give entries" },
	};
	struct bench *bench = *state;

	bench_add(bench, "cia410", 10, 0);
	open_new(bench, "sq-gix", "canopen", 17);
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		assert_set_fails(bench, cases[i][0], STATUS_BAD_INPUT, cases[i][1]);
	assert_int_equal(bench_sent(bench, "611#40") + bench_sent(bench, "60A#40"),
			 bench->sent_count);
}

static void a_refusal_takes_the_other_changes_back(void **state)
{
	struct bench *bench = *state;
	struct rig *rig = open_new(bench, "sq-gix", "canopen", 17);
	char *before = bench_backup(bench, false), *after;

	assert_set_fails(bench, "heartbeat=100 node-id=5 orientation=24", STATUS_FAILED,
			 "orientation to 24: the value is too high (abort 0x06090031)");
	assert_set_fails(bench, "sync.overflow=4 tpdo1.mapping=0x60100010,0x10170010",
			 STATUS_FAILED, "cannot be mapped");
	assert_set_fails(bench, "tpdo1.type=0", STATUS_FAILED, "does not take this value");
	rig->save_error = -ENOSPC;
	assert_set_fails(bench, "resolution=1", STATUS_FAILED, "cannot save");
	after = bench_backup(bench, false);
	assert_string_equal(after, before);
	assert_int_equal(node_of(rig)->state, CO_OPERATIONAL);
	free(before);
	free(after);
}

static void a_locked_sensor_says_so(void **state)
{
	struct bench *bench = *state;

	open_new(bench, "cia410", "canopen", 10)->setup.locked = true;
	assert_set_fails(bench, "heartbeat=100", STATUS_FAILED, "locked");
}

static void an_attached_sensor_is_not_rescaled(void **state)
{
	struct bench *bench = *state;

	open_new(bench, "sq-gix", "canopen", 17);
	bench->sensor.attached_as = "boom";
	assert_set_fails(bench, "resolution=0.1", STATUS_BAD_INPUT, "plumbline detach boom");
	assert_set_fails(bench, "0x1A00:01=0", STATUS_BAD_INPUT, "plumbline detach boom");
	assert_set(bench, "resolution=0.01 heartbeat=100");
	bench->changes.force = true;
	assert_set(bench, "resolution=0.1");
}

static void each_canopen_model_moves_and_keeps_its_state(void **state __attribute__((unused)))
{
	static const char *const models[] = { "sq-gix", "gemac-canopen", "ram900s", "cia410" };

	for (size_t i = 0; i < 2 * ARRAY_SIZE(models); i++) {
		struct bench *bench = bench_new();
		struct rig *rig = open_new(bench, models[i / 2], "canopen", 9);

		bench_inject(bench, i % 2 ? "000#0109" : "000#8009");
		assert_set(bench, "node-id=33 bitrate=500k");
		assert_int_equal(node_of(rig)->state, i % 2 ? CO_OPERATIONAL : CO_PRE_OPERATIONAL);
		assert_int_equal(node_of(rig)->id, 33);
		power_cycle(bench, rig);
		assert_int_equal(node_of(rig)->id, 33);
		assert_int_equal(node_of(rig)->heartbeat_ms, 0);
		assert_int_equal(rig_outputs(rig).bitrate_bps, 500000);
		bench_free(bench);
	}
}

static int follow(struct bus *bus, uint32_t bitrate_bps)
{
	bus->bitrate_bps = bitrate_bps;
	return STATUS_OK;
}

static void a_new_bit_rate_waits_unless_the_link_may_follow(void **state)
{
	struct bench *bench = *state;
	struct rig *rig = open_new(bench, "sq-gix", "canopen", 17);

	bench->bus.bitrate_bps = 250000;
	assert_set(bench, "bitrate=1M");
	assert_contains(bench->messages, "--manage-link");
	assert_int_equal(rig_outputs(rig).bitrate_bps, 250000);
	/* Nor may another change start the sensor at the rate that waits. */
	assert_set(bench, "orientation=3");
	assert_contains(bench->messages, "--manage-link");
	bench->bus.set_bitrate = follow;
	assert_set(bench, "bitrate=1000");
	assert_int_equal(rig_outputs(rig).bitrate_bps, 1000000);
	assert_int_equal(bench->bus.bitrate_bps, 1000000);
}

static void a_saved_node_id_is_followed_at_a_later_restart(void **state)
{
	struct bench *bench = *state;
	struct rig *rig = open_new(bench, "sq-gix", "canopen", 17);

	bench->changes.no_restart = true;
	assert_set(bench, "node-id=5");
	assert_int_equal(node_of(rig)->id, 17);
	assert_set(bench, "terminator=on");
	assert_int_equal(bench->sensor.address, 5);
	assert_true(rig_outputs(rig).terminator_on);
}

static bool lose_resets(struct bench *bench __attribute__((unused)), const struct can_frame *frame)
{
	return frame->can_id || frame->data[0] != 0x81;
}

static void a_sensor_that_does_not_return_is_reported(void **state)
{
	struct bench *bench = *state;

	open_new(bench, "ram900s", "canopen", 1);
	bench->filter = lose_resets;
	assert_set_fails(bench, "node-id=2", STATUS_FAILED, "not found after its restart");
}

static void a_node_without_an_id_gets_one_by_lss(void **state)
{
	struct bench *bench = *state;
	struct rig *rig = open_new(bench, "gemac-canopen", "canopen", 10);
	uint32_t identity[ID_WORDS];

	assert_int_equal(lss_configure(&bench->sensor, CO_ID_UNCONFIGURED, -1), DONE);
	bench_inject(bench, "000#810A");
	assert_true(lss_fastscan(&bench->bus, identity));
	assert_memory_equal(identity, bench->sensor.identity, sizeof(identity));

	sensor_init(&bench->sensor, &bench->bus, &canopen_master, 0);
	bench->sensor.by_lss = true;
	memcpy(bench->sensor.identity, identity, sizeof(identity));
	assert_int_equal(sensor_open(&bench->sensor), STATUS_OK);
	assert_set_fails(bench, "node-id=7 bitrate=100k", STATUS_FAILED,
			 "refuses to take this bit");
	assert_set(bench, "node-id=7");
	power_cycle(bench, rig);
	assert_int_equal(node_of(rig)->id, 7);
}

static void a_preset_levels_the_slope(void **state)
{
	struct bench *bench = *state;
	struct rig *rig = open_new(bench, "cia410", "canopen", 10);

	rig_set_tilt(rig, 0, 2.5);
	power_cycle(bench, rig);
	assert_set(bench, "pitch-preset=1.5 pitch-mode=offsets resolution=0.1");
	assert_get(bench, "pitch", "1.5");
	assert_get(bench, "pitch-offset", "-1");
}

static void a_filter_and_its_cutoff_go_in_whichever_order_is_valid(void **state)
{
	static const struct {
		const char *personality, *protocol;
		int address;
	} models[] = { { "gemac-canopen", "canopen", 10 },
		       { "gemac-can", "gemac", 0x300 },
		       { "gemac-j1939", "j1939", 128 } };
	struct bench *bench = *state;

	for (size_t i = 0; i < ARRAY_SIZE(models); i++) {
		struct rig *rig = open_new(bench, models[i].personality, models[i].protocol,
					   models[i].address);

		assert_set_fails(bench, "cutoff=20", STATUS_FAILED, "cannot set cutoff to 20: the");
		assert_set(bench, "filter=butterworth cutoff=20Hz");
		assert_set(bench, "filter=critically-damped cutoff=0.5");
		power_cycle(bench, rig);
		assert_get(bench, "cutoff", "0.5");
		assert_get(bench, "filter", "critically-damped");
	}
}

static void a_gemac_plain_sensor_moves_with_its_reply_id(void **state)
{
	struct bench *bench = *state;
	struct rig *rig = open_new(bench, "gemac-can", "gemac", 0x300);

	assert_get(bench, "accel-z", "1");
	assert_set(bench, "address=0x301");
	assert_int_equal(bench->sensor.reply_id, 0x302);
	assert_set(bench, "node-id=0x80000361 reply-id=0x123 bitrate=125000");
	power_cycle(bench, rig);
	assert_opens(bench, "gemac", 0x80000361);
	assert_int_equal(bench->sensor.reply_id, 0x123);
	assert_int_equal(rig_outputs(rig).bitrate_bps, 125000);
	assert_get(bench, "0x15", "250");
	assert_set_fails(bench, "address=0x800", STATUS_BAD_INPUT, "up to 0x7FF");
}

static void j1939_sensors_move(void **state)
{
	struct bench *bench = *state;

	open_new(bench, "gemac-j1939", "j1939", 128);
	assert_contains(bench_get(bench, "0x4444"), "no such index");
	assert_set(bench, "address=140 ecu-instance=3 accs.period=20");
	open_new(bench, "j1939", "j1939", 129);
	assert_contains(bench_get(bench, "software-id"), "plumbline ");
	assert_set_fails(bench, "address=140", STATUS_BAD_INPUT, "another device");
	assert_set(bench, "address=141");
	assert_opens(bench, "j1939", 141);
	bench->rigs[1]->setup.locked = true;
	assert_set_fails(bench, "address=142", STATUS_FAILED, "has not moved to 142");
	assert_opens(bench, "j1939", 140);
	assert_get(bench, "accs.period", "20");
}

static void two_nodes_on_one_id_are_left_alone(void **state)
{
	struct bench *bench = *state;

	bench_add(bench, "sq-gix", 17, 1);
	bench_add(bench, "sq-gix", 17, 2);
	assert_int_equal(bench_bus_open(bench, "canopen", 17), STATUS_FAILED);
	assert_contains(bench->sensor.why, "two nodes answer");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		BENCH_TEST(values_come_in_physical_units),
		BENCH_TEST(an_angle_that_is_not_valid_is_not_shown),
		BENCH_TEST(settings_last_and_output_goes_on),
		BENCH_TEST(a_write_that_needs_pre_operational_goes_there_and_back),
		BENCH_TEST(bad_values_write_nothing),
		BENCH_TEST(a_refusal_takes_the_other_changes_back),
		BENCH_TEST(a_locked_sensor_says_so),
		BENCH_TEST(an_attached_sensor_is_not_rescaled),
		BENCH_TEST(two_nodes_on_one_id_are_left_alone),
		BENCH_TEST(each_canopen_model_moves_and_keeps_its_state),
		BENCH_TEST(a_new_bit_rate_waits_unless_the_link_may_follow),
		BENCH_TEST(a_saved_node_id_is_followed_at_a_later_restart),
		BENCH_TEST(a_sensor_that_does_not_return_is_reported),
		BENCH_TEST(a_node_without_an_id_gets_one_by_lss),
		BENCH_TEST(a_preset_levels_the_slope),
		BENCH_TEST(a_filter_and_its_cutoff_go_in_whichever_order_is_valid),
		BENCH_TEST(a_gemac_plain_sensor_moves_with_its_reply_id),
		BENCH_TEST(j1939_sensors_move),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
