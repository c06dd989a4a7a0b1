/* SPDX-License-Identifier: MIT */
/* A raw SocketCAN socket for classic frames. */
#ifndef OS_CAN_SOCKET_H
#define OS_CAN_SOCKET_H

#include <stdbool.h>

#include "base/frame.h"

struct can_received {
	struct can_frame frame;
	bool is_own; /* see can_socket_hear_own() */
	uint32_t overflows; /* the frames that the socket has lost so far */
};

/* Returns a non-blocking descriptor, or -errno. @error_mask asks for error frames. */
int can_socket_try_open(const char *interface, can_err_mask_t error_mask);

/* The same, but returns an enum status, having told the user the cause and the fix. */
int can_socket_open(const char *interface, can_err_mask_t error_mask, int *fd);

/*
 * Returns 1 with a frame, 0 if none came by @deadline_ns (monotonic), or -errno.
 * A waiting frame is returned even past the deadline, so on a busy bus a loop
 * has to watch the clock itself.
 */
int can_socket_receive(int fd, struct can_frame *frame, int64_t deadline_ns);

/* Never blocks. Returns 0, -EAGAIN if nothing waits, -EBADMSG or another -errno. */
int can_socket_read(int fd, struct can_received *received);

/* Never blocks. Returns 0 or -errno: -ENOBUFS or -EAGAIN when the queue is full. */
int can_socket_send(int fd, const struct can_frame *frame);

/* Whether our own frames come back: on an interface with echo, once they have left. */
void can_socket_hear_own(int fd, bool hear);

bool can_socket_has_unread(int fd);
/* Whether a frame of ours is in the interface's queue. One that the driver has is not. */
bool can_socket_has_unsent(int fd);

/* After a change of bit rate: discards what was heard before, and the error of going down. */
void can_socket_flush(int fd);

#endif
