// SPDX-License-Identifier: GPL-2.0-only
/* The J1939 transport, against published frames and against our two personalities. */
#include <errno.h>
#include <math.h>
#include <signal.h>

#include "j1939_frames.h"
#include "kselftest_harness.h"
#include "soon.h"
#include "lib/script.h"
#include "lib/stream.h"

/* Captured from real sensors. */
#define REAL_SSI2 "0CF02980#C7 AA 7E 5C 82 6B 44 06"
#define REAL_ARI "0CF02A80#C9 81 EB 7C 79 79 00 06"
#define REAL_PITCH_ONLY "0CF02903#90 B3 7C FF FF FF FF FF"

FIXTURE(j1939)
{
	struct script script;
	pid_t daemon;
};

FIXTURE_SETUP(j1939)
{
	ASSERT_EQ(0, script_start(&self->script, "vcan0"));
}

FIXTURE_TEARDOWN(j1939)
{
	sensor_remove_all();
	background_stop(&self->daemon, SIGTERM);
	script_stop(&self->script);
}

TEST_F_TIMEOUT(j1939, real_captures_in_passive_mode, TEST_SECONDS)
{
	script_play(&self->script, NULL, REAL_SSI2 "," REAL_ARI "," REAL_PITCH_ONLY);
	ASSERT_EQ(0, sensor_add(S, SETTINGS "address=0x80 passive=1"));
	ASSERT_EQ(0, sensor_add("truck", SETTINGS "address=3 passive=1"));

	EXPECT_VALUE("incli_y", 3.334, 0.001);
	EXPECT_VALUE("incli_x", -34.982, 0.001);
	EXPECT_VALUE("anglvel_y", RAD(9.570), 2e-5);
	EXPECT_VALUE("anglvel_x", RAD(-0.164), 2e-5);
	EXPECT_VALUE("anglvel_z", RAD(-7.055), 2e-5);
	EXPECT_TRUE(device_is(S, "health", "degraded"));
	EXPECT_TRUE(device_is(S, "latency", "0.003000"));
	EXPECT_FALSE(device_has(S, "in_accel_x_raw"));

	EXPECT_SOON(device_near("truck", "incli_y", -0.597, 0.001));
	EXPECT_EQ(-ENODATA, device_errno("truck", "in_incli_x_raw"));
	EXPECT_TRUE(device_is("truck", "health", "alive"));
	EXPECT_EQ(0, (int)self->script.heard);
}

TEST_F_TIMEOUT(j1939, a_record_is_in_one_frame_of_reference, TEST_SECONDS)
{
	struct stream stream;

	/* SSI comes too, with other values: SSI2 and ARI are preferred. */
	script_play(&self->script, NULL,
		    "18F02980" SSI2_10 ", 0CF01380#00 7D 00 7D 00 7D 00 00," ARI "," ACCS);
	ASSERT_EQ(0, sensor_add(S, SETTINGS "address=0x80"));
	ASSERT_SOON(device_is(S, "health", "alive"));
	ASSERT_EQ(0, stream_open(&stream, S,
				 "accel_x accel_y accel_z anglvel_x anglvel_y incli_x incli_y", 1));
	for (int i = 0; i < 5; i++) {
		ASSERT_EQ(1, stream_next(&stream, PATIENCE_MS));
		EXPECT_EQ(200, stream_raw(&stream, "accel_x", 0));
		EXPECT_EQ(-100, stream_raw(&stream, "accel_y", 0));
		EXPECT_EQ(-981, lround(100 * stream_value(&stream, "accel_z", 0)));
		EXPECT_EQ(-256, stream_raw(&stream, "anglvel_x", 0));
		EXPECT_EQ(192, stream_raw(&stream, "anglvel_y", 0));
		EXPECT_EQ(-5500, lround(1000 * stream_value(&stream, "incli_x", 0)));
		EXPECT_EQ(10000, lround(1000 * stream_value(&stream, "incli_y", 0)));
	}
	stream_close(&stream);
	EXPECT_TRUE(device_is(S, "mount_matrix", "1, 0, 0; 0, -1, 0; 0, 0, -1"));
}

