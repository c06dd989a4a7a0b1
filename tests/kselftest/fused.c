// SPDX-License-Identifier: GPL-2.0-only
/* The fused device: its character device by itself, and under "serve --publish". */
#include <fcntl.h>
#include <kselftest_harness.h>
#include <signal.h>
#include <math.h>
#include <sys/ioctl.h>
#include <sys/stat.h>

#include "os/monotonic.h"
#include "lib/feeding.h"
#include "lib/stream.h"

#define TILT "tilt"
#define DEVICES PLUMBLINE_FEED_MAX_DEVICES
#define NOBODY 65534

static bool is_stale(void)
{
	return device_is(TILT, "health", "stale") &&
	       device_errno(TILT, "in_incli_x_raw") == -ENODATA;
}

static bool near(const char *channel, double wanted)
{
	return device_near(TILT, channel, wanted, 1e-9);
}

static bool says(const char *command, int status, const char *words)
{
	char output[512];

	return shell_output(output, sizeof(output), "%s", command) == status &&
	       strstr(output, words);
}

FIXTURE(feed)
{
	int fd;
};

FIXTURE_SETUP(feed)
{
	self->fd = feed_bind(TILT);
	ASSERT_LE(0, self->fd);
}

FIXTURE_TEARDOWN(feed)
{
	close(self->fd);
	feed_remove(TILT);
}

TEST_F_TIMEOUT(feed, a_record_comes_out_in_iio_units, TEST_SECONDS)
{
	struct plumbline_feed_record record = feed_record();
	struct stream stream;
	double q[4];

	EXPECT_TRUE(is_stale());
	ASSERT_EQ(0, device_write(TILT, "current_timestamp_clock", "monotonic"));
	ASSERT_EQ(0, stream_open(&stream, TILT, "incli_x temp timestamp", 1));
	record.flags = PLUMBLINE_FEED_HAS_TEMP;
	record.temp = -1500;
	memcpy(record.accel, (__s32[]){ 1000001, -2000000, -9500000 }, sizeof(record.accel));
	memcpy(record.anglvel, (__s32[]){ 1, -20, 300 }, sizeof(record.anglvel));
	memcpy(record.incli, (__s32[]){ -179999, 5001, 90000 }, sizeof(record.incli));
	memcpy(record.quaternion, (__s16[]){ 3200, -22400, 16000, 16000 },
	       sizeof(record.quaternion));
	ASSERT_EQ(0, feed_send(self->fd, &record));

	EXPECT_TRUE(near("accel_x", 1.000001) && near("accel_y", -2) && near("accel_z", -9.5));
	EXPECT_TRUE(near("anglvel_x", 1e-6) && near("anglvel_z", 3e-4));
	EXPECT_TRUE(near("incli_x", -179.999) && near("incli_y", 5.001) && near("incli_z", 90));
	ASSERT_TRUE(device_quaternion(TILT, q));
	EXPECT_TRUE(fabs(q[0] - 0.1) + fabs(q[1] + 0.7) + fabs(q[2] - 0.5) + fabs(q[3] - 0.5) <
		    1e-9);
	EXPECT_EQ(1, device_real(TILT, "sampling_frequency"));
	EXPECT_TRUE(device_is(TILT, "mount_matrix", "1, 0, 0; 0, -1, 0; 0, 0, -1"));
	ASSERT_EQ(1, stream_next(&stream, PATIENCE_MS));
	EXPECT_EQ(-179999, stream_raw(&stream, "incli_x", 0));
	EXPECT_EQ(-1500, stream_raw(&stream, "temp", 0));
	EXPECT_EQ(record.timestamp_ns, stream_raw(&stream, "timestamp", 0));

	/* No thermometer holds up no record. */
	record.flags = 0;
	record.state = PLUMBLINE_FEED_DEGRADED;
	ASSERT_EQ(0, feed_send(self->fd, &record));
	ASSERT_EQ(1, stream_next(&stream, PATIENCE_MS));
	EXPECT_EQ(INT32_MIN, stream_raw(&stream, "temp", 0));
	EXPECT_TRUE(isnan(device_real(TILT, "in_temp_raw")));
	EXPECT_TRUE(device_is(TILT, "health", "degraded"));
	stream_close(&stream);
}

