// SPDX-License-Identifier: GPL-2.0-only
/* Records, triggers, events and health, with frames that the test sends itself. */
#include <errno.h>
#include <fcntl.h>
#include <iio.h>
#include <linux/iio/events.h>
#include <linux/iio/types.h>
#include <math.h>
#include <poll.h>
#include <sched.h>

#include "kselftest_harness.h"
#include "lib/node.h"
#include "lib/stream.h"

#define SQ_GIX "interface=vcan0 address=17 "
#define PATIENT "timeout_ms=60000 window_us=30000000"
#define PACER "interface=vcan0 address=9 passive=1 model=ram900s timeout_ms=60000"
#define LE16(value) (value) & 0xff, (value) >> 8 & 0xff
#define QUIET_MS 100

FIXTURE(buffer)
{
	struct node node;
	struct stream stream;
	int bus;
};

FIXTURE_SETUP(buffer)
{
	sensor_remove_all();
	node_init_sq_gix(&self->node, 17);
	self->node.quiet = true;
	self->bus = bus_open("vcan0");
	ASSERT_GE(self->bus, 0);
}

FIXTURE_TEARDOWN(buffer)
{
	stream_close(&self->stream);
	sensor_remove_all();
	node_stop(&self->node);
}

static bool connect_to(struct node *node, const char *settings)
{
	return !node_start(node, "vcan0") && !sensor_add("s", SQ_GIX "%s", settings) &&
	       EVENTUALLY(sensor_status_is("s", "connected"));
}

/* TPDO @n of sample @serial. Its first two fields hold the serial. */
static void send_part(int bus, int n, int serial)
{
	static const char *const rests[] = { "0000 14", "18FC", "F6FF", "F712 4CFA" };

	bus_send(bus, "%X91#%02X%02X %02X%02X %s", n + 1, LE16(serial), LE16(serial), rests[n]);
}

static void send_sample(int bus, int serial)
{
	for (int n = 0; n < 4; n++)
		send_part(bus, n, serial);
}

static bool next_is(struct stream *stream, int serial)
{
	return stream_next(stream, PATIENCE_MS) == 1 &&
	       stream_raw(stream, "incli_x", 0) == serial &&
	       stream_raw(stream, "accel_x", 0) == serial;
}

static int select_trigger(const char *label, const char *source, const char *model)
{
	return device_write(label, "trigger/current_trigger", "%s-dev%d", model,
			    device_number(source));
}

TEST_F_TIMEOUT(buffer, any_subset_streams_with_zero_padding, TEST_SECONDS)
{
	static const struct {
		const char *channels;
		int size;
		const char *bytes;
	} cases[] = {
		{ "temp", 4, "\x14\0\0\0" },
		{ "accel_z incli_x", 8, "\x18\xfc\xff\xff\x07\0\0\0" },
		{ "rot_quaternion", 8, "\x07\0\x07\0\xf7\x12\x4c\xfa" },
		{ "rot_quaternion anglvel_z", 16,
		  "\x07\0\x07\0\xf7\x12\x4c\xfa\xf6\xff\xff\xff\0\0\0\0" },
	};
	int64_t before_ms;

	ASSERT_TRUE(connect_to(&self->node, PATIENT));
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		ASSERT_EQ(0, stream_open(&self->stream, "s", cases[i].channels, 1));
		send_sample(self->bus, 7);
		ASSERT_EQ(1, stream_next(&self->stream, PATIENCE_MS));
		EXPECT_EQ(cases[i].size, self->stream.record_size);
		EXPECT_EQ(0, memcmp(self->stream.record, cases[i].bytes, cases[i].size));
		EXPECT_EQ(0, stream_drain(&self->stream));
		stream_close(&self->stream);
	}

	/* The stamp is that of the first frame, and follows four bytes of padding. */
	ASSERT_EQ(0, device_write("s", "current_timestamp_clock", "monotonic\n"));
	ASSERT_EQ(0, stream_open(&self->stream, "s", "incli_x timestamp", 1));
	before_ms = now_ms();
	send_part(self->bus, 0, -2);
	sleep_ms(50);
	for (int n = 1; n < 4; n++)
		send_part(self->bus, n, -2);
	ASSERT_EQ(1, stream_next(&self->stream, PATIENCE_MS));
	EXPECT_EQ(0, memcmp(self->stream.record, "\xfe\xff\xff\xff\0\0\0\0", 8));
	EXPECT_GE(stream_raw(&self->stream, "timestamp", 0) / 1000000, before_ms);
	EXPECT_LE(stream_raw(&self->stream, "timestamp", 0) / 1000000, now_ms() - 50);
}

