// SPDX-License-Identifier: MIT
/*
 * SavvyCAN's own CSV, from the GVRET firmware. Time is in microseconds. Older files lack Dir.
 *
 *   Time Stamp,ID,Extended,Dir,Bus,LEN,D1,D2,D3,D4,D5,D6,D7,D8
 *   1250000,00000191,false,Rx,0,2,2E,FB,
 */
#include "format/can_log/format.h"

static enum line_kind parse(struct can_log *log, const struct words *words,
			    struct can_log_entry *entry)
{
	bool extended = word_is(words, 2, "true");
	int bus_at = 3 + word_is_direction(words, 3);
	uint32_t id, bus, length;

	(void)log;
	if (word_is(words, 0, "Time Stamp") && word_is(words, 1, "ID") &&
	    word_is(words, 2, "Extended"))
		return LINE_HEADER;
	/* With a decimal mark, the stamp is in some other unit. */
	if ((!extended && !word_is(words, 2, "false")) || strpbrk(word(words, 0), ".,") ||
	    !log_parse_time(word(words, 0), -6, entry) || !log_parse_hex(word(words, 1), &id) ||
	    !log_set_id(entry, id, extended) || !log_parse_word(word(words, bus_at), 10, &bus) ||
	    !log_set_bus(entry, word(words, bus_at)) ||
	    !log_parse_word(word(words, bus_at + 1), 10, &length) || length > CANFD_MAX_DLEN)
		return LINE_BAD;
	if (length > CAN_MAX_DLEN)
		return LINE_OTHER_FRAME;
	return log_parse_data(words, bus_at + 2, length, 16, entry) ? LINE_FRAME : LINE_BAD;
}

const struct can_log_format can_log_gvret = {
	.name = "GVRET CSV",
	.example = "1250000,00000191,false,Rx,0,2,2E,FB",
	.is_csv = true,
	.parse = parse,
};
