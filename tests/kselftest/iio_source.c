// SPDX-License-Identifier: MIT
/* The daemon on IIO devices that are not ours, as seen through the device that it publishes. */
#include <errno.h>
#include <fcntl.h>
#include <linux/i2c-dev.h>
#include <linux/i2c.h>
#include <math.h>
#include <signal.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <time.h>

#include "kselftest_harness.h"
#include "lib/device.h"

#define OUT "tilt"
#define LOG "/run/iio_source.log"
#define STUB_BUS "/sys/bus/i2c/devices/i2c-0"
#define STUB_ADDRESS 0x68
#define PARAMETERS "/sys/module/plumbline_test_imu/parameters"
#define HRTIMER "/sys/kernel/config/iio/triggers/hrtimer/tick"
#define IIOD_PORT "30999"
#define REMOTE "--uri ip:127.0.0.1:" IIOD_PORT

#define BMI160_GYRO 0x0c
#define BMI160_ACCEL 0x12
#define BMI160_ACCEL_RANGE 0x41

FIXTURE(source)
{
	pid_t daemon, helper;
};

static int set_register(int address, uint8_t value)
{
	union i2c_smbus_data data = { .byte = value };
	struct i2c_smbus_ioctl_data write = { I2C_SMBUS_WRITE, address, I2C_SMBUS_BYTE_DATA,
					      &data };
	int fd = open("/dev/i2c-0", O_RDWR);
	int failed = ioctl(fd, I2C_SLAVE_FORCE, STUB_ADDRESS) || ioctl(fd, I2C_SMBUS, &write);

	close(fd);
	return failed;
}

static int set_word(int address, long value)
{
	return set_register(address, value & 0xff) || set_register(address + 1, value >> 8 & 0xff);
}

/* The chip is forward-left-up, and has 16384 counts to the g. */
static int roll_bmi160(double roll_deg)
{
	return set_word(BMI160_ACCEL + 2, lround(16384 * sin(roll_deg * M_PI / 180))) ||
	       set_word(BMI160_ACCEL + 4, lround(16384 * cos(roll_deg * M_PI / 180)));
}

static int plug_bmi160(void)
{
	return file_write(STUB_BUS "/new_device", "bmi160 0x68");
}

/* Its identity, 100 Hz and 2 g, at 10 degrees of roll with 0.12 deg/s of gyro bias. */
static int add_bmi160(void)
{
	return shell("modprobe i2c-stub chip_addr=0x68 && modprobe -a i2c-dev bmi160_i2c") ||
	       set_register(0, 0xd1) || set_word(0x40, 0x0328) || set_word(0x42, 0x0028) ||
	       roll_bmi160(10) || set_word(BMI160_GYRO, 2) || plug_bmi160();
}

/* It is never removed: Linux 6.12 touches the freed trigger at the end of rmdir. */
static bool add_timer_trigger(void)
{
	return !shell("modprobe -q iio-trig-hrtimer") && (!mkdir(HRTIMER, 0755) || errno == EEXIST);
}

static int add_test_imu(void)
{
	return shell("modprobe plumbline_test_imu accel=1000,2000,9500");
}

/* Gives "" if there is no such attribute. */
static const char *attribute_of(const char *name, const char *attribute)
{
	static char text[64];

	return device_read(name, attribute, text, sizeof(text)) ? "" : text;
}

static bool logged(const char *text)
{
	return times_in_file(LOG, text);
}

/* Values that never change would otherwise count as a frozen sensor. */
static pid_t serve(const char *source)
{
	return background("plumbline serve --stuck-time 0 --publish " OUT " --source %s 2>" LOG,
			  source);
}

static pid_t start_iiod(void)
{
	pid_t pid = background("iiod -p " IIOD_PORT " >/dev/null 2>&1");
	char sockets[4096];

	/* 0x7917 is the port. */
	EVENTUALLY((!file_read("/proc/net/tcp6", sockets, sizeof(sockets)) &&
		    strstr(sockets, ":7917 00000000000000000000000000000000:0000 0A")) ||
		   (!file_read("/proc/net/tcp", sockets, sizeof(sockets)) &&
		    strstr(sockets, ":7917 00000000:0000 0A")));
	return pid;
}

static bool shows_roll(double roll_deg)
{
	return EVENTUALLY(device_near(OUT, "incli_x", roll_deg, 0.5));
}

