/* SPDX-License-Identifier: MIT */
/*
 * Sends frames without blocking. What the kernel has been given cannot be taken back, and
 * would leave as an old angle when a pulled cable returns. So a controller gets a frame
 * only when the last has left. The others wait here for a moment, and are then dropped.
 */
#ifndef DAEMON_TRANSMIT_H
#define DAEMON_TRANSMIT_H

#include <stdbool.h>

#include "base/frame.h"
#include "os/link.h"

#define TRANSMIT_QUEUE_SIZE 256

/* The sign that a frame has left. */
enum pacing {
	PACING_NONE, /* the interface never holds one for long: vcan, or one-shot mode */
	PACING_ECHO, /* the controller hands it back, once it is acknowledged */
	PACING_QUEUE, /* the driver has no echo, but has taken it from the queue */
};

/* Starts as all zeroes, but for @interface. */
struct transmitter {
	const char *interface;
	int fd;
	enum pacing pacing;
	int64_t wait_max_ns;
	struct {
		struct can_frame frame;
		int64_t expires_ns;
	} queue[TRANSMIT_QUEUE_SIZE];
	unsigned int first, count;
	unsigned int in_flight; /* given to the kernel, and not known to have left */
	struct can_frame last_sent;
	int64_t moved_ns; /* when a frame last left, or began to wait with none before it */
	bool stalled;
	bool heard_others; /* since it stalled */
	bool loss_is_news;
	int64_t last_loss_ns;
	uint64_t dropped;
};

/* Comes first, and again whenever the socket or the link may have changed. */
void transmitter_attach(struct transmitter *transmitter, int fd, const struct link_info *link);
/* The link went down or bus-off, or was restarted: the kernel has dropped what it held. */
void transmitter_reset(struct transmitter *transmitter);

void transmitter_send(struct transmitter *transmitter, const struct can_frame *frame);
/* The socket gave back a frame of ours. */
void transmitter_confirm(struct transmitter *transmitter, int64_t now_ns);
/* The socket has lost frames on their way in, and perhaps that one. */
void transmitter_may_have_missed_echo(struct transmitter *transmitter, int64_t now_ns);
/* @has_errors says that the controller's counters are high. Returns the next deadline. */
int64_t transmitter_poll(struct transmitter *transmitter, bool has_errors, int64_t now_ns);
/* Waits for the last frames to leave, or not, and discards what is received meanwhile. */
void transmitter_drain(struct transmitter *transmitter);
/* Whether the kernel is stuck with frames that had better not be sent any more. */
bool transmitter_holds_old_frames(const struct transmitter *transmitter);
/* True once as a spell of losses begins, and once as the frames flow again. */
bool transmitter_take_loss(struct transmitter *transmitter);

#endif
