// SPDX-License-Identifier: GPL-2.0-only
/* The SPI driver against the emulated SCH16T, which counts each rule that the driver breaks. */
#include <kselftest_harness.h>
#include <math.h>

#include "lib/emulated_imu.h"
#include "lib/feeding.h"
#include "lib/stream.h"

#define IMU "imu"
#define RAD_PER_DEG (M_PI / 180)
#define ACCEL_FILTER "in_accel_filter_low_pass_3db_frequency"
#define GYRO_FILTER "in_anglvel_filter_low_pass_3db_frequency"

enum {
	FILT_RATE = 0x25,
	FILT_ACC12,
	CTRL_RATE = 0x28,
	CTRL_ACC12,
	USER_IF = 0x33
};

/* Of the ten published frames: RATE_X1 and ACC_Z1, RATE_X2 and ACC_Z2, and the soft reset. */
#define FRAMES_ALL 0x3ff
#define FRAMES_OUTPUT_1 0x003
#define FRAMES_OUTPUT_2 0x00c
#define FRAMES_SOFT_RESET 0x080

/* In the chip's own axes: 1, -2 and 9.5 m/s^2, and 10, -20 and 30 degrees/s. */
static const struct sch16t_test_row motion = {
	.accel = { 1000000, -2000000, 9500000 },
	.gyro = { 1000000, -2000000, 3000000 },
};

static bool near(const char *channel, double wanted, double tolerance)
{
	return device_near(IMU, channel, wanted, tolerance);
}

static bool reads_motion(void)
{
	return near("accel_x", 1, 0.001) && near("accel_y", -2, 0.001) &&
	       near("accel_z", 9.5, 0.001) && near("anglvel_x", 10 * RAD_PER_DEG, 3e-4) &&
	       near("anglvel_y", -20 * RAD_PER_DEG, 3e-4) &&
	       near("anglvel_z", 30 * RAD_PER_DEG, 3e-4);
}

static bool start(const char *parameters)
{
	return imu_plug(parameters) &&
	       EVENTUALLY(imu_is_bound() && device_is(IMU, "health", "alive")) &&
	       imu_play(&motion, 1) && EVENTUALLY(reads_motion());
}

static bool refuses_reads(int error)
{
	return device_errno(IMU, "in_accel_z_raw") == -error;
}

static bool holds_motion(const struct stream *stream)
{
	return llabs(stream_raw(stream, "accel_x", 0) - 3200) <= 1 &&
	       llabs(stream_raw(stream, "anglvel_y", 0) + 32000) <= 1;
}

/* Every record is of the motion, and later than the one before. */
static bool streams_motion(struct stream *stream, int count)
{
	int64_t last_ns = 0;

	while (count--) {
		if (stream_next(stream, PATIENCE_MS) != 1 || !holds_motion(stream) ||
		    stream_raw(stream, "timestamp", 0) <= last_ns)
			return false;
		last_ns = stream_raw(stream, "timestamp", 0);
	}
	return true;
}

static bool open_stream(struct stream *stream)
{
	return !device_write(IMU, "current_timestamp_clock", "monotonic") &&
	       !stream_open(stream, IMU, "accel_x anglvel_y timestamp", 1);
}

FIXTURE(chip){};

FIXTURE_SETUP(chip)
{
	imu_unplug();
}

FIXTURE_TEARDOWN(chip)
{
	EXPECT_EQ(0, imu_get("violations"));
	imu_unplug();
}

