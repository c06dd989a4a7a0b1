// SPDX-License-Identifier: MIT
#include "format/ini_reader.h"

#include <ini.h>
#include <string.h>
#include <strings.h>

#include "format/text_reader.h"

#define SECTION_SIZE 128

struct walk {
	struct text_reader *reader;
	int (*visit)(void *context, const struct ini_item *item);
	void *context;
	int status;
	const char *line; /* given to libinih, which has not called back for it yet */
	char section[SECTION_SIZE]; /* libinih's own copy stops at 49 bytes, without a word */
	bool in_section, in_prose, opens_section;
};

static bool is_skipped(const struct walk *walk, const char *line)
{
	/* 0x1a is the end-of-file mark of DOS editors. */
	if (!*line || strchr(";#\x1a", *line) || !strncmp(line, "//", 2))
		return true;
	/* A title, or a comment of an EDS that runs over several lines. */
	return (!walk->in_section || walk->in_prose) && *line != '[' && !strchr(line, '=');
}

static int open_section(struct walk *walk)
{
	int length = (int)strcspn(walk->line + 1, "]");

	if (length >= SECTION_SIZE)
		return text_reader_error(walk->reader, "the section's name is longer than %d bytes",
					 SECTION_SIZE - 1);
	snprintf(walk->section, sizeof(walk->section), "%.*s", length, walk->line + 1);
	walk->opens_section = true;
	return STATUS_OK;
}

static char *next_line(char *buffer, int size, void *stream)
{
	struct walk *walk = stream;
	enum text_result result;
	char *line;

	/* libinih calls back for keys only, so each section is followed by an empty one. */
	if (walk->line && *walk->line == '[' && strchr(walk->line, ']')) {
		walk->status = open_section(walk);
		return walk->status ? NULL : memcpy(buffer, "=", 2);
	}
	if (walk->line)
		walk->status = text_reader_error(
			walk->reader, "'%.40s' is neither [section] nor key=value", walk->line);
	while (!walk->status && (result = text_reader_next(walk->reader, &line)) != TEXT_END) {
		if (result == TEXT_ERROR) {
			walk->status = STATUS_BAD_INPUT;
			break;
		}
		line = text_trim(line);
		/* libinih takes these for space too, and must see the line as we do. */
		line += strspn(line, " \t\v\f");
		if (is_skipped(walk, line))
			continue;
		walk->line = line;
		snprintf(buffer, (size_t)size, "%s", line);
		return buffer;
	}
	return NULL;
}

static int take_key(void *user, const char *section, const char *key, const char *value)
{
	struct walk *walk = user;
	struct ini_item item = { .path = text_reader_name(walk->reader),
				 .line = text_reader_line(walk->reader) };

	(void)section;
	item.section = text_trim(walk->section);
	if (walk->opens_section) {
		walk->in_section = true;
		walk->in_prose = !strcasecmp(item.section, "Comments");
	} else {
		/* Both lie in the buffer that next_line() has filled. */
		item.key = text_trim((char *)key);
		item.value = text_trim((char *)value);
	}
	walk->line = NULL;
	walk->opens_section = false;
	walk->status = walk->visit(walk->context, &item);
	return 1;
}

int ini_read(const char *path, int (*visit)(void *context, const struct ini_item *item),
	     void *context)
{
	struct walk walk = { .visit = visit, .context = context };
	int status = text_reader_open(path, INI_BYTES_MAX, &walk.reader);

	if (status)
		return status;
	/* Debian's build takes its options at run time. Decoding can triple a line. */
	ini_allow_multiline = false;
	ini_allow_inline_comments = false;
	ini_allow_bom = false;
	ini_use_stack = false;
	ini_initial_alloc = 3 * TEXT_LINE_MAX + 1;
	ini_max_line = ini_initial_alloc;
	if (ini_parse_stream(next_line, &walk, take_key, &walk) < 0)
		walk.status = fail("%s: out of memory", path);
	text_reader_close(walk.reader);
	return walk.status;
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
