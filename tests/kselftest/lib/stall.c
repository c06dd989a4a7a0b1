// SPDX-License-Identifier: GPL-2.0-only
#include "lib/stall.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <unistd.h>

#include "lib/guest.h"

#define CPUS_MAX 8
#define SLEEP_MS 5

static struct meter {
	pthread_t thread;
	int64_t longest_ms;
} meters[CPUS_MAX];
static int meter_count;
static atomic_bool stopping;

static void *measure(void *context)
{
	struct meter *meter = context;

	for (int64_t last_ms = now_ms(); !stopping;) {
		int64_t late_ms;

		sleep_ms(SLEEP_MS);
		late_ms = now_ms() - last_ms - SLEEP_MS;
		last_ms += late_ms + SLEEP_MS;
		if (late_ms > meter->longest_ms)
			meter->longest_ms = late_ms;
	}
	return NULL;
}

static bool start_on(int cpu)
{
	struct sched_param highest = { .sched_priority = sched_get_priority_max(SCHED_FIFO) };
	pthread_attr_t attributes;
	cpu_set_t only;
	int error;

	CPU_ZERO(&only);
	CPU_SET(cpu, &only);
	pthread_attr_init(&attributes);
	pthread_attr_setaffinity_np(&attributes, sizeof(only), &only);
	pthread_attr_setinheritsched(&attributes, PTHREAD_EXPLICIT_SCHED);
	pthread_attr_setschedpolicy(&attributes, SCHED_FIFO);
	pthread_attr_setschedparam(&attributes, &highest);
	meters[cpu].longest_ms = 0;
	error = pthread_create(&meters[cpu].thread, &attributes, measure, &meters[cpu]);
	pthread_attr_destroy(&attributes);
	return !error;
}

bool stall_meter_start(void)
{
	long cpus = sysconf(_SC_NPROCESSORS_ONLN);

	stopping = false;
	for (meter_count = 0; meter_count < cpus && meter_count < CPUS_MAX; meter_count++)
		if (!start_on(meter_count))
			return false;
	return true;
}

double stall_meter_stop_s(void)
{
	int64_t longest_ms = 0;

	stopping = true;
	while (meter_count) {
		pthread_join(meters[--meter_count].thread, NULL);
		if (meters[meter_count].longest_ms > longest_ms)
			longest_ms = meters[meter_count].longest_ms;
	}
	return (double)longest_ms / 1e3;
}
