// SPDX-License-Identifier: GPL-2.0-only
/* Sequences of CANopen frames after which an old or wrong angle could look valid. */
#include <errno.h>

#include "kselftest_harness.h"
#include "lib/node.h"
#include "soon.h"

#define S "s"
#define SETTINGS "interface=vcan0 protocol=canopen timeout_ms=60000 address=10 "
#define LONGITUDINAL 0x60100010
#define LATERAL 0x60200010

#define SLOPES "18A#2E FB 37 02"
#define SQ_GIX_SLOPES "18A#2E FB 37 02 00 00 14"
#define BOOT_UP "70A#00"
#define MISMATCH "0x02000000"
#define DUPLICATE "0x01000000"

/* A master's request, and the sensor's reply. */
#define WRITE(object, data) "60A#22" object data ", 58A#60" object "00000000,"
#define READ(object, data) "60A#40" object "00000000, 58A#42" object data ","
#define SET_RESOLUTION(data) WRITE("006000", data "000000")
#define SAVE WRITE("101001", "73617665")

FIXTURE(canopen)
{
	struct node node;
	int bus;
};

FIXTURE_SETUP(canopen)
{
	sensor_remove_all();
	node_init_inclinometer(&self->node, 10);
	node_set_tpdo(&self->node, 0, 255, 100, MAPPING(LONGITUDINAL, LATERAL));
	self->node.quiet = true;
	self->bus = bus_open("vcan0");
	ASSERT_GE(self->bus, 0);
}

FIXTURE_TEARDOWN(canopen)
{
	sensor_remove_all();
	node_stop(&self->node);
}

static bool attach(const char *settings)
{
	return !sensor_add(S, SETTINGS "%s", settings) &&
	       EVENTUALLY(sensor_status_is(S, "connected"));
}

/* Sends a list of frames, and waits until the driver has had as many. */
static bool play(int bus, const char *list)
{
	long count = device_count(S, "frame_count");

	for (; *list; count++) {
		int length = (int)strcspn(list, ",");

		bus_send(bus, "%.*s", length, list);
		list += length;
		list += strspn(list, ", ");
	}
	return EVENTUALLY(device_count(S, "frame_count") >= count);
}

static bool has_angle(void)
{
	return device_errno(S, "in_incli_x_raw") == 0;
}

static bool is_request_for(const struct can_frame *frame, int index)
{
	return frame->can_id == 0x60a && (frame->data[2] << 8 | frame->data[1]) == index;
}

TEST_F_TIMEOUT(canopen, passive_values_end_at_a_boot_up, TEST_SECONDS)
{
	ASSERT_TRUE(attach("passive=1 model=cia410"));
	ASSERT_TRUE(play(self->bus, SLOPES));
	EXPECT_VALUE("incli_x", 5.67, 1e-6);
	ASSERT_TRUE(play(self->bus, BOOT_UP));
	EXPECT_EQ(-ENODATA, device_errno(S, "in_incli_x_raw"));
	ASSERT_TRUE(play(self->bus, BOOT_UP "," SLOPES));
	EXPECT_VALUE("incli_x", 5.67, 1e-6);
}

