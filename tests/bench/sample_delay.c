// SPDX-License-Identifier: MIT
/*
 * Runs in the guest. Feeds samples to an IIO device and times each until its CAN
 * frame is on vcan0, in turns through the daemon, the daemon with --history, and a bare copy loop.
 * Then watches the daemon's private memory at 2 kHz, with the history on. In a guest whose clock
 * counts instructions, it gives the delays in those, judges them, and leaves the memory out.
 */
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <limits.h>
#include <linux/sockios.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "os/can_socket.h"
#include "os/monotonic.h"
#include "daemon/publish.h"
#include "os/report.h"

#define ROUNDS 4
#define SAMPLES_PER_ROUND 1000
#define SAMPLES (ROUNDS * SAMPLES_PER_ROUND)
#define RATIO_MAX 1.5
#define HISTORY_RATIO_MAX 1.1
#define DELAY_PERIOD_NS (2 * NS_PER_MS)
#define FAST_PERIOD_NS (500 * NS_PER_US)
#define DATA_ID 0x28a /* TPDO2 of node 10: acceleration */

static struct publisher feed;
static char device[PATH_MAX];
static int bus;
static int64_t next_sample_ns;
static double ns_per_instruction; /* 0 if the guest's clock is the host's */

static void check(bool good, const char *what)
{
	if (!good)
		exit(fail("%s (%s)", what, strerror(errno)));
}

static FILE *open_attribute(const char *name, const char *mode)
{
	char path[2 * PATH_MAX];
	FILE *file;

	snprintf(path, sizeof(path), "%s/%s", device, name);
	file = fopen(path, mode);
	check(file, path);
	return file;
}

static void set_attribute(const char *name, const char *value)
{
	FILE *file = open_attribute(name, "w");

	check(fputs(value, file) >= 0 && !fclose(file), name);
}

static void create_source(void)
{
	glob_t found;

	check(!publisher_open(&feed, "source"), "no source");
	check(!glob("/sys/class/misc/plumbline-feed/iio:device*", 0, NULL, &found), "no device");
	snprintf(device, sizeof(device), "%s", found.gl_pathv[0]);
	globfree(&found);
}

/* Each sample differs from the last, so that a TPDO sent on change follows each. */
static int64_t feed_sample(int64_t period_ns)
{
	static unsigned int count;
	double wobble = ++count % 2 ? 1 : -1;
	struct timespec due = to_timespec(next_sample_ns), now;
	struct pl_estimate estimate = {
		.attitude.w = 1,
		.accel_mps2 = { 0.02 * wobble, 0.001 * wobble, -GRAVITY_MPS2 + 0.001 * wobble },
		.rate_radps = { 1e-4 * wobble, 1e-4 * wobble, 1e-4 * wobble },
		.state = PL_STATE_GOOD,
	};

	clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &due, NULL);
	estimate.time_ns = monotonic_ns();
	next_sample_ns = next_tick(next_sample_ns, period_ns, estimate.time_ns);
	clock_gettime(CLOCK_REALTIME, &now);
	publisher_write(&feed, &estimate, &(struct pl_sample){ .flags = PL_SAMPLE_HAS_TEMP });
	return now.tv_sec * NS_PER_S + now.tv_nsec;
}

static bool await_frame(canid_t id, int64_t wait_ns)
{
	int64_t deadline_ns = monotonic_ns() + wait_ns;
	struct can_frame frame;

	while (can_socket_receive(bus, &frame, deadline_ns) > 0)
		if (frame.can_id == id)
			return true;
	return false;
}

/* Returns -1 if no frame came. The kernel stamps the frame, so our waking up is not counted. */
static int64_t time_sample(void)
{
	struct timespec stamp;
	int64_t start_ns;

	while (await_frame(DATA_ID, 0))
		continue;
	start_ns = feed_sample(DELAY_PERIOD_NS);
	if (!await_frame(DATA_ID, 20 * NS_PER_MS) || ioctl(bus, SIOCGSTAMPNS, &stamp))
		return -1;
	return stamp.tv_sec * NS_PER_S + stamp.tv_nsec - start_ns;
}

static void send_frame(canid_t id, const char *data, uint8_t length)
{
	struct can_frame frame = { .can_id = id, .len = length };

	memcpy(frame.data, data, length);
	check(!can_socket_send(bus, &frame), "cannot send");
}

static pid_t start_daemon(bool publish, bool history)
{
	pid_t pid = fork();

	check(pid >= 0, "fork");
	if (!pid) {
		execlp("plumbline", "plumbline", "serve", "--source", "iio:source", "--as",
		       "cia410", "--can", "vcan0", "--state", "/run/bench-state", "--history",
		       history ? "2M" : "off", publish ? "--publish" : NULL, "fused", NULL);
		_exit(127);
	}
	for (int tries = 0; !await_frame(0x70a, NS_PER_MS); tries++) {
		check(tries < 30000, "the daemon did not start");
		feed_sample(DELAY_PERIOD_NS);
	}
	/* TPDO2 on each change, and then operational. */
	send_frame(0x60a, "\x2f\x01\x18\x02\xfe\0\0", 8);
	check(await_frame(0x58a, 10 * NS_PER_S), "no SDO answer");
	send_frame(0, "\x01\x0a", 2);
	return pid;
}

