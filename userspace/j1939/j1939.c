// SPDX-License-Identifier: MIT
#include "j1939/j1939.h"

/* Below PDU format 240, the PGN's low byte gives way to a destination. */
static bool has_destination(uint32_t pgn)
{
	return (pgn >> 8 & 0xff) < 240;
}

bool j1939_parse(const struct can_frame *frame, struct j1939_header *header)
{
	if ((frame->can_id & ~CAN_EFF_MASK) != CAN_EFF_FLAG)
		return false;

	*header = (struct j1939_header){
		.pgn = frame->can_id >> 8 & 0x3ffff,
		.priority = frame->can_id >> 26 & 7,
		.source = frame->can_id & 0xff,
		.destination = J1939_ADDRESS_GLOBAL,
	};
	if (has_destination(header->pgn)) {
		header->destination = header->pgn & 0xff;
		header->pgn -= header->destination;
	}
	return true;
}

canid_t j1939_can_id(const struct j1939_header *header)
{
	uint32_t pgn = header->pgn | (has_destination(header->pgn) ? header->destination : 0);

	return CAN_EFF_FLAG | (canid_t)header->priority << 26 | pgn << 8 | header->source;
}

void j1939_send(const struct frame_sink *bus, struct j1939_header header, uint64_t payload)
{
	struct can_frame frame = { .can_id = j1939_can_id(&header), .len = CAN_MAX_DLEN };

	put_le(frame.data, CAN_MAX_DLEN, payload);
	frame_send(bus, &frame);
}

uint64_t j1939_name_pack(const struct j1939_name *name)
{
	return name->identity | (uint64_t)name->manufacturer << 21 |
	       (uint64_t)name->ecu_instance << 32 | (uint64_t)name->function_instance << 35 |
	       (uint64_t)name->function << 40 | (uint64_t)name->vehicle_system << 49 |
	       (uint64_t)name->vehicle_system_instance << 56 |
	       (uint64_t)name->industry_group << 60 | (uint64_t)name->arbitrary_address << 63;
}

bool j1939_names_are_alike(uint64_t a, uint64_t b)
{
	const struct j1939_name fields = { .manufacturer = 0x7ff, .function = 0xff };

	return !((a ^ b) & j1939_name_pack(&fields));
}
