// SPDX-License-Identifier: GPL-2.0-only
#include "lib/stream.h"

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <linux/iio/events.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define BUFFER_RECORDS 8192

static int open_node(const char *label)
{
	char path[DEVICE_PATH_SIZE];
	int fd;

	snprintf(path, sizeof(path), "/dev/iio:device%d", device_number(label));
	fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	return fd < 0 ? -errno : fd;
}

static int disable_all(const char *label)
{
	char pattern[DEVICE_PATH_SIZE];
	int error = device_path(label, "scan_elements/*_en", pattern);
	glob_t found;

	if (error || glob(pattern, 0, NULL, &found))
		return error ?: -ENOENT;
	for (size_t i = 0; i < found.gl_pathc && !error; i++)
		error = file_write(found.gl_pathv[i], "0");
	globfree(&found);
	return error;
}

static int enable(struct stream *stream, const char *channel)
{
	struct stream_element *element = &stream->elements[stream->count++];
	char attribute[DEVICE_PATH_SIZE], type[32];
	const char *repeat;
	int error;

	snprintf(element->name, sizeof(element->name), "%s", channel);
	snprintf(attribute, sizeof(attribute), "scan_elements/in_%s_index", channel);
	element->index = (int)device_count(stream->label, attribute);
	snprintf(attribute, sizeof(attribute), "scan_elements/in_%s_type", channel);
	error = device_read(stream->label, attribute, type, sizeof(type));
	if (error)
		return error;

	/* As in "le:s16/16X4>>0". */
	element->bytes = (int)strtol(strchr(type, '/') + 1, NULL, 10) / 8;
	repeat = strchr(type, 'X');
	element->repeat = repeat ? (int)strtol(repeat + 1, NULL, 10) : 1;
	element->raw_offset = device_scaled(stream->label, channel, 0);
	element->scale = device_scaled(stream->label, channel, 1) - element->raw_offset;

	snprintf(attribute, sizeof(attribute), "scan_elements/in_%s_en", channel);
	return device_write(stream->label, attribute, "1");
}

static int by_index(const void *a, const void *b)
{
	return ((const struct stream_element *)a)->index -
	       ((const struct stream_element *)b)->index;
}

static void lay_out(struct stream *stream)
{
	int end = 0, largest = 1;

	qsort(stream->elements, stream->count, sizeof(stream->elements[0]), by_index);
	for (int i = 0; i < stream->count; i++) {
		struct stream_element *element = &stream->elements[i];
		int size = element->bytes * element->repeat;

		element->offset = (end + size - 1) / size * size;
		end = element->offset + size;
		largest = size > largest ? size : largest;
	}
	stream->record_size = (end + largest - 1) / largest * largest;
}

int stream_open(struct stream *stream, const char *label, const char *channels, int watermark)
{
	char list[512], *rest = list, *channel;
	int error;

	*stream = (struct stream){ .label = label, .fd = open_node(label) };
	error = stream->fd < 0 ? stream->fd : disable_all(label);
	snprintf(list, sizeof(list), "%s", channels);
	while (!error && (channel = strsep(&rest, " ")))
		error = enable(stream, channel);

	error = error ?: device_write(label, "buffer/length", "%d", BUFFER_RECORDS);
	error = error ?: device_write(label, "buffer/watermark", "%d", watermark);
	error = error ?: device_write(label, "buffer/enable", "1");
	if (error)
		stream_close(stream);
	else
		lay_out(stream);
	return error;
}

void stream_close(struct stream *stream)
{
	if (!stream->label || stream->fd < 0)
		return;
	device_write(stream->label, "buffer/enable", "0");
	close(stream->fd);
	stream->fd = -1;
}

int stream_next(struct stream *stream, int timeout_ms)
{
	struct pollfd readable = { .fd = stream->fd, .events = POLLIN };
	int64_t end_ms = now_ms() + timeout_ms;

	/* In short steps, because poll() does not tell that the device has gone. */
	while (read(stream->fd, stream->record, stream->record_size) < 0) {
		int64_t left_ms = end_ms - now_ms();

		if (errno != EAGAIN)
			return -errno;
		if (left_ms <= 0)
			return 0;
		poll(&readable, 1, left_ms < 100 ? (int)left_ms : 100);
	}
	return 1;
}

int stream_drain(struct stream *stream)
{
	int count = 0;

	while (stream_next(stream, 0) > 0)
		count++;
	return count;
}

static const struct stream_element *find(const struct stream *stream, const char *channel)
{
	for (int i = 0; i < stream->count; i++)
		if (!strcmp(stream->elements[i].name, channel))
			return &stream->elements[i];
	fprintf(stderr, "# %s is not in the stream\n", channel);
	abort();
}

int64_t stream_raw(const struct stream *stream, const char *channel, int part)
{
	const struct stream_element *element = find(stream, channel);
	int spare_bits = 64 - 8 * element->bytes;
	uint64_t bits = 0;

	memcpy(&bits, &stream->record[element->offset + part * element->bytes], element->bytes);
	return (int64_t)(bits << spare_bits) >> spare_bits;
}

double stream_value(const struct stream *stream, const char *channel, int part)
{
	const struct stream_element *element = find(stream, channel);

	return (double)stream_raw(stream, channel, part) * element->scale + element->raw_offset;
}

int events_open(const char *label)
{
	int events = -1, fd = open_node(label);

	if (fd < 0)
		return fd;
	if (ioctl(fd, IIO_GET_EVENT_FD_IOCTL, &events))
		events = -errno;
	close(fd);
	return events;
}

uint64_t events_next(int fd, int timeout_ms)
{
	struct pollfd readable = { .fd = fd, .events = POLLIN };
	struct iio_event_data event;

	if (poll(&readable, 1, timeout_ms) != 1 || read(fd, &event, sizeof(event)) < 0)
		return 0;
	return event.id;
}
