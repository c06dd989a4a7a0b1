// SPDX-License-Identifier: MIT
#include "source/iio/stream.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "os/log.h"
#include "os/monotonic.h"
#include "os/report.h"

#define CLOCK "current_timestamp_clock"
#define KERNEL_RECORDS 512
#define RECORD_SIZE_MAX 256
#define FIRST_RECORD_PERIODS 5
#define FIRST_RECORD_MIN_S 1.5
#define FIRST_RECORD_MAX_S 10
/* Each read from another host is a round trip, so it fetches this long a run of records. */
#define REMOTE_BATCH_S 0.005
/* Records without stamps that have waited longer than this are of unknown age. */
#define UNSTAMPED_WAIT_MAX_NS (250 * NS_PER_MS)

static bool buffer_has_all_but_temperature(const struct channels *channels)
{
	for (int i = 0; i < PLUMBLINE_CH_TEMP; i++)
		if (channels->of[i].iio && !channels->of[i].scannable)
			return false;
	return true;
}

static void choose_channels(struct stream *stream)
{
	struct channels *channels = &stream->device->channels;

	for (int i = 0; i < PLUMBLINE_NUM_IIO_CHANNELS; i++)
		if (channels->of[i].scannable)
			stream->channels[stream->channel_count++] = &channels->of[i];
	if (channels->timestamp.scannable)
		stream->channels[stream->channel_count++] = &channels->timestamp;
}

/* iiod passes on only the channels that are listed. */
static void choose_quality(struct stream *stream)
{
	struct imu_device *device = stream->device;
	struct channel *quality = &device->channels.quality;

	if (!quality->iio && device->local && iio_device_find_attr(device->iio, QUALITY_ENABLE) &&
	    iio_device_attr_write_bool(device->iio, QUALITY_ENABLE, true) == 0)
		channels_add_quality(&device->channels);
	stream->has_quality = quality->scannable;
	if (stream->has_quality)
		stream->channels[stream->channel_count++] = quality;
}

static bool lay_out(struct stream *stream)
{
	struct scan_element *elements[ARRAY_SIZE(stream->channels)];

	for (size_t i = 0; i < stream->channel_count; i++) {
		if (stream->channels[i]->iio)
			iio_channel_enable(stream->channels[i]->iio);
		elements[i] = &stream->channels[i]->element;
	}
	stream->record_size = scan_lay_out(elements, stream->channel_count);
	return stream->record_size <= RECORD_SIZE_MAX;
}

/* libiio turns a buffer off before it learns that the buffer is another program's. */
static bool may_take_buffer(struct imu_device *device)
{
	char path[PATH_MAX];
	int fd;

	if (!device->local)
		return true;
	snprintf(path, sizeof(path), "/dev/%s", device->info.id);
	fd = open(path, O_RDWR | O_CLOEXEC);
	if (fd >= 0) {
		/* A reader that was killed has left it on, and so its settings locked. */
		device_write_file(device, "buffer/enable", "0");
		return !close(fd);
	}
	if (errno == EBUSY)
		device_problem(
			device, STATUS_FAILED,
			"another program is reading %s, and a buffer has one reader; stop it",
			path);
	else
		device_problem(device, STATUS_FAILED, "cannot open %s: %s; see 'plumbline doctor'",
			       path, strerror(errno));
	return false;
}

static void choose_clock(struct stream *stream)
{
	const struct imu_device *device = stream->device;
	bool monotonic;

	if (!device_read_text(device, CLOCK, stream->old_clock))
		return;
	monotonic = !strcmp(stream->old_clock, "monotonic");
	if (monotonic || iio_device_attr_write(device->iio, CLOCK, "monotonic") < 0)
		stream->old_clock[0] = '\0';
	/* Other drivers may count from that clock with the chip's own oscillator. */
	stream->stamps_are_ours =
		device->local && device->is_plumbline && (monotonic || stream->old_clock[0]);
}

