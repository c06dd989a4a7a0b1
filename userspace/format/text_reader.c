// SPDX-License-Identifier: MIT
#include "format/text_reader.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <poll.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "format/foreign_file.h"

#define CHUNK_SIZE 32768
#define SIGNATURE_SIZE 4
#define UTF8_BOM "\xef\xbb\xbf"
#define UTF8_NO_BREAK_SPACE "\xc2\xa0"
#define DOS_END_OF_FILE "\x1a"
#define REPLACEMENT_CHARACTER 0xfffd
/* Beside the values of enum status: a pipe has nothing more for now. */
#define WOULD_BLOCK (-1)

enum encoding {
	ENCODING_UNKNOWN,
	ENCODING_BYTES,
	ENCODING_UTF16_LE,
	ENCODING_UTF16_BE,
};

/* All that a rewind clears. */
struct position {
	enum encoding encoding;
	uint64_t bytes_read;
	unsigned long line;
	size_t raw_size; /* bytes of raw[] that await decoding */
	size_t raw_used; /* those of them that text_reader_bytes() has given out */
	char *last_line;
	bool repeats;
	size_t start, end; /* the part of text[] that has not been given out */
	bool at_end;
	bool after_cr;
	bool line_ended;
};

struct text_reader {
	char name[PATH_MAX];
	int fd; /* -1 if the input is in memory */
	const uint8_t *memory;
	uint64_t size; /* 0 if unknown */
	uint64_t size_max;
	off_t origin; /* negative if the input cannot seek */
	bool nonblocking, forgives;
	FILE *tied;
	struct position at;
	uint8_t raw[CHUNK_SIZE];
	char text[TEXT_LINE_MAX + 2 * CHUNK_SIZE];
	char recoded[TEXT_LINE_SIZE];
};

static int create(const char *name, struct text_reader **reader)
{
	*reader = calloc(1, sizeof(**reader));
	if (!*reader)
		return fail("%s: out of memory", name);
	snprintf((*reader)->name, sizeof((*reader)->name), "%s", name);
	(*reader)->fd = -1;
	return STATUS_OK;
}

static int open_file(const char *path, int flags, uint64_t size_max, struct text_reader **reader)
{
	bool is_stdin = !strcmp(path, "-");
	int fd = is_stdin ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC | flags);
	struct stat info;

	*reader = NULL;
	if (fd < 0)
		return bad_input("cannot open '%s': %s; check the path and its permissions", path,
				 strerror(errno));
	if (create(is_stdin ? "standard input" : path, reader)) {
		close(fd);
		return STATUS_FAILED;
	}
	(*reader)->fd = fd;
	(*reader)->size_max = size_max;
	(*reader)->origin = lseek(fd, 0, SEEK_CUR);
	if (!fstat(fd, &info) && S_ISREG(info.st_mode))
		(*reader)->size = (uint64_t)info.st_size;
	return STATUS_OK;
}

int text_reader_open(const char *path, uint64_t size_max, struct text_reader **reader)
{
	return open_file(path, 0, size_max, reader);
}

int text_reader_open_nonblocking(const char *path, struct text_reader **reader)
{
	int status = open_file(path, O_NONBLOCK, 0, reader);

	if (!status)
		(*reader)->nonblocking = text_reader_pipe_fd(*reader) >= 0;
	return status;
}

int text_reader_open_memory(const char *name, const void *data, size_t size,
			    struct text_reader **reader)
{
	if (create(name, reader))
		return STATUS_FAILED;
	(*reader)->memory = data;
	(*reader)->size = size;
	return STATUS_OK;
}

void text_reader_close(struct text_reader *reader)
{
	if (reader && reader->fd >= 0)
		close(reader->fd);
	free(reader);
}

static char *put_utf8(char *out, uint32_t code)
{
	static const uint8_t lead[] = { 0x00, 0xc0, 0xe0, 0xf0 };
	unsigned int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);

	*out++ = (char)(lead[more] | code >> 6 * more);
	while (more--)
		*out++ = (char)(0x80 | (code >> 6 * more & 0x3f));
	return out;
}

