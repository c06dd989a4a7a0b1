/* SPDX-License-Identifier: MIT */
/* Notices a node with our address: it sends the 11-bit identifiers that we do. */
#ifndef DAEMON_TWIN_WATCH_H
#define DAEMON_TWIN_WATCH_H

#include <stdbool.h>

#include "base/frame.h"

/* Starts as all zeroes. */
struct twin_watch {
	uint8_t sent[(CAN_SFF_MASK + 1) / 8]; /* a bit for each identifier */
	int64_t forget_ns; /* our address may change */
	int64_t quiet_until_ns;
};

void twin_watch_sent(struct twin_watch *watch, const struct can_frame *frame);
/* True for the first of a twin's frames, and again only after a pause in them. */
bool twin_watch_heard(struct twin_watch *watch, const struct can_frame *frame, int64_t now_ns);

#endif
