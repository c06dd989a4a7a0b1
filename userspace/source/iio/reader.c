// SPDX-License-Identifier: MIT
/*
 * Whatever can block is left to a thread: connecting, polling sysfs, reading from
 * another host, and checking that the device is still the same. It sends records
 * through a pipe. A buffer on this host is read directly, which saves a wake-up.
 */
#include "source/iio/reader.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "os/monotonic.h"
#include "os/report.h"
#include "source/iio/access.h"
#include "source/iio/tuning.h"

/* The kernel does not wake a reader whose device is removed, so somebody has to look. */
#define CHECK_PERIOD_NS (500 * NS_PER_MS)
#define REMOTE_HEALTH_PERIOD_NS (50 * NS_PER_MS)
#define BACKLOG_AGE_NS (100 * NS_PER_MS)
#define BACKLOG_PATIENCE_NS NS_PER_S
#define RETRY_PERIOD_NS (500 * NS_PER_MS)
#define STOP_GRACE_NS (500 * NS_PER_MS)
#define THREAD_STACK_SIZE ((size_t)256 * 1024)

struct iio_reader {
	struct iio_reader_options options;
	int epoll_fd, stop_fd, pipe_fds[2];
	pthread_t thread;
	bool has_thread;

	/* The thread's, except that the caller reads @stream while @direct is set. */
	struct imu_device device;
	struct device_memory memory;
	struct stream stream;
	int writes_fd; /* -1 unless the device is on this host */
	int64_t next_check_ns;
	int remote_batch;
	bool remote_has_delivered, remote_stays_empty;
	char last_problem[DEVICE_PROBLEM_SIZE];

	/* Guards this group. Never held while blocking. */
	pthread_mutex_t lock;
	struct imu_info info;
	unsigned int connection;
	bool direct;
	int direct_error;
	struct iio_buffer *blocking_buffer; /* to cancel at close */
	char silence[DEVICE_PROBLEM_SIZE]; /* what it would mean if no record came now */
	struct imu_record slow; /* a temperature that the buffer does not carry */

	/* The caller's. */
	struct imu_record batch[STREAM_BATCH_MAX];
	int batch_count, batch_next;
	bool drained;
	int64_t last_time_ns;
};

/* Returns false if the reader is closing. A write to an attribute makes a check due at once. */
static bool sleep_until(struct iio_reader *reader, int64_t deadline_ns)
{
	int64_t left_ns = deadline_ns - monotonic_ns();
	struct timespec timeout = to_timespec(left_ns > 0 ? left_ns : 0);
	struct pollfd fds[] = { { reader->stop_fd, POLLIN, 0 }, { reader->writes_fd, POLLIN, 0 } };
	char writes[1024];

	ppoll(fds, ARRAY_SIZE(fds), &timeout, NULL);
	if (fds[1].revents && read(reader->writes_fd, writes, sizeof(writes)) > 0)
		reader->next_check_ns = 0;
	return !fds[0].revents;
}

static int watch_fd(const struct iio_reader *reader, int fd)
{
	return epoll_ctl(reader->epoll_fd, EPOLL_CTL_ADD, fd,
			 &(struct epoll_event){ .events = EPOLLIN });
}

static void end_direct_locked(struct iio_reader *reader)
{
	if (reader->direct)
		epoll_ctl(reader->epoll_fd, EPOLL_CTL_DEL, reader->stream.fd, NULL);
	reader->direct = false;
}

static void set_silence(struct iio_reader *reader, const char *cause)
{
	pthread_mutex_lock(&reader->lock);
	snprintf(reader->silence, sizeof(reader->silence), "%s", cause);
	pthread_mutex_unlock(&reader->lock);
}

static void stop_reading(struct iio_reader *reader)
{
	pthread_mutex_lock(&reader->lock);
	end_direct_locked(reader);
	reader->blocking_buffer = NULL;
	reader->info.connected = false;
	reader->info.health[0] = '\0';
	pthread_mutex_unlock(&reader->lock);
	if (reader->writes_fd >= 0)
		close(reader->writes_fd);
	reader->writes_fd = -1;
	if (reader->stream.buffer)
		stream_stop(&reader->stream);
}

