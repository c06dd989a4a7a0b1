// SPDX-License-Identifier: MIT
/*
 * What candump prints, with any of -L, -t, -a, -x, -e and -d:
 *
 *   (1557265716.818982) can0 191#2EFB3702
 *   (2019-05-07 21:48:36.818982)  can0  RX - -  191   [4]  2E FB 37 02   '..7.'
 */
#include <time.h>

#include "base/clock.h"
#include "format/can_log/format.h"
#include "format/candump.h"
#include "format/csv.h"

#define STANDARD_ID_DIGITS 3

/* The date has no zone, so it is taken as UTC. */
static bool parse_date(const char *text, struct can_log_entry *entry)
{
	struct tm minute = { 0 };
	const char *seconds = strptime(text, "%Y-%m-%d %H:%M:", &minute);
	int64_t minute_s = seconds ? timegm(&minute) : -1;

	if (minute_s < 0 || minute_s >= CSV_TIME_MAX_NS / NS_PER_S - 61 ||
	    !log_parse_time(seconds, 0, entry))
		return false;
	if (entry->time_ns < 0 || entry->time_ns > 61 * NS_PER_S)
		return false;
	entry->time_ns += minute_s * NS_PER_S;
	return true;
}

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
	if (has_date)
		return parse_date(text, entry) ? 2 : -1;
	return log_parse_time(text, 0, entry) ? 1 : -1;
}

static enum line_kind parse_id(const char *text, struct can_log_entry *entry)
{
	size_t length = strlen(text);
	uint32_t id;

	if (length < STANDARD_ID_DIGITS || !log_parse_digits(text, length, 16, &id))
		return LINE_BAD;
	if ((id & ~CAN_ERR_MASK) == CAN_ERR_FLAG)
		return LINE_OTHER_FRAME;
	return log_set_id(entry, id, length > STANDARD_ID_DIGITS) ? LINE_FRAME : LINE_BAD;
}

static enum line_kind parse_compact(const char *frame, struct can_log_entry *entry)
{
	struct candump_line line = { 0 };

	if (candump_parse_frame(frame, &line))
		return LINE_BAD;
	entry->frame = line.frame;
	if (!line.is_classic || line.frame.can_id & (CAN_RTR_FLAG | CAN_ERR_FLAG))
		return LINE_OTHER_FRAME;
	return LINE_FRAME;
}

static enum line_kind parse_columns(const struct words *words, int at, struct can_log_entry *entry)
{
	enum line_kind kind = parse_id(word(words, at), entry);
	const char *size = word(words, at + 1);
	size_t digits = strcspn(size, "]") - 1;
	uint32_t length, more;

	if (kind == LINE_BAD || *size != '[' || strcmp(size + 1 + digits, "]") != 0 ||
	    !log_parse_digits(size + 1, digits, 10, &length))
		return LINE_BAD;
	/* CAN FD has two digits of length. */
	if (kind != LINE_FRAME || digits > 1 || word_is(words, at + 2, "remote"))
		return LINE_OTHER_FRAME;
	if (!log_parse_data(words, at + 2, length, 16, entry) ||
	    log_parse_word(word(words, at + 2 + (int)length), 16, &more))
		return LINE_BAD;
	return LINE_FRAME;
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
	int at = parse_stamp(words, entry);

	if (at < 0)
		return LINE_BAD;
	if (is_remark(log, words))
		return LINE_SKIPPED;
	/* What is pasted may lack the interface, or be a cansend command. */
	at += word_is(words, at, "cansend");
	if (!strchr(word(words, at), '#') && *word(words, at + 1) != '[' &&
	    !log_set_bus(entry, word(words, at++)))
		return LINE_BAD;
	if (strchr(word(words, at), '#'))
		return words->count <= at + 2 && strlen(word(words, at + 1)) <= 1 ?
			       parse_compact(word(words, at), entry) :
			       LINE_BAD;
	return parse_columns(words, at + (word_is_direction(words, at) ? 3 : 0), entry);
}

const struct can_log_format can_log_candump = {
	.name = "candump",
	.example = "(1.250000) can0 191#2EFB3702",
	.parse = parse,
};
