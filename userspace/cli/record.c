// SPDX-License-Identifier: MIT
#include <errno.h>
#include <inttypes.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

#include "cli/command.h"
#include "cli/output.h"
#include "format/csv.h"
#include "os/monotonic.h"
#include "os/stop_signal.h"
#include "os/wall_clock.h"
#include "source/imu_body.h"
#include "source/pipeline.h"

#define TICK_MS 100
#define FIRST_SAMPLE_NS (15 * NS_PER_S)
#define SILENCE_NS (2 * NS_PER_S)
#define PROGRESS_NS NS_PER_S
/* So that a fast device cannot keep the loop from seeing a signal. */
#define BATCH_MAX 1024

static const struct {
	const char *name;
	enum imu_value value;
	unsigned int decimals;
} columns[] = {
	{ "ax", IMU_ACCEL_X, 6 },    { "ay", IMU_ACCEL_Y, 6 },	 { "az", IMU_ACCEL_Z, 6 },
	{ "gx", IMU_ANGLVEL_X, 8 },  { "gy", IMU_ANGLVEL_Y, 8 }, { "gz", IMU_ANGLVEL_Z, 8 },
	{ "temp", IMU_TEMP, 2 },     { "qw", IMU_QUAT_W, 6 },	 { "qx", IMU_QUAT_X, 6 },
	{ "qy", IMU_QUAT_Y, 6 },     { "qz", IMU_QUAT_Z, 6 },	 { "roll", IMU_INCLI_X, 4 },
	{ "pitch", IMU_INCLI_Y, 4 }, { "yaw", IMU_INCLI_Z, 4 },
};

struct job {
	struct source_options source_options;
	struct pipeline_options check_options;
	struct iio_reader_options device;
	bool wall_clock;
	const char *output_path;
	double duration_s; /* 0 for no limit */
	int64_t rows_wanted;
	struct iio_reader *reader; /* of one device */
	struct source *pair; /* or of two */
	struct imu_info info;
	struct pipeline pipeline;
	FILE *stream;
	unsigned int written; /* the set of values that have a column */
	unsigned int connection;
	int64_t rows, clipped_rows, frozen_rows, degraded_rows;
	int64_t first_ns, last_ns;
	bool silent;
	int write_error;
};

static const struct option_spec options[] = {
	{ "output", "FILE", "write here when the recording ends (default: standard output)",
	  OPT_TEXT(struct job, output_path), .letter = 'o' },
	{ "duration", "SECONDS", "stop after this time",
	  OPT_REAL(struct job, duration_s, 0.001, 1e8) },
	{ "samples", "N", "stop after this many rows",
	  OPT_INTEGER(struct job, rows_wanted, 1, INT64_MAX), .letter = 'n' },
	{ "wall-clock", NULL, "add the column wall_clock: each row's date and time of day",
	  OPT_FLAG(struct job, wall_clock) },
	{ OPT_GROUP(struct job, source_options, iio_option_table) },
	{ OPT_GROUP(struct job, check_options, check_option_table) },
	{ 0 },
};

static int parse_arguments(struct job *job, int argc, char **argv)
{
	if (command_parse(&record_command, argc, argv, job))
		return STATUS_BAD_INPUT;
	if (argc - optind != 1)
		return bad_input("name one IIO device to record; see 'plumbline record --help'");
	job->device.device = iio_device_argument(argv[optind]);
	return STATUS_OK;
}

static int open_device(struct job *job)
{
	struct iio_reader_options *device = &job->device;

	if (strchr(device->device, '+'))
		return source_open_iio(device->device, &job->source_options, &job->pair);
	device->uri = job->source_options.uri;
	device->trigger = job->source_options.trigger;
	device->rate_hz = job->source_options.rate_hz;
	return iio_reader_open(device, &job->reader);
}

static void close_device(struct job *job)
{
	if (job->pair)
		job->pair->close(job->pair);
	else
		iio_reader_close(job->reader);
}

/* Shows the pair's samples as the records of one device whose axes are forward-right-down. */
static bool read_pair(struct job *job, struct imu_record *record)
{
	static const struct imu_triad_info axes = { .mount_matrix = { 1, 0, 0, 0, -1, 0, 0, 0,
								      -1 } };
	struct pl_sample sample;

	if (job->pair->read(job->pair, &sample) != SOURCE_SAMPLE)
		return false;
	*record = (struct imu_record){
		.time_ns = sample.time_ns,
		.value[IMU_TEMP] = sample.temp_degc,
		.present = IMU_ACCEL | IMU_ANGLVEL |
			   (sample.flags & PL_SAMPLE_HAS_TEMP ? BIT(IMU_TEMP) : 0),
		.clipped = (sample.flags & PL_SAMPLE_ACCEL_CLIPPED ? IMU_ACCEL : 0) |
			   (sample.flags & PL_SAMPLE_GYRO_CLIPPED ? IMU_ANGLVEL : 0),
		.degraded = sample.flags & PL_SAMPLE_DEGRADED,
	};
	memcpy(&record->value[IMU_ACCEL_X], sample.accel_mps2, sizeof(sample.accel_mps2));
	memcpy(&record->value[IMU_ANGLVEL_X], sample.gyro_radps, sizeof(sample.gyro_radps));
	job->info.values = record->present;
	job->info.rate_hz = job->pair->rate_hz;
	job->info.accel = axes;
	job->info.anglvel = axes;
	return true;
}