/* Between two connections the settings stay, as changing one may restart the chip. */
static void leave_device(struct iio_reader *reader)
{
	struct imu_device *device = &reader->device;

	stop_reading(reader);
	if (reader->memory.change_count && !device->context && device->local)
		device_open(device, &reader->options);
	if (device->context && device->iio && device_is_present(device)) {
		device_recall(device, &reader->memory);
		tuning_restore(device);
	}
	device_close(device);
}

/* An id is only a number, which the next device to appear may get. */
static int check_identity(struct iio_reader *reader)
{
	const struct imu_info *now = &reader->device.info, *before = &reader->info;

	if (!reader->connection || !strcmp(now->label, reader->options.device) ||
	    (!strcmp(now->name, before->name) && !strcmp(now->label, before->label)))
		return STATUS_OK;
	return device_problem(&reader->device, STATUS_FAILED, "%s is now another device, '%s'",
			      now->id, now->label[0] ? now->label : now->name);
}

static int connect_device(struct iio_reader *reader)
{
	struct imu_device *device = &reader->device;
	int status = device_open(device, &reader->options);

	if (!status)
		status = check_identity(reader);
	if (status)
		return status;
	device_recall(device, &reader->memory);
	status = access_start(&reader->stream, device, !reader->remote_stays_empty,
			      reader->remote_batch, reader->stop_fd);
	if (status)
		return status;
	device->info.connected = true;
	device->info.buffered = reader->stream.buffer;
	device->info.takes_trigger = device->info.buffered && reader->stream.trigger.is_users;
	reader->writes_fd = device_watch_writes(device);
	reader->next_check_ns = monotonic_ns();

	pthread_mutex_lock(&reader->lock);
	reader->info = device->info;
	reader->connection++;
	reader->slow.present = 0;
	access_describe_silence(&reader->stream, reader->silence, sizeof(reader->silence));
	reader->direct = device->info.buffered && device->local;
	reader->direct_error = reader->direct && watch_fd(reader, reader->stream.fd) ? errno : 0;
	reader->blocking_buffer = device->local ? NULL : reader->stream.buffer;
	pthread_mutex_unlock(&reader->lock);
	return STATUS_OK;
}

static void refresh_slow_values(struct iio_reader *reader)
{
	struct imu_device *device = &reader->device;
	const struct channel *temp = &device->channels.of[PLUMBLINE_CH_TEMP];
	struct imu_record slow = { 0 };
	char health[IMU_TEXT_SIZE];

	if (device->info.buffered && temp->iio && !temp->scannable)
		channel_poll(temp, &slow);
	device_read_text(device, "health", health);
	pthread_mutex_lock(&reader->lock);
	memcpy(reader->info.health, health, sizeof(health));
	reader->slow = slow;
	pthread_mutex_unlock(&reader->lock);
}

static void refresh_filter(struct iio_reader *reader)
{
	if (!device_refresh_filter(&reader->device))
		return;
	pthread_mutex_lock(&reader->lock);
	reader->info.accel = reader->device.info.accel;
	reader->connection++;
	pthread_mutex_unlock(&reader->lock);
}

static int check_when_due(struct iio_reader *reader)
{
	int64_t now_ns = monotonic_ns();
	int status;

	if (now_ns < reader->next_check_ns)
		return STATUS_OK;
	reader->next_check_ns = now_ns + CHECK_PERIOD_NS;
	status = device_check_scales(&reader->device);
	if (!status && reader->stream.buffer)
		status = stream_check(&reader->stream);
	if (status)
		return status;
	refresh_slow_values(reader);
	refresh_filter(reader);
	return STATUS_OK;
}