TEST_F_TIMEOUT(chip, k01_starts_and_streams_on_data_ready, TEST_SECONDS)
{
	struct stream stream;

	ASSERT_TRUE(start("temp_centidegc=-1234"));
	EXPECT_TRUE(device_is(IMU, "name", "sch16t-k01"));
	EXPECT_TRUE(device_is(IMU, "serialnumber", "01234A0BCD"));
	EXPECT_TRUE(device_is(IMU, "mount_matrix", "1, 0, 0; 0, 1, 0; 0, 0, 1"));
	EXPECT_EQ(-12340, device_real(IMU, "in_temp_raw") * device_real(IMU, "in_temp_scale"));
	EXPECT_EQ(738, device_real(IMU, "sampling_frequency"));
	EXPECT_EQ(0x202c, imu_register(USER_IF));
	EXPECT_EQ(FRAMES_ALL & ~FRAMES_OUTPUT_1 & ~FRAMES_SOFT_RESET, imu_get("published_seen"));

	ASSERT_TRUE(open_stream(&stream));
	EXPECT_TRUE(streams_motion(&stream, 100));
	EXPECT_EQ(-EBUSY, device_write(IMU, "in_accel_scale", "0.000156250"));

	/* Unbinding under a reader. */
	ASSERT_EQ(0, imu_bind(false));
	EXPECT_EQ(0, imu_get("powered"));
	stream_close(&stream);
}

TEST_F_TIMEOUT(chip, needs_neither_interrupt_nor_reset_line, TEST_SECONDS)
{
	struct stream stream;

	ASSERT_TRUE(start("has_irq=0 has_reset=0 straps=3"));
	EXPECT_EQ(200, device_real(IMU, "sampling_frequency"));
	EXPECT_EQ(-EINVAL, device_write(IMU, "sampling_frequency", "738"));
	EXPECT_EQ(0x200c, imu_register(USER_IF));
	ASSERT_TRUE(open_stream(&stream));
	EXPECT_TRUE(streams_motion(&stream, 20));
	stream_close(&stream);
	EXPECT_EQ(-EEXIST, feed_bind(IMU));

	/* These outputs have no counter, so only their values tell that the chip is frozen. */
	ASSERT_TRUE(imu_set("faults", SCH16T_TEST_FROZEN));
	EXPECT_TRUE(EVENTUALLY(device_count(IMU, "restart_count") >= 2));
	EXPECT_TRUE(device_is(IMU, "health", "stale") && refuses_reads(ENODATA));
	ASSERT_TRUE(imu_set("faults", 0));
	EXPECT_TRUE(EVENTUALLY(reads_motion()));
}

TEST_F_TIMEOUT(chip, a_read_through_sysfs_adds_no_record, TEST_SECONDS)
{
	const int reads = 200, period_ms = 100;
	struct stream stream;
	long long frames;
	int64_t start_ms;
	int records;

	ASSERT_TRUE(start("has_irq=0 has_reset=0"));
	ASSERT_EQ(0, device_write(IMU, "sampling_frequency", "%d", 1000 / period_ms));
	start_ms = now_ms();
	ASSERT_TRUE(open_stream(&stream));
	frames = imu_get("frames");
	for (int i = 0; i < reads; i++)
		ASSERT_EQ(0, device_errno(IMU, "in_accel_x_raw"));
	records = stream_drain(&stream);
	EXPECT_GE((now_ms() - start_ms) / period_ms + 2, records);
	/* Yet each read has asked the chip. */
	EXPECT_LE(frames + reads, imu_get("frames"));
	stream_close(&stream);
}

TEST_F_TIMEOUT(chip, external_trigger_reads_the_chip, TEST_SECONDS)
{
	struct stream stream;
	int pacer = feed_bind("pacer");

	ASSERT_TRUE(start("has_irq=0 has_reset=0"));
	EXPECT_EQ(FRAMES_ALL & ~FRAMES_OUTPUT_2, imu_get("published_seen"));
	ASSERT_LE(0, pacer);
	ASSERT_EQ(0, device_write(IMU, "trigger/current_trigger", "plumbline-fused-dev%d",
				  device_number("pacer")));
	ASSERT_TRUE(open_stream(&stream));
	EXPECT_EQ(0, stream_next(&stream, 50));

	for (int i = 0; i < 3; i++) {
		struct plumbline_feed_record tick = feed_record();

		ASSERT_EQ(0, feed_send(pacer, &tick));
		ASSERT_EQ(1, stream_next(&stream, PATIENCE_MS));
		EXPECT_GT(stream_raw(&stream, "timestamp", 0), tick.timestamp_ns);
		EXPECT_TRUE(holds_motion(&stream));
		EXPECT_EQ(0, stream_next(&stream, 50));
	}
	stream_close(&stream);
	EXPECT_EQ(0, feed_remove("pacer"));
}

