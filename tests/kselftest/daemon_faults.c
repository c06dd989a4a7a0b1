// SPDX-License-Identifier: GPL-2.0-only
/*
 * One daemon with every output, through each fault. It reads the test IMU, and is an SQ-GIX on
 * tcan0, a published device, a relay and a current loop. The test and our driver listen on tcan1.
 *
 * The slow cases run if PLUMBLINE_UNPLUGGED_S is set, which is how long the cable stays out.
 */
#include <errno.h>
#include <fcntl.h>
#include <linux/can/raw.h>
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/fanotify.h>
#include <sys/mount.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "kselftest_harness.h"

#include "lib/bus.h"
#include "lib/panel.h"
#include "lib/stream.h"

#define LOG "/run/faults.log"
#define CONFIG "/run/faults.conf"
#define STATE "/run/faults.state"
#define IMU "/sys/module/plumbline_test_imu/parameters/"
#define CABLE "/sys/class/net/tcan0/model/unplugged"
#define ANGLES_ID 0x191
#define TOLERANCE_DEG 0.5

#define SLOW_CASE()                                                         \
	do {                                                                \
		if (!getenv("PLUMBLINE_UNPLUGGED_S"))                       \
			SKIP(return, "slow: see tests/full/daemon-faults"); \
	} while (0)

FIXTURE(machine)
{
	pid_t daemon, other;
	int bus; /* hears the angles only; 0 until started */
};

static int set_roll(double roll_deg)
{
	char text[64];

	snprintf(text, sizeof(text), "%.0f,0,%.0f", -9807 * sin(roll_deg * M_PI / 180),
		 9807 * cos(roll_deg * M_PI / 180));
	return file_write(IMU "accel", text);
}

/* NaN if no frame comes. */
static double next_roll_deg(int bus, int timeout_ms)
{
	struct can_frame frame;

	if (!bus_receive(bus, &frame, timeout_ms))
		return NAN;
	return (int16_t)(frame.data[2] | frame.data[3] << 8) / 100.0;
}

static bool is_near(double deg, double wanted_deg)
{
	return fabs(deg - wanted_deg) <= TOLERANCE_DEG;
}

static bool relay_is_energised(void)
{
	return change_count("relay") % 2;
}

/* 4 to 20 mA are -80 to 80 degrees. */
static bool local_outputs_show(double roll_deg)
{
	return device_near("fused", "incli_x", roll_deg, TOLERANCE_DEG) && relay_is_energised() &&
	       is_near((double)(dac_raw("current0") - 12000) / 100, roll_deg);
}

static bool all_show(int bus, double roll_deg)
{
	bus_count(bus, BUS_ANY);
	return is_near(next_roll_deg(bus, 200), roll_deg) && local_outputs_show(roll_deg) &&
	       device_near("gateway", "incli_x", roll_deg, TOLERANCE_DEG);
}

static bool bus_shows_nothing(int bus)
{
	bus_count(bus, BUS_ANY);
	return isnan(device_value("gateway", "incli_x")) && isnan(next_roll_deg(bus, 150));
}

static bool none_shows_an_angle(int bus)
{
	return !relay_is_energised() && !dac_raw("current0") &&
	       isnan(device_value("fused", "incli_x")) && bus_shows_nothing(bus);
}

/* Behind a gap, since the filter would not believe a turn that the gyro has not seen. */
static bool tip_to(double roll_deg)
{
	if (file_write(IMU "accel_silent", "1") || !EVENTUALLY(!dac_raw("current0")))
		return false;
	sleep_ms(500);
	return !set_roll(roll_deg) && !file_write(IMU "accel_silent", "0") &&
	       EVENTUALLY(local_outputs_show(roll_deg));
}

/* Of those before the first with @roll_deg; -1 if that never comes. */
static int frames_before(int bus, double roll_deg)
{
	for (int count = 0; count < 1000; count++) {
		double heard_deg = next_roll_deg(bus, PATIENCE_MS);

		if (isnan(heard_deg) || is_near(heard_deg, roll_deg))
			return isnan(heard_deg) ? -1 : count;
	}
	return -1;
}

static pid_t serve(const char *options)
{
	return background("plumbline serve --config " CONFIG " 2>>" LOG " %s", options);
}

