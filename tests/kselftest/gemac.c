// SPDX-License-Identifier: GPL-2.0-only
/* GEMAC's plain CAN protocol, against the manual's frames and against our personality. */
#include <errno.h>
#include <math.h>
#include <signal.h>

#include "kselftest_harness.h"
#include "lib/script.h"
#include "lib/stream.h"
#include "soon.h"

#define S "imu"
/* A long time-out keeps a slow guest from looking like a silent sensor. */
#define SETTINGS "interface=vcan0 protocol=gemac timeout_ms=60000 "
#define LOW_PASS "in_accel_filter_low_pass_3db_frequency"
#define G 9.80665
#define RAD(degrees) ((degrees)*M_PI / 180)

#define ACCEL " 00 04 00 F8 00 10" /* 0.25, -0.5 and 1 g */
#define RATE " 20 03 C0 F9 60 09" /* 7, -14 and 21 degrees a second */
#define VECTORS "301#0C 03" ACCEL ", 301#0E 03" RATE
#define SERIAL "301#04 03 39 30 00 00 44 03"
#define OTHER_SERIAL "301#04 03 3A 30 00 00 44 03"
#define ALIVE "301#FF 03 00 03 00 00 44 03"

/* At its factory settings. It refuses every write. */
static const struct script_rule factory[] = {
	{ "300#04", SERIAL },
	{ "300#12", "301#12 03 00 01 00 00" },
	{ "300#16", "301#16 03 00" },
	{ "300#17", "301#17 03 88 13 02" },
	{ "300#27", "301#27 0B" },
	{ "300#0C", "301#0C 03" ACCEL },
	{ "300#0E", "301#0E 03" RATE },
	{ "100#", "301#0C 03 01 00 02 00 03 00, 301#0E 03 04 00 05 00 06 00" },
	{},
};

FIXTURE(gemac)
{
	struct script script;
	pid_t daemon;
};

FIXTURE_SETUP(gemac)
{
	ASSERT_EQ(0, script_start(&self->script, "vcan0"));
}

FIXTURE_TEARDOWN(gemac)
{
	sensor_remove_all();
	background_stop(&self->daemon, SIGTERM);
	script_stop(&self->script);
}

TEST_F_TIMEOUT(gemac, a_new_sensor_is_polled, TEST_SECONDS)
{
	self->script.rules = factory;
	ASSERT_EQ(0, sensor_add(S, SETTINGS "address=0x300"));
	EXPECT_VALUE("accel_x", G / 4, 1e-5);
	EXPECT_VALUE("accel_y", -G / 2, 1e-5);
	EXPECT_VALUE("accel_z", G, 1e-5);
	EXPECT_VALUE("anglvel_x", RAD(7), 1e-5);
	EXPECT_VALUE("anglvel_y", RAD(-14), 1e-5);
	EXPECT_VALUE("anglvel_z", RAD(21), 1e-5);
	EXPECT_TRUE(device_is(S, "serialnumber", "12345"));
	EXPECT_TRUE(device_is(S, "mount_matrix", "1, 0, 0; 0, 1, 0; 0, 0, 1"));
	EXPECT_SOON(device_real(S, "sampling_frequency") == 100);
	EXPECT_EQ(0, device_write(S, "sampling_frequency", "20"));
	EXPECT_TRUE(device_real(S, "sampling_frequency") == 20);

	EXPECT_EQ(-EINVAL, device_write(S, LOW_PASS, "1"));
	EXPECT_TRUE(device_real(S, LOW_PASS) == 5);

	/* One alive frame answers somebody's question; it is no boot-up. */
	script_play(&self->script, ALIVE, NULL);
	sleep_ms(200);
	EXPECT_EQ(0, device_count(S, "restart_count"));
}

TEST_F_TIMEOUT(gemac, sync_mode_gives_a_record_for_each_sync, TEST_SECONDS)
{
	struct stream stream;

	self->script.rules = factory;
	ASSERT_EQ(0, sensor_add(S, SETTINGS "address=0x300 mode=sync rate_millihz=20000"));
	ASSERT_SOON(device_is(S, "health", "alive"));
	ASSERT_EQ(0, stream_open(&stream, S, "accel_z anglvel_x timestamp", 1));
	for (int i = 0; i < 3; i++) {
		ASSERT_EQ(1, stream_next(&stream, PATIENCE_MS));
		EXPECT_EQ(3, stream_raw(&stream, "accel_z", 0));
		EXPECT_EQ(4, stream_raw(&stream, "anglvel_x", 0));
	}
	stream_close(&stream);
}