static double libiio_value(struct iio_buffer *buffer, const char *name, int part)
{
	struct iio_channel *channel =
		iio_device_find_channel(iio_buffer_get_device(buffer), name, false);
	const struct iio_data_format *format = iio_channel_get_data_format(channel);
	const char *last = (char *)iio_buffer_first(buffer, channel) + iio_buffer_step(buffer);
	union {
		int16_t parts[4];
		int32_t value;
	} raw;

	iio_channel_convert(channel, &raw, last);
	return (format->repeat > 1 ? raw.parts[part] : raw.value) * format->scale;
}

/* The manual names the one kind of subset that libiio 0.24 gets wrong. */
static void check_libiio_sizes(struct __test_metadata *_metadata, struct iio_device *device)
{
	unsigned int count = iio_device_get_channels_count(device);

	for (unsigned int subset = 1; subset < 1U << count; subset++) {
		bool quaternion = subset & 1, timestamp = subset >> (count - 1);
		int size = 4 * __builtin_popcount(subset) + 4 * quaternion + 4 * timestamp;

		for (unsigned int i = 0; i < count; i++)
			if (subset >> i & 1)
				iio_channel_enable(iio_device_get_channel(device, i));
			else
				iio_channel_disable(iio_device_get_channel(device, i));
		if (quaternion && !timestamp && size % 8)
			continue;
		ASSERT_EQ(timestamp ? (size + 7) / 8 * 8 : size,
			  iio_device_get_sample_size(device));
	}
}

TEST_F_TIMEOUT(buffer, libiio_decodes_the_datasheet_frames, TEST_SECONDS)
{
	static const double quaternion[] = { 0.5, 0.7022, 0.4855, -0.146 };
	struct iio_context *context;
	struct iio_buffer *buffer;
	struct iio_device *device;

	ASSERT_TRUE(connect_to(&self->node, PATIENT));
	context = iio_create_local_context();
	ASSERT_NE(NULL, context);
	iio_context_set_timeout(context, PATIENCE_MS);
	device = iio_context_find_device(context, "s");
	ASSERT_NE(NULL, device);
	/* Its last subset is that of all channels. */
	check_libiio_sizes(_metadata, device);
	buffer = iio_device_create_buffer(device, 2, false);
	ASSERT_NE(NULL, buffer);

	send_sample(self->bus, 1);
	bus_send(self->bus, "191#BEF6 E803 9F8C F9");
	bus_send(self->bus, "291#1E00 1700 18FC");
	bus_send(self->bus, "391#1E00 1700 F6FF");
	bus_send(self->bus, "491#8813 6E1B F712 4CFA");
	ASSERT_EQ(2 * 56, iio_buffer_refill(buffer));
	for (int i = 0; i < 4; i++)
		EXPECT_TRUE(fabs(libiio_value(buffer, "rot_quaternion", i) - quaternion[i]) < 1e-6);
	EXPECT_TRUE(fabs(libiio_value(buffer, "accel_x", 0) - 0.2942) < 1e-4);
	EXPECT_TRUE(fabs(libiio_value(buffer, "accel_z", 0) + 9.8067) < 1e-4);
	EXPECT_TRUE(fabs(libiio_value(buffer, "anglvel_y", 0) - 2.3 * M_PI / 180) < 1e-6);
	EXPECT_TRUE(fabs(libiio_value(buffer, "incli_x", 0) - 10) < 1e-4);
	EXPECT_TRUE(fabs(libiio_value(buffer, "incli_y", 0) + 23.7) < 1e-4);
	EXPECT_TRUE(libiio_value(buffer, "temp", 0) == -7000);
	iio_buffer_destroy(buffer);
	iio_context_destroy(context);
}

