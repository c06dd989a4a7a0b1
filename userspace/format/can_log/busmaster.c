// SPDX-License-Identifier: MIT
/*
 * BusMaster: time, direction, channel, identifier, type, length and data. Its headers say
 * whether numbers are decimal, and whether a stamp counts from the one before.
 *
 *   ***HEX***
 *   11:49:12:9420 Rx 1 0x191 s 2 2E FB
 */
#include "base/clock.h"
#include "format/can_log/format.h"
#include "format/csv.h"

#define NS_PER_HOUR (3600 * NS_PER_S)
#define HOURS_MAX 100000

static enum line_kind parse_header(struct can_log *log, const struct words *words)
{
	if (word_is(words, 0, "***DEC***") || word_is(words, 0, "***HEX***"))
		log->is_decimal = word_is(words, 0, "***DEC***");
	else if (word_is(words, 1, "MODE***"))
		log->is_relative = word_is(words, 0, "***RELATIVE");
	else if (!word_is(words, 0, "***BUSMASTER"))
		return LINE_SKIPPED;
	return LINE_HEADER;
}

/* BusMaster ends a stamp with four digits, in 0.1 ms. SavvyCAN's export has up to three, in ms. */
static bool parse_stamp(const char *text, struct can_log_entry *entry)
{
	uint32_t parts[4];
	size_t digits = 0;

	for (int i = 0; i < 4; i++) {
		digits = strcspn(text, ":");
		if (!log_parse_digits(text, digits, 10, &parts[i]) || !text[digits] != (i == 3))
			return false;
		text += digits + 1;
	}
	if (parts[0] > HOURS_MAX || parts[1] > 59 || parts[2] > 60 || digits > 4)
		return false;
	entry->has_time = true;
	entry->time_ns = parts[0] * NS_PER_HOUR + (parts[1] * 60 + parts[2]) * NS_PER_S +
			 parts[3] * (digits == 4 ? NS_PER_MS / 10 : NS_PER_MS);
	return true;
}

/* A few frames from before midnight may be logged after it. */
static void pass_midnight(struct can_log *log, struct can_log_entry *entry)
{
	bool was_late = log->last_ns / NS_PER_HOUR == 23, was_early = log->last_ns < NS_PER_HOUR;

	if (was_late && entry->time_ns < NS_PER_HOUR && log->base_ns < HOURS_MAX * NS_PER_HOUR)
		log->base_ns += 24 * NS_PER_HOUR;
	else if (was_early && entry->time_ns / NS_PER_HOUR == 23 && log->base_ns)
		log->base_ns -= 24 * NS_PER_HOUR;
	log->last_ns = entry->time_ns;
	entry->time_ns += log->base_ns;
}

static enum line_kind parse(struct can_log *log, const struct words *words,
			    struct can_log_entry *entry)
{
	bool extended = word_is(words, 4, "x");
	uint32_t id, length;

	if (!strncmp(word(words, 0), "***", 3))
		return parse_header(log, words);
	if (!word_is_direction(words, 1) || !parse_stamp(word(words, 0), entry))
		return LINE_BAD;
	if (!log->is_relative)
		pass_midnight(log, entry);
	else if (!log_add_base(log, entry))
		return LINE_BAD;
	if (word_is(words, 4, "sr") || word_is(words, 4, "xr") || word_is(words, 4, "ERR") ||
	    strcasestr(word(words, 4), "fd"))
		return LINE_OTHER_FRAME;
	if ((!extended && !word_is(words, 4, "s")) || !log_set_bus(entry, word(words, 2)) ||
	    !(log->is_decimal ? log_parse_word(word(words, 3), 10, &id) :
				log_parse_hex(word(words, 3), &id)) ||
	    !log_set_id(entry, id, extended) || !log_parse_word(word(words, 5), 10, &length) ||
	    length > CANFD_MAX_DLEN || words->count != 6 + (int)length)
		return LINE_BAD;
	if (length > CAN_MAX_DLEN)
		return LINE_OTHER_FRAME;
	return log_parse_data(words, 6, length, log->is_decimal ? 10 : 16, entry) ? LINE_FRAME :
										    LINE_BAD;
}

const struct can_log_format can_log_busmaster = {
	.name = "BusMaster",
	.example = "11:49:12:9420 Rx 1 0x191 s 2 2E FB",
	.parse = parse,
};