/* In libiio's idea of a record, yet a whole number of the kernel's. */
static size_t remote_batch(const struct stream *stream)
{
	size_t libiio_size = (size_t)iio_device_get_sample_size(stream->device->iio);
	size_t count = (size_t)to_counts(stream->device->info.rate_hz * REMOTE_BATCH_S,
					 stream->batch_min, STREAM_REMOTE_BATCH_MAX);

	while (count * libiio_size % stream->record_size)
		count++;
	return count;
}

/* Returns 0 or -errno. On this host the watermark is one record, for the least delay. */
static int create_buffer(struct stream *stream)
{
	const struct imu_device *device = stream->device;
	size_t count = device->local ? 1 : remote_batch(stream);
	int error = iio_device_set_kernel_buffers_count(device->iio, KERNEL_RECORDS / count + 1);

	if (error)
		return error;
	/* libiio warns of every buffer that lacks "high-speed mode", which no IMU has. */
	log_mute(true);
	stream->buffer = iio_device_create_buffer(device->iio, count, false);
	error = stream->buffer ? 0 : -errno;
	log_mute(false);
	return error;
}

static void destroy_buffer(struct stream *stream)
{
	/* Of a device that has gone, libiio would report each file that it cannot write. */
	log_mute(true);
	if (stream->buffer)
		iio_buffer_destroy(stream->buffer);
	log_mute(false);
	stream->buffer = NULL;
}

/* In short steps, so that a host that is held up does not use up the time at once. */
static bool first_record_comes(const struct stream *stream)
{
	double rate_hz = stream->device->info.rate_hz;
	double wait_s = fmax(rate_hz > 0 ? FIRST_RECORD_PERIODS / rate_hz : 0, FIRST_RECORD_MIN_S);
	struct pollfd fds[] = { { iio_buffer_get_poll_fd(stream->buffer), POLLIN, 0 },
				{ stream->stop_fd, POLLIN, 0 } };
	const int step_ms = 50;

	for (int ms = 0; ms < fmin(wait_s, FIRST_RECORD_MAX_S) * 1000; ms += step_ms)
		if (poll(fds, ARRAY_SIZE(fds), step_ms))
			return true;
	return false;
}

/*
 * Returns 0, -errno, or -ETIME for a buffer that stays empty. That is no fault of a sensor on CAN,
 * which may be switched on later, nor of a trigger that the user has chosen.
 */
static int try_buffer(struct stream *stream)
{
	const struct imu_device *device = stream->device;
	int error = create_buffer(stream);

	if (error || !device->local || device->is_plumbline || stream->trigger.is_users ||
	    first_record_comes(stream))
		return error;
	destroy_buffer(stream);
	return -ETIME;
}

/* Nothing tells that a device needs a trigger, but that its buffer does not start without one. */
static bool wants_trigger(const struct stream *stream, int error)
{
	return (error == -EINVAL || error == -ETIME) && stream->trigger.is_possible &&
	       !stream->trigger.is_users;
}

static enum stream_start fall_back_to_timer(struct stream *stream, int error)
{
	const char *cause =
		error == -ETIME ? STREAM_STAYS_EMPTY : "its buffer needs a trigger and has none";
	struct imu_device *device = stream->device;
	char no_timer[DEVICE_PROBLEM_SIZE] = "a timer trigger does not fill it either";

	if (!trigger_use_timer(&stream->trigger)) {
		memcpy(no_timer, device->problem, sizeof(no_timer));
	} else if (!try_buffer(stream)) {
		(error == -ETIME ? device_warn : device_note)(
			device, "%s; the timer trigger %s paces it, at %g Hz", cause,
			stream->trigger.name, device->info.rate_hz);
		return STREAM_RUNNING;
	}
	device_problem(device, STATUS_FAILED, "%s; %s", cause, no_timer);
	return STREAM_UNUSABLE;
}

static enum stream_start enable(struct stream *stream)
{
	struct imu_device *device = stream->device;
	int error;

