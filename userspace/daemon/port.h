/* SPDX-License-Identifier: MIT */
/* A bus's socket and link. It outlives its interface going down, away and back. */
#ifndef DAEMON_PORT_H
#define DAEMON_PORT_H

#include "daemon/daemon.h"
#include "daemon/transmit.h"
#include "daemon/twin_watch.h"
#include "os/link.h"

struct port {
	struct daemon *daemon;
	struct served_bus *bus;
	int fd; /* -1 while the interface is gone */
	bool fd_is_new;
	struct link_info link;
	struct transmitter transmitter;
	uint32_t overflows; /* of the socket, so far */
	struct twin_watch twins;
	bool reported_down;

	/* With --manage-link: */
	bool managed;
	bool configured;
	uint32_t wanted_bps; /* what the devices asked for when it was configured */
	uint32_t asked_bps[DEVICES_MAX]; /* by each, when last seen */
	bool searching;
	struct link_search search;
	int64_t retry_ns; /* no link is reconfigured before this */
	int reported_error;
	bool reported_conflict;
	int termination; /* as last set: 0, 1, or -1 for never */
};

/* Returns an enum status. */
int port_open(struct port *port, struct daemon *daemon, struct served_bus *bus);
/* Lets the last frames leave first. */
void port_close(struct port *port);
/* Gives each socket once, for the caller to wait on; otherwise -1. */
int port_take_new_fd(struct port *port);
/* Some link may have changed. */
void port_refresh(struct port *port, int64_t now_ns);
/* Returns false if frames took so long, in a save say, that @now_ns and its angles are old. */
bool port_receive(struct port *port, int64_t now_ns);
/* Comes after the devices' poll. Returns the next deadline, which may be @now_ns. */
int64_t port_poll(struct port *port, int64_t now_ns);

/* port_manage.c */
/* Refuses devices that want different bit rates. Returns an enum status. */
int port_check_bitrates(const struct port *port);
int64_t port_manage(struct port *port, int64_t now_ns);
/* A frame was heard while searching for the bit rate. */
void port_found_bitrate(struct port *port, int64_t now_ns);

#endif
