// SPDX-License-Identifier: GPL-2.0-only
/* Interfaces that come late, go down, go bus-off, vanish, or live in another namespace. */
#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <sys/klog.h>

#include "kselftest_harness.h"
#include "lib/node.h"
#include "lib/stream.h"

#define KLOG_READ_ALL 3

FIXTURE(link)
{
	struct node node, other;
	bool uses_controllers, uses_cards;
};

FIXTURE_SETUP(link)
{
	sensor_remove_all();
	node_init_inclinometer(&self->node, 10);
	node_set_tpdo(&self->node, 0, 1, 0, MAPPING(0x60100010, 0x60200010));
}

FIXTURE_TEARDOWN(link)
{
	sensor_remove_all();
	node_stop(&self->node);
	node_stop(&self->other);
	bus_delete("late0");
	bus_delete("late1");
	if (self->uses_controllers)
		shell("rmmod plumbline_test_can");
	if (self->uses_cards) {
		bus_set_up("can0", false);
		bus_set_up("can1", false);
	}
}

static int add(const char *name, const char *interface, const char *settings)
{
	return sensor_add(name, "interface=%s address=10 rate_millihz=20000 %s", interface,
			  settings);
}

static bool reads(const char *name, double lateral)
{
	return EVENTUALLY(device_near(name, "incli_x", lateral, 1e-6));
}

static bool is_stale(const char *name)
{
	return EVENTUALLY(device_errno(name, "in_incli_x_raw") == -ENODATA);
}

static int log_lines(const char *text)
{
	static char log[1 << 20];
	int count = 0, length = klogctl(KLOG_READ_ALL, log, sizeof(log) - 1);

	log[length > 0 ? length : 0] = '\0';
	for (const char *next = log; (next = strstr(next, text)); next++)
		count++;
	return count;
}

/* How long a cable stays pulled, once the driver has given up on the sensor. */
static int64_t outage_ms(void)
{
	const char *seconds = getenv("PLUMBLINE_OUTAGE_SECONDS");

	return seconds ? 1000 * strtol(seconds, NULL, 10) : 100;
}

/* With a time-out of a minute, only the news of the link can make the data stale. */
TEST_F_TIMEOUT(link, stream_outlives_its_interface, TEST_SECONDS)
{
	struct stream stream;

	ASSERT_EQ(0, add("s", "late0", "timeout_ms=60000"));
	ASSERT_TRUE(EVENTUALLY(sensor_status_is("s", "no-interface")));
	ASSERT_EQ(0, bus_create("late0"));
	ASSERT_EQ(0, node_start(&self->node, "late0"));
	ASSERT_TRUE(reads("s", 5.67));
	ASSERT_EQ(0, stream_open(&stream, "s", "incli_x", 1));

	ASSERT_EQ(0, bus_set_up("late0", false));
	EXPECT_EQ(-ENODATA, device_errno("s", "in_incli_x_raw"));
	EXPECT_TRUE(EVENTUALLY(sensor_status_is("s", "link-down")));
	ASSERT_EQ(0, bus_set_up("late0", true));
	EXPECT_TRUE(reads("s", 5.67));

	ASSERT_EQ(0, bus_delete("late0"));
	EXPECT_EQ(-ENODATA, device_errno("s", "in_incli_x_raw"));
	node_stop(&self->node);
	stream_drain(&stream);

	/* It comes back under another name first, as with udev. */
	node_set(&self->node, 0x60200010, 100);
	ASSERT_EQ(0, bus_create("late1"));
	ASSERT_EQ(0, bus_set_up("late1", false));
	ASSERT_EQ(0, shell("ip link set late1 name late0 up"));
	ASSERT_EQ(0, node_start(&self->node, "late0"));
	ASSERT_EQ(1, stream_next(&stream, PATIENCE_MS));
	EXPECT_EQ(100, stream_raw(&stream, "incli_x", 0));
	EXPECT_TRUE(EVENTUALLY(device_is("s", "sampling_frequency", "20.000000")));
}

TEST_F_TIMEOUT(link, each_namespace_has_its_own_sensor, TEST_SECONDS)
{
	int home = open("/proc/self/ns/net", O_RDONLY);

	ASSERT_EQ(0, node_start(&self->node, "vcan0"));
	ASSERT_EQ(0, add("outside", "vcan0", "timeout_ms=60000"));

	ASSERT_EQ(0, unshare(CLONE_NEWNET));
	ASSERT_EQ(0, bus_create("vcan0"));
	node_init_inclinometer(&self->other, 10);
	node_set(&self->other, 0x60200010, -300);
	node_set_tpdo(&self->other, 0, 1, 0, MAPPING(0x60100010, 0x60200010));
	ASSERT_EQ(0, node_start(&self->other, "vcan0"));
	ASSERT_EQ(0, add("inside", "vcan0", "timeout_ms=60000"));
	ASSERT_EQ(0, setns(home, CLONE_NEWNET));
	EXPECT_TRUE(reads("inside", -3));
	EXPECT_TRUE(reads("outside", 5.67));

	/* Its socket was the last user of the namespace. */
	node_stop(&self->other);
	EXPECT_TRUE(EVENTUALLY(sensor_status_is("inside", "no-interface")));
	EXPECT_TRUE(is_stale("inside"));
	EXPECT_TRUE(reads("outside", 5.67));
}

