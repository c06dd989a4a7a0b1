// SPDX-License-Identifier: MIT
#include "format/can_log.h"

#include "format/can_log/format.h"

/* Titles and shell prompts may stand above a log, but not without end. */
#define LINES_ABOVE_MAX 200

void can_log_start(struct can_log *log, struct text_reader *reader)
{
	*log = (struct can_log){ .reader = reader };
}

/* Text pasted from a web page has no-break spaces. */
static size_t blank_size(const char *at)
{
	if (*at == ' ' || *at == '\t')
		return 1;
	return at[0] == '\xc2' && at[1] == '\xa0' ? 2 : 0;
}

static void split_words(char *line, struct words *words)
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

static bool is_comment(const char *text)
{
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

static enum line_kind detect_format(struct can_log *log, const struct words *words,
				    struct can_log_entry *entry)
{
	static const struct can_log_format *const formats[] = { &can_log_candump, &can_log_trc,
								&can_log_asc };

	for (size_t i = 0; i < ARRAY_SIZE(formats); i++) {
		enum line_kind kind;

		*entry = (struct can_log_entry){ 0 };
		kind = formats[i]->parse(log, words, entry);
		if (kind != LINE_BAD && kind != LINE_SKIPPED) {
			log->format = formats[i];
			return kind;
		}
	}
	if (is_title(word(words, 0)))
		return LINE_SKIPPED;
	log->format = &can_log_candump;
	return LINE_BAD;
}

static enum line_kind parse_line(struct can_log *log, char *line, struct can_log_entry *entry)
{
	struct words words;

	split_words(line, &words);
	words.may_be_cut = log->frames && !text_reader_line_ended(log->reader);
	if (is_comment(word(&words, 0)))
		return LINE_SKIPPED;
	if (!log->format)
		return detect_format(log, &words, entry);
	*entry = (struct can_log_entry){ 0 };
	return log->format->parse(log, &words, entry);
}

/* Returns an enum status. */
static int take_bad_line(struct can_log *log)
{
	/* A logger that is killed leaves this behind. */
	if (log->frames && !text_reader_line_ended(log->reader)) {
		report_warning("%s:%lu: the last line is cut short, and was left out",
			       text_reader_name(log->reader), text_reader_line(log->reader));
		return STATUS_OK;
	}
	log->bad_lines++;
	if (log->skips_bad_lines)
		return STATUS_OK;
	return text_reader_error(log->reader,
				 "not a %s line such as '%s'; correct it, or give --skip-bad-lines",
				 log->format->name, log->format->example);
}

static enum text_result refuse(const struct can_log *log)
{
	report_error("%s %s; give a candump, Vector ASC or PCAN TRC log as text",
		     text_reader_name(log->reader),
		     text_reader_line(log->reader) ?
			     "has no line that is a CAN frame at its start" :
			     "is empty");
	return TEXT_ERROR;
}

enum text_result can_log_next(struct can_log *log, struct can_log_entry *entry)
{
	for (;;) {
		char *line;
		enum text_result result = text_reader_next(log->reader, &line);
		enum line_kind kind;

		if (result != TEXT_LINE)
			return result == TEXT_END && !log->format ? refuse(log) : result;
		kind = parse_line(log, line, entry);
		log->frames += kind == LINE_FRAME;
		log->other_frames += kind == LINE_OTHER_FRAME;
		if (kind == LINE_FRAME)
			return TEXT_LINE;
		if (kind == LINE_BAD && take_bad_line(log))
			return TEXT_ERROR;
		if (!log->format && text_reader_line(log->reader) > LINES_ABOVE_MAX)
			return refuse(log);
	}
}
