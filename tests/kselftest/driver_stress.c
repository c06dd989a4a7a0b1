// SPDX-License-Identifier: GPL-2.0-only
/*
 * Hostile frames and races. What these are after is a kernel report or a hang, which fail the
 * run; each then checks that the driver still reads a sensor rightly.
 *
 * PLUMBLINE_FUZZ_FRAMES sets the number of frames for each transport, and with it the length of
 * the races. PLUMBLINE_FUZZ_SEED picks other frames.
 */
#include <errno.h>
#include <fcntl.h>
#include <linux/can/raw.h>
#include <sys/socket.h>
#include <sys/syscall.h>

#include "kselftest_harness.h"
#include "lib/emulated_imu.h"
#include "lib/node.h"
#include "lib/stream.h"

#define FUZZ_SECONDS 7200
#define FLOOD "/sys/kernel/debug/plumbline-test-flood"

struct transport {
	const char *active, *passive;
	const char *channels;
	/* Frames that make the passive sensor read @value. The others are only for mutation. */
	const char *good[2], *other[14];
	const char *channel;
	double value;
};

static const struct transport transports[] = {
	{ "protocol=canopen address=17",
	  "protocol=canopen address=17 passive=1 model=sq-gix",
	  "accel_x timestamp",
	  { "711#00", "291#E803170018FC" },
	  { "191#BEF6E8039F8CF9", "191#88136E1BF7124CFA", "391#1E001700F6FF",
	    "491#88136E1BF7124CFA", "091#00FF210400000000", "091#0000000000000000", "711#05",
	    "080#", "591#6000180100000000", "591#4318100401000000", "591#4B1060002EFB0000",
	    "611#23001A0110001060", "591#60001A0100000000", "591#8000600000000206" },
	  "accel_x",
	  9.80665 },
	{ "protocol=j1939 j1939_name=0x800091006AC00001 listen_ms=20",
	  "protocol=j1939 address=128 passive=1 model=j1939-ssi2",
	  "incli_y timestamp",
	  { "0CF02980#00008200407A000A", "0CF02980#00008200407A000A" },
	  { "0CF01380#88904272FFFFF40A", "0CF02A80#C07D007C0082C004", "08F02D80#007D007DD580C0FF",
	    "18EEFF80#0100C06A00910080", "18EEFF81#0100C06A00910080", "18EEFFFE#0100C06A00910080",
	    "0CFF0380#000000000010FFFF", "0CFF0480#0100020003000000", "18EAFFF9#00EE00",
	    "0CEFF980#0021010002000000", "18FECA80#04FF70130C01FFFF", "0CF02981#C7AA7E5C826B4406" },
	  "incli_y",
	  10 },
	{ "protocol=gemac address=0x300",
	  "protocol=gemac address=0x300 passive=1 model=gemac-can",
	  "accel_x timestamp",
	  { "301#0C03001000000000", "301#0E03000000000000" },
	  { "301#FF03000300000001", "301#0203", "301#03039F6500001E00", "301#0403010000000001",
	    "301#0D03000000000010", "301#120300010000", "301#1503FA00", "301#160301",
	    "301#1703881302", "301#2503", "301#2603", "301#0C04000000000010", "100#" },
	  "accel_x",
	  9.80665 },
	{ "protocol=signals model=peak-pcan-gps",
	  "protocol=signals passive=1 model=xsens-mti-600",
	  "accel_x timestamp",
	  { "011#00000003", "034#020000F30988" },
	  { "022#02D6F9D40F00", "610#0000803F00000040", "611#0000807F", "600#37001900F9000000",
	    "021#7FFF000000000000", "032#000100020003", "051#1900", "011#00FF0000",
	    "610#0000C07FFFFF7F7F", "611#01000000" },
	  "accel_x",
	  2 },
};

static long from_environment(const char *name, long fallback)
{
	const char *text = getenv(name);

	return text ? strtol(text, NULL, 0) : fallback;
}