static pid_t start_copy_loop(void)
{
	struct can_frame frame = { .can_id = DATA_ID, .len = 8 };
	char path[PATH_MAX], scan[256];
	pid_t pid = fork();
	int input, output;

	check(pid >= 0, "fork");
	if (pid)
		return pid;

	set_attribute("buffer/enable", "0");
	set_attribute("scan_elements/in_accel_x_en", "1");
	set_attribute("buffer/watermark", "1");
	set_attribute("buffer/enable", "1");
	snprintf(path, sizeof(path), "/dev%s", strrchr(device, '/'));
	input = open(path, O_RDONLY);
	check(!can_socket_open("vcan0", 0, &output), "vcan0");
	while (read(input, scan, sizeof(scan)) > 0) {
		memcpy(frame.data, scan, sizeof(frame.data));
		can_socket_send(output, &frame);
	}
	_exit(1);
}

static void stop(pid_t pid)
{
	kill(pid, SIGTERM);
	waitpid(pid, NULL, 0);
	set_attribute("buffer/enable", "0");
}

/* A sample with no frame counts as the slowest there is. */
static void time_round(pid_t pid, int64_t *delays_ns)
{
	for (int answered = 0, tries = 0; answered < 1000; tries++) {
		check(tries < 5000, "no data frames");
		answered += time_sample() >= 0;
	}
	for (int i = 0; i < SAMPLES_PER_ROUND; i++) {
		int64_t delay_ns = time_sample();

		delays_ns[i] = delay_ns < 0 ? NS_PER_S : delay_ns;
	}
	stop(pid);
}

static int compare(const void *a, const void *b)
{
	return (*(const int64_t *)a > *(const int64_t *)b) -
	       (*(const int64_t *)a < *(const int64_t *)b);
}

/* Returns false for a miss. Time in emulation varies too much to be judged. */
static bool print_ratio(const char *what, int64_t delay_ns, int64_t other_ns, double limit)
{
	double unit_ns = ns_per_instruction ? ns_per_instruction : NS_PER_US;
	double ratio = (double)delay_ns / (double)other_ns;
	bool judged = ns_per_instruction && limit;

	printf("%s: %.0f beside %.0f %s, ratio %.2f", what, (double)delay_ns / unit_ns,
	       (double)other_ns / unit_ns, ns_per_instruction ? "instructions" : "us", ratio);
	if (judged)
		printf(" (target: %g) %s", limit, ratio <= limit ? "ok" : "MISSED");
	putchar('\n');
	return !judged || ratio <= limit;
}

/* A count of instructions needs only one round. */
static bool measure_delay(void)
{
	static int64_t daemon_ns[SAMPLES], history_ns[SAMPLES], copy_ns[SAMPLES];
	size_t count = ns_per_instruction ? SAMPLES_PER_ROUND : SAMPLES;
	size_t median = count / 2, tail = count * 99 / 100;
	bool good;

	for (size_t done = 0; done < count; done += SAMPLES_PER_ROUND) {
		time_round(start_daemon(false, false), &daemon_ns[done]);
		time_round(start_daemon(false, true), &history_ns[done]);
		time_round(start_copy_loop(), &copy_ns[done]);
	}
	qsort(daemon_ns, count, sizeof(int64_t), compare);
	qsort(history_ns, count, sizeof(int64_t), compare);
	qsort(copy_ns, count, sizeof(int64_t), compare);
	good = print_ratio("sample to CAN frame, daemon beside copy loop, median",
			   daemon_ns[median], copy_ns[median], RATIO_MAX);
	print_ratio("the same, 99th percentile", daemon_ns[tail], copy_ns[tail], 0);
	return print_ratio("with --history beside without, median", history_ns[median],
			   daemon_ns[median], HISTORY_RATIO_MAX) &&
	       good;
}

static long memory_kib(pid_t pid, const char *kind)
{
	char line[256];
	long total = 0;
	FILE *file;

	snprintf(line, sizeof(line), "/proc/%d/smaps_rollup", pid);
	file = fopen(line, "r");
	check(file, "the daemon has gone");
	while (fgets(line, sizeof(line), file))
		if (!strncmp(line, kind, strlen(kind)))
			total += strtol(strchr(line, ':') + 1, NULL, 10);
	fclose(file);
	return total;
}

/* Returns the rate at which frames came. */
static double feed_fast(int seconds)
{
	int64_t end_ns = monotonic_ns() + seconds * NS_PER_S;
	int frames = 0;

	while (monotonic_ns() < end_ns) {
		feed_sample(FAST_PERIOD_NS);
		while (await_frame(DATA_ID, 0))
			frames++;
	}
	return (double)frames / seconds;
}

static bool measure_memory(void)
{
	pid_t pid = start_daemon(true, true);
	long before_kib, after_kib, code_kib;
	double rate_hz;
	bool good;

	feed_fast(10);
	before_kib = memory_kib(pid, "Private_Dirty");
	rate_hz = feed_fast(30);
	after_kib = memory_kib(pid, "Private_Dirty");
	/* Code counts as private for as long as no other process maps the same file. */
	code_kib = memory_kib(pid, "Private_Clean");
	stop(pid);

	good = after_kib < 4096 && after_kib <= before_kib && rate_hz > 0;
	printf("private memory at 2 kHz with --history (%.0f frames/s): %ld KiB, 30 s later %ld KiB (target: under 4096, no growth) %s\n",
	       rate_hz, before_kib, after_kib, good ? "ok" : "MISSED");
	printf("besides, clean pages of files that nothing else has mapped: %ld KiB\n", code_kib);
	return good;
}

int main(void)
{
	const char *counting = getenv("PLUMBLINE_NS_PER_INSTRUCTION");
	struct timespec unused;
	bool good;

	ns_per_instruction = counting ? strtod(counting, NULL) : 0;
	check(!can_socket_open("vcan0", 0, &bus), "vcan0");
	/* The first request turns stamping on. */
	ioctl(bus, SIOCGSTAMPNS, &unused);
	create_source();
	setlinebuf(stdout);
	good = measure_delay();
	return !(counting ? good : measure_memory());
}
