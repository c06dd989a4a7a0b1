// SPDX-License-Identifier: MIT
#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli/command.h"
#include "cli/watch/screen.h"
#include "os/monotonic.h"
#include "os/stop_signal.h"
#include "source/imu_body.h"

#define TICK_NS (NS_PER_S / GAUGE_POLL_HZ)
/* How long the first line waits for the first readings, so as not to call them stale. */
#define START_NS (2 * NS_PER_S)

static const char help[] =
	"Usage: plumbline watch DEVICE... [OPTION...]\n"
	"\n"
	"Show the angles of IIO devices, given by name or label, as they change: with an\n"
	"artificial horizon, their history, rates and health. Press q to quit. When piped,\n"
	"print one line for each device at each interval.\n"
	"\n"
	"Health is alive, degraded, stale, fault or gone; with the last three no angle is\n"
	"shown. For a device without angles, 'static' marks the tilt of its acceleration,\n"
	"which is right only at rest. The device's buffer is left to other readers.\n"
	"\n"
	"Options:\n"
	"  --plain             print lines, even on a terminal\n"
	"  --json              print lines, each a JSON object\n"
	"  --interval SECONDS  between lines, from 0.1 (default: 0.5)\n"
	"  -n, --count N       stop after this many lines for each device\n"
	"  --uri URI           a libiio context on another host, such as ip:gateway\n"
	"\n"
	"Examples:\n"
	"  plumbline watch boom stick bucket\n"
	"  plumbline watch boom --json --count 1\n";

enum {
	OPTION_PLAIN = 256,
	OPTION_JSON,
	OPTION_INTERVAL,
	OPTION_URI
};

static const struct option options[] = {
	{ "plain", no_argument, NULL, OPTION_PLAIN },
	{ "json", no_argument, NULL, OPTION_JSON },
	{ "interval", required_argument, NULL, OPTION_INTERVAL },
	{ "count", required_argument, NULL, 'n' },
	{ "uri", required_argument, NULL, OPTION_URI },
	{ 0 },
};

struct job {
	bool plain, json;
	double interval_s;
	int64_t lines_left;
	const char *uri;
	int stop_fd;
	int count;
	struct iio_reader *readers[GAUGES_MAX];
	struct gauge gauges[GAUGES_MAX];
};

static int take_option(struct job *job, int option)
{
	switch (option) {
	case OPTION_JSON:
		job->json = true;
		return STATUS_OK;
	case OPTION_PLAIN:
		job->plain = true;
		return STATUS_OK;
	case OPTION_INTERVAL:
		job->plain = true;
		return option_real("--interval", optarg, 0.1, 86400, &job->interval_s);
	case 'n':
		job->plain = true;
		return option_integer("--count", optarg, 1, INT64_MAX, &job->lines_left);
	case OPTION_URI:
		job->uri = optarg;
		return STATUS_OK;
	default:
		return STATUS_BAD_INPUT;
	}
}

static int parse_arguments(struct job *job, int argc, char **argv)
{
	int option;

	job->interval_s = 0.5;
	job->lines_left = INT64_MAX;
	while ((option = next_option(argc, argv, "n:", options)) != -1)
		if (take_option(job, option))
			return STATUS_BAD_INPUT;
	if (optind == argc || argc - optind > GAUGES_MAX)
		return bad_input("name 1 to %d IIO devices to watch; iio_info lists them",
				 GAUGES_MAX);
	return STATUS_OK;
}

static int open_device(struct job *job, const char *name)
{
	const struct iio_reader_options device = {
		.device = name,
		.uri = job->uri,
		.poll_hz = GAUGE_POLL_HZ,
		.wanted = IMU_ALL & ~IMU_QUAT,
		.access = IMU_ACCESS_POLL,
	};
	int status = iio_reader_open(&device, &job->readers[job->count]);

	if (!status)
		gauge_init(&job->gauges[job->count++], name, monotonic_ns());
	return status;
}

