// SPDX-License-Identifier: MIT
/*
 * Vector BLF: a header, then containers, which are mostly deflated. Their contents are one
 * stream of objects, and an object may span two of them. Numbers are little-endian.
 */
#include "format/can_log/format.h"
#include "format/csv.h"

#define MARK "LOBJ"
#define MARK_SIZE 4
#define PADDING_MAX 7
#define SIZE_MAX_BYTES (16 << 20)

/* Every object, a container too, starts: mark, header size, header version, size, type. */
#define BASE_SIZE 16
#define AT_HEADER_SIZE 4
#define AT_SIZE 8
#define AT_TYPE 12
/* Both versions of the header go on alike. */
#define AT_TIME_UNIT 16
#define AT_TIME 24
#define HEADER_SIZE_MIN 32
#define OBJECT_KEPT 128

#define CONTAINER_HEADER_SIZE 16
#define METHOD_STORED 0
#define METHOD_DEFLATED 2
#define TIME_IN_10_US 1
#define ID_IS_EXTENDED 0x80000000
#define FLAG_REMOTE 0x80
#define FD_FLAG_FD 0x01
#define FD64_FLAG_REMOTE 0x0010
#define FD64_FLAG_FD 0x1000

enum object_type {
	CAN_MESSAGE = 1,
	CAN_ERROR = 2,
	CONTAINER = 10,
	CAN_ERROR_EXT = 73,
	CAN_MESSAGE2 = 86,
	CAN_FD_MESSAGE = 100,
	CAN_FD_MESSAGE_64 = 101,
	CAN_FD_ERROR_64 = 104,
};

/* Like log_read_bytes(), these give LINE_SKIPPED when all went well. */
typedef enum line_kind byte_reader(struct can_log *log, void *out, uint64_t size);

static void *allocate(void *context, unsigned int count, unsigned int size)
{
	struct blf_reader *blf = context;
	uint64_t words = ((uint64_t)count * size + sizeof(uint64_t) - 1) / sizeof(uint64_t);

	if (words > ARRAY_SIZE(blf->arena) - blf->arena_used)
		return NULL;
	blf->arena_used += words;
	return blf->arena + blf->arena_used - words;
}

static void keep(void *context, void *memory)
{
	(void)context;
	(void)memory;
}

/* Reads the start of the next object. More than padding before it is damage. */
static enum line_kind find_object(struct can_log *log, byte_reader *read, uint8_t *base)
{
	struct blf_reader *blf = &log->blf;

	memset(base, 0, MARK_SIZE);
	for (uint64_t taken = 0; memcmp(base, MARK, MARK_SIZE) != 0; taken++) {
		enum line_kind kind;

		if (taken == MARK_SIZE + PADDING_MAX && !blf->is_lost)
			return LINE_BAD;
		memmove(base, base + 1, MARK_SIZE - 1);
		kind = read(log, base + MARK_SIZE - 1, 1);
		if (kind == LINE_CUT && read == log_read_bytes)
			return LINE_END;
		if (kind != LINE_SKIPPED)
			return kind;
	}
	return read(log, base + MARK_SIZE, BASE_SIZE - MARK_SIZE);
}

static enum line_kind start_inflating(struct can_log *log)
{
	struct blf_reader *blf = &log->blf;

	blf->inflater.avail_in = 0;
	if (blf->has_inflater)
		return inflateReset(&blf->inflater) == Z_OK ? LINE_SKIPPED : LINE_BAD;
	blf->inflater = (z_stream){ .zalloc = allocate, .zfree = keep, .opaque = blf };
	blf->has_inflater = inflateInit(&blf->inflater) == Z_OK;
	if (blf->has_inflater)
		return LINE_SKIPPED;
	report_error("%s: cannot start zlib", text_reader_name(log->reader));
	return LINE_FAILED;
}

static enum line_kind open_container(struct can_log *log)
{
	struct blf_reader *blf = &log->blf;
	uint8_t *base = blf->plain, header[CONTAINER_HEADER_SIZE];
	enum line_kind kind = log_read_bytes(log, NULL, blf->unread);
	uint64_t size;

