// SPDX-License-Identifier: MIT
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "plumbline/rotation.h"
#include "j1939/aiding.h"
#include "j1939/measurement.h"
#include "unit/support/rig_fixture.h"

#define SSI2 (CAN_EFF_FLAG | 0x0cf02980)
#define SSI (CAN_EFF_FLAG | 0x0cf01380)
#define ARI (CAN_EFF_FLAG | 0x0cf02a80)
#define ACCS (CAN_EFF_FLAG | 0x08f02d80)
#define DEG(n) ((n)*RAD_PER_DEG)

static void assert_payload(uint64_t payload, const char *text)
{
	assert_int_equal(payload, get_le(rig_parse(text).data, 8));
}

static const uint8_t *latest(const struct rig *rig, canid_t id)
{
	const struct rig_frame *found = rig_latest(rig, id);

	assert_non_null(found);
	return found->frame.data;
}

static double pitch_deg(const struct rig *rig)
{
	return (double)get_le(latest(rig, SSI2), 3) / 32768 - 250;
}

static void worked_frames_are_encoded(void **state)
{
	const double rate[3] = { DEG(-2), DEG(1.5), DEG(10) };
	const double accel[3] = { 1, 2, -9.81 };
	struct j1939_quality good = { MERIT_GOOD, MS(5) }, degraded = { MERIT_DEGRADED, MS(2) };

	(void)state;
	assert_payload(j1939_encode_ssi2(DEG(-5.5), DEG(10), good), "000#00008200407A000A");
	assert_payload(j1939_encode_ssi(DEG(-5.5), DEG(10), DEG(1), good), "000#88904272F47E400A");
	assert_payload(j1939_encode_ari(rate, degraded), "000#C07D007C0082D504");
	assert_payload(j1939_encode_accs(accel, good), "000#387C647DD580C0FF");
	/* What does not fit is an error, and leaves its neighbours alone. */
	assert_payload(j1939_encode_ssi(DEG(65), DEG(-64), DEG(-65), good), "000#000000FE00FE680A");
}

static void four_messages_at_100_hz(void **state)
{
	struct rig *rig = *state;

	rig_set_tilt(rig, -5.5, 10);
	rig_start(rig);
	assert_saw(rig, "18EEFF80#0100000000910080");
	rig_run(rig, MS(2000));
	rig_listen(rig, MS(1000));
	assert_int_equal(rig_count(rig, SSI2), 100);
	assert_int_equal(rig->frame_count, 401);
	assert_float_equal(pitch_deg(rig), 10, 0.01);
	assert_float_equal((double)get_le(latest(rig, SSI2) + 3, 3) / 32768 - 250, -5.5, 0.01);
	assert_int_equal(latest(rig, SSI2)[6], 0);
	assert_int_equal(latest(rig, SSI)[6], 0x40);
	assert_saw(rig, "0CF02A80#007D007D007DC0..");
	assert_saw(rig, "08F02D80#A37CAA7DC180C0FF"); /* -0.93, 1.70, 9.61 */
}

static void options_make_the_name_and_the_periods(void **state)
{
	struct rig *rig = *state;

	rig->setup.address = 0x21;
	rig_set_option(rig, "serial", 0x1fffff);
	rig_set_option(rig, "manufacturer", 854);
	rig_set_option(rig, "ecu_instance", 1);
	rig_set_option(rig, "function_instance", 2);
	rig_set_option(rig, "vehicle_system", 3);
	rig_set_option(rig, "vehicle_system_instance", 4);
	rig_set_option(rig, "industry_group", 5);
	rig_set_option(rig, "arbitrary_address", 0);
	rig_set_option(rig, "ssi_period_ms", 100);
	rig_set_option(rig, "bitrate", 500000);
	rig_start(rig);
	rig_run(rig, MS(1249));
	assert_saw(rig, "18EEFF21#FFFFDF6A11910654");
	assert_int_equal(rig_count(rig, CAN_EFF_FLAG | 0x0cf01321), 10);
	assert_int_equal(rig_outputs(rig).bitrate_bps, 500000);
}

static void latency_is_the_age_and_old_data_is_an_error(void **state)
{
	struct rig *rig = *state;

	rig_start(rig);
	rig_run(rig, MS(2000));
	/* The rates have passed an anti-alias filter, which adds 9 ms. */
	assert_in_range(latest(rig, ARI)[7], 17, 20);
	rig->sample_period_ns = 0;
	rig_run(rig, MS(125));
	assert_answer(rig, "18EA80F9#29F000", "0CF02980#00007D00007D00FA");
	rig_run(rig, MS(1));
	assert_answer(rig, "18EA80F9#29F000", "0CF02980#0000FE0000FEAAFE");
}