static bool shows_no_angle(void)
{
	return EVENTUALLY(isnan(device_value(OUT, "incli_x")));
}

static bool shows(const char *quantity, double x, double y, double z)
{
	const double values[] = { x, y, z };
	char channel[32];

	for (int axis = 0; axis < 3; axis++) {
		snprintf(channel, sizeof(channel), "%s_%c", quantity, 'x' + axis);
		if (!EVENTUALLY(device_near(OUT, channel, values[axis], 0.02)))
			return false;
	}
	return true;
}

/* The worst error over fifty further samples, of those that are shown as valid. */
static double worst_roll_error(double roll_deg)
{
	long end = device_count(OUT, "sample_count") + 50;
	double worst = NAN;

	for (int64_t end_ms = now_ms() + PATIENCE_MS; device_count(OUT, "sample_count") < end;) {
		if (now_ms() > end_ms)
			return NAN;
		worst = fmax(worst, fabs(device_value(OUT, "incli_x") - roll_deg));
		sleep_ms(10);
	}
	return worst;
}

FIXTURE_SETUP(source)
{
	unlink(LOG);
}

FIXTURE_TEARDOWN(source)
{
	background_stop(&self->daemon, SIGKILL);
	background_stop(&self->helper, SIGKILL);
	if (_metadata->exit_code != KSFT_PASS && _metadata->exit_code != KSFT_SKIP)
		shell("sed 's/^/# /' " LOG);
	file_write(STUB_BUS "/delete_device", "0x68");
	device_release_all();
	shell("{ plumbline detach " OUT "; rmmod i2c_stub plumbline_test_imu; } 2>/dev/null");
	EXPECT_NE(0, access(PARAMETERS, F_OK));
}

TEST_F_TIMEOUT(source, bmi160_without_a_trigger_works_and_is_found_again, TEST_SECONDS)
{
	ASSERT_EQ(0, add_bmi160());
	self->daemon = serve("iio:bmi160");
	ASSERT_TRUE(shows_roll(10));
	EXPECT_TRUE(logged("needs a trigger"));
	EXPECT_TRUE(logged(add_timer_trigger() ? "the timer trigger" : "Polling"));
	/* The stub's counts stay the same in every range. */
	EXPECT_TRUE(logged("stays at 2 g"));

	ASSERT_EQ(0, file_write(STUB_BUS "/delete_device", "0x68"));
	EXPECT_TRUE(shows_no_angle());
	ASSERT_EQ(0, roll_bmi160(-20) || plug_bmi160());
	EXPECT_TRUE(shows_roll(-20));
	EXPECT_EQ(0, background_stop(&self->daemon, SIGTERM));
}

TEST_F_TIMEOUT(source, bmi160_streams_on_a_timer_through_a_clock_step, TEST_SECONDS)
{
	const time_t six_years = (time_t)6 * 365 * 86400;
	char output[1024];

	if (!add_timer_trigger())
		SKIP(return, "this kernel has no hrtimer trigger");
	ASSERT_EQ(0, add_bmi160());
	self->daemon = serve("iio:bmi160 --trigger tick --rate 50");
	ASSERT_TRUE(shows_roll(10));
	EXPECT_STREQ("1", attribute_of("bmi160", "buffer/enable"));
	EXPECT_STREQ("monotonic", attribute_of("bmi160", "current_timestamp_clock"));
	EXPECT_STREQ("50.000000", attribute_of("bmi160", "in_anglvel_sampling_frequency"));

	ASSERT_EQ(0, step_wall_clock(six_years));
	EXPECT_TRUE(worst_roll_error(10) < 0.5);
	ASSERT_EQ(0, step_wall_clock(-six_years));

	/* A second reader is turned away, and does not take the buffer down with it. */
	EXPECT_EQ(1, shell_output(output, sizeof(output),
				  "plumbline zero --source iio:bmi160 --state /run"));
	EXPECT_NE(NULL, strstr(output, "another program"));
	EXPECT_FALSE(logged("trying again"));

	/* Someone selects 4 g, and the chip gives half the counts. */
	ASSERT_EQ(0, set_register(BMI160_ACCEL_RANGE, 5) || set_word(BMI160_ACCEL + 2, 0) ||
			     set_word(BMI160_ACCEL + 4, 8192));
	EXPECT_TRUE(shows("accel", 0, 0, -9.81));

	EXPECT_EQ(0, background_stop(&self->daemon, SIGTERM));
	EXPECT_STREQ("0", attribute_of("bmi160", "buffer/enable"));
	EXPECT_STREQ("", attribute_of("bmi160", "trigger/current_trigger"));
	EXPECT_STREQ("realtime", attribute_of("bmi160", "current_timestamp_clock"));
}

