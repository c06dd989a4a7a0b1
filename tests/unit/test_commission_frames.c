// SPDX-License-Identifier: MIT
/* The masters against scripted sensors: the vendors' worked frames, and replies that go wrong. */
#include "commission/j1939_master.h"
#include "commission/lss_master.h"
#include "commission/scan.h"
#include "commission/sdo_client.h"
#include "unit/support/bench_test.h"

#define SCRIPT(bench, ...) ((bench)->script = (const char *const[]){ __VA_ARGS__, NULL })

static void assert_script_done(const struct bench *bench)
{
	assert_false(bench->script_failed);
	assert_null(*bench->script);
}

static struct sensor *sensor_at(struct bench *bench, const struct master *master, uint32_t address)
{
	sensor_init(&bench->sensor, &bench->bus, master, address);
	return &bench->sensor;
}

static void the_type_sets_the_width_of_a_reply(void **state)
{
	static const char *const replies[] = { "< 58A#431060002EFB0000", "< 58A#421060002EFBAA55",
					       "< 58A#4B1060002EFB" };
	struct bench *bench = *state;
	int64_t number;

	for (size_t i = 0; i < ARRAY_SIZE(replies); i++) {
		/* The first reply is to another master. */
		SCRIPT(bench, "> 60A#4010600000000000", "< 58A#4B20600001000000", replies[i]);
		assert_int_equal(sdo_get(sensor_at(bench, &canopen_master, 10), 0x6010, 0, TYPE_I16,
					 &number),
				 DONE);
		assert_int_equal(number, -1234);
	}
	SCRIPT(bench, "> 60A#4010600000000000", "< 58A#4B1060002E");
	assert_int_equal(sdo_get(&bench->sensor, 0x6010, 0, TYPE_I16, &number), REFUSED);
}

static void a_ram900s_is_read_as_its_manual_shows(void **state)
{
	struct bench *bench = *state;

	SCRIPT(bench, "> 601#4018100400000000", "< 581#4318100465AB704C", "> 601#4000100000000000",
	       "< 581#430010009A010400", "> 601#4018100100000000", "< 581#43181001EC000000",
	       "> 601#4018100200000000", "< 581#4318100250000000", "> 601#4018100300000000",
	       "< 581#4318100321010404", "> 601#4018100400000000", "< 581#4318100465AB704C",
	       "> 601#4008100000000000", "< 581#410810001B000000", "> 601#6000000000000000",
	       "< 581#00416363656C6572", "> 601#7000000000000000", "< 581#106174696F6E2053",
	       "> 601#6000000000000000", "< 581#00656E736F722052", "> 601#7000000000000000",
	       "< 581#13414D3930305300", "> 601#4010610000000000", "< 581#8010610000000206",
	       "> 601#4010600000000000", "< 581#8010600000000206", "> 601#4009100000000000",
	       "< 581#42091000312E3030", "> 601#4002100000000000", "< 581#4F02100000000000",
	       "> 601#4000210000000000", "< 581#4F00210002000000", "> 601#4000300200000000",
	       "< 581#4B00300210FF0000", "> 601#4000600000000000", "< 581#4B00600064000000");
	assert_opens(bench, "canopen", 1);
	assert_string_equal(bench->sensor.model->description.device, "ram900s");
	assert_string_equal(bench->sensor.device_name, "Acceleration Sensor RAM900S");
	assert_get(bench, "hardware-version", "1.00");
	assert_get(bench, "status", "0x00000000");
	assert_get(bench, "bitrate", "50000");
	assert_get(bench, "accel-y", "-0.024");
	assert_script_done(bench);
}

static void a_broken_transfer_is_aborted(void **state)
{
	struct bench *bench = *state;
	struct sensor *sensor = sensor_at(bench, &canopen_master, 1);
	struct sdo_data data;

	SCRIPT(bench, "> 601#4008100000000000", "< 581#410810001B000000", "> 601#6000000000000000",
	       "< 581#10416363656C6572", "> 601#8008100000000305");
	assert_int_equal(sdo_upload(sensor, 0x1008, 0, &data), REFUSED);
	assert_script_done(bench);
	SCRIPT(bench, "> 601#4008100000000000", "< 581#410810001B000000", "> 601#6000000000000000",
	       "< 581#01416363656C6572");
	assert_int_equal(sdo_upload(sensor, 0x1008, 0, &data), REFUSED);
	assert_contains(sensor->why, "less than it stated");
}

