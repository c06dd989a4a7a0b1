// SPDX-License-Identifier: MIT
/*
 * pcap and pcapng, as Wireshark and tcpdump write them, in either byte order. A packet is a
 * SocketCAN frame: bare, with its identifier big-endian, or behind a Linux "cooked" header, with
 * it in the file's order.
 */
#include <ctype.h>

#include "base/clock.h"
#include "format/can_log/format.h"
#include "format/csv.h"

#define MAGIC_US 0xa1b2c3d4
#define MAGIC_NS 0xa1b23c4d
#define MAGIC_BYTE_ORDER 0x1a2b3c4d
#define RECORD_MAX_BYTES (16 << 20)
/* Of a packet, or of a block with its options. */
#define RECORD_KEPT 512

#define LINK_COOKED 113
#define LINK_SOCKETCAN 227
#define LINK_EXPORTED 252
#define LINK_COOKED_2 276
#define TAG_END 0
#define TAG_DISSECTOR 12
#define PROTOCOL_CAN 0x0c
#define PROTOCOL_CAN_XL 0x0e
#define FRAME_HEADER_SIZE 8
#define FLAG_FD 0x04
#define FLAGS_KNOWN 0x07

enum block_type {
	BLOCK_INTERFACE = 1,
	BLOCK_OLD_PACKET = 2,
	BLOCK_SIMPLE_PACKET = 3,
	BLOCK_PACKET = 6,
	BLOCK_SECTION = 0x0a0d0d0a,
};

enum interface_option {
	OPTION_NAME = 2,
	OPTION_RESOLUTION = 9,
	OPTION_OFFSET = 14,
};

static uint64_t get(bool is_big_endian, const uint8_t *bytes, unsigned int size)
{
	uint64_t value = 0;

	if (!is_big_endian)
		return get_le(bytes, size);
	while (size--)
		value = value << 8 | *bytes++;
	return value;
}

static uint32_t get32(const struct can_log *log, const uint8_t *bytes)
{
	return (uint32_t)get(log->pcap.is_big_endian, bytes, 4);
}

static uint16_t get16(const struct can_log *log, const uint8_t *bytes)
{
	return (uint16_t)get(log->pcap.is_big_endian, bytes, 2);
}

static enum line_kind parse_frame(bool is_big_endian, const uint8_t *frame, size_t size,
				  struct can_log_entry *entry)
{
	uint32_t id;

	if (size < FRAME_HEADER_SIZE)
		return LINE_BAD;
	id = (uint32_t)get(is_big_endian, frame, 4);
	/* Old captures have noise in the flags and the bytes after them. */
	if (id & (CAN_RTR_FLAG | CAN_ERR_FLAG) || size > CAN_MTU || frame[4] > CAN_MAX_DLEN ||
	    (frame[5] & FLAG_FD && !(frame[5] & ~FLAGS_KNOWN) && !frame[6] && !frame[7]))
		return LINE_OTHER_FRAME;
	if (size - FRAME_HEADER_SIZE < frame[4] || (!(id & CAN_EFF_FLAG) && id > CAN_SFF_MASK))
		return LINE_BAD;
	entry->frame.can_id = id;
	entry->frame.len = frame[4];
	memcpy(entry->frame.data, frame + FRAME_HEADER_SIZE, frame[4]);
	return LINE_FRAME;
}

static bool is_named(const uint8_t *name, size_t size, const char *text)
{
	return strnlen((const char *)name, size) == strlen(text) &&
	       !memcmp(name, text, strlen(text));
}

/* What Wireshark saves of another tool's log: tags, one of which names the frame's kind. */
static enum line_kind parse_exported(const struct can_log *log, const uint8_t *packet, size_t size,
				     struct can_log_entry *entry)
{
	const uint8_t *name = packet;
	size_t name_size = 0;

	for (uint64_t tag = !TAG_END; tag != TAG_END;) {
		size_t length;

		if (size < 4 || get(true, packet + 2, 2) > size - 4)
			return LINE_SKIPPED;
		tag = get(true, packet, 2);
		length = (size_t)get(true, packet + 2, 2);
		if (tag == TAG_DISSECTOR) {
			name = packet + 4;
			name_size = length;
		}
		packet += 4 + length;
		size -= 4 + length;
	}
	if (is_named(name, name_size, "can-hostendian"))
		return parse_frame(log->pcap.is_big_endian, packet, size, entry);
	if (is_named(name, name_size, "can-bigendian"))
		return parse_frame(true, packet, size, entry);
	return is_named(name, name_size, "canfd") ? LINE_OTHER_FRAME : LINE_SKIPPED;
}

