// SPDX-License-Identifier: GPL-2.0-only
/* How the driver finds out what a CANopen sensor sends, against a scripted one. */
#include <errno.h>
#include <math.h>

#include "kselftest_harness.h"
#include "lib/node.h"
#include "lib/stream.h"

#define ON_VCAN "interface=vcan0 protocol=canopen timeout_ms=60000 window_us=30000000 "
#define G 9.80665
#define DEG (M_PI / 180)
#define LONGITUDINAL 0x60100010
#define LATERAL 0x60200010

FIXTURE(canopen)
{
	struct node node;
	int bus;
};

FIXTURE_SETUP(canopen)
{
	sensor_remove_all();
	node_init_inclinometer(&self->node, 10);
	self->bus = bus_open("vcan0");
	ASSERT_GE(self->bus, 0);
}

FIXTURE_TEARDOWN(canopen)
{
	sensor_remove_all();
	node_stop(&self->node);
}

static bool connect_to(struct node *node, const char *settings)
{
	return !node_start(node, "vcan0") &&
	       !sensor_add("s", ON_VCAN "address=%d %s", node->id, settings) &&
	       EVENTUALLY(sensor_status_is("s", "connected"));
}

static bool reads_slopes(double longitudinal, double lateral)
{
	return EVENTUALLY(device_near("s", "incli_y", longitudinal, 1e-6) &&
			  device_near("s", "incli_x", lateral, 1e-6));
}

TEST_F_TIMEOUT(canopen, sq_gix_gives_its_datasheet_values_and_a_quaternion, TEST_SECONDS)
{
	node_init_sq_gix(&self->node, 0x11);
	self->node.quiet = true;
	ASSERT_TRUE(connect_to(&self->node, ""));
	EXPECT_TRUE(device_is("s", "name", "sq-gix"));
	EXPECT_TRUE(device_is("s", "serialnumber", "1017"));
	EXPECT_TRUE(device_is("s", "mount_matrix", "1, 0, 0; 0, -1, 0; 0, 0, -1"));
	if (!kernel_is_before(5, 11))
		EXPECT_TRUE(device_is("s", "in_incli_x_label", "roll"));
	EXPECT_TRUE(device_is("s", "sampling_frequency", "10.000000"));
	EXPECT_EQ(0x491, node_get(&self->node, 0x18030120));
	EXPECT_EQ(100, node_get(&self->node, 0x18030510));
	EXPECT_EQ(0x40070410, node_get(&self->node, 0x1a030420));
	EXPECT_EQ(-ENODATA, device_errno("s", "in_incli_x_raw"));

	bus_send(self->bus, "191#BEF6 E803 9F8C F9");
	bus_send(self->bus, "291#1E00 1700 18FC");
	bus_send(self->bus, "391#1E00 1700 F6FF");
	bus_send(self->bus, "491#8813 6E1B F712 4CFA");
	EXPECT_TRUE(reads_slopes(-23.7, 10));
	EXPECT_TRUE(device_near("s", "incli_z", 359.99, 1e-6));
	EXPECT_TRUE(device_near("s", "temp", -7000, 0));
	EXPECT_TRUE(device_near("s", "accel_x", 0.030 * G, 1e-6));
	EXPECT_TRUE(device_near("s", "accel_y", 0.023 * G, 1e-6));
	EXPECT_TRUE(device_near("s", "accel_z", -G, 1e-6));
	EXPECT_TRUE(device_near("s", "anglvel_x", 3.0 * DEG, 1e-6));
	EXPECT_TRUE(device_near("s", "anglvel_y", 2.3 * DEG, 1e-6));
	EXPECT_TRUE(device_near("s", "anglvel_z", -1.0 * DEG, 1e-6));
	EXPECT_TRUE(device_is("s", "in_rot_quaternion_raw", "5000 7022 4855 -1460 "));
	EXPECT_TRUE(device_is("s", "in_rot_scale", "0.000100000"));
	EXPECT_TRUE(device_is("s", "health", "alive"));
}

