// SPDX-License-Identifier: GPL-2.0-only
/* The daemon's CANopen personalities, read back through "plumbline attach". */
#include <errno.h>
#include <math.h>
#include <signal.h>

#include "kselftest_harness.h"
#include "lib/node.h"
#include "lib/stream.h"

#define SERVE                                                                  \
	"plumbline serve --source sim:level,roll=10,pitch=-5,ideal=1,rate=50 " \
	"--source-timeout 30000 --can vcan0 "
#define ATTACH "plumbline attach s --can vcan0 --protocol canopen "
#define CONFIG "/run/sensors.conf"
#define G 9.80665
#define ROLL (10 * M_PI / 180)
#define PITCH (-5 * M_PI / 180)

FIXTURE(served)
{
	pid_t daemon;
	struct node node;
	char output[1024];
};

FIXTURE_SETUP(served)
{
	sensor_remove_all();
}

FIXTURE_TEARDOWN(served)
{
	sensor_remove_all();
	background_stop(&self->daemon, SIGKILL);
	node_stop(&self->node);
	unlink(CONFIG);
}

/* @down is 1 for a forward-right-down sensor, and -1 for forward-left-up. */
static void expect_gravity(struct __test_metadata *_metadata, const char *label, int down)
{
	EXPECT_TRUE(EVENTUALLY(device_near(label, "accel_x", G * sin(PITCH), 0.02)));
	EXPECT_TRUE(EVENTUALLY(
		device_near(label, "accel_y", -down * G * sin(ROLL) * cos(PITCH), 0.02)));
	if (device_has(label, "in_accel_z_raw")) {
		EXPECT_TRUE(
			device_near(label, "accel_z", -down * G * cos(ROLL) * cos(PITCH), 0.02));
		EXPECT_TRUE(EVENTUALLY(device_near(label, "anglvel_x", 0, 0.002)));
	}
}

static void expect_attitude(struct __test_metadata *_metadata, const char *label)
{
	double q[4] = { 0 };

	EXPECT_TRUE(EVENTUALLY(device_near(label, "incli_x", 10, 0.02)));
	EXPECT_TRUE(EVENTUALLY(device_near(label, "incli_y", -5, 0.02)));
	EXPECT_TRUE(EVENTUALLY(device_quaternion(label, q)));
	EXPECT_TRUE(fabs(q[0] - sin(ROLL / 2) * cos(PITCH / 2)) < 0.001);
	EXPECT_TRUE(fabs(q[1] - cos(ROLL / 2) * sin(PITCH / 2)) < 0.001);
	EXPECT_TRUE(fabs(q[2] + sin(ROLL / 2) * sin(PITCH / 2)) < 0.001);
	EXPECT_TRUE(fabs(q[3] - cos(ROLL / 2) * cos(PITCH / 2)) < 0.001);
	expect_gravity(_metadata, label, 1);
}

TEST_F_TIMEOUT(served, sq_gix_is_readable_when_attach_returns, TEST_SECONDS)
{
	self->daemon = background(SERVE "--as sq-gix");
	ASSERT_EQ(0, shell(ATTACH "--address 0x11 --timeout 30000 --patience 100"));
	EXPECT_EQ(0, device_errno("s", "in_incli_x_raw"));
	expect_attitude(_metadata, "s");
	EXPECT_EQ(0, device_write("s", "sampling_frequency", "20"));
	EXPECT_TRUE(device_is("s", "sampling_frequency", "20.000000"));

	EXPECT_EQ(2, shell_output(self->output, sizeof(self->output), ATTACH "--address 3"));
	EXPECT_NE(NULL, strstr(self->output, "attached already"));
	EXPECT_EQ(0, shell("plumbline detach s"));
	EXPECT_EQ(-ENODEV, device_number("s"));
}

TEST_F_TIMEOUT(served, other_three_attach_from_a_file, TEST_SECONDS)
{
	static const char common[] = "can=vcan0\nprotocol=canopen\ntimeout=30000\nrate=10\n";
	char text[1024];

	self->daemon = background(SERVE "--as gemac-canopen --address 2 --as ram900s --address 3 "
					"--as cia410 --address 4 --set vendor_id=0x1234");
	snprintf(text, sizeof(text),
		 "[source]\nloop=yes\n[sensor motus]\naddress=2\nlow_pass=20\n%s"
		 "[sensor tower]\naddress=3\n%s[Sensor ours]\naddress=4\n%s",
		 common, common, common);
	ASSERT_EQ(0, file_write(CONFIG, text));
	ASSERT_EQ(0, shell("plumbline attach --config " CONFIG));

	expect_gravity(_metadata, "motus", -1);
	EXPECT_TRUE(device_is("motus", "name", "gemac-canopen"));
	EXPECT_TRUE(device_is("motus", "mount_matrix", "1, 0, 0; 0, 1, 0; 0, 0, 1"));
	EXPECT_TRUE(EVENTUALLY(!device_errno("motus", "in_temp_raw")));
	EXPECT_TRUE(device_is("motus", "in_accel_filter_low_pass_3db_frequency", "20.000000"));
	EXPECT_TRUE(device_is("motus", "in_accel_filter_type", "butterworth"));
	EXPECT_EQ(0, device_write("motus", "in_accel_filter_low_pass_3db_frequency", "0"));
	EXPECT_TRUE(device_is("motus", "in_accel_filter_type", "none"));
	EXPECT_EQ(0, device_write("motus", "in_accel_filter_low_pass_3db_frequency", "2"));
	EXPECT_TRUE(device_is("motus", "in_accel_filter_type", "critical"));

	expect_gravity(_metadata, "tower", -1);
	EXPECT_TRUE(device_near("tower", "accel_sqrt(x^2+y^2)",
				G * hypot(sin(PITCH), sin(ROLL) * cos(PITCH)), 0.03));
	EXPECT_TRUE(device_is("tower", "sampling_frequency", "10.000000"));

	expect_attitude(_metadata, "ours");
	EXPECT_TRUE(device_is("ours", "name", "cia410"));
}

TEST_F_TIMEOUT(served, silent_sensor_is_an_error_unless_it_is_expected, TEST_SECONDS)
{
	EXPECT_EQ(1, shell_output(self->output, sizeof(self->output),
				  ATTACH "--address 10 --patience 0"));
	EXPECT_NE(NULL, strstr(self->output, "no answer from address 10 on vcan0"));
	EXPECT_NE(0, access(SENSORS "/s", F_OK));

	EXPECT_EQ(0, shell(ATTACH "--address 10 --model sq-gix"));
	EXPECT_EQ(-ENODATA, device_errno("s", "in_incli_x_raw"));
	sensor_remove("s");

	EXPECT_EQ(0, shell(ATTACH "--address 10 --wait --patience 0"));
	node_init_sq_gix(&self->node, 10);
	ASSERT_EQ(0, node_start(&self->node, "vcan0"));
	EXPECT_TRUE(EVENTUALLY(device_near("s", "incli_y", -43.7, 1e-6)));
}

TEST_HARNESS_MAIN
