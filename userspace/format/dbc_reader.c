// SPDX-License-Identifier: MIT
#include "format/dbc_reader.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define BUCKETS 4093
#define WORD_SIZE 128
/* Where Vector's editor keeps the signals that are in no message. */
#define NO_MESSAGE_NUMBER 0xc0000000
#define FLOAT_TYPE 1
#define DOUBLE_TYPE 2

struct parser {
	struct dbc *dbc;
	struct text_reader *reader;
	const char *at; /* in the line */
	bool in_text; /* a quoted text of an earlier line goes on */
	bool in_frame, skips_signals;
	size_t frame_room, signal_room;
	int buckets[BUCKETS]; /* 1 + the number of a frame, or 0 */
};

/* Each scanner passes over blanks, and returns false if something else is next. */
static bool scan_char(struct parser *parser, char c)
{
	parser->at += strspn(parser->at, " \t");
	if (*parser->at != c)
		return false;
	parser->at++;
	return true;
}

static bool scan_word(struct parser *parser, char *word, size_t size)
{
	size_t length;

	parser->at += strspn(parser->at, " \t");
	length = strcspn(parser->at, " \t:;,\"");
	snprintf(word, size, "%.*s", (int)length, parser->at);
	parser->at += length;
	return length;
}

static bool scan_real(struct parser *parser, double *number)
{
	char *end;

	*number = strtod(parser->at, &end);
	if (end == parser->at)
		return false;
	parser->at = end;
	return true;
}

/* A negative number wraps round, as it does in a field. */
static bool scan_number(struct parser *parser, uint64_t *number)
{
	char *end;

	*number = strtoull(parser->at, &end, 10);
	if (end == parser->at)
		return false;
	parser->at = end;
	return true;
}

/* @text is just past an opening quote. Returns its closing one, or the end of the line. */
static const char *end_of_text(const char *text)
{
	for (; *text && *text != '"'; text++)
		/* Before the end of a statement, a backslash is the text's own last character. */
		if (text[0] == '\\' && text[1] == '"' && strcmp(text + 2, ";") != 0)
			text++;
	return text;
}

static bool scan_text(struct parser *parser, char *text, size_t size)
{
	const char *end;

	if (!scan_char(parser, '"'))
		return false;
	end = end_of_text(parser->at);
	snprintf(text, size, "%.*s", (int)(end - parser->at), parser->at);
	parser->at = *end ? end + 1 : end;
	return true;
}

/* Returns false if there is no memory. */
static bool make_room(void *array, size_t *room, size_t count, size_t size)
{
	void *items;

	if (count < *room)
		return true;
	memcpy(&items, array, sizeof(items));
	items = reallocarray(items, 2 * count + 16, size);
	if (!items)
		return false;
	memcpy(array, &items, sizeof(items));
	*room = 2 * count + 16;
	return true;
}

static int take_frame(struct parser *parser)
{
	struct dbc *dbc = parser->dbc;
	struct dbc_frame frame = { .format = -1, .first = (unsigned int)dbc->signal_count };
	uint64_t number, length;
	int *bucket;

	if (!scan_number(parser, &number) || number > UINT32_MAX ||
	    !scan_word(parser, frame.name, sizeof(frame.name)) || !scan_char(parser, ':') ||
	    !scan_number(parser, &length) || length > UINT16_MAX)
		return text_reader_error(parser->reader,
					 "a message is 'BO_ ID NAME: LENGTH SENDER'");
	parser->in_frame = true;
	parser->skips_signals = (number | CAN_EFF_FLAG) == NO_MESSAGE_NUMBER;
	if (parser->skips_signals)
		return STATUS_OK;
	if (dbc->frame_count == DBC_FILE_MESSAGES_MAX)
		return text_reader_error(parser->reader, "more than %d messages",
					 DBC_FILE_MESSAGES_MAX);
	if (!make_room(&dbc->frames, &parser->frame_room, dbc->frame_count, sizeof(frame)))
		return fail("out of memory");

	frame.number = (uint32_t)number;
	frame.length = (unsigned int)length;
	/* Some tools leave out the bit that marks 29 bits. */
	frame.id = (frame.number & CAN_EFF_MASK) | (number > CAN_SFF_MASK ? CAN_EFF_FLAG : 0);
	bucket = &parser->buckets[frame.number % BUCKETS];
	frame.next = *bucket;
	dbc->frames[dbc->frame_count++] = frame;
	*bucket = (int)dbc->frame_count;
	return STATUS_OK;
}

