/* SPDX-License-Identifier: MIT */
/*
 * How a running daemon is found and asked for its status. It listens on an abstract Unix
 * socket, which needs no directory and goes with the process. It answers each connection with
 * one message and reads nothing, so nothing can be changed this way.
 *
 * Programs see only each other if the environment's PLUMBLINE_SCOPE is the same, or unset.
 */
#ifndef OS_STATUS_SOCKET_H
#define OS_STATUS_SOCKET_H

#include <stddef.h>
#include <sys/types.h>

#define STATUS_NAME_SIZE 108

/* Returns a descriptor that is readable while someone asks, or -errno. */
int status_socket_listen(void);
/* Answers one who asks, without waiting. */
void status_socket_answer(int fd, const void *message, size_t size);

/* Calls @visit with the name of each daemon's socket. Returns 0 or -errno. */
int status_socket_for_each(void (*visit)(void *context, const char *name), void *context);

struct status_peer {
	long pid;
	long uid; /* -1 if it could not be learnt */
};

/* Returns the size of the answer, or -errno: -ECONNREFUSED if the daemon has ended since. */
ssize_t status_socket_ask(const char *name, void *message, size_t room, struct status_peer *peer);

#endif
