// SPDX-License-Identifier: GPL-2.0-only
/* What an IIO device shows when its reader, its sensor, the bus or the clock misbehaves. */
#include <errno.h>
#include <linux/can/error.h>
#include <time.h>

#include "os/monotonic.h"
#include "kselftest_harness.h"
#include "lib/feeding.h"
#include "lib/node.h"
#include "lib/stream.h"

#define S "s"
#define PASSIVE "address=10 passive=1 resolution=10 tpdo1=0,0x60100010,0x60200010 "
#define J1939 "interface=vcan0 protocol=j1939 address=0x80 passive=1 listen_ms=50 "
/* With a time-out of a minute, only the fault under test can make the data stale. */
#define PATIENT "timeout_ms=60000 "
#define SDO_REQUEST 0x60a
#define DAY_S (24 * 3600)

FIXTURE(faults)
{
	struct node node;
	struct stream stream;
	int bus;
	time_t date_step_s;
	bool has_slept;
};

static int step_date(time_t seconds)
{
	struct timespec date;

	clock_gettime(CLOCK_REALTIME, &date);
	date.tv_sec += seconds;
	return clock_settime(CLOCK_REALTIME, &date);
}

FIXTURE_SETUP(faults)
{
	sensor_remove_all();
	node_init_inclinometer(&self->node, 10);
	self->bus = bus_open("vcan0");
	ASSERT_GE(self->bus, 0);
}

FIXTURE_TEARDOWN(faults)
{
	stream_close(&self->stream);
	sensor_remove_all();
	node_stop(&self->node);
	if (self->date_step_s)
		step_date(-self->date_step_s);
	if (self->has_slept) {
		file_write("/sys/power/pm_test", "none");
		feed_remove("fed");
		shell("rmmod plumbline_test_sleep");
	}
}

static bool is_connected(void)
{
	return EVENTUALLY(sensor_status_is(S, "connected"));
}

static bool attach(const char *settings)
{
	return !sensor_add(S, "interface=vcan0 %s", settings) && is_connected();
}

static bool is_stale(void)
{
	return device_is(S, "health", "stale") && device_errno(S, "in_incli_x_raw") == -ENODATA;
}

static bool reads(int roll)
{
	return device_real(S, "in_incli_x_raw") == roll && device_is(S, "health", "alive");
}

/* Returns once the driver has had the frame. */
static bool send_frame(int bus, const char *frame)
{
	long frames = device_count(S, "frame_count");

	return !bus_send(bus, "%s", frame) && EVENTUALLY(device_count(S, "frame_count") > frames);
}

static bool send_roll(int bus, int roll)
{
	char frame[16];

	snprintf(frame, sizeof(frame), "18A#0000%02X00", roll);
	return send_frame(bus, frame);
}

/* As from a controller that recovers by itself, and says nothing of that. */
static bool report_bus_off(int bus)
{
	const struct can_frame frame = { CAN_ERR_FLAG | CAN_ERR_BUSOFF, .len = CAN_ERR_DLC };
	long restarts = device_count(S, "restart_count");

	return !bus_write(bus, &frame) && EVENTUALLY(device_count(S, "restart_count") > restarts);
}

/* -1 if there is no record. */
static int next_roll(struct stream *stream)
{
	return stream_next(stream, 0) == 1 ? (int)stream_raw(stream, "incli_x", 0) : -1;
}