/* "M", "m3" or "m3M" */
static bool take_role(struct dbc_signal *signal, const char *role)
{
	char *end = (char *)role;

	if (role[0] == 'm' && isdigit((unsigned char)role[1])) {
		signal->is_paged = true;
		signal->page_low = strtoull(role + 1, &end, 10);
		signal->page_high = signal->page_low;
	}
	signal->is_switch = !strcmp(end, "M") || !strcmp(role, "m");
	return signal->is_switch || !*end;
}

static bool scan_layout(struct parser *parser, struct dbc_signal *signal)
{
	uint64_t start, bits;

	if (!scan_number(parser, &start) || !scan_char(parser, '|') ||
	    !scan_number(parser, &bits) || !scan_char(parser, '@') || start > UINT16_MAX ||
	    bits > UINT16_MAX)
		return false;
	signal->start = (unsigned int)start;
	signal->bits = (unsigned int)bits;
	signal->is_big_endian = scan_char(parser, '0');
	if (!signal->is_big_endian && !scan_char(parser, '1'))
		return false;
	signal->is_signed = scan_char(parser, '-');
	if (!signal->is_signed && !scan_char(parser, '+'))
		return false;
	if (!scan_char(parser, '(') || !scan_real(parser, &signal->scale) ||
	    !scan_char(parser, ',') || !scan_real(parser, &signal->offset) ||
	    !scan_char(parser, ')'))
		return false;
	if (scan_char(parser, '[') &&
	    (!scan_real(parser, &signal->min) || !scan_char(parser, '|') ||
	     !scan_real(parser, &signal->max) || !scan_char(parser, ']')))
		return false;
	scan_text(parser, signal->unit, sizeof(signal->unit));
	return true;
}

static int take_signal(struct parser *parser)
{
	struct dbc *dbc = parser->dbc;
	struct dbc_signal signal = { .switch_index = DBC_NO_SWITCH,
				     .line = text_reader_line(parser->reader) };
	char role[WORD_SIZE];
	struct dbc_frame *frame;

	if (!parser->in_frame)
		return text_reader_error(parser->reader, "a signal comes before any message");
	if (parser->skips_signals)
		return STATUS_OK;
	if (!scan_word(parser, signal.name, sizeof(signal.name)) ||
	    (scan_word(parser, role, sizeof(role)) && !take_role(&signal, role)) ||
	    !scan_char(parser, ':') || !scan_layout(parser, &signal))
		return text_reader_error(
			parser->reader,
			"a signal is 'SG_ NAME : START|BITS@1+ (SCALE,OFFSET) [MIN|MAX] \"UNIT\"'");

	frame = &dbc->frames[dbc->frame_count - 1];
	if (dbc->signal_count == DBC_FILE_SIGNALS_MAX || frame->count == DBC_FRAME_SIGNALS_MAX)
		return text_reader_error(parser->reader,
					 "more than %d signals, or %d in one message",
					 DBC_FILE_SIGNALS_MAX, DBC_FRAME_SIGNALS_MAX);
	if (!make_room(&dbc->signals, &parser->signal_room, dbc->signal_count, sizeof(signal)))
		return fail("out of memory");
	signal.frame = (unsigned int)dbc->frame_count - 1;
	dbc->signals[dbc->signal_count++] = signal;
	frame->count++;
	return STATUS_OK;
}

/* These two return NULL for what the file does not have: tools leave such lines behind. */
static struct dbc_frame *scan_frame(struct parser *parser)
{
	uint64_t number;

	if (!parser->dbc->signal_count || !scan_number(parser, &number) || number > UINT32_MAX)
		return NULL;
	for (int i = parser->buckets[number % BUCKETS]; i; i = parser->dbc->frames[i - 1].next)
		if (parser->dbc->frames[i - 1].number == number)
			return &parser->dbc->frames[i - 1];
	return NULL;
}

