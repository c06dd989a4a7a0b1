/* SPDX-License-Identifier: MIT */
/* Sleeps until a descriptor is readable or a deadline has come, with little to do on waking. */
#ifndef OS_WAITER_H
#define OS_WAITER_H

#include <stdint.h>

struct waiter {
	int epoll_fd, timer_fd;
	int64_t armed_ns;
};

/*
 * Joins the epoll set @shared_fd, whose own entries have no data, or makes one if that
 * is -1. These return 0 or -errno, and the waiter is closed in either case.
 */
int waiter_open(struct waiter *waiter, int shared_fd);
void waiter_close(struct waiter *waiter);

/* @event is one of the low 31 bits. Closing @fd removes it; adding it again is harmless. */
int waiter_add(struct waiter *waiter, int fd, uint32_t event);
/* The same for a descriptor that is left unread for a time: only new input wakes. */
int waiter_add_edge(struct waiter *waiter, int fd, uint32_t event);

/* Gives the @events that have come. It may return early, with none. */
int waiter_wait(struct waiter *waiter, int64_t deadline_ns, uint32_t *events);

#endif