TEST_F_TIMEOUT(faults, reader_that_comes_back_ends_on_the_newest_angle, TEST_SECONDS)
{
	int64_t old_ns;

	ASSERT_TRUE(attach(PASSIVE PATIENT));
	ASSERT_EQ(0, device_write(S, "current_timestamp_clock", "monotonic"));
	ASSERT_EQ(0, stream_open(&self->stream, S, "incli_x timestamp", 1));
	ASSERT_EQ(0, device_write(S, "buffer/enable", "0"));
	ASSERT_EQ(0, device_write(S, "buffer/length", "2"));
	ASSERT_EQ(0, device_write(S, "buffer/enable", "1"));

	ASSERT_TRUE(send_roll(self->bus, 1) && send_roll(self->bus, 2));
	old_ns = monotonic_ns();
	ASSERT_TRUE(send_roll(self->bus, 3) && send_roll(self->bus, 4));
	for (int roll = 1; roll <= 2; roll++) {
		EXPECT_EQ(roll, next_roll(&self->stream));
		EXPECT_LT(stream_raw(&self->stream, "timestamp", 0), old_ns);
	}
	EXPECT_EQ(4, next_roll(&self->stream));
	EXPECT_EQ(-1, next_roll(&self->stream));

	/* It does not come after a newer one, */
	for (int roll = 5; roll <= 7; roll++)
		ASSERT_TRUE(send_roll(self->bus, roll));
	EXPECT_EQ(5, next_roll(&self->stream));
	ASSERT_TRUE(send_roll(self->bus, 8));
	EXPECT_EQ(2, stream_drain(&self->stream));
	EXPECT_EQ(8, stream_raw(&self->stream, "incli_x", 0));

	/* nor once it is stale. */
	for (int roll = 9; roll <= 11; roll++)
		ASSERT_TRUE(send_roll(self->bus, roll));
	ASSERT_TRUE(report_bus_off(self->bus));
	EXPECT_EQ(2, stream_drain(&self->stream));
}

TEST_F_TIMEOUT(faults, held_record_never_comes_after_the_bad_news, TEST_SECONDS)
{
	ASSERT_TRUE(attach(PASSIVE PATIENT));
	ASSERT_EQ(0, stream_open(&self->stream, S, "incli_x", 64));
	ASSERT_TRUE(send_roll(self->bus, 1));
	EXPECT_TRUE(EVENTUALLY(device_count(S, "buffer/data_available") == 1));
	EXPECT_TRUE(reads(1));
	ASSERT_TRUE(send_roll(self->bus, 2) && report_bus_off(self->bus));
	EXPECT_EQ(2, device_count(S, "buffer/data_available"));
	stream_close(&self->stream);
	sensor_remove_all();

	ASSERT_TRUE(attach(PASSIVE "timeout_ms=50"));
	ASSERT_EQ(0, stream_open(&self->stream, S, "incli_x", 64));
	ASSERT_TRUE(send_roll(self->bus, 1));
	ASSERT_TRUE(EVENTUALLY(is_stale()));
	EXPECT_EQ(device_count(S, "sample_count"), device_count(S, "buffer/data_available"));
}

TEST_F_TIMEOUT(faults, equal_frames_are_a_sensor_at_rest_unless_a_time_is_set, TEST_SECONDS)
{
	ASSERT_EQ(-EINVAL, sensor_add(S, "interface=vcan0 " PASSIVE "stuck_ms=3600001"));
	ASSERT_EQ(0, sensor_add("resting", "interface=vcan0 " PASSIVE PATIENT));
	ASSERT_TRUE(EVENTUALLY(sensor_status_is("resting", "connected")));
	ASSERT_TRUE(attach(PASSIVE PATIENT "stuck_ms=50"));
	ASSERT_EQ(0, stream_open(&self->stream, S, "incli_x", 1));
	ASSERT_TRUE(send_roll(self->bus, 0));
	EXPECT_TRUE(reads(0));

	sleep_ms(60);
	ASSERT_TRUE(send_roll(self->bus, 0));
	EXPECT_TRUE(is_stale());
	EXPECT_TRUE(device_is("resting", "health", "alive"));
	ASSERT_TRUE(report_bus_off(self->bus) && is_connected() && send_roll(self->bus, 0));
	EXPECT_TRUE(is_stale());
	EXPECT_EQ(1, stream_drain(&self->stream));

	ASSERT_TRUE(send_roll(self->bus, 1));
	EXPECT_TRUE(reads(1));
	EXPECT_EQ(1, next_roll(&self->stream));
}

/* Of all this, only the short frame is the sensor's, and none holds an angle. */
static void babble(int bus)
{
	static const char *const frames[] = { "000#0100", "080#",   "28A#11112222",
					      "18A#R",	  "18A#11", "0000018A#11112222" };

	for (size_t i = 0; i < 50 * ARRAY_SIZE(frames); i++)
		bus_send(bus, "%s", frames[i % ARRAY_SIZE(frames)]);
}

