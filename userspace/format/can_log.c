// SPDX-License-Identifier: MIT
#include "format/can_log.h"

#include "base/clock.h"
#include "format/can_log/format.h"
#include "format/csv.h"
#include "format/foreign_file.h"

/* Titles and shell prompts may stand above a log, but not without end. */
#define LINES_ABOVE_MAX 200
/* No longer line is a frame. */
#define FRAME_LINE_SIZE 1024
/* Frames of several channels, or sent and received ones, are logged this far out of order. */
#define JITTER_NS (5 * NS_PER_MS)

static const struct can_log_format *const formats[] = {
	&can_log_candump, &can_log_busmaster, &can_log_gvret, &can_log_trc,
	&can_log_asc,	  &can_log_blf,	      &can_log_pcap,  &can_log_pcapng,
};

void can_log_start(struct can_log *log, struct text_reader *reader)
{
	*log = (struct can_log){ .reader = reader, .ahead.last_ns = -CSV_TIME_MAX_NS };
}

static void split_fields(char *line, struct words *words)
{
	char *fields[CSV_FIELDS_MAX], *separator = strpbrk(line, ",;\t");
	int count = separator ? csv_split(line, *separator, fields) : 0;

	for (words->count = 0; words->count < count && words->count < WORDS_MAX; words->count++)
		words->at[words->count] = fields[words->count];
}

static bool is_comment(const struct can_log *log, const char *text)
{
	/* A spreadsheet's errors, such as #DIV/0!, stand for a damaged row. */
	if (log->format && log->format->is_csv && text[0] == '#' && text[1] >= 'A' &&
	    text[1] <= 'Z')
		return false;
	/* What is pasted from a terminal ends with the ^C that stopped it. */
	if (!strncmp(text, "^C", 2))
		return true;
	return !*text || *text == '#' || !strncmp(text, "//", 2) || !strncmp(text, "```", 3);
}

/* A line that starts with a stamp is a frame gone wrong, and must not pass for a title. */
static bool is_title(const char *text)
{
	return text[0] != '(' || text[1] < '0' || text[1] > '9';
}

static enum line_kind parse_as(struct can_log *log, const struct can_log_format *format, char *line,
			       struct can_log_entry *entry)
{
	struct words words;

	words.may_be_cut = log->frames && !text_reader_line_ended(log->reader);
	(format->is_csv ? split_fields : log_split_words)(line, &words);
	*entry = (struct can_log_entry){ 0 };
	return format->parse(log, &words, entry);
}

static enum line_kind detect_format(struct can_log *log, const char *line,
				    struct can_log_entry *entry)
{
	for (size_t i = 0; formats[i]->parse; i++) {
		char copy[FRAME_LINE_SIZE];
		enum line_kind kind;

		snprintf(copy, sizeof(copy), "%s", line);
		kind = parse_as(log, formats[i], copy, entry);
		if (kind != LINE_BAD && kind != LINE_SKIPPED) {
			log->format = formats[i];
			return kind;
		}
	}
	if (is_title(line))
		return LINE_SKIPPED;
	log->format = &can_log_candump;
	return LINE_BAD;
}

static enum line_kind read_line(struct can_log *log, struct can_log_entry *entry)
{
	enum text_result result;
	char *line;

	if (log->format && log->skips_bad_lines)
		text_reader_forgive(log->reader);
	result = text_reader_next(log->reader, &line);
	if (result != TEXT_LINE)
		return result == TEXT_END ? LINE_END : LINE_FAILED;
	line = text_trim(line);
	if (!log->format && !log->foreign)
		log->foreign = foreign_log_advice(line);
	/* A spreadsheet writes an empty row as its separators. */
	if (is_comment(log, line) || !line[strspn(line, ",;")])
		return LINE_SKIPPED;
	return log->format ? parse_as(log, log->format, line, entry) :
			     detect_format(log, line, entry);
}

static int look_for_binary(struct can_log *log)
{
	const uint8_t *start;
	size_t size;

	log->has_begun = true;
	if (text_reader_peek(log->reader, &start, &size))
		return STATUS_BAD_INPUT;
	for (size_t i = 0; i < ARRAY_SIZE(formats) && size >= 4; i++)
		if (formats[i]->recognises && formats[i]->recognises(start, size))
			log->format = formats[i];
	return STATUS_OK;
}

