// SPDX-License-Identifier: MIT
#include "commission/j1939_client.h"

#include <string.h>

#define SERVICE_TOOL_ADDRESS 249
#define FUNCTION_SERVICE_TOOL 129
#define CLAIM_PAUSE_NS (250 * NS_PER_MS)
#define TRANSPORT_PRIORITY 7
#define PACKET_BYTES 7
#define PACKET_GAP_NS (50 * NS_PER_MS)
#define PACKET_TIMEOUT_NS (750 * NS_PER_MS)

enum {
	REQUEST_TO_SEND = 0x10,
	CLEAR_TO_SEND = 0x11,
	END_OF_MESSAGE = 0x13,
	BROADCAST = 0x20,
};

/* A long reply on its way. */
struct download {
	uint32_t pgn;
	bool open, broadcast;
	uint8_t packets, received, window_end, window;
};

static void send_group(struct bus *bus, struct j1939_header header, uint64_t payload)
{
	uint8_t data[8];

	put_le(data, 8, payload);
	bus_send(bus, j1939_can_id(&header), data, header.pgn == PGN_REQUEST ? 3 : 8);
}

void j1939_survey_note(struct j1939_survey *survey, const struct can_frame *frame)
{
	struct j1939_header header;
	uint64_t name;

	if (!j1939_parse(frame, &header) || header.source > J1939_ADDRESS_MAX)
		return;
	survey->used[header.source] = true;
	if (header.pgn != PGN_ADDRESS_CLAIM || frame->len != 8)
		return;
	name = get_le(frame->data, 8);
	/* A node that moves leaves its old address. */
	for (size_t address = 0; address <= J1939_ADDRESS_MAX; address++)
		if (address != header.source && survey->claimed[address] &&
		    survey->names[address] == name)
			survey->claimed[address] = false;
	/* Of two that contest an address, the lower NAME keeps it. */
	if (!survey->claimed[header.source] || name < survey->names[header.source])
		survey->names[header.source] = name;
	survey->claimed[header.source] = true;
}

void j1939_survey_ask(struct bus *bus, struct j1939_survey *survey)
{
	struct j1939_header header = { PGN_REQUEST, J1939_PRIORITY_DEFAULT, J1939_ADDRESS_NULL,
				       J1939_ADDRESS_GLOBAL };
	struct can_frame frame;
	struct bus_wait wait;

	send_group(bus, header, PGN_ADDRESS_CLAIM);
	wait = bus_wait(bus, bus->timeout_ns);
	while (bus_next(&wait, &frame))
		j1939_survey_note(survey, &frame);
}

enum outcome j1939_take_address(struct sensor *sensor, const struct j1939_survey *survey)
{
	/* A NAME this high loses any contest, so no ECU is pushed off its address. */
	const struct j1939_name name = { .identity = J1939_IDENTITY_MAX,
					 .function = FUNCTION_SERVICE_TOOL,
					 .vehicle_system_instance = 15,
					 .industry_group = 7,
					 .arbitrary_address = true };
	struct j1939_header header = { PGN_ADDRESS_CLAIM, J1939_PRIORITY_DEFAULT, 0,
				       J1939_ADDRESS_GLOBAL };

	for (header.source = SERVICE_TOOL_ADDRESS; header.source >= 128; header.source--) {
		if (survey->used[header.source] || header.source == sensor->address)
			continue;
		send_group(sensor->bus, header, j1939_name_pack(&name));
		if (header.source < 248)
			bus_pause(sensor->bus, CLAIM_PAUSE_NS);
		sensor->own_address = header.source;
		return DONE;
	}
	return sensor_why(sensor, REFUSED, "no address is free for us to ask from");
}

void j1939_tell(struct sensor *sensor, uint32_t pgn, uint8_t priority, uint64_t payload)
{
	struct j1939_header header = { pgn, priority, sensor->own_address,
				       (uint8_t)sensor->address };

	send_group(sensor->bus, header, payload);
}

static bool parse_from(const struct sensor *sensor, const struct can_frame *frame,
		       struct j1939_header *header)
{
	return j1939_parse(frame, header) && header->source == sensor->address &&
	       (header->destination == sensor->own_address ||
		header->destination == J1939_ADDRESS_GLOBAL);
}

bool j1939_is_from(const struct sensor *sensor, const struct can_frame *frame, uint32_t pgn)
{
	struct j1939_header header;

	return parse_from(sensor, frame, &header) && header.pgn == pgn && frame->len == 8;
}

