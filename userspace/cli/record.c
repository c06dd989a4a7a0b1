// SPDX-License-Identifier: MIT
#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/command.h"
#include "cli/output.h"
#include "cli/device_recorder.h"
#include "os/monotonic.h"
#include "os/stop_signal.h"
#include "source/imu_body.h"

#define DEVICES_MAX 16
#define TICK_MS 100
#define FIRST_SAMPLE_NS (15 * NS_PER_S)
#define PROGRESS_NS NS_PER_S

struct job {
	struct record_options options;
	const char *output_path;
	int count, opened;
	struct recorder recorders[DEVICES_MAX];
	struct atomic_file files[DEVICES_MAX];
	char paths[DEVICES_MAX][PATH_MAX];
};

static const struct option_spec options[] = {
	{ "output", "FILE",
	  "write here when the recording ends (default: standard output); for several devices, "
	  "a directory",
	  OPT_TEXT(struct job, output_path), .letter = 'o' },
	{ "duration", "SECONDS", "stop after this time",
	  OPT_REAL(struct job, options.duration_s, 0.001, 1e8) },
	{ "samples", "N", "stop after this many rows",
	  OPT_INTEGER(struct job, options.rows_wanted, 1, INT64_MAX), .letter = 'n' },
	{ "wall-clock", NULL, "add the column wall_clock: each row's date and time of day",
	  OPT_FLAG(struct job, options.wall_clock) },
	{ OPT_GROUP(struct job, options.source, iio_option_table) },
	{ OPT_GROUP(struct job, options.check, check_option_table) },
	{ 0 },
};

static int add_device(struct job *job, int index, const char *name)
{
	bool many = job->count > 1;
	char *path = job->paths[index];

	job->recorders[index] =
		(struct recorder){ .options = &job->options, .name = name, .is_one_of_many = many };
	if (many && strchr(name, '/'))
		return bad_input("'%s' cannot be part of a file's name; give the device's id",
				 name);
	if ((many ? snprintf(path, PATH_MAX, "%s/%s.csv", job->output_path, name) :
		    snprintf(path, PATH_MAX, "%s", job->output_path)) >= PATH_MAX)
		return bad_input("the path of the output is too long");
	for (int i = 0; i < index; i++)
		if (!strcmp(path, job->paths[i]))
			return bad_input("'%s' is named twice", name);
	return STATUS_OK;
}

static int parse_arguments(struct job *job, int argc, char **argv)
{
	job->output_path = "-";
	job->options.rows_wanted = INT64_MAX;
	if (command_parse(&record_command, argc, argv, job))
		return STATUS_BAD_INPUT;
	job->count = argc - optind;
	if (job->count < 1 || job->count > DEVICES_MAX)
		return bad_input(
			"name 1 to %d IIO devices to record; see 'plumbline record --help'",
			DEVICES_MAX);
	if (job->count > 1 && !strcmp(job->output_path, "-"))
		return bad_input("each device gets a file of its own: name a directory with -o");
	for (int i = 0; i < job->count; i++)
		if (add_device(job, i, iio_device_argument(argv[optind + i])))
			return STATUS_BAD_INPUT;
	return STATUS_OK;
}

static int open_all(struct job *job)
{
	int status = STATUS_OK;

	if (job->count > 1 && mkdir(job->output_path, 0777) && errno != EEXIST)
		return bad_input("cannot make the directory '%s': %s", job->output_path,
				 strerror(errno));
	while (!status && job->opened < job->count) {
		int i = job->opened;

		status = output_open(&job->files[i], job->paths[i], NULL);
		if (status)
			break;
		job->opened++;
		job->recorders[i].stream = job->files[i].stream;
		status = recorder_open(&job->recorders[i]);
	}
	return status;
}

static bool goes_on(struct recorder *recorder, int64_t start_ns)
{
	if (!recorder_take(recorder))
		return false;
	return recorder->rows ? recorder_watch_silence(recorder, monotonic_ns()) :
				monotonic_ns() - start_ns <= FIRST_SAMPLE_NS;
}

