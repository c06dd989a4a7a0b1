// SPDX-License-Identifier: GPL-2.0-only
/* The daemon on Linux's own IMU drivers, over the chips in modules/mainline. */
#include <kselftest_harness.h>
#include <math.h>
#include <signal.h>

#include "lib/stream.h"

#define RAD_PER_DEG (M_PI / 180)
#define DEG_PER_RAD (180 / M_PI)
#define GRAVITY_MPS2 9.80665

#define OUT "tilt"
#define LOG "/run/mainline_imus.log"
#define MODULE "build/mainline-chips/plumbline_test_chips.ko"
#define PARAMETERS "/sys/module/plumbline_test_chips/parameters/"
#define TIMERS "/sys/kernel/config/iio/triggers/hrtimer"
#define LSM6DSO "lsm6dso_accel+lsm6dso_gyro"
#define NXP "fxos8700+fxas21002c"
/* The emulated host is slow, and what is tested here is not its speed. */
#define SERVE "plumbline serve --source-timeout 1000 --publish " OUT " --source iio:"
#define AS_NOBODY "setpriv --reuid 65534 --regid 65534 --clear-groups build/"
/* As packaging/60-plumbline.rules does it. */
#define GRANT_ACCESS                                                                              \
	"chgrp 65534 /dev/iio:* /dev/plumbline-feed; chmod g+rw /dev/iio:* /dev/plumbline-feed; " \
	"find " IIO_DEVICES "/*/ -maxdepth 2 -type f -perm -u+w ! -group 65534 "                  \
	"-exec chgrp 65534 {} + -exec chmod g+w {} +"

static int plug(const char *driver, const char *parameters)
{
	return shell("modprobe -a %s && insmod " MODULE " %s", driver, parameters);
}

static bool logged(const char *text)
{
	return EVENTUALLY(times_in_file(LOG, text));
}

static bool shows_roll(double roll_deg)
{
	return EVENTUALLY(device_near(OUT, "incli_x", roll_deg, 0.3));
}

FIXTURE(board)
{
	pid_t daemon, udev;
};

static void tear_down(struct __test_metadata *_metadata, pid_t *daemon)
{
	background_stop(daemon, SIGKILL);
	if (_metadata->exit_code != KSFT_PASS || getenv("PLUMBLINE_VERBOSE"))
		shell("sed 's/^/# /' " LOG);
	unlink(LOG);
	device_release_all();
	shell("plumbline detach " OUT " 2>/dev/null");
	EXPECT_EQ(0, shell("rmmod plumbline_test_chips"));
}

FIXTURE_SETUP(board)
{
}

FIXTURE_TEARDOWN(board)
{
	background_stop(&self->udev, SIGKILL);
	tear_down(_metadata, &self->daemon);
}

FIXTURE(imu)
{
	pid_t daemon;
};

FIXTURE_VARIANT(imu)
{
	const char *driver, *chips, *source;
	const char *said; /* on starting */
	bool has_temp;
	bool accel_is_polled; /* and so, on a slow host, too old to judge a turn by */
};

/* clang-format off */
FIXTURE_VARIANT_ADD(imu, adis16475) {
	"adis16475", "chips=adis16475-1", "adis16475-1 --rate 100", NULL, true
};
FIXTURE_VARIANT_ADD(imu, st_lsm6dsx) {
	"st_lsm6dsx_i2c", "chips=lsm6dso", LSM6DSO " --rate 100", "the nearest rate, 104 Hz", false
};
FIXTURE_VARIANT_ADD(imu, inv_icm42600) {
	"inv-icm42600-spi", "chips=icm42600", "icm42600-accel+icm42600-gyro --rate 400",
	"the nearest rate, 200 Hz", true
};
FIXTURE_VARIANT_ADD(imu, inv_mpu6050) {
	"inv-mpu6050-i2c", "chips=mpu6050", "mpu6050", "rate raised from 50 to 200 Hz", true
};
FIXTURE_VARIANT_ADD(imu, fxos8700_and_fxas21002c) {
	"fxos8700_i2c fxas21002c_i2c", "chips=fxos8700,fxas21002c", NXP " --rate 100", NULL, true, true
};
/* clang-format on */

FIXTURE_SETUP(imu)
{
	ASSERT_EQ(0, plug(variant->driver, variant->chips));
}

FIXTURE_TEARDOWN(imu)
{
	tear_down(_metadata, &self->daemon);
}

