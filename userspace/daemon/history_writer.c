// SPDX-License-Identifier: MIT
#include "daemon/history_writer.h"

#include <errno.h>
#include <limits.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "os/monotonic.h"
#include "os/report.h"

/* A megabyte: 11 s of samples at 2 kHz, or nearly 4 minutes at 100 Hz. */
#define QUEUE_BLOCKS 256
#define KEPT_FOR_EVENTS 16
#define EVENTS_SHARE 16
#define EVENT_BLOCKS_MIN 4
#define WRITE_PERIOD_MS 1000
#define SYNC_PERIOD_NS (3 * NS_PER_S)
#define CLOSE_PATIENCE_NS (5 * NS_PER_S)
#define THREAD_NICE 10

struct history_writer {
	char directory[PATH_MAX];
	uint32_t capacities[RINGS];
	bool in_background;
	pthread_t thread;
	int wake_fd;

	/* The daemon adds at @put and the thread takes at @taken. Neither waits for the other. */
	struct {
		enum history_ring_id ring;
		struct history_block block;
	} queue[QUEUE_BLOCKS];
	atomic_uint put, taken;
	atomic_bool closing;
	atomic_int errors[RINGS];

	/* The thread's own. */
	struct history_ring rings[RINGS];
	unsigned int unsynced[RINGS];
	int64_t synced_ns;
};

static void sync_rings(struct history_writer *writer)
{
	for (int id = 0; id < RINGS; id++) {
		int error = writer->unsynced[id] ? ring_sync(&writer->rings[id]) : 0;

		if (error)
			writer->errors[id] = error;
		writer->unsynced[id] = 0;
	}
}

static int append(struct history_writer *writer, enum history_ring_id id,
		  struct history_block *block)
{
	static const char *const names[RINGS] = { HISTORY_SAMPLES_FILE, HISTORY_EVENTS_FILE };
	struct history_ring *ring = &writer->rings[id];
	int error = 0;

	if (ring->fd < 0)
		error = ring_open(ring, writer->directory, names[id], writer->capacities[id]);
	if (!error)
		error = ring_append(ring, block);
	writer->unsynced[id] += !error;
	return error;
}

/* A block that cannot be written is dropped; the next one tries again. */
static void write_queue(struct history_writer *writer, int64_t now_ns)
{
	for (unsigned int taken = writer->taken; taken != writer->put; writer->taken = ++taken) {
		enum history_ring_id id = writer->queue[taken % QUEUE_BLOCKS].ring;

		writer->errors[id] = append(writer, id, &writer->queue[taken % QUEUE_BLOCKS].block);
		if (writer->unsynced[id] == RING_UNSYNCED_MAX)
			sync_rings(writer);
	}
	if (now_ns - writer->synced_ns >= SYNC_PERIOD_NS) {
		sync_rings(writer);
		writer->synced_ns = now_ns;
	}
}

static void finish(struct history_writer *writer)
{
	write_queue(writer, writer->synced_ns);
	sync_rings(writer);
	for (int id = 0; id < RINGS; id++)
		ring_close(&writer->rings[id]);
}

static void *run_thread(void *context)
{
	struct history_writer *writer = context;
	struct pollfd wake = { .fd = writer->wake_fd, .events = POLLIN };
	eventfd_t count;

	setpriority(PRIO_PROCESS, (id_t)syscall(SYS_gettid), THREAD_NICE);
	while (!writer->closing) {
		if (poll(&wake, 1, WRITE_PERIOD_MS) > 0)
			eventfd_read(writer->wake_fd, &count);
		write_queue(writer, monotonic_ns());
	}
	finish(writer);
	return NULL;
}

static int start_thread(struct history_writer *writer)
{
	sigset_t all, before;
	int error;

	writer->wake_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	if (writer->wake_fd < 0)
		return errno;
	/* Signals are for the main loop. */
	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, &before);
	error = pthread_create(&writer->thread, NULL, run_thread, writer);
	pthread_sigmask(SIG_SETMASK, &before, NULL);
	if (error)
		close(writer->wake_fd);
	return error;
}

int history_writer_open(const char *directory, uint64_t size, bool in_background,
			struct history_writer **result)
{
	uint32_t blocks = (uint32_t)(size / HISTORY_BLOCK_SIZE);
	uint32_t event_blocks =
		blocks / EVENTS_SHARE > EVENT_BLOCKS_MIN ? blocks / EVENTS_SHARE : EVENT_BLOCKS_MIN;
	struct history_writer *writer;
	int error;

	if (strlen(directory) >= PATH_MAX)
		return bad_input("--state: %s", strerror(ENAMETOOLONG));
	writer = calloc(1, sizeof(*writer));
	if (!writer)
		return fail("out of memory for the history");
	snprintf(writer->directory, sizeof(writer->directory), "%s", directory);
	writer->capacities[RING_EVENTS] = event_blocks;
	writer->capacities[RING_SAMPLES] = blocks - event_blocks;
	writer->rings[RING_SAMPLES].fd = writer->rings[RING_EVENTS].fd = -1;
	writer->in_background = in_background;
	/* Takes the queue's pages now, and not between a sample and its frame. */
	for (int i = 0; in_background && i < QUEUE_BLOCKS; i++)
		memset(&writer->queue[i].block, 0xff, sizeof(writer->queue[i].block));
	error = in_background ? start_thread(writer) : 0;
	if (error) {
		free(writer);
		return fail("cannot start the history's thread: %s", strerror(error));
	}
	*result = writer;
	return STATUS_OK;
}

int history_writer_close(struct history_writer *writer)
{
	struct timespec limit = to_timespec(read_clock_ns(CLOCK_REALTIME) + CLOSE_PATIENCE_NS);
	int error;

	if (writer->in_background) {
		writer->closing = true;
		eventfd_write(writer->wake_fd, 1);
		/* A thread that is still at work keeps its memory until the process ends. */
		if (pthread_timedjoin_np(writer->thread, NULL, &limit))
			return -ETIMEDOUT;
		close(writer->wake_fd);
	} else {
		finish(writer);
	}
	error = history_writer_error(writer);
	free(writer);
	return error;
}

bool history_writer_put(struct history_writer *writer, enum history_ring_id ring,
			const struct history_block *block)
{
	unsigned int put = writer->put, waiting = put - writer->taken;

	if (waiting >= QUEUE_BLOCKS - (ring == RING_EVENTS ? 0 : KEPT_FOR_EVENTS))
		return false;
	writer->queue[put % QUEUE_BLOCKS].ring = ring;
	writer->queue[put % QUEUE_BLOCKS].block = *block;
	writer->put = put + 1;
	if (!writer->in_background)
		write_queue(writer, block->header.last_ns);
	else if (waiting == QUEUE_BLOCKS / 4)
		eventfd_write(writer->wake_fd, 1);
	return true;
}

int history_writer_error(const struct history_writer *writer)
{
	int error = writer->errors[RING_SAMPLES];

	return error ? error : writer->errors[RING_EVENTS];
}