TEST_F_TIMEOUT(j1939, ssi_with_its_pitch_rate, TEST_SECONDS)
{
	script_play(&self->script, NULL,
		    "0CF01380#88 90 42 72 F4 7E 00 0A, 0CF01381#88 90 42 72 FF FF F4 0A");
	ASSERT_EQ(0, sensor_add(S, SETTINGS "address=0x80 passive=1"));
	ASSERT_EQ(0, sensor_add("plain", SETTINGS "address=0x81 passive=1"));
	EXPECT_VALUE("incli_y", 10, 1e-6);
	EXPECT_VALUE("incli_x", -5.5, 1e-6);
	EXPECT_VALUE("anglvel_y", RAD(1), 1e-6);
	EXPECT_SOON(device_is("plain", "health", "degraded"));
	EXPECT_FALSE(device_has("plain", "in_anglvel_y_raw"));
}

TEST_F_TIMEOUT(j1939, axis_order_and_sign, TEST_SECONDS)
{
	/* The first field of ARI is marked as wrong. */
	script_play(&self->script, NULL, "0CF02A80#C0 7D 00 7C 00 82 C2 04," ACCS);
	ASSERT_EQ(0, sensor_add(S, SETTINGS "address=0x80 passive=1 model=j1939-imu "
					    "axis_order=xyz invert=accel_y,accel_z"));
	EXPECT_VALUE("accel_x", 1, 1e-6);
	EXPECT_VALUE("accel_y", 2, 1e-6);
	EXPECT_VALUE("accel_z", 9.81, 1e-6);
	EXPECT_VALUE("anglvel_y", RAD(-2), 1e-6);
	EXPECT_EQ(-EIO, device_errno(S, "in_anglvel_x_raw"));
}

TEST_F_TIMEOUT(j1939, what_is_no_measurement_cannot_be_read, TEST_SECONDS)
{
	static const struct {
		const char *frame, *health;
		int error;
	} cases[] = {
		{ "0CF02980#00 00 82 00 40 7A 08 0A", "fault", -EIO },
		{ "0CF02980#12 34 FE 00 40 7A 00 0A", "fault", -EIO },
		{ "0CF02980#12 34 FF 00 40 7A 00 0A", "stale", -ENODATA },
		{ "0CF02980#00 00 FB 00 40 7A 00 0A", "stale", -ENODATA },
	};

	ASSERT_EQ(0, sensor_add(S, SETTINGS "address=0x80 passive=1 model=j1939-ssi2"));
	EXPECT_EQ(-ENODATA, device_errno(S, "in_incli_y_raw"));
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		script_play(&self->script, NULL, "0CF02980" SSI2_10);
		ASSERT_SOON(device_is(S, "health", "alive"));
		script_play(&self->script, NULL, cases[i].frame);
		EXPECT_SOON(device_is(S, "health", cases[i].health));
		EXPECT_EQ(cases[i].error, device_errno(S, "in_incli_y_raw"));
		EXPECT_VALUE("incli_x", -5.5, 0.001);
		if (!i)
			EXPECT_TRUE(device_is(S, "fault_code", "0x00f02908"));
	}

	script_play(&self->script, "0CF02980#00 00 82 00 40 7A 00", NULL);
	EXPECT_SOON(device_count(S, "error_count") == 1);
	EXPECT_EQ(-ENODATA, device_errno(S, "in_incli_y_raw"));
}

TEST_F_TIMEOUT(j1939, a_name_is_followed, TEST_SECONDS)
{
	static const struct script_rule rules[] = { { "18EAFFFE#00 EE 00", "18EEFF80" NAME }, {} };
	static const char both[] = "0CF02980" SSI2_10 ", 0CF02985" SSI2_20;

	self->script.rules = rules;
	script_play(&self->script, NULL, both);
	ASSERT_EQ(0, sensor_add(S, SETTINGS "j1939_name=" NAME_NUMBER));
	ASSERT_EQ(0,
		  sensor_add("quiet", SETTINGS "passive=1 address=0x80 j1939_name=" NAME_NUMBER));
	EXPECT_VALUE("incli_y", 10, 0.001);
	EXPECT_SOON(device_near("quiet", "incli_y", 10, 0.001));
	EXPECT_TRUE(device_is(S, "serialnumber", "5"));

	/* The winner of its address sends the same messages. */
	self->script.rules = NULL;
	script_play(&self->script, "18EEFF80" LOWER_NAME, both);
	sleep_ms(400);
	EXPECT_EQ(-ENODATA, device_errno(S, "in_incli_y_raw"));
	EXPECT_EQ(-ENODATA, device_errno("quiet", "in_incli_y_raw"));

	script_play(&self->script, "18EEFF85" NAME, both);
	EXPECT_VALUE("incli_y", 20, 0.001);
	EXPECT_SOON(device_near("quiet", "incli_y", 20, 0.001));

	script_play(&self->script, "18EEFFFE" NAME, both);
	EXPECT_SOON(device_is(S, "health", "stale") && device_is("quiet", "health", "stale"));
}