/* The board turns at 20 degrees a second, so the rate, the tilt and the clock must all agree. */
TEST_F_TIMEOUT(imu, gives_true_values_at_rest_and_in_a_turn, TEST_SECONDS)
{
	double worst_deg = 0, rate_sum = 0;
	struct stream stream;
	int turning = 0;

	self->daemon = background(SERVE "%s 2>" LOG, variant->source);
	ASSERT_TRUE(shows_roll(10));
	ASSERT_TRUE(EVENTUALLY(device_is(OUT, "health", "alive")));
	EXPECT_TRUE(device_near(OUT, "accel_z", -GRAVITY_MPS2 * cos(10 * RAD_PER_DEG), 0.06));
	EXPECT_TRUE(!variant->has_temp || device_near(OUT, "temp", 25000, 1000));
	EXPECT_TRUE(!variant->said || logged(variant->said));

	ASSERT_EQ(0, stream_open(&stream, OUT, "accel_y accel_z anglvel_x incli_x", 1));
	ASSERT_EQ(0, file_write(PARAMETERS "roll_deg", "50"));
	ASSERT_TRUE(shows_roll(50));
	while (stream_next(&stream, 0) > 0) {
		double true_deg = DEG_PER_RAD * atan2(-stream_value(&stream, "accel_y", 0),
						      -stream_value(&stream, "accel_z", 0));

		if (!variant->accel_is_polled || true_deg > 49.7)
			worst_deg = fmax(worst_deg,
					 fabs(stream_value(&stream, "incli_x", 0) - true_deg));
		if (true_deg > 12 && true_deg < 48) {
			rate_sum += DEG_PER_RAD * stream_value(&stream, "anglvel_x", 0);
			turning++;
		}
	}
	stream_close(&stream);
	TH_LOG("%d samples at %.2f deg/s, at most %.2f degrees off", turning, rate_sum / turning,
	       worst_deg);
	EXPECT_TRUE(fabs(rate_sum / turning - 20) < 0.1);
	EXPECT_TRUE(worst_deg < 1.5);
	EXPECT_FALSE(times_in_file(LOG, "Polling") || times_in_file(LOG, "digits"));
	EXPECT_EQ(0, background_stop(&self->daemon, SIGTERM));
}

TEST_F_TIMEOUT(board, a_poor_rate_and_range_are_changed_and_put_back, TEST_SECONDS)
{
	ASSERT_EQ(0, plug("st_lsm6dsx_i2c", "chips=lsm6dso"));
	self->daemon = background(SERVE LSM6DSO " 2>" LOG);
	ASSERT_TRUE(shows_roll(10));
	EXPECT_TRUE(logged("lsm6dso_gyro: rate raised from 12.5 to 208 Hz"));
	EXPECT_TRUE(logged("accelerometer range widened from 2 to 8 g"));
	EXPECT_EQ(208, device_real("lsm6dso_accel", "sampling_frequency"));
	EXPECT_TRUE(device_is("lsm6dso_accel", "in_accel_scale", "0.002392822"));

	EXPECT_EQ(0, background_stop(&self->daemon, SIGTERM));
	EXPECT_EQ(12.5, device_real("lsm6dso_accel", "sampling_frequency"));
	EXPECT_EQ(12.5, device_real("lsm6dso_gyro", "sampling_frequency"));
	EXPECT_TRUE(device_is("lsm6dso_accel", "in_accel_scale", "0.000598205"));

	EXPECT_EQ(0, shell("plumbline record " LSM6DSO " --keep-range --rate 12.5 -n 3 >" LOG
			   " 2>&1"));
	EXPECT_FALSE(times_in_file(LOG, "until exit"));
}

/* Without the drift, the stamps would be a second off by the end. */
TEST_F_TIMEOUT(board, a_chip_clock_that_is_two_percent_off_is_followed, TEST_SECONDS)
{
	static const char *const drifts_ppm[] = { "20000", "-20000" };
	struct stream stream;

	ASSERT_EQ(0, plug("st_lsm6dsx_i2c", "chips=lsm6dso slow_ppm=20000"));
	self->daemon = background(SERVE LSM6DSO " --rate 52 2>" LOG);
	ASSERT_TRUE(shows_roll(10));
	ASSERT_EQ(0, device_write(OUT, "current_timestamp_clock", "monotonic"));
	ASSERT_EQ(0, stream_open(&stream, OUT, "incli_x timestamp", 1));

	for (size_t i = 0; i < ARRAY_SIZE(drifts_ppm); i++) {
		int64_t least_age_ms = PATIENCE_MS, first_ns = 0;
		const int samples = 250;
		double period_ms;

		ASSERT_EQ(0, file_write(PARAMETERS "slow_ppm", drifts_ppm[i]));
		sleep_ms(i ? 20000 : 45000);
		stream_drain(&stream);
		for (int n = 0; n <= samples; n++) {
			int64_t stamp_ns;

			ASSERT_EQ(1, stream_next(&stream, PATIENCE_MS));
			stamp_ns = stream_raw(&stream, "timestamp", 0);
			first_ns = first_ns ?: stamp_ns;
			if (now_ms() - stamp_ns / 1000000 < least_age_ms)
				least_age_ms = now_ms() - stamp_ns / 1000000;
		}
		period_ms =
			(double)(stream_raw(&stream, "timestamp", 0) - first_ns) / samples / 1e6;
		TH_LOG("%s ppm: period %.3f ms, age %d ms", drifts_ppm[i], period_ms,
		       (int)least_age_ms);
		EXPECT_TRUE(fabs(period_ms / 19.2 - 1 - strtod(drifts_ppm[i], NULL) * 1e-6) <
			    0.003);
		EXPECT_GT(20, least_age_ms);
	}
	stream_close(&stream);
	EXPECT_TRUE(shows_roll(10));
}

