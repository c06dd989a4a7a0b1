/* SPDX-License-Identifier: MIT */
/* Messages to the user, and the exit statuses that go with them. */
#ifndef OS_REPORT_H
#define OS_REPORT_H

#include <stdio.h>

#include "base/util.h"

enum status {
	STATUS_OK = 0,
	STATUS_FAILED = 1, /* failed while running */
	STATUS_BAD_INPUT = 2, /* bad usage or input */
};

/*
 * Each prints one line on stderr. Control characters are escaped, so text from
 * a file or a device can be passed as it is. The last two return their status.
 */
__printf(1, 2) void report(const char *format, ...);
__printf(1, 2) void report_warning(const char *format, ...);
__printf(1, 2) void report_error(const char *format, ...);
#define fail(...) (report_error(__VA_ARGS__), STATUS_FAILED)
#define bad_input(...) (report_error(__VA_ARGS__), STATUS_BAD_INPUT)

/* @listener also gets each line that this thread reports, not escaped. NULL ends that. */
void report_set_listener(void (*listener)(void *context, const char *kind, const char *line),
			 void *context);

/* Writes @text with control characters and broken UTF-8 as \xNN. */
void print_escaped(FILE *stream, const char *text);

/* Writes @text as a quoted JSON string. Broken UTF-8 is taken as Latin-1. */
void print_json_string(FILE *stream, const char *text);

#endif