static struct dbc_signal *scan_signal(struct parser *parser, const struct dbc_frame *frame)
{
	char name[DBC_NAME_SIZE];

	if (!frame || !scan_word(parser, name, sizeof(name)))
		return NULL;
	for (unsigned int i = frame->first; i < frame->first + frame->count; i++)
		if (!strcmp(parser->dbc->signals[i].name, name))
			return &parser->dbc->signals[i];
	return NULL;
}

static int take_value_type(struct parser *parser)
{
	struct dbc_signal *signal = scan_signal(parser, scan_frame(parser));
	uint64_t type;

	scan_char(parser, ':');
	if (signal && scan_number(parser, &type))
		signal->is_float = type == FLOAT_TYPE || type == DOUBLE_TYPE;
	return STATUS_OK;
}

static int take_pages(struct parser *parser)
{
	const struct dbc_frame *frame = scan_frame(parser);
	struct dbc_signal *signal = scan_signal(parser, frame);
	const struct dbc_signal *selector = scan_signal(parser, frame);
	uint64_t low, high;

	if (!signal || !selector)
		return STATUS_OK;
	signal->is_paged = true;
	signal->switch_index = (int)(selector - parser->dbc->signals);
	signal->has_odd_pages = !scan_number(parser, &signal->page_low) ||
				!scan_char(parser, '-') || !scan_number(parser, &signal->page_high);
	while (!signal->has_odd_pages && scan_char(parser, ',')) {
		if (scan_number(parser, &low) && scan_char(parser, '-') &&
		    scan_number(parser, &high) && low == signal->page_high + 1)
			signal->page_high = high;
		else
			signal->has_odd_pages = true;
	}
	return STATUS_OK;
}

static bool has_any(const char *text, const char *const *words)
{
	while (*words && !strcasestr(text, *words))
		words++;
	return *words;
}

static int take_value_table(struct parser *parser)
{
	static const char *const missing[] = { "sna",	  "n/a",       "available",
					       "init",	  "no value",  "no data",
					       "unknown", "undefined", NULL };
	static const char *const errors[] = { "err",  "invalid", "not valid", "fault",
					      "fail", "range",	 "fehler",    NULL };
	struct dbc_signal *signal = scan_signal(parser, scan_frame(parser));
	char text[WORD_SIZE];
	uint64_t field;

	while (signal && scan_number(parser, &field) && scan_text(parser, text, sizeof(text))) {
		bool is_error = has_any(text, errors);

		/* "No error" names a good value. */
		if ((is_error && !strncasecmp(text, "no ", 3)) ||
		    !(is_error || has_any(text, missing)) ||
		    signal->sentinel_count == DBC_SENTINELS_MAX)
			continue;
		signal->sentinels[signal->sentinel_count++] =
			(struct dbc_sentinel){ (int64_t)field, is_error };
	}
	return STATUS_OK;
}

static bool scan_is(struct parser *parser, const char *wanted)
{
	char text[WORD_SIZE];

	return scan_text(parser, text, sizeof(text)) && !strcasecmp(text, wanted);
}

static int take_attribute_definition(struct parser *parser)
{
	char text[WORD_SIZE];

	scan_word(parser, text, sizeof(text));
	if (!scan_is(parser, "VFrameFormat") || !scan_word(parser, text, sizeof(text)))
		return STATUS_OK;
	for (int format = 0; scan_text(parser, text, sizeof(text)); format++) {
		if (!strcmp(text, "J1939PG"))
			parser->dbc->j1939_format = format;
		scan_char(parser, ',');
	}
	return STATUS_OK;
}

/* For an attribute's default as well as its value. */
static int take_attribute(struct parser *parser)
{
	char name[WORD_SIZE], text[WORD_SIZE];
	struct dbc_frame *frame;
	uint64_t format;

	if (!scan_text(parser, name, sizeof(name)) ||
	    (strcmp(name, "ProtocolType") != 0 && strcmp(name, "VFrameFormat") != 0))
		return STATUS_OK;
	if (scan_text(parser, text, sizeof(text))) {
		parser->dbc->is_j1939 |=
			!strncmp(text, "J1939", 5) || !strncmp(text, "ISO11783", 8);
	} else if (scan_word(parser, text, sizeof(text))) {
		frame = scan_frame(parser);
		if (frame && scan_number(parser, &format) && format < INT16_MAX)
			frame->format = (int)format;
	}
	return STATUS_OK;
}