static int record_rows(struct job *job, int stop_fd)
{
	struct pollfd fds[1 + DEVICES_MAX] = { { stop_fd, POLLIN, 0 } };
	bool shows_progress = isatty(STDERR_FILENO) && !isatty(fileno(job->files[0].stream));
	int64_t start_ns = monotonic_ns(), shown_ns = start_ns;
	int running = job->count;

	for (int i = 0; i < job->count; i++) {
		job->recorders[i].origin_ns = start_ns;
		fds[1 + i] = (struct pollfd){ recorder_fd(&job->recorders[i]), POLLIN, 0 };
	}
	while (running && !fds[0].revents) {
		int64_t rows = 0;

		if (poll(fds, 1 + (nfds_t)job->count, TICK_MS) < 0 && errno != EINTR)
			return fail("cannot wait for samples: %s", strerror(errno));
		for (int i = 0; i < job->count; i++) {
			if (fds[1 + i].fd >= 0 && !goes_on(&job->recorders[i], start_ns)) {
				fds[1 + i].fd = -1;
				running--;
			}
			rows += job->recorders[i].rows;
		}
		if (shows_progress && monotonic_ns() - shown_ns >= PROGRESS_NS) {
			shown_ns = monotonic_ns();
			fprintf(stderr, "%" PRId64 " rows\r", rows);
			fflush(stderr);
		}
	}
	return STATUS_OK;
}

/* One device's failure does not cost the others their files. */
static int finish(struct job *job, int index, int status)
{
	struct recorder *recorder = &job->recorders[index];
	char cause[512] = "";

	if (!status && !recorder->rows)
		recorder_explain(recorder, cause, sizeof(cause));
	recorder_close(recorder);
	if (!status && recorder->write_error)
		status = fail("cannot write the recording: %s", strerror(recorder->write_error));
	if (!status && !recorder->rows)
		status = fail("%s gave no sample, so nothing was written; %s", recorder->name,
			      cause[0] ? cause : "try 'plumbline doctor'");
	status = output_close(&job->files[index], job->paths[index], status);
	if (!status)
		recorder_summarize(recorder);
	return status;
}

static int record(struct job *job, int stop_fd)
{
	int status = open_all(job), result;

	if (!status)
		status = record_rows(job, stop_fd);
	result = status;
	for (int i = 0; i < job->opened; i++)
		if (finish(job, i, status) && !result)
			result = STATUS_FAILED;
	return result;
}

static int run(int argc, char **argv)
{
	struct job *job = calloc(1, sizeof(*job));
	int stop_fd, status;

	if (!job)
		return fail("out of memory");
	status = parse_arguments(job, argc, argv);
	if (!status)
		status = stop_signal_open(&stop_fd);
	if (!status) {
		/* When a pipe closes, the buffer must still be switched off. */
		signal(SIGPIPE, SIG_IGN);
		status = record(job, stop_fd);
		close(stop_fd);
	}
	free(job);
	return status;
}

const struct command record_command = {
	.name = "record",
	.summary = "record IIO devices as CSV",
	.usage = "plumbline record DEVICE [-o OUT.csv] [OPTION...]\n"
		 "plumbline record DEVICE DEVICE... -o DIR [OPTION...]",
	.description =
		"Record an IIO device, given by name or label, as the CSV that 'plumbline fuse' and\n"
		"'plumbline calibrate' read: t (s), ax, ay, az (m/s2) and gx, gy, gz (rad/s), turned\n"
		"into forward-right-down axes. Temperature and the device's own angles are added\n"
		"where it has them, in the same axes. Ctrl-C ends the recording and keeps it.\n"
		"\n"
		"For an IMU that is two devices, give DEVICE as ACCEL+GYRO. The gyro sets the pace.\n"
		"\n"
		"Several devices are written to DIR/DEVICE.csv, with one clock, for 'fuse --config'.\n"
		"\n"
		"An IIO buffer has one reader, so stop a daemon that uses the device, or record the\n"
		"device that the daemon publishes.\n",
	.options = options,
	.examples = "plumbline record boom -o lift.csv --duration 60 --wall-clock\n"
		    "plumbline record lsm6dso_accel+lsm6dso_gyro -o poses.csv\n"
		    "plumbline record cab boom stick bucket -o digging\n"
		    "plumbline record bmi160 --rate 400 | plumbline fuse -\n",
	.run = run,
};