TEST_F_TIMEOUT(buffer, incomplete_sample_is_dropped_and_counted, TEST_SECONDS)
{
	ASSERT_TRUE(connect_to(&self->node, PATIENT));
	ASSERT_EQ(0, stream_open(&self->stream, "s", "accel_x incli_x", 1));
	send_sample(self->bus, 1);
	send_part(self->bus, 0, 2);
	send_part(self->bus, 2, 2);
	send_part(self->bus, 3, 2);
	send_sample(self->bus, 3);
	EXPECT_TRUE(next_is(&self->stream, 1));
	EXPECT_TRUE(next_is(&self->stream, 3));
	EXPECT_EQ(1, device_count("s", "drop_count"));
	EXPECT_EQ(2, device_count("s", "sample_count"));
}

TEST_F_TIMEOUT(buffer, window_keeps_two_half_samples_apart, TEST_SECONDS)
{
	ASSERT_TRUE(connect_to(&self->node, "timeout_ms=60000"));
	ASSERT_EQ(0, stream_open(&self->stream, "s", "accel_x incli_x", 1));
	for (int n = 1; n < 4; n++)
		send_part(self->bus, n, 1);
	/* A slow host can only drop more. */
	for (int serial = 2; stream_next(&self->stream, 100) == 0 && serial < 400; serial++)
		send_sample(self->bus, serial);
	EXPECT_GT(stream_raw(&self->stream, "accel_x", 0), 1);
	EXPECT_EQ(stream_raw(&self->stream, "incli_x", 0), stream_raw(&self->stream, "accel_x", 0));
	EXPECT_GE(device_count("s", "drop_count"), 1);
}

TEST_F_TIMEOUT(buffer, burst_that_shifts_the_grouping_does_not_stop_the_records, TEST_SECONDS)
{
	int serial = 2;

	ASSERT_TRUE(connect_to(&self->node, "timeout_ms=60000"));
	ASSERT_EQ(0, stream_open(&self->stream, "s", "accel_x incli_x", 1));
	/* The first frame is lost, and the next sample follows at once. */
	for (int n = 1; n < 4; n++)
		send_part(self->bus, n, 1);
	send_sample(self->bus, serial);
	while (stream_next(&self->stream, 200) == 1)
		continue;
	while (serial < 40 && stream_next(&self->stream, 200) == 0)
		send_sample(self->bus, ++serial);
	EXPECT_LT(serial, 40);
	EXPECT_EQ(stream_raw(&self->stream, "incli_x", 0), stream_raw(&self->stream, "accel_x", 0));
}

/* Acceleration comes with every fourth angle. Returns the serial of the last record. */
static int stream_slow_acceleration(struct __test_metadata *_metadata, struct stream *stream,
				    int bus)
{
	int serial = -1;

	ASSERT_EQ(0, stream_open(stream, "s", "accel_x incli_x", 1));
	for (int i = 0; i < 40; i++) {
		if (i % 4 == 0)
			send_part(bus, 1, i);
		send_part(bus, 0, i);
	}
	while (serial < 39 && stream_next(stream, PATIENCE_MS) == 1) {
		if (serial > 16)
			EXPECT_EQ(serial + 1, stream_raw(stream, "incli_x", 0));
		serial = (int)stream_raw(stream, "incli_x", 0);
		if (serial > 16)
			EXPECT_EQ(serial / 4 * 4, stream_raw(stream, "accel_x", 0));
	}
	return serial;
}