static enum line_kind parse_packet(const struct can_log *log,
				   const struct pcap_interface *interface, const uint8_t *packet,
				   size_t size, struct can_log_entry *entry)
{
	bool is_version_2 = interface->link_type == LINK_COOKED_2;
	size_t header_size = is_version_2 ? 20 : 16;
	uint64_t protocol;

	memcpy(entry->bus, interface->name, sizeof(entry->bus));
	if (interface->link_type == LINK_SOCKETCAN)
		return parse_frame(true, packet, size, entry);
	if (interface->link_type == LINK_EXPORTED)
		return parse_exported(log, packet, size, entry);
	if (interface->link_type != LINK_COOKED && !is_version_2)
		return LINE_SKIPPED;
	if (size < header_size)
		return LINE_BAD;
	protocol = get(true, packet + (is_version_2 ? 0 : 14), 2);
	if (protocol != PROTOCOL_CAN)
		return protocol > PROTOCOL_CAN && protocol <= PROTOCOL_CAN_XL ? LINE_OTHER_FRAME :
										LINE_SKIPPED;
	/* A capture on "any" tells its buses apart by the kernel's index. */
	if (is_version_2)
		snprintf(entry->bus, sizeof(entry->bus), "%u",
			 (unsigned int)get(true, packet + 4, 4));
	return parse_frame(log->pcap.is_big_endian, packet + header_size, size - header_size,
			   entry);
}

static bool set_time(const struct pcap_interface *interface, uint64_t ticks,
		     struct can_log_entry *entry)
{
	const int64_t max_s = CSV_TIME_MAX_NS / NS_PER_S - 1;
	uint64_t per_s = interface->ticks_per_s;
	int64_t time_s;

	if (!per_s || ticks / per_s > (uint64_t)max_s ||
	    __builtin_add_overflow((int64_t)(ticks / per_s), interface->offset_s, &time_s) ||
	    time_s < 0 || time_s > max_s)
		return false;
	entry->has_time = true;
	entry->time_ns =
		time_s * NS_PER_S + llround((double)(ticks % per_s) * NS_PER_S / (double)per_s);
	return true;
}

/* Nothing marks the start of a record, so after a wrong size none can be found. */
static enum line_kind lose_track(struct can_log *log)
{
	if (!log->skips_bad_lines) {
		text_reader_error(log->reader, "this record's size is damaged; "
					       "--skip-bad-lines gives the frames before it");
		return LINE_FAILED;
	}
	report_warning("%s:%lu: this record's size is damaged, so the rest was left out",
		       text_reader_name(log->reader), text_reader_line(log->reader));
	return LINE_END;
}

static enum line_kind read_body(struct can_log *log, uint32_t size, uint8_t *body, size_t *kept)
{
	enum line_kind kind;

	if (size > RECORD_MAX_BYTES)
		return lose_track(log);
	*kept = size < RECORD_KEPT ? size : RECORD_KEPT;
	kind = log_read_bytes(log, body, *kept);
	return kind == LINE_SKIPPED ? log_read_bytes(log, NULL, size - *kept) : kind;
}

static bool is_pcap_magic(uint64_t magic)
{
	return magic == MAGIC_US || magic == MAGIC_NS;
}

static enum line_kind read_pcap_header(struct can_log *log)
{
	struct pcap_interface *interface = &log->pcap.interfaces[0];
	uint8_t header[24];
	enum line_kind kind = log_read_bytes(log, header, sizeof(header));

	if (kind != LINE_SKIPPED)
		return kind;
	log->pcap.has_header = true;
	log->pcap.is_big_endian = is_pcap_magic(get(true, header, 4));
	interface->ticks_per_s = get32(log, header) == MAGIC_NS ? NS_PER_S : NS_PER_S / NS_PER_US;
	interface->link_type = (uint16_t)get32(log, header + 20);
	return LINE_SKIPPED;
}

/* Seconds, their fraction, the size in the file and that on the wire; then the packet. */
static enum line_kind read_pcap(struct can_log *log, struct can_log_entry *entry)
{
	const struct pcap_interface *interface = &log->pcap.interfaces[0];
	uint8_t header[16], packet[RECORD_KEPT];
	enum line_kind kind;
	size_t size = 0;

	if (!log->pcap.has_header)
		return read_pcap_header(log);
	kind = log_read_record(log, header, sizeof(header));
	if (kind == LINE_SKIPPED)
		kind = read_body(log, get32(log, header + 8), packet, &size);
	if (kind != LINE_SKIPPED)
		return kind;
	*entry = (struct can_log_entry){ 0 };
	if (!set_time(interface,
		      get32(log, header) * interface->ticks_per_s + get32(log, header + 4), entry))
		return LINE_BAD;
	return parse_packet(log, interface, packet, size, entry);
}

/* A negative power of ten, or with the top bit set of two. */
static uint64_t ticks_per_second(uint8_t resolution)
{
	uint64_t ticks = 1;

	for (int power = resolution & 0x7f; power; power--)
		if (__builtin_mul_overflow(ticks, resolution & 0x80 ? 2 : 10, &ticks))
			return 0;
	return ticks;
}

