// SPDX-License-Identifier: GPL-2.0-only
/*
 * Fails each allocation in turn: the first, then the second, until an attempt needs no more. What
 * fails must say so and leave nothing behind, and what succeeds must work.
 *
 * iio_device_register() makes hundreds of allocations, at seconds per attempt, and they all reach
 * the driver as one error. They are left to a second pass, which takes a sample.
 */
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <limits.h>

#include "kselftest_harness.h"
#include "lib/emulated_imu.h"
#include "lib/feeding.h"
#include "lib/node.h"
#include "lib/stream.h"

#define SWEEP_SECONDS 3600
#define FAILSLAB "/sys/kernel/debug/failslab/"
#define MAX_TASKS 64
#define REGISTRATION_STEP 101

/* The "fail-nth" files of the tasks that are to run out of memory. */
struct victims {
	int fds[MAX_TASKS];
	int count;
};

static void add_victim(struct victims *victims, const char *task)
{
	char path[64];

	snprintf(path, sizeof(path), "%s/fail-nth", task);
	if (victims->count < MAX_TASKS)
		victims->fds[victims->count++] = open(path, O_RDWR);
}

static void arm(const struct victims *victims, int nth)
{
	char text[16];
	int length = snprintf(text, sizeof(text), "%d", nth);

	for (int i = 0; i < victims->count; i++)
		pwrite(victims->fds[i], text, length, 0);
}

static bool has_struck(const struct victims *victims)
{
	for (int i = 0; i < victims->count; i++) {
		char digit;

		if (pread(victims->fds[i], &digit, 1, 0) == 1 && digit == '0')
			return true;
	}
	return false;
}

/* Returns whether an allocation failed. */
static bool disarm(struct victims *victims)
{
	bool struck = has_struck(victims);

	arm(victims, 0);
	while (victims->count)
		close(victims->fds[--victims->count]);
	return struck;
}

static void arm_this_thread(struct victims *victims, int nth)
{
	add_victim(victims, "/proc/thread-self");
	arm(victims, nth);
}

/* Any of the unbound workers may be the one that connects a sensor. */
static void arm_workers(struct victims *victims, int nth)
{
	glob_t tasks;

	glob("/proc/[0-9]*", GLOB_NOSORT, NULL, &tasks);
	for (size_t i = 0; i < tasks.gl_pathc; i++) {
		char path[64], name[64];

		snprintf(path, sizeof(path), "%s/comm", tasks.gl_pathv[i]);
		if (!file_read(path, name, sizeof(name)) && strstr(name, "kworker/u") == name)
			add_victim(victims, tasks.gl_pathv[i]);
	}
	globfree(&tasks);
	arm(victims, nth);
}

struct sweep {
	/* The code of iio_device_register(). */
	unsigned long start, end;
	/* The allocation to fail next, or 0 at the end. */
	int nth, step, attempts;
};

static bool find_registration(struct sweep *sweep)
{
	char symbols[256];

	if (shell_output(symbols, sizeof(symbols),
			 "grep -m 1 -A 1 ' __iio_device_register$' /proc/kallsyms"))
		return false;
	sweep->start = strtoul(symbols, NULL, 16);
	sweep->end = strtoul(strchr(symbols, '\n'), NULL, 16);
	return sweep->start && sweep->end > sweep->start;
}

/* @filter is "require" or "reject": of allocations that have this code among their callers. */
static void filter_callers(const char *filter, unsigned long start, unsigned long end)
{
	if (shell("cd " FAILSLAB " && echo %lu >%s-start && echo %lu >%s-end", start, filter, end,
		  filter))
		abort();
}

static void sweep_start(struct sweep *sweep)
{
	filter_callers("require", 0, ULONG_MAX);
	filter_callers("reject", sweep->start, sweep->end);
	sweep->nth = 1;
	sweep->step = 1;
}

