/* SPDX-License-Identifier: MIT */
/*
 * One J1939 node. It deals with address claims and transport itself, and hands
 * requests and other messages to its owner, but only while it may answer them.
 */
#ifndef J1939_NODE_H
#define J1939_NODE_H

#include "j1939/claim.h"
#include "j1939/transport.h"

struct j1939_node {
	const struct frame_sink *bus;
	struct j1939_claim claim;
	struct j1939_transport transport;
	uint8_t preferred_address;
	bool online;
	int64_t twin_until_ns; /* see j1939_node_has_twin() */
	uint64_t dropped_frames;
};

enum j1939_event_kind {
	J1939_EVENT_NONE,
	J1939_EVENT_REQUEST, /* answer it, or call j1939_node_refuse() */
	J1939_EVENT_MESSAGE, /* any other frame to us or to all */
	J1939_EVENT_COMMANDED, /* a tool wants us at another address: j1939_node_move() obeys */
};

struct j1939_event {
	enum j1939_event_kind kind;
	struct j1939_header header;
	uint32_t requested_pgn;
	uint8_t commanded_address;
};

enum j1939_refusal {
	J1939_NOT_SUPPORTED = 1,
	J1939_CANNOT_RESPOND = 3
};

/* Leaves the node offline. @node starts zeroed; a second call restarts it but keeps the count. */
void j1939_node_init(struct j1939_node *node, const struct frame_sink *bus, uint64_t name,
		     uint8_t address);
/* Going online claims the address anew: another node may have taken it meanwhile. */
void j1939_node_set_online(struct j1939_node *node, bool online, int64_t now_ns);
void j1939_node_move(struct j1939_node *node, uint8_t address, int64_t now_ns);

struct j1939_event j1939_node_receive(struct j1939_node *node, const struct can_frame *frame,
				      int64_t now_ns);
/* Call it after the owner's own sending, which may have queued a transfer. */
int64_t j1939_node_poll(struct j1939_node *node, int64_t now_ns);

/*
 * Whether another node has lately sent measurements from our address, as one with
 * the same NAME does. No receiver can tell them from ours, so none is to be trusted.
 */
static inline bool j1939_node_has_twin(const struct j1939_node *node, int64_t now_ns)
{
	return now_ns < node->twin_until_ns;
}

/* The functions below may be called only while this holds. */
static inline bool j1939_node_may_send(const struct j1939_node *node, int64_t now_ns)
{
	return node->online && j1939_claim_is_usable(&node->claim, now_ns);
}

void j1939_node_send(const struct j1939_node *node, uint32_t pgn, uint8_t priority,
		     uint8_t destination, uint64_t payload);
/* A message of any size, in one frame or by transport. Returns false if there is no room. */
bool j1939_node_send_bytes(struct j1939_node *node, uint32_t pgn, uint8_t destination,
			   const uint8_t *data, unsigned int size);
/* Answers @request with such a message, or says that the node is busy. */
void j1939_node_answer(struct j1939_node *node, const struct j1939_event *request,
		       const uint8_t *data, unsigned int size);
/* A request to all is refused by silence. */
void j1939_node_refuse(const struct j1939_node *node, const struct j1939_event *request,
		       enum j1939_refusal refusal);

#endif