TEST_F_TIMEOUT(link, interface_moves_to_another_namespace, TEST_SECONDS)
{
	int home = open("/proc/self/ns/net", O_RDONLY);

	ASSERT_EQ(0, add("outside", "late0", "timeout_ms=60000"));
	ASSERT_EQ(0, unshare(CLONE_NEWNET));
	ASSERT_EQ(0, bus_create("late0"));
	ASSERT_EQ(0, node_start(&self->node, "late0"));
	ASSERT_EQ(0, add("inside", "late0", "timeout_ms=60000"));
	EXPECT_TRUE(reads("inside", 5.67));
	EXPECT_TRUE(sensor_status_is("outside", "no-interface"));

	node_stop(&self->node);
	ASSERT_EQ(0, shell("ip link set late0 netns /proc/%d/fd/%d up", getpid(), home));
	ASSERT_EQ(0, setns(home, CLONE_NEWNET));
	ASSERT_EQ(0, node_start(&self->node, "late0"));
	EXPECT_TRUE(reads("outside", 5.67));
	EXPECT_TRUE(is_stale("inside"));
}

TEST_F_TIMEOUT(link, recovers_from_bus_off_a_pulled_cable_and_a_wrong_rate, TEST_SECONDS)
{
	int logged = log_lines("plumbline: tcan0 is bus-off");
	struct stream stream;

	self->uses_controllers = true;
	ASSERT_EQ(0, shell("modprobe plumbline_test_can && "
			   "ip link set tcan0 up type can bitrate 250000 restart-ms 0 && "
			   "ip link set tcan1 up type can bitrate 250000 restart-ms 100"));
	ASSERT_EQ(0, node_start(&self->node, "tcan1"));
	ASSERT_EQ(0, add("s", "tcan0", ""));
	ASSERT_TRUE(reads("s", 5.67));

	ASSERT_EQ(0, file_write("/sys/class/net/tcan0/model/bus_off", "1"));
	EXPECT_TRUE(is_stale("s"));
	EXPECT_TRUE(EVENTUALLY(sensor_status_is("s", "link-down")));
	sleep_ms(1200);
	node_set(&self->node, 0x60200010, 100);
	ASSERT_EQ(0, shell("ip link set tcan0 type can restart"));
	EXPECT_TRUE(reads("s", 1));
	EXPECT_EQ(logged + 1, log_lines("plumbline: tcan0 is bus-off"));

	ASSERT_EQ(0, file_write("/sys/class/net/tcan0/model/unplugged", "1"));
	EXPECT_TRUE(is_stale("s"));
	EXPECT_TRUE(EVENTUALLY(sensor_status_is("s", "no-answer")));
	node_set(&self->node, 0x60200010, 200);
	ASSERT_EQ(0, stream_open(&stream, "s", "incli_x", 1));
	for (int64_t end_ms = now_ms() + outage_ms(); now_ms() < end_ms;) {
		ASSERT_EQ(0, stream_next(&stream, 100));
		ASSERT_TRUE(device_is("s", "health", "stale"));
	}
	ASSERT_EQ(0, file_write("/sys/class/net/tcan0/model/unplugged", "0"));
	ASSERT_EQ(1, stream_next(&stream, PATIENCE_MS));
	EXPECT_EQ(200, stream_raw(&stream, "incli_x", 0));
	EXPECT_TRUE(reads("s", 2));

	ASSERT_EQ(0, bus_set_up("tcan0", false));
	ASSERT_EQ(0, shell("ip link set tcan0 up type can bitrate 500000"));
	EXPECT_TRUE(is_stale("s"));
	ASSERT_EQ(0, bus_set_up("tcan0", false));
	ASSERT_EQ(0, shell("ip link set tcan0 up type can bitrate 250000"));
	EXPECT_TRUE(reads("s", 2));
}

TEST_F_TIMEOUT(link, streams_through_an_emulated_kvaser_card, TEST_SECONDS)
{
	struct stream stream;

	self->uses_cards = true;
	ASSERT_EQ(0, shell("ip link set can0 up type can bitrate 250000 && "
			   "ip link set can1 up type can bitrate 250000"));
	node_init_sq_gix(&self->node, 10);
	ASSERT_EQ(0, node_start(&self->node, "can1"));
	ASSERT_EQ(0, add("s", "can0", "mode=sync"));
	ASSERT_TRUE(reads("s", 132.2));
	ASSERT_EQ(0, stream_open(&stream, "s", "rot_quaternion accel_z incli_y", 1));
	for (int i = 0; i < 10; i++) {
		ASSERT_EQ(1, stream_next(&stream, PATIENCE_MS));
		EXPECT_EQ(-1460, stream_raw(&stream, "rot_quaternion", 3));
		EXPECT_EQ(-1000, stream_raw(&stream, "accel_z", 0));
		EXPECT_EQ(-4370, stream_raw(&stream, "incli_y", 0));
	}
}

TEST_HARNESS_MAIN