TEST_F_TIMEOUT(faults, babble_neither_gives_an_angle_nor_keeps_one_fresh, TEST_SECONDS)
{
	ASSERT_TRUE(attach(PASSIVE "timeout_ms=100"));
	ASSERT_EQ(0, stream_open(&self->stream, S, "incli_x", 1));
	ASSERT_TRUE(EVENTUALLY(send_roll(self->bus, 1) && next_roll(&self->stream) == 1));
	for (int64_t end_ms = now_ms() + 110; now_ms() < end_ms;)
		babble(self->bus);
	EXPECT_TRUE(is_stale());
	EXPECT_EQ(-1, next_roll(&self->stream));
	EXPECT_TRUE(EVENTUALLY(device_count(S, "error_count") >= 50));
	EXPECT_TRUE(EVENTUALLY(send_roll(self->bus, 2) && next_roll(&self->stream) == 2));
}

/* The sensor is polled every 20 ms, so that polls too would show among the requests. */
TEST_F_TIMEOUT(faults, babble_of_boot_ups_draws_few_requests_and_no_polls, TEST_SECONDS)
{
	int64_t start_ms;
	int requests;

	ASSERT_EQ(0, node_start(&self->node, "vcan0"));
	ASSERT_TRUE(attach("address=10 mode=polled rate_millihz=50000 " PATIENT));
	ASSERT_TRUE(EVENTUALLY(reads(567)));

	self->node.unplugged = true;
	bus_send(self->bus, "70A#00");
	ASSERT_TRUE(EVENTUALLY(is_stale()));
	start_ms = now_ms();
	bus_count(self->bus, BUS_ANY);
	for (int i = 0; i < 60; i++) {
		bus_send(self->bus, "70A#00");
		sleep_ms(4);
	}
	requests = bus_count(self->bus, SDO_REQUEST);
	EXPECT_LE(requests, (now_ms() - start_ms) / 50 + 2);
	EXPECT_TRUE(is_stale());

	node_set(&self->node, 0x60200010, 100);
	self->node.unplugged = false;
	node_boot(&self->node);
	EXPECT_TRUE(EVENTUALLY(reads(100) && device_real(S, "sampling_frequency") == 50));
}

TEST_F_TIMEOUT(faults, each_bus_off_makes_the_values_stale, TEST_SECONDS)
{
	ASSERT_TRUE(attach(PASSIVE PATIENT));
	for (int roll = 1; roll <= 3; roll++) {
		ASSERT_TRUE(is_connected() && send_roll(self->bus, roll));
		EXPECT_TRUE(reads(roll));
		ASSERT_TRUE(report_bus_off(self->bus));
		EXPECT_TRUE(is_stale());
	}
}

/* A J1939 sensor is found by its frames, so this sends @frame until @attribute can be read. */
static bool send_until_readable(int bus, const char *frame, const char *attribute)
{
	return EVENTUALLY(!bus_send(bus, "%s", frame) && !device_errno(S, attribute));
}

TEST_F_TIMEOUT(faults, slope_that_does_not_come_back_is_missed, TEST_SECONDS)
{
	const char *both = "0CF02980#000082 00407A 00 0A", *pitch = "0CF02980#000082 FFFFFF F0 0A";

	ASSERT_EQ(0, sensor_add(S, J1939 PATIENT "model=j1939-ssi2"));
	ASSERT_TRUE(send_until_readable(self->bus, both, "in_incli_x_raw") && is_connected());
	ASSERT_TRUE(report_bus_off(self->bus));
	ASSERT_TRUE(send_until_readable(self->bus, pitch, "in_incli_y_raw"));
	EXPECT_TRUE(is_stale());
	ASSERT_TRUE(send_until_readable(self->bus, both, "in_incli_x_raw"));
	EXPECT_TRUE(device_is(S, "health", "alive"));
}

TEST_F_TIMEOUT(faults, inclinometer_that_gives_only_a_rate_is_stale, TEST_SECONDS)
{
	ASSERT_EQ(0, sensor_add(S, J1939 PATIENT));
	ASSERT_TRUE(send_until_readable(self->bus, "0CF01380#FFFF FFFF 007D 0F 0A",
					"in_anglvel_y_raw"));
	EXPECT_TRUE(is_stale());
}