TEST_F_TIMEOUT(chip, k10_is_scaled_as_one_whatever_the_board_says, TEST_SECONDS)
{
	ASSERT_TRUE(start("part=sch16t-k01 comp_id=0x21"));
	EXPECT_TRUE(device_is(IMU, "name", "sch16t-k10"));
	EXPECT_TRUE(device_is(IMU, "in_anglvel_scale", "0.000087266"));
	ASSERT_EQ(0, device_write(IMU, "in_anglvel_scale", "0.000043633"));
	EXPECT_TRUE(EVENTUALLY(reads_motion()));

	/* Swapped for the other part. */
	ASSERT_TRUE(imu_set("comp_id", 0x23) && imu_act("brown-out"));
	EXPECT_TRUE(EVENTUALLY(device_is(IMU, "fault_code", "0x00000400")));
}

TEST_F_TIMEOUT(chip, settings_reach_the_chip, TEST_SECONDS)
{
	ASSERT_TRUE(start("rate_hz=300"));
	ASSERT_EQ(0, device_write(IMU, "sampling_frequency", "1475"));
	/* The pair that ArduPilot is known to use. */
	EXPECT_EQ(0x12db, imu_register(CTRL_RATE));
	EXPECT_EQ(0x12db, imu_register(CTRL_ACC12));

	ASSERT_EQ(0, device_write(IMU, GYRO_FILTER, "250"));
	EXPECT_EQ(280, device_real(IMU, GYRO_FILTER));
	EXPECT_EQ(0333, imu_register(FILT_RATE));
	ASSERT_EQ(0, device_write(IMU, ACCEL_FILTER, "0"));
	EXPECT_EQ(0777, imu_register(FILT_ACC12));
	EXPECT_EQ(-EINVAL, device_write(IMU, ACCEL_FILTER, "291"));

	ASSERT_EQ(0, device_write(IMU, "in_accel_scale", "0.000039063"));
	ASSERT_EQ(0, device_write(IMU, "in_anglvel_scale", "0.000005454"));
	EXPECT_EQ(044333, imu_register(CTRL_ACC12));
	EXPECT_EQ(033333, imu_register(CTRL_RATE));
	EXPECT_TRUE(EVENTUALLY(reads_motion()));
	EXPECT_EQ(-EINVAL, device_write(IMU, "in_accel_scale", "0.0001"));

	/* A setting that does not take is not kept. */
	ASSERT_TRUE(imu_set("faults", SCH16T_TEST_LOST_WRITE));
	EXPECT_EQ(-EIO, device_write(IMU, "in_accel_scale", "0.000312500"));
	EXPECT_TRUE(device_is(IMU, "fault_code", "0x00000200"));
	ASSERT_TRUE(imu_set("faults", 0));
	EXPECT_TRUE(EVENTUALLY(reads_motion()));
	EXPECT_TRUE(device_is(IMU, "in_accel_scale", "0.000039063"));
}

TEST_F_TIMEOUT(chip, saturation_is_degraded, TEST_SECONDS)
{
	struct sch16t_test_row spin = motion;

	ASSERT_TRUE(start(""));
	spin.gyro[2] = -400 * SCH16T_TEST_DEGPS;
	ASSERT_TRUE(imu_play(&spin, 1));
	EXPECT_TRUE(EVENTUALLY(device_is(IMU, "health", "degraded")));
	EXPECT_TRUE(EVENTUALLY(device_is(IMU, "in_anglvel_z_raw", "-524288")));
	ASSERT_TRUE(imu_play(&motion, 1));
	EXPECT_TRUE(EVENTUALLY(device_is(IMU, "health", "alive")));
}