TEST_F_TIMEOUT(canopen, passive_checks_its_assumptions_against_the_master, TEST_SECONDS)
{
	/* Each step follows on the last. With no fault code, the angle must be there. */
	static const struct {
		const char *frames, *fault_code;
	} steps[] = {
		/* A write counts from its request, until it is refused. */
		{ "60A#2B 00 60 00 0A 00 00 00", MISMATCH },
		{ "58A#80 00 60 00 30 00 09 06" },
		/* The resolution is not the factory's: a reboot undoes it, unless it was saved. */
		{ SET_RESOLUTION("64") },
		{ BOOT_UP, MISMATCH },
		{ SET_RESOLUTION("64") WRITE("111001", "6C6F6164"), MISMATCH },
		{ SET_RESOLUTION("64") SAVE BOOT_UP },
		/* The mapping is cut short, or has another object. */
		{ WRITE("001A00", "00000000") WRITE("001A00", "01000000"), MISMATCH },
		{ WRITE("001A00", "04000000") },
		{ READ("001A02", "10010040"), MISMATCH },
		{ READ("001A02", "10002060") },
		/* TPDO4 gets the identifier of the angles. */
		{ WRITE("031801", "8A010040"), MISMATCH },
		{ WRITE("031801", "8A0100C0") READ("001801", "8A010040") },
		/* Another maker's sensor takes its place. */
		{ BOOT_UP "," READ("181001", "59010000"), MISMATCH },
		{ BOOT_UP "," READ("181001", "51530000") },
		/* Two answer. One after the other is a replacement. */
		{ READ("181004", "01000000") "58A#43 18 10 04 02 00 00 00", DUPLICATE },
		{ BOOT_UP "," READ("181004", "01000000") BOOT_UP "," READ("181004", "02000000") },
		/* A fault with no EMCY, and a reply that an EMCY has overtaken. */
		{ READ("011000", "21000000"), "0x00210000" },
		{ READ("011000", "00000000") },
		{ "60A#40 01 10 00 00 00 00 00, 08A#10 50 21, 58A#4F 01 10 00 00", "0x00215010" },
		{ "08A#00 00 00" },
	};

	ASSERT_TRUE(attach("passive=1 model=sq-gix resolution=100"));
	for (size_t i = 0; i < ARRAY_SIZE(steps); i++) {
		ASSERT_TRUE(play(self->bus, steps[i].frames) && play(self->bus, SQ_GIX_SLOPES));
		EXPECT_TRUE(device_is(S, "fault_code", steps[i].fault_code ?: "0x00000000") &&
			    has_angle() == !steps[i].fault_code)
		TH_LOG("after %s", steps[i].frames);
	}
}

TEST_F_TIMEOUT(canopen, padding_is_taken_only_from_a_sensor_that_always_pads, TEST_SECONDS)
{
	ASSERT_TRUE(attach("passive=1 resolution=10 tpdo1=0,0x60100010,0x60200010"));
	ASSERT_TRUE(play(self->bus, "18A#00 00 64 00 00 00 00 00"));
	EXPECT_VALUE("incli_x", 1, 1e-6);

	/* The same angles in 32 bits */
	ASSERT_TRUE(play(self->bus, SLOPES ", 18A#2E FB FF FF 37 02 00 00"));
	EXPECT_TRUE(device_near(S, "incli_x", 5.67, 1e-6));
	EXPECT_EQ(1, device_count(S, "error_count"));

	/* The master appends an object. */
	ASSERT_TRUE(play(self->bus, WRITE("001A00", "03000000") "18A#00 00 C8 00 14"));
	EXPECT_VALUE("incli_x", 2, 1e-6);
}

TEST_F_TIMEOUT(canopen, extreme_counts_do_not_wrap, TEST_SECONDS)
{
	ASSERT_TRUE(attach("passive=1 model=sq-gix invert=incli_y,accel_x tpdo3=0,0x40000110 "
			   "tpdo1=0,0x61100020,0x40060020"));
	ASSERT_TRUE(play(self->bus, "18A#00 00 00 80 FF FF FF FF, 38A#00 80"));
	EXPECT_EQ(-EIO, device_errno(S, "in_incli_y_raw"));
	EXPECT_EQ(-EIO, device_errno(S, "in_incli_z_raw"));
	EXPECT_TRUE(device_is(S, "in_accel_x_raw", "32768"));
}

TEST_F_TIMEOUT(canopen, gemacs_clipped_rate_is_degraded, TEST_SECONDS)
{
	ASSERT_TRUE(attach("passive=1 model=gemac-canopen"));
	ASSERT_TRUE(play(self->bus, "18A#00 00 00 00 00 10, 28A#9A 6F 00 00 00 00"));
	EXPECT_TRUE(device_is(S, "health", "alive"));
	ASSERT_TRUE(play(self->bus, "28A#9B 6F 00 00 00 00"));
	EXPECT_TRUE(device_is(S, "health", "degraded"));
}

