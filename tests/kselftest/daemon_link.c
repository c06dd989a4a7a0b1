// SPDX-License-Identifier: GPL-2.0-only
/* The daemon on a link that fails. It is on tcan0, the test on tcan1; tcan2 acknowledges. */
#include <linux/can/raw.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "kselftest_harness.h"

#include "lib/bus.h"

#define LOG "/run/daemon.log"
#define SERVE "plumbline serve --source sim:level 2>" LOG " "
#define SQ_GIX_ANGLES 0x191

FIXTURE(link)
{
	pid_t daemon;
	int bus;
};

FIXTURE_SETUP(link)
{
	ASSERT_EQ(0, shell("modprobe plumbline_test_can && ip -batch - <<END\n"
			   "link set tcan1 up type can bitrate 250000\n"
			   "link set tcan2 up type can bitrate 250000\nEND"));
	self->bus = bus_open("tcan1");
	ASSERT_LE(0, self->bus);
}

FIXTURE_TEARDOWN(link)
{
	background_stop(&self->daemon, SIGKILL);
	close(self->bus);
	shell("rmmod plumbline_test_can; rm -rf /run/state " LOG);
}

/* Waits for a frame with the identifier of @text that begins with its data. */
static bool hears(int bus, const char *text)
{
	struct can_frame wanted = bus_frame(text), frame;
	int64_t end_ms = now_ms() + PATIENCE_MS;

	while (now_ms() < end_ms)
		if (bus_receive(bus, &frame, 100) && frame.can_id == wanted.can_id &&
		    frame.len >= wanted.len && !memcmp(frame.data, wanted.data, wanted.len))
			return true;
	return false;
}

static bool answers(int bus, const char *request, const char *reply)
{
	return !bus_send(bus, "%s", request) && hears(bus, reply);
}

static int times_logged(const char *text)
{
	return times_in_file(LOG, text);
}

static bool link_shows(const char *text)
{
	char details[2048];

	shell_output(details, sizeof(details), "ip -details link show tcan0");
	return strstr(details, text);
}

static long wake_ups(pid_t pid)
{
	char path[64], status[4096];
	long count = -1;

	snprintf(path, sizeof(path), "/proc/%d/status", pid);
	if (!file_read(path, status, sizeof(status)))
		sscanf(strstr(status, "\nvoluntary_ctxt"), " voluntary_ctxt_switches: %ld", &count);
	return count;
}

TEST_F_TIMEOUT(link, is_left_alone_unless_managed_and_may_go_down, TEST_SECONDS)
{
	self->daemon = background(SERVE "--as sq-gix --can tcan0");
	ASSERT_TRUE(EVENTUALLY(times_logged("tcan0 is down")));
	EXPECT_TRUE(link_shows("state STOPPED"));
	ASSERT_EQ(0, shell("ip link set tcan0 up type can bitrate 250000"));
	EXPECT_TRUE(hears(self->bus, "191#"));

	ASSERT_EQ(0, bus_set_up("tcan0", false));
	ASSERT_TRUE(EVENTUALLY(times_logged("tcan0 is down") == 2));
	bus_count(self->bus, BUS_ANY);
	ASSERT_EQ(0, bus_set_up("tcan0", true));
	EXPECT_TRUE(hears(self->bus, "191#"));
	EXPECT_EQ(0, background_stop(&self->daemon, SIGTERM));
}

TEST_F_TIMEOUT(link, may_vanish_and_come_back, TEST_SECONDS)
{
	ASSERT_EQ(0, bus_create("vcan7"));
	bus_set_up("vcan7", true);
	self->daemon = background(SERVE "--as sq-gix --can vcan7 --verbose");
	ASSERT_TRUE(EVENTUALLY(times_logged("started")));
	ASSERT_EQ(0, bus_delete("vcan7"));
	EXPECT_TRUE(EVENTUALLY(times_logged("waiting for it")));
	ASSERT_EQ(0, bus_create("vcan7"));
	bus_set_up("vcan7", true);
	close(self->bus);
	self->bus = bus_open("vcan7");
	EXPECT_TRUE(hears(self->bus, "191#"));
	bus_delete("vcan7");
}

