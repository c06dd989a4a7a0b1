// SPDX-License-Identifier: MIT
#include "j1939/transport.h"

#include <string.h>

#define PRIORITY 7
#define PACKET_BYTES 7
#define BROADCAST_GAP_NS (50 * NS_PER_MS)
/* Keeps a window of packets from filling the interface's short transmit queue. */
#define PACKET_GAP_NS NS_PER_MS
#define PACKET_TIMEOUT_NS (750 * NS_PER_MS) /* T1 */
#define ANSWER_TIMEOUT_NS (1250 * NS_PER_MS) /* T2 and T3 */
#define HOLD_TIMEOUT_NS (1050 * NS_PER_MS) /* T4 */
/* Peers that never answer must leave room for broadcasts, which carry the faults. */
#define ADDRESSED_MAX (J1939_TRANSFERS_MAX / 2)

enum control {
	REQUEST_TO_SEND = 0x10,
	CLEAR_TO_SEND = 0x11,
	END_OF_MESSAGE = 0x13,
	BROADCAST = 0x20,
	ABORT = 0xff,
};

enum abort_reason {
	ABORT_BUSY = 1,
	ABORT_NO_RESOURCES = 2,
	ABORT_TIMEOUT = 3,
	ABORT_EARLY_CLEAR_TO_SEND = 4,
	ABORT_BAD_SEQUENCE = 7,
};

void j1939_transport_init(struct j1939_transport *transport, const struct frame_sink *bus,
			  uint8_t address)
{
	*transport = (struct j1939_transport){ .bus = bus, .address = address };
}

static uint8_t packets_for(unsigned int size)
{
	return (uint8_t)((size + PACKET_BYTES - 1) / PACKET_BYTES);
}

static void send_control(const struct j1939_transport *transport, uint8_t peer,
			 enum control control, uint32_t fields, uint32_t pgn)
{
	const struct j1939_header header = { PGN_TRANSPORT_CONTROL, PRIORITY, transport->address,
					     peer };

	j1939_send(transport->bus, header, control | (uint64_t)fields << 8 | (uint64_t)pgn << 40);
}

static void send_abort(const struct j1939_transport *transport, uint8_t peer,
		       enum abort_reason reason, uint32_t pgn)
{
	send_control(transport, peer, ABORT, 0xffffff00 | reason, pgn);
}

/* The fields of an announcement, and of the acknowledgement at the end. */
static uint32_t size_fields(unsigned int size)
{
	return 0xff000000 | (uint32_t)packets_for(size) << 16 | size;
}

bool j1939_transport_send(struct j1939_transport *transport, uint32_t pgn, uint8_t peer,
			  const uint8_t *data, unsigned int size)
{
	unsigned int i, addressed = 0;
	struct j1939_transfer *transfer;

	/* A newer copy takes the place of one that still waits. */
	for (i = 0; i < transport->outgoing_count; i++) {
		transfer = &transport->outgoing[i];
		if (transfer->state == TRANSFER_QUEUED && transfer->peer == peer &&
		    transfer->pgn == pgn)
			break;
		addressed += transfer->peer != J1939_ADDRESS_GLOBAL;
	}
	if (size > J1939_MESSAGE_MAX || i == J1939_TRANSFERS_MAX)
		return false;
	if (i == transport->outgoing_count) {
		if (peer != J1939_ADDRESS_GLOBAL && addressed == ADDRESSED_MAX)
			return false;
		transport->outgoing_count++;
	}

	transfer = &transport->outgoing[i];
	*transfer = (struct j1939_transfer){ .pgn = pgn, .peer = peer, .size = (uint8_t)size };
	memset(transfer->data, 0xff, sizeof(transfer->data));
	memcpy(transfer->data, data, size);
	return true;
}

/* The transfer whose turn it is with @peer. */
static struct j1939_transfer *current_transfer(struct j1939_transport *transport, uint8_t peer)
{
	for (unsigned int i = 0; i < transport->outgoing_count; i++)
		if (transport->outgoing[i].peer == peer)
			return &transport->outgoing[i];
	return NULL;
}

static void remove_transfer(struct j1939_transport *transport, struct j1939_transfer *transfer)
{
	const struct j1939_transfer *last = &transport->outgoing[--transport->outgoing_count];

	memmove(transfer, transfer + 1, (size_t)(last - transfer) * sizeof(*transfer));
}

