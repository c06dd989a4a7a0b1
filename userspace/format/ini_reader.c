// SPDX-License-Identifier: MIT
#include "format/ini_reader.h"

#include <string.h>
#include <strings.h>

#include "format/text_reader.h"

#define SECTION_SIZE 128
#define OTHER_SPACE " \t\r\v\f"

struct walk {
	struct text_reader *reader;
	char section[SECTION_SIZE];
	bool in_section, in_prose;
};

/* text_trim() knows no-break spaces, but not form feeds. */
static char *trim(char *text)
{
	size_t length;

	text = text_trim(text);
	text += strspn(text, OTHER_SPACE);
	length = strlen(text);
	while (length && strchr(OTHER_SPACE, text[length - 1]))
		text[--length] = '\0';
	return text_trim(text);
}

static bool is_skipped(const struct walk *walk, const char *line)
{
	/* 0x1a is the end-of-file mark of DOS editors. */
	if (!*line || strchr(";#\x1a", *line) || !strncmp(line, "//", 2))
		return true;
	/* A title, or a comment of an EDS that runs over several lines. */
	return (!walk->in_section || walk->in_prose) && *line != '[' && !strchr(line, '=');
}

static int open_section(struct walk *walk, const char *name, const char *end)
{
	if (end - name >= SECTION_SIZE)
		return text_reader_error(walk->reader, "the section's name is longer than %d bytes",
					 SECTION_SIZE - 1);
	snprintf(walk->section, sizeof(walk->section), "%.*s", (int)(end - name), name);
	walk->in_section = true;
	walk->in_prose = !strcasecmp(text_trim(walk->section), "Comments");
	return STATUS_OK;
}

static int parse_line(struct walk *walk, char *line, struct ini_item *item)
{
	char *end = strpbrk(line, *line == '[' ? "]" : "=:");
	int status = STATUS_OK;

	if (!end)
		return text_reader_error(walk->reader, "'%.40s' is neither [section] nor key=value",
					 line);
	if (*line == '[') {
		status = open_section(walk, line + 1, end);
	} else {
		*end = '\0';
		item->key = trim(line);
		item->value = trim(end + 1);
	}
	item->section = text_trim(walk->section);
	return status;
}

int ini_read_text(struct text_reader *reader,
		  int (*visit)(void *context, const struct ini_item *item), void *context)
{
	struct walk walk = { .reader = reader };
	enum text_result result;
	int status = STATUS_OK;
	char *line;

	while (!status && (result = text_reader_next(reader, &line)) != TEXT_END) {
		struct ini_item item = { .path = text_reader_name(reader),
					 .line = text_reader_line(reader) };

		if (result == TEXT_ERROR)
			return STATUS_BAD_INPUT;
		line = trim(line);
		if (is_skipped(&walk, line))
			continue;
		status = parse_line(&walk, line, &item);
		if (!status)
			status = visit(context, &item);
	}
	return status;
}

int ini_read(const char *path, int (*visit)(void *context, const struct ini_item *item),
	     void *context)
{
	struct text_reader *reader;
	int status = text_reader_open(path, INI_BYTES_MAX, &reader);

	if (status)
		return status;
	status = ini_read_text(reader, visit, context);
	text_reader_close(reader);
	return status;
}

char *ini_bare_value(char *value)
{
	size_t length;

	value[strcspn(value, ";#")] = '\0';
	value = text_trim(value);
	length = strlen(value);
	if (length < 2 || value[0] != '"' || value[length - 1] != '"')
		return value;
	/* Blanked rather than cut, so that a second call gives the same. */
	value[0] = ' ';
	value[length - 1] = ' ';
	return text_trim(value);
}