static void take_option(const struct can_log *log, uint16_t code, const uint8_t *value, size_t size,
			struct pcap_interface *interface)
{
	if (code == OPTION_RESOLUTION && size == 1)
		interface->ticks_per_s = ticks_per_second(*value);
	if (code == OPTION_OFFSET && size == 8)
		interface->offset_s = (int64_t)get(log->pcap.is_big_endian, value, 8);
	/* A name that does not fit could not be told from another; the number stays. */
	if (code != OPTION_NAME || !size || size >= sizeof(interface->name))
		return;
	memset(interface->name, 0, sizeof(interface->name));
	for (size_t i = 0; i < size && value[i]; i++)
		interface->name[i] = (char)(isgraph(value[i]) ? value[i] : '_');
}

static enum line_kind add_interface(struct can_log *log, const uint8_t *body, size_t size)
{
	struct pcap_reader *pcap = &log->pcap;
	struct pcap_interface *interface = pcap->interfaces + pcap->interface_count;

	if (pcap->interface_count == PCAP_INTERFACES_MAX) {
		text_reader_error(log->reader, "more than %d interfaces; split the capture",
				  PCAP_INTERFACES_MAX);
		return LINE_FAILED;
	}
	*interface = (struct pcap_interface){ .ticks_per_s = NS_PER_S / NS_PER_US };
	snprintf(interface->name, sizeof(interface->name), "%u", pcap->interface_count++);
	if (size < 8)
		return LINE_BAD;
	interface->link_type = get16(log, body);
	for (size_t at = 8; at + 4 <= size;) {
		size_t length = get16(log, body + at + 2);

		if (at + 4 + length <= size)
			take_option(log, get16(log, body + at), body + at + 4, length, interface);
		at += 4 + (length + 3) / 4 * 4;
	}
	return LINE_SKIPPED;
}

/* Interface, time in two halves, the size in the file and that on the wire; then the packet. */
static enum line_kind parse_packet_block(const struct can_log *log, uint32_t type,
					 const uint8_t *body, size_t size,
					 struct can_log_entry *entry)
{
	bool is_simple = type == BLOCK_SIMPLE_PACKET;
	size_t header_size = is_simple ? 4 : 20, packet_size;
	uint32_t index = 0;

	if (size < header_size)
		return LINE_BAD;
	if (!is_simple)
		index = type == BLOCK_PACKET ? get32(log, body) : get16(log, body);
	*entry = (struct can_log_entry){ 0 };
	if (index >= log->pcap.interface_count ||
	    (!is_simple &&
	     !set_time(&log->pcap.interfaces[index],
		       (uint64_t)get32(log, body + 4) << 32 | get32(log, body + 8), entry)))
		return LINE_BAD;
	packet_size = get32(log, body + (is_simple ? 0 : 12));
	if (packet_size > size - header_size)
		packet_size = size - header_size;
	return parse_packet(log, &log->pcap.interfaces[index], body + header_size, packet_size,
			    entry);
}

/* Type, size, body, and the size again. A section's body starts with its byte order. */
static enum line_kind read_pcapng(struct can_log *log, struct can_log_entry *entry)
{
	uint8_t header[12], body[RECORD_KEPT], trailer[4];
	enum line_kind kind = log_read_record(log, header, 8);
	uint32_t type, total, taken = 8 + sizeof(trailer);
	size_t size = 0;

	if (kind != LINE_SKIPPED)
		return kind;
	type = get32(log, header);
	if (type == BLOCK_SECTION) {
		kind = log_read_bytes(log, header + 8, 4);
		if (kind != LINE_SKIPPED)
			return kind;
		log->pcap.is_big_endian = get(true, header + 8, 4) == MAGIC_BYTE_ORDER;
		log->pcap.interface_count = 0;
		taken += 4;
	}
	total = get32(log, header + 4);
	kind = total < taken ? lose_track(log) : read_body(log, total - taken, body, &size);
	if (kind == LINE_SKIPPED)
		kind = log_read_bytes(log, trailer, sizeof(trailer));
	if (kind != LINE_SKIPPED)
		return kind;
	if (get32(log, trailer) != total)
		return lose_track(log);
	if (type == BLOCK_INTERFACE)
		return add_interface(log, body, size);
	if (type == BLOCK_PACKET || type == BLOCK_OLD_PACKET || type == BLOCK_SIMPLE_PACKET)
		return parse_packet_block(log, type, body, size, entry);
	return LINE_SKIPPED;
}

static bool is_pcap(const uint8_t *start, size_t size)
{
	(void)size;
	return is_pcap_magic(get(true, start, 4)) || is_pcap_magic(get(false, start, 4));
}

/* Its first four bytes could also be blank lines. */
static bool is_pcapng(const uint8_t *start, size_t size)
{
	return get_le(start, 4) == BLOCK_SECTION && (size < 8 || memchr(start + 4, 0, 4));
}

const struct can_log_format can_log_pcap = {
	.name = "pcap",
	.recognises = is_pcap,
	.read = read_pcap,
};

const struct can_log_format can_log_pcapng = {
	.name = "pcapng",
	.recognises = is_pcapng,
	.read = read_pcapng,
};
