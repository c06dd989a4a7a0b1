// SPDX-License-Identifier: MIT
#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli/command.h"
#include "cli/watch/lines.h"
#include "cli/watch/screen.h"
#include "os/iio_presence.h"
#include "os/monotonic.h"
#include "os/stop_signal.h"
#include "source/imu_body.h"

#define TICK_NS (NS_PER_S / GAUGE_POLL_HZ)
/* How long the first line waits for the first readings, so as not to call them stale. */
#define START_NS (2 * NS_PER_S)
#define SEARCH_PERIOD_NS (500 * NS_PER_MS)
/* A script with a misspelt name must come to an end. */
#define PATIENCE_NS (15 * NS_PER_S)

struct job {
	bool plain, wait;
	struct line_style style;
	double interval_s;
	int64_t lines_left;
	const char *uri;
	int stop_fd;
	int count;
	int64_t search_ns; /* when to look again for the devices that are not there */
	struct iio_reader *readers[GAUGES_MAX]; /* NULL for those, and for a machine */
	struct gauge gauges[GAUGES_MAX];
};

static const struct option_spec options[] = {
	{ "plain", NULL, "print lines, even on a terminal", OPT_FLAG(struct job, plain) },
	{ "json", NULL, "print lines, each a JSON object", OPT_FLAG(struct job, style.json),
	  OPT_GIVEN(struct job, plain) },
	{ "wall-clock", NULL, "print lines, each with the date and time of day",
	  OPT_FLAG(struct job, style.wall_clock), OPT_GIVEN(struct job, plain) },
	{ "interval", "SECONDS", "between lines, from 0.1 (default: 0.5)",
	  OPT_REAL(struct job, interval_s, 0.1, 86400), OPT_GIVEN(struct job, plain) },
	{ "count", "N", "stop after this many lines for each device",
	  OPT_INTEGER(struct job, lines_left, 1, INT64_MAX), OPT_GIVEN(struct job, plain),
	  .letter = 'n' },
	{ "wait", NULL, "when printing lines, do not give up on a device after 15 s",
	  OPT_FLAG(struct job, wait) },
	{ "uri", "URI", "the devices are on another host, as in ip:gateway",
	  OPT_TEXT(struct job, uri) },
	{ 0 },
};

static int parse_arguments(struct job *job, int argc, char **argv)
{
	job->interval_s = 0.5;
	job->lines_left = INT64_MAX;
	if (command_parse(&watch_command, argc, argv, job))
		return STATUS_BAD_INPUT;
	if (optind == argc || argc - optind > GAUGES_MAX)
		return bad_input("name 1 to %d IIO devices to watch; iio_info lists them",
				 GAUGES_MAX);
	for (; optind < argc; optind++)
		gauge_init(&job->gauges[job->count++], iio_device_argument(argv[optind]),
			   monotonic_ns());
	return STATUS_OK;
}

static bool is_open(const struct job *job, int index)
{
	return job->readers[index] || job->gauges[index].machine.context;
}

static bool was_seen(const struct job *job, int index)
{
	return job->readers[index] || job->gauges[index].is_machine;
}

static int open_device(struct job *job, int index)
{
	struct gauge *gauge = &job->gauges[index];
	const struct iio_reader_options device = {
		.device = gauge->name,
		.uri = job->uri,
		.poll_hz = GAUGE_POLL_HZ,
		.wanted = PLUMBLINE_CH_IIO & ~PLUMBLINE_CH_QUATERNION,
		.access = IMU_ACCESS_POLL,
	};

	if (machine_view_open(&gauge->machine, gauge->name, job->uri))
		gauge->is_machine = true;
	return gauge->is_machine ? STATUS_OK : iio_reader_open(&device, &job->readers[index]);
}

/* A sensor that goes away later is found again by its reader. */
static int open_devices(struct job *job)
{
	for (int i = 0; i < job->count; i++) {
		int status;

		if (is_open(job, i) || (!job->uri && !iio_is_present(job->gauges[i].name)))
			continue;
		status = open_device(job, i);
		if (status)
			return status;
	}
	job->search_ns = monotonic_ns() + SEARCH_PERIOD_NS;
	return STATUS_OK;
}

static void update_gauges(struct job *job)
{
	/* A device that has just appeared may not be readable yet. The error shows meanwhile. */
	if (monotonic_ns() >= job->search_ns && open_devices(job))
		job->search_ns = monotonic_ns() + 4 * SEARCH_PERIOD_NS;
	for (int i = 0; i < job->count; i++) {
		struct gauge *gauge = &job->gauges[i];

		if (job->readers[i])
			iio_reader_info(job->readers[i], &gauge->info);
		else if (is_open(job, i) && !machine_view_update(&gauge->machine))
			machine_view_close(&gauge->machine);
		gauge_update(gauge, monotonic_ns());
	}
}