static void vibration_does_not_alias_into_a_slope(void **state)
{
	struct rig *rig = *state;

	rig->sample_period_ns = MS(1);
	rig_start(rig);
	for (int i = 0; i < 3000; i++) {
		rig->sample.accel_mps2[0] = 2 * cos(2 * M_PI * 200 * i / 1000);
		rig_run(rig, MS(1));
	}
	assert_in_range(get_le(latest(rig, ACCS) + 2, 2), 31998, 32002);
}

static void nothing_is_valid_without_a_source(void **state)
{
	struct rig *rig = *state;

	rig->sample_period_ns = 0;
	rig_start(rig);
	rig_run(rig, MS(250));
	assert_saw(rig, "0CF02980#FFFFFFFFFFFFFFFF");
	assert_saw(rig, "08F02D80#FFFFFFFFFFFFFFFF");

	rig->sample_period_ns = MS(5);
	rig_run(rig, MS(2000));
	rig_set_source(rig, SOURCE_STALE);
	rig_listen(rig, MS(10));
	assert_saw(rig, "0CF02980#0000FE0000FEAAFE");
	assert_saw(rig, "0CF01380#00FE00FE00FEAAFE");
	assert_saw(rig, "0CF02A80#00FE00FE00FEEAFE");
	assert_saw(rig, "08F02D80#00FE00FE00FEEAFF");

	rig_run(rig, MS(2000));
	rig_set_tilt(rig, 0, 20);
	rig_set_source(rig, 0);
	for (int i = 0; i < 300; i++) {
		rig_listen(rig, MS(10));
		if (!(latest(rig, SSI2)[6] & 0x08))
			assert_float_equal(pitch_deg(rig), 20, 1);
	}
	assert_int_equal(latest(rig, SSI2)[6], 0);

	rig->sample.flags = PL_SAMPLE_DEGRADED;
	rig_listen(rig, MS(10));
	assert_int_equal(latest(rig, SSI2)[6], 0x44);
	assert_int_equal(latest(rig, ACCS)[6], 0xd5);
}

/* The pitch after 10 s at 1 m/s² on level ground, with CCVS from address 0Bh. */
static double pitch_while_accelerating(struct rig *rig)
{
	struct can_frame ccvs = rig_parse("18FEF10B#FF0000FFFFFFFFFF");

	rig_start(rig);
	for (int i = -30; i < 100; i++) {
		rig->sample.accel_mps2[0] = i >= 0;
		put_le(ccvs.data + 1, 2, (uint64_t)lround(fmax(i, 0) * 0.1 * 3.6 * 256));
		rig_receive(rig, &ccvs);
		rig_listen(rig, MS(100));
	}
	rig->sample.accel_mps2[0] = 0;
	return pitch_deg(rig);
}

static void speed_from_the_chosen_address_reaches_the_filter(void **state)
{
	struct rig *rig = *state;

	rig_set_option(rig, "speed_address", 0);
	pitch_while_accelerating(rig);
	assert_false(rig->personality->estimate(rig->device)->flags & PL_ESTIMATE_SPEED_AIDED);
	rig_set_option(rig, "speed_address", 0x0b);
	assert_float_equal(pitch_while_accelerating(rig), 0, 0.5);
	assert_true(rig->personality->estimate(rig->device)->flags & PL_ESTIMATE_SPEED_AIDED);
}

static void heading_reaches_the_filter(void **state)
{
	struct rig *rig = *state;
	struct pl_euler angles;

	rig_set_option(rig, "heading_address", 0x1c);
	rig_start(rig);
	for (int i = 0; i < 30; i++) {
		rig_send(rig, "18FEE81C#002DFFFFFFFFFFFF");
		rig_run(rig, MS(100));
	}
	angles = pl_quat_to_euler(rig->personality->estimate(rig->device)->attitude);
	assert_float_equal(angles.yaw_rad, DEG(90), DEG(1));
}

static struct j1939_aid hear(struct j1939_aiding *aiding, int time_ms, const char *text)
{
	struct can_frame frame = rig_parse(text);

	return j1939_aiding_receive(aiding, &frame, MS(time_ms));
}

static void assert_speed(struct j1939_aid aid, double speed_mps)
{
	assert_true(aid.has_speed);
	assert_float_equal(aid.speed_mps, speed_mps, 1e-6);
}