TEST_F_TIMEOUT(canopen, ram900s_scales_by_its_resolution, TEST_SECONDS)
{
	node_init(&self->node, 1, 0xec, 0x50);
	node_set(&self->node, 0x60000010, 100);
	node_set_tpdo(&self->node, 0, 255, 20,
		      MAPPING(0x30000110, 0x30000210, 0x30000310, 0x30000410));
	self->node.quiet = true;
	ASSERT_TRUE(connect_to(&self->node, ""));
	bus_send(self->bus, "181#1001 10FF 00FF 6B01");
	EXPECT_TRUE(EVENTUALLY(device_near("s", "accel_x", 0.0272 * G, 1e-6)));
	EXPECT_TRUE(device_near("s", "accel_y", -0.024 * G, 1e-6));
	EXPECT_TRUE(device_near("s", "accel_sqrt(x^2+y^2)", 0.0363 * G, 1e-6));
	EXPECT_FALSE(device_has("s", "in_accel_z_raw") || device_has("s", "in_incli_x_raw"));
	EXPECT_TRUE(self->node.writes == 0);

	bus_send(self->bus, "181#204E 0000 204E 204E");
	EXPECT_TRUE(EVENTUALLY(device_is("s", "health", "degraded")));
}

TEST_F_TIMEOUT(canopen, sdo_reply_is_read_at_the_width_of_its_object, TEST_SECONDS)
{
	struct node_object *slope = node_set(&self->node, LONGITUDINAL, 0);

	slope->reply = "58A#43 10 60 00 2E FB 00 00";
	node_set(&self->node, 0x60000010, 0)->reply = "58A#42 00 60 00 0A 00 AA 55";
	ASSERT_TRUE(connect_to(&self->node, ""));
	EXPECT_TRUE(reads_slopes(-12.34, 5.67));

	slope->reply = "58A#80 10 60 00 24 00 00 08";
	EXPECT_TRUE(EVENTUALLY(device_errno("s", "in_incli_y_raw") == -ENODATA));
	slope->reply = "58A#42 10 60 00 2E FB AA 55";
	EXPECT_TRUE(reads_slopes(-12.34, 5.67));
	EXPECT_EQ(0, device_count("s", "error_count"));
}

TEST_F_TIMEOUT(canopen, toggle_bit_in_a_state_is_no_error_and_no_reboot, TEST_SECONDS)
{
	static const char *const states[] = { "7F", "FF", "05", "85" };
	long frames;

	node_set_tpdo(&self->node, 0, 255, 100, MAPPING(LONGITUDINAL, LATERAL));
	self->node.quiet = true;
	ASSERT_TRUE(connect_to(&self->node, ""));
	frames = device_count("s", "frame_count");
	for (int i = 0; i < 4; i++)
		bus_send(self->bus, "70A#%s", states[i]);
	EXPECT_TRUE(EVENTUALLY(device_count("s", "frame_count") >= frames + 4));
	EXPECT_EQ(0, device_count("s", "error_count"));
	EXPECT_EQ(0, device_count("s", "restart_count"));
}

TEST_F_TIMEOUT(canopen, fixed_mapping_is_used_and_its_tpdo_enabled, TEST_SECONDS)
{
	node_set_tpdo(&self->node, 0, 255, 0, MAPPING(LONGITUDINAL, LATERAL));
	node_set(&self->node, 0x1a000008, 2)->read_only = true;
	node_set(&self->node, 0x18000120, 0x8000018a);
	self->node.quiet = true;
	ASSERT_TRUE(connect_to(&self->node, ""));
	EXPECT_EQ(0x18a, node_get(&self->node, 0x18000120));
	EXPECT_EQ(10, node_get(&self->node, 0x18000510));
	bus_send(self->bus, "18A#2E FB 37 02");
	EXPECT_TRUE(reads_slopes(-12.34, 5.67));
}