static void a_long_text_goes_in_segments(void **state)
{
	struct bench *bench = *state;

	SCRIPT(bench, "> 601#2100300009000000", "< 581#6000300000000000", "> 601#0061626364656667",
	       "< 581#2000000000000000", "> 601#1B68690000000000", "< 581#3000000000000000");
	assert_int_equal(
		sdo_download(sensor_at(bench, &canopen_master, 1), 0x3000, 0, "abcdefghi", 9),
		DONE);
	assert_script_done(bench);
}

static enum outcome remap(struct sensor *sensor, uint32_t first, uint32_t second)
{
	const struct parameter mapping = { .index = 0x1a00, .type = TYPE_MAPPING };
	const struct value value = { .count = second ? 2 : 1, .entries = { first, second } };

	return canopen_master.write(sensor, &mapping, &value);
}

static void an_sq_gix_is_remapped_as_its_manual_shows(void **state)
{
	struct bench *bench = *state;

	SCRIPT(bench, "> 611#4000180100000000", "< 591#4300180180010040", "> 611#40001A0000000000",
	       "< 591#4F001A0000000000", "> 611#23001801800100C0", "< 591#6000180100000000",
	       "> 611#2F001A0000000000", "< 591#60001A0000000000", "> 611#23001A0120001061",
	       "< 591#60001A0100000000", "> 611#23001A0220002061", "< 591#60001A0200000000",
	       "> 611#2F001A0002000000", "< 591#60001A0000000000", "> 611#2300180180010040",
	       "< 591#6000180100000000");
	assert_int_equal(remap(sensor_at(bench, &canopen_master, 0x11), 0x61100020, 0x61200020),
			 DONE);
	assert_script_done(bench);
}

static void with_a_fixed_count_the_entries_are_written_alone(void **state)
{
	struct bench *bench = *state;

	SCRIPT(bench, "> 60A#4000180100000000", "< 58A#430018018A010000", "> 60A#40001A0000000000",
	       "< 58A#4F001A0002000000", "> 60A#40001A0100000000", "< 58A#43001A0110010231",
	       "> 60A#40001A0200000000", "< 58A#43001A0210020231", "> 60A#230018018A010080",
	       "< 58A#8000180102000106", "> 60A#2F001A0000000000", "< 58A#80001A0002000106",
	       "> 60A#40001A0000000000", "< 58A#4F001A0002000000", "> 60A#23001A0110010331",
	       "< 58A#60001A0100000000", "> 60A#23001A0200000000", "< 58A#60001A0200000000");
	assert_int_equal(remap(sensor_at(bench, &canopen_master, 10), 0x31030110, 0), DONE);
	assert_script_done(bench);
}

static void lss_addresses_one_node_by_its_identity(void **state)
{
	struct bench *bench = *state;
	struct sensor *sensor = sensor_at(bench, &canopen_master, 10);

	memcpy(sensor->identity, (uint32_t[]){ 0x159, 0x69ec, 0x1e, 7 }, sizeof(sensor->identity));
	assert_string_equal(model_match(sensor)->description.device, "gemac-canopen");
	SCRIPT(bench, "> 7E5#0400000000000000", "> 7E5#4059010000000000", "> 7E5#41EC690000000000",
	       "> 7E5#421E000000000000", "> 7E5#4307000000000000", "< 7E4#4400000000000000",
	       "> 7E5#1300030000000000", "< 7E4#1300000000000000", "> 7E5#1120000000000000",
	       "< 7E4#1100000000000000", "> 7E5#1700000000000000", "< 7E4#1702000000000000",
	       "> 7E5#110A000000000000", "< 7E4#1100000000000000", "> 7E5#0400000000000000");
	assert_int_equal(lss_configure(sensor, 0x20, 3), REFUSED);
	assert_contains(sensor->why, "refuses to store");
	assert_script_done(bench);
}

static void gemac_plain_is_spoken_as_its_manual_shows(void **state)
{
	struct bench *bench = *state;

	SCRIPT(bench, "> 00000361#FF", "< 123#FF02610300804403", "> 00000361#03",
	       "< 123#03029F6500001E00", "> 00000361#04", "< 123#0402070000004403", "> 00000361#0C",
	       "< 123#0002000000F80010", "> 00000361#17", "< 123#1702881302", "> 00000361#02",
	       "< 123#0202", "> 00000361#27102702", "< 123#270A", "> 00000361#02", "< 123#020A");
	assert_opens(bench, "gemac", 0x80000361);
	assert_get(bench, "accel-y", "-0.5");
	assert_int_equal(request_master->write(&bench->sensor,
					       sensor_parameter(&bench->sensor, "cutoff"),
					       &(struct value){ .number = 10000 }),
			 REFUSED);
	assert_script_done(bench);
}

