// SPDX-License-Identifier: MIT
#include "j1939/node.h"

#include <string.h>

void j1939_node_init(struct j1939_node *node, const struct frame_sink *bus, uint64_t name,
		     uint8_t address)
{
	node->bus = bus;
	node->preferred_address = address;
	node->online = false;
	j1939_claim_init(&node->claim, bus, name);
}

static void forget_old_address(struct j1939_node *node, uint8_t new_address)
{
	j1939_transport_init(&node->transport, node->bus, new_address);
	node->twin_until_ns = INT64_MIN;
}

static void claim_address(struct j1939_node *node, uint8_t address, int64_t now_ns)
{
	forget_old_address(node, address);
	j1939_claim_address(&node->claim, address, now_ns);
}

void j1939_node_set_online(struct j1939_node *node, bool online, int64_t now_ns)
{
	uint8_t address = node->claim.address;

	if (online && !node->online) {
		j1939_claim_init(&node->claim, node->bus, node->claim.name);
		claim_address(node,
			      address == J1939_ADDRESS_NULL ? node->preferred_address : address,
			      now_ns);
	}
	node->online = online;
}

void j1939_node_move(struct j1939_node *node, uint8_t address, int64_t now_ns)
{
	node->preferred_address = address;
	/* No new pause for the address that we have: a command that is repeated would mute us. */
	if (address == node->claim.address)
		j1939_claim_requested(&node->claim, now_ns);
	else
		claim_address(node, address, now_ns);
}

static bool has_bytes(struct j1939_node *node, const struct can_frame *frame, unsigned int size)
{
	node->dropped_frames += frame->len < size;
	return frame->len >= size;
}

static void receive_claim(struct j1939_node *node, uint8_t source, const struct can_frame *frame,
			  int64_t now_ns)
{
	if (!has_bytes(node, frame, 8))
		return;
	j1939_claim_heard(&node->claim, source, get_le(frame->data, 8), now_ns);
	if (node->claim.address != node->transport.address)
		forget_old_address(node, node->claim.address);
}

/* In the pause after our claim, the address's last holder may still have frames on their way. */
static void receive_from_own_address(struct j1939_node *node, uint32_t pgn, int64_t now_ns)
{
	bool is_measurement =
		pgn == PGN_SSI || pgn == PGN_SSI2 || pgn == PGN_ARI || pgn == PGN_ACCS;

	if (is_measurement && j1939_node_may_send(node, now_ns))
		node->twin_until_ns = now_ns + J1939_VIOLATION_HOLD_NS;
	j1939_claim_violated(&node->claim, now_ns);
}

static void receive_request(struct j1939_node *node, const struct can_frame *frame,
			    struct j1939_event *event, int64_t now_ns)
{
	if (!has_bytes(node, frame, 3))
		return;
	event->requested_pgn = (uint32_t)get_le(frame->data, 3);
	if (event->requested_pgn == PGN_ADDRESS_CLAIM)
		j1939_claim_requested(&node->claim, now_ns);
	else if (j1939_node_may_send(node, now_ns))
		event->kind = J1939_EVENT_REQUEST;
}

static void receive_transport(struct j1939_node *node, const struct can_frame *frame,
			      struct j1939_event *event, int64_t now_ns)
{
	bool to_all = event->header.destination == J1939_ADDRESS_GLOBAL;
	const uint8_t *command;

	/* Listening needs no address: a broadcast is how a node without one is given one. */
	if (!has_bytes(node, frame, 8) || event->header.source == J1939_ADDRESS_NULL ||
	    (!to_all && !j1939_node_may_send(node, now_ns)))
		return;
	command = j1939_transport_receive(&node->transport, &event->header, frame->data, now_ns);
	if (command && get_le(command, 8) == node->claim.name && command[8] <= J1939_ADDRESS_MAX) {
		event->kind = J1939_EVENT_COMMANDED;
		event->commanded_address = command[8];
	}
}

struct j1939_event j1939_node_receive(struct j1939_node *node, const struct can_frame *frame,
				      int64_t now_ns)
{
	bool has_address = node->claim.address != J1939_ADDRESS_NULL;
	struct j1939_event event = { .kind = J1939_EVENT_NONE };
	const struct j1939_header *header = &event.header;

	if (!node->online || !j1939_parse(frame, &event.header) ||
	    header->source == J1939_ADDRESS_GLOBAL)
		return event;
	if (header->pgn == PGN_ADDRESS_CLAIM) {
		receive_claim(node, header->source, frame, now_ns);
		return event;
	}
	if (has_address && header->source == node->claim.address) {
		receive_from_own_address(node, header->pgn, now_ns);
		return event;
	}
	if (header->destination != J1939_ADDRESS_GLOBAL &&
	    !(has_address && header->destination == node->claim.address))
		return event;

	if (header->pgn == PGN_REQUEST)
		receive_request(node, frame, &event, now_ns);
	else if (header->pgn == PGN_TRANSPORT_CONTROL || header->pgn == PGN_TRANSPORT_DATA)
		receive_transport(node, frame, &event, now_ns);
	else if (j1939_node_may_send(node, now_ns))
		event.kind = J1939_EVENT_MESSAGE;
	return event;
}

int64_t j1939_node_poll(struct j1939_node *node, int64_t now_ns)
{
	int64_t deadline_ns;

	if (!node->online)
		return TIME_NEVER;
	deadline_ns = j1939_claim_poll(&node->claim, now_ns);
	return earliest(deadline_ns, j1939_transport_poll(&node->transport, now_ns));
}

void j1939_node_send(const struct j1939_node *node, uint32_t pgn, uint8_t priority,
		     uint8_t destination, uint64_t payload)
{
	const struct j1939_header header = { pgn, priority, node->claim.address, destination };

	j1939_send(node->bus, header, payload);
}

bool j1939_node_send_bytes(struct j1939_node *node, uint32_t pgn, uint8_t destination,
			   const uint8_t *data, unsigned int size)
{
	uint8_t padded[CAN_MAX_DLEN];

	if (size > sizeof(padded))
		return j1939_transport_send(&node->transport, pgn, destination, data, size);
	memset(padded, 0xff, sizeof(padded));
	memcpy(padded, data, size);
	j1939_node_send(node, pgn, J1939_PRIORITY_DEFAULT, destination,
			get_le(padded, sizeof(padded)));
	return true;
}

void j1939_node_answer(struct j1939_node *node, const struct j1939_event *request,
		       const uint8_t *data, unsigned int size)
{
	const struct j1939_header *header = &request->header;
	bool to_all =
		header->destination == J1939_ADDRESS_GLOBAL || header->source == J1939_ADDRESS_NULL;

	if (!j1939_node_send_bytes(node, request->requested_pgn,
				   to_all ? J1939_ADDRESS_GLOBAL : header->source, data, size))
		j1939_node_refuse(node, request, J1939_CANNOT_RESPOND);
}

void j1939_node_refuse(const struct j1939_node *node, const struct j1939_event *request,
		       enum j1939_refusal refusal)
{
	if (request->header.destination == J1939_ADDRESS_GLOBAL)
		return;
	j1939_node_send(node, PGN_ACKNOWLEDGEMENT, J1939_PRIORITY_DEFAULT, J1939_ADDRESS_GLOBAL,
			refusal | 0xffffff00 | (uint64_t)request->header.source << 32 |
				(uint64_t)request->requested_pgn << 40);
}
