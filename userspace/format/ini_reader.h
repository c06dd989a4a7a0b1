/* SPDX-License-Identifier: MIT */
/*
 * Reads an INI file in any encoding that text_reader.h takes, and tells
 * where each section and key stands. A key ends at the first '=' or ':'.
 */
#ifndef FORMAT_INI_READER_H
#define FORMAT_INI_READER_H

#define INI_BYTES_MAX (8 << 20)

struct text_reader;

/* All trimmed, and valid during the call only. */
struct ini_item {
	const char *path;
	unsigned long line;
	const char *section; /* "" above the first */
	const char *key; /* NULL for the line that opens the section */
	char *value; /* may be changed */
};

/*
 * Skips blank lines, comments after ';' or '#', and any title above the first
 * section. Returns an enum status: the first that is not STATUS_OK ends the walk.
 */
int ini_read(const char *path, int (*visit)(void *context, const struct ini_item *item),
	     void *context);

/* The same on an open reader, which stays open. */
int ini_read_text(struct text_reader *reader,
		  int (*visit)(void *context, const struct ini_item *item), void *context);

/* Cuts a comment and enclosing quotes off a value that cannot contain either. */
char *ini_bare_value(char *value);

#endif