/* Takes readings until @deadline_ns. Returns false if a signal asks to stop. */
static bool read_until(struct job *job, int64_t deadline_ns)
{
	struct pollfd fds[1 + GAUGES_MAX] = { { job->stop_fd, POLLIN, 0 } };
	int64_t now_ns = monotonic_ns();

	for (int i = 0; i < job->count; i++)
		fds[1 + i] = (struct pollfd){ iio_reader_fd(job->readers[i]), POLLIN, 0 };
	do {
		struct timespec wait = to_timespec(deadline_ns - earliest(now_ns, deadline_ns));
		struct imu_record record;

		if (ppoll(fds, 1 + job->count, &wait, NULL) > 0 && fds[0].revents)
			return false;
		for (int i = 0; i < job->count; i++)
			while (iio_reader_read(job->readers[i], &record))
				job->gauges[i].record = record;
		now_ns = monotonic_ns();
	} while (now_ns < deadline_ns);

	for (int i = 0; i < job->count; i++) {
		iio_reader_info(job->readers[i], &job->gauges[i].info);
		gauge_update(&job->gauges[i], monotonic_ns());
	}
	return true;
}

static bool await_first_readings(struct job *job)
{
	int64_t deadline_ns = monotonic_ns() + START_NS;
	int live = 0;

	while (live < job->count && monotonic_ns() < deadline_ns) {
		if (!read_until(job, monotonic_ns() + TICK_NS / 4))
			return false;
		live = 0;
		for (int i = 0; i < job->count; i++)
			live += gauge_is_live(&job->gauges[i]);
	}
	return true;
}

static void print_value(const struct job *job, const char *name, double value)
{
	printf(job->json ? ", \"%s\": " : " %s=", name);
	if (isfinite(value))
		printf("%.3f", fabs(value) < 0.0005 ? 0 : value);
	else
		fputs(job->json ? "null" : "-", stdout);
}

static void print_line(const struct job *job, const struct gauge *gauge, double time_s)
{
	static const char *const angles[] = { "roll", "pitch", "yaw" };
	static const char *const turns[] = { "rate_x", "rate_y", "rate_z" };
	bool has_rate = gauge_is_live(gauge) && gauge->info.device_rate_hz;

	if (job->json) {
		fputs("{\"device\": ", stdout);
		print_json_string(stdout, gauge->name);
	} else {
		print_escaped(stdout, gauge->name);
	}
	print_value(job, "t", time_s);
	printf(job->json ? ", \"health\": \"%s\"" : " health=%s", gauge->health);
	for (int axis = 0; axis < 3; axis++)
		print_value(job, angles[axis], gauge->angle_deg[axis]);
	for (int axis = 0; axis < 3; axis++)
		print_value(job, turns[axis], gauge->turn_dps[axis]);
	print_value(job, "hz", has_rate ? gauge->info.device_rate_hz : NAN);
	if (job->json)
		printf(", \"static\": %s}\n", gauge->from_accel ? "true" : "false");
	else
		puts(gauge->from_accel ? " static" : "");
}

static int print_lines(struct job *job)
{
	int64_t due_ns = monotonic_ns(), start_ns = due_ns;

	while (read_until(job, due_ns)) {
		int64_t now_ns = monotonic_ns();

		for (int i = 0; i < job->count; i++)
			print_line(job, &job->gauges[i], (double)(now_ns - start_ns) / NS_PER_S);
		if (fflush(stdout))
			return fail("cannot write to standard output: %s", strerror(errno));
		if (!--job->lines_left)
			break;
		due_ns = next_tick(due_ns, llround(job->interval_s * NS_PER_S), now_ns);
	}
	return STATUS_OK;
}

static int watch(struct job *job)
{
	struct watch_screen *screen = NULL;

	if (!await_first_readings(job))
		return STATUS_OK;
	if (!job->plain && !job->json && isatty(STDOUT_FILENO))
		screen = screen_open();
	if (!screen)
		return print_lines(job);
	while (screen_draw(screen, job->gauges, job->count))
		if (!read_until(job, monotonic_ns() + TICK_NS))
			break;
	screen_close(screen);
	return STATUS_OK;
}

static int run(int argc, char **argv)
{
	struct job *job = calloc(1, sizeof(*job));
	int status;

	if (!job)
		return fail("out of memory");
	status = parse_arguments(job, argc, argv);
	if (!status)
		status = stop_signal_open(&job->stop_fd);
	for (int i = optind; i < argc && !status; i++)
		status = open_device(job, iio_device_argument(argv[i]));
	if (!status)
		status = watch(job);
	while (job->count--)
		iio_reader_close(job->readers[job->count]);
	free(job);
	return status;
}

const struct command watch_command = {
	.name = "watch",
	.summary = "show the angles of IIO devices live",
	.help = help,
	.run = run,
};
