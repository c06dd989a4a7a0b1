// SPDX-License-Identifier: GPL-2.0-only
/* scan, get, set, backup, restore and doctor, against "plumbline serve" and the driver. */
#include <kselftest_harness.h>
#include <signal.h>
#include <stdarg.h>

#include "lib/bus.h"
#include "lib/device.h"

#define SERVE "plumbline serve --source sim:level --source-timeout 30000 "
/* Long enough for a loaded host. It is waited out only where silence is the answer. */
#define VCAN "--can vcan0 --timeout 1500 "
#define DOCTOR "plumbline doctor --listen 0.3 "

static char output[16384];

/* Runs a line of shell into @output, which is shown if the status is another. */
static GUEST_PRINTF(2, 3) bool gives(int status, const char *format, ...)
{
	char command[512];
	va_list arguments;
	int result;

	va_start(arguments, format);
	vsnprintf(command, sizeof(command), format, arguments);
	va_end(arguments);
	result = shell_output(output, sizeof(output), "%s", command);
	if (result != status)
		fprintf(stderr, "# %s gave %d:\n%s\n", command, result, output);
	return result == status;
}

static bool said(const char *words)
{
	if (!strstr(output, words))
		fprintf(stderr, "# no '%s' in:\n%s\n", words, output);
	return strstr(output, words);
}

static bool hears(int fd, canid_t id)
{
	bus_count(fd, BUS_ANY);
	return EVENTUALLY(bus_count(fd, id) > 0);
}

FIXTURE(bench)
{
	pid_t daemon;
	int fd;
};

FIXTURE_SETUP(bench)
{
	self->fd = bus_open("vcan0");
	ASSERT_LE(0, self->fd);
}

FIXTURE_TEARDOWN(bench)
{
	sensor_remove_all();
	background_stop(&self->daemon, SIGTERM);
	close(self->fd);
	unlink("/run/commission.ini");
}

TEST_F_TIMEOUT(bench, the_lines_that_scan_prints_attach_each_sensor, TEST_SECONDS)
{
	static const char *const labels[] = { "sq-gix-17", "gemac-j1939-128", "gemac-can-0x300" };
	char found[sizeof(output)], *rest = found;

	self->daemon = background(SERVE "--can vcan0 --as sq-gix --as gemac-j1939 --as gemac-can");
	ASSERT_TRUE(hears(self->fd, 0x191));
	ASSERT_TRUE(gives(0, "plumbline scan --can vcan0 --listen 0.2 --timeout 800"));
	memcpy(found, output, sizeof(found));
	for (size_t i = 0; i < ARRAY_SIZE(labels); i++) {
		rest = strstr(rest, "plumbline attach ");
		ASSERT_NE(NULL, rest) TH_LOG("%s", found);
		ASSERT_TRUE(gives(0, "%s --patience 40", strsep(&rest, "\n")));
		EXPECT_TRUE(EVENTUALLY(device_is(labels[i], "health", "alive")));
	}

	/* Three devices overload the daemon on the sanitized kernel. It must still answer. */
	EXPECT_TRUE(
		gives(2, "plumbline set --can vcan0 --timeout 10000 --address 17 resolution=0.1"));
	EXPECT_TRUE(said("plumbline detach sq-gix-17"));
	EXPECT_TRUE(EVENTUALLY(gives(0, DOCTOR "--can vcan0")));
	EXPECT_TRUE(said("ok       data         gemac-j1939-128"));
	EXPECT_TRUE(gives(1, "setpriv --reuid 65534 --regid 65534 --clear-groups " DOCTOR));
	EXPECT_TRUE(said("fault    permissions  sq-gix-17: this user cannot read /dev/iio:device"));

	background_stop(&self->daemon, SIGKILL);
	ASSERT_TRUE(EVENTUALLY(device_is("sq-gix-17", "health", "stale")));
	EXPECT_TRUE(gives(1, DOCTOR "--json"));
	EXPECT_TRUE(said("\"fault\", \"check\": \"data\", \"subject\": \"sq-gix-17\""));
}

TEST_F_TIMEOUT(bench, a_passive_scan_and_doctor_send_nothing, TEST_SECONDS)
{
	self->daemon = background("cangen vcan0 -e -I 0CF02980 -L 8 -D 00008200407A000A -g 20");
	ASSERT_TRUE(hears(self->fd, CAN_EFF_FLAG | 0x0cf02980));
	ASSERT_TRUE(gives(0, "plumbline scan --can vcan0 --passive --listen 0.5 --json"));
	EXPECT_TRUE(
		said("attach j1939-128 --can vcan0 --protocol j1939 --address 128 --passive\""));
	ASSERT_TRUE(gives(0, DOCTOR "--can vcan0"));
	background_stop(&self->daemon, SIGTERM);
	for (struct can_frame frame; bus_receive(self->fd, &frame, 0);)
		ASSERT_EQ(CAN_EFF_FLAG | 0x0cf02980, frame.can_id);
}