TEST_F_TIMEOUT(gemac, passive_with_29_bit_identifiers, TEST_SECONDS)
{
	/* Table 14 gives acceleration the code 0. The 11-bit frame is another node's. */
	script_play(&self->script, NULL,
		    "00000362#00 03" ACCEL ", 00000362#0E 0B" RATE ", 362#0C 03 00 00 00 00 00 00");
	ASSERT_EQ(0, sensor_add(S, SETTINGS "address=0x361 extended=1 passive=1"));
	EXPECT_VALUE("accel_z", G, 1e-5);
	EXPECT_SOON(device_is(S, "health", "alive"));

	script_play(&self->script, NULL, "00000362#0C 13" ACCEL);
	EXPECT_SOON(device_is(S, "health", "degraded"));
	script_play(&self->script, "00000362#0C 1B, 00000362#0C 03 00, 00000362#", NULL);
	EXPECT_SOON(device_count(S, "error_count") == 2);
	EXPECT_EQ(-EIO, device_errno(S, "in_accel_z_raw"));
	EXPECT_TRUE(device_is(S, "fault_code", "0x0000001b"));
	EXPECT_EQ(0, (int)self->script.heard);
}

TEST_F_TIMEOUT(gemac, a_value_at_the_end_of_its_range_is_degraded, TEST_SECONDS)
{
	static const char *const clipped[] = { "301#0C 03 00 80 00 00 00 10",
					       "301#0E 03 00 00 9B 6F 00 00" };

	ASSERT_EQ(0, sensor_add(S, SETTINGS "passive=1 model=gemac-can"));
	for (size_t i = 0; i < ARRAY_SIZE(clipped); i++) {
		script_play(&self->script, NULL, VECTORS);
		ASSERT_SOON(device_is(S, "health", "alive"));
		script_play(&self->script, clipped[i], NULL);
		EXPECT_SOON(device_is(S, "health", "degraded"));
	}
}

TEST_F_TIMEOUT(gemac, passive_notices_twins_and_a_reboot, TEST_SECONDS)
{
	ASSERT_EQ(0, sensor_add(S, SETTINGS "passive=1 model=gemac-can"));
	script_play(&self->script, NULL, VECTORS);
	ASSERT_SOON(device_is(S, "health", "alive"));
	script_play(&self->script, SERIAL "," OTHER_SERIAL, VECTORS);
	EXPECT_SOON(device_is(S, "fault_code", "0x01000000"));
	EXPECT_EQ(-EIO, device_errno(S, "in_accel_z_raw"));

	/* The frames of a boot-up are known by the time between them, so they may need repeating. */
	script_play(&self->script, NULL, ALIVE "," ALIVE);
	EXPECT_SOON(device_is(S, "health", "stale"));
	script_play(&self->script, SERIAL, VECTORS);
	ASSERT_SOON(device_is(S, "health", "alive"));

	script_play(&self->script, ALIVE "," ALIVE "," ALIVE, NULL);
	EXPECT_SOON(device_errno(S, "in_accel_z_raw") == -ENODATA);
	EXPECT_EQ(0, (int)self->script.heard);
}

TEST_F_TIMEOUT(gemac, another_masters_write_is_read_back, TEST_SECONDS)
{
	static const struct script_rule changed[] = {
		{ "300#04", SERIAL },
		{ "300#16", "301#16 03 00" },
		{ "300#17", "301#17 02 E8 03 02" },
		{},
	};

	self->script.rules = factory;
	ASSERT_EQ(0, sensor_add(S, SETTINGS "address=0x300"));
	ASSERT_SOON(device_real(S, LOW_PASS) == 5);
	self->script.rules = changed;
	script_play(&self->script, "300#27 E8 03 02, 301#27 02", NULL);
	EXPECT_SOON(device_real(S, LOW_PASS) == 1);
}

TEST_F_TIMEOUT(gemac, bad_settings_are_refused, TEST_SECONDS)
{
	EXPECT_EQ(-EINVAL, sensor_add(S, SETTINGS "address=0x20000000"));
	EXPECT_EQ(-EINVAL, sensor_add(S, SETTINGS "address=0x300 reply_id=0x300"));
	EXPECT_EQ(-EINVAL, sensor_add(S, SETTINGS "address=0x300 sync_id=0x301"));
	EXPECT_EQ(-ENOENT, sensor_add(S, SETTINGS "address=0x300 model=j1939"));
}

TEST_F_TIMEOUT(gemac, the_personality_is_set_up_again_after_a_reboot, TEST_SECONDS)
{
	ASSERT_EQ(0, sensor_add(S, SETTINGS "address=0x12345 mode=cyclic rate_millihz=25000"));
	self->daemon = background("plumbline serve --can vcan0 --as gemac-can --address 0x12345 "
				  "--source sim:level,ideal=1,rate=50,roll=30");
	EXPECT_VALUE("accel_y", G / 2, 0.005);
	EXPECT_SOON(!device_write(S, LOW_PASS, "20"));

	script_play(&self->script, "00012345#FF 52 45 53 45 54", NULL);
	EXPECT_SOON(device_count(S, "restart_count") > 0);
	/* Both figures are read back from the sensor. */
	EXPECT_SOON(device_real(S, LOW_PASS) == 20 && device_real(S, "sampling_frequency") == 25);
	EXPECT_VALUE("accel_z", G * sqrt(0.75), 0.005);
}

TEST_HARNESS_MAIN