TEST_F_TIMEOUT(link, pulled_cable_drops_frames_without_spinning, TEST_SECONDS)
{
	int64_t start_ms;
	long before;

	ASSERT_EQ(0, shell("ip link set tcan0 up type can bitrate 250000"));
	self->daemon = background(SERVE "--as j1939 --can tcan0");
	ASSERT_TRUE(EVENTUALLY(bus_count(self->bus, BUS_ANY) > 3));
	ASSERT_EQ(0, file_write("/sys/class/net/tcan0/model/unplugged", "1"));
	ASSERT_TRUE(EVENTUALLY(times_logged("dropped")));

	/* It needs 250 a second for samples and 100 for its timers; retrying would add 500. */
	start_ms = now_ms();
	before = wake_ups(self->daemon);
	sleep_ms(1000);
	EXPECT_GT(0.45 * (now_ms() - start_ms), wake_ups(self->daemon) - before);
	EXPECT_EQ(1, times_logged("dropped"));

	/* Only what the controller held is old. Unless in a burst, that is one frame. */
	bus_count(self->bus, BUS_ANY);
	kill(self->daemon, SIGSTOP);
	waitpid(self->daemon, NULL, WUNTRACED);
	file_write("/sys/class/net/tcan0/model/unplugged", "0");
	sleep_ms(300);
	EXPECT_GE(2, bus_count(self->bus, BUS_ANY));
	kill(self->daemon, SIGCONT);
	EXPECT_TRUE(EVENTUALLY(bus_count(self->bus, BUS_ANY)));
	EXPECT_EQ(0, background_stop(&self->daemon, SIGTERM));
	EXPECT_EQ(1, times_logged("frames could not be sent"));
}

TEST_F_TIMEOUT(link, managed_link_keeps_no_old_frames_for_the_cable, TEST_SECONDS)
{
	self->daemon = background(SERVE "--as sq-gix --can tcan0 --manage-link");
	ASSERT_TRUE(hears(self->bus, "191#"));
	/* Queued first, this frame would be the first out once the cable is back. */
	file_write("/sys/class/net/tcan0/model/unplugged", "1");
	ASSERT_EQ(0, shell("cansend tcan0 7F0#01 2>/dev/null; true"));
	ASSERT_TRUE(EVENTUALLY(times_logged("dropped")));
	sleep_ms(1000);
	bus_count(self->bus, BUS_ANY);
	file_write("/sys/class/net/tcan0/model/unplugged", "0");
	sleep_ms(300);
	EXPECT_EQ(0, bus_count(self->bus, 0x7f0));
	EXPECT_TRUE(hears(self->bus, "191#"));
}

TEST_F_TIMEOUT(link, boot_up_waits_for_the_first_other_node, TEST_SECONDS)
{
	file_write("/sys/class/net/tcan0/model/unplugged", "1");
	self->daemon = background(SERVE "--as sq-gix --can tcan0 --manage-link");
	ASSERT_TRUE(EVENTUALLY(times_logged("dropped")));
	sleep_ms(300);
	file_write("/sys/class/net/tcan0/model/unplugged", "0");
	EXPECT_TRUE(hears(self->bus, "711#00"));
}

TEST_F_TIMEOUT(link, burst_gets_through_and_a_lost_echo_is_got_over, TEST_SECONDS)
{
	int replies = 0;

	ASSERT_EQ(0, shell("ip link set tcan0 up type can bitrate 250000"));
	self->daemon = background(SERVE "--as sq-gix --can tcan0");
	ASSERT_TRUE(hears(self->bus, "191#"));
	kill(self->daemon, SIGSTOP);
	waitpid(self->daemon, NULL, WUNTRACED);
	for (int i = 0; i < 40; i++)
		ASSERT_EQ(0, bus_send(self->bus, "611#4000100000000000"));
	kill(self->daemon, SIGCONT);
	/* On a host that stalls, some may expire. */
	EXPECT_TRUE(EVENTUALLY((replies += bus_count(self->bus, 0x591)) == 40 ||
			       times_logged("dropped")));
	TH_LOG("%d of 40 replies", replies);

	ASSERT_EQ(0, file_write("/sys/class/net/tcan0/model/lose_echo", "1"));
	ASSERT_TRUE(EVENTUALLY(times_logged("dropped")));
	bus_count(self->bus, BUS_ANY);
	EXPECT_TRUE(hears(self->bus, "191#") && hears(self->bus, "191#"));

	EXPECT_EQ(0, background_stop(&self->daemon, SIGTERM));
}

TEST_F_TIMEOUT(link, bus_off_is_logged_once_and_its_end_is_announced, TEST_SECONDS)
{
	ASSERT_EQ(0, shell("ip link set tcan0 up type can bitrate 250000"));
	self->daemon = background(SERVE "--as sq-gix --can tcan0");
	ASSERT_TRUE(hears(self->bus, "191#"));
	ASSERT_EQ(0, file_write("/sys/class/net/tcan0/model/bus_off", "1"));
	ASSERT_TRUE(EVENTUALLY(times_logged("tcan0 is bus-off")));
	sleep_ms(400);
	EXPECT_TRUE(link_shows("BUS-OFF"));
	ASSERT_EQ(0, shell("ip link set tcan0 type can restart"));
	EXPECT_TRUE(hears(self->bus, "091#4081"));
	EXPECT_TRUE(answers(self->bus, "000#0111", "191#"));
	EXPECT_EQ(1, times_logged("tcan0 is bus-off"));
}