TEST_F_TIMEOUT(buffer, fastest_message_sets_the_pace, TEST_SECONDS)
{
	node_set_tpdo(&self->node, 3, 255, 400,
		      MAPPING(0x40070110, 0x40070210, 0x40070310, 0x40070410));
	node_set(&self->node, 0x18010510, 400);
	node_set(&self->node, 0x18020510, 400);
	ASSERT_TRUE(connect_to(&self->node, PATIENT));
	EXPECT_EQ(39, stream_slow_acceleration(_metadata, &self->stream, self->bus));
	EXPECT_EQ(0, device_count("s", "drop_count"));
}

TEST_F_TIMEOUT(buffer, passive_sensor_learns_the_pace, TEST_SECONDS)
{
	ASSERT_TRUE(connect_to(&self->node, PATIENT " passive=1 model=sq-gix"));
	EXPECT_EQ(39, stream_slow_acceleration(_metadata, &self->stream, self->bus));
}

TEST_F_TIMEOUT(buffer, stale_value_never_fills_in, TEST_SECONDS)
{
	node_set(&self->node, 0x18010510, 200);
	ASSERT_TRUE(connect_to(&self->node, "timeout_ms=200 window_us=30000000"));
	ASSERT_EQ(0, stream_open(&self->stream, "s", "accel_x incli_x", 1));
	send_part(self->bus, 1, 1);
	sleep_ms(300);
	send_part(self->bus, 0, 2);
	send_part(self->bus, 2, 2);
	send_part(self->bus, 3, 2);
	EXPECT_EQ(0, stream_next(&self->stream, QUIET_MS));
	EXPECT_EQ(-ENODATA, device_errno("s", "in_accel_x_raw"));
	EXPECT_TRUE(device_is("s", "health", "stale"));
}

TEST_F_TIMEOUT(buffer, watermark_wakes_the_reader_and_hides_nothing, TEST_SECONDS)
{
	struct pollfd readable = { .events = POLLIN };

	ASSERT_TRUE(connect_to(&self->node, PATIENT));
	ASSERT_EQ(0, stream_open(&self->stream, "s", "accel_x incli_x", 100));
	readable.fd = self->stream.fd;
	for (int serial = 0; serial < 99; serial++)
		send_sample(self->bus, serial);
	EXPECT_EQ(0, poll(&readable, 1, 0));
	send_sample(self->bus, 99);
	EXPECT_EQ(1, poll(&readable, 1, PATIENCE_MS));

	/* A read that does not block gets what is held back, too. */
	send_sample(self->bus, 100);
	ASSERT_TRUE(EVENTUALLY(device_count("s", "sample_count") == 101));
	EXPECT_EQ(101, stream_drain(&self->stream));
	EXPECT_EQ(100, stream_raw(&self->stream, "incli_x", 0));
}

TEST_F_TIMEOUT(buffer, reader_that_never_reads_costs_only_overruns, TEST_SECONDS)
{
	ASSERT_TRUE(connect_to(&self->node, PATIENT));
	ASSERT_EQ(0, device_write("s", "scan_elements/in_incli_x_en", "1"));
	ASSERT_EQ(0, device_write("s", "buffer/length", "4"));
	ASSERT_EQ(0, device_write("s", "buffer/enable", "1"));
	for (int serial = 1; serial <= 10; serial++)
		send_sample(self->bus, serial);
	EXPECT_TRUE(EVENTUALLY(device_count("s", "overrun_count") == 6));
	EXPECT_TRUE(device_is("s", "in_incli_x_raw", "10"));
}