static bool is_utf8(const char *text)
{
	const uint8_t *at = (const uint8_t *)text;

	while (*at) {
		uint8_t lead = *at++;

		if (lead < 0x80)
			continue;
		if (lead < 0xc2 || lead > 0xf4)
			return false;
		/* Overlong forms, surrogates and what lies past U+10FFFF. */
		if ((lead == 0xe0 && *at < 0xa0) || (lead == 0xed && *at > 0x9f) ||
		    (lead == 0xf0 && *at < 0x90) || (lead == 0xf4 && *at > 0x8f))
			return false;
		for (int more = 1 + (lead >= 0xe0) + (lead >= 0xf0); more; more--)
			if ((*at++ & 0xc0) != 0x80)
				return false;
	}
	return true;
}

static void recode_windows_1252(const char *text, char *out)
{
	/* Where it differs from Latin-1. */
	static const uint16_t from_0x80[32] = {
		0x20ac, 0x0081, 0x201a, 0x0192, 0x201e, 0x2026, 0x2020, 0x2021,
		0x02c6, 0x2030, 0x0160, 0x2039, 0x0152, 0x008d, 0x017d, 0x008f,
		0x0090, 0x2018, 0x2019, 0x201c, 0x201d, 0x2022, 0x2013, 0x2014,
		0x02dc, 0x2122, 0x0161, 0x203a, 0x0153, 0x009d, 0x017e, 0x0178,
	};

	for (const uint8_t *at = (const uint8_t *)text; *at; at++)
		out = put_utf8(out, *at >= 0x80 && *at < 0xa0 ? from_0x80[*at - 0x80] : *at);
	*out = '\0';
}

static uint32_t utf16_unit(const struct text_reader *reader, size_t offset)
{
	unsigned int high = reader->at.encoding == ENCODING_UTF16_LE;

	return (uint32_t)reader->raw[offset + high] << 8 | reader->raw[offset + !high];
}

/* A character that the chunk cuts in two stays in raw[] for the next call. */
static void decode_utf16(struct text_reader *reader)
{
	struct position *at = &reader->at;
	char *out = reader->text + at->end;
	size_t used;

	for (used = 0; used + 2 <= at->raw_size; used += 2) {
		uint32_t code = utf16_unit(reader, used);

		if ((code & 0xfc00) == 0xd800) {
			uint32_t low;

			if (used + 4 > at->raw_size)
				break;
			low = utf16_unit(reader, used + 2);
			if ((low & 0xfc00) == 0xdc00) {
				code = 0x10000 + ((code & 0x3ff) << 10 | (low & 0x3ff));
				used += 2;
			}
		}
		out = put_utf8(out, code >> 11 == 0xd800 >> 11 ? REPLACEMENT_CHARACTER : code);
	}
	at->raw_size -= used;
	memmove(reader->raw, reader->raw + used, at->raw_size);
	at->end = (size_t)(out - reader->text);
}

static bool starts_with(const struct text_reader *reader, const char *signature)
{
	size_t size = strlen(signature);

	return reader->at.raw_size >= size && !memcmp(reader->raw, signature, size);
}

static int detect_encoding(struct text_reader *reader)
{
	const uint8_t *raw = reader->raw;
	bool has_unit = reader->at.raw_size >= 2;
	const char *foreign = foreign_file_advice(raw, reader->at.raw_size);

	if (foreign)
		return bad_input("%s is %s", reader->name, foreign);
	if (starts_with(reader, "\xff\xfe") || (has_unit && raw[0] && !raw[1]))
		reader->at.encoding = ENCODING_UTF16_LE;
	else if (starts_with(reader, "\xfe\xff") || (has_unit && !raw[0] && raw[1]))
		reader->at.encoding = ENCODING_UTF16_BE;
	else
		reader->at.encoding = ENCODING_BYTES;
	return STATUS_OK;
}