TEST_F_TIMEOUT(board, the_service_makes_its_own_timer, TEST_SECONDS)
{
	ASSERT_EQ(0, plug("st_lsm6dsx_i2c iio-trig-hrtimer", "chips=lsm6dso has_irq=0"));
	ASSERT_EQ(0, shell(GRANT_ACCESS));
	ASSERT_EQ(0, shell("[ -z \"$(ls " TIMERS ")\" ]"));

	/* Until it may, it polls, and this driver sleeps in each read. */
	self->daemon = background(AS_NOBODY SERVE LSM6DSO " 2>" LOG);
	EXPECT_TRUE(shows_roll(10));
	EXPECT_TRUE(logged("needs write access to " TIMERS));
	EXPECT_TRUE(logged("each read waits for the chip"));
	EXPECT_EQ(0, background_stop(&self->daemon, SIGTERM));
	EXPECT_EQ(12.5, device_real("lsm6dso_gyro", "sampling_frequency"));

	ASSERT_EQ(0, shell("chgrp 65534 " TIMERS " && chmod g+w " TIMERS));
	self->udev = background("sh -c 'while sleep 0.5; do chmod -f o+w " IIO_DEVICES
				"/trigger*/sampling_frequency; done'");
	self->daemon = background(AS_NOBODY SERVE LSM6DSO " --rate 104 2>" LOG);
	EXPECT_TRUE(shows_roll(10));
	EXPECT_EQ(2, times_in_file(LOG, "paces it, at 104 Hz"));
	EXPECT_EQ(0, background_stop(&self->daemon, SIGTERM));
	EXPECT_TRUE(device_is("lsm6dso_gyro", "trigger/current_trigger", ""));
}

TEST_F_TIMEOUT(board, a_buffer_that_never_fills_gets_a_timer, TEST_SECONDS)
{
	ASSERT_EQ(0, plug("adis16475", "chips=adis16475-1 irq_is_cut=1"));
	self->daemon = background(SERVE "adis16475-1 --rate 100 2>" LOG);
	EXPECT_TRUE(shows_roll(10));
	EXPECT_TRUE(logged("wiring of its interrupt; the timer trigger"));
}

TEST_F_TIMEOUT(board, a_driver_that_takes_no_timer_is_polled, TEST_SECONDS)
{
	ASSERT_EQ(0, plug("inv-mpu6050-i2c", "chips=mpu6050 irq_is_cut=1"));
	self->daemon = background(SERVE "mpu6050 --rate 50 2>" LOG);
	EXPECT_TRUE(shows_roll(10));
	EXPECT_TRUE(logged("takes no timer trigger. Polling"));

	ASSERT_EQ(0, file_write(PARAMETERS "bus_is_cut", "1"));
	EXPECT_TRUE(logged("check its supply and wiring"));
	ASSERT_EQ(0, file_write(PARAMETERS "bus_is_cut", "0") ||
			     file_write(PARAMETERS "roll_deg", "0"));
	EXPECT_TRUE(shows_roll(0));
}

TEST_F_TIMEOUT(board, an_interrupt_that_stops_is_named, TEST_SECONDS)
{
	ASSERT_EQ(0, plug("adis16475", "chips=adis16475-1"));
	self->daemon = background(SERVE "adis16475-1 --rate 50 2>" LOG);
	ASSERT_TRUE(shows_roll(10));
	ASSERT_EQ(0, file_write(PARAMETERS "irq_is_cut", "1"));
	EXPECT_TRUE(logged("check the chip's supply and interrupt"));
}

/* The accelerometer has no buffer, and so no use for it. */
TEST_F_TIMEOUT(board, a_named_trigger_serves_the_half_of_a_pair_that_takes_it, TEST_SECONDS)
{
	ASSERT_EQ(0, plug("fxos8700_i2c fxas21002c_i2c iio-trig-hrtimer",
			  "chips=fxos8700,fxas21002c has_irq=0"));
	ASSERT_EQ(0, shell("mkdir " TIMERS "/tick"));
	self->daemon = background(SERVE NXP " --trigger tick --rate 50 2>" LOG);
	EXPECT_TRUE(shows_roll(10));
	EXPECT_TRUE(device_is("fxas21002c", "trigger/current_trigger", "tick"));
	EXPECT_EQ(0, background_stop(&self->daemon, SIGTERM));
	EXPECT_EQ(0, shell("grep -q ^100 $(dirname $(grep -lx tick " IIO_DEVICES
			   "/trigger*/name))/sampling_frequency"));
}

TEST_HARNESS_MAIN
