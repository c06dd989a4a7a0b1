// SPDX-License-Identifier: MIT
/*
 * What candump prints, with any of -L, -t, -a, -x, -e and -d:
 *
 *   (1557265716.818982) can0 191#2EFB3702
 *   (2019-05-07 21:48:36.818982)  can0  RX - -  191   [4]  2E FB 37 02   '..7.'
 *
 * and what the older candump of Pengutronix's canutils prints: <0x191> [4] 2e fb 37 02
 */
#include "format/can_log/format.h"
#include "format/csv.h"

#define STANDARD_ID_DIGITS 3
#define EXTENDED_ID_DIGITS 8
#define BAD_ID "the identifier is not 3 or 8 hexadecimal digits"
#define BAD_DATA "the data is not up to 8 hexadecimal bytes"

/* Returns how many words the stamp takes, or -1. */
static int parse_stamp(const struct words *words, struct can_log_entry *entry)
{
	const char *first = word(words, 0);
	bool has_date = !strchr(first, ')');
	char text[64];
	size_t length;

	if (*first++ != '(')
		return 0;
	if (strlen(first) + strlen(word(words, 1)) + 2 > sizeof(text))
		return -1;
	if (has_date)
		snprintf(text, sizeof(text), "%s %s", first, word(words, 1));
	else
		memcpy(text, first, strlen(first) + 1);
	length = strlen(text);
	if (text[length - 1] != ')')
		return -1;
	text[length - 1] = '\0';
	if (!has_date)
		return log_parse_time(text, 0, entry) ? 1 : -1;
	entry->has_time = date_parse(text, &entry->time_ns);
	return entry->has_time ? 2 : -1;
}

static bool parse_id(const char *text, size_t length, struct can_log_entry *entry)
{
	uint32_t id;

	if (length < STANDARD_ID_DIGITS || !log_parse_digits(text, length, 16, &id))
		return false;
	if ((id & ~CAN_ERR_MASK) != CAN_ERR_FLAG)
		return log_set_id(entry, id, length > STANDARD_ID_DIGITS);
	entry->frame.can_id = id;
	return true;
}

static bool parse_payload(const char *text, struct can_frame *frame)
{
	uint32_t value;

	if (*text == 'R' || *text == 'r') {
		frame->can_id |= CAN_RTR_FLAG;
		if (*++text >= '0' && *text <= '8')
			frame->len = *text++ - '0';
	}
	while (!(frame->can_id & CAN_RTR_FLAG) && *text && *text != '_') {
		if (frame->len == CAN_MAX_DLEN || !log_parse_digits(text, 2, 16, &value))
			return false;
		frame->data[frame->len++] = (uint8_t)value;
		text += 2 + (text[2] == '.');
	}
	/* A length code above 8 may follow, which does not change the frame. */
	return !*text || (*text == '_' && log_parse_digits(text + 1, 1, 16, &value) && !text[2]);
}

static const char *parse_compact(const struct words *words, int at, struct can_log_entry *entry,
				 bool *is_classic)
{
	const char *text = word(words, at);
	size_t digits = strcspn(text, "#");

	if ((digits != STANDARD_ID_DIGITS && digits != EXTENDED_ID_DIGITS) ||
	    !parse_id(text, digits, entry) ||
	    (digits == STANDARD_ID_DIGITS && entry->frame.can_id > CAN_SFF_MASK))
		return BAD_ID;
	*is_classic = text[digits + 1] != '#';
	if (*is_classic && !parse_payload(text + digits + 1, &entry->frame))
		return BAD_DATA;
	/* One letter may give the direction. */
	if (words->count > at + 2 || strlen(word(words, at + 1)) > 1)
		return "text after the frame";
	return NULL;
}

static const char *parse_columns(const struct words *words, int at, struct can_log_entry *entry,
				 bool *is_classic)
{
	const char *id = word(words, at), *size = word(words, at + 1);
	size_t digits = strcspn(size, "]") - 1;
	bool is_bracketed = !strncmp(id, "<0x", 3) && strchr(id, '>');
	uint32_t length, more;

	if (*size != '[' || strcmp(size + 1 + digits, "]") != 0 ||
	    !log_parse_digits(size + 1, digits, 10, &length))
		return "no interface and frame";
	if (!(is_bracketed ? parse_id(id + 3, strcspn(id + 3, ">"), entry) :
			     parse_id(id, strlen(id), entry)))
		return BAD_ID;
	/* CAN FD has two digits of length. */
	*is_classic = digits == 1;
	if (!*is_classic)
		return NULL;
	if (word_is(words, at + 2, "remote")) {
		entry->frame.can_id |= CAN_RTR_FLAG;
		entry->frame.len = (uint8_t)(length < CAN_MAX_DLEN ? length : CAN_MAX_DLEN);
		return NULL;
	}
	if (!log_parse_data(words, at + 2, length, 16, entry) ||
	    log_parse_word(word(words, at + 2 + (int)length), 16, &more))
		return BAD_DATA;
	return NULL;
}

const char *candump_parse_words(const struct words *words, struct can_log_entry *entry,
				bool *is_classic)
{
	int at = parse_stamp(words, entry);

	if (at < 0)
		return "no time stamp";
	/* What is pasted may lack the interface, or be a cansend command. */
	at += !at && word_is(words, at, "cansend");
	if (!strchr(word(words, at), '#') && *word(words, at + 1) != '[' &&
	    !log_set_bus(entry, word(words, at++)))
		return "no interface and frame";
	if (strchr(word(words, at), '#'))
		return parse_compact(words, at, entry, is_classic);
	return parse_columns(words, at + (word_is_direction(words, at) ? 3 : 0), entry, is_classic);
}

/* With -e, lines such as "controller-problem{rx-overflow}" and "bus-off" explain an error frame. */
static bool is_remark(const struct can_log *log, const struct words *words)
{
	const char *first = word(words, 0);

	if (word_is(words, 0, "DROPCOUNT:"))
		return true;
	return log->other_frames && words->count == 1 &&
	       (strchr(first, '{') || !first[strspn(first, "abcdefghijklmnopqrstuvwxyz-")]);
}

static enum line_kind parse(struct can_log *log, const struct words *words,
			    struct can_log_entry *entry)
{
	bool is_classic = false;

	if (is_remark(log, words))
		return LINE_SKIPPED;
	if (candump_parse_words(words, entry, &is_classic))
		return LINE_BAD;
	if (!is_classic || entry->frame.can_id & (CAN_RTR_FLAG | CAN_ERR_FLAG))
		return LINE_OTHER_FRAME;
	return LINE_FRAME;
}

const struct can_log_format can_log_candump = {
	.name = "candump",
	.example = "(1.250000) can0 191#2EFB3702",
	.parse = parse,
};