static int read_raw(struct text_reader *reader)
{
	struct position *at = &reader->at;
	size_t room = CHUNK_SIZE - at->raw_size;
	ssize_t size;

	if (reader->fd < 0) {
		uint64_t left = reader->size - at->bytes_read;

		size = (ssize_t)(left < room ? left : room);
		if (size)
			memcpy(reader->raw + at->raw_size, reader->memory + at->bytes_read, size);
	} else {
		if (reader->tied)
			fflush(reader->tied);
		/* Standard input is shared with other processes, so its flags are left alone. */
		if (reader->nonblocking &&
		    poll(&(struct pollfd){ reader->fd, POLLIN, 0 }, 1, 0) < 1)
			return WOULD_BLOCK;
		do
			size = read(reader->fd, reader->raw + at->raw_size, room);
		while (size < 0 && errno == EINTR);
		if (size < 0)
			return bad_input("cannot read '%s': %s", reader->name, strerror(errno));
	}
	at->raw_size += size;
	at->bytes_read += size;
	at->at_end = !size;
	if (reader->size_max && fmax(reader->size, at->bytes_read) > (double)reader->size_max)
		return bad_input("%s is larger than the limit of %" PRIu64
				 " bytes; is it the right file?",
				 reader->name, reader->size_max);
	return STATUS_OK;
}

static int read_signature(struct text_reader *reader)
{
	int status = STATUS_OK;

	while (!status && reader->at.raw_size < SIGNATURE_SIZE && !reader->at.at_end)
		status = read_raw(reader);
	return status;
}

/* Moves the unfinished line to the front of text[], and adds what comes next. */
static int refill(struct text_reader *reader)
{
	struct position *at = &reader->at;
	int status;

	at->end -= at->start;
	memmove(reader->text, reader->text + at->start, at->end);
	at->start = 0;
	status = at->encoding ? read_raw(reader) : read_signature(reader);
	reader->text[at->end] = '\0';
	if (status)
		return status;
	if (!at->encoding && detect_encoding(reader))
		return STATUS_BAD_INPUT;

	if (at->encoding == ENCODING_BYTES) {
		memcpy(reader->text + at->end, reader->raw, at->raw_size);
		at->end += at->raw_size;
		at->raw_size = 0;
	} else {
		decode_utf16(reader);
	}
	reader->text[at->end] = '\0';
	return STATUS_OK;
}

/* Reads until text[] holds a whole line, the last one or too long a one, and measures it. */
static int find_line(struct text_reader *reader, size_t *length)
{
	struct position *at = &reader->at;
	int status = STATUS_OK;

	for (*length = 0; !status;) {
		if (at->after_cr && at->start < at->end) {
			at->start += reader->text[at->start] == '\n';
			at->after_cr = false;
		}
		if (at->start < at->end)
			*length += strcspn(reader->text + at->start + *length, "\r\n");
		if (at->start + *length < at->end || (at->at_end && at->encoding) ||
		    *length > TEXT_LINE_MAX)
			return STATUS_OK;
		status = refill(reader);
	}
	return status;
}

static enum text_result pass_over_line(struct text_reader *reader, char **line)
{
	struct position *at = &reader->at;

	for (at->line_ended = false; !at->line_ended && (at->start < at->end || !at->at_end);) {
		if (at->start == at->end && refill(reader))
			return TEXT_ERROR;
		if (at->start < at->end) {
			at->after_cr = reader->text[at->start] == '\r';
			at->line_ended = reader->text[at->start++] == '\n' || at->after_cr;
		}
	}
	memcpy(reader->recoded, "?", sizeof("?"));
	*line = reader->recoded;
	return TEXT_LINE;
}

enum text_result text_reader_next(struct text_reader *reader, char **line)
{
	struct position *at = &reader->at;
	size_t length;
	char *text;
	int status;

	if (at->repeats) {
		at->repeats = false;
		*line = at->last_line;
		return TEXT_LINE;
	}
	status = find_line(reader, &length);
	if (status)
		return status == WOULD_BLOCK ? TEXT_AGAIN : TEXT_ERROR;
	text = reader->text + at->start;
	if (at->start == at->end || !strcmp(text, DOS_END_OF_FILE))
		return TEXT_END;
	at->line++;
	at->line_ended = at->start + length < at->end;
	if (reader->forgives && (length > TEXT_LINE_MAX || (at->line_ended && !text[length])))
		return pass_over_line(reader, line);
	if (length > TEXT_LINE_MAX) {
		text_reader_error(reader, "the line is longer than %d bytes; is it the right file?",
				  TEXT_LINE_MAX);
		return TEXT_ERROR;
	}
	if (at->line_ended && !text[length]) {
		text_reader_error(reader, "a NUL byte: this is not text in UTF-8 or UTF-16");
		return TEXT_ERROR;
	}
	at->after_cr = text[length] == '\r';
	at->start += length + at->line_ended;
	text[length] = '\0';