/* Takes readings until @deadline_ns. Returns false if a signal asks to stop. */
static bool read_until(struct job *job, int64_t deadline_ns)
{
	struct pollfd fds[1 + GAUGES_MAX] = { { job->stop_fd, POLLIN, 0 } };
	int64_t now_ns = monotonic_ns();

	for (int i = 0; i < job->count; i++)
		fds[1 + i] = (struct pollfd){ job->readers[i] ? iio_reader_fd(job->readers[i]) : -1,
					      POLLIN, 0 };
	do {
		struct timespec wait = to_timespec(deadline_ns - earliest(now_ns, deadline_ns));
		struct imu_record record;

		if (ppoll(fds, 1 + job->count, &wait, NULL) > 0 && fds[0].revents)
			return false;
		for (int i = 0; i < job->count; i++)
			while (job->readers[i] && iio_reader_read(job->readers[i], &record))
				job->gauges[i].record = record;
		now_ns = monotonic_ns();
	} while (now_ns < deadline_ns);
	update_gauges(job);
	return true;
}

static bool await_first_readings(struct job *job)
{
	int64_t deadline_ns = monotonic_ns() + START_NS;
	int settled = 0;

	while (settled < job->count && monotonic_ns() < deadline_ns) {
		if (!read_until(job, monotonic_ns() + TICK_NS / 4))
			return false;
		settled = 0;
		for (int i = 0; i < job->count; i++)
			settled += !is_open(job, i) || gauge_is_live(&job->gauges[i]);
	}
	return true;
}

static int count_unseen(const struct job *job)
{
	int count = 0;

	for (int i = 0; i < job->count; i++)
		count += !was_seen(job, i);
	return count;
}

/* Opening one that is not there says so, and lists those that are. */
static int give_up_on_unseen(struct job *job)
{
	int status = STATUS_OK;

	for (int i = 0; i < job->count && !status && !job->wait; i++)
		if (!was_seen(job, i))
			status = open_device(job, i);
	return status;
}

static int print_lines(struct job *job)
{
	int64_t due_ns = monotonic_ns(), start_ns = due_ns;

	for (int i = 0; i < job->count && job->lines_left > 1; i++)
		if (!was_seen(job, i))
			report("waiting for the IIO device %s", job->gauges[i].name);
	while (read_until(job, due_ns)) {
		int64_t now_ns = monotonic_ns();

		for (int i = 0; i < job->count; i++)
			print_gauge_line(job->style, &job->gauges[i],
					 (double)(now_ns - start_ns) / NS_PER_S);
		if (fflush(stdout))
			return fail("cannot write to standard output: %s", strerror(errno));
		if (!--job->lines_left)
			return give_up_on_unseen(job);
		if (now_ns - start_ns > PATIENCE_NS && count_unseen(job) == job->count &&
		    give_up_on_unseen(job))
			return STATUS_BAD_INPUT;
		due_ns = next_tick(due_ns, llround(job->interval_s * NS_PER_S), now_ns);
	}
	return STATUS_OK;
}

/* False if there is no screen to be had. */
static bool show_screen(struct job *job)
{
#if HAVE_NCURSES
	struct watch_screen *screen = screen_open();

	if (!screen)
		return false;
	while (screen_draw(screen, job->gauges, job->count))
		if (!read_until(job, monotonic_ns() + TICK_NS))
			break;
	screen_close(screen);
	return true;
#else
	(void)job;
	report("this plumbline was built without ncurses; printing lines instead");
	return false;
#endif
}

static int watch(struct job *job)
{
	int status = open_devices(job);

	if (status || !await_first_readings(job))
		return status;
	if (!job->plain && isatty(STDOUT_FILENO) && show_screen(job))
		return STATUS_OK;
	return print_lines(job);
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
	if (!status)
		status = watch(job);
	for (int i = 0; i < job->count; i++) {
		if (job->readers[i])
			iio_reader_close(job->readers[i]);
		machine_view_close(&job->gauges[i].machine);
	}
	free(job);
	return status;
}

const struct command watch_command = {
	.name = "watch",
	.summary = "show the angles of IIO devices live",
	.usage = "plumbline watch DEVICE... [OPTION...]",
	.description =
		"Show the angles of IIO devices, given by name or label, as they change: with an\n"
		"artificial horizon, their history, rates and health. For a machine, show its joints\n"
		"and draw its arm from the side. Press q to quit. When piped, print one line for each\n"
		"device at each interval. A device that is not there yet is waited for.\n"
		"\n"
		"Health is alive, degraded, stale, fault or gone; with the last three no angle is\n"
		"shown. For a device without angles, 'static' marks the tilt of its acceleration,\n"
		"which is right only at rest. The device's buffer is left to other readers.\n",
	.options = options,
	.examples = "plumbline watch cab boom stick bucket\n"
		    "plumbline watch excavator\n"
		    "plumbline watch boom --json --wall-clock --count 1\n",
	.run = run,
};
