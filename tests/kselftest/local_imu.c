// SPDX-License-Identifier: GPL-2.0-only
/*
 * The whole path of a local IMU: the emulated SCH16T, the SPI driver and the daemon,
 * which serves an SQ-GIX on vcan0 and publishes a fused device.
 */
#include <kselftest_harness.h>
#include <math.h>
#include <signal.h>
#include <linux/can/raw.h>
#include <linux/sockios.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

#include "os/monotonic.h"
#include "lib/bus.h"
#include "lib/emulated_imu.h"
#include "lib/feeding.h"
#include "lib/stall.h"
#include "lib/stream.h"

#define SERVE "plumbline serve --source iio:imu --as sq-gix --can vcan0 --publish fused"
#define ANGLES_ID 0x191
#define EMCY_ID 0x091

#define RECORDING "../shared/motion/handheld_slow_translation.csv"
#define EXCERPT "/run/excerpt.csv"
#define STREAMED "/run/fused.bin"
/* Long enough for two estimators that start at different times to learn the same bias. */
#define REST_S 10.0
#define MOTION_S 4.0 /* unless PLUMBLINE_MOTION_S says otherwise */
#define LIMIT_DEG 0.05
/* A frame carries a sample from a little before it. */
#define FRAME_AGE_MAX_S 0.02
/* The chip has no FIFO, so a host that is held up for this long loses part of the motion. */
#define STALL_MAX_S 0.01

struct tilt {
	double time_s, roll_deg, pitch_deg;
};

struct excerpt {
	size_t count, rest_count;
	struct sch16t_test_row rows[SCH16T_TEST_MAX_ROWS];
	struct tilt fused[SCH16T_TEST_MAX_ROWS];
};

struct comparison {
	double square_sum, longest_gap_s;
	int count;
};

static struct excerpt excerpt;

static int open_bus(void)
{
	const struct can_filter filters[] = { { ANGLES_ID, CAN_SFF_MASK },
					      { EMCY_ID, CAN_SFF_MASK } };
	int fd = bus_open("vcan0");
	struct timespec unused;

	setsockopt(fd, SOL_CAN_RAW, CAN_RAW_FILTER, filters, sizeof(filters));
	/* The first request turns stamping on. */
	ioctl(fd, SIOCGSTAMPNS, &unused);
	return fd;
}

static struct tilt frame_tilt(const struct can_frame *frame)
{
	return (struct tilt){ .pitch_deg = (int16_t)(frame->data[0] | frame->data[1] << 8) / 100.0,
			      .roll_deg = (int16_t)(frame->data[2] | frame->data[3] << 8) / 100.0 };
}

static double distance_deg(struct tilt a, struct tilt b)
{
	return hypot(a.roll_deg - b.roll_deg, a.pitch_deg - b.pitch_deg);
}

static bool parse_row(const char *line, double v[7])
{
	return sscanf(line, "%lf,%lf,%lf,%lf,%lf,%lf,%lf", v, v + 1, v + 2, v + 3, v + 4, v + 5,
		      v + 6) == 7;
}

/* The first scored row is where the motion starts. */
static double find_motion_s(FILE *recording)
{
	char line[256];

	while (fgets(line, sizeof(line), recording))
		if (strstr(line, ",1\n"))
			return strtod(line, NULL);
	return NAN;
}

static bool cut_excerpt(FILE *recording, double motion_s)
{
	double start_s = find_motion_s(recording) - REST_S, v[7];
	FILE *out = fopen(EXCERPT, "w");
	char line[256];

	rewind(recording);
	if (!out || !fgets(line, sizeof(line), recording))
		return false;
	fputs(line, out);
	while (fgets(line, sizeof(line), recording) && parse_row(line, v) &&
	       v[0] < start_s + REST_S + motion_s) {
		if (v[0] < start_s)
			continue;
		fputs(line, out);
		excerpt.fused[excerpt.count].time_s = v[0] - start_s;
		excerpt.rows[excerpt.count++] = imu_row(v[0] - start_s, v + 1, v + 4);
		excerpt.rest_count += v[0] < start_s + REST_S / 2;
	}
	return !fclose(out) && excerpt.count;
}