static void sweep_advance(struct sweep *sweep, bool struck)
{
	sweep->attempts++;
	if (struck) {
		sweep->nth += sweep->step;
	} else if (sweep->step == 1) {
		filter_callers("require", sweep->start, sweep->end);
		filter_callers("reject", 0, 0);
		sweep->nth = 1;
		sweep->step = REGISTRATION_STEP;
	} else {
		sweep->nth = 0;
	}
}

FIXTURE(no_memory)
{
	struct victims victims;
	struct sweep sweep;
	struct node node;
	int bus, refusals;
};

FIXTURE_SETUP(no_memory)
{
	if (access(FAILSLAB, F_OK))
		SKIP(return, "this kernel has no fault injection");
	ASSERT_EQ(0, file_write(FAILSLAB "ignore-gfp-wait", "N"));
	ASSERT_EQ(0, file_write(FAILSLAB "verbose", "0"));
	/* Not the caches of the checkers, nor those of the system calls around the driver. */
	ASSERT_EQ(0, file_write(FAILSLAB "cache-filter", "Y"));
	ASSERT_EQ(0, shell("cd /sys/kernel/slab && for cache in kmalloc-* skbuff_*; do "
			   "echo 1 >$cache/failslab || exit; done"));
	ASSERT_TRUE(find_registration(&self->sweep));
	self->bus = bus_open("vcan0");
	ASSERT_GE(self->bus, 0);
}

FIXTURE_TEARDOWN(no_memory)
{
	disarm(&self->victims);
	TH_LOG("%d attempts, %d refused", self->sweep.attempts, self->refusals);
	sensor_remove_all();
	node_stop(&self->node);
	feed_remove("s");
	imu_unplug();
}

/* @frames, up to a NULL, make the sensor read @value. */
static const struct sensor {
	const char *settings, *frames[3], *channel;
	double value;
} sensors[] = {
	{ "protocol=canopen address=17 model=sq-gix", { "291#E803170018FC" }, "accel_x", 9.80665 },
	{ "protocol=j1939 address=128 model=j1939-ssi2",
	  { "0CF02980#00008200407A000A" },
	  "incli_y",
	  10 },
	{ "protocol=gemac address=0x300 model=gemac-can",
	  { "301#0C03001000000000", "301#0E03000000000000" },
	  "accel_x",
	  9.80665 },
};

static int add_passive(const struct sensor *sensor)
{
	return sensor_add("s", "interface=vcan0 passive=1 %s", sensor->settings);
}

static bool reads_rightly(int bus, const struct sensor *sensor)
{
	for (const char *const *frame = sensor->frames; *frame; frame++)
		bus_send(bus, "%s", *frame);
	return device_near("s", sensor->channel, sensor->value, 1e-3);
}

/* With a model given, the task that enables the sensor also registers its IIO device. */
TEST_F_TIMEOUT(no_memory, attaching, SWEEP_SECONDS)
{
	struct sweep *sweep = &self->sweep;
	bool struck = true;

	for (size_t i = 0; i < ARRAY_SIZE(sensors); i++) {
		for (sweep_start(sweep); sweep->nth; sweep_advance(sweep, struck)) {
			int error;

			arm_this_thread(&self->victims, sweep->nth);
			error = add_passive(&sensors[i]);
			struck = disarm(&self->victims);
			self->refusals += error != 0;
			ASSERT_TRUE(struck || !error);
			ASSERT_EQ(!error, device_number("s") >= 0);
			ASSERT_TRUE(error || EVENTUALLY(reads_rightly(self->bus, &sensors[i])));
			sensor_remove_all();
		}
	}
	EXPECT_GT(self->refusals, 15);
}

