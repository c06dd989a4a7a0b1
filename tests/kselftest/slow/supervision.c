// SPDX-License-Identifier: GPL-2.0-only
/* What the CAN transports find by looking once a second. Each of these takes several seconds. */
#include <errno.h>

#include "j1939_frames.h"
#include "kselftest_harness.h"
#include "lib/node.h"
#include "lib/script.h"
#include "soon.h"

#define CANOPEN "interface=vcan0 protocol=canopen timeout_ms=60000 address=10"
#define GEMAC "interface=vcan0 protocol=gemac timeout_ms=60000 address=0x300 rate_millihz=10000"
#define DUPLICATE "0x01000000"

FIXTURE(supervision)
{
	struct node node, twin;
	struct script script;
};

static void init_node(struct node *node, uint32_t serial)
{
	node_init_inclinometer(node, 10);
	node_set(node, 0x10180420, serial);
	node_set_tpdo(node, 0, 255, 50, MAPPING(0x60100010, 0x60200010));
}

FIXTURE_SETUP(supervision)
{
	init_node(&self->node, 1);
	init_node(&self->twin, 2);
	ASSERT_EQ(0, script_start(&self->script, "vcan0"));
}

FIXTURE_TEARDOWN(supervision)
{
	sensor_remove_all();
	node_stop(&self->node);
	node_stop(&self->twin);
	script_stop(&self->script);
}

/* Whether the fault comes, and no value can be read for longer than any of its timers runs. */
static bool stays_duplicate(const char *attribute)
{
	if (!EVENTUALLY(device_is(S, "fault_code", DUPLICATE)))
		return false;
	for (int64_t end_ms = now_ms() + 5000; now_ms() < end_ms; sleep_ms(10))
		if (!device_errno(S, attribute))
			return false;
	return true;
}

TEST_F_TIMEOUT(supervision, canopen_twin_that_comes_without_a_boot_up, TEST_SECONDS)
{
	ASSERT_EQ(0, node_start(&self->node, "vcan0"));
	ASSERT_EQ(0, sensor_add(S, CANOPEN));
	EXPECT_VALUE("incli_x", 5.67, 1e-6);
	self->twin.operational = true;
	ASSERT_EQ(0, node_start(&self->twin, "vcan0"));
	EXPECT_TRUE(stays_duplicate("in_incli_x_raw"));
	node_stop(&self->twin);
	EXPECT_VALUE("incli_x", 5.67, 1e-6);
}

TEST_F_TIMEOUT(supervision, canopen_replacement_with_no_gap_in_the_data, TEST_SECONDS)
{
	ASSERT_EQ(0, node_start(&self->node, "vcan0"));
	ASSERT_EQ(0, sensor_add(S, CANOPEN));
	EXPECT_VALUE("incli_x", 5.67, 1e-6);
	node_set(&self->twin, 0x60000010, 100);
	self->twin.operational = true;
	node_stop(&self->node);
	ASSERT_EQ(0, node_start(&self->twin, "vcan0"));
	EXPECT_VALUE("incli_x", 56.7, 1e-6);
	EXPECT_TRUE(device_is(S, "serialnumber", "2"));
}

TEST_F_TIMEOUT(supervision, canopen_fault_without_an_emcy, TEST_SECONDS)
{
	ASSERT_EQ(0, node_start(&self->node, "vcan0"));
	ASSERT_EQ(0, sensor_add(S, CANOPEN));
	EXPECT_VALUE("incli_x", 5.67, 1e-6);
	node_set(&self->node, 0x10010008, 0x21);
	EXPECT_SOON(device_errno(S, "in_incli_x_raw") == -EIO);
	node_set(&self->node, 0x10010008, 0);
	EXPECT_VALUE("incli_x", 5.67, 1e-6);
}

TEST_F_TIMEOUT(supervision, canopen_leaves_the_server_to_another_client, TEST_SECONDS)
{
	struct can_frame frame;
	int bus, requests = 0;

	ASSERT_EQ(0, node_start(&self->node, "vcan0"));
	ASSERT_EQ(0, sensor_add(S, CANOPEN));
	EXPECT_VALUE("incli_x", 5.67, 1e-6);
	script_play(&self->script, NULL, "60A#40 00 10 00 00 00 00 00");
	sleep_ms(1500);

	bus = bus_open("vcan0");
	sleep_ms(3000);
	while (bus_receive(bus, &frame, 0))
		requests += frame.can_id == 0x60a && frame.data[1];
	EXPECT_EQ(0, requests);
}

TEST_F_TIMEOUT(supervision, gemac_twins, TEST_SECONDS)
{
	static const struct script_rule twins[] = {
		{ "300#04", "301#04 03 01 00 00 00 44 03, 301#04 03 02 00 00 00 44 03" },
		{ "300#04", "301#04 03 02 00 00 00 44 03" },
		{ "300#16", "301#16 03 00" },
		{ "300#17", "301#17 03 88 13 02" },
		{ "300#0C", "301#0C 03 00 00 00 00 00 10" },
		{ "300#0E", "301#0E 03 00 00 00 00 00 00" },
		{},
	};
	const struct script_rule *alone = twins + 1;

	self->script.rules = alone;
	ASSERT_EQ(0, sensor_add(S, GEMAC));
	EXPECT_VALUE("accel_z", 9.80665, 1e-4);
	self->script.rules = twins;
	EXPECT_TRUE(stays_duplicate("in_accel_z_raw"));
	EXPECT_SOON(sensor_status_is(S, "duplicate"));
	self->script.rules = alone;
	EXPECT_VALUE("accel_z", 9.80665, 1e-4);
}

TEST_F_TIMEOUT(supervision, j1939_loser_that_answers_each_request, TEST_SECONDS)
{
	static const struct script_rule twins[] = {
		{ "18EA80FE#00 EE 00", "18EEFF80" HIGHER_NAME ", 18EEFF80" NAME },
		{ "18EAFFFE#00 EE 00", "18EEFF80" HIGHER_NAME ", 18EEFF80" NAME },
		{},
	};
	static const struct script_rule alone[] = {
		{ "18EA80FE#00 EE 00", "18EEFF80" NAME },
		{ "18EAFFFE#00 EE 00", "18EEFF80" NAME },
		{},
	};
	static const char *const choices[] = { "address=0x80", "j1939_name=" NAME_NUMBER };

	script_play(&self->script, NULL, "0CF02980" SSI2_10);
	for (size_t i = 0; i < ARRAY_SIZE(choices); i++) {
		self->script.rules = twins;
		ASSERT_EQ(0, sensor_add(S, SETTINGS "model=j1939-ssi2 %s", choices[i]));
		EXPECT_TRUE(stays_duplicate("in_incli_y_raw")) TH_LOG("by %s", choices[i]);
		self->script.rules = alone;
		EXPECT_VALUE("incli_y", 10, 0.001);
		sensor_remove(S);
	}
}

TEST_F_TIMEOUT(supervision, j1939_trouble_ends_when_dm1_does, TEST_SECONDS)
{
	ASSERT_EQ(0, sensor_add(S, SETTINGS "address=0x80 passive=1 model=j1939-ssi2"));
	script_play(&self->script, NULL, "18FECA80#04 FF 70 13 0C 01 FF FF, 0CF02980" SSI2_10);
	EXPECT_SOON(device_errno(S, "in_incli_y_raw") == -EIO);
	script_play(&self->script, NULL, "0CF02980" SSI2_10);
	EXPECT_VALUE("incli_y", 10, 0.001);
	EXPECT_SOON(device_is(S, "health", "alive"));
}

TEST_HARNESS_MAIN