TEST_F_TIMEOUT(buffer, own_trigger_loses_nothing_in_a_burst, TEST_SECONDS)
{
	cpu_set_t one_cpu;

	/* vcan queues frames for each CPU, so a sender that moves can overtake its own. */
	CPU_ZERO(&one_cpu);
	CPU_SET(0, &one_cpu);
	ASSERT_EQ(0, sched_setaffinity(0, sizeof(one_cpu), &one_cpu));
	ASSERT_TRUE(connect_to(&self->node, PATIENT));
	ASSERT_EQ(0, select_trigger("s", "s", "sq-gix"));
	ASSERT_EQ(0, stream_open(&self->stream, "s", "accel_x incli_x", 1));
	for (int serial = 0; serial < 100; serial++)
		send_sample(self->bus, serial);
	for (int serial = 0; serial < 100; serial++)
		ASSERT_TRUE(next_is(&self->stream, serial));
	EXPECT_EQ(0, stream_next(&self->stream, QUIET_MS));
}

TEST_F_TIMEOUT(buffer, another_sensors_trigger_takes_the_latest_whole_sample, TEST_SECONDS)
{
	ASSERT_TRUE(connect_to(&self->node, PATIENT));
	ASSERT_EQ(0, sensor_add("pacer", PACER));
	ASSERT_TRUE(EVENTUALLY(sensor_status_is("pacer", "connected")));
	ASSERT_EQ(0, select_trigger("s", "pacer", "ram900s"));
	ASSERT_EQ(0, stream_open(&self->stream, "s", "accel_x incli_x", 1));

	send_sample(self->bus, 1);
	send_sample(self->bus, 2);
	send_part(self->bus, 0, 3);
	EXPECT_EQ(0, stream_next(&self->stream, QUIET_MS));
	bus_send(self->bus, "189#0000 0000 0000 0000");
	EXPECT_TRUE(next_is(&self->stream, 2));

	node_set(&self->node, 0x10010008, 0x21);
	bus_send(self->bus, "091#00 FF 21 04 00 00 00 00");
	bus_send(self->bus, "189#0000 0000 0000 0000");
	EXPECT_EQ(0, stream_next(&self->stream, QUIET_MS));

	/* The trigger's own device may go first. */
	EXPECT_EQ(0, sensor_remove("pacer"));
}

TEST_F_TIMEOUT(buffer, detach_ends_a_stream, TEST_SECONDS)
{
	self->node.quiet = false;
	ASSERT_TRUE(connect_to(&self->node, PATIENT " rate_millihz=50000"));
	ASSERT_EQ(0, select_trigger("s", "s", "sq-gix"));
	ASSERT_EQ(0, stream_open(&self->stream, "s", "accel_x incli_x", 1));
	ASSERT_EQ(1, stream_next(&self->stream, PATIENCE_MS));
	ASSERT_EQ(0, sensor_remove("s"));
	EXPECT_EQ(-ENODEV, stream_next(&self->stream, 0));
}

static uint64_t event_code(uint64_t type, uint64_t modifier, uint64_t event, uint64_t direction)
{
	return event << 56 | direction << 48 | modifier << 40 | type << 32;
}

/* Returns the number of events, all of which must be @code, that these values give. */
static int events_from(int bus, int fd, uint64_t code, const int *values, size_t count)
{
	long samples = device_count("s", "sample_count");
	uint64_t event;
	int events = 0;

	for (size_t i = 0; i < count; i++)
		send_sample(bus, values[i]);
	if (!EVENTUALLY(device_count("s", "sample_count") == samples + (long)count))
		return -1;
	while ((event = events_next(fd, 0)))
		events += event == code ? 1 : 100;
	return events;
}

#define EVENTS_FROM(code, ...)                                         \
	events_from(self->bus, fd, code, (const int[]){ __VA_ARGS__ }, \
		    sizeof((const int[]){ __VA_ARGS__ }) / sizeof(int))