	blf->unread = 0;
	if (kind == LINE_SKIPPED)
		kind = find_object(log, log_read_bytes, base);
	if (kind != LINE_SKIPPED)
		return kind;
	size = get_le(base + AT_SIZE, 4);
	if (size < BASE_SIZE || size > SIZE_MAX_BYTES)
		return LINE_BAD;
	/* An old log has its objects outside containers. */
	if (get_le(base + AT_TYPE, 4) != CONTAINER) {
		blf->plain_size = BASE_SIZE;
		blf->unread = (uint32_t)size - BASE_SIZE;
		blf->is_deflated = false;
		blf->has_more = blf->unread;
		return LINE_SKIPPED;
	}
	if (size < BASE_SIZE + sizeof(header))
		return LINE_BAD;
	kind = log_read_bytes(log, header, sizeof(header));
	if (kind != LINE_SKIPPED)
		return kind;
	blf->unread = (uint32_t)(size - BASE_SIZE - sizeof(header));
	blf->is_deflated = get_le(header, 2) == METHOD_DEFLATED;
	if (!blf->is_deflated && get_le(header, 2) != METHOD_STORED)
		return LINE_BAD;
	blf->has_more = blf->unread;
	return blf->is_deflated ? start_inflating(log) : LINE_SKIPPED;
}

/* Of a container that the file's end cuts, it gives the part that is there. */
static enum line_kind read_chunk(struct can_log *log, uint8_t *out, size_t room, size_t *size)
{
	struct blf_reader *blf = &log->blf;

	if (text_reader_some_bytes(log->reader, out, room < blf->unread ? room : blf->unread, size))
		return LINE_FAILED;
	blf->unread -= (uint32_t)*size;
	return *size ? LINE_SKIPPED : LINE_CUT;
}

static enum line_kind inflate_more(struct can_log *log)
{
	struct blf_reader *blf = &log->blf;
	z_stream *inflater = &blf->inflater;
	enum line_kind kind;
	size_t size;
	int result;

	inflater->next_out = blf->plain;
	inflater->avail_out = sizeof(blf->plain);
	result = inflate(inflater, Z_NO_FLUSH);
	if (result == Z_BUF_ERROR && blf->unread) {
		kind = read_chunk(log, blf->packed, sizeof(blf->packed), &size);
		inflater->next_in = blf->packed;
		inflater->avail_in = (unsigned int)size;
		return kind;
	}
	blf->has_more = result == Z_OK;
	if (result != Z_OK && result != Z_STREAM_END)
		return LINE_BAD;
	blf->plain_size = sizeof(blf->plain) - inflater->avail_out;
	return LINE_SKIPPED;
}

static enum line_kind refill(struct can_log *log)
{
	struct blf_reader *blf = &log->blf;
	enum line_kind kind;

	blf->plain_used = blf->plain_size = 0;
	if (!blf->has_more)
		return open_container(log);
	if (blf->is_deflated)
		return inflate_more(log);
	kind = read_chunk(log, blf->plain, sizeof(blf->plain), &blf->plain_size);
	blf->has_more = blf->unread;
	return kind;
}

static enum line_kind read_contents(struct can_log *log, void *out, uint64_t size)
{
	struct blf_reader *blf = &log->blf;

	while (size) {
		size_t part = blf->plain_size - blf->plain_used;
		enum line_kind kind;

		if (!part) {
			kind = refill(log);
			if (kind != LINE_SKIPPED)
				return kind;
			continue;
		}
		if (part > size)
			part = (size_t)size;
		if (out)
			out = mempcpy(out, blf->plain + blf->plain_used, part);
		blf->plain_used += part;
		size -= part;
	}
	return LINE_SKIPPED;
}

static enum line_kind parse_frame(uint32_t type, const uint8_t *body, size_t size,
				  struct can_log_entry *entry)
{
	bool is_64 = type == CAN_FD_MESSAGE_64;
	size_t data_at = is_64 ? 40 : type == CAN_FD_MESSAGE ? 20 : 8;
	uint32_t id, length;

