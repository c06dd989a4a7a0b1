// SPDX-License-Identifier: GPL-2.0-only
/* Sequences of J1939 frames after which a wrong angle could look valid. */
#include <errno.h>
#include <math.h>

#include "j1939_frames.h"
#include "kselftest_harness.h"
#include "lib/script.h"
#include "soon.h"

#define DM1 "18FECA80#"
#define SSI "0CF01380#88 90 42 72 FF FF 00 0A"
#define HEALTHY "0CF02980" SSI2_10 "," ARI "," ACCS

FIXTURE(j1939)
{
	struct script script;
};

FIXTURE_SETUP(j1939)
{
	ASSERT_EQ(0, script_start(&self->script, "vcan0"));
}

FIXTURE_TEARDOWN(j1939)
{
	sensor_remove_all();
	script_stop(&self->script);
	bus_set_up("vcan0", true);
}

TEST_F_TIMEOUT(j1939, trouble_codes_show_in_health, TEST_SECONDS)
{
	static const struct {
		const char *frames, *health, *code;
		int angle_error, accel_error;
	} cases[] = {
		/* The pitch is broken; a memory is; the same with the stop lamp; an address clash */
		{ DM1 "04 FF 70 13 0C 01 FF FF", "fault", "0x1013700c", -EIO, 0 },
		{ DM1 "04 FF 76 02 0C 01", "degraded", "0x1002760c", 0, 0 },
		{ DM1 "10 FF B3 F4 EC 01 FF FF", "fault", "0x17f4b30c", -EIO, -EIO },
		{ DM1 "04 FF 50 08 1F 01 FF FF", "fault", "0x01000000", -EIO, -EIO },
		/* The bus, a memory and the roll, in one broadcast */
		{ "1CECFF80#20 0E 00 02 FF CA FE 00, 1CEBFF80#01 04 FF 7F 02 02 01 76,"
		  "1CEBFF80#02 02 0C 01 71 13 02 01",
		  "fault", "0x10137102", -EIO, 0 },
	};
	/* A tilt alarm, bus trouble, padding, another node, a broadcast of another PGN, too short */
	static const char *const harmless[] = {
		DM1 "10 FF 70 13 00 01 FF FF",
		DM1 "04 FF 7F 02 02 01 FF FF",
		DM1 "00 FF FF FF FF FF FF FF",
		"18FECA81#10 FF 70 13 0C 01 FF FF",
		"1CECFF80#20 0A 00 02 FF EB FE 00, 1CEBFF80#01 10 FF 70 13 0C 01 00",
		DM1 "10 FF 70 13 0C",
	};
	static char frames[512];

	ASSERT_EQ(0, sensor_add(S, SETTINGS "address=0x80 passive=1 model=j1939"));
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		script_play(&self->script, NULL, DM1 "00 FF 00 00 00 00 FF FF," HEALTHY);
		ASSERT_SOON(device_is(S, "health", "alive"));
		snprintf(frames, sizeof(frames), "%s," HEALTHY, cases[i].frames);
		script_play(&self->script, NULL, frames);
		EXPECT_SOON(device_is(S, "health", cases[i].health) &&
			    device_is(S, "fault_code", cases[i].code) &&
			    device_errno(S, "in_incli_x_raw") == cases[i].angle_error &&
			    device_errno(S, "in_accel_x_raw") == cases[i].accel_error);
	}

	script_play(&self->script, DM1 "00 FF 00 00 00 00 FF FF", HEALTHY);
	ASSERT_SOON(device_is(S, "health", "alive"));
	for (size_t i = 0; i < ARRAY_SIZE(harmless); i++) {
		long count;

		script_play(&self->script, harmless[i], HEALTHY);
		count = device_count(S, "frame_count");
		EXPECT_SOON(device_count(S, "frame_count") > count + 3);
		EXPECT_TRUE(device_is(S, "health", "alive")) TH_LOG("after %s", harmless[i]);
	}
	EXPECT_SOON(device_count(S, "error_count") == 1);
}