TEST_F_TIMEOUT(buffer, thresholds_keep_to_hysteresis_and_period, TEST_SECONDS)
{
	uint64_t lean = event_code(IIO_INCLI, IIO_MOD_X, IIO_EV_TYPE_MAG, IIO_EV_DIR_RISING);
	uint64_t rise = event_code(IIO_INCLI, IIO_MOD_Y, IIO_EV_TYPE_THRESH, IIO_EV_DIR_RISING);
	uint64_t drop = event_code(IIO_ACCEL, IIO_MOD_X, IIO_EV_TYPE_THRESH, IIO_EV_DIR_FALLING);
	int fd;

	ASSERT_TRUE(connect_to(&self->node, PATIENT));
	fd = events_open("s");
	ASSERT_GE(fd, 0);
	ASSERT_EQ(0, device_write("s", "events/in_incli_x_mag_rising_value", "500"));
	ASSERT_EQ(0, device_write("s", "events/in_incli_x_mag_rising_hysteresis", "100"));
	EXPECT_EQ(0, EVENTS_FROM(lean, 600));
	ASSERT_EQ(0, device_write("s", "events/in_incli_x_mag_rising_en", "1"));
	EXPECT_EQ(0, EVENTS_FROM(lean, 0, 500, -500));
	EXPECT_EQ(1, EVENTS_FROM(lean, -501, -401, -600, 450, 600));
	EXPECT_EQ(1, EVENTS_FROM(lean, 400, 501));
	ASSERT_EQ(0, device_write("s", "events/in_incli_x_mag_rising_en", "0"));
	EXPECT_EQ(-EINVAL, device_write("s", "events/in_incli_x_mag_rising_value", "-1"));
	EXPECT_EQ(-EINVAL, device_write("s", "events/in_incli_x_mag_rising_value", "5.5"));

	ASSERT_EQ(0, device_write("s", "events/in_incli_y_thresh_rising_value", "-10"));
	ASSERT_EQ(0, device_write("s", "events/in_incli_y_thresh_rising_en", "1"));
	EXPECT_EQ(2, EVENTS_FROM(rise, -20, -9, 0, -10, -9));
	ASSERT_EQ(0, device_write("s", "events/in_incli_y_thresh_rising_en", "0"));

	ASSERT_EQ(0, device_write("s", "events/in_accel_x_thresh_falling_value", "-100"));
	ASSERT_EQ(0, device_write("s", "events/in_accel_x_thresh_falling_period", "50"));
	ASSERT_EQ(0, device_write("s", "events/in_accel_x_thresh_falling_en", "1"));
	EXPECT_EQ(0, EVENTS_FROM(drop, -200, -200, 0));
	ASSERT_EQ(0, device_write("s", "events/in_accel_x_thresh_falling_period", "0.1"));
	sleep_ms(150);
	EXPECT_EQ(0, EVENTS_FROM(drop, -200));
	sleep_ms(150);
	EXPECT_EQ(1, EVENTS_FROM(drop, -200, -200));
}

static bool health_becomes(int fd, const char *expected)
{
	struct pollfd changed = { .fd = fd, .events = POLLPRI };
	char text[16] = "";

	while (strncmp(text, expected, strlen(expected)) != 0)
		if (poll(&changed, 1, PATIENCE_MS) != 1 || pread(fd, text, sizeof(text), 0) < 0)
			return false;
	return true;
}

TEST_F_TIMEOUT(buffer, health_wakes_a_poller_and_data_is_stale_within_a_second, TEST_SECONDS)
{
	char path[DEVICE_PATH_SIZE], text[16];
	int fd;

	ASSERT_TRUE(connect_to(&self->node, ""));
	ASSERT_EQ(0, device_path("s", "health", path));
	fd = open(path, O_RDONLY);
	ASSERT_EQ(6, read(fd, text, sizeof(text)));
	self->node.quiet = false;
	EXPECT_TRUE(health_becomes(fd, "alive"));
	node_set(&self->node, 0x40010110, 3001);
	EXPECT_TRUE(health_becomes(fd, "degraded"));
	self->node.unplugged = true;
	EXPECT_TRUE(health_becomes(fd, "stale"));

	send_sample(self->bus, 1);
	sleep_ms(900);
	EXPECT_EQ(-ENODATA, device_errno("s", "in_incli_x_raw"));
}

TEST_HARNESS_MAIN