TEST_F_TIMEOUT(source, bmi160_through_iiod_that_restarts, TEST_SECONDS)
{
	bool has_timer = add_timer_trigger();

	ASSERT_EQ(0, add_bmi160());
	self->helper = start_iiod();
	self->daemon =
		serve(has_timer ? "iio:bmi160 --trigger tick " REMOTE : "iio:bmi160 " REMOTE);
	ASSERT_TRUE(shows_roll(10));

	background_stop(&self->helper, SIGKILL);
	EXPECT_TRUE(shows_no_angle());
	ASSERT_EQ(0, roll_bmi160(-20));
	self->helper = start_iiod();
	EXPECT_TRUE(shows_roll(-20));
	EXPECT_EQ(0, background_stop(&self->daemon, SIGTERM));
}

/* The accelerometer's matrix turns it by 90 degrees, and the gyro's turns it over. */
static bool shows_test_pair(void)
{
	return shows("accel", 2, 1, -9.5) && EVENTUALLY(device_near(OUT, "temp", 31000, 1)) &&
	       !file_write(PARAMETERS "/anglvel", "100,-200,300") &&
	       shows("anglvel", 0.1, -0.2, 0.3) && !file_write(PARAMETERS "/anglvel", "0,0,0");
}

TEST_F_TIMEOUT(source, two_devices_with_padding_offsets_and_matrices, TEST_SECONDS)
{
	ASSERT_EQ(0, add_test_imu());
	self->daemon = serve("iio:test-accel+test-gyro");
	ASSERT_TRUE(shows_test_pair());
	EXPECT_NE(NULL, strstr(attribute_of("test-accel", "trigger/current_trigger"), "-dev"));
	EXPECT_FALSE(logged("Polling"));

	/* The gyro alone must not keep the angles alive. */
	ASSERT_EQ(0, file_write(PARAMETERS "/accel_silent", "1"));
	EXPECT_TRUE(shows_no_angle());
	ASSERT_EQ(0, file_write(PARAMETERS "/accel_silent", "0"));
	EXPECT_TRUE(shows("accel", 2, 1, -9.5));

	EXPECT_EQ(0, background_stop(&self->daemon, SIGTERM));
}

/* The look twice a second would take 0.4 s here. A busy host may spoil a try, but not all. */
TEST_F_TIMEOUT(source, a_change_of_scale_is_noticed_at_once, TEST_SECONDS)
{
	int64_t quickest_ms = PATIENCE_MS;
	char scale[DEVICE_PATH_SIZE];

	ASSERT_EQ(0, add_test_imu());
	ASSERT_EQ(0, shell_output(scale, sizeof(scale), "echo " IIO_DEVICES "/*/in_accel_offset"));
	strcpy(strrchr(scale, '_'), "_scale");
	self->daemon = serve("iio:test-accel+test-gyro");
	ASSERT_TRUE(shows("accel", 2, 1, -9.5));
	for (int i = 1; i < 9 && quickest_ms > 200; i++) {
		int64_t start_ms = now_ms();

		ASSERT_EQ(0, file_write(scale, i % 2 ? "0.0005" : "0.001"));
		ASSERT_TRUE(EVENTUALLY(times_in_file(LOG, "a scale was changed") == i));
		if (i > 1 && now_ms() - start_ms < quickest_ms)
			quickest_ms = now_ms() - start_ms;
		ASSERT_TRUE(EVENTUALLY(times_in_file(LOG, "connected again") == i));
		sleep_ms(50);
	}
	EXPECT_GE(200, quickest_ms);
	sleep_ms(100);
	EXPECT_TRUE(shows("accel", 2, 1, -9.5));
}

TEST_F_TIMEOUT(source, two_devices_through_iiod, TEST_SECONDS)
{
	ASSERT_EQ(0, add_test_imu());
	self->helper = start_iiod();
	self->daemon = serve("iio:test-accel+test-gyro " REMOTE);
	EXPECT_TRUE(shows_test_pair());
	EXPECT_FALSE(logged("Polling"));
}

