// SPDX-License-Identifier: MIT
#include "io/ini_reader.h"

#include <string.h>
#include <strings.h>

#include "io/text_reader.h"

#define SECTION_SIZE 64

static bool is_comment(const char *line)
{
	/* 0x1a is the end-of-file mark of DOS editors. */
	return !*line || strchr(";#\x1a", *line) || !strncmp(line, "//", 2);
}

static int walk(struct text_reader *reader, int (*visit)(void *, const struct ini_item *),
		void *context)
{
	char section[SECTION_SIZE] = "";
	enum text_result result;
	char *line;

	while ((result = text_reader_next(reader, &line)) == TEXT_LINE) {
		struct ini_item item = { .path = text_reader_name(reader), .section = section };
		char *mark;
		int status;

		item.line = text_reader_line(reader);
		line = text_trim(line);
		if (is_comment(line) || (!*section && *line != '['))
			continue;
		mark = strchr(line, *line == '[' ? ']' : '=');
		/* People break the prose of an EDS's comments over lines. */
		if (!mark && *line != '[' && !strcasecmp(section, "Comments"))
			continue;
		if (!mark)
			return text_reader_error(
				reader, "'%.40s' is neither [section] nor key=value", line);
		*mark = '\0';
		if (*line == '[') {
			snprintf(section, sizeof(section), "%s", text_trim(line + 1));
		} else {
			item.key = text_trim(line);
			item.value = text_trim(mark + 1);
		}
		status = visit(context, &item);
		if (status)
			return status;
	}
	return result == TEXT_END ? STATUS_OK : STATUS_BAD_INPUT;
}

int ini_read(const char *path, int (*visit)(void *context, const struct ini_item *item),
	     void *context)
{
	struct text_reader *reader;
	int status = text_reader_open(path, INI_BYTES_MAX, &reader);

	if (status)
		return status;
	status = walk(reader, visit, context);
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