/* Keeps job->info true for the record that it gives. */
static bool read_record(struct job *job, struct imu_record *record)
{
	if (job->pair)
		return read_pair(job, record);
	if (!iio_reader_read(job->reader, record))
		return false;
	if (!job->rows || record->connection != job->connection)
		iio_reader_info(job->reader, &job->info);
	job->connection = record->connection;
	return true;
}

/* Only then is the device's quaternion the attitude of the axes that the file is in. */
static bool is_forward_right_down(const struct imu_triad_info *triad)
{
	return triad->mount_matrix[0] == 1 && triad->mount_matrix[4] == -1 &&
	       triad->mount_matrix[8] == -1;
}

static void write_header(struct job *job, const double body[IMU_VALUE_COUNT])
{
	job->written = job->info.values & ~(IMU_ACCEL | IMU_ANGLVEL);
	for (int i = IMU_ACCEL_X; i <= IMU_ANGLVEL_Z; i++)
		job->written |= isnan(body[i]) ? 0 : BIT(i);
	if (!is_forward_right_down(&job->info.accel))
		job->written &= ~IMU_QUAT;
	if (~job->written & (IMU_ACCEL | IMU_ANGLVEL))
		report_warning("%s lacks axes of acceleration or rate: recording what it has, "
			       "which is not enough for fuse",
			       job->device.device);
	fputc('t', job->stream);
	for (size_t i = 0; i < ARRAY_SIZE(columns); i++)
		if (job->written & BIT(columns[i].value))
			fprintf(job->stream, ",%s", columns[i].name);
	fputs(job->wall_clock ? ",wall_clock\n" : "\n", job->stream);
}

/* The file gets the raw values whatever the verdict: 'fuse' comes to the same one. */
static void check_row(struct job *job, const struct imu_record *record,
		      const double body[IMU_VALUE_COUNT])
{
	struct pl_sample sample = { .time_ns = record->time_ns };

	memcpy(sample.accel_mps2, &body[IMU_ACCEL_X], sizeof(sample.accel_mps2));
	memcpy(sample.gyro_radps, &body[IMU_ANGLVEL_X], sizeof(sample.gyro_radps));
	pipeline_check(&job->pipeline, &sample);
	job->clipped_rows +=
		record->clipped & (IMU_ACCEL | IMU_ANGLVEL) || sample.flags & SAMPLE_CLIPPED;
	job->frozen_rows += (sample.flags & SAMPLE_FROZEN) != 0;
	job->degraded_rows += record->degraded;
}

static void write_row(struct job *job, const struct imu_record *record)
{
	double body[IMU_VALUE_COUNT];
	char time_of_day[WALL_TIME_SIZE];
	struct csv_row row;

	imu_record_to_body(&job->info, record, body);
	if (!job->rows) {
		job->first_ns = record->time_ns;
		write_header(job, body);
	}
	/* An empty field there would make the whole file unreadable; a gap does not. */
	for (int i = IMU_ACCEL_X; i <= IMU_ANGLVEL_Z; i++)
		if (job->written & BIT(i) && isnan(body[i]))
			return;
	row.length = 0;
	csv_put_time(&row, record->time_ns - job->first_ns);
	for (size_t i = 0; i < ARRAY_SIZE(columns); i++)
		if (job->written & BIT(columns[i].value))
			csv_put_real(&row, body[columns[i].value], columns[i].decimals);
	if (job->wall_clock)
		csv_put_word(&row, wall_time_format(record->time_ns + wall_clock_offset_ns(),
						    time_of_day));
	csv_end_row(&row, job->stream);
	job->rows++;
	check_row(job, record, body);
	job->last_ns = record->time_ns;
}

static bool is_over(const struct job *job, int64_t time_ns)
{
	return job->rows && job->duration_s &&
	       (double)(time_ns - job->first_ns) >= job->duration_s * NS_PER_S;
}

/* Returns false when the recording is complete, or cannot be written. */
static bool take_batch(struct job *job)
{
	struct imu_record record;

	for (int i = 0; i < BATCH_MAX && read_record(job, &record); i++) {
		if (is_over(job, record.time_ns))
			return false;
		write_row(job, &record);
		if (job->rows == job->rows_wanted)
			return false;
	}
	if (fflush(job->stream) || ferror(job->stream))
		job->write_error = errno;
	return !job->write_error;
}

