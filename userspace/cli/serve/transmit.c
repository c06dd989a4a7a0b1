// SPDX-License-Identifier: MIT
#include "cli/serve/transmit.h"

#include <errno.h>

#include "io/can_socket.h"
#include "io/monotonic.h"
#include "io/report.h"

/* SocketCAN does not wake a writer when the interface's queue has room again. */
#define RETRY_NS (2 * NS_PER_MS)
/* Seven frames' time at the lowest bit rate. */
#define WAIT_MAX_NS (100 * NS_PER_MS)
/* Losses with less than this between them are one spell, and are reported once. */
#define SPELL_GAP_NS (10 * NS_PER_S)

static bool is_full(int error)
{
	return error == -ENOBUFS || error == -EAGAIN;
}

static void drop(struct transmitter *transmitter, int64_t now_ns)
{
	if (!transmitter->last_loss_ns || now_ns - transmitter->last_loss_ns > SPELL_GAP_NS) {
		report_warning("%s does not take our frames, so they are dropped; is the cable "
			       "in, and the bit rate right?",
			       transmitter->interface);
		transmitter->loss_is_news = true;
	}
	transmitter->last_loss_ns = now_ns;
	transmitter->dropped++;
}

void transmitter_send(struct transmitter *transmitter, int fd, const struct can_frame *frame)
{
	unsigned int last = (transmitter->first + transmitter->count) % TRANSMIT_QUEUE_SIZE;
	int error = transmitter->count ? -ENOBUFS : can_socket_send(fd, frame);
	int64_t now_ns;

	if (!is_full(error)) {
		transmitter->stalled = false;
		transmitter->dropped += error != 0;
		return;
	}
	now_ns = monotonic_ns();
	if (transmitter->stalled || transmitter->count == TRANSMIT_QUEUE_SIZE) {
		drop(transmitter, now_ns);
		return;
	}
	if (!transmitter->count++)
		transmitter->moved_ns = now_ns;
	transmitter->queue[last].frame = *frame;
	transmitter->queue[last].expires_ns = now_ns + WAIT_MAX_NS;
}

int64_t transmitter_poll(struct transmitter *transmitter, int fd, int64_t now_ns)
{
	if (transmitter->count && now_ns - transmitter->moved_ns >= WAIT_MAX_NS)
		transmitter->stalled = true;
	while (transmitter->count) {
		unsigned int first = transmitter->first;

		if (transmitter->stalled || now_ns >= transmitter->queue[first].expires_ns) {
			drop(transmitter, now_ns);
		} else {
			int error = can_socket_send(fd, &transmitter->queue[first].frame);

			if (is_full(error))
				return now_ns + RETRY_NS;
			transmitter->dropped += error != 0;
			transmitter->moved_ns = now_ns;
		}
		transmitter->first = (first + 1) % TRANSMIT_QUEUE_SIZE;
		transmitter->count--;
	}
	return TIME_NEVER;
}

bool transmitter_take_loss(struct transmitter *transmitter)
{
	bool is_news = transmitter->loss_is_news;

	transmitter->loss_is_news = false;
	return is_news;
}

void transmitter_queue_emptied(struct transmitter *transmitter)
{
	transmitter->stalled = false;
}