TEST_F_TIMEOUT(canopen, second_axis_in_a_disabled_tpdo_is_enabled_in_step, TEST_SECONDS)
{
	node_set_tpdo(&self->node, 0, 254, 40, MAPPING(LONGITUDINAL));
	node_set_tpdo(&self->node, 1, 253, 0, MAPPING(LATERAL));
	node_set(&self->node, 0x18010120, 0x80000000);
	ASSERT_TRUE(connect_to(&self->node, ""));
	EXPECT_TRUE(reads_slopes(-12.34, 5.67));
	EXPECT_EQ(0x28a, node_get(&self->node, 0x18010120));
	EXPECT_EQ(40, node_get(&self->node, 0x18010510));
}

TEST_F_TIMEOUT(canopen, refused_mapping_costs_only_the_extra_channel, TEST_SECONDS)
{
	node_init_sq_gix(&self->node, 10);
	node_remove(&self->node, 0x40070310);
	ASSERT_TRUE(connect_to(&self->node, ""));
	EXPECT_TRUE(reads_slopes(-43.7, 132.2));
	EXPECT_FALSE(device_has("s", "in_rot_quaternion_raw"));
	EXPECT_EQ(0x8000048a, node_get(&self->node, 0x18030120));
}

TEST_F_TIMEOUT(canopen, dummies_only_move_the_offset, TEST_SECONDS)
{
	node_set_tpdo(&self->node, 0, 255, 100,
		      MAPPING(0x00050008, LONGITUDINAL, 0x00060010, LATERAL));
	node_set_tpdo(&self->node, 1, 255, 100, MAPPING(0x00010001, 0x00010001, 0x65110008));
	self->node.quiet = true;
	ASSERT_TRUE(connect_to(&self->node, ""));
	bus_send(self->bus, "18A#AA 2E FB 55 55 37 02");
	bus_send(self->bus, "28A#E7 FF");
	EXPECT_TRUE(reads_slopes(-12.34, 5.67));
	EXPECT_TRUE(EVENTUALLY(device_near("s", "temp", -7000, 0)));
}

TEST_F_TIMEOUT(canopen, boot_up_is_not_hidden_by_the_state_after_it, TEST_SECONDS)
{
	node_init_sq_gix(&self->node, 10);
	ASSERT_TRUE(connect_to(&self->node, "rate_millihz=20000"));
	ASSERT_TRUE(reads_slopes(-43.7, 132.2));

	pthread_mutex_lock(&self->node.mutex);
	node_set_tpdo(&self->node, 3, 255, 0, MAPPING(0));
	node_set(&self->node, 0x18000510, 100);
	node_boot(&self->node);
	bus_send(self->bus, "70A#7F");
	EXPECT_TRUE(EVENTUALLY(device_errno("s", "in_incli_x_raw") == -ENODATA));
	pthread_mutex_unlock(&self->node.mutex);

	/* With a time-out of a minute, only the boot-up can have brought this about. */
	EXPECT_TRUE(EVENTUALLY(sensor_status_is("s", "connected") &&
			       !device_errno("s", "in_rot_quaternion_raw")));
	EXPECT_EQ(50, node_get(&self->node, 0x18000510));
	EXPECT_EQ(50, node_get(&self->node, 0x18030510));
	EXPECT_EQ(1, device_count("s", "restart_count"));
}

TEST_F_TIMEOUT(canopen, wide_slopes_are_preferred_on_any_identifier, TEST_SECONDS)
{
	node_set(&self->node, 0x60000010, 1);
	node_set(&self->node, 0x61100020, -123456);
	node_set(&self->node, 0x61200020, 179999);
	node_set_tpdo(&self->node, 0, 255, 20, MAPPING(LONGITUDINAL, LATERAL));
	node_set_tpdo(&self->node, 2, 255, 20, MAPPING(0x61200020, 0x61100020));
	node_set(&self->node, 0x18020120, 0x21234567);
	ASSERT_TRUE(connect_to(&self->node, ""));
	EXPECT_TRUE(reads_slopes(-123.456, 179.999));
}