	if (trigger_begin(&stream->trigger, device))
		return STREAM_BAD_TRIGGER;
	error = try_buffer(stream);
	if (wants_trigger(stream, error) && trigger_use_own(&stream->trigger))
		error = try_buffer(stream);
	if (!error)
		return STREAM_RUNNING;
	if (wants_trigger(stream, error))
		return fall_back_to_timer(stream, error);
	if (error == -ETIME) {
		device_problem(device, STATUS_FAILED, STREAM_STAYS_EMPTY);
		return STREAM_UNUSABLE;
	}
	device_problem(device, STATUS_FAILED, "cannot start its buffer: %s; %s", strerror(-error),
		       error == -EACCES ? "see 'plumbline doctor'" : "the kernel log may say why");
	return error == -EACCES || error == -EBUSY ? STREAM_DENIED : STREAM_FAILED;
}

static size_t libiio_offset(const struct stream *stream, const struct channel *channel)
{
	return (size_t)((char *)iio_buffer_first(stream->buffer, channel->iio) -
			(char *)iio_buffer_start(stream->buffer));
}

static size_t libiio_layout(const struct stream *stream)
{
	size_t digest = (size_t)iio_buffer_step(stream->buffer);

	for (size_t i = 0; i < stream->channel_count; i++)
		digest = digest * 257 + libiio_offset(stream, stream->channels[i]);
	return digest;
}

enum stream_start stream_claim(struct imu_device *device)
{
	if (!buffer_has_all_but_temperature(&device->channels))
		return STREAM_NO_BUFFER;
	return may_take_buffer(device) ? STREAM_RUNNING : STREAM_DENIED;
}

enum stream_start stream_start(struct stream *stream, struct imu_device *device, int batch_min,
			       int stop_fd)
{
	enum stream_start result;

	*stream = (struct stream){ .device = device,
				   .fd = -1,
				   .health_fd = -1,
				   .batch_min = batch_min,
				   .stop_fd = stop_fd };
	choose_channels(stream);
	choose_quality(stream);
	choose_clock(stream);
	result = lay_out(stream) ? enable(stream) : STREAM_NO_BUFFER;
	if (result != STREAM_RUNNING) {
		stream_stop(stream);
		return result;
	}
	if (device->local) {
		stream->fd = iio_buffer_get_poll_fd(stream->buffer);
		stream->health_fd = stream->has_quality ? -1 : device_open_file(device, "health");
	} else {
		stream->libiio_layout = libiio_layout(stream);
	}
	stream->last_read_ns = monotonic_ns();
	return STREAM_RUNNING;
}

void stream_stop(struct stream *stream)
{
	struct imu_device *device = stream->device;

	destroy_buffer(stream);
	if (stream->health_fd >= 0)
		close(stream->health_fd);
	if (device_is_present(device)) {
		if (stream->has_quality)
			device_write_file(device, QUALITY_ENABLE, "0");
		trigger_restore(&stream->trigger);
		if (stream->old_clock[0] &&
		    iio_device_attr_write(device->iio, CLOCK, stream->old_clock) < 0)
			stream->old_clock[0] = '\0';
	}
	*stream = (struct stream){ .device = device, .fd = -1, .health_fd = -1 };
}

int stream_check(struct stream *stream)
{
	int fd = device_open_file(stream->device, "buffer/enable");
	char state = '1';

	if (fd < 0)
		return STATUS_OK;
	if (read(fd, &state, 1) != 1)
		state = '1';
	close(fd);
	if (state == '0')
		return device_problem(stream->device, STATUS_FAILED, "its buffer was turned off");
	return STATUS_OK;
}

static bool is_stale_backlog(struct stream *stream, size_t count, int64_t now_ns)
{
	if (count > 1 && now_ns - stream->last_read_ns > UNSTAMPED_WAIT_MAX_NS)
		stream->discarding = true;
	if (!stream->discarding)
		return false;
	stream->discarding = count == STREAM_BATCH_MAX;
	return true;
}