/* A comment may run over several lines, and hold anything. */
static void follow_quotes(struct parser *parser, const char *line)
{
	for (;;) {
		const char *quote =
			parser->in_text ? end_of_text(line) : line + strcspn(line, "\"");

		if (!*quote)
			return;
		parser->in_text = !parser->in_text;
		line = quote + 1;
		/* The end of the statement settles a comment with a stray quote in it. */
		if (!strcmp(line, ";"))
			parser->in_text = false;
	}
}

static int take_line(struct parser *parser, const char *line)
{
	static const struct {
		const char *keyword;
		int (*take)(struct parser *parser);
	} statements[] = {
		{ "BO_", take_frame },
		{ "SG_", take_signal },
		{ "SIG_VALTYPE_", take_value_type },
		{ "SG_MUL_VAL_", take_pages },
		{ "VAL_", take_value_table },
		{ "BA_DEF_", take_attribute_definition },
		{ "BA_DEF_DEF_", take_attribute },
		{ "BA_", take_attribute },
	};
	char keyword[WORD_SIZE];

	parser->at = line;
	scan_word(parser, keyword, sizeof(keyword));
	if (parser->in_text || !strcmp(keyword, "CM_")) {
		follow_quotes(parser, line);
		return STATUS_OK;
	}
	/* A keyword alone is part of the list that follows NS_. */
	for (size_t i = 0; i < ARRAY_SIZE(statements) && *parser->at; i++)
		if (!strcmp(keyword, statements[i].keyword))
			return statements[i].take(parser);
	return STATUS_OK;
}

int dbc_read(struct dbc *dbc, struct text_reader *reader)
{
	struct parser parser = { .dbc = dbc, .reader = reader };
	enum text_result result;
	int status = STATUS_OK;
	char *line;

	*dbc = (struct dbc){ .path = text_reader_name(reader), .j1939_format = -1 };
	while (!status && (result = text_reader_next(reader, &line)) != TEXT_END)
		status = result == TEXT_LINE ? take_line(&parser, text_trim(line)) :
					       STATUS_BAD_INPUT;
	/* What it has swallowed could have said that a signal is a float. */
	if (!status && parser.in_text)
		status = bad_input("%s ends inside a comment: a quote is missing", dbc->path);
	if (!status && !dbc->signal_count)
		status = bad_input("%s is no DBC, or has no signal: no line begins with SG_",
				   dbc->path);
	if (status)
		dbc_free(dbc);
	return status;
}

void dbc_free(struct dbc *dbc)
{
	free(dbc->frames);
	free(dbc->signals);
	dbc->frames = NULL;
	dbc->signals = NULL;
}

bool dbc_is_j1939(const struct dbc *dbc, const struct dbc_frame *frame)
{
	if (!(frame->id & CAN_EFF_FLAG))
		return false;
	return frame->format < 0 || dbc->j1939_format < 0 ? dbc->is_j1939 :
							    frame->format == dbc->j1939_format;
}

const struct dbc_signal *dbc_switch_of(const struct dbc *dbc, const struct dbc_signal *signal)
{
	const struct dbc_frame *frame = &dbc->frames[signal->frame];
	const struct dbc_signal *found = NULL;

	if (signal->switch_index != DBC_NO_SWITCH)
		return &dbc->signals[signal->switch_index];
	for (unsigned int i = frame->first; i < frame->first + frame->count; i++) {
		if (!dbc->signals[i].is_switch || &dbc->signals[i] == signal)
			continue;
		if (found)
			return NULL;
		found = &dbc->signals[i];
	}
	return found;
}

unsigned int dbc_signal_length(const struct dbc_signal *signal)
{
	unsigned int first = signal->is_big_endian ? signal->start ^ 7 : signal->start;

	return (first + signal->bits + 7) / 8;
}