TEST_F_TIMEOUT(canopen, one_axis_with_nothing_mapped_is_mapped_by_the_driver, TEST_SECONDS)
{
	node_remove(&self->node, LATERAL);
	node_set(&self->node, LONGITUDINAL, 35999);
	node_set_tpdo(&self->node, 0, 1, 0, MAPPING(0));
	ASSERT_TRUE(connect_to(&self->node, "unsigned_angles=1 invert=incli_y"));
	EXPECT_TRUE(EVENTUALLY(device_near("s", "incli_y", -359.99, 1e-6)));
	EXPECT_FALSE(device_has("s", "in_incli_x_raw"));
	EXPECT_EQ(LONGITUDINAL, node_get(&self->node, 0x1a000120));
}

TEST_F_TIMEOUT(canopen, clamped_or_short_frames_give_no_angle, TEST_SECONDS)
{
	node_set_tpdo(&self->node, 0, 255, 100, MAPPING(LONGITUDINAL, LATERAL));
	self->node.quiet = true;
	ASSERT_TRUE(connect_to(&self->node, ""));
	bus_send(self->bus, "18A#2E FB 37");
	bus_send(self->bus, "18A#R");
	bus_send(self->bus, "0000018A#2E FB 37 02");
	EXPECT_TRUE(EVENTUALLY(device_count("s", "error_count") == 1));
	EXPECT_EQ(-ENODATA, device_errno("s", "in_incli_y_raw"));

	bus_send(self->bus, "18A#FF 7F 37 02");
	EXPECT_TRUE(EVENTUALLY(device_errno("s", "in_incli_y_raw") == -EIO));
	EXPECT_TRUE(device_is("s", "health", "fault"));
	EXPECT_TRUE(device_is("s", "fault_code", "0x03000000"));
	EXPECT_TRUE(device_near("s", "incli_x", 5.67, 1e-6));
}

TEST_F_TIMEOUT(canopen, sensor_fault_stops_the_data_and_bus_trouble_does_not, TEST_SECONDS)
{
	node_set_tpdo(&self->node, 0, 255, 20, MAPPING(LONGITUDINAL, LATERAL));
	node_set(&self->node, 0x10010008, 0x21);
	node_set(&self->node, 0x10140020, 0xf0);
	ASSERT_TRUE(connect_to(&self->node, ""));
	EXPECT_TRUE(device_is("s", "health", "fault"));
	bus_send(self->bus, "0F0#10 50 21 00 00 00 00 00");
	EXPECT_TRUE(EVENTUALLY(device_is("s", "fault_code", "0x00215010")));
	EXPECT_EQ(-EIO, device_errno("s", "in_incli_x_raw"));

	/* No EMCY says that it is over. */
	node_set(&self->node, 0x10010008, 0);
	EXPECT_TRUE(reads_slopes(-12.34, 5.67));

	node_set(&self->node, 0x10010008, 0x51);
	bus_send(self->bus, "0F0#30 81 11 80 00 00 00 00");
	EXPECT_TRUE(EVENTUALLY(device_is("s", "health", "degraded")));
	EXPECT_TRUE(device_near("s", "incli_x", 5.67, 1e-6));
}

TEST_F_TIMEOUT(canopen, another_masters_change_of_resolution_makes_a_new_device, TEST_SECONDS)
{
	struct stream stream;

	node_set_tpdo(&self->node, 0, 255, 20, MAPPING(LONGITUDINAL, LATERAL));
	ASSERT_TRUE(connect_to(&self->node, ""));
	ASSERT_EQ(0, stream_open(&stream, "s", "incli_x", 1));
	bus_send(self->bus, "60A#2B 00 60 00 64 00 00 00");
	EXPECT_TRUE(reads_slopes(-123.4, 56.7));
	EXPECT_EQ(-ENODEV, stream_next(&stream, 0));
}

TEST_F_TIMEOUT(canopen, absent_sensor_is_found_and_so_is_its_replacement, TEST_SECONDS)
{
	ASSERT_EQ(0, sensor_add("s", "interface=vcan0 address=10"));
	ASSERT_TRUE(EVENTUALLY(sensor_status_is("s", "no-answer")));
	EXPECT_EQ(-ENODEV, device_number("s"));

	node_set_tpdo(&self->node, 0, 255, 20, MAPPING(LONGITUDINAL, LATERAL));
	ASSERT_EQ(0, node_start(&self->node, "vcan0"));
	EXPECT_TRUE(reads_slopes(-12.34, 5.67));

	/* No boot-up is heard from the new one. */
	node_stop(&self->node);
	EXPECT_TRUE(EVENTUALLY(device_errno("s", "in_incli_x_raw") == -ENODATA));
	node_init_sq_gix(&self->node, 10);
	ASSERT_EQ(0, node_start(&self->node, "vcan0"));
	EXPECT_TRUE(reads_slopes(-43.7, 132.2));
	EXPECT_TRUE(device_is("s", "name", "sq-gix"));
}