static long fuzz_frames(void)
{
	return from_environment("PLUMBLINE_FUZZ_FRAMES", 4000);
}

static unsigned int random_below(unsigned int limit)
{
	static uint64_t state;

	if (!state)
		state = from_environment("PLUMBLINE_FUZZ_SEED", 1);
	state = state * 6364136223846793005ULL + 1442695040888963407ULL;
	return (state >> 33) % limit;
}

static void mutate(struct can_frame *frame)
{
	switch (random_below(8)) {
	case 0:
		frame->len = random_below(CAN_MAX_DLEN + 1);
		break;
	case 1:
		frame->can_id ^= 1U << random_below(32);
		break;
	case 2:
		for (int i = 0; i < CAN_MAX_DLEN; i++)
			frame->data[i] = random_below(256);
		break;
	case 3:
		memset(&frame->data[random_below(6)], random_below(2) ? 0xff : 0, 3);
		break;
	default:
		frame->data[random_below(CAN_MAX_DLEN)] ^= 1 << random_below(8);
	}
}

/* Mostly data, since a restart at every turn would keep the sensors from decoding any. */
static struct can_frame hostile_frame(const struct transport *transport)
{
	const char *text = NULL;
	struct can_frame frame;

	while (!text)
		text = random_below(4) ? transport->other[random_below(random_below(20) ? 4 : 14)] :
					 transport->good[random_below(30) ? 1 : 0];
	frame = bus_frame(text);
	while (!random_below(2))
		mutate(&frame);
	return frame;
}

static bool send_hostile(const struct transport *transport, long count)
{
	struct can_frame *frames = calloc(count, sizeof(*frames));
	ssize_t size = count * (ssize_t)sizeof(*frames);
	int fd = open(FLOOD, O_WRONLY);
	bool sent;

	for (long i = 0; i < count; i++)
		frames[i] = hostile_frame(transport);
	sent = write(fd, frames, size) == size;
	close(fd);
	free(frames);
	return sent;
}

static bool send_good(int bus, const struct transport *transport)
{
	for (int i = 0; i < 2; i++)
		bus_send(bus, "%s", transport->good[i]);
	return true;
}

static bool reads_rightly(int bus, const struct transport *transport)
{
	sensor_remove_all();
	return !sensor_add("s", "interface=vcan0 %s", transport->passive) &&
	       EVENTUALLY(send_good(bus, transport) &&
			  device_near("s", transport->channel, transport->value, 1e-3));
}

FIXTURE(stress)
{
	struct node node;
	int bus;
};

FIXTURE_VARIANT(stress)
{
	const struct transport *transport;
};

/* clang-format off */
FIXTURE_VARIANT_ADD(stress, canopen) { &transports[0] };
FIXTURE_VARIANT_ADD(stress, j1939) { &transports[1] };
FIXTURE_VARIANT_ADD(stress, gemac) { &transports[2] };
FIXTURE_VARIANT_ADD(stress, signals) { &transports[3] };
/* clang-format on */

FIXTURE_SETUP(stress)
{
	sensor_remove_all();
	self->bus = bus_open("vcan0");
	ASSERT_GE(self->bus, 0);
	/* It only sends. Hearing the flood would slow it down. */
	ASSERT_EQ(0, setsockopt(self->bus, SOL_CAN_RAW, CAN_RAW_FILTER, NULL, 0));
}

FIXTURE_TEARDOWN(stress)
{
	sensor_remove_all();
	node_stop(&self->node);
	bus_delete("race0");
}

/* The driver's own requests get answers too: from the scripted node, or from the noise. */
static void upset_node(struct node *node)
{
	struct node_object *object = &node->objects[random_below(node->count)];
	const struct node_object *mapped = &node->objects[random_below(20)];

	node_set(node, object->object,
		 random_below(2) ? mapped->object : object->value ^ 1U << random_below(32));
	node_boot(node);
	sleep_ms(20);
}

