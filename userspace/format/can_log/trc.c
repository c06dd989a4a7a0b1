// SPDX-License-Identifier: MIT
/*
 * PCAN traces. Version 2 names its columns by letters, and these serve for version 1 too:
 * Number, Offset in ms, Type, Bus, Identifier, direction, Reserved, Length (or l), Data.
 *
 *   1.1:  12)  3180.9  Rx  0CF00400  2  FF 72
 *   2.1:  12   3180.912 DT 1 0CF00400 Rx - 2  FF 72
 */
#include "format/can_log/format.h"

#define COLUMNS_KEY ";$COLUMNS="
#define STANDARD_ID_DIGITS 4
/* In version 1.0, a change of the bus state is logged as a frame with this identifier. */
#define STATUS_ID "FFFFFFFF"

static enum line_kind parse_comment(struct can_log *log, const char *text)
{
	size_t count = 0;

	if (!strncasecmp(text, ";$FILEVERSION=", strlen(";$FILEVERSION="))) {
		log->trc_columns[0] = '\0';
		return LINE_HEADER;
	}
	if (strncasecmp(text, COLUMNS_KEY, strlen(COLUMNS_KEY)) != 0)
		return LINE_SKIPPED;
	for (text += strlen(COLUMNS_KEY); *text && count < sizeof(log->trc_columns) - 1; text++)
		if (*text != ',')
			log->trc_columns[count++] = *text;
	log->trc_columns[count] = '\0';
	if (strchr(log->trc_columns, 'O') && strchr(log->trc_columns, 'I') &&
	    strpbrk(log->trc_columns, "Ll") && log->trc_columns[count - 1] == 'D')
		return LINE_HEADER;
	log->trc_columns[0] = '\0';
	return LINE_BAD;
}

/* From the line itself, so that an excerpt without its header can be read. */
static const char *guess_columns(const struct words *words)
{
	if (!strchr(word(words, 0), ')'))
		return word_is_direction(words, 5) ? "NOTBIdRLD" : "NOTIdlD";
	if (word_is_direction(words, 2))
		return "NOdILD";
	if (word_is_direction(words, 3))
		return word_is(words, 5, "-") ? "NOBdIRLD" : "NOBdILD";
	return "NOILD";
}

static bool is_one_of(const char *text, const char *const *choices)
{
	for (; *choices; choices++)
		if (!strcasecmp(text, *choices))
			return true;
	return false;
}

static bool is_no_data_frame(const struct words *words)
{
	static const char *const marks[] = { "Warng", "Error", "RTR", STATUS_ID, NULL };

	/* None of them comes later than the first byte would. */
	for (int i = 2; i < words->count && i < 8; i++)
		if (strlen(words->at[i]) > 2 && is_one_of(words->at[i], marks))
			return true;
	return false;
}

static enum line_kind parse_type(const char *text)
{
	static const char *const frames[] = { "FD", "FB", "FE", "BI", "RR", "ER", "XL", NULL };
	static const char *const events[] = { "ST", "EC", "EV", "PE", "OF", "EN", NULL };

	if (!strcasecmp(text, "DT"))
		return LINE_FRAME;
	if (is_one_of(text, frames))
		return LINE_OTHER_FRAME;
	return is_one_of(text, events) ? LINE_SKIPPED : LINE_BAD;
}

static enum line_kind parse_column(char column, const struct words *words, int i, uint32_t *length,
				   struct can_log_entry *entry)
{
	const char *text = word(words, i);
	bool good = true;
	uint32_t id;

	switch (column) {
	case 'N':
		good = log_parse_digits(text, strcspn(text, ")"), 10, &id);
		break;
	case 'O':
		good = log_parse_time(text, -3, entry);
		break;
	case 'T':
		return parse_type(text);
	case 'B':
		good = log_set_bus(entry, text);
		break;
	case 'I':
		good = log_parse_word(text, 16, &id) &&
		       log_set_id(entry, id, strlen(text) > STANDARD_ID_DIGITS);
		break;
	case 'L':
	case 'l':
		good = log_parse_word(text, 10, length);
		break;
	case 'D':
		/* A long J1939 message, as the tool put it together. */
		if (*length > CAN_MAX_DLEN && words->count > i + CAN_MAX_DLEN)
			return LINE_OTHER_FRAME;
		if (*length > CAN_MAX_DLEN && *length <= CAN_MAX_RAW_DLC)
			*length = CAN_MAX_DLEN;
		good = log_parse_data(words, i, *length, 16, entry) &&
		       words->count == i + (int)*length;
		break;
	default:
		break;
	}
	return good ? LINE_FRAME : LINE_BAD;
}

static enum line_kind parse(struct can_log *log, const struct words *words,
			    struct can_log_entry *entry)
{
	const char *columns = log->trc_columns[0] ? log->trc_columns : guess_columns(words);
	bool is_version_1 = !strchr(columns, 'T');
	enum line_kind kind = LINE_FRAME;
	uint32_t length = 0;

	if (*word(words, 0) == ';')
		return parse_comment(log, word(words, 0));
	for (int i = 0; columns[i] && kind == LINE_FRAME; i++) {
		kind = parse_column(columns[i], words, i, &length, entry);
		if (kind == LINE_FRAME && columns[i] == 'O' && is_version_1 &&
		    is_no_data_frame(words))
			return LINE_OTHER_FRAME;
	}
	return kind;
}

const struct can_log_format can_log_trc = {
	.name = "PCAN TRC",
	.example = "1) 1250.0 Rx 0191 2 2E FB",
	.parse = parse,
};