static bool prepare(int *bus, const char *controller_options)
{
	struct can_filter only_angles = { ANGLES_ID, CAN_SFF_MASK | CAN_EFF_FLAG | CAN_RTR_FLAG };

	file_write(CONFIG, "[serve]\nsource = iio:test-accel+test-gyro\npublish = fused\n"
			   "[device a]\nas = sq-gix\ncan = tcan0\n"
			   "[relay]\ngpio = relay\nthreshold-deg = 45\ndecay-s = 0.1\n"
			   "[analog a]\ndac = test-dac:current0\nfollow = roll\n"
			   "min-deg = -80\nmax-deg = 80\n");
	if (shell("modprobe plumbline_test_can %s && "
		  "modprobe -a plumbline_test_panel plumbline_test_imu && ip -batch - <<END\n"
		  "link set tcan0 up type can bitrate 250000 sample-point 0.75\n"
		  "link set tcan1 up type can bitrate 250000\n"
		  "link set tcan2 up type can bitrate 250000\nEND",
		  controller_options))
		return false;
	*bus = bus_open("tcan1");
	return !setsockopt(*bus, SOL_CAN_RAW, CAN_RAW_FILTER, &only_angles, sizeof(only_angles)) &&
	       !file_write(IMU "noisy", "1") && !set_roll(10) &&
	       !sensor_add("gateway",
			   "interface=tcan1 protocol=canopen address=17 passive=1 model=sq-gix");
}

static bool launch(FIXTURE_DATA(machine) * self, const char *options)
{
	self->daemon = serve(options);
	return EVENTUALLY(all_show(self->bus, 10));
}

static bool start(FIXTURE_DATA(machine) * self, const char *options)
{
	return prepare(&self->bus, "") && launch(self, options);
}

FIXTURE_SETUP(machine)
{
	unlink(LOG);
}

FIXTURE_TEARDOWN(machine)
{
	if (!self->bus)
		return;
	background_stop(&self->other, SIGKILL);
	background_stop(&self->daemon, SIGTERM);
	if (_metadata->exit_code != KSFT_PASS)
		shell("sed 's/^/# /' " LOG);
	close(self->bus);
	sensor_remove_all();
	device_release_all();
	shell("plumbline detach fused; rm -rf /run/faults.*; "
	      "rmmod plumbline_test_can plumbline_test_panel plumbline_test_imu");
}

/* Tips the machine while the cable is out, and returns how many old angles it then carries. */
static int pull_cable(struct __test_metadata *_metadata, int bus, int seconds)
{
	int64_t end_ms = now_ms() + seconds * 1000LL;
	int checks = 0, failures = 0, old_frames;

	ASSERT_EQ(0, file_write(CABLE, "1"));
	EXPECT_TRUE(EVENTUALLY(bus_shows_nothing(bus) && times_in_file(LOG, "dropped")));
	EXPECT_TRUE(tip_to(20));
	for (sleep_ms(500); now_ms() < end_ms; sleep_ms(250), checks++) {
		EXPECT_TRUE(isnan(device_value("gateway", "incli_x")));
		failures += !local_outputs_show(20);
	}
	/* A host that stalls makes the IMU stale for a moment. */
	EXPECT_GE(checks / 10, failures);
	EXPECT_EQ(0, bus_count(bus, BUS_ANY));
	EXPECT_EQ(1, times_in_file(LOG, "dropped"));

	ASSERT_EQ(0, file_write(CABLE, "0"));
	old_frames = frames_before(bus, 20);
	EXPECT_TRUE(EVENTUALLY(all_show(bus, 20)));
	return old_frames;
}

static int unplugged_s(void)
{
	const char *seconds = getenv("PLUMBLINE_UNPLUGGED_S");

	return seconds ? atoi(seconds) : 0;
}

/* That frame may also be a heartbeat. */
TEST_F_TIMEOUT(machine, pulled_cable_leaves_only_the_frame_in_the_controller, TEST_SECONDS)
{
	int old_frames;

	ASSERT_TRUE(start(self, ""));
	old_frames = pull_cable(_metadata, self->bus, unplugged_s());
	EXPECT_TRUE(old_frames == 0 || old_frames == 1);
	EXPECT_EQ(0, times_in_file(LOG, "High-speed"));
}

TEST_F_TIMEOUT(machine, pulled_cable_leaves_no_old_frame_on_a_managed_link, TEST_SECONDS)
{
	char details[2048];

	SLOW_CASE();
	ASSERT_TRUE(start(self, "--manage-link"));
	EXPECT_EQ(0, pull_cable(_metadata, self->bus, unplugged_s()));
	shell_output(details, sizeof(details), "ip -details link show tcan0");
	EXPECT_NE(NULL, strstr(details, "sample-point 0.750"));
}

TEST_F_TIMEOUT(machine, pulled_cable_leaves_one_more_without_echo, TEST_SECONDS)
{
	int old_frames;

	SLOW_CASE();
	ASSERT_TRUE(prepare(&self->bus, "echo=0") && launch(self, ""));
	old_frames = pull_cable(_metadata, self->bus, 3);
	EXPECT_TRUE(old_frames >= 0 && old_frames <= 2);
}