static void complete_locked(const struct iio_reader *reader, struct imu_record *records, int count)
{
	for (int i = 0; i < count; i++) {
		records[i].connection = reader->connection;
		if (reader->slow.present) {
			records[i].value[PLUMBLINE_CH_TEMP] = reader->slow.value[PLUMBLINE_CH_TEMP];
			records[i].present |= PLUMBLINE_CH(TEMP);
		}
	}
}

/* If the caller has stopped reading, the pipe is full and the records are lost. */
static void send_records(struct iio_reader *reader, struct imu_record *records, int count)
{
	pthread_mutex_lock(&reader->lock);
	complete_locked(reader, records, count);
	pthread_mutex_unlock(&reader->lock);
	for (int i = 0; i < count; i++)
		if (write(reader->pipe_fds[1], &records[i], sizeof(records[i])) < 0)
			break;
}

static void read_failed(struct iio_reader *reader, int error)
{
	device_problem(&reader->device, STATUS_FAILED, "cannot read its buffer: %s",
		       strerror(error));
}

static void remote_read_failed(struct iio_reader *reader, int error)
{
	reader->remote_stays_empty = error == ETIMEDOUT && !reader->remote_has_delivered &&
				     !reader->device.is_plumbline &&
				     !reader->stream.trigger.is_users;
	if (reader->remote_stays_empty)
		device_problem(&reader->device, STATUS_FAILED,
			       STREAM_STAYS_EMPTY ". Polling it instead");
	else
		read_failed(reader, error);
}

/* Connecting anew drops the backlog, and longer reads need fewer round trips. */
static void fell_behind(struct iio_reader *reader)
{
	if (reader->remote_batch < STREAM_REMOTE_BATCH_MAX)
		reader->remote_batch *= 2;
	device_problem(&reader->device, STATUS_FAILED,
		       "the link does not keep up with the samples; if this goes on, lower --rate");
}

/* These three return when the connection is lost or the reader is closing. */
static void supervise_direct(struct iio_reader *reader)
{
	int error = 0;

	while (!error && sleep_until(reader, reader->next_check_ns)) {
		if (check_when_due(reader))
			return;
		pthread_mutex_lock(&reader->lock);
		error = reader->direct_error;
		pthread_mutex_unlock(&reader->lock);
	}
	read_failed(reader, error);
}

static void relay_remote(struct iio_reader *reader)
{
	struct imu_record records[STREAM_BATCH_MAX];
	char health[IMU_TEXT_SIZE] = "";
	int64_t next_health_ns = 0, in_time_ns = monotonic_ns();

	while (sleep_until(reader, 0) && !check_when_due(reader)) {
		int count = stream_read(&reader->stream, records);

		if (count < 0) {
			remote_read_failed(reader, -count);
			return;
		}
		reader->remote_has_delivered = true;
		if (!reader->stream.has_quality && monotonic_ns() >= next_health_ns) {
			device_read_text(&reader->device, "health", health);
			next_health_ns = monotonic_ns() + REMOTE_HEALTH_PERIOD_NS;
		}
		for (int i = 0; i < count; i++)
			records[i].degraded |= health_is_doubtful(health);
		send_records(reader, records, count);
		if (!count || monotonic_ns() - records[count - 1].time_ns < BACKLOG_AGE_NS)
			in_time_ns = monotonic_ns();
		if (monotonic_ns() - in_time_ns > BACKLOG_PATIENCE_NS) {
			fell_behind(reader);
			return;
		}
	}
}

static void relay_polled(struct iio_reader *reader)
{
	int64_t period_ns = (int64_t)(NS_PER_S / reader->device.info.rate_hz) + 1;
	int64_t due_ns = monotonic_ns();

	while (sleep_until(reader, due_ns) && !check_when_due(reader)) {
		int64_t start_ns = monotonic_ns();
		struct imu_record record;

		if (start_ns < due_ns)
			continue;
		if (device_poll(&reader->device, &record)) {
			record.time_ns = start_ns + (monotonic_ns() - start_ns) / 2;
			send_records(reader, &record, 1);
		} else {
			set_silence(reader, reader->device.problem);
		}
		due_ns = next_tick(due_ns, period_ns, monotonic_ns());
	}
}

