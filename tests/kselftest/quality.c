// SPDX-License-Identifier: GPL-2.0-only
/* The quality in the record: what a reader gets that asks for it, and one that does not. */
#include <fcntl.h>
#include <kselftest_harness.h>
#include <linux/iio/plumbline_quality.h>
#include <signal.h>

#include "lib/feeding.h"
#include "lib/stream.h"
#include "plumbline/estimator.h"

#define IN "tilt"
#define OUT "relayed"
#define LIST_QUALITY "/sys/module/plumbline_core/parameters/list_quality"
#define EVERY_CHANNEL "/run/quality.bin"
/* The quaternion, ten values and the timestamp. */
#define FULL_RECORD_SIZE 56

struct roll_record {
	int32_t roll, padding;
	uint64_t quality;
	int64_t time_ns;
};

static int send_v2(int fd, int state, int32_t roll, uint32_t sigma, enum pl_reason reason)
{
	struct plumbline_feed_record_v2 record = { feed_record(), sigma, reason };

	record.base.version = PLUMBLINE_FEED_VERSION_2;
	record.base.state = state;
	record.base.incli[0] = roll;
	return write(fd, &record, sizeof(record)) < 0 ? -errno : 0;
}

FIXTURE(quality)
{
	int fd;
	pid_t reader;
};

FIXTURE_SETUP(quality)
{
	self->fd = feed_bind(IN);
	ASSERT_LE(0, self->fd);
}

FIXTURE_TEARDOWN(quality)
{
	background_stop(&self->reader, SIGKILL);
	file_write(LIST_QUALITY, "0");
	close(self->fd);
	feed_remove(IN);
	feed_remove(OUT);
}

TEST_F_TIMEOUT(quality, each_record_of_a_batch_has_its_own, TEST_SECONDS)
{
	struct plumbline_feed_record_v2 bad = { feed_record(), .reserved = { 0, 0, 1 } };
	struct plumbline_feed_record first_version = feed_record();
	struct roll_record records[4];
	struct stream stream;

	ASSERT_EQ(0, device_write(IN, "quality_en", "1"));
	ASSERT_EQ(0, stream_open(&stream, IN, "incli_x timestamp", 1));
	EXPECT_EQ(-EBUSY, device_write(IN, "quality_en", "0"));
	ASSERT_EQ(0, send_v2(self->fd, PLUMBLINE_FEED_GOOD, 10, 52, PL_REASON_NONE));
	ASSERT_EQ(0, send_v2(self->fd, PLUMBLINE_FEED_DEGRADED, 20, 3500, PL_REASON_GAP));
	EXPECT_TRUE(device_is(IN, "tilt_sigma", "3.500"));
	EXPECT_EQ(PL_REASON_GAP, device_count(IN, "reason"));
	ASSERT_EQ(0, feed_send(self->fd, &first_version));
	EXPECT_EQ(-ENODATA, device_errno(IN, "tilt_sigma"));

	bad.base.version = PLUMBLINE_FEED_VERSION_2;
	EXPECT_TRUE(write(self->fd, &bad, sizeof(bad)) < 0 && errno == EINVAL);
	EXPECT_TRUE(write(self->fd, &bad, sizeof(bad.base)) < 0 && errno == EINVAL);

	ASSERT_EQ(3 * sizeof(*records), read(stream.fd, records, sizeof(records)));
	EXPECT_TRUE(records[0].roll == 10 && records[1].roll == 20);
	EXPECT_EQ(0x0000003400000001, records[0].quality);
	EXPECT_EQ(PLUMBLINE_QUALITY_DEGRADED, PLUMBLINE_QUALITY_STATE(records[1].quality));
	EXPECT_EQ(PL_REASON_GAP, PLUMBLINE_QUALITY_REASON(records[1].quality));
	EXPECT_EQ(3500, PLUMBLINE_QUALITY_SIGMA(records[1].quality));
	EXPECT_EQ(PLUMBLINE_QUALITY_GOOD, records[2].quality);
	EXPECT_LT(records[0].time_ns, records[1].time_ns);
	stream_close(&stream);
	EXPECT_TRUE(device_is(IN, "quality_en", "0"));
}

