/* SPDX-License-Identifier: MIT */
/*
 * The transport protocol (J1939-21), for messages of more than eight bytes: to
 * all by broadcast announcement, or to one node with flow control.
 */
#ifndef J1939_TRANSPORT_H
#define J1939_TRANSPORT_H

#include "j1939/j1939.h"

#define J1939_MESSAGE_MAX 63
#define J1939_TRANSFERS_MAX 8
#define J1939_COMMANDED_ADDRESS_SIZE 9

enum j1939_transfer_state {
	TRANSFER_QUEUED,
	TRANSFER_SENDING,
	TRANSFER_WAITING
};

struct j1939_transfer {
	enum j1939_transfer_state state;
	uint32_t pgn;
	uint8_t peer;
	uint8_t size;
	uint8_t next_packet, last_packet; /* counted from 1 */
	int64_t due_ns;
	uint8_t data[J1939_MESSAGE_MAX];
};

struct j1939_transport {
	const struct frame_sink *bus;
	uint8_t address;
	/* In order of arrival. A peer takes one at a time, so later ones wait. */
	struct j1939_transfer outgoing[J1939_TRANSFERS_MAX];
	unsigned int outgoing_count;
	/* The one long message that a sensor takes is the commanded address. */
	struct {
		bool open, broadcast;
		uint8_t peer;
		uint8_t next_packet;
		uint8_t window; /* packets per clear-to-send */
		int64_t due_ns;
		uint8_t data[14];
	} incoming;
};

/* Drops all transfers in silence, as it must when the address changes. */
void j1939_transport_init(struct j1939_transport *transport, const struct frame_sink *bus,
			  uint8_t address);

/* Queues 9 to J1939_MESSAGE_MAX bytes for the next poll. Returns false if there is no room. */
bool j1939_transport_send(struct j1939_transport *transport, uint32_t pgn, uint8_t peer,
			  const uint8_t *data, unsigned int size);

/* Takes a transport frame to us or to all. Returns a commanded address once whole, or NULL. */
const uint8_t *j1939_transport_receive(struct j1939_transport *transport,
				       const struct j1939_header *header, const uint8_t data[8],
				       int64_t now_ns);

int64_t j1939_transport_poll(struct j1939_transport *transport, int64_t now_ns);

#endif