TEST_F_TIMEOUT(faults, refused_rate_is_asked_for_again_after_a_reboot, TEST_SECONDS)
{
	struct node_object *timer;

	node_set_tpdo(&self->node, 0, 255, 100, MAPPING(0x60100010, 0x60200010));
	timer = node_set(&self->node, 0x18000510, 100);
	timer->read_only = true;
	ASSERT_EQ(0, node_start(&self->node, "vcan0"));
	ASSERT_TRUE(attach("address=10 rate_millihz=50000 " PATIENT));
	EXPECT_EQ(10, device_real(S, "sampling_frequency"));

	pthread_mutex_lock(&self->node.mutex);
	timer->read_only = false;
	pthread_mutex_unlock(&self->node.mutex);
	node_boot(&self->node);
	EXPECT_TRUE(EVENTUALLY(device_real(S, "sampling_frequency") == 50));
}

TEST_F_TIMEOUT(faults, setting_the_date_moves_only_the_timestamps, TEST_SECONDS)
{
	static const time_t steps_s[] = { DAY_S, -2 * DAY_S };

	ASSERT_EQ(0, sensor_add("brief", "interface=vcan0 " PASSIVE "timeout_ms=50"));
	ASSERT_TRUE(EVENTUALLY(sensor_status_is("brief", "connected")));
	ASSERT_TRUE(attach(PASSIVE PATIENT));
	ASSERT_EQ(0, stream_open(&self->stream, S, "incli_x timestamp", 1));
	for (size_t i = 0; i < ARRAY_SIZE(steps_s); i++) {
		ASSERT_TRUE(send_roll(self->bus, 1));
		ASSERT_EQ(0, step_date(steps_s[i]));
		self->date_step_s += steps_s[i];
		sleep_ms(60);
		EXPECT_TRUE(reads(1));
		EXPECT_EQ(-ENODATA, device_errno("brief", "in_incli_x_raw"));

		ASSERT_TRUE(send_roll(self->bus, 2));
		EXPECT_EQ(2, stream_drain(&self->stream));
		EXPECT_GT(TEST_SECONDS,
			  llabs(stream_raw(&self->stream, "timestamp", 0) / NS_PER_S - time(NULL)));
	}
}

static int64_t slept_ms(void)
{
	struct timespec boot;

	clock_gettime(CLOCK_BOOTTIME, &boot);
	return boot.tv_sec * 1000LL + boot.tv_nsec / 1000000 - now_ms();
}

/* The kernel's own dry run, which does all but turn the power off, and stops the clocks. */
static bool prepare_sleep(void)
{
	return !file_write("/sys/power/mem_sleep", "deep") &&
	       !file_write("/sys/power/sync_on_suspend", "0") &&
	       !file_write("/sys/module/suspend/parameters/pm_test_delay", "2") &&
	       !file_write("/sys/power/pm_test", "core");
}

TEST_F_TIMEOUT(faults, no_angle_outlasts_a_system_sleep, TEST_SECONDS)
{
	struct plumbline_feed_record record;
	int64_t before_ms = slept_ms();
	int feed;

	if (!prepare_sleep())
		SKIP(return, "this kernel cannot suspend to RAM");
	self->has_slept = true;
	ASSERT_EQ(0, shell("modprobe plumbline_test_sleep"));
	feed = feed_bind("fed");
	ASSERT_TRUE(attach(PASSIVE PATIENT) && send_roll(self->bus, 1));
	ASSERT_TRUE(reads(1));

	record = feed_record();
	ASSERT_EQ(0, file_write("/sys/power/state", "mem"));
	ASSERT_GT(slept_ms(), before_ms + 500);
	EXPECT_TRUE(is_stale());
	feed_send(feed, &record);
	EXPECT_EQ(-ENODATA, device_errno("fed", "in_incli_x_raw"));

	ASSERT_TRUE(send_roll(self->bus, 2));
	EXPECT_TRUE(reads(2));
	record = feed_record();
	ASSERT_EQ(0, feed_send(feed, &record));
	EXPECT_EQ(0, device_errno("fed", "in_incli_x_raw"));
}

TEST_HARNESS_MAIN
