// SPDX-License-Identifier: GPL-2.0-only
/* Boom, stick and bucket on one SYNC, and who produces it. */
#include <errno.h>
#include <glob.h>
#include <sys/stat.h>

#include "kselftest_harness.h"
#include "lib/node.h"
#include "lib/stream.h"

#define SENSOR_COUNT 3
#define SYNC_ID 0x80
#define HRTIMER "/sys/kernel/config/iio/triggers/hrtimer/tick"
#define SYSFS_TRIGGERS IIO_DEVICES "/iio_sysfs_trigger"

static const char *const names[SENSOR_COUNT] = { "boom", "stick", "bucket" };

FIXTURE(sync)
{
	struct node nodes[SENSOR_COUNT];
	struct stream streams[SENSOR_COUNT];
	const char *trigger_module;
	int bus;
};

FIXTURE_SETUP(sync)
{
	sensor_remove_all();
	self->bus = bus_open("vcan0");
	for (int i = 0; i < SENSOR_COUNT; i++) {
		struct node *node = &self->nodes[i];

		node_init_inclinometer(node, 10 + i);
		node_set(node, 0x60200010, 100 * i);
		/* The bucket has to be made synchronous, and splits its sample. */
		node_set_tpdo(node, 0, i == 2 ? 255 : 1, 100, MAPPING(0x60200010));
		if (i == 2)
			node_set_tpdo(node, 1, 255, 100, MAPPING(0x60100010));
		ASSERT_EQ(0, node_start(node, "vcan0"));
		ASSERT_EQ(0, sensor_add(names[i], "interface=vcan0 address=%d timeout_ms=60000 %s",
					node->id, i ? "mode=sync" : "rate_millihz=20000"));
		ASSERT_TRUE(EVENTUALLY(sensor_status_is(names[i], "connected")));
	}
}

FIXTURE_TEARDOWN(sync)
{
	for (int i = 0; i < SENSOR_COUNT; i++)
		stream_close(&self->streams[i]);
	sensor_remove_all();
	for (int i = 0; i < SENSOR_COUNT; i++)
		node_stop(&self->nodes[i]);
	file_write(SYSFS_TRIGGERS "/remove_trigger", "41");
	if (self->trigger_module)
		shell("rmmod %s", self->trigger_module);
}

/* Hands SYNC to a trigger through the first @claims sensors, and lets the bus fall quiet. */
static void stream_on_trigger(struct __test_metadata *_metadata, FIXTURE_DATA(sync) * self,
			      const char *trigger, int claims)
{
	for (int i = 0; i < SENSOR_COUNT; i++) {
		if (i < claims) {
			ASSERT_EQ(0, device_write(names[i], "trigger_action", "sync"));
			ASSERT_EQ(0,
				  device_write(names[i], "trigger/current_trigger", "%s", trigger));
		}
		ASSERT_EQ(0, stream_open(&self->streams[i], names[i], "incli_x timestamp", 1));
	}
	sleep_ms(300);
	for (int i = 0; i < SENSOR_COUNT; i++)
		stream_drain(&self->streams[i]);
	bus_count(self->bus, BUS_ANY);
}

static void expect_one_instant(struct __test_metadata *_metadata, FIXTURE_DATA(sync) * self)
{
	for (int i = 0; i < SENSOR_COUNT; i++) {
		ASSERT_EQ(1, stream_next(&self->streams[i], PATIENCE_MS));
		EXPECT_EQ(100 * i, stream_raw(&self->streams[i], "incli_x", 0));
		EXPECT_EQ(stream_raw(&self->streams[0], "timestamp", 0),
			  stream_raw(&self->streams[i], "timestamp", 0));
		EXPECT_EQ(0, stream_drain(&self->streams[i]));
	}
	EXPECT_EQ(1, bus_count(self->bus, SYNC_ID));
}

TEST_F_TIMEOUT(sync, bus_has_one_sync_at_one_rate_while_it_is_needed, TEST_SECONDS)
{
	int64_t start_ms = now_ms();
	int syncs;

	bus_count(self->bus, BUS_ANY);
	sleep_ms(500);
	syncs = bus_count(self->bus, SYNC_ID);
	EXPECT_GT(syncs, 0);
	EXPECT_LE(syncs, (now_ms() - start_ms) / 50 + 2);
	EXPECT_TRUE(device_is("bucket", "sampling_frequency", "20.000000"));

	/* The boom's reboot does not bring back the rate that it once asked for. */
	ASSERT_EQ(0, device_write("stick", "sampling_frequency", "25"));
	node_set(&self->nodes[0], 0x10190008, 3);
	node_boot(&self->nodes[0]);
	ASSERT_TRUE(EVENTUALLY(device_count("boom", "restart_count") == 1 &&
			       sensor_status_is("boom", "connected")));
	EXPECT_TRUE(device_is("boom", "sampling_frequency", "25.000000"));
	EXPECT_TRUE(EVENTUALLY(self->nodes[0].sync_counter == 3));
	EXPECT_TRUE(EVENTUALLY(self->nodes[0].sync_counter == 1));

	sensor_remove_all();
	bus_count(self->bus, BUS_ANY);
	sleep_ms(150);
	EXPECT_EQ(0, bus_count(self->bus, SYNC_ID));
}

