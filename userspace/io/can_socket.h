/* SPDX-License-Identifier: MIT */
/* A raw SocketCAN socket for classic frames. */
#ifndef IO_CAN_SOCKET_H
#define IO_CAN_SOCKET_H

#include "base/frame.h"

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

/* Never blocks. Returns 0 or -errno: -ENOBUFS or -EAGAIN when the queue is full. */
int can_socket_send(int fd, const struct can_frame *frame);

#endif