TEST_F_TIMEOUT(canopen, tpdo_that_overtakes_the_reply_to_a_new_resolution_is_not_read, TEST_SECONDS)
{
	ASSERT_EQ(0, node_start(&self->node, "vcan0"));
	ASSERT_TRUE(attach(""));
	pthread_mutex_lock(&self->node.mutex);
	EXPECT_TRUE(play(self->bus, "60A#2B 00 60 00 64 00 00 00, 18A#85 FF 39 00"));
	EXPECT_EQ(-ENODATA, device_errno(S, "in_incli_x_raw"));
	pthread_mutex_unlock(&self->node.mutex);
}

TEST_F_TIMEOUT(canopen, tpdo_on_the_identifier_of_other_frames_is_not_read, TEST_SECONDS)
{
	/* That of TPDO2, of NMT, of its EMCY and of its heartbeat */
	static const uint32_t taken[] = { 0x28a, 0x40000000, 0x08a, 0x70a };

	ASSERT_EQ(0, node_start(&self->node, "vcan0"));
	for (size_t i = 0; i < ARRAY_SIZE(taken); i++) {
		node_set_tpdo(&self->node, 1, 255, 100, MAPPING(0x00060010, 0x00060010));
		node_set(&self->node, 0x18000120, taken[i]);
		ASSERT_TRUE(attach(""));
		/* The slopes are polled instead. */
		bus_send(self->bus, "%03X#01 01 01 01", taken[i] & 0x700 ? taken[i] & 0x7ff : 0);
		EXPECT_VALUE("incli_x", 5.67, 1e-6);
		sensor_remove(S);
	}
}

TEST_F_TIMEOUT(canopen, polls_rest_while_it_reconnects, TEST_SECONDS)
{
	struct can_frame frame = { 0 };
	int64_t end_ms;

	ASSERT_EQ(0, node_start(&self->node, "vcan0"));
	ASSERT_TRUE(attach("mode=polled"));
	EXPECT_VALUE("incli_x", 5.67, 1e-6);

	self->node.unplugged = true;
	bus_count(self->bus, BUS_ANY);
	bus_send(self->bus, BOOT_UP);
	while (!is_request_for(&frame, 0x1018) || frame.data[3] != 1)
		ASSERT_TRUE(bus_receive(self->bus, &frame, PATIENCE_MS));
	for (end_ms = now_ms() + 200; now_ms() < end_ms;)
		EXPECT_FALSE(bus_receive(self->bus, &frame, 20) && is_request_for(&frame, 0x6010));

	self->node.unplugged = false;
	node_boot(&self->node);
	EXPECT_VALUE("incli_x", 5.67, 1e-6);
}

TEST_F_TIMEOUT(canopen, rate_that_was_refused_once_is_asked_for_again, TEST_SECONDS)
{
	struct node_object *timer = node_set(&self->node, 0x18000510, 100);

	timer->read_only = true;
	ASSERT_EQ(0, node_start(&self->node, "vcan0"));
	ASSERT_TRUE(attach("rate_millihz=25000"));
	EXPECT_TRUE(device_is(S, "sampling_frequency", "10.000000"));
	timer->read_only = false;
	node_boot(&self->node);
	EXPECT_SOON(device_is(S, "sampling_frequency", "25.000000"));
}

TEST_F_TIMEOUT(canopen, babbled_boot_ups_do_not_flood_the_bus_with_requests, TEST_SECONDS)
{
	int64_t start_ms = now_ms();
	int requests;

	ASSERT_EQ(0, sensor_add(S, SETTINGS "model=sq-gix"));
	for (int i = 0; i < 100; i++) {
		bus_send(self->bus, BOOT_UP);
		sleep_ms(2);
	}
	requests = bus_count(self->bus, 0x60a);
	EXPECT_LE(requests, (now_ms() - start_ms) / 50 + 10);

	node_init_sq_gix(&self->node, 10);
	ASSERT_EQ(0, node_start(&self->node, "vcan0"));
	node_boot(&self->node);
	EXPECT_VALUE("incli_y", -43.7, 1e-6);
}

TEST_HARNESS_MAIN