TEST_F_TIMEOUT(machine, bus_off_silences_only_the_bus_and_keeps_no_frame, TEST_SECONDS)
{
	SLOW_CASE();
	ASSERT_TRUE(start(self, ""));
	ASSERT_EQ(0, file_write("/sys/class/net/tcan0/model/bus_off", "1"));
	EXPECT_TRUE(EVENTUALLY(bus_shows_nothing(self->bus)));
	EXPECT_TRUE(tip_to(20));
	ASSERT_EQ(0, shell("ip link set tcan0 type can restart"));
	ASSERT_TRUE(EVENTUALLY(times_in_file(LOG, "has recovered")));
	ASSERT_EQ(0, bus_send(self->bus, "000#0111"));
	EXPECT_EQ(0, frames_before(self->bus, 20));
	EXPECT_TRUE(EVENTUALLY(all_show(self->bus, 20)));
}

TEST_F_TIMEOUT(machine, babbling_node_holds_up_no_output, TEST_SECONDS)
{
	SLOW_CASE();
	ASSERT_TRUE(start(self, "--lock"));
	self->other = background("cangen tcan2 -g 0.2 -I 611 -L r -i");
	EXPECT_TRUE(tip_to(20));
	EXPECT_TRUE(EVENTUALLY(all_show(self->bus, 20)));
	EXPECT_EQ(128 + SIGKILL, background_stop(&self->other, SIGKILL));
	EXPECT_TRUE(EVENTUALLY(all_show(self->bus, 20)));
}

TEST_F_TIMEOUT(machine, node_with_our_id_is_logged_and_moves_no_local_output, TEST_SECONDS)
{
	SLOW_CASE();
	ASSERT_TRUE(start(self, ""));
	EXPECT_EQ(0, times_in_file(LOG, "another node"));
	self->other = background(
		"plumbline serve --source sim:level --as sq-gix --can tcan2 2>/run/faults.other");
	ASSERT_TRUE(EVENTUALLY(times_in_file(LOG, "another node also sends")));
	EXPECT_LE(0, frames_before(self->bus, 0));
	EXPECT_TRUE(EVENTUALLY(local_outputs_show(10)));
	background_stop(&self->other, SIGKILL);
	EXPECT_TRUE(EVENTUALLY(all_show(self->bus, 10)));
	EXPECT_EQ(1, times_in_file(LOG, "another node"));
}

/* A file in the attribute's place keeps the daemon from choosing the monotonic clock. */
TEST_F_TIMEOUT(machine, date_may_be_set_under_realtime_stamps, TEST_SECONDS)
{
	static const int steps_s[] = { 2, -2, 600, -600, 200000000, -200000000 };
	char clock[DEVICE_PATH_SIZE];

	SLOW_CASE();
	ASSERT_TRUE(prepare(&self->bus, ""));
	ASSERT_EQ(0, shell_output(clock, sizeof(clock),
				  "echo $(dirname $(grep -l test-gyro " IIO_DEVICES
				  "/*/name))/current_timestamp_clock"));
	ASSERT_EQ(0, file_write("/run/faults.clock", "realtime\n"));
	ASSERT_EQ(0, mount("/run/faults.clock", clock, NULL, MS_BIND, NULL));
	EXPECT_EQ(0, mount(NULL, clock, NULL, MS_REMOUNT | MS_BIND | MS_RDONLY, NULL));
	EXPECT_TRUE(launch(self, "--source-timeout 1000"));
	for (size_t i = 0; i < ARRAY_SIZE(steps_s); i++) {
		int relay_changes = change_count("relay");

		EXPECT_EQ(0, step_wall_clock(steps_s[i]));
		for (int frames = 0; frames < 15; frames++)
			EXPECT_TRUE(is_near(next_roll_deg(self->bus, PATIENCE_MS), 10));
		EXPECT_TRUE(EVENTUALLY(all_show(self->bus, 10)));
		EXPECT_EQ(relay_changes, change_count("relay"));
	}
	EXPECT_TRUE(tip_to(20));
	EXPECT_EQ(0, umount(clock));
}

/* Freezes and thaws the IMU, and tips it meanwhile. */
static void freeze(struct __test_metadata *_metadata, int bus, double roll_deg)
{
	ASSERT_EQ(0, file_write(IMU "noisy", "0"));
	EXPECT_TRUE(EVENTUALLY(none_shows_an_angle(bus)));
	ASSERT_EQ(0, set_roll(roll_deg) || file_write(IMU "noisy", "1"));
	EXPECT_TRUE(EVENTUALLY(all_show(bus, roll_deg)));
}

