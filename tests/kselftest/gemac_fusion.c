// SPDX-License-Identifier: MIT
/*
 * A GEMAC Motus IB, which measures no angles, plays a real recording. It is attached
 * over CAN, fused and published, and the result is compared with the reference.
 * This plays a few seconds; with PLUMBLINE_WHOLE_RECORDING set, all of it.
 */
#include <math.h>
#include <signal.h>

#include "kselftest_harness.h"
#include "lib/stall.h"
#include "lib/stream.h"

#define RECORDING "../shared/motion/handheld_slow_translation.csv"
#define PLAYED "/run/gemac_fusion.csv"
/* The sensor is picked up seconds before scoring starts; this goes back to its rest. */
#define LEAD_IN_S 7.0
#define EXCERPT_S 7.0
#define ROWS_MAX 50000
#define LIMIT_DEG 1.0
/* A host that is held up for this long makes the sensor skip part of the motion. */
#define STALL_MAX_S 0.05

struct row {
	double time_s, rate[3], down[3];
	bool scored;
};

struct rows {
	struct row of[ROWS_MAX];
	int count;
};

static struct rows reference, published;

static void set_down(struct row *row, double w, double x, double y, double z)
{
	double norm = w * w + x * x + y * y + z * z;

	row->down[0] = 2 * (x * z - w * y) / norm;
	row->down[1] = 2 * (y * z + w * x) / norm;
	row->down[2] = 1 - 2 * (x * x + y * y) / norm;
}

static void parse_row(char *line, struct row *row)
{
	double field[13];

	for (size_t i = 0; i < ARRAY_SIZE(field); i++)
		field[i] = line ? strtod(strsep(&line, ","), NULL) : 0;
	*row = (struct row){ field[0], { field[4], field[5], field[6] }, .scored = field[12] != 0 };
	set_down(row, field[8], field[9], field[10], field[11]);
}

/* Copies the rows to play, and keeps their reference. Parsing numbers is slow in emulation. */
static void cut_recording(FILE *input, bool whole)
{
	FILE *output = fopen(PLAYED, "w");
	double start_s = 0, end_s = INFINITY;
	char line[256];

	while (!whole && fgets(line, sizeof(line), input) && !strstr(line, ",1\n"))
		;
	if (!whole) {
		start_s = strtod(line, NULL) - LEAD_IN_S;
		end_s = start_s + LEAD_IN_S + EXCERPT_S;
	}
	rewind(input);
	fputs(fgets(line, sizeof(line), input), output);
	while (reference.count < ROWS_MAX && fgets(line, sizeof(line), input)) {
		double time_s = strtod(line, NULL);

		if (time_s > end_s)
			break;
		if (time_s >= start_s) {
			fputs(line, output);
			parse_row(line, &reference.of[reference.count++]);
		}
	}
	fclose(output);
}

static void keep_record(const struct stream *stream)
{
	struct row *row = &published.of[published.count++];

	row->time_s = (double)stream_raw(stream, "timestamp", 0) * 1e-9;
	row->rate[0] = stream_value(stream, "anglvel_x", 0);
	row->rate[1] = stream_value(stream, "anglvel_y", 0);
	row->rate[2] = stream_value(stream, "anglvel_z", 0);
	set_down(row, stream_value(stream, "rot_quaternion", 3),
		 stream_value(stream, "rot_quaternion", 0),
		 stream_value(stream, "rot_quaternion", 1),
		 stream_value(stream, "rot_quaternion", 2));
}

static const struct row *reference_at(double time_s)
{
	const struct row *first = reference.of, *last = first + reference.count - 1;
	long index = lround((time_s - first->time_s) / (last->time_s - first->time_s) *
			    (reference.count - 1));

	return index >= 0 && index < reference.count ? first + index : NULL;
}

static double distance_squared(const double a[3], const double b[3])
{
	return pow(a[0] - b[0], 2) + pow(a[1] - b[1], 2) + pow(a[2] - b[2], 2);
}

/*
 * The offset between the two clocks, from the rates alone. Those are not filtered,
 * so any lag of the angles behind them counts as error.
 */
static double find_offset_s(void)
{
	double ends_s =
		reference.of[reference.count - 1].time_s - published.of[published.count - 1].time_s;
	double best_s = 0, least = INFINITY;

	for (int ms = -1000; ms <= 300; ms += 4) {
		double offset_s = ends_s + ms * 1e-3, sum = 0;
		int count = 0;

		for (int i = 0; i < published.count; i += published.count / 200 + 1) {
			const struct row *row = reference_at(published.of[i].time_s + offset_s);

			if (row) {
				sum += distance_squared(row->rate, published.of[i].rate);
				count++;
			}
		}
		if (sum / count < least) {
			least = sum / count;
			best_s = offset_s;
		}
	}
	return best_s;
}