/* Returns an enum status. */
static int take_bad_line(struct can_log *log)
{
	/* A logger that is killed leaves this behind. */
	if (log->format->parse && log->frames && !text_reader_line_ended(log->reader)) {
		report_warning("%s:%lu: the last line is cut short, and was left out",
			       text_reader_name(log->reader), text_reader_line(log->reader));
		return STATUS_OK;
	}
	log->bad_lines++;
	if (log->skips_bad_lines)
		return STATUS_OK;
	if (!log->format->parse)
		return text_reader_error(
			log->reader, "this %s record is damaged; --skip-bad-lines reads past it",
			log->format->name);
	return text_reader_error(log->reader,
				 "not a %s line such as '%s'; correct it, or give --skip-bad-lines",
				 log->format->name, log->format->example);
}

static enum text_result refuse(const struct can_log *log)
{
	const char *name = text_reader_name(log->reader);

	if (log->foreign)
		report_error("%s is %s", name, log->foreign);
	else
		report_error("%s %s; give a log of candump, Vector (ASC, BLF), PCAN (TRC), "
			     "Wireshark (pcap, pcapng), SavvyCAN (GVRET CSV) or BusMaster",
			     name,
			     text_reader_line(log->reader) ?
				     "has no line that is a CAN frame at its start" :
				     "is empty");
	return TEXT_ERROR;
}

static enum text_result end_binary(const struct can_log *log)
{
	if (!log->frames && !log->other_frames) {
		report_error("%s is a %s file without CAN frames", text_reader_name(log->reader),
			     log->format->name);
		return TEXT_ERROR;
	}
	return TEXT_END;
}

static enum text_result read_frame(struct can_log *log, struct can_log_entry *entry)
{
	if (!log->has_begun && look_for_binary(log))
		return TEXT_ERROR;
	for (;;) {
		bool is_binary = log->format && log->format->read;
		enum line_kind kind = (is_binary ? log->format->read : read_line)(log, entry);

		log->frames += kind == LINE_FRAME;
		log->other_frames += kind == LINE_OTHER_FRAME;
		if (kind == LINE_FRAME)
			return TEXT_LINE;
		if (kind == LINE_FAILED || (kind == LINE_BAD && take_bad_line(log)))
			return TEXT_ERROR;
		if (kind == LINE_CUT)
			report_warning("%s:%lu: the last record is cut short, and was left out",
				       text_reader_name(log->reader),
				       text_reader_line(log->reader));
		if (!log->format &&
		    (kind == LINE_END || text_reader_line(log->reader) > LINES_ABOVE_MAX))
			return refuse(log);
		if (kind == LINE_END || kind == LINE_CUT)
			return is_binary ? end_binary(log) : TEXT_END;
	}
}

static struct can_log_entry *entry_ahead(struct can_log_ahead *ahead, unsigned int i)
{
	return &ahead->entries[(ahead->first + i) % CAN_LOG_AHEAD];
}

static bool read_ahead(struct can_log *log)
{
	struct can_log_ahead *ahead = &log->ahead;

	while (!ahead->at_end && ahead->count < CAN_LOG_AHEAD) {
		struct can_log_entry *entry = entry_ahead(ahead, ahead->count);
		enum text_result result = read_frame(log, entry);

		if (result == TEXT_ERROR)
			return false;
		ahead->at_end = result == TEXT_END;
		if (ahead->at_end)
			break;
		if (ahead->count && entry->time_ns < entry_ahead(ahead, ahead->count - 1)->time_ns)
			ahead->disordered = ahead->count;
		ahead->count++;
	}
	return true;
}

/*
 * A stamp is stray if the log goes on from where it was before it. One that is too late is
 * told by the frames that it would put out of order: there are more of them than of its own run.
 */
static bool is_stray(struct can_log_ahead *ahead)
{
	int64_t time_ns = entry_ahead(ahead, 0)->time_ns, floor_ns = ahead->last_ns - JITTER_NS;
	bool is_early = time_ns < floor_ns;
	unsigned int run = 1, others = 0;

	if (!is_early && !ahead->disordered)
		return false;
	for (unsigned int i = 1; i < ahead->count; i++) {
		int64_t next_ns = entry_ahead(ahead, i)->time_ns;

		if (next_ns >= floor_ns && (is_early || next_ns < time_ns - JITTER_NS))
			others++;
		else
			run += !others;
	}
	return others > run;
}

enum text_result can_log_next(struct can_log *log, struct can_log_entry *entry)
{
	struct can_log_ahead *ahead = &log->ahead;
	bool stray;

	if (!log->drops_stray_stamps)
		return read_frame(log, entry);
	do {
		if (!read_ahead(log))
			return TEXT_ERROR;
		if (!ahead->count)
			return TEXT_END;
		*entry = *entry_ahead(ahead, 0);
		stray = entry->has_time && is_stray(ahead);
		log->bad_lines += stray;
		ahead->first++;
		ahead->count--;
		ahead->disordered -= ahead->disordered > 0;
	} while (stray);
	ahead->last_ns = entry->time_ns;
	return TEXT_LINE;
}