TEST_F_TIMEOUT(machine, frozen_imu_shows_at_every_output, TEST_SECONDS)
{
	SLOW_CASE();
	ASSERT_TRUE(start(self, ""));
	freeze(_metadata, self->bus, 20);
	EXPECT_LE(1, times_in_file(LOG, "is frozen"));
}

TEST_F_TIMEOUT(machine, readers_that_never_read_hold_up_no_output, TEST_SECONDS)
{
	char text[4096] = "";
	struct stream stream;
	int log;

	SLOW_CASE();
	ASSERT_TRUE(prepare(&self->bus, ""));
	ASSERT_EQ(0, mkfifo("/run/faults.pipe", 0600));
	log = open("/run/faults.pipe", O_RDWR | O_NONBLOCK | O_CLOEXEC);
	while (write(log, text, sizeof(text)) > 0)
		continue;
	ASSERT_TRUE(launch(self, "--verbose >/run/faults.pipe 2>&1"));
	ASSERT_EQ(0, stream_open(&stream, "fused", "incli_x timestamp", 1));
	ASSERT_EQ(0, device_write("fused", "buffer/enable", "0") ||
			     device_write("fused", "buffer/length", "16") ||
			     device_write("fused", "buffer/enable", "1"));
	EXPECT_TRUE(EVENTUALLY(device_count("fused", "overrun_count") > 0));
	freeze(_metadata, self->bus, 20);
	stream_close(&stream);

	while (read(log, text, sizeof(text)) > 0)
		continue;
	EXPECT_TRUE(tip_to(10));
	EXPECT_LT(0, read(log, text, sizeof(text) - 1));
	EXPECT_NE(NULL, strstr(text, "log lines were lost"));
	close(log);
}

TEST_F_TIMEOUT(machine, daemon_that_hangs_crashes_or_is_killed_shows_no_angle, TEST_SECONDS)
{
	static const int signals[] = { SIGKILL, SIGSEGV };

	SLOW_CASE();
	ASSERT_TRUE(start(self, ""));
	kill(self->daemon, SIGSTOP);
	EXPECT_TRUE(EVENTUALLY(none_shows_an_angle(self->bus)));
	kill(self->daemon, SIGCONT);
	EXPECT_TRUE(EVENTUALLY(all_show(self->bus, 10)));
	for (size_t i = 0; i < ARRAY_SIZE(signals); i++) {
		EXPECT_EQ(128 + signals[i], background_stop(&self->daemon, signals[i]));
		EXPECT_TRUE(EVENTUALLY(none_shows_an_angle(self->bus)));
		ASSERT_TRUE(launch(self, ""));
	}
}

static bool answers_sync(int bus)
{
	return !bus_send(bus, "080#") && is_near(next_roll_deg(bus, 500), 10);
}

/* fanotify holds the save up. The SYNC behind it must not get the angle from before it. */
TEST_F_TIMEOUT(machine, slow_save_is_followed_by_no_old_angle, TEST_SECONDS)
{
	struct pollfd disk = { .events = POLLIN };

	SLOW_CASE();
	disk.fd = fanotify_init(FAN_CLASS_CONTENT | FAN_CLOEXEC, O_RDONLY);
	if (disk.fd < 0 && errno == ENOSYS)
		SKIP(return, "this kernel has no fanotify");
	ASSERT_EQ(0, mkdir(STATE, 0755));
	ASSERT_TRUE(start(self, "--state " STATE));
	bus_send(self->bus, "611#23001801910100C0");
	bus_send(self->bus, "611#2F00180201000000");
	bus_send(self->bus, "611#2300180191010040");
	ASSERT_TRUE(EVENTUALLY(bus_shows_nothing(self->bus)));
	ASSERT_TRUE(EVENTUALLY(answers_sync(self->bus)));
	ASSERT_EQ(0, fanotify_mark(disk.fd, FAN_MARK_ADD, FAN_OPEN_PERM | FAN_EVENT_ON_CHILD,
				   AT_FDCWD, STATE));

	bus_send(self->bus, "611#2310100173617665");
	ASSERT_EQ(1, poll(&disk, 1, PATIENCE_MS));
	bus_send(self->bus, "080#");
	ASSERT_EQ(0, file_write(IMU "accel_silent", "1"));
	EXPECT_TRUE(EVENTUALLY(none_shows_an_angle(self->bus)));
	sleep_ms(500);
	close(disk.fd);
	ASSERT_TRUE(EVENTUALLY(times_in_file(LOG, "gives no samples")));
	EXPECT_TRUE(isnan(next_roll_deg(self->bus, 500)));

	ASSERT_EQ(0, file_write(IMU "accel_silent", "0"));
	EXPECT_TRUE(EVENTUALLY(answers_sync(self->bus)));
}

TEST_HARNESS_MAIN