FIXTURE(gemac)
{
	pid_t sensor, daemon;
};

FIXTURE_SETUP(gemac)
{
}

static void stop_all(FIXTURE_DATA(gemac) * self)
{
	background_stop(&self->sensor, SIGKILL);
	background_stop(&self->daemon, SIGKILL);
	sensor_remove_all();
	shell("plumbline detach fused 2>/dev/null");
}

FIXTURE_TEARDOWN(gemac)
{
	stop_all(self);
	unlink(PLAYED);
}

struct play {
	double rms_deg, stall_s;
	double scored_hz;
};

static bool is_good(const struct play *play)
{
	/* The sensor sends at 100 Hz. */
	return play->scored_hz > 50 && play->rms_deg < LIMIT_DEG;
}

static void play_recording(struct __test_metadata *_metadata, FIXTURE_DATA(gemac) * self,
			   struct play *play)
{
	double offset_s, error_sum = 0, level_sum = 0, scored_s = 0;
	struct stream stream;
	int scored = 0;

	published.count = 0;
	/* The sensor comes last, so that nothing of the recording is missed. */
	ASSERT_EQ(
		0,
		shell("plumbline attach motus --can vcan0 --protocol canopen --address 10 --model gemac-canopen"));
	self->daemon = background("plumbline serve --source iio:motus --publish fused");
	ASSERT_TRUE(EVENTUALLY(device_number("fused") >= 0 &&
			       device_is("motus", "buffer/enable", "1")));
	ASSERT_EQ(0, stream_open(&stream, "fused",
				 "rot_quaternion anglvel_x anglvel_y anglvel_z timestamp", 1));
	self->sensor = background("plumbline serve --source file:" PLAYED
				  " --as gemac-canopen --can vcan0");
	ASSERT_EQ(1, stream_next(&stream, PATIENCE_MS));
	EXPECT_TRUE(device_real("motus", "in_accel_filter_low_pass_3db_frequency") == 5);
	ASSERT_TRUE(stall_meter_start());
	while (published.count < ROWS_MAX) {
		if (stream_next(&stream, 200) == 1)
			keep_record(&stream);
		else if (waitpid(self->sensor, NULL, WNOHANG))
			break;
	}
	play->stall_s = stall_meter_stop_s();
	self->sensor = 0;
	stream_close(&stream);
	stop_all(self);
	ASSERT_GT(published.count, 100);

	offset_s = find_offset_s();
	for (int i = 0; i < published.count; i++) {
		const struct row *row = reference_at(published.of[i].time_s + offset_s);

		if (!row || !row->scored)
			continue;
		error_sum += pow(
			2 * asin(sqrt(distance_squared(row->down, published.of[i].down)) / 2), 2);
		level_sum += pow(acos(row->down[2]), 2);
		scored++;
	}
	for (int i = 1; i < reference.count; i++)
		scored_s += reference.of[i].scored *
			    (reference.of[i].time_s - reference.of[i - 1].time_s);
	play->rms_deg = sqrt(error_sum / scored) * 180 / M_PI;
	play->scored_hz = scored / scored_s;
	TH_LOG("%d samples in %.0f s: %.2f degrees RMS; always level would be %.2f; stall of the host %.0f ms",
	       scored, scored_s, play->rms_deg, sqrt(level_sum / scored) * 180 / M_PI,
	       play->stall_s * 1e3);
}

TEST_F_TIMEOUT(gemac, a_recording_is_published_within_a_degree, 3 * TEST_SECONDS)
{
	FILE *input = fopen(RECORDING, "r");
	struct play play;

	if (!input)
		SKIP(return, RECORDING " is absent");
	cut_recording(input, getenv("PLUMBLINE_WHOLE_RECORDING"));
	fclose(input);

	play_recording(_metadata, self, &play);
	if (kernel_is_sanitized())
		SKIP(return, "this kernel is too slow to play a recording in real time");
	for (int i = 1; i < STALL_TRIES && play.stall_s > STALL_MAX_S && !is_good(&play); i++)
		play_recording(_metadata, self, &play);
	EXPECT_TRUE(is_good(&play));
}

TEST_HARNESS_MAIN