static void report_new_problem(struct iio_reader *reader)
{
	if (!strcmp(reader->device.problem, reader->last_problem))
		return;
	memcpy(reader->last_problem, reader->device.problem, sizeof(reader->last_problem));
	report_warning("%s: %s (trying again)", reader->options.device, reader->last_problem);
}

/* Returns false if the reader is closing. */
static bool reconnect(struct iio_reader *reader, int64_t retry_ns)
{
	do {
		if (!sleep_until(reader, 0))
			return false;
		set_silence(reader, reader->device.problem);
		stop_reading(reader);
		device_close(&reader->device);
		report_new_problem(reader);
		if (!sleep_until(reader, retry_ns))
			return false;
		retry_ns = monotonic_ns() + RETRY_PERIOD_NS;
	} while (connect_device(reader));
	reader->last_problem[0] = '\0';
	report("%s: connected again", reader->options.device);
	return true;
}

static void *run_thread(void *context)
{
	struct iio_reader *reader = context;
	int64_t connected_ns;

	do {
		connected_ns = monotonic_ns();
		if (!reader->stream.buffer)
			relay_polled(reader);
		else if (reader->device.local)
			supervise_direct(reader);
		else
			relay_remote(reader);
		/* A device that connects and at once fails must not make us spin. */
	} while (reconnect(reader, connected_ns + RETRY_PERIOD_NS));
	/* Here SIGPIPE is blocked, should the other host have gone. */
	leave_device(reader);
	return NULL;
}

/* Signals are the caller's business, so the thread blocks them all. */
static int start_thread(struct iio_reader *reader)
{
	pthread_attr_t attributes;
	sigset_t all, before;
	int error;

	sigfillset(&all);
	pthread_attr_init(&attributes);
	pthread_attr_setstacksize(&attributes, THREAD_STACK_SIZE);
	pthread_sigmask(SIG_SETMASK, &all, &before);
	error = pthread_create(&reader->thread, &attributes, run_thread, reader);
	pthread_sigmask(SIG_SETMASK, &before, NULL);
	pthread_attr_destroy(&attributes);
	reader->has_thread = !error;
	return error ? fail("cannot start a thread: %s", strerror(error)) : STATUS_OK;
}

/* Cancelling a read makes libiio print errors, so the thread first gets time to end by itself. */
static void stop_thread(struct iio_reader *reader)
{
	struct timespec deadline;

	/* musl can wait on no other clock. */
	clock_gettime(CLOCK_REALTIME, &deadline);
	deadline = to_timespec(deadline.tv_sec * NS_PER_S + deadline.tv_nsec + STOP_GRACE_NS);
	eventfd_write(reader->stop_fd, 1);
	if (!pthread_timedjoin_np(reader->thread, NULL, &deadline))
		return;
	pthread_mutex_lock(&reader->lock);
	if (reader->blocking_buffer)
		iio_buffer_cancel(reader->blocking_buffer);
	pthread_mutex_unlock(&reader->lock);
	pthread_join(reader->thread, NULL);
}

static int start(struct iio_reader *reader)
{
	int status;

	reader->epoll_fd = epoll_create1(EPOLL_CLOEXEC);
	reader->stop_fd = eventfd(0, EFD_CLOEXEC);
	if (reader->epoll_fd < 0 || reader->stop_fd < 0 ||
	    pipe2(reader->pipe_fds, O_CLOEXEC | O_NONBLOCK) ||
	    watch_fd(reader, reader->pipe_fds[0]))
		return fail("%s: cannot make descriptors: %s", reader->options.device,
			    strerror(errno));
	status = connect_device(reader);
	if (status) {
		report_error("%s: %s", reader->options.device, reader->device.problem);
		return status;
	}
	return start_thread(reader);
}