TEST_F_TIMEOUT(canopen, given_model_has_its_device_before_the_sensor_comes, TEST_SECONDS)
{
	struct stream stream;

	ASSERT_EQ(0, sensor_add("s", ON_VCAN "address=10 model=sq-gix"));
	EXPECT_TRUE(device_is("s", "health", "stale"));
	ASSERT_EQ(0, stream_open(&stream, "s", "rot_quaternion incli_x", 1));

	node_init_sq_gix(&self->node, 10);
	ASSERT_EQ(0, node_start(&self->node, "vcan0"));
	node_boot(&self->node);
	ASSERT_EQ(1, stream_next(&stream, PATIENCE_MS));
	EXPECT_EQ(13220, stream_raw(&stream, "incli_x", 0));
}

TEST_F_TIMEOUT(canopen, given_model_with_no_sdo_server_is_degraded, TEST_SECONDS)
{
	ASSERT_EQ(0, sensor_add("s", ON_VCAN "address=10 model=sq-gix"));
	EXPECT_TRUE(EVENTUALLY(!bus_send(self->bus, "18A#BEF6 E803 0000 14") &&
			       device_near("s", "incli_x", 10, 1e-6)));
	EXPECT_TRUE(device_is("s", "health", "degraded"));
}

TEST_F_TIMEOUT(canopen, two_nodes_with_one_id_are_a_fault, TEST_SECONDS)
{
	static struct node twin;

	node_set_tpdo(&self->node, 0, 255, 20, MAPPING(LONGITUDINAL, LATERAL));
	ASSERT_TRUE(connect_to(&self->node, ""));
	node_init_inclinometer(&twin, 10);
	node_set(&twin, 0x10180420, 77);
	node_set_tpdo(&twin, 0, 255, 20, MAPPING(LONGITUDINAL, LATERAL));
	ASSERT_EQ(0, node_start(&twin, "vcan0"));
	node_boot(&twin);
	EXPECT_TRUE(EVENTUALLY(device_is("s", "fault_code", "0x01000000") &&
			       device_errno("s", "in_incli_x_raw") == -EIO));
	node_stop(&twin);
	EXPECT_TRUE(reads_slopes(-12.34, 5.67));
}

TEST_F_TIMEOUT(canopen, unknown_resolution_is_not_guessed, TEST_SECONDS)
{
	node_remove(&self->node, 0x60000010);
	node_set_tpdo(&self->node, 0, 255, 20, MAPPING(LONGITUDINAL, LATERAL));
	ASSERT_EQ(0, node_start(&self->node, "vcan0"));
	ASSERT_EQ(0, sensor_add("s", ON_VCAN "address=10"));
	EXPECT_TRUE(EVENTUALLY(sensor_status_is("s", "unsupported")));
	EXPECT_EQ(-ENODEV, device_number("s"));
}

TEST_F_TIMEOUT(canopen, rate_is_written_read_back_and_may_be_refused, TEST_SECONDS)
{
	node_set_tpdo(&self->node, 0, 255, 100, MAPPING(LONGITUDINAL, LATERAL));
	ASSERT_TRUE(connect_to(&self->node, ""));
	EXPECT_EQ(0, device_write("s", "sampling_frequency", "25"));
	EXPECT_EQ(40, node_get(&self->node, 0x18000510));
	EXPECT_EQ(-EINVAL, device_write("s", "sampling_frequency", "2000"));
	EXPECT_EQ(-EINVAL, device_write("s", "sampling_frequency", "0"));
	node_set(&self->node, 0x18000510, 40)->read_only = true;
	EXPECT_EQ(-EINVAL, device_write("s", "sampling_frequency", "50"));
	EXPECT_TRUE(device_is("s", "sampling_frequency", "25.000000"));
	EXPECT_TRUE(EVENTUALLY(self->node.operational));
}