TEST_F_TIMEOUT(j1939, a_value_at_the_end_of_its_range_is_degraded, TEST_SECONDS)
{
	static const struct {
		const char *model, *good, *clamped;
	} cases[] = {
		{ "j1939-ssi", SSI, "0CF01380#FF FA 00 7D FF FF 00 00" },
		{ "j1939-ssi2", "0CF02980" SSI2_10, "0CF02980#00 00 00 00 00 00 00 00" },
		{ "gemac-j1939-raw", GEMAC_RAW, "0CFF0480#00 00 65 90 00 00 FF FF" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		script_play(&self->script, NULL, cases[i].good);
		ASSERT_EQ(0, sensor_add(S, SETTINGS "address=0x80 passive=1 model=%s",
					cases[i].model));
		ASSERT_SOON(device_is(S, "health", "alive"));
		script_play(&self->script, cases[i].clamped, NULL);
		EXPECT_SOON(device_is(S, "health", "degraded"));
		sensor_remove(S);
	}
}

TEST_F_TIMEOUT(j1939, frames_that_only_look_like_ours_are_not_read, TEST_SECONDS)
{
	script_play(&self->script, NULL, "0CF02980" SSI2_10);
	ASSERT_EQ(0, sensor_add(S, SETTINGS "address=0x80 passive=1 model=j1939-ssi2"));
	EXPECT_VALUE("incli_y", 10, 0.001);
	/* The other data pages, 11 bits, a remote frame, another source; then a short claim */
	script_play(&self->script,
		    "0DF02980" SSI2_20 ", 0EF02980" SSI2_20 ", 180" SSI2_20
		    ", 0CF02980#R, 0CF02981" SSI2_20 ", 18EEFF80#01 00 00 00",
		    NULL);
	EXPECT_SOON(device_count(S, "error_count") == 1);
	EXPECT_TRUE(device_near(S, "incli_y", 10, 0.001));
}

TEST_F_TIMEOUT(j1939, an_aceinnas_error_is_not_laid_on_the_wrong_axis, TEST_SECONDS)
{
	/* Its figures for X and Y are "error" and "not available", and its values are Y and X. */
	script_play(&self->script, NULL,
		    "18EEFF80#01 00 E0 66 00 83 00 80, 08F02D80#64 7D C8 7D D5 80 CE");
	ASSERT_EQ(0, sensor_add(S, SETTINGS "address=0x80 passive=1 model=j1939-imu"));
	/* Its order of axes is a setting, so nothing is given until the user has stated it. */
	EXPECT_SOON(device_errno(S, "in_accel_z_raw") == -EIO);
	sensor_remove(S);
	ASSERT_EQ(0,
		  sensor_add(S, SETTINGS "address=0x80 passive=1 model=j1939-imu axis_order=yxz"));
	EXPECT_SOON(device_errno(S, "in_accel_x_raw") == -EIO);
	EXPECT_VALUE("accel_z", -9.81, 1e-6);
}

TEST_F_TIMEOUT(j1939, an_angle_lost_across_a_reconnection_is_stale, TEST_SECONDS)
{
	/* The roll is not available; neither angle is; their message has stopped. */
	static const char *const losses[] = {
		"0CF02980#00 00 82 FF FF FF C0 0A," ARI,
		"0CF02980#FF FF FF FF FF FF FF FF," ARI,
		ARI,
	};

	for (size_t i = 0; i < ARRAY_SIZE(losses); i++) {
		script_play(&self->script, NULL, "0CF02980" SSI2_10 "," ARI);
		ASSERT_EQ(0, sensor_add(S, SETTINGS "address=0x80 passive=1"));
		ASSERT_SOON(!device_errno(S, "in_incli_x_raw"));
		ASSERT_EQ(0, bus_set_up("vcan0", false));
		script_play(&self->script, NULL, losses[i]);
		ASSERT_EQ(0, bus_set_up("vcan0", true));
		EXPECT_VALUE("anglvel_y", RAD(1.5), 1e-6);
		EXPECT_TRUE(device_is(S, "health", "stale")) TH_LOG("with %s", losses[i]);

		script_play(&self->script, NULL, "0CF02980" SSI2_10 "," ARI);
		EXPECT_SOON(device_is(S, "health", "alive") && !device_errno(S, "in_incli_x_raw"));
		sensor_remove(S);
	}
}

TEST_F_TIMEOUT(j1939, a_loser_that_keeps_the_address_is_a_fault, TEST_SECONDS)
{
	ASSERT_EQ(0, sensor_add(S, SETTINGS "address=0x80 passive=1 model=j1939-ssi2"));
	script_play(&self->script, "18EEFF80" NAME, "0CF02980" SSI2_10);
	EXPECT_VALUE("incli_y", 10, 0.001);
	script_play(&self->script, NULL,
		    "18EEFF80" HIGHER_NAME ", 18EEFF80" NAME ", 0CF02980" SSI2_10);
	EXPECT_SOON(device_is(S, "fault_code", "0x01000000") &&
		    device_errno(S, "in_incli_y_raw") == -EIO);
	script_play(&self->script, "18EEFFFE" HIGHER_NAME, "0CF02980" SSI2_10);
	EXPECT_VALUE("incli_y", 10, 0.001);
}

TEST_F_TIMEOUT(j1939, passive_notices_a_rate_on_the_pgn_of_acceleration, TEST_SECONDS)
{
	script_play(&self->script, NULL, GEMAC_RAW);
	ASSERT_EQ(0, sensor_add(S, SETTINGS "address=0x80 passive=1 model=gemac-j1939-raw"));
	ASSERT_SOON(device_is(S, "health", "alive"));
	script_play(&self->script, "0CEF0180#82 30 02 00 03 00 00 00", GEMAC_RAW);
	EXPECT_SOON(device_is(S, "fault_code", "0x02000000"));
	EXPECT_EQ(-EIO, device_errno(S, "in_accel_x_raw"));
	script_play(&self->script, "0CEF0180#82 30 02 00 04 00 00 00", GEMAC_RAW);
	EXPECT_SOON(device_is(S, "health", "alive"));
}

TEST_HARNESS_MAIN