static off_t size_of_a_record_with_every_channel(int fd)
{
	pid_t reader =
		background("iio_readdev -T 0 -b 1 -s 1 iio:device%d >" EVERY_CHANNEL " 2>/dev/null",
			   device_number(IN));
	off_t size;

	if (!EVENTUALLY(!send_v2(fd, PLUMBLINE_FEED_GOOD, 0, 1, 0) &&
			waitpid(reader, NULL, WNOHANG)))
		background_stop(&reader, SIGKILL);
	fd = open(EVERY_CHANNEL, O_RDONLY);
	size = lseek(fd, 0, SEEK_END);
	close(fd);
	return size;
}

TEST_F_TIMEOUT(quality, iio_readdev_gets_it_only_where_it_is_listed, TEST_SECONDS)
{
	struct stream stream;

	/* As a reader leaves it that is killed. */
	ASSERT_EQ(0, device_write(IN, "quality_en", "1"));
	ASSERT_EQ(0, stream_open(&stream, IN, "incli_x", 1));
	close(stream.fd);
	EXPECT_EQ(FULL_RECORD_SIZE, size_of_a_record_with_every_channel(self->fd));
	EXPECT_EQ(11, device_count(IN, "scan_elements/in_timestamp_index"));

	ASSERT_EQ(0, file_write(LIST_QUALITY, "1") || feed_remove(IN) || close(self->fd));
	self->fd = feed_bind(IN);
	EXPECT_EQ(FULL_RECORD_SIZE + 8, size_of_a_record_with_every_channel(self->fd));
	ASSERT_EQ(0, stream_open(&stream, IN, "rot_quaternion incli_y count0", 1));
	ASSERT_EQ(0, send_v2(self->fd, PLUMBLINE_FEED_DEGRADED, 0, 7, PL_REASON_MOTION));
	ASSERT_EQ(1, stream_next(&stream, PATIENCE_MS));
	EXPECT_EQ(0x0000000700001102, stream_raw(&stream, "count0", 0));
	stream_close(&stream);
}

static int send_level(int fd, int state)
{
	static int count;
	struct plumbline_feed_record record = feed_record();
	int noise = 1000 * (++count % 5 - 2);

	record.state = state;
	memcpy(record.accel, (__s32[]){ noise, -noise, noise - 9806650 }, sizeof(record.accel));
	memcpy(record.anglvel, (__s32[]){ noise / 10, noise / 10, -noise / 10 },
	       sizeof(record.anglvel));
	return feed_send(fd, &record);
}

static int degraded_by_the_source(int fd)
{
	struct roll_record record;
	int count = 0;

	while (read(fd, &record, sizeof(record)) > 0)
		count += PLUMBLINE_QUALITY_REASON(record.quality) == PL_REASON_SOURCE_DOUBT &&
			 PLUMBLINE_QUALITY_SIGMA(record.quality);
	return count;
}

/* By the time that the daemon reads this batch, health says "alive" again. */
static bool send_batch_to_stopped(pid_t daemon, int fd)
{
	bool sent;

	kill(daemon, SIGSTOP);
	waitpid(daemon, NULL, WUNTRACED);
	sent = !send_level(fd, PLUMBLINE_FEED_DEGRADED) && !send_level(fd, PLUMBLINE_FEED_GOOD);
	kill(daemon, SIGCONT);
	return sent;
}

/* It is repeated, because a busy host may make a sample too old to publish. */
TEST_F_TIMEOUT(quality, the_daemon_sees_one_degraded_sample_in_a_batch, TEST_SECONDS)
{
	struct stream stream;

	self->reader = background("plumbline serve --source iio:" IN " --publish " OUT
				  " --source-timeout 5000");
	ASSERT_TRUE(EVENTUALLY(!send_level(self->fd, PLUMBLINE_FEED_GOOD) &&
			       device_is(OUT, "health", "alive")));
	EXPECT_TRUE(device_is(IN, "quality_en", "1"));
	ASSERT_EQ(0, device_write(OUT, "quality_en", "1"));
	ASSERT_EQ(0, stream_open(&stream, OUT, "incli_x timestamp", 1));

	EXPECT_TRUE(EVENTUALLY(send_batch_to_stopped(self->reader, self->fd) &&
			       degraded_by_the_source(stream.fd)));
	stream_close(&stream);

	EXPECT_EQ(0, background_stop(&self->reader, SIGTERM));
	EXPECT_TRUE(device_is(IN, "quality_en", "0"));
}

TEST_HARNESS_MAIN