/* Returns false if the device is silent and the time is up. */
static bool watch_silence(struct job *job, int64_t now_ns)
{
	double periods_ns = job->info.rate_hz ? 3 * NS_PER_S / job->info.rate_hz : 0;
	bool silent = (double)(now_ns - job->last_ns) > fmax(SILENCE_NS, periods_ns);

	if (silent && !job->silent)
		report_warning("%s has stopped sending; waiting for it, which leaves a gap in t",
			       job->device.device);
	job->silent = silent;
	return !(silent && is_over(job, now_ns));
}

static int record_rows(struct job *job, int stop_fd)
{
	int device_fd = job->pair ? job->pair->fd : iio_reader_fd(job->reader);
	struct pollfd fds[] = { { stop_fd, POLLIN, 0 }, { device_fd, POLLIN, 0 } };
	bool shows_progress = isatty(STDERR_FILENO) && !isatty(fileno(job->stream));
	int64_t start_ns = monotonic_ns(), shown_ns = start_ns;

	while (!fds[0].revents) {
		int64_t now_ns;

		if (poll(fds, ARRAY_SIZE(fds), TICK_MS) < 0 && errno != EINTR)
			return fail("cannot wait for %s: %s", job->device.device, strerror(errno));
		if (!take_batch(job))
			break;
		now_ns = monotonic_ns();
		if (job->rows ? !watch_silence(job, now_ns) : now_ns - start_ns > FIRST_SAMPLE_NS)
			break;
		if (shows_progress && now_ns - shown_ns >= PROGRESS_NS) {
			shown_ns = now_ns;
			fprintf(stderr, "%" PRId64 " rows\r", job->rows);
			fflush(stderr);
		}
	}
	if (job->write_error)
		return fail("cannot write the recording: %s", strerror(job->write_error));
	if (!job->rows)
		return fail("%s gave no sample, so nothing was written; try 'plumbline doctor'",
			    job->device.device);
	return STATUS_OK;
}

static void summarize(const struct job *job)
{
	double length_s = (double)(job->last_ns - job->first_ns) / NS_PER_S;

	report("recorded %" PRId64 " rows in %.2f s (%.1f Hz)", job->rows, length_s,
	       length_s ? (double)(job->rows - 1) / length_s : 0);
	if (job->clipped_rows)
		report_warning("%" PRId64 " rows are at the end of the sensor's range; "
			       "give fuse --accel-range and --gyro-range",
			       job->clipped_rows);
	if (job->frozen_rows)
		report_warning("%" PRId64 " rows have frozen values; check the sensor",
			       job->frozen_rows);
	if (job->degraded_rows)
		report_warning("the device called %" PRId64 " rows degraded", job->degraded_rows);
}

static int record_to_output(struct job *job, int stop_fd)
{
	struct atomic_file output;
	int status = output_open(&output, job->output_path, NULL);

	if (status)
		return status;
	job->stream = output.stream;
	status = open_device(job);
	if (!status) {
		status = record_rows(job, stop_fd);
		close_device(job);
	}
	status = output_close(&output, job->output_path, status);
	if (!status)
		summarize(job);
	return status;
}

static int run(int argc, char **argv)
{
	struct job job = {
		.device = { .wanted = IMU_ALL, .access = IMU_ACCESS_STREAM },
		.output_path = "-",
		.rows_wanted = INT64_MAX,
	};
	int stop_fd, status = parse_arguments(&job, argc, argv);

	if (!status)
		status = pipeline_open(&job.pipeline, &job.check_options, NULL,
				       &(struct source){ .is_sensor = true });
	if (!status)
		status = stop_signal_open(&stop_fd);
	if (status)
		return status;
	/* When a pipe closes, the buffer must still be switched off. */
	signal(SIGPIPE, SIG_IGN);
	status = record_to_output(&job, stop_fd);
	close(stop_fd);
	return status;
}

const struct command record_command = {
	.name = "record",
	.summary = "record an IIO device as CSV",
	.usage = "plumbline record DEVICE [-o OUT.csv] [OPTION...]",
	.description =
		"Record an IIO device, given by name or label, as the CSV that 'plumbline fuse' and\n"
		"'plumbline calibrate' read: t (s), ax, ay, az (m/s2) and gx, gy, gz (rad/s), turned\n"
		"into forward-right-down axes. Temperature and the device's own angles are added\n"
		"where it has them. Ctrl-C ends the recording and keeps it.\n"
		"\n"
		"For an IMU that is two devices, give DEVICE as ACCEL+GYRO. The gyro sets the pace.\n"
		"\n"
		"An IIO buffer has one reader, so stop a daemon that uses the device, or record the\n"
		"device that the daemon publishes.\n",
	.options = options,
	.examples = "plumbline record boom -o lift.csv --duration 60 --wall-clock\n"
		    "plumbline record lsm6dso_accel+lsm6dso_gyro -o poses.csv\n"
		    "plumbline record bmi160 --rate 400 | plumbline fuse -\n",
	.run = run,
};