TEST_F_TIMEOUT(feed, health_follows_the_writer, TEST_SECONDS)
{
	struct plumbline_feed_record record = feed_record();

	ASSERT_EQ(0, feed_send(self->fd, &record));
	EXPECT_TRUE(device_is(TILT, "health", "alive"));
	record.state = PLUMBLINE_FEED_DEGRADED;
	ASSERT_EQ(0, feed_send(self->fd, &record));
	EXPECT_TRUE(device_is(TILT, "health", "degraded"));
	record.state = PLUMBLINE_FEED_INVALID;
	ASSERT_EQ(0, feed_send(self->fd, &record));
	EXPECT_TRUE(is_stale());

	/* Age counts from the stamp, not from the write. */
	record = feed_record();
	record.timestamp_ns -= 4500 * NS_PER_MS;
	if (!feed_send(self->fd, &record))
		sleep_ms(550);
	EXPECT_TRUE(is_stale());
	EXPECT_EQ(-ETIME, feed_send(self->fd, &record));

	record = feed_record();
	ASSERT_EQ(0, feed_send(self->fd, &record));
	close(self->fd);
	self->fd = -1;
	EXPECT_TRUE(is_stale());
}

TEST_F_TIMEOUT(feed, bad_records_change_nothing, TEST_SECONDS)
{
	struct plumbline_feed_record good = feed_record(), bad[2] = { good, good };

	EXPECT_TRUE(write(self->fd, bad, sizeof(good) - 1) < 0 && errno == EINVAL);
	EXPECT_TRUE(write(self->fd, bad, sizeof(bad)) < 0 && errno == EINVAL);
	EXPECT_TRUE(write(self->fd, bad, 1) < 0 && errno == EINVAL);
	bad->version++;
	EXPECT_TRUE(write(self->fd, bad, sizeof(bad)) < 0 && errno == EPROTONOSUPPORT);

	*bad = good;
	bad->state = 3;
	EXPECT_EQ(-EINVAL, feed_send(self->fd, bad));
	*bad = good;
	bad->flags = 2;
	EXPECT_EQ(-EINVAL, feed_send(self->fd, bad));
	*bad = good;
	bad->period_us = 0;
	EXPECT_EQ(-EINVAL, feed_send(self->fd, bad));
	bad->period_us = UINT32_MAX;
	EXPECT_EQ(-EINVAL, feed_send(self->fd, bad));
	*bad = good;
	bad->timestamp_ns = INT64_MAX;
	EXPECT_EQ(-ERANGE, feed_send(self->fd, bad));
	bad->timestamp_ns = INT64_MIN;
	EXPECT_EQ(-ERANGE, feed_send(self->fd, bad));

	EXPECT_TRUE(is_stale());
	EXPECT_EQ(6, device_real(TILT, "error_count"));
}

TEST_F_TIMEOUT(feed, names_writers_and_devices_are_limited, TEST_SECONDS)
{
	struct plumbline_feed_name other = { "other" };
	char name[8];
	int reader = open(FEED_PATH, O_RDONLY);

	EXPECT_EQ(-EBUSY, feed_bind(TILT));
	EXPECT_EQ(-EINVAL, feed_bind(""));
	EXPECT_EQ(-EINVAL, feed_bind("a\nb"));
	EXPECT_EQ(-EINVAL, feed_bind("caf\xe9"));
	EXPECT_EQ(-EINVAL, feed_bind("a-name-of-thirty-two-characters-"));
	EXPECT_EQ(-ENOENT, feed_remove("other"));
	EXPECT_TRUE(ioctl(self->fd, PLUMBLINE_FEED_BIND, &other) && errno == EALREADY);
	EXPECT_TRUE(ioctl(reader, PLUMBLINE_FEED_BIND, &other) && errno == EBADF);
	close(reader);

	for (int i = 1; i < DEVICES; i++) {
		snprintf(name, sizeof(name), "n%d", i);
		EXPECT_EQ(0, close(feed_bind(name)));
	}
	EXPECT_EQ(-ENOSPC, feed_bind("other"));
	for (int i = 1; i < DEVICES; i++) {
		snprintf(name, sizeof(name), "n%d", i);
		EXPECT_EQ(0, feed_remove(name));
	}
}