	if (size < data_at)
		return LINE_BAD;
	if (is_64 ? get_le(body + 12, 4) & (FD64_FLAG_REMOTE | FD64_FLAG_FD) :
		    body[2] & FLAG_REMOTE || (type == CAN_FD_MESSAGE && body[13] & FD_FLAG_FD))
		return LINE_OTHER_FRAME;
	id = (uint32_t)get_le(body + 4, 4);
	length = body[is_64 ? 1 : 3];
	if (length > CAN_MAX_DLEN)
		length = CAN_MAX_DLEN;
	if (size < data_at + length || !log_set_id(entry, id & CAN_EFF_MASK, id & ID_IS_EXTENDED))
		return LINE_BAD;
	entry->frame.len = (uint8_t)length;
	memcpy(entry->frame.data, body + data_at, length);
	snprintf(entry->bus, sizeof(entry->bus), "%u", (unsigned int)get_le(body, is_64 ? 1 : 2));
	return LINE_FRAME;
}

static enum line_kind parse_object(const uint8_t *object, size_t size, struct can_log_entry *entry)
{
	size_t header_size = (size_t)get_le(object + AT_HEADER_SIZE, 2);
	uint32_t type = (uint32_t)get_le(object + AT_TYPE, 4);
	uint64_t ticks, tick_ns;

	if (type == CAN_ERROR || type == CAN_ERROR_EXT || type == CAN_FD_ERROR_64)
		return LINE_OTHER_FRAME;
	if (type != CAN_MESSAGE && type != CAN_MESSAGE2 && type != CAN_FD_MESSAGE &&
	    type != CAN_FD_MESSAGE_64)
		return LINE_SKIPPED;
	if (header_size < HEADER_SIZE_MIN || header_size > size)
		return LINE_BAD;
	ticks = get_le(object + AT_TIME, 8);
	tick_ns = get_le(object + AT_TIME_UNIT, 4) == TIME_IN_10_US ? 10000 : 1;
	if (ticks > CSV_TIME_MAX_NS / tick_ns)
		return LINE_BAD;
	*entry = (struct can_log_entry){ .has_time = true, .time_ns = (int64_t)(ticks * tick_ns) };
	return parse_frame(type, object + header_size, size - header_size, entry);
}

static enum line_kind read_object(struct can_log *log, struct can_log_entry *entry)
{
	uint8_t object[OBJECT_KEPT];
	enum line_kind kind = find_object(log, read_contents, object);
	uint64_t size;
	size_t kept;

	if (kind != LINE_SKIPPED)
		return kind;
	text_reader_count_record(log->reader);
	size = get_le(object + AT_SIZE, 4);
	if (size < BASE_SIZE || size > SIZE_MAX_BYTES)
		return LINE_BAD;
	log->blf.is_lost = false;
	kept = size < sizeof(object) ? (size_t)size : sizeof(object);
	kind = read_contents(log, object + BASE_SIZE, kept - BASE_SIZE);
	if (kind == LINE_SKIPPED)
		kind = read_contents(log, NULL, size - kept);
	if (kind != LINE_SKIPPED)
		return kind == LINE_END ? LINE_CUT : kind;
	return parse_object(object, kept, entry);
}

static enum line_kind read_record(struct can_log *log, struct can_log_entry *entry)
{
	struct blf_reader *blf = &log->blf;
	enum line_kind kind;
	uint8_t start[8];

	if (blf->has_header) {
		kind = read_object(log, entry);
		blf->is_lost |= kind == LINE_BAD;
		return kind;
	}
	/* The signature, and the size of the header. */
	blf->has_header = true;
	kind = log_read_bytes(log, start, sizeof(start));
	if (kind != LINE_SKIPPED || get_le(start + 4, 4) < sizeof(start))
		return kind;
	return log_read_bytes(log, NULL, get_le(start + 4, 4) - sizeof(start));
}

static bool recognises(const uint8_t *start, size_t size)
{
	/* No title in text goes on like the size of a header. */
	return !memcmp(start, "LOGG", 4) && (size < 8 || !start[7]);
}

const struct can_log_format can_log_blf = {
	.name = "Vector BLF",
	.recognises = recognises,
	.read = read_record,
};