TEST_F_TIMEOUT(sync, driver_makes_way_for_another_producer, TEST_SECONDS)
{
	int quiet_periods = 0;

	for (int i = 0; i < 1000 && quiet_periods < 10; i++) {
		bus_send(self->bus, "080#");
		sleep_ms(30);
		quiet_periods = bus_count(self->bus, SYNC_ID) ? 0 : quiet_periods + 1;
	}
	EXPECT_EQ(10, quiet_periods);
	EXPECT_TRUE(EVENTUALLY(bus_count(self->bus, SYNC_ID) > 0));
}

TEST_F_TIMEOUT(sync, data_ready_trigger_samples_three_sensors_at_one_instant, TEST_SECONDS)
{
	char trigger[32];

	ASSERT_EQ(0, sensor_add("pacer", "interface=vcan0 address=9 passive=1 model=ram900s"));
	ASSERT_TRUE(EVENTUALLY(sensor_status_is("pacer", "connected")));
	snprintf(trigger, sizeof(trigger), "ram900s-dev%d", device_number("pacer"));
	stream_on_trigger(_metadata, self, trigger, 2);
	EXPECT_EQ(-EBUSY, device_write("boom", "trigger_action", "latest"));
	for (int round = 0; round < 5; round++) {
		bus_send(self->bus, "189#0000 0000 0000 0000");
		expect_one_instant(_metadata, self);
		sleep_ms(20);
	}

	stream_close(&self->streams[0]);
	stream_close(&self->streams[1]);
	EXPECT_EQ(1, stream_next(&self->streams[2], PATIENCE_MS));
}

TEST_F_TIMEOUT(sync, frame_from_before_a_sync_joins_none_after_it, TEST_SECONDS)
{
	struct stream *stream = &self->streams[2];
	long drops;

	ASSERT_EQ(0, sensor_add("pacer", "interface=vcan0 address=9 passive=1 model=ram900s"));
	ASSERT_EQ(0, device_write("boom", "trigger_action", "sync"));
	ASSERT_EQ(0, device_write("boom", "trigger/current_trigger", "ram900s-dev%d",
				  device_number("pacer")));
	ASSERT_EQ(0, stream_open(&self->streams[0], "boom", "incli_x", 1));
	sleep_ms(100);
	node_stop(&self->nodes[2]);
	for (int i = 0; i < 2; i++) {
		bus_send(self->bus, "080#");
		bus_send(self->bus, "18C#0000");
		bus_send(self->bus, "28C#0000");
	}
	ASSERT_EQ(0, stream_open(stream, "bucket", "incli_x incli_y", 1));
	drops = device_count("bucket", "drop_count");

	bus_send(self->bus, "080#");
	bus_send(self->bus, "18C#0100");
	bus_send(self->bus, "080#");
	bus_send(self->bus, "28C#0100");
	bus_send(self->bus, "18C#0200");
	bus_send(self->bus, "28C#0200");
	ASSERT_EQ(1, stream_next(stream, PATIENCE_MS));
	EXPECT_EQ(2, stream_raw(stream, "incli_x", 0));
	EXPECT_EQ(2, stream_raw(stream, "incli_y", 0));
	EXPECT_EQ(drops + 1, device_count("bucket", "drop_count"));
}

TEST_F_TIMEOUT(sync, sysfs_trigger_samples_three_sensors_at_one_instant, TEST_SECONDS)
{
	glob_t found;

	if (shell("modprobe -q iio-trig-sysfs"))
		SKIP(return, "this kernel has no sysfs trigger");
	self->trigger_module = "iio_trig_sysfs";
	ASSERT_EQ(0, file_write(SYSFS_TRIGGERS "/add_trigger", "41"));
	ASSERT_EQ(0, glob(SYSFS_TRIGGERS "/trigger*/trigger_now", 0, NULL, &found));
	stream_on_trigger(_metadata, self, "sysfstrig41", 1);
	for (int round = 0; round < 5; round++) {
		ASSERT_EQ(0, file_write(found.gl_pathv[0], "1"));
		expect_one_instant(_metadata, self);
		sleep_ms(20);
	}
}

TEST_F_TIMEOUT(sync, hrtimer_trigger_takes_the_latest_or_paces_the_bus, TEST_SECONDS)
{
	struct stream *stream = &self->streams[0];
	int64_t last_ns = 0, now_ns = 1;

	if (shell("modprobe -q iio-trig-hrtimer"))
		SKIP(return, "this kernel has no hrtimer trigger");
	/* It stays: removing one has tripped the slab checks of the stock 6.12 kernel. */
	ASSERT_TRUE(!mkdir(HRTIMER, 0755) || errno == EEXIST);

	/* At 100 Hz it is faster than SYNC, so it repeats a sample with that sample's stamp. */
	ASSERT_EQ(0, device_write("boom", "trigger/current_trigger", "tick"));
	ASSERT_EQ(0, stream_open(stream, "boom", "incli_x timestamp", 1));
	for (int i = 0; i < 1000 && now_ns != last_ns; i++) {
		ASSERT_EQ(1, stream_next(stream, PATIENCE_MS));
		last_ns = now_ns;
		now_ns = stream_raw(stream, "timestamp", 0);
	}
	EXPECT_EQ(last_ns, now_ns);
	stream_close(stream);

	ASSERT_EQ(0, device_write("boom", "sampling_frequency", "1"));
	stream_on_trigger(_metadata, self, "tick", 1);
	for (int i = 0; i < 60; i++)
		ASSERT_EQ(1, stream_next(&self->streams[1], PATIENCE_MS));
	EXPECT_TRUE(EVENTUALLY(device_real("stick", "sampling_frequency") > 5));
}

TEST_HARNESS_MAIN