static void the_best_stream_of_speeds_is_followed(void **state)
{
	struct j1939_aiding aiding;

	(void)state;
	j1939_aiding_init(&aiding, J1939_AIDING_ANY, J1939_AIDING_OFF);
	assert_false(hear(&aiding, 0, "18FEF186#FFFFFFF3CCFFCFF0").has_speed);
	assert_false(hear(&aiding, 0, "18FEF186#FF00FEF3CCFFCFF0").has_speed);
	assert_false(hear(&aiding, 0, "18FEF186#FF00").has_speed);
	assert_speed(hear(&aiding, 0, "18FEE81C#002D002400654051"), 10);
	assert_speed(hear(&aiding, 10, "18FEF100#FF0032FFFFFFFFFF"), 50 / 3.6);
	assert_false(hear(&aiding, 20, "18FEF10B#FF0031FFFFFFFFFF").has_speed);
	assert_speed(hear(&aiding, 30, "0CFE48F0#C40940420F00FFFD"), 2.5);
	assert_speed(hear(&aiding, 40, "0CFE49F0#C40940420F00FFFC"), -2.5);
	assert_false(hear(&aiding, 50, "0CFE49F0#C40940420F00FFFE").has_speed);
	assert_false(hear(&aiding, 1000, "18FEF100#FF0032FFFFFFFFFF").has_speed);
	assert_speed(hear(&aiding, 1300, "18FEF10B#FF0024FFFFFFFFFF"), 10);
}

static void a_course_counts_only_while_moving_forward(void **state)
{
	struct j1939_aiding aiding;
	struct j1939_aid aid;

	(void)state;
	j1939_aiding_init(&aiding, 0xf0, 0x1c);
	aid = hear(&aiding, 0, "18FEE81C#002D002400654051");
	assert_true(aid.has_heading && !aid.has_speed);
	assert_float_equal(aid.heading_rad, DEG(90), 1e-6);
	assert_false(hear(&aiding, 0, "18FEE81D#002D002400654051").has_heading);
	assert_false(hear(&aiding, 0, "18FEE81C#00000000FFFF9D50").has_heading);
	assert_false(hear(&aiding, 0, "18FEE81C#00C0002400654051").has_heading);
	assert_speed(hear(&aiding, 0, "0CFE48F0#C40940420F00FFFC"), -2.5);
	assert_false(hear(&aiding, 0, "18FEE81C#002D002400654051").has_heading);
}

/* The largest speed that the listener takes from @log, in km/h. */
static double top_speed_kmh(FILE *log, int address, unsigned int *count)
{
	struct j1939_aiding aiding;
	double top_mps = 0;
	char line[128];

	rewind(log);
	*count = 0;
	j1939_aiding_init(&aiding, address, J1939_AIDING_OFF);
	while (fgets(line, sizeof(line), log)) {
		struct can_frame frame = rig_parse(strrchr(line, ' ') + 1);
		int64_t time_ns = llround(strtod(line + 1, NULL) * 1e9);
		struct j1939_aid aid = j1939_aiding_receive(&aiding, &frame, time_ns);

		*count += aid.has_speed;
		if (aid.has_speed)
			top_mps = fmax(top_mps, aid.speed_mps);
	}
	return top_mps * 3.6;
}

static void a_real_ride_gives_its_speed(void **state)
{
	FILE *log = fopen("../shared/samples/logs/bike_first37000.log", "re");
	unsigned int count;

	(void)state;
	if (!log) {
		skip();
		return;
	}
	assert_float_equal(top_speed_kmh(log, 0x0b, &count), 83.4, 0.05);
	assert_in_range(count, 1200, 1230);
	assert_float_equal(top_speed_kmh(log, J1939_AIDING_ANY, &count), 83.4, 0.05);
	assert_float_equal(top_speed_kmh(log, 0x1c, &count), 81.9, 0.05);
	top_speed_kmh(log, 0x00, &count);
	assert_int_equal(count, 0);
	fclose(log);
}

#define TEST(test) rig_test(test, j1939_personality)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(worked_frames_are_encoded),
		TEST(four_messages_at_100_hz),
		TEST(options_make_the_name_and_the_periods),
		TEST(latency_is_the_age_and_old_data_is_an_error),
		TEST(vibration_does_not_alias_into_a_slope),
		TEST(nothing_is_valid_without_a_source),
		TEST(speed_from_the_chosen_address_reaches_the_filter),
		TEST(heading_reaches_the_filter),
		TEST(the_best_stream_of_speeds_is_followed),
		TEST(a_course_counts_only_while_moving_forward),
		TEST(a_real_ride_gives_its_speed),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