TEST_F_TIMEOUT(canopen, passive_sends_nothing_and_notices_a_wrong_resolution, TEST_SECONDS)
{
	ASSERT_EQ(0, sensor_add("s", ON_VCAN "address=10 passive=1 mode=sync resolution=10 "
					     "tpdo2=0x201,0x60200010,0x60100010"));
	ASSERT_TRUE(EVENTUALLY(sensor_status_is("s", "connected")));
	bus_send(self->bus, "70A#00");
	bus_send(self->bus, "201#37 02 2E FB");
	EXPECT_TRUE(reads_slopes(-12.34, 5.67));
	EXPECT_EQ(-EPERM, device_write("s", "sampling_frequency", "10"));

	bus_send(self->bus, "60A#2B 00 60 00 64 00 00 00");
	bus_send(self->bus, "58A#60 00 60 00 00 00 00 00");
	EXPECT_TRUE(EVENTUALLY(device_is("s", "fault_code", "0x02000000")));
	EXPECT_EQ(-EIO, device_errno("s", "in_incli_x_raw"));
	sleep_ms(1100);
	sensor_remove("s");
	EXPECT_EQ(0, bus_count(self->bus, BUS_ANY));
}

TEST_F_TIMEOUT(canopen, passive_sq_gix_tells_the_quaternion_by_its_length, TEST_SECONDS)
{
	ASSERT_EQ(0, sensor_add("s", ON_VCAN "address=17 passive=1 model=sq-gix"));
	EXPECT_TRUE(EVENTUALLY(!bus_send(self->bus, "191#8813 6E1B F712 4CFA") &&
			       device_is("s", "in_rot_quaternion_raw", "5000 7022 4855 -1460 ")));
	EXPECT_NE(0, device_errno("s", "in_incli_x_raw"));
	EXPECT_TRUE(EVENTUALLY(!bus_send(self->bus, "191#BEF6 E803 0000 14") &&
			       device_near("s", "incli_x", 10, 1e-6)));
}

TEST_F_TIMEOUT(canopen, configfs_refuses_what_cannot_work, TEST_SECONDS)
{
	EXPECT_EQ(-EINVAL, sensor_add("s", "interface=vcan0"));
	EXPECT_EQ(-EINVAL, sensor_add("s", "address=10"));
	EXPECT_EQ(-EINVAL, sensor_add("s", ON_VCAN "address=128"));
	EXPECT_EQ(-EINVAL, sensor_add("s", ON_VCAN "address=1 mount_matrix=1,0,0,0,1,0,0,0"));
	EXPECT_EQ(-EINVAL, sensor_add("s", ON_VCAN "address=1 invert=temp"));
	EXPECT_EQ(-EINVAL, sensor_add("s", "protocol=modbus"));
	EXPECT_EQ(-EINVAL, sensor_add("a b", ON_VCAN "address=1"));
	EXPECT_EQ(-ENOENT, sensor_add("s", ON_VCAN "address=1 model=other"));
	EXPECT_EQ(-ENODATA, sensor_add("s", ON_VCAN "address=1 passive=1"));
	EXPECT_EQ(-ENODATA,
		  sensor_add("s", ON_VCAN "address=1 passive=1 resolution=10 tpdo1=0,0x60100008"));

	ASSERT_EQ(0, sensor_add("s", ON_VCAN "address=1 model=ram900s "
					     "mount_matrix=0,-1,0;1,0,0;0,0,1"));
	EXPECT_TRUE(device_is("s", "mount_matrix", "0, -1, 0; 1, 0, 0; 0, 0, 1"));
	EXPECT_EQ(-EBUSY, file_write(SENSORS "/s/address", "2"));
	EXPECT_EQ(-EADDRINUSE, sensor_add("t", ON_VCAN "address=1"));
}

TEST_HARNESS_MAIN
