// SPDX-License-Identifier: GPL-2.0-only
/* A machine's device, written to as a program of a user's own would. */
#include <fcntl.h>
#include <kselftest_harness.h>
#include <linux/iio/plumbline_machine.h>
#include <sys/ioctl.h>

#include "os/monotonic.h"
#include "lib/feeding.h"
#include "lib/stream.h"

#define ARM "arm"

/* As many channels as there can be. */
static struct plumbline_machine longest_arm(void)
{
	struct plumbline_machine arm = { .name = { ARM },
					 .link_count = PLUMBLINE_MACHINE_MAX_LINKS,
					 .has_tip = 1 };

	for (int i = 0; i < PLUMBLINE_MACHINE_MAX_LINKS; i++)
		arm.links[i] = (struct plumbline_machine_link){ .name = { { 'a' + i } },
								.length = 1050,
								.parent = i ? i - 1 : 0,
								.axis = 'y' };
	return arm;
}

static int bind_machine(const struct plumbline_machine *layout)
{
	int fd = open(FEED_PATH, O_WRONLY), error;

	if (!ioctl(fd, PLUMBLINE_FEED_BIND_MACHINE, layout))
		return fd;
	error = errno;
	close(fd);
	return -error;
}

static struct plumbline_machine_record one_joint(void)
{
	return (struct plumbline_machine_record){
		.version = PLUMBLINE_MACHINE_VERSION,
		.period_us = PLUMBLINE_FEED_MAX_PERIOD_US,
		.timestamp_ns = monotonic_ns(),
		.joints[7] = { -90000, 250, PLUMBLINE_FEED_DEGRADED },
	};
}

static int send_record(int fd, const struct plumbline_machine_record *record, size_t size)
{
	return write(fd, record, size) < 0 ? -errno : 0;
}

FIXTURE(machine){};

FIXTURE_SETUP(machine)
{
}

FIXTURE_TEARDOWN(machine)
{
	feed_remove(ARM);
}

TEST_F_TIMEOUT(machine, layout_and_records_are_checked, TEST_SECONDS)
{
	struct plumbline_machine good = longest_arm(), bad[6];
	struct plumbline_machine_record record = one_joint();
	int fd;

	for (int i = 0; i < 6; i++)
		bad[i] = good;
	bad[0].link_count++;
	bad[1].link_count--;
	bad[2].links[3].parent = 3;
	bad[3].links[3].axis = 0;
	bad[4].links[3].name.name[0] = '/';
	memset(&bad[5].links[3].name, 'a', sizeof(bad[5].links[3].name));
	for (int i = 0; i < 6; i++)
		EXPECT_EQ(-EINVAL, bind_machine(&bad[i]));

	fd = bind_machine(&good);
	ASSERT_LE(0, fd);
	EXPECT_EQ(-EBUSY, feed_bind(ARM));
	EXPECT_EQ(0, send_record(fd, &record, sizeof(record)));
	EXPECT_TRUE(device_is(ARM, "in_angl7_raw", "-90000"));
	EXPECT_TRUE(device_is(ARM, "in_angl_scale", "0.000017453"));
	EXPECT_TRUE(device_is(ARM, "in_angl17_label", "h_joint_sigma"));
	EXPECT_TRUE(device_is(ARM, "in_count7_raw", "2"));
	EXPECT_TRUE(device_is(ARM, "in_incli7_length", "1.050"));
	EXPECT_EQ(-ENODATA, device_errno(ARM, "in_distance1_raw"));

	EXPECT_EQ(-EINVAL, send_record(fd, &record, sizeof(record) - 1));
	record.height.state = PLUMBLINE_FEED_DEGRADED + 1;
	EXPECT_EQ(-EINVAL, send_record(fd, &record, sizeof(record)));
	EXPECT_TRUE(device_is(ARM, "health", "stale"));
	record = one_joint();
	record.timestamp_ns += 60 * NS_PER_S;
	EXPECT_EQ(-ERANGE, send_record(fd, &record, sizeof(record)));
	close(fd);

	/* Another kind of writer gets a device of its own kind. */
	fd = feed_bind(ARM);
	EXPECT_TRUE(device_is(ARM, "name", "plumbline-fused"));
	close(fd);
	EXPECT_EQ(0, feed_remove(ARM));
}

TEST_HARNESS_MAIN