TEST_F_TIMEOUT(stress, random_and_mutated_frames, FUZZ_SECONDS)
{
	const struct transport *transport = variant->transport;
	struct stream stream = { 0 };
	long burst = 250 + fuzz_frames() / 400, taken = 0;

	ASSERT_TRUE(!access(FLOOD, F_OK) || !shell("modprobe plumbline_test_flood"));
	ASSERT_EQ(0, sensor_add("active", "interface=vcan0 invert=accel_x %s", transport->active));
	ASSERT_EQ(0, sensor_add("passive", "interface=vcan0 %s", transport->passive));
	ASSERT_TRUE(EVENTUALLY(send_good(self->bus, transport) &&
			       sensor_status_is("passive", "connected")));

	for (long sent = 0, round = 0; sent < fuzz_frames(); sent += burst, round++) {
		long before, after;

		if (transport == &transports[0] && round % 8 == 0) {
			node_stop(&self->node);
			node_init_sq_gix(&self->node, 17);
			ASSERT_EQ(0, node_start(&self->node, "vcan0"));
		}
		if (transport == &transports[0])
			upset_node(&self->node);
		if (round % 8 == 0) {
			stream_close(&stream);
			stream_open(&stream, "passive", transport->channels, 3);
			device_write("passive", "events/in_accel_x_mag_rising_en", "1");
		}
		before = device_count("passive", "frame_count");
		ASSERT_TRUE(send_hostile(transport, burst));
		stream_drain(&stream);
		after = device_count("passive", "frame_count");
		/* A new layout makes a new device, which counts from 0. */
		taken += before >= 0 && after > before ? after - before : 0;
	}
	stream_close(&stream);
	node_stop(&self->node);
	TH_LOG("the passive sensor took %ld of %ld frames", taken, fuzz_frames());
	EXPECT_GT(taken, fuzz_frames() / 100);
	EXPECT_TRUE(reads_rightly(self->bus, transport));
}

static const struct transport *raced;
static atomic_bool racing;

static void race_traffic(unsigned int turn)
{
	int bus = bus_open("race0");

	for (int i = 0; i < 20; i++)
		send_good(bus, raced);
	close(bus);
}

static void race_attach(unsigned int turn)
{
	const char *name = turn % 2 ? "active" : "passive";

	sensor_remove(name);
	sensor_add(name, "interface=race0 %s", turn % 2 ? raced->active : raced->passive);
	sleep_ms((int)(turn % 7) * 15);
}

/* One thread does both, because IIO itself does not lock a trigger change against enabling. */
static void race_buffer(unsigned int turn)
{
	char path[DEVICE_PATH_SIZE], trigger[64];
	const char *name = turn % 3 ? "passive" : "active";
	struct stream stream;

	snprintf(path, sizeof(path), IIO_DEVICES "/trigger%u/name", turn / 3 % 3);
	file_read(path, trigger, sizeof(trigger));
	device_write(name, "trigger/current_trigger", "%s\n", trigger);
	device_write(name, "trigger_action", turn % 2 ? "sync" : "latest");
	if (!stream_open(&stream, name, raced->channels, 1 + (int)(turn % 4)))
		stream_next(&stream, 20);
	stream_close(&stream);
}

static void race_sysfs(unsigned int turn)
{
	device_write("active", "sampling_frequency", "%u", 10 + turn % 40);
	device_errno("passive", "health");
	device_value("passive", raced->channel);
}

static void race_link(unsigned int turn)
{
	if (turn % 2) {
		bus_delete("race0");
		bus_create("race0");
	} else {
		bus_set_up("race0", false);
		bus_set_up("race0", true);
	}
	sleep_ms(50 + (int)(turn % 5) * 40);
}

struct racer {
	void (*step)(unsigned int turn);
	pthread_t thread;
};

static void *race(void *argument)
{
	const struct racer *racer = argument;

	for (unsigned int turn = 0; racing || turn < 6; turn++) {
		racer->step(turn);
		sleep_ms(2);
	}
	return NULL;
}