static void abort_transfer(struct j1939_transport *transport, struct j1939_transfer *transfer,
			   enum abort_reason reason)
{
	send_abort(transport, transfer->peer, reason, transfer->pgn);
	remove_transfer(transport, transfer);
}

static void clear_to_send(struct j1939_transport *transport, struct j1939_transfer *transfer,
			  uint8_t count, uint8_t first, int64_t now_ns)
{
	uint8_t packets = packets_for(transfer->size);

	if (transfer->state == TRANSFER_SENDING) {
		abort_transfer(transport, transfer, ABORT_EARLY_CLEAR_TO_SEND);
	} else if (!count) {
		transfer->due_ns = now_ns + HOLD_TIMEOUT_NS;
	} else if (!first || first > packets) {
		abort_transfer(transport, transfer, ABORT_BAD_SEQUENCE);
	} else {
		transfer->state = TRANSFER_SENDING;
		transfer->next_packet = first;
		transfer->last_packet = count > packets - first ? packets : first + count - 1;
		transfer->due_ns = now_ns;
	}
}

static void invite_packets(struct j1939_transport *transport, int64_t now_ns)
{
	const uint8_t fields[] = { transport->incoming.window, transport->incoming.next_packet,
				   0xff, 0xff };

	send_control(transport, transport->incoming.peer, CLEAR_TO_SEND,
		     (uint32_t)get_le(fields, 4), PGN_COMMANDED_ADDRESS);
	transport->incoming.due_ns = now_ns + ANSWER_TIMEOUT_NS;
}

static void announced(struct j1939_transport *transport, uint8_t peer, const uint8_t data[8],
		      int64_t now_ns)
{
	uint32_t pgn = (uint32_t)get_le(data + 5, 3);
	bool broadcast = data[0] == BROADCAST;
	bool wanted = pgn == PGN_COMMANDED_ADDRESS &&
		      get_le(data + 1, 2) == J1939_COMMANDED_ADDRESS_SIZE && data[3] == 2;

	/* The packets that follow belong to this announcement, wanted or not. */
	if (transport->incoming.peer == peer && transport->incoming.broadcast == broadcast)
		transport->incoming.open = false;
	if (!wanted || transport->incoming.open) {
		if (!broadcast)
			send_abort(transport, peer, wanted ? ABORT_BUSY : ABORT_NO_RESOURCES, pgn);
		return;
	}

	transport->incoming.open = true;
	transport->incoming.broadcast = broadcast;
	transport->incoming.peer = peer;
	transport->incoming.next_packet = 1;
	transport->incoming.window = data[4] == 1 ? 1 : 2;
	transport->incoming.due_ns = now_ns + PACKET_TIMEOUT_NS;
	if (!broadcast)
		invite_packets(transport, now_ns);
}

static void receive_control(struct j1939_transport *transport, const struct j1939_header *header,
			    const uint8_t data[8], int64_t now_ns)
{
	bool to_all = header->destination == J1939_ADDRESS_GLOBAL;
	uint32_t pgn = (uint32_t)get_le(data + 5, 3);
	struct j1939_transfer *transfer;

	if (data[0] == (to_all ? BROADCAST : REQUEST_TO_SEND))
		announced(transport, header->source, data, now_ns);
	if (to_all)
		return;
	if (data[0] == ABORT && pgn == PGN_COMMANDED_ADDRESS &&
	    transport->incoming.peer == header->source)
		transport->incoming.open = false;

	transfer = current_transfer(transport, header->source);
	if (!transfer || transfer->state == TRANSFER_QUEUED || transfer->pgn != pgn)
		return;
	if (data[0] == CLEAR_TO_SEND)
		clear_to_send(transport, transfer, data[1], data[2], now_ns);
	else if (data[0] == END_OF_MESSAGE || data[0] == ABORT)
		remove_transfer(transport, transfer);
}

static void abort_incoming(struct j1939_transport *transport, enum abort_reason reason)
{
	transport->incoming.open = false;
	if (!transport->incoming.broadcast)
		send_abort(transport, transport->incoming.peer, reason, PGN_COMMANDED_ADDRESS);
}

