// SPDX-License-Identifier: MIT
#include "daemon/transmit.h"

#include <errno.h>

#include "os/can_socket.h"
#include "os/monotonic.h"
#include "os/report.h"

/* SocketCAN does not wake a writer when the interface's queue has room again. */
#define RETRY_NS NS_PER_MS
/* A frame waits for this long; on a slow bus, for the bits of 18 frames. */
#define WAIT_MIN_NS (100 * NS_PER_MS)
#define WAIT_BITS 2400
/* With more than this waiting, a second frame in flight keeps the controller busy. */
#define BURST_FRAMES 8
#define ECHO_PATIENCE_NS NS_PER_S
/* Losses with less than this between them are one spell, and are reported once. */
#define SPELL_GAP_NS (10 * NS_PER_S)

void transmitter_attach(struct transmitter *transmitter, int fd, const struct link_info *link)
{
	int64_t wait_ns = link->bitrate_bps ? WAIT_BITS * NS_PER_S / link->bitrate_bps : 0;
	enum pacing pacing = link->echoes ? PACING_ECHO : PACING_QUEUE;

	if (!link->is_controller || link->one_shot)
		pacing = PACING_NONE;
	if (pacing != transmitter->pacing)
		transmitter->in_flight = 0;
	transmitter->fd = fd;
	transmitter->pacing = pacing;
	transmitter->wait_max_ns = wait_ns > WAIT_MIN_NS ? wait_ns : WAIT_MIN_NS;
	if (fd >= 0)
		can_socket_hear_own(fd, pacing == PACING_ECHO);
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

void transmitter_reset(struct transmitter *transmitter)
{
	if (transmitter->stalled && transmitter->in_flight)
		drop(transmitter, monotonic_ns());
	transmitter->dropped += transmitter->count;
	transmitter->count = 0;
	transmitter->in_flight = 0;
	transmitter->stalled = false;
}

static void note_progress(struct transmitter *transmitter, int64_t now_ns)
{
	transmitter->stalled = false;
	transmitter->moved_ns = now_ns;
}

/* Returns false if the frame has to wait, since @window are in flight or the queue is full. */
static bool hand_over(struct transmitter *transmitter, const struct can_frame *frame,
		      unsigned int window)
{
	int error;

	if (transmitter->in_flight >= window)
		return false;
	error = can_socket_send(transmitter->fd, frame);
	if (error == -ENOBUFS || error == -EAGAIN)
		return false;
	if (error)
		transmitter->dropped++;
	else if (transmitter->pacing != PACING_NONE)
		transmitter->in_flight++;
	transmitter->last_sent = *frame;
	if (transmitter->in_flight || transmitter->count || transmitter->stalled)
		note_progress(transmitter, monotonic_ns());
	return true;
}

static void send_waiting(struct transmitter *transmitter, unsigned int window, int64_t now_ns)
{
	while (transmitter->count) {
		unsigned int first = transmitter->first;

		if (transmitter->stalled || now_ns >= transmitter->queue[first].expires_ns)
			drop(transmitter, now_ns);
		else if (!hand_over(transmitter, &transmitter->queue[first].frame, window))
			return;
		transmitter->first = (first + 1) % TRANSMIT_QUEUE_SIZE;
		transmitter->count--;
	}
}

static void resume(struct transmitter *transmitter, int64_t now_ns)
{
	/* The devices' own report of the loss was dropped with the rest. */
	transmitter->loss_is_news |= transmitter->stalled && transmitter->last_loss_ns;
	note_progress(transmitter, now_ns);
	send_waiting(transmitter, transmitter->count > BURST_FRAMES ? 2 : 1, now_ns);
}

void transmitter_confirm(struct transmitter *transmitter, int64_t now_ns)
{
	if (transmitter->in_flight)
		transmitter->in_flight--;
	resume(transmitter, now_ns);
}

/* With nothing of ours in the interface's queue, frames are taken to have left. */
static void resume_if_queue_is_empty(struct transmitter *transmitter, int64_t now_ns)
{
	if (!transmitter->in_flight || can_socket_has_unsent(transmitter->fd))
		return;
	transmitter->in_flight = 0;
	resume(transmitter, now_ns);
}

void transmitter_may_have_missed_echo(struct transmitter *transmitter, int64_t now_ns)
{
	resume_if_queue_is_empty(transmitter, now_ns);
}

void transmitter_send(struct transmitter *transmitter, const struct can_frame *frame)
{
	unsigned int last;
	int64_t now_ns;

	if (transmitter->pacing == PACING_QUEUE)
		resume_if_queue_is_empty(transmitter, monotonic_ns());
	if (!transmitter->count && hand_over(transmitter, frame, 1))
		return;
	now_ns = monotonic_ns();
	if (transmitter->stalled || transmitter->count == TRANSMIT_QUEUE_SIZE) {
		drop(transmitter, now_ns);
		return;
	}
	if (!transmitter->count && !transmitter->in_flight)
		transmitter->moved_ns = now_ns;
	last = (transmitter->first + transmitter->count++) % TRANSMIT_QUEUE_SIZE;
	transmitter->queue[last].frame = *frame;
	transmitter->queue[last].expires_ns = now_ns + transmitter->wait_max_ns;
}

static bool is_under_way(const struct transmitter *transmitter)
{
	return !transmitter->stalled && (transmitter->count || transmitter->in_flight);
}

static void check_progress(struct transmitter *transmitter, bool has_errors, int64_t now_ns)
{
	int64_t waited_ns = now_ns - transmitter->moved_ns;

	if (transmitter->pacing == PACING_QUEUE)
		resume_if_queue_is_empty(transmitter, now_ns);
	if (is_under_way(transmitter) &&
	    now_ns - transmitter->moved_ns >= transmitter->wait_max_ns) {
		/* If it was we who were held up, the echo is there to be read. */
		transmitter->stalled = transmitter->pacing != PACING_ECHO ||
				       !can_socket_has_unread(transmitter->fd);
		transmitter->heard_others = false;
	} else if (transmitter->stalled && waited_ns >= ECHO_PATIENCE_NS) {
		/* On a bus that works, it is the echo that got lost. */
		transmitter->moved_ns = now_ns;
		if (!has_errors || transmitter->heard_others)
			resume_if_queue_is_empty(transmitter, now_ns);
	}
}

int64_t transmitter_poll(struct transmitter *transmitter, bool has_errors, int64_t now_ns)
{
	if (!transmitter->count && !transmitter->in_flight)
		return TIME_NEVER;
	check_progress(transmitter, has_errors, now_ns);
	send_waiting(transmitter, 1, now_ns);
	if (!is_under_way(transmitter))
		return TIME_NEVER;
	if (transmitter->count && !(transmitter->pacing == PACING_ECHO && transmitter->in_flight))
		return now_ns + RETRY_NS;
	return transmitter->moved_ns + transmitter->wait_max_ns;
}

void transmitter_drain(struct transmitter *transmitter)
{
	int64_t now_ns = monotonic_ns(), end_ns = now_ns + 2 * transmitter->wait_max_ns;

	for (; is_under_way(transmitter) && now_ns < end_ns; now_ns = monotonic_ns()) {
		struct can_received received = { 0 };

		if (can_socket_read(transmitter->fd, &received) == -EAGAIN)
			nanosleep(&(struct timespec){ .tv_nsec = RETRY_NS }, NULL);
		if (received.is_own)
			transmitter_confirm(transmitter, now_ns);
		transmitter_poll(transmitter, true, now_ns);
	}
}

/* A CANopen boot-up or a J1939 address claim: true however late, and needed by who comes. */
static bool is_greeting(const struct can_frame *frame)
{
	if (frame->can_id & CAN_EFF_FLAG)
		return (frame->can_id >> 16 & 0x3ff) == 0xee;
	return (frame->can_id & ~0x7fU) == 0x700 && frame->len == 1 && !frame->data[0];
}

bool transmitter_holds_old_frames(const struct transmitter *transmitter)
{
	return transmitter->stalled &&
	       !(transmitter->in_flight == 1 && is_greeting(&transmitter->last_sent));
}

bool transmitter_take_loss(struct transmitter *transmitter)
{
	bool is_news = transmitter->loss_is_news;

	transmitter->loss_is_news = false;
	return is_news;
}