/* @racers ends with an empty one. Returns when the race is to end. */
static int64_t start_race(struct racer *racers)
{
	racing = true;
	for (; racers->step; racers++)
		if (pthread_create(&racers->thread, NULL, race, racers))
			abort();
	return now_ms() + 1500 + fuzz_frames() / 32;
}

static void stop_race(struct racer *racers)
{
	racing = false;
	for (; racers->step; racers++)
		pthread_join(racers->thread, NULL);
}

TEST_F_TIMEOUT(stress, attach_buffer_trigger_and_link_race_during_traffic, FUZZ_SECONDS)
{
	struct racer racers[] = {
		{ race_traffic }, { race_attach }, { race_buffer },
		{ race_sysfs },	  { race_link },   {},
	};
	int64_t end_ms;

	raced = variant->transport;
	ASSERT_EQ(0, bus_create("race0"));
	node_init_sq_gix(&self->node, 17);
	end_ms = start_race(racers);
	while (now_ms() < end_ms) {
		/* Its socket dies with each interface. */
		node_start(&self->node, "race0");
		sleep_ms(300);
		node_stop(&self->node);
	}
	stop_race(racers);
	EXPECT_TRUE(reads_rightly(self->bus, variant->transport));
}

static void race_imu_binding(unsigned int turn)
{
	imu_bind(false);
	imu_bind(true);
	sleep_ms((int)(turn % 4) * 60);
}

static void race_imu_buffer(unsigned int turn)
{
	struct stream stream;

	if (!stream_open(&stream, "imu", "accel_z timestamp", 1 + (int)(turn % 4)))
		stream_next(&stream, 20);
	stream_close(&stream);
}

static void race_imu_sysfs(unsigned int turn)
{
	device_write("imu", "in_accel_filter_low_pass_3db_frequency", turn % 2 ? "13" : "68");
	device_value("imu", "accel_z");
	sleep_ms(50);
}

FIXTURE(spi){};

FIXTURE_SETUP(spi)
{
	ASSERT_TRUE(imu_plug(""));
}

FIXTURE_TEARDOWN(spi)
{
	imu_unplug();
}

TEST_F_TIMEOUT(spi, binding_buffer_and_settings_race_during_sampling, FUZZ_SECONDS)
{
	struct racer racers[] = {
		{ race_imu_binding }, { race_imu_buffer }, { race_imu_sysfs }, {}
	};

	sleep_ms((int)(start_race(racers) - now_ms()));
	stop_race(racers);
	EXPECT_TRUE(EVENTUALLY(imu_rest_at(0, 0) && device_near("imu", "accel_z", 9.80665, 0.01)));
}

static int unload(const char *module)
{
	return syscall(SYS_delete_module, module, O_NONBLOCK) ? -errno : 0;
}

TEST(driver_unloads_during_traffic_once_no_sensor_holds_it)
{
	pid_t traffic = background("cangen vcan0 -g 2 -I 291 -L 6");
	bool has_of_glue = !unload("plumbline_of");
	struct stream stream;

	ASSERT_EQ(0, sensor_add("s", "interface=vcan0 %s", transports[0].passive));
	ASSERT_EQ(0, stream_open(&stream, "s", "accel_x", 1));
	EXPECT_EQ(1, stream_next(&stream, PATIENCE_MS));
	EXPECT_EQ(-EWOULDBLOCK, unload("plumbline_can"));

	EXPECT_EQ(0, sensor_remove("s"));
	EXPECT_EQ(0, unload("plumbline_can"));
	EXPECT_EQ(-ENODEV, stream_next(&stream, 0));
	stream_close(&stream);

	/* attach loads it again. */
	EXPECT_EQ(0, shell("plumbline attach s --can vcan0 --protocol canopen --address 17 "
			   "--passive --model sq-gix --patience 0"));
	EXPECT_EQ(0, sensor_remove("s"));
	if (has_of_glue)
		EXPECT_EQ(0, shell("modprobe plumbline-of"));
	background_stop(&traffic, SIGKILL);
}

TEST_HARNESS_MAIN
