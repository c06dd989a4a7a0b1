/* SPDX-License-Identifier: MIT */
/* A SocketCAN interface as the bus of the commissioning commands. */
#ifndef COMMISSION_BUS_SOCKET_H
#define COMMISSION_BUS_SOCKET_H

#include <signal.h>

#include "commission/bus.h"
#include "os/link.h"

struct bus_socket {
	struct bus bus;
	int fd;
	bool is_open, defers_signals;
	sigset_t old_signals;
	struct link_info link; /* as it was found */
	int64_t progress_due_ns;
};

/* Each returns an enum status, having reported. */
int bus_socket_open(struct bus_socket *socket, const char *interface, bool manage_link);
/* Takes the link down and up again as asked, and clears the bus's error. */
int bus_socket_configure(struct bus_socket *socket, uint32_t bitrate_bps, bool listen_only);

/* Holds Ctrl-C and the like until the socket is closed, so that nothing is left half done. */
void bus_socket_defer_signals(struct bus_socket *socket);
bool bus_socket_is_interrupted(void);

/* Also takes one that is all zeroes. */
void bus_socket_close(struct bus_socket *socket);

#endif