static bool fuse_excerpt(void)
{
	FILE *fused = popen("plumbline fuse " EXCERPT, "r");
	size_t count = 0;
	char line[512];
	double v[7];

	while (fgets(line, sizeof(line), fused) && count < excerpt.count) {
		if (parse_row(line, v)) {
			excerpt.fused[count].roll_deg = v[5];
			excerpt.fused[count++].pitch_deg = v[6];
		}
	}
	return !pclose(fused) && count == excerpt.count;
}

static double end_s(void)
{
	return excerpt.fused[excerpt.count - 1].time_s;
}

static struct tilt fused_at(double time_s)
{
	size_t low = 0, high = excerpt.count - 1;
	struct tilt a, b;
	double part;

	while (high - low > 1) {
		size_t middle = (low + high) / 2;

		*(excerpt.fused[middle].time_s <= time_s ? &low : &high) = middle;
	}
	a = excerpt.fused[low];
	b = excerpt.fused[high];
	part = (time_s - a.time_s) / (b.time_s - a.time_s);
	return (struct tilt){ time_s, a.roll_deg + part * (b.roll_deg - a.roll_deg),
			      a.pitch_deg + part * (b.pitch_deg - a.pitch_deg) };
}

/* Only the motion is scored. */
static void compare(struct comparison *comparison, struct tilt tilt, double age_max_s)
{
	double error_deg = INFINITY;

	if (tilt.time_s < REST_S || tilt.time_s > end_s())
		return;
	for (int age_ms = 0; age_ms <= age_max_s * 1000; age_ms++)
		error_deg =
			fmin(error_deg, distance_deg(tilt, fused_at(tilt.time_s - age_ms / 1e3)));
	comparison->square_sum += error_deg * error_deg;
	comparison->count++;
}

static struct comparison compare_streamed(int64_t start_ns)
{
	struct comparison comparison = { 0 };
	FILE *file = fopen(STREAMED, "r");
	struct {
		int32_t value[2];
		int64_t time_ns;
	} record;
	double last_s = 0;

	while (file && fread(&record, sizeof(record), 1, file)) {
		struct tilt tilt = { (double)(record.time_ns - start_ns) / NS_PER_S,
				     record.value[0] / 1e3, record.value[1] / 1e3 };

		compare(&comparison, tilt, 0);
		if (tilt.time_s > REST_S / 2 && last_s < end_s())
			comparison.longest_gap_s =
				fmax(comparison.longest_gap_s, tilt.time_s - last_s);
		last_s = tilt.time_s;
	}
	if (file)
		fclose(file);
	return comparison;
}

static struct comparison compare_frames(int bus, int64_t start_ns)
{
	struct comparison comparison = { 0 };
	struct can_frame frame;
	struct timespec stamp;

	clock_gettime(CLOCK_REALTIME, &stamp);
	start_ns += stamp.tv_sec * NS_PER_S + stamp.tv_nsec - monotonic_ns();
	while (bus_receive(bus, &frame, 0) && !ioctl(bus, SIOCGSTAMPNS, &stamp)) {
		struct tilt tilt = frame_tilt(&frame);

		tilt.time_s =
			(double)(stamp.tv_sec * NS_PER_S + stamp.tv_nsec - start_ns) / NS_PER_S;
		if (frame.can_id == ANGLES_ID)
			compare(&comparison, tilt, FRAME_AGE_MAX_S);
	}
	return comparison;
}

static double rms_deg(struct comparison comparison)
{
	return sqrt(comparison.square_sum / comparison.count);
}

FIXTURE(board)
{
	pid_t daemon;
	int bus;
};