static void follow_clock(struct stream *stream, int64_t stamp_ns, size_t count, int64_t now_ns)
{
	if (stream->device->local && count == STREAM_BATCH_MAX)
		clock_map_observe_backlog(&stream->clock, stamp_ns, now_ns);
	else
		clock_map_observe(&stream->clock, stamp_ns, now_ns);
}

/* Turns what was decoded from the timestamp channel into our time. Returns the records kept. */
static int set_times(struct stream *stream, struct imu_record *records, size_t count)
{
	/* Some pairs of driver and trigger leave the stamp at zero. */
	bool stamped = count && records[count - 1].time_ns > 0;
	int64_t now_ns = monotonic_ns();

	if (!stamped && stream->device->local && is_stale_backlog(stream, count, now_ns))
		count = 0;
	stream->last_read_ns = now_ns;
	if (count && !stream->stamps_are_ours)
		follow_clock(stream, records[count - 1].time_ns, count, now_ns);
	for (size_t i = 0; i < count; i++) {
		int64_t stamp_ns = records[i].time_ns;

		if (stamp_ns <= 0)
			records[i].time_ns = now_ns;
		else if (stream->stamps_are_ours)
			records[i].time_ns = earliest(stamp_ns, now_ns);
		else
			records[i].time_ns = clock_map_to_local(&stream->clock, stamp_ns);
	}
	return (int)count;
}

static int decode(struct stream *stream, const uint8_t *bytes, size_t size,
		  struct imu_record *records)
{
	size_t count = size / stream->record_size;

	if (size % stream->record_size || count > STREAM_BATCH_MAX)
		return -EBADMSG;
	for (size_t i = 0; i < count; i++, bytes += stream->record_size)
		if (!channels_decode(&stream->device->channels, stream->channels,
				     stream->channel_count, bytes, &records[i]))
			return -EBADMSG;
	return set_times(stream, records, count);
}

/* For a module from before the quality was in the record. Returns @count, or -errno. */
static int add_health(const struct stream *stream, struct imu_record *records, int count)
{
	char health[IMU_TEXT_SIZE] = "";

	if (pread(stream->health_fd, health, sizeof(health) - 1, 0) < 0)
		return -errno;
	for (int i = 0; i < count; i++)
		records[i].degraded |= health_is_doubtful(health);
	return count;
}

static int read_local(struct stream *stream, struct imu_record *records)
{
	uint8_t bytes[STREAM_BATCH_MAX * RECORD_SIZE_MAX];
	ssize_t size = read(stream->fd, bytes, STREAM_BATCH_MAX * stream->record_size);
	int count;

	if (size < 0 && errno != EAGAIN && errno != EINTR)
		return -errno;
	if (size <= 0) {
		stream->discarding = false;
		return 0;
	}
	count = decode(stream, bytes, (size_t)size, records);
	return stream->health_fd < 0 ? count : add_health(stream, records, count);
}

/* iiod sends every channel that any of its readers wants, and only libiio knows which. */
static bool follow_libiio_layout(struct stream *stream)
{
	stream->libiio_layout = libiio_layout(stream);
	stream->record_size = (size_t)iio_buffer_step(stream->buffer);
	for (size_t i = 0; i < stream->channel_count; i++) {
		struct scan_element *element = &stream->channels[i]->element;

		element->offset = libiio_offset(stream, stream->channels[i]);
		if (element->offset + (size_t)element->storage_bytes * element->repeat >
		    stream->record_size)
			return false;
	}
	return true;
}

static int read_remote(struct stream *stream, struct imu_record *records)
{
	ssize_t size = iio_buffer_refill(stream->buffer);

	if (size <= 0)
		return size ? (int)size : -EIO;
	if (libiio_layout(stream) != stream->libiio_layout && !follow_libiio_layout(stream))
		return -EBADMSG;
	return decode(stream, iio_buffer_start(stream->buffer), (size_t)size, records);
}

int stream_read(struct stream *stream, struct imu_record records[STREAM_BATCH_MAX])
{
	return stream->device->local ? read_local(stream, records) : read_remote(stream, records);
}