TEST_F_TIMEOUT(j1939, a_rival_counts_for_nothing_until_it_is_settled, TEST_SECONDS)
{
	script_play(&self->script, NULL, "0CF02980" SSI2_10);
	ASSERT_EQ(0, sensor_add(S, SETTINGS "address=0x80 passive=1 model=j1939-ssi2"));
	EXPECT_VALUE("incli_y", 10, 0.001);
	script_play(&self->script, "18EEFF80" NAME ", 18EEFF80" HIGHER_NAME, "0CF02980" SSI2_20);
	sleep_ms(200);
	EXPECT_FALSE(device_near(S, "incli_y", 20, 1));

	script_play(&self->script, "18EEFF80" NAME, "0CF02980" SSI2_20);
	EXPECT_VALUE("incli_y", 20, 0.001);
	EXPECT_EQ(0, device_count(S, "restart_count"));
}

TEST_F_TIMEOUT(j1939, absent_then_silent_then_swapped, TEST_SECONDS)
{
	ASSERT_EQ(0, sensor_add(S, BUS "listen_ms=300 address=0x80 passive=1"));
	ASSERT_SOON(sensor_status_is(S, "no-answer"));
	EXPECT_EQ(-ENODEV, device_number(S));
	script_play(&self->script, "18EEFF80" NAME, "0CF02980" SSI2_10);
	EXPECT_VALUE("incli_y", 10, 0.001);

	script_play(&self->script, NULL, NULL);
	EXPECT_SOON(device_errno(S, "in_incli_y_raw") == -ENODATA);
	script_play(&self->script, "18EEFF80" HIGHER_NAME, ACCS);
	EXPECT_VALUE("accel_z", -9.81, 1e-6);
	EXPECT_FALSE(device_has(S, "in_incli_y_raw"));
	EXPECT_TRUE(device_is(S, "serialnumber", "6"));
}

TEST_F_TIMEOUT(j1939, proprietary_messages_are_read_only_from_a_gemac, TEST_SECONDS)
{
	script_play(&self->script, NULL, GEMAC_RAW);
	ASSERT_EQ(0, sensor_add(S, SETTINGS "address=0x80 passive=1"));
	ASSERT_EQ(0, sensor_add("told", SETTINGS "address=0x80 passive=1 model=gemac-j1939-raw"));
	EXPECT_SOON(device_near("told", "accel_z", -9.80665, 1e-4));
	ASSERT_SOON(sensor_status_is(S, "no-answer"));

	script_play(&self->script, "18EEFF80" GEMAC_NAME, GEMAC_RAW);
	EXPECT_VALUE("accel_x", 9.80665 / 4, 1e-4);
	EXPECT_VALUE("accel_y", -9.80665 / 2, 1e-4);
	EXPECT_VALUE("anglvel_x", RAD(7), 1e-5);
	EXPECT_VALUE("anglvel_y", RAD(14), 1e-5);
	EXPECT_VALUE("anglvel_z", RAD(21), 1e-5);
	EXPECT_TRUE(device_is(S, "name", "gemac-j1939"));
	EXPECT_EQ(0, (int)self->script.heard);
}

TEST_F_TIMEOUT(j1939, a_gemac_that_takes_no_commands_is_still_read, TEST_SECONDS)
{
	static const struct script_rule rules[] = {
		{ "18EA80FE#00 EE 00", "18EEFF80" GEMAC_NAME },
		{},
	};

	self->script.rules = rules;
	script_play(&self->script, NULL, ARI "," ACCS);
	ASSERT_EQ(0, sensor_add(S, SETTINGS "address=0x80"));
	EXPECT_VALUE("accel_x", 2, 1e-6);
	EXPECT_FALSE(device_has(S, "in_temp_raw"));
}

TEST_F_TIMEOUT(j1939, bad_settings_are_refused, TEST_SECONDS)
{
	EXPECT_EQ(-EINVAL, sensor_add(S, BUS));
	EXPECT_EQ(-EINVAL, sensor_add(S, BUS "address=254"));
	EXPECT_EQ(-EINVAL, sensor_add(S, BUS "address=1 mode=sync"));
	EXPECT_EQ(-ENOENT, sensor_add(S, BUS "address=1 model=sq-gix"));
}