FIXTURE_SETUP(board)
{
	self->bus = open_bus();
	ASSERT_LE(0, self->bus);
	ASSERT_TRUE(imu_plug("") && EVENTUALLY(device_is("imu", "health", "alive")));
}

FIXTURE_TEARDOWN(board)
{
	background_stop(&self->daemon, SIGTERM);
	feed_remove("fused");
	sensor_remove_all();
	EXPECT_EQ(0, imu_get("violations"));
	imu_unplug();
}

struct play {
	struct comparison streamed, frames;
	double stall_s;
};

static bool is_close_to_fuse(const struct play *play)
{
	return rms_deg(play->streamed) <= LIMIT_DEG && rms_deg(play->frames) <= LIMIT_DEG;
}

static void play_excerpt(struct __test_metadata *_metadata, FIXTURE_DATA(board) * self,
			 struct play *play)
{
	int64_t start_ns;
	pid_t reader;

	/* The device and its reader come first, so that the daemon rests no longer than fuse. */
	ASSERT_EQ(0, close(feed_bind("fused")));
	ASSERT_EQ(0, device_write("fused", "current_timestamp_clock", "monotonic"));
	reader = background(
		"iio_readdev -T 0 -b 128 iio:device%d incli_x incli_y timestamp >" STREAMED
		" 2>/dev/null",
		device_number("fused"));
	ASSERT_TRUE(EVENTUALLY(device_is("fused", "buffer/enable", "1")));
	ASSERT_TRUE(imu_play(excerpt.rows, excerpt.rest_count));
	self->daemon = background(SERVE);
	ASSERT_TRUE(EVENTUALLY(device_is("imu", "buffer/enable", "1")));

	ASSERT_TRUE(stall_meter_start());
	ASSERT_TRUE(imu_play(excerpt.rows, excerpt.count));
	start_ns = imu_get("play_start_ns");
	sleep_ms((int)(end_s() * 1000) + 400);
	play->stall_s = stall_meter_stop_s();
	background_stop(&reader, SIGTERM);
	background_stop(&self->daemon, SIGTERM);
	ASSERT_EQ(0, feed_remove("fused"));

	play->streamed = compare_streamed(start_ns);
	play->frames = compare_frames(self->bus, start_ns);
	TH_LOG("against fuse: %d records at %.4f deg RMS, %d frames at %.4f; longest gap %.1f ms, stall of the host %.0f ms",
	       play->streamed.count, rms_deg(play->streamed), play->frames.count,
	       rms_deg(play->frames), play->streamed.longest_gap_s * 1e3, play->stall_s * 1e3);
}

TEST_F_TIMEOUT(board, a_recording_comes_out_as_fuse_gives_it, 600)
{
	const char *motion_s = getenv("PLUMBLINE_MOTION_S");
	FILE *recording = fopen(RECORDING, "r");
	struct play play;

	if (!recording)
		SKIP(return, RECORDING " is absent");
	ASSERT_TRUE(cut_excerpt(recording, motion_s ? strtod(motion_s, NULL) : MOTION_S));
	fclose(recording);
	ASSERT_TRUE(fuse_excerpt());

	play_excerpt(_metadata, self, &play);
	if (kernel_is_sanitized())
		SKIP(return, "this kernel is too slow to play a recording in real time");
	for (int i = 1; i < STALL_TRIES && play.stall_s > STALL_MAX_S && !is_close_to_fuse(&play);
	     i++)
		play_excerpt(_metadata, self, &play);
	EXPECT_TRUE(is_close_to_fuse(&play));
}

static bool device_shows(const char *label, struct tilt pose)
{
	struct tilt tilt = { 0, device_value(label, "incli_x"), device_value(label, "incli_y") };

	return distance_deg(tilt, pose) < 0.2;
}

static bool device_is_invalid(const char *label)
{
	return isnan(device_value(label, "incli_x")) &&
	       (device_is(label, "health", "stale") || device_is(label, "health", "fault"));
}