static void control(struct sensor *sensor, uint8_t code, uint64_t arguments, uint64_t pgn)
{
	j1939_tell(sensor, PGN_TRANSPORT_CONTROL, TRANSPORT_PRIORITY,
		   code | arguments << 8 | pgn << 40);
}

static void clear_to_send(struct sensor *sensor, struct download *download)
{
	unsigned int count = download->packets - download->received;

	if (download->window && count > download->window)
		count = download->window;
	download->window_end = (uint8_t)(download->received + count);
	control(sensor, CLEAR_TO_SEND, 0xffff0000U | (download->received + 1U) << 8 | count,
		download->pgn);
}

static bool open_download(struct sensor *sensor, struct download *download, const uint8_t data[8],
			  struct j1939_reply *reply)
{
	size_t size = (size_t)get_le(data + 1, 2);

	if (download->open || (data[0] != REQUEST_TO_SEND && data[0] != BROADCAST) ||
	    get_le(data + 5, 3) != download->pgn || !size ||
	    data[3] != (size + PACKET_BYTES - 1) / PACKET_BYTES)
		return false;
	reply->size = size;
	download->open = true;
	download->broadcast = data[0] == BROADCAST;
	download->packets = data[3];
	download->window = data[4];
	if (!download->broadcast)
		clear_to_send(sensor, download);
	return true;
}

static bool take_packet(struct sensor *sensor, struct download *download,
			const struct can_frame *frame, struct j1939_reply *reply)
{
	struct j1939_header header;

	/* The sensor may broadcast its faults while it sends us the reply. */
	if (!download->open || frame->data[0] != download->received + 1 ||
	    !j1939_parse(frame, &header) ||
	    (header.destination == J1939_ADDRESS_GLOBAL) != download->broadcast)
		return false;
	memcpy(reply->data + (size_t)download->received++ * PACKET_BYTES, frame->data + 1,
	       PACKET_BYTES);
	if (download->broadcast)
		return true;
	if (download->received == download->packets)
		control(sensor, END_OF_MESSAGE,
			0xff000000U | (uint32_t)download->packets << 16 | reply->size,
			download->pgn);
	else if (download->received == download->window_end)
		clear_to_send(sensor, download);
	return true;
}

enum outcome j1939_request(struct sensor *sensor, uint32_t pgn, struct j1939_reply *reply)
{
	struct download download = { .pgn = pgn };
	struct j1939_header header;
	struct can_frame frame;
	struct bus_wait wait;

	j1939_tell(sensor, PGN_REQUEST, J1939_PRIORITY_DEFAULT, pgn);
	wait = bus_wait(sensor->bus, sensor->bus->timeout_ns);
	while (bus_next(&wait, &frame)) {
		if (parse_from(sensor, &frame, &header) && header.pgn == pgn) {
			reply->size = frame.len;
			memcpy(reply->data, frame.data, frame.len);
			return DONE;
		}
		if (j1939_is_from(sensor, &frame, PGN_ACKNOWLEDGEMENT) &&
		    get_le(frame.data + 5, 3) == pgn)
			break;
		if ((j1939_is_from(sensor, &frame, PGN_TRANSPORT_CONTROL) &&
		     open_download(sensor, &download, frame.data, reply)) ||
		    (j1939_is_from(sensor, &frame, PGN_TRANSPORT_DATA) &&
		     take_packet(sensor, &download, &frame, reply)))
			wait = bus_wait(sensor->bus, sensor->bus->timeout_ns + PACKET_TIMEOUT_NS);
		if (download.open && download.received == download.packets)
			return DONE;
	}
	/* Many sensors pass over a request that they do not know. */
	return sensor_why(sensor, ABSENT, "the sensor does not give PGN %u", pgn);
}

void j1939_command_address(struct sensor *sensor, uint8_t address)
{
	struct j1939_header header = { PGN_TRANSPORT_CONTROL, TRANSPORT_PRIORITY,
				       sensor->own_address, J1939_ADDRESS_GLOBAL };
	uint64_t announcement = 0xff020009; /* nine bytes in two packets */

	send_group(sensor->bus, header,
		   BROADCAST | announcement << 8 | (uint64_t)PGN_COMMANDED_ADDRESS << 40);
	header.pgn = PGN_TRANSPORT_DATA;
	bus_pause(sensor->bus, PACKET_GAP_NS);
	send_group(sensor->bus, header, 1 | sensor->name << 8);
	bus_pause(sensor->bus, PACKET_GAP_NS);
	send_group(sensor->bus, header,
		   2 | sensor->name >> 56 << 8 | (uint64_t)address << 16 | UINT64_MAX << 24);
}
