// SPDX-License-Identifier: MIT
#include "format/history_ring.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

/* How many blocks are read to find out roughly where the newest is. */
#define PROBES 256

const char *ring_strerror(int error)
{
	if (error == -EPROTO)
		return "it has the format of a later release; upgrade plumbline";
	if (error == -EWOULDBLOCK)
		return "another daemon writes it; give each a --state directory of its own";
	return strerror(-error);
}

static off_t offset_of(uint32_t index)
{
	return (off_t)index * HISTORY_BLOCK_SIZE;
}

static int count_blocks(int fd, uint32_t *count)
{
	struct stat status;

	if (fstat(fd, &status))
		return -errno;
	if (status.st_size >= offset_of(INT32_MAX))
		return -EFBIG;
	*count = (uint32_t)(status.st_size / HISTORY_BLOCK_SIZE);
	return 0;
}

/* Returns 1 for a sound block, 0 for an unusable one, or -errno. */
static int read_block(int fd, uint32_t index, struct history_block *block)
{
	ssize_t length = pread(fd, block->bytes, HISTORY_BLOCK_SIZE, offset_of(index));
	enum history_verdict verdict;

	if (length != HISTORY_BLOCK_SIZE)
		return length < 0 ? -errno : 0;
	verdict = history_unseal(block);
	return verdict == HISTORY_LATER_FORMAT ? -EPROTO : verdict == HISTORY_SOUND;
}

/* Returns 1 if the block is the newest so far, 0 if not, or -errno. */
static int consider(struct history_ring *ring, uint32_t index)
{
	struct history_block block;
	int result = read_block(ring->fd, index, &block);

	if (result <= 0 || block.header.sequence < ring->next_sequence)
		return result < 0 ? result : 0;
	ring->next_sequence = block.header.sequence + 1;
	ring->next = index + 1;
	return 1;
}

/*
 * Reading all of a large ring would take minutes on flash. The newest block lies within one
 * stride after the newest probe, or further by the blocks that a cut in power has left out.
 */
static int find_end(struct history_ring *ring, uint32_t count)
{
	uint32_t stride = count / PROBES + 1, start;
	int result = 0;

	for (uint32_t index = 0; result >= 0 && index < count; index += stride)
		result = consider(ring, index);
	if (stride == 1)
		return result < 0 ? result : 0;
	start = ring->next;
	for (uint32_t step = 0, since_newer = 0;
	     result >= 0 && step < count && since_newer < stride + RING_UNSYNCED_MAX; step++) {
		result = consider(ring, (start + step) % count);
		since_newer = result ? 0 : since_newer + 1;
	}
	return result < 0 ? result : 0;
}

static int prepare(struct history_ring *ring, int directory_fd)
{
	uint32_t count = 0;
	int error = flock(ring->fd, LOCK_EX | LOCK_NB) ? -errno : count_blocks(ring->fd, &count);

	if (!error)
		error = find_end(ring, count);
	if (error)
		return error;
	if (count > ring->capacity && ftruncate(ring->fd, offset_of(ring->capacity)))
		return -errno;
	if (ring->next >= ring->capacity)
		ring->next = 0;
	/* Where this works, a disk that fills up later does not stop the history. */
	fallocate(ring->fd, FALLOC_FL_KEEP_SIZE, 0, offset_of(ring->capacity));
	return fsync(directory_fd) && errno != EINVAL ? -errno : 0;
}