#define SERVE "plumbline serve --can vcan0 --source sim:level,ideal=1,rate=50,roll=10,pitch=-5"

TEST_F_TIMEOUT(j1939, the_j1939_personality, TEST_SECONDS)
{
	self->daemon = background(SERVE " --as j1939");
	ASSERT_EQ(0, shell("plumbline attach " S " --can vcan0 --protocol j1939 --address 128 "
			   "--patience 100"));
	EXPECT_VALUE("incli_x", 10, 0.02);
	EXPECT_VALUE("incli_y", -5, 0.02);
	EXPECT_VALUE("accel_x", -0.855, 0.01);
	EXPECT_VALUE("accel_y", -1.696, 0.01);
	EXPECT_VALUE("anglvel_z", 0, 0.001);

	background_stop(&self->daemon, SIGKILL);
	EXPECT_SOON(device_is(S, "health", "stale"));
}

/* Whether a frame like @text comes, or has come. */
static bool comes(int fd, const char *text)
{
	struct can_frame wanted = bus_frame(text), frame;
	int64_t end_ms = now_ms() + PATIENCE_MS;

	while (now_ms() < end_ms)
		if (bus_receive(fd, &frame, 100) && frame.can_id == wanted.can_id &&
		    !memcmp(frame.data, wanted.data, wanted.len))
			return true;
	return false;
}

TEST_F_TIMEOUT(j1939, the_gemac_personality, TEST_SECONDS)
{
	static const char low_pass[] = "in_accel_filter_low_pass_3db_frequency";
	int fd = bus_open("vcan0");

	self->daemon = background(SERVE ",temp=-7 --as gemac-j1939");
	ASSERT_TRUE(comes(fd, "0CF02A80#"));
	ASSERT_EQ(0, sensor_add(S, SETTINGS "address=0x80 model=gemac-j1939 rate_millihz=20000"));
	EXPECT_VALUE("temp", -7000, 0);
	EXPECT_VALUE("accel_y", -1.696, 0.01);
	EXPECT_SOON(device_real(S, low_pass) == 5);
	EXPECT_TRUE(device_is(S, "serialnumber", "1"));
	EXPECT_TRUE(comes(fd, "0CEFF780#30 30 02 00 32 00"));

	/* A change of the filter's type takes two writes, in the right order. */
	EXPECT_EQ(0, device_write(S, low_pass, "20"));
	EXPECT_TRUE(comes(fd, "0CEFF780#01 21 02 00 20 4E"));
	EXPECT_EQ(0, device_write(S, low_pass, "0"));
	EXPECT_EQ(0, device_write(S, low_pass, "2"));
	EXPECT_TRUE(comes(fd, "0CEFF780#00 21 02 00 02 00"));

	/* The driver answers for its address, and yields it. */
	bus_count(fd, BUS_ANY);
	bus_send(fd, "18EAF7FE#00 EE 00");
	EXPECT_TRUE(comes(fd, "18EEFFF7#80 FF FF FF FF FF FE FF"));
	bus_send(fd, "18EEFFF7" NAME);
	EXPECT_TRUE(comes(fd, "18EEFFF6#80 FF FF FF FF FF FE FF"));
	ASSERT_SOON(sensor_status_is(S, "connected"));

	/* After a reboot it sets the sensor up again. */
	bus_count(fd, BUS_ANY);
	bus_send(fd, "0CEF8001#03 23 02 00 52 53 54 00");
	EXPECT_TRUE(comes(fd, "0CEFF680#01 21 02 00 D0 07"));
	EXPECT_SOON(device_real(S, "sampling_frequency") == 20);

	/* Another master changes the period of ARI, and the driver's wish is set again. */
	ASSERT_SOON(sensor_status_is(S, "connected"));
	bus_count(fd, BUS_ANY);
	bus_send(fd, "0CEF8001#20 30 02 00 E8 03 00 00");
	EXPECT_TRUE(comes(fd, "0CEFF680#20 30 02 00 32 00"));

	sensor_remove(S);
	ASSERT_EQ(0, sensor_add(S, SETTINGS "address=0x80 model=gemac-j1939-raw"));
	EXPECT_VALUE("accel_y", -1.696, 0.002);
	close(fd);
}

TEST_HARNESS_MAIN
