// SPDX-License-Identifier: MIT
/*
 * Usage: can_load none|raw|iio SENSORS FRAMES_PER_SECOND SECONDS
 *
 * Sends the TPDO1 of nodes 1 to SENSORS on vcan0, reads them back on a CAN_RAW socket
 * or from the IIO devices s1 to sN, and prints: frames sent, samples read in order,
 * seconds taken, and the seconds for which the first CPU was busy.
 */
#include <iio.h>
#include <linux/can.h>
#include <linux/can/raw.h>
#include <net/if.h>
#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "os/monotonic.h"

#define SENSORS_MAX 32
#define WATERMARK 64
#define KERNEL_BUFFERS 16
#define TICK_NS NS_PER_MS
#define SERIALS 30000
#define TPDO1 0x180

struct load {
	int sensors;
	long frames;
	int raw_fd;
	struct iio_buffer *buffers[SENSORS_MAX];
	struct iio_channel *pitch[SENSORS_MAX], *roll[SENSORS_MAX];
	int next_serial[SENSORS_MAX];
	long in_order;
	volatile double roll_deg;
	atomic_bool done;
};

static void require(bool condition, const char *what)
{
	if (condition)
		return;
	perror(what);
	exit(1);
}

static int open_bus(bool listen)
{
	struct sockaddr_can address = { .can_family = AF_CAN };
	int fd = socket(PF_CAN, SOCK_RAW, CAN_RAW), room = 4 << 20;
	struct timeval patience = { .tv_sec = 1 };

	address.can_ifindex = (int)if_nametoindex("vcan0");
	require(!bind(fd, (struct sockaddr *)&address, sizeof(address)), "vcan0");
	if (!listen)
		setsockopt(fd, SOL_CAN_RAW, CAN_RAW_FILTER, NULL, 0);
	setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &room, sizeof(room));
	setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof(patience));
	return fd;
}

/* What either reader does with a sample. The pitch holds a serial number. */
static void use(struct load *load, int sensor, int serial, int roll)
{
	load->in_order += serial == load->next_serial[sensor];
	load->next_serial[sensor] = (serial + 1) % SERIALS;
	load->roll_deg = roll * 0.01;
}

static void *read_raw(void *argument)
{
	struct load *load = argument;
	struct can_frame frame;
	int16_t slopes[2];

	while (load->in_order < load->frames) {
		if (read(load->raw_fd, &frame, sizeof(frame)) > 0) {
			memcpy(slopes, frame.data, sizeof(slopes));
			use(load, (int)frame.can_id - TPDO1 - 1, slopes[0], slopes[1]);
		} else if (load->done) {
			break;
		}
	}
	return NULL;
}

static void read_block(struct load *load, int sensor)
{
	struct iio_buffer *buffer = load->buffers[sensor];
	const char *pitch, *roll, *end;
	ptrdiff_t step;

	if (iio_buffer_refill(buffer) <= 0)
		return;
	pitch = iio_buffer_first(buffer, load->pitch[sensor]);
	roll = iio_buffer_first(buffer, load->roll[sensor]);
	end = iio_buffer_end(buffer);
	for (step = iio_buffer_step(buffer); pitch < end; pitch += step, roll += step)
		use(load, sensor, *(const int32_t *)pitch, *(const int32_t *)roll);
}

static void *read_iio(void *argument)
{
	struct load *load = argument;
	struct pollfd fds[SENSORS_MAX];

	for (int i = 0; i < load->sensors; i++)
		fds[i] = (struct pollfd){ iio_buffer_get_poll_fd(load->buffers[i]), POLLIN, 0 };
	while (load->in_order < load->frames && (poll(fds, load->sensors, 1000) || !load->done))
		for (int i = 0; i < load->sensors; i++)
			if (fds[i].revents)
				read_block(load, i);
	return NULL;
}

static void open_devices(struct load *load)
{
	struct iio_context *context = iio_create_local_context();

	require(context, "libiio");
	for (int i = 0; i < load->sensors; i++) {
		struct iio_device *device;
		char label[16];

		snprintf(label, sizeof(label), "s%d", i + 1);
		device = iio_context_find_device(context, label);
		require(device, label);
		for (unsigned int c = 0; c < iio_device_get_channels_count(device); c++)
			iio_channel_enable(iio_device_get_channel(device, c));
		load->roll[i] = iio_device_find_channel(device, "incli_x", false);
		load->pitch[i] = iio_device_find_channel(device, "incli_y", false);
		iio_device_set_kernel_buffers_count(device,
						    KERNEL_BUFFERS * SENSORS_MAX / load->sensors);
		load->buffers[i] = iio_device_create_buffer(device, WATERMARK, false);
		require(load->buffers[i], label);
	}
}

/* Idle time is measured exactly on a tickless kernel, while busy time is only sampled. */
static double idle_s(void)
{
	FILE *timers = fopen("/proc/timer_list", "r");
	char line[256];

	require(timers, "/proc/timer_list");
	do
		require(fgets(line, sizeof(line), timers), "idle_sleeptime");
	while (!strstr(line, ".idle_sleeptime"));
	fclose(timers);
	return strtod(strchr(line, ':') + 1, NULL) / NS_PER_S;
}

static void send_all(const struct load *load, int fd, long rate, int64_t start_ns)
{
	for (long sent = 0, tick = 1; sent < load->frames; tick++) {
		struct timespec due = to_timespec(start_ns + tick * TICK_NS);

		clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &due, NULL);
		for (; sent < tick * TICK_NS * rate / NS_PER_S && sent < load->frames; sent++) {
			struct can_frame frame = { TPDO1 + 1 + sent % load->sensors, .len = 4 };
			int16_t slopes[2] = { (int16_t)(sent / load->sensors % SERIALS), 567 };

			memcpy(frame.data, slopes, sizeof(slopes));
			require(write(fd, &frame, sizeof(frame)) > 0, "send");
		}
	}
}

int main(int argc, char **argv)
{
	static struct load load;
	void *(*reader)(void *) = NULL;
	double idle_before_s, sending_s, taken_s;
	long rate, block;
	int64_t start_ns;
	pthread_t thread;
	int fd;

	if (argc != 5)
		return 2;
	load.sensors = (int)strtol(argv[2], NULL, 10);
	rate = strtol(argv[3], NULL, 10);
	if (load.sensors < 1 || load.sensors > SENSORS_MAX || rate < 1)
		return 2;
	block = (long)WATERMARK * load.sensors;
	load.frames = (rate * strtol(argv[4], NULL, 10) + block - 1) / block * block;

	fd = open_bus(false);
	if (!strcmp(argv[1], "raw")) {
		load.raw_fd = open_bus(true);
		reader = read_raw;
	} else if (!strcmp(argv[1], "iio")) {
		open_devices(&load);
		reader = read_iio;
	}
	require(!reader || !pthread_create(&thread, NULL, reader, &load), "thread");

	idle_before_s = idle_s();
	start_ns = monotonic_ns();
	send_all(&load, fd, rate, start_ns);
	sending_s = (double)(monotonic_ns() - start_ns) / NS_PER_S;
	load.done = true;
	if (reader)
		pthread_join(thread, NULL);
	taken_s = (double)(monotonic_ns() - start_ns) / NS_PER_S;

	printf("%ld %ld %.3f %.6f\n", load.frames, load.in_order, sending_s,
	       taken_s - (idle_s() - idle_before_s));
	for (int i = 0; i < load.sensors && load.buffers[i]; i++)
		iio_buffer_destroy(load.buffers[i]);
	return 0;
}