int ring_open(struct history_ring *ring, const char *directory, const char *name, uint32_t capacity)
{
	int directory_fd, error;

	*ring = (struct history_ring){ .fd = -1, .capacity = capacity };
	if (mkdir(directory, 0777) && errno != EEXIST)
		return -errno;
	directory_fd = open(directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (directory_fd < 0)
		return -errno;
	ring->fd = openat(directory_fd, name, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
	error = ring->fd < 0 ? -errno : prepare(ring, directory_fd);
	close(directory_fd);
	if (error)
		ring_close(ring);
	return error;
}

int ring_append(struct history_ring *ring, struct history_block *block)
{
	ssize_t length;

	block->header.sequence = ring->next_sequence;
	history_seal(block);
	length = pwrite(ring->fd, block->bytes, HISTORY_BLOCK_SIZE, offset_of(ring->next));
	if (length != HISTORY_BLOCK_SIZE)
		return length < 0 ? -errno : -ENOSPC;
	ring->next_sequence++;
	ring->next = (ring->next + 1) % ring->capacity;
	return 0;
}

int ring_sync(const struct history_ring *ring)
{
	return fdatasync(ring->fd) ? -errno : 0;
}

void ring_close(struct history_ring *ring)
{
	if (ring->fd >= 0)
		close(ring->fd);
	ring->fd = -1;
}

struct place {
	uint64_t sequence;
	uint32_t index;
};

struct selection {
	struct place *places;
	size_t count, room;
};

static int select_block(struct selection *selection, struct place place)
{
	if (selection->count == selection->room) {
		size_t room = 2 * selection->room + 64;
		struct place *places = reallocarray(selection->places, room, sizeof(place));

		if (!places)
			return -ENOMEM;
		selection->places = places;
		selection->room = room;
	}
	selection->places[selection->count++] = place;
	return 0;
}

/* The time of day may have been set back, so any block can hold any time. */
static int select_blocks(int fd, struct time_span wanted, struct selection *selection,
			 struct time_span *held)
{
	uint32_t count = 0;
	int error = count_blocks(fd, &count);

	for (uint32_t index = 0; !error && index < count; index++) {
		uint8_t bytes[HISTORY_HEADER_SIZE] = { 0 };
		struct history_header header;
		enum history_verdict verdict;
		struct time_span span;

		if (pread(fd, bytes, sizeof(bytes), offset_of(index)) < 0)
			return -errno;
		verdict = history_peek(bytes, &header);
		/* Its checksum will tell whether it is of a later format, or damaged. */
		if (verdict == HISTORY_LATER_FORMAT)
			error = select_block(selection, (struct place){ 0, index });
		if (verdict != HISTORY_SOUND)
			continue;
		span.from_ns = header.first_ns + header.wall_offset_ns;
		span.to_ns = header.last_ns + header.wall_offset_ns;
		held->from_ns = span.from_ns < held->from_ns ? span.from_ns : held->from_ns;
		held->to_ns = span.to_ns > held->to_ns ? span.to_ns : held->to_ns;
		if (span.to_ns >= wanted.from_ns && span.from_ns <= wanted.to_ns)
			error = select_block(selection, (struct place){ header.sequence, index });
	}
	return error;
}

static int compare_places(const void *a, const void *b)
{
	const struct place *first = a, *second = b;

	return (first->sequence > second->sequence) - (first->sequence < second->sequence);
}

static int open_to_read(const char *directory, const char *name)
{
	int directory_fd = open(directory, O_PATH | O_DIRECTORY | O_CLOEXEC), fd;

	if (directory_fd < 0)
		return -errno;
	fd = openat(directory_fd, name, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	if (fd < 0)
		fd = -errno;
	close(directory_fd);
	return fd;
}

int ring_read(const char *directory, const char *name, struct time_span wanted,
	      bool (*visit)(void *context, const struct history_block *block), void *context,
	      struct ring_survey *survey)
{
	int fd = open_to_read(directory, name), error;
	struct selection selection = { 0 };
	struct history_block block;

	*survey = (struct ring_survey){ .held = { INT64_MAX, INT64_MIN } };
	if (fd < 0)
		return fd;
	error = select_blocks(fd, wanted, &selection, &survey->held);
	if (selection.count)
		qsort(selection.places, selection.count, sizeof(struct place), compare_places);
	for (size_t i = 0; !error && i < selection.count; i++) {
		int result = read_block(fd, selection.places[i].index, &block);

		if (result < 0)
			error = result;
		else if (!result)
			survey->damaged_blocks++;
		/* Another number means that the daemon has overwritten it since. */
		else if (block.header.sequence == selection.places[i].sequence &&
			 !visit(context, &block))
			break;
	}
	free(selection.places);
	close(fd);
	return error;
}
