// SPDX-License-Identifier: MIT
#include "format/can_log/format.h"

#include "format/csv.h"

/* Text pasted from a web page has no-break spaces. */
static size_t blank_size(const char *at)
{
	if (*at == ' ' || *at == '\t')
		return 1;
	return at[0] == '\xc2' && at[1] == '\xa0' ? 2 : 0;
}

void log_split_words(char *line, struct words *words)
{
	words->count = 0;
	while (*line && words->count < WORDS_MAX) {
		size_t size = blank_size(line);

		if (size) {
			*line = '\0';
			line += size;
			continue;
		}
		words->at[words->count++] = line;
		while (*line && !blank_size(line))
			line++;
	}
}

static unsigned int digit_value(char c)
{
	if (c >= '0' && c <= '9')
		return c - '0';
	c |= 'a' - 'A';
	return c >= 'a' && c <= 'f' ? c - 'a' + 10U : UINT8_MAX;
}

bool log_parse_digits(const char *text, size_t length, unsigned int base, uint32_t *value)
{
	uint64_t number = 0;

	for (size_t i = 0; i < length; i++) {
		unsigned int digit = digit_value(text[i]);

		number = number * base + digit;
		if (digit >= base || number > UINT32_MAX)
			return false;
	}
	*value = (uint32_t)number;
	return length > 0;
}

bool log_parse_word(const char *text, unsigned int base, uint32_t *value)
{
	return log_parse_digits(text, strlen(text), base, value);
}

bool log_parse_hex(const char *text, uint32_t *value)
{
	return log_parse_word(strncasecmp(text, "0x", 2) ? text : text + 2, 16, value);
}

bool log_parse_time(const char *text, int unit_exponent, struct can_log_entry *entry)
{
	struct decimal number;

	entry->has_time = decimal_parse(text, &number) &&
			  decimal_to_time(&number, unit_exponent, &entry->time_ns);
	return entry->has_time;
}

bool log_add_base(struct can_log *log, struct can_log_entry *entry)
{
	if (entry->time_ns < 0 || entry->time_ns > CSV_TIME_MAX_NS - log->base_ns)
		return false;
	log->base_ns += entry->time_ns;
	entry->time_ns = log->base_ns;
	return true;
}

bool log_set_id(struct can_log_entry *entry, uint32_t id, bool extended)
{
	entry->frame.can_id = id | (extended || id > CAN_SFF_MASK ? CAN_EFF_FLAG : 0);
	return id <= CAN_EFF_MASK;
}

bool log_parse_data(const struct words *words, int first, uint32_t length, unsigned int base,
		    struct can_log_entry *entry)
{
	size_t width = base == 16 ? 2 : 3;

	if (length > CAN_MAX_DLEN)
		return false;
	entry->frame.len = (uint8_t)length;
	for (int i = 0; i < (int)length; i++) {
		const char *text = word(words, first + i);
		size_t digits = strlen(text);
		uint32_t byte;

		if (digits > width || !log_parse_digits(text, digits, base, &byte) ||
		    byte > UINT8_MAX)
			return false;
		/* Half of a byte is a number too, but another one. */
		if (digits < width && words->may_be_cut && first + i == words->count - 1)
			return false;
		entry->frame.data[i] = (uint8_t)byte;
	}
	return true;
}

bool log_set_bus(struct can_log_entry *entry, const char *name)
{
	size_t length = strlen(name);

	if (length >= sizeof(entry->bus))
		return false;
	memcpy(entry->bus, name, length + 1);
	return true;
}

enum line_kind log_read_bytes(struct can_log *log, void *out, uint64_t size)
{
	enum text_result result = text_reader_bytes(log->reader, out, size);

	if (result == TEXT_LINE)
		return LINE_SKIPPED;
	return result == TEXT_END ? LINE_CUT : LINE_FAILED;
}

enum line_kind log_read_record(struct can_log *log, uint8_t *out, size_t size)
{
	enum line_kind kind = log_read_bytes(log, out, 1);

	if (kind != LINE_SKIPPED)
		return kind == LINE_CUT ? LINE_END : kind;
	text_reader_count_record(log->reader);
	return log_read_bytes(log, out + 1, size - 1);
}