TEST_F_TIMEOUT(bench, a_sensor_is_set_up_and_replaced, TEST_SECONDS)
{
	self->daemon = background(SERVE "--can vcan0 --as sq-gix");
	ASSERT_TRUE(hears(self->fd, 0x191));
	ASSERT_TRUE(gives(0, "plumbline set " VCAN "--address 17 node-id=5 tpdo1.period=50ms"));
	EXPECT_TRUE(hears(self->fd, 0x185));
	ASSERT_TRUE(gives(0, "plumbline backup " VCAN "--address 5 /run/commission.ini"));
	background_stop(&self->daemon, SIGTERM);

	self->daemon = background(SERVE "--can vcan0 --as sq-gix --as ram900s");
	ASSERT_TRUE(hears(self->fd, 0x191));
	EXPECT_TRUE(gives(2, "plumbline restore " VCAN "--address 1 /run/commission.ini"));
	EXPECT_TRUE(said("another model"));
	ASSERT_TRUE(gives(0, "plumbline restore " VCAN "--address 17 /run/commission.ini"));
	EXPECT_TRUE(hears(self->fd, 0x185));
	EXPECT_TRUE(gives(1, "plumbline get " VCAN "--address 5 --json tpdo1.period 0x1003"));
	EXPECT_TRUE(said("\"value\": 50, \"raw\": 50, \"unit\": \"ms\""));
	EXPECT_TRUE(said("cannot read 0x1003:00: the sensor has no such object"));
}

/* The sensor is on tcan1, and we are on tcan0. tcan2 is there to acknowledge. */
FIXTURE(link)
{
	pid_t daemon;
};

FIXTURE_SETUP(link)
{
	ASSERT_TRUE(gives(0, "modprobe plumbline_test_can"));
}

FIXTURE_TEARDOWN(link)
{
	background_stop(&self->daemon, SIGTERM);
	shell("rmmod plumbline_test_can");
}

static bool was_disturbed(const char *interface)
{
	char path[64], text[16];

	snprintf(path, sizeof(path), "/sys/class/net/%s/model/disturbed", interface);
	return file_read(path, text, sizeof(text)) || strcmp(text, "0") != 0;
}

TEST_F_TIMEOUT(link, the_bit_rate_is_found_without_disturbing_the_bus, TEST_SECONDS)
{
	int fd;

	ASSERT_TRUE(
		gives(0, "for n in 1 2; do ip link set tcan$n up type can bitrate 125000; done"));
	fd = bus_open("tcan2");
	self->daemon = background(SERVE "--can tcan1 --as sq-gix");
	ASSERT_TRUE(hears(fd, 0x191));
	close(fd);
	EXPECT_TRUE(gives(1, DOCTOR "--can tcan0"));
	EXPECT_TRUE(said("tcan0: no bit rate is set"));
	EXPECT_TRUE(gives(1, "plumbline scan --can tcan0 --listen 0"));
	EXPECT_TRUE(said("tcan0 is down"));

	ASSERT_TRUE(gives(
		0,
		"plumbline scan --can tcan0 --protocol canopen --listen 0 --timeout 800 --find-bitrate --manage-link"));
	EXPECT_TRUE(said("tcan0 is now up at 125000 bit/s"));
	EXPECT_TRUE(said("canopen 17: sq-gix"));
	EXPECT_FALSE(was_disturbed("tcan0"));

	ASSERT_TRUE(gives(
		0,
		"ip link set tcan0 down; ip link set tcan0 up type can bitrate 500000 listen-only on"));
	EXPECT_TRUE(gives(0, DOCTOR "--can tcan0"));
	EXPECT_TRUE(said("no frame confirms 500000 bit/s"));
}

TEST_F_TIMEOUT(link, a_missing_acknowledgement_and_bus_off_are_named, TEST_SECONDS)
{
	ASSERT_TRUE(gives(0, "ip link set tcan0 up type can bitrate 500000"));
	EXPECT_TRUE(gives(1, "plumbline scan --can tcan0 --listen 0"));
	EXPECT_TRUE(said("no node acknowledges our frames"));
	EXPECT_TRUE(gives(1, DOCTOR "--can tcan0"));
	EXPECT_TRUE(said("fix: no node acknowledges our frames"));
	ASSERT_EQ(0, file_write("/sys/class/net/tcan0/model/bus_off", "1"));
	EXPECT_TRUE(gives(1, DOCTOR "--can tcan0"));
	EXPECT_TRUE(said("tcan0: is bus-off"));
}

TEST_F_TIMEOUT(link, the_link_follows_a_new_bit_rate_only_if_allowed, TEST_SECONDS)
{
	int fd;

	ASSERT_TRUE(gives(0, "ip link set tcan0 up type can bitrate 250000"));
	fd = bus_open("tcan0");
	self->daemon = background(SERVE "--can tcan1 --as sq-gix --manage-link");
	ASSERT_TRUE(hears(fd, 0x191));
	ASSERT_TRUE(gives(0, "plumbline set --can tcan0 --timeout 5000 --address 17 bitrate=500k"));
	EXPECT_TRUE(said("takes effect at the sensor's next start"));
	EXPECT_TRUE(hears(fd, 0x191));
	close(fd);
	ASSERT_TRUE(gives(
		0,
		"plumbline set --can tcan0 --timeout 2000 --address 17 --manage-link bitrate=500k"));
	EXPECT_TRUE(said("tcan0 now runs at 500000 bit/s"));
	EXPECT_TRUE(said("restarted and read back at address 17"));
}

TEST_HARNESS_MAIN