TEST_F_TIMEOUT(feed, removal_is_safe_under_a_writer_and_a_reader, TEST_SECONDS)
{
	struct plumbline_feed_record record;
	struct stream stream;
	int error = 0, status;
	pid_t writer;

	ASSERT_EQ(0, stream_open(&stream, TILT, "incli_x incli_y timestamp", 1));
	writer = fork();
	if (!writer) {
		while (!error) {
			record = feed_record();
			error = feed_send(self->fd, &record);
		}
		_exit(-error);
	}
	EXPECT_EQ(1, stream_next(&stream, PATIENCE_MS));
	EXPECT_EQ(0, feed_remove(TILT));
	waitpid(writer, &status, 0);
	EXPECT_EQ(ENODEV, WEXITSTATUS(status));
	stream_close(&stream);
}

TEST_F_TIMEOUT(feed, unloading_waits_for_writers_and_removes_devices, TEST_SECONDS)
{
	EXPECT_NE(0, shell("rmmod plumbline_feed 2>/dev/null"));
	close(self->fd);
	self->fd = -1;
	ASSERT_EQ(0, shell("rmmod plumbline_feed"));
	EXPECT_EQ(-ENODEV, device_number(TILT));
	/* Root would load it again, so take modprobe away. */
	EXPECT_TRUE(says("unshare -m sh -c 'mount --bind /bin/false /sbin/modprobe && "
			 "plumbline serve --source sim:level --publish " TILT "'",
			 1, "modprobe"));
	ASSERT_EQ(0, shell("modprobe plumbline_feed"));
}

TEST_F_TIMEOUT(feed, serve_explains_a_name_that_it_cannot_have, TEST_SECONDS)
{
	EXPECT_TRUE(
		says("plumbline serve --source sim:level --publish " TILT, 1, "another program"));
	EXPECT_TRUE(says("plumbline serve --source sim:level --publish a/b", 2, "letters"));
}

TEST_F_TIMEOUT(feed, an_unprivileged_daemon_needs_only_the_group, TEST_SECONDS)
{
	const char *serve = "setpriv --reuid 65534 --regid 65534 --clear-groups "
			    "build/plumbline serve --source sim:level --publish " TILT;
	pid_t daemon;

	close(self->fd);
	self->fd = -1;
	ASSERT_EQ(0, feed_remove(TILT));
	EXPECT_TRUE(says(serve, 1, "group"));

	ASSERT_EQ(0, chown(FEED_PATH, 0, NOBODY) || chmod(FEED_PATH, 0660));
	daemon = background("%s", serve);
	EXPECT_TRUE(EVENTUALLY(device_near(TILT, "incli_x", 0, 0.5)));
	EXPECT_EQ(0, chown(FEED_PATH, 0, 0) || chmod(FEED_PATH, 0600));

	kill(daemon, SIGSTOP);
	EXPECT_TRUE(EVENTUALLY(is_stale()));
	kill(daemon, SIGCONT);
	EXPECT_TRUE(EVENTUALLY(device_near(TILT, "incli_x", 0, 0.5)));

	EXPECT_EQ(0, shell("plumbline detach " TILT));
	EXPECT_EQ(-ENODEV, device_number(TILT));
	EXPECT_EQ(0, background_stop(&daemon, SIGTERM));
}

TEST_HARNESS_MAIN