TEST_F_TIMEOUT(link, saved_bit_rate_and_terminator_act_at_the_reset, TEST_SECONDS)
{
	self->daemon = background(SERVE "--as sq-gix --can tcan0 --manage-link --state /run/state");
	ASSERT_TRUE(hears(self->bus, "711#00"));
	ASSERT_TRUE(answers(self->bus, "611#2F00210002000000", "591#60"));
	ASSERT_TRUE(answers(self->bus, "611#2F02210001000000", "591#60"));
	ASSERT_TRUE(answers(self->bus, "611#2310100173617665", "591#60"));
	EXPECT_TRUE(link_shows("termination 0 "));
	ASSERT_EQ(0, bus_send(self->bus, "000#8111"));
	/* The others are still at the old rate, which drives it bus-off; it keeps trying. */
	EXPECT_TRUE(EVENTUALLY(times_logged("is bus-off")));
	EXPECT_TRUE(link_shows("bitrate 500000"));
	EXPECT_TRUE(link_shows("termination 120 "));
	ASSERT_EQ(0, shell("ip -batch - <<END\nlink set tcan2 down\nlink set tcan1 down\n"
			   "link set tcan1 up type can bitrate 500000\nEND"));
	EXPECT_TRUE(hears(self->bus, "091#4081"));
}

TEST_F_TIMEOUT(link, automatic_bit_rate_is_found_in_silence, TEST_SECONDS)
{
	struct can_frame frame = { 0 };
	char disturbed[16];

	ASSERT_EQ(0, shell("ip -batch - <<END\nlink set tcan1 down\nlink set tcan2 down\n"
			   "link set tcan1 up type can bitrate 125000\n"
			   "link set tcan2 up type can bitrate 125000\nEND"));
	self->daemon =
		background(SERVE "--as gemac-canopen --can tcan0 --manage-link --address 10");
	ASSERT_TRUE(EVENTUALLY(link_shows("LISTEN-ONLY")));
	EXPECT_EQ(0, bus_count(self->bus, BUS_ANY));
	EXPECT_TRUE(
		EVENTUALLY(!bus_send(self->bus, "123#00") && bus_receive(self->bus, &frame, 20)));
	EXPECT_EQ(0x70a, frame.can_id);
	EXPECT_TRUE(link_shows("bitrate 125000"));
	EXPECT_FALSE(link_shows("LISTEN-ONLY"));
	file_read("/sys/class/net/tcan0/model/disturbed", disturbed, sizeof(disturbed));
	EXPECT_STREQ("0", disturbed);
}

TEST_F_TIMEOUT(link, babbling_node_does_not_silence_it, TEST_SECONDS)
{
	struct can_filter only_angles = { SQ_GIX_ANGLES, CAN_SFF_MASK | CAN_EFF_FLAG };
	pid_t babbler = background("cangen vcan0 -g 0 -I 611 -L r -i");

	close(self->bus);
	self->bus = bus_open("vcan0");
	setsockopt(self->bus, SOL_CAN_RAW, CAN_RAW_FILTER, &only_angles, sizeof(only_angles));
	self->daemon = background(SERVE "--as sq-gix --can vcan0 --lock");
	for (int i = 0; i < 5; i++)
		EXPECT_TRUE(hears(self->bus, "191#"));
	background_stop(&babbler, SIGKILL);
	EXPECT_EQ(0, background_stop(&self->daemon, SIGTERM));
	EXPECT_EQ(1, times_logged("short or malformed frames"));
}

TEST_F_TIMEOUT(link, what_cannot_work_is_refused, TEST_SECONDS)
{
	EXPECT_EQ(2, shell(SERVE "--as sq-gix --can tcan0 --as ram900s --manage-link"));
	EXPECT_EQ(1, times_logged("ram900s wants 50000 bit/s"));
	EXPECT_EQ(2, shell(SERVE "--as sq-gix --can lo"));
	EXPECT_EQ(1, times_logged("lo is not a CAN interface"));
	EXPECT_EQ(1, shell("setpriv --bounding-set=-net_admin " SERVE
			   "--as sq-gix --can tcan0 --manage-link"));
	EXPECT_EQ(1, times_logged("CAP_NET_ADMIN"));
}

TEST_HARNESS_MAIN