	/* Files that were joined with cat have a mark at each joint. */
	while (!strncmp(text, UTF8_BOM, strlen(UTF8_BOM)))
		text += strlen(UTF8_BOM);
	if (!is_utf8(text)) {
		recode_windows_1252(text, reader->recoded);
		text = reader->recoded;
	}
	at->last_line = text;
	*line = text;
	return TEXT_LINE;
}

void text_reader_repeat(struct text_reader *reader)
{
	reader->at.repeats = true;
}

void text_reader_forgive(struct text_reader *reader)
{
	reader->forgives = true;
}

int text_reader_peek(struct text_reader *reader, const uint8_t **bytes, size_t *size)
{
	int status = read_signature(reader);

	*bytes = reader->raw;
	*size = reader->at.raw_size;
	return status;
}

int text_reader_some_bytes(struct text_reader *reader, void *out, size_t room, size_t *size)
{
	struct position *at = &reader->at;

	*size = 0;
	if (at->raw_used == at->raw_size) {
		at->raw_size = at->raw_used = 0;
		if (!at->at_end && read_raw(reader))
			return STATUS_BAD_INPUT;
	}
	*size = at->raw_size - at->raw_used < room ? at->raw_size - at->raw_used : room;
	if (out)
		memcpy(out, reader->raw + at->raw_used, *size);
	at->raw_used += *size;
	return STATUS_OK;
}

enum text_result text_reader_bytes(struct text_reader *reader, void *out, uint64_t size)
{
	for (size_t part; size; size -= part) {
		if (text_reader_some_bytes(reader, out, size < CHUNK_SIZE ? size : CHUNK_SIZE,
					   &part))
			return TEXT_ERROR;
		if (!part)
			return TEXT_END;
		if (out)
			out = (uint8_t *)out + part;
	}
	return TEXT_LINE;
}

void text_reader_count_record(struct text_reader *reader)
{
	reader->at.line++;
}

bool text_reader_rewind(struct text_reader *reader)
{
	if (reader->fd >= 0 &&
	    (reader->origin < 0 || lseek(reader->fd, reader->origin, SEEK_SET) < 0))
		return false;
	reader->at = (struct position){ 0 };
	return true;
}

void text_reader_tie(struct text_reader *reader, FILE *output)
{
	reader->tied = output;
}

int text_reader_pipe_fd(const struct text_reader *reader)
{
	return reader->origin < 0 ? reader->fd : -1;
}

const char *text_reader_name(const struct text_reader *reader)
{
	return reader->name;
}

unsigned long text_reader_line(const struct text_reader *reader)
{
	return reader->at.line;
}

bool text_reader_line_ended(const struct text_reader *reader)
{
	return reader->at.line_ended;
}

double text_reader_progress(const struct text_reader *reader)
{
	return reader->size ? fmin((double)reader->at.bytes_read / (double)reader->size, 1) : -1;
}

int text_reader_error(const struct text_reader *reader, const char *format, ...)
{
	char message[768];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(message, sizeof(message), format, arguments);
	va_end(arguments);
	return bad_input("%s:%lu: %s", reader->name, reader->at.line, message);
}

/* The size of the space that starts at @text, or 0. */
static size_t space_size(const char *text)
{
	if (*text == ' ' || *text == '\t')
		return 1;
	return text[0] == UTF8_NO_BREAK_SPACE[0] && text[1] == UTF8_NO_BREAK_SPACE[1] ? 2 : 0;
}

char *text_trim(char *text)
{
	char *end;

	while (space_size(text))
		text += space_size(text);
	end = text;
	for (char *at = text; *at;) {
		size_t size = space_size(at);

		at += size ? size : 1;
		if (!size)
			end = at;
	}
	*end = '\0';
	return text;
}