/* Without a model a worker does all: it asks the sensor, registers the device and sends SYNC. */
TEST_F_TIMEOUT(no_memory, connecting, SWEEP_SECONDS)
{
	struct sweep *sweep = &self->sweep;
	bool struck = true;

	node_init_inclinometer(&self->node, 10);
	node_set_tpdo(&self->node, 0, 1, 0, MAPPING(0x60100010, 0x60200010));
	ASSERT_EQ(0, node_start(&self->node, "vcan0"));
	for (sweep_start(sweep); sweep->nth; sweep_advance(sweep, struck)) {
		arm_workers(&self->victims, sweep->nth);
		ASSERT_EQ(0, sensor_add("s", "interface=vcan0 protocol=canopen address=10"));
		ASSERT_TRUE(EVENTUALLY(has_struck(&self->victims) ||
				       sensor_status_is("s", "connected")));
		struck = disarm(&self->victims);
		self->refusals += !sensor_status_is("s", "connected");
		/* The driver tries again after a second, which is too long to wait each time. */
		if (sweep->nth % 8 == 1 || !struck)
			ASSERT_TRUE(EVENTUALLY(device_near("s", "incli_y", -12.34, 1e-6)));
		ASSERT_EQ(0, sensor_remove("s"));
	}
	EXPECT_GT(self->refusals, 15);
}

TEST_F_TIMEOUT(no_memory, starting_a_buffer, SWEEP_SECONDS)
{
	struct sweep *sweep = &self->sweep;
	struct stream stream;
	char path[DEVICE_PATH_SIZE];
	bool struck = true;

	ASSERT_EQ(0, add_passive(&sensors[0]));
	ASSERT_EQ(0, stream_open(&stream, "s", "accel_x", 1));
	ASSERT_EQ(0, device_path("s", "buffer/enable", path));
	for (sweep_start(sweep); sweep->nth; sweep_advance(sweep, struck)) {
		int error;

		ASSERT_EQ(0, file_write(path, "0"));
		/* A new length makes it allocate the FIFO again. */
		ASSERT_EQ(0, device_write("s", "buffer/length", "%d", 16 + sweep->nth));
		arm_this_thread(&self->victims, sweep->nth);
		error = file_write(path, "1");
		struck = disarm(&self->victims);
		self->refusals += error != 0;
		ASSERT_TRUE(device_is("s", "buffer/enable", error ? "0" : "1"));
		ASSERT_TRUE(error || EVENTUALLY(reads_rightly(self->bus, &sensors[0]) &&
						stream_drain(&stream) > 0));
	}
	stream_close(&stream);
	EXPECT_GT(self->refusals, 3);
}

TEST_F_TIMEOUT(no_memory, publishing, SWEEP_SECONDS)
{
	struct sweep *sweep = &self->sweep;
	bool struck = true;

	for (sweep_start(sweep); sweep->nth; sweep_advance(sweep, struck)) {
		struct plumbline_feed_record record = feed_record();
		int fd;

		arm_this_thread(&self->victims, sweep->nth);
		fd = feed_bind("s");
		struck = disarm(&self->victims);
		self->refusals += fd < 0;
		ASSERT_TRUE(struck || fd >= 0);
		ASSERT_EQ(fd >= 0, device_number("s") >= 0);
		if (fd < 0)
			continue;
		ASSERT_EQ(0, feed_send(fd, &record));
		ASSERT_TRUE(device_is("s", "health", "alive"));
		close(fd);
		ASSERT_EQ(0, feed_remove("s"));
	}
	EXPECT_GT(self->refusals, 15);
}

TEST_F_TIMEOUT(no_memory, probing_an_spi_imu, SWEEP_SECONDS)
{
	struct sweep *sweep = &self->sweep;
	bool struck = true;

	ASSERT_TRUE(imu_plug("") && EVENTUALLY(device_is("imu", "health", "alive")));
	for (sweep_start(sweep); sweep->nth; sweep_advance(sweep, struck)) {
		int error;

		imu_bind(false);
		arm_this_thread(&self->victims, sweep->nth);
		error = imu_bind(true);
		struck = disarm(&self->victims);
		self->refusals += error != 0;
		ASSERT_TRUE(struck || !error);
		ASSERT_EQ(!error, device_number("imu") >= 0);
		ASSERT_TRUE(error || EVENTUALLY(device_is("imu", "health", "alive")));
	}
	EXPECT_GT(self->refusals, 15);
}

TEST_HARNESS_MAIN