/* About the vertical, where the accelerometer has no reason to doubt it. */
TEST_F_TIMEOUT(source, a_clipped_gyro_degrades_the_angles, TEST_SECONDS)
{
	ASSERT_EQ(0, shell("modprobe plumbline_test_imu accel=0,0,9807"));
	self->daemon = serve("iio:test-accel+test-gyro");
	ASSERT_TRUE(EVENTUALLY(device_is(OUT, "health", "alive")));
	ASSERT_EQ(0, file_write(PARAMETERS "/anglvel", "0,0,2000"));
	ASSERT_TRUE(EVENTUALLY(fabs(device_value(OUT, "anglvel_z")) > 1.9 &&
			       device_is(OUT, "health", "alive")));
	ASSERT_EQ(0, file_write(PARAMETERS "/anglvel", "0,0,2047"));
	EXPECT_TRUE(EVENTUALLY(device_is(OUT, "health", "degraded")));
}

TEST_F_TIMEOUT(source, a_device_without_a_buffer_is_polled, TEST_SECONDS)
{
	ASSERT_EQ(0, add_test_imu());
	self->daemon = serve("iio:test-plain");
	EXPECT_TRUE(shows("accel", 1, -2, -9.5));
	EXPECT_FALSE(logged("trigger"));
}

TEST_F_TIMEOUT(source, acceleration_in_g_is_noticed, TEST_SECONDS)
{
	char output[1024];

	ASSERT_EQ(0, shell("modprobe plumbline_test_imu accel=0,0,1000"));
	shell_output(output, sizeof(output),
		     "plumbline record test-accel+test-gyro -n 20 2>&1 >/dev/null");
	EXPECT_NE(NULL, strstr(output, "gravity reads 1 m/s2, not 9.81: its driver's scales"));
}

TEST_F_TIMEOUT(source, a_scale_of_one_digit_is_not_trusted, TEST_SECONDS)
{
	char output[1024];

	ASSERT_EQ(0, shell("modprobe plumbline_test_imu accel=0,0,9807 gyro_counts=600000000"));
	EXPECT_EQ(0, shell_output(output, sizeof(output),
				  "plumbline record test-accel+test-gyro -n 3 2>&1 >/dev/null"));
	EXPECT_NE(NULL, strstr(output, "in_anglvel_scale is 0.000000001, with too few digits"));
	EXPECT_NE(NULL, strstr(output, " 3 rows"));

	ASSERT_EQ(0, file_write(PARAMETERS "/gyro_counts", "2000000000"));
	EXPECT_EQ(2, shell_output(output, sizeof(output), "plumbline record test-gyro -n 3"));
	EXPECT_NE(NULL, strstr(output, "in_anglvel_scale reads 0"));
}

/* A daemon that has lost its calibration publishes good values as degraded. */
TEST_F_TIMEOUT(source, our_own_device_passes_on_its_health, TEST_SECONDS)
{
	const char *first = "plumbline serve --source sim:level,roll=10,rate=100 --publish first";

	self->helper = background("%s", first);
	ASSERT_TRUE(EVENTUALLY(device_number("first") >= 0));
	self->daemon = serve("iio:first");
	ASSERT_TRUE(shows_roll(10));
	EXPECT_TRUE(EVENTUALLY(device_is(OUT, "health", "alive")));

	background_stop(&self->helper, SIGTERM);
	EXPECT_TRUE(shows_no_angle());
	close(creat("/run/calibration.damaged-1", 0644));
	self->helper = background("%s --state /run 2>/dev/null", first);
	EXPECT_TRUE(shows_roll(10));
	EXPECT_TRUE(worst_roll_error(10) < 0.5);
	EXPECT_TRUE(EVENTUALLY(device_is(OUT, "health", "degraded")));
	unlink("/run/calibration.damaged-1");
	shell("plumbline detach first");
}

TEST_F_TIMEOUT(source, mistakes_are_named, TEST_SECONDS)
{
	static const char *const cases[][2] = {
		{ "iio:absent", "test-gyro (iio:device" },
		{ "iio:test-accel", "ACCEL+GYRO" },
		{ "iio:test-accel+test-gyro --trigger absent", "no trigger 'absent'" },
	};
	char output[1024];

	ASSERT_EQ(0, add_test_imu());
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		EXPECT_EQ(2, shell_output(output, sizeof(output),
					  "plumbline zero --state /run --source %s", cases[i][0]));
		EXPECT_NE(NULL, strstr(output, cases[i][1]));
	}
}

TEST_HARNESS_MAIN