/* What has come out since it was cleared: on the bus, and in the fused device's buffer. */
struct heard {
	int frames, records, alarms;
	double worst_deg; /* from the pose */
};

static struct heard *listen_to(int bus, struct stream *stream, struct tilt pose,
			       struct heard *heard)
{
	struct can_frame frame;

	while (bus_receive(bus, &frame, 0)) {
		if (frame.can_id == ANGLES_ID) {
			heard->worst_deg =
				fmax(heard->worst_deg, distance_deg(frame_tilt(&frame), pose));
			heard->frames++;
		} else if (frame.data[0] || frame.data[1]) {
			heard->alarms++;
		}
	}
	while (stream_next(stream, 0) > 0) {
		struct tilt tilt = { 0, stream_value(stream, "incli_x", 0),
				     stream_value(stream, "incli_y", 0) };

		heard->worst_deg = fmax(heard->worst_deg, distance_deg(tilt, pose));
		heard->records++;
	}
	return heard;
}

enum outage {
	KILLED,
	UNBOUND,
	CRC_ERRORS,
	OUTAGES
};

static bool set_outage(enum outage outage, bool on, pid_t *daemon)
{
	if (outage == UNBOUND)
		return !imu_bind(!on);
	if (outage == CRC_ERRORS)
		return imu_set("faults", on ? SCH16T_TEST_BAD_CRC : 0);
	if (on)
		background_stop(daemon, SIGKILL);
	else
		*daemon = background(SERVE);
	return true;
}

/* The machine moves during each outage, so an old angle cannot pass for a recovery. */
TEST_F_TIMEOUT(board, each_outage_shows_at_every_output_and_passes, 600)
{
	struct tilt pose = { 0, 10, -5 };
	struct stream stream;
	struct heard heard;

	ASSERT_TRUE(imu_set("rate_hz", 200) && imu_rest_at(pose.roll_deg, pose.pitch_deg));
	self->daemon = background(SERVE);
	ASSERT_TRUE(EVENTUALLY(device_shows("fused", pose)));
	ASSERT_EQ(0,
		  sensor_add("gateway",
			     "interface=vcan0 protocol=canopen address=17 passive=1 model=sq-gix"));
	ASSERT_TRUE(EVENTUALLY(device_shows("gateway", pose)));
	ASSERT_EQ(0, stream_open(&stream, "fused", "incli_x incli_y timestamp", 1));

	for (enum outage outage = 0; outage < OUTAGES; outage++) {
		TH_LOG("outage %d", outage);
		heard = (struct heard){ 0 };
		ASSERT_TRUE(set_outage(outage, true, &self->daemon));
		ASSERT_TRUE(EVENTUALLY(device_is_invalid("fused") && device_is_invalid("gateway")));
		if (outage != KILLED)
			EXPECT_TRUE(
				EVENTUALLY(listen_to(self->bus, &stream, pose, &heard)->alarms));
		EXPECT_TRUE(listen_to(self->bus, &stream, pose, &heard)->worst_deg < 0.5);

		heard = (struct heard){ 0 };
		pose = (struct tilt){ 0, pose.roll_deg + 10, -pose.pitch_deg };
		ASSERT_TRUE(imu_rest_at(pose.roll_deg, pose.pitch_deg));
		sleep_ms(300);
		EXPECT_EQ(0, listen_to(self->bus, &stream, pose, &heard)->frames);
		EXPECT_EQ(0, heard.records);

		ASSERT_TRUE(set_outage(outage, false, &self->daemon));
		EXPECT_TRUE(EVENTUALLY(listen_to(self->bus, &stream, pose, &heard)->frames &&
				       heard.records && device_shows("fused", pose) &&
				       device_shows("gateway", pose)));
		EXPECT_TRUE(heard.worst_deg < 0.5);
	}
	stream_close(&stream);
}

TEST_HARNESS_MAIN
