// SPDX-License-Identifier: MIT
/*
 * Vector ASC. Every event starts with its time, and there are many kinds besides frames:
 *
 *   0.043006 1 18FEF100x Rx d 8 FF 00 32 FF FF FF FF FF  Length = 273910 BitCount = 141
 *   0.043590 CANFD 1 Rx 191 0 0 2 2 2E FB 130000 130 0 0 0 0 0 0
 */
#include "format/can_log/format.h"

#define FLAG_REMOTE 0x10
#define FLAG_FD 0x1000

static unsigned int base_of(const struct can_log *log)
{
	return log->is_decimal ? 10 : 16;
}

static bool parse_id(const char *text, unsigned int base, struct can_log_entry *entry)
{
	size_t length = strlen(text);
	bool extended = length && (text[length - 1] == 'x' || text[length - 1] == 'X');
	uint32_t id;

	return log_parse_digits(text, length - extended, base, &id) &&
	       log_set_id(entry, id, extended);
}

static enum line_kind parse_classic(const struct can_log *log, const struct words *words,
				    struct can_log_entry *entry)
{
	uint32_t length, more;

	if (word_is(words, 4, "r"))
		return LINE_OTHER_FRAME;
	if (!word_is(words, 4, "d") || !log_parse_word(word(words, 5), base_of(log), &length) ||
	    length > CANFD_MAX_DLEN || !log_set_bus(entry, word(words, 1)))
		return LINE_BAD;
	/* An older python-can writes CAN FD in this form. */
	if (length > CAN_MAX_DLEN && log_parse_word(word(words, 6 + CAN_MAX_DLEN), 16, &more))
		return LINE_OTHER_FRAME;
	if (length > CAN_MAX_RAW_DLC)
		return LINE_BAD;
	if (length > CAN_MAX_DLEN)
		length = CAN_MAX_DLEN;
	if (!log_parse_data(words, 6, length, base_of(log), entry) ||
	    log_parse_word(word(words, 6 + (int)length), 16, &more))
		return LINE_BAD;
	/* With a database loaded, a name stands for the identifier, which then ends the line. */
	for (int i = 6 + (int)length; i < words->count; i++)
		if (word_is(words, i, "ID") && word_is(words, i + 1, "="))
			return parse_id(word(words, i + 2), 10, entry) ? LINE_FRAME : LINE_BAD;
	return parse_id(word(words, 2), base_of(log), entry) ? LINE_FRAME : LINE_BAD;
}

/* A channel that can do CAN FD logs its classic frames in this form too. */
static enum line_kind parse_fd(const struct can_log *log, const struct words *words,
			       struct can_log_entry *entry)
{
	bool has_name = !word_is(words, 5, "0") && !word_is(words, 5, "1");
	int length_at = 8 + has_name;
	uint32_t length, flags;

	if (word_is(words, 4, "ErrorFrame"))
		return LINE_OTHER_FRAME;
	if (!log_parse_word(word(words, length_at), 10, &length) || length > CANFD_MAX_DLEN)
		return LINE_BAD;
	/* After the data come the duration, the count of bits and the flags. */
	if (!log_parse_word(word(words, length_at + (int)length + 3), 16, &flags))
		return LINE_BAD;
	if (flags & (FLAG_FD | FLAG_REMOTE) || length > CAN_MAX_DLEN)
		return LINE_OTHER_FRAME;
	if (!log_set_bus(entry, word(words, 2)) || !parse_id(word(words, 4), base_of(log), entry) ||
	    !log_parse_data(words, length_at + 1, length, base_of(log), entry))
		return LINE_BAD;
	return LINE_FRAME;
}

static enum line_kind parse_header(struct can_log *log, const struct words *words)
{
	static const char *const openings[] = { "date", "internal", "no", "begin", "end" };

	if (word_is(words, 0, "base") && (word_is(words, 1, "hex") || word_is(words, 1, "dec"))) {
		log->is_decimal = word_is(words, 1, "dec");
		log->is_relative = word_is(words, 3, "relative");
		return LINE_HEADER;
	}
	for (size_t i = 0; i < ARRAY_SIZE(openings); i++)
		if (word_is(words, 0, openings[i]))
			return LINE_SKIPPED;
	return LINE_BAD;
}

static enum line_kind parse(struct can_log *log, const struct words *words,
			    struct can_log_entry *entry)
{
	uint32_t channel;

	if (!log_parse_time(word(words, 0), 0, entry))
		return parse_header(log, words);
	if (log->is_relative && !log_add_base(log, entry))
		return LINE_BAD;
	if (word_is(words, 1, "CANFD") && word_is_direction(words, 3))
		return parse_fd(log, words, entry);
	if (!log_parse_word(word(words, 1), 10, &channel))
		return LINE_SKIPPED;
	if (word_is(words, 2, "ErrorFrame"))
		return LINE_OTHER_FRAME;
	if (word_is_direction(words, 3))
		return parse_classic(log, words, entry);
	/* A frame that lost its direction, unlike a request to send or a statistic. */
	if (word_is(words, 3, "d") && !word_is(words, 2, "Statistic:"))
		return LINE_BAD;
	return LINE_SKIPPED;
}

const struct can_log_format can_log_asc = {
	.name = "Vector ASC",
	.example = "1.250000 1 191 Rx d 2 2E FB",
	.parse = parse,
};