static const uint8_t *receive_packet(struct j1939_transport *transport,
				     const struct j1939_header *header, const uint8_t data[8],
				     int64_t now_ns)
{
	bool broadcast = header->destination == J1939_ADDRESS_GLOBAL;

	if (!transport->incoming.open || transport->incoming.peer != header->source ||
	    transport->incoming.broadcast != broadcast)
		return NULL;
	if (data[0] != transport->incoming.next_packet) {
		abort_incoming(transport, ABORT_BAD_SEQUENCE);
		return NULL;
	}

	memcpy(transport->incoming.data + (size_t)(data[0] - 1) * PACKET_BYTES, data + 1,
	       PACKET_BYTES);
	if (transport->incoming.next_packet++ == 1) {
		transport->incoming.due_ns = now_ns + PACKET_TIMEOUT_NS;
		if (!broadcast && transport->incoming.window == 1)
			invite_packets(transport, now_ns);
		return NULL;
	}

	transport->incoming.open = false;
	if (!broadcast)
		send_control(transport, header->source, END_OF_MESSAGE,
			     size_fields(J1939_COMMANDED_ADDRESS_SIZE), PGN_COMMANDED_ADDRESS);
	return transport->incoming.data;
}

const uint8_t *j1939_transport_receive(struct j1939_transport *transport,
				       const struct j1939_header *header, const uint8_t data[8],
				       int64_t now_ns)
{
	if (header->pgn == PGN_TRANSPORT_DATA)
		return receive_packet(transport, header, data, now_ns);
	receive_control(transport, header, data, now_ns);
	return NULL;
}

static void announce(const struct j1939_transport *transport, struct j1939_transfer *transfer,
		     int64_t now_ns)
{
	bool broadcast = transfer->peer == J1939_ADDRESS_GLOBAL;

	send_control(transport, transfer->peer, broadcast ? BROADCAST : REQUEST_TO_SEND,
		     size_fields(transfer->size), transfer->pgn);
	transfer->state = broadcast ? TRANSFER_SENDING : TRANSFER_WAITING;
	transfer->next_packet = 1;
	transfer->last_packet = packets_for(transfer->size);
	transfer->due_ns = now_ns + (broadcast ? BROADCAST_GAP_NS : ANSWER_TIMEOUT_NS);
}

static void send_packet(const struct j1939_transport *transport, struct j1939_transfer *transfer,
			int64_t now_ns)
{
	const struct j1939_header header = { PGN_TRANSPORT_DATA, PRIORITY, transport->address,
					     transfer->peer };
	const uint8_t *bytes = transfer->data + (size_t)(transfer->next_packet - 1) * PACKET_BYTES;
	int64_t wait_ns = PACKET_GAP_NS;

	j1939_send(transport->bus, header,
		   transfer->next_packet | get_le(bytes, PACKET_BYTES) << 8);
	if (transfer->next_packet++ == transfer->last_packet) {
		transfer->state = TRANSFER_WAITING;
		wait_ns = ANSWER_TIMEOUT_NS;
	}
	/* A broadcast keeps its gap after the last packet too, before the next may start. */
	if (transfer->peer == J1939_ADDRESS_GLOBAL)
		wait_ns = BROADCAST_GAP_NS;
	transfer->due_ns = now_ns + wait_ns;
}

/* Returns false if the transfer has ended, and is gone. */
static bool advance(struct j1939_transport *transport, struct j1939_transfer *transfer,
		    int64_t now_ns)
{
	if (transfer->state == TRANSFER_QUEUED)
		announce(transport, transfer, now_ns);
	if (now_ns < transfer->due_ns)
		return true;
	if (transfer->state == TRANSFER_SENDING) {
		send_packet(transport, transfer, now_ns);
		return true;
	}

	if (transfer->peer == J1939_ADDRESS_GLOBAL)
		remove_transfer(transport, transfer);
	else
		abort_transfer(transport, transfer, ABORT_TIMEOUT);
	return false;
}

int64_t j1939_transport_poll(struct j1939_transport *transport, int64_t now_ns)
{
	int64_t deadline_ns = TIME_NEVER;

	for (unsigned int i = 0; i < transport->outgoing_count;) {
		struct j1939_transfer *transfer = &transport->outgoing[i];

		if (transfer == current_transfer(transport, transfer->peer)) {
			if (!advance(transport, transfer, now_ns))
				continue;
			deadline_ns = earliest(deadline_ns, transfer->due_ns);
		}
		i++;
	}

	if (transport->incoming.open && now_ns >= transport->incoming.due_ns)
		abort_incoming(transport, ABORT_TIMEOUT);
	return transport->incoming.open ? earliest(deadline_ns, transport->incoming.due_ns) :
					  deadline_ns;
}