int iio_reader_open(const struct iio_reader_options *options, struct iio_reader **result)
{
	struct iio_reader *reader = calloc(1, sizeof(*reader));
	int status;

	if (!reader)
		return fail("out of memory");
	reader->options = *options;
	reader->remote_batch = 1;
	reader->pipe_fds[0] = reader->pipe_fds[1] = reader->writes_fd = -1;
	pthread_mutex_init(&reader->lock, NULL);
	status = start(reader);
	if (status)
		iio_reader_close(reader);
	else
		*result = reader;
	return status;
}

void iio_reader_close(struct iio_reader *reader)
{
	const int fds[] = { reader->epoll_fd, reader->stop_fd, reader->pipe_fds[0],
			    reader->pipe_fds[1] };

	if (reader->has_thread)
		stop_thread(reader);
	else
		leave_device(reader);
	for (size_t i = 0; i < ARRAY_SIZE(fds); i++)
		if (fds[i] >= 0)
			close(fds[i]);
	pthread_mutex_destroy(&reader->lock);
	free(reader);
}

int iio_reader_fd(const struct iio_reader *reader)
{
	return reader->epoll_fd;
}

static int read_direct(struct iio_reader *reader)
{
	int count = 0;

	pthread_mutex_lock(&reader->lock);
	if (reader->direct)
		count = stream_read(&reader->stream, reader->batch);
	if (count < 0) {
		reader->direct_error = -count;
		end_direct_locked(reader);
	}
	complete_locked(reader, reader->batch, count);
	pthread_mutex_unlock(&reader->lock);
	return count;
}

static int read_pipe(struct iio_reader *reader)
{
	ssize_t size = read(reader->pipe_fds[0], reader->batch, sizeof(reader->batch));

	return size > 0 ? (int)((size_t)size / sizeof(reader->batch[0])) : 0;
}

bool iio_reader_read(struct iio_reader *reader, struct imu_record *record)
{
	if (reader->batch_next == reader->batch_count) {
		/* A short batch was all there was, so asking again would only cost time. */
		if (reader->drained) {
			reader->drained = false;
			return false;
		}
		reader->batch_next = 0;
		reader->batch_count = read_direct(reader);
		if (reader->batch_count <= 0)
			reader->batch_count = read_pipe(reader);
		if (!reader->batch_count)
			return false;
		reader->drained = reader->batch_count < STREAM_BATCH_MAX;
	}
	*record = reader->batch[reader->batch_next++];
	if (record->time_ns < reader->last_time_ns)
		record->time_ns = reader->last_time_ns;
	reader->last_time_ns = record->time_ns;
	return true;
}

void iio_reader_info(struct iio_reader *reader, struct imu_info *info)
{
	pthread_mutex_lock(&reader->lock);
	*info = reader->info;
	pthread_mutex_unlock(&reader->lock);
}

/* Returns the age of a local buffer's records if they still come, but late; else 0. */
static double lateness_s_locked(const struct iio_reader *reader)
{
	int64_t read_ns = reader->stream.last_read_ns;

	if (!reader->direct || !reader->last_time_ns || monotonic_ns() - read_ns > BACKLOG_AGE_NS ||
	    read_ns - reader->last_time_ns < BACKLOG_AGE_NS)
		return 0;
	return (double)(read_ns - reader->last_time_ns) / NS_PER_S;
}

void iio_reader_explain(struct iio_reader *reader, char *text, size_t size)
{
	const char *device = reader->options.device;
	double lateness_s;

	pthread_mutex_lock(&reader->lock);
	lateness_s = lateness_s_locked(reader);
	if (lateness_s > 0)
		snprintf(
			text, size,
			"%s: its samples are %.1f s old when they arrive: the host is too slow for the rate, or the chip's clock is over 2 %% slow; lower --rate",
			device, lateness_s);
	else if (reader->info.health[0] && !reader->info.takes_trigger)
		snprintf(text, size,
			 "%s: its sensor or its writer %s; 'plumbline doctor' says more", device,
			 strcmp(reader->info.health, "fault") ? "is silent" : "reports a fault");
	else
		snprintf(text, size, "%s: %s", device, reader->silence);
	pthread_mutex_unlock(&reader->lock);
}
