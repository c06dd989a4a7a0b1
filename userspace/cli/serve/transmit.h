/* SPDX-License-Identifier: MIT */
/*
 * Sends frames without blocking. A burst that overfills the interface's short queue
 * waits here for a moment. If the queue does not move, frames are dropped, not kept.
 */
#ifndef CLI_SERVE_TRANSMIT_H
#define CLI_SERVE_TRANSMIT_H

#include <stdbool.h>

#include "base/frame.h"

#define TRANSMIT_QUEUE_SIZE 256

/* Starts as all zeroes, but for @interface. */
struct transmitter {
	const char *interface;
	struct {
		struct can_frame frame;
		int64_t expires_ns;
	} queue[TRANSMIT_QUEUE_SIZE];
	unsigned int first, count;
	int64_t moved_ns; /* when the interface last took a waiting frame */
	bool stalled;
	bool loss_is_news;
	int64_t last_loss_ns;
	uint64_t dropped;
};

void transmitter_send(struct transmitter *transmitter, int fd, const struct can_frame *frame);
/* Returns the next deadline. */
int64_t transmitter_poll(struct transmitter *transmitter, int fd, int64_t now_ns);
/* True once for each spell of losses. */
bool transmitter_take_loss(struct transmitter *transmitter);
/* The interface was restarted, and takes frames again. */
void transmitter_queue_emptied(struct transmitter *transmitter);

#endif