static const struct {
	unsigned int fault;
	const char *health, *code;
	int error;
} faults[] = {
	{ SCH16T_TEST_BAD_CRC, "stale", "0x00000000", ENODATA },
	{ SCH16T_TEST_MISO_LOW, "stale", "0x00000000", ENODATA },
	{ SCH16T_TEST_MISO_HIGH, "stale", "0x00000000", ENODATA },
	{ SCH16T_TEST_WRONG_ADDRESS, "stale", "0x00000000", ENODATA },
	{ SCH16T_TEST_BUS_ERROR, "stale", "0x00000000", ENODATA },
	{ SCH16T_TEST_FROZEN, "stale", "0x00000000", ENODATA },
	{ SCH16T_TEST_NO_READY, "stale", "0x00000000", ENODATA },
	{ SCH16T_TEST_GYRO_X, "fault", "0x00000040", EIO },
	{ SCH16T_TEST_COMMON, "fault", "0x00000081", EIO },
};

TEST_F_TIMEOUT(chip, faults_show_and_pass, TEST_SECONDS)
{
	struct stream stream;

	ASSERT_TRUE(start("rate_hz=300"));
	ASSERT_TRUE(open_stream(&stream));
	for (size_t i = 0; i < ARRAY_SIZE(faults); i++) {
		TH_LOG("fault %#x", faults[i].fault);
		ASSERT_TRUE(imu_set("faults", faults[i].fault));
		EXPECT_TRUE(EVENTUALLY(device_is(IMU, "health", faults[i].health) &&
				       device_is(IMU, "fault_code", faults[i].code) &&
				       refuses_reads(faults[i].error)));
		while (stream_next(&stream, 0) > 0)
			ASSERT_TRUE(holds_motion(&stream));
		EXPECT_EQ(0, stream_next(&stream, 50));

		ASSERT_TRUE(imu_set("faults", 0));
		ASSERT_TRUE(streams_motion(&stream, 10));
		EXPECT_TRUE(EVENTUALLY(device_is(IMU, "health", "alive")));
	}
	EXPECT_LT(0, device_real(IMU, "error_count"));
	stream_close(&stream);
}

TEST_F_TIMEOUT(chip, settings_and_buffer_survive_brown_out_and_sleep, TEST_SECONDS)
{
	struct stream stream;
	long long frames;

	ASSERT_TRUE(start(""));
	ASSERT_EQ(0, device_write(IMU, GYRO_FILTER, "13"));
	ASSERT_TRUE(open_stream(&stream));
	ASSERT_TRUE(imu_act("brown-out"));
	EXPECT_TRUE(EVENTUALLY(device_real(IMU, "restart_count") >= 2));
	EXPECT_EQ(0222, imu_register(FILT_RATE));

	ASSERT_TRUE(imu_act("suspend"));
	frames = imu_get("frames");
	EXPECT_EQ(0, imu_get("powered"));
	EXPECT_TRUE(refuses_reads(ENODATA));
	EXPECT_EQ(-EBUSY, device_write(IMU, GYRO_FILTER, "30"));
	while (stream_next(&stream, 300) > 0)
		ASSERT_TRUE(holds_motion(&stream));
	EXPECT_EQ(frames, imu_get("frames"));

	ASSERT_TRUE(imu_act("resume"));
	EXPECT_EQ(0222, imu_register(FILT_RATE));
	EXPECT_TRUE(streams_motion(&stream, 10));
	stream_close(&stream);
}

TEST_F_TIMEOUT(chip, probe_refuses_an_unfit_chip, TEST_SECONDS)
{
	/* In old kernels "bind" does not pass the probe's error on. */
	bool tells_why = !kernel_is_before(5, 14);

	ASSERT_TRUE(imu_plug("comp_id=0x42"));
	ASSERT_TRUE(EVENTUALLY(imu_get("resets") > 3 && !imu_get("powered")));
	EXPECT_EQ(-ENODEV, imu_bind(true));

	ASSERT_TRUE(imu_set("comp_id", 0x23) && imu_set("faults", SCH16T_TEST_MISO_HIGH));
	EXPECT_EQ(tells_why ? -EBADMSG : -ENODEV, imu_bind(true));

	ASSERT_TRUE(imu_set("faults", SCH16T_TEST_GYRO_X));
	EXPECT_EQ(tells_why ? -EIO : -ENODEV, imu_bind(true));
	EXPECT_EQ(0, imu_get("powered"));

	ASSERT_TRUE(imu_set("faults", 0));
	EXPECT_EQ(0, imu_bind(true));
}

TEST_HARNESS_MAIN