static void gemac_j1939_is_spoken_as_its_manual_shows(void **state)
{
	struct bench *bench = *state;
	struct sensor *sensor = sensor_at(bench, &j1939_master, 0x80);
	struct parameter version = { .index = 0x1004, .type = TYPE_U16 };
	struct parameter filter = { .index = 0x2100, .type = TYPE_U16 };
	struct value value;

	j1939_identify_by_name(sensor, 0x800091006ac00001);
	sensor->own_address = 1;
	SCRIPT(bench, "> 0CEF8001#0410010000000000", "< 0CEF0280#0410010009000000",
	       "< 0CEF0180#0410010001000000", "> 0CEF8001#0021020002000000",
	       "< 0CEF0180#0021020002000000");
	assert_int_equal(sensor_read(sensor, &version, &value), DONE);
	assert_int_equal(value.number, 1);
	assert_int_equal(j1939_master.write(sensor, &filter, &(struct value){ .number = 2 }), DONE);
	assert_script_done(bench);
}

static void another_makers_node_gets_no_proprietary_frame(void **state)
{
	struct bench *bench = *state;

	/* Another tool holds F9h. The reply to us is broadcast. */
	SCRIPT(bench, "> 18EAFFFE#00EE00", "< 18EEFF80#0100E06600830080",
	       "< 18EEFFF9#0100000000810080", "> 18EEFFF8#FFFF1F00008100FF", "> 18EA80F8#EBFE00",
	       "< 1CECFF80#20090002FFEBFE00", "< 1CEBFF80#01412A422A31322A",
	       "< 1CEBFF80#02332AFFFFFFFFFF");
	assert_opens(bench, "j1939", 0x80);
	assert_string_equal(bench->sensor.device_name, "A*B*12*3*");
	assert_contains(bench_get(bench, "0x2100"), "has indices");
	assert_script_done(bench);
}

static void listening_finds_senders_that_never_claim(void **state)
{
	static struct scan scan = { .passive = true, .listen_ns = NS_PER_S };
	struct bench *bench = *state;

	bench_inject(bench, "0CF02903#90B37CFFFFFFFFFF");
	bench_inject(bench, "18FEF100#FF0032FFFFFFFFFF");
	bench_inject(bench, "70A#85");
	bench_inject(bench, "58A#4318100159010000");
	bench_inject(bench, "58A#4318100203660000");
	assert_int_equal(scan_run(&scan, &bench->bus), STATUS_OK);
	assert_int_equal(scan.count, 2);
	assert_string_equal(scan.findings[0].model->description.device, "gemac-canopen");
	assert_int_equal(scan.findings[0].state, 5);
	assert_int_equal(scan.findings[1].address, 3);
	assert_int_equal(bench->sent_count, 0);
}

static int babble(struct bus *bus, struct can_frame *frame, int64_t deadline_ns)
{
	container_of(bus, struct bench, bus)->now_ns += 100 * NS_PER_US;
	*frame = rig_parse("58A#4B20600001000000");
	return deadline_ns < TIME_NEVER;
}

static void a_babbling_node_cannot_hold_a_wait_open(void **state)
{
	struct bench *bench = *state;
	int64_t number;

	bench->bus.receive = babble;
	assert_int_equal(
		sdo_get(sensor_at(bench, &canopen_master, 10), 0x6010, 0, TYPE_I16, &number),
		SILENT);
	assert_true(bench->now_ns < NS_PER_S);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		BENCH_TEST(the_type_sets_the_width_of_a_reply),
		BENCH_TEST(a_ram900s_is_read_as_its_manual_shows),
		BENCH_TEST(a_broken_transfer_is_aborted),
		BENCH_TEST(a_long_text_goes_in_segments),
		BENCH_TEST(an_sq_gix_is_remapped_as_its_manual_shows),
		BENCH_TEST(with_a_fixed_count_the_entries_are_written_alone),
		BENCH_TEST(lss_addresses_one_node_by_its_identity),
		BENCH_TEST(gemac_plain_is_spoken_as_its_manual_shows),
		BENCH_TEST(gemac_j1939_is_spoken_as_its_manual_shows),
		BENCH_TEST(another_makers_node_gets_no_proprietary_frame),
		BENCH_TEST(listening_finds_senders_that_never_claim),
		BENCH_TEST(a_babbling_node_cannot_hold_a_wait_open),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
