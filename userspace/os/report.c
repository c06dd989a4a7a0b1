// SPDX-License-Identifier: MIT
#include "os/report.h"

#include <stdarg.h>

#include "os/log.h"

/* The length of the printable UTF-8 character at @text, or 0. */
static size_t printable_length(const unsigned char *text)
{
	static const uint32_t lowest[] = { [2] = 0xa0, [3] = 0x800, [4] = 0x10000 };
	size_t length;
	uint32_t code;

	if (text[0] < 0x80)
		return text[0] >= ' ' && text[0] != 0x7f;
	if (text[0] < 0xc0 || text[0] > 0xf4)
		return 0;
	length = 2 + (text[0] >= 0xe0) + (text[0] >= 0xf0);
	code = text[0] & (0x7f >> length);
	for (size_t i = 1; i < length; i++) {
		if ((text[i] & 0xc0) != 0x80)
			return 0;
		code = code << 6 | (text[i] & 0x3f);
	}
	if (code < lowest[length] || code > 0x10ffff || (code >= 0xd800 && code < 0xe000))
		return 0;
	return length;
}

void print_escaped(FILE *stream, const char *text)
{
	const unsigned char *at = (const unsigned char *)text;

	while (*at) {
		size_t length = printable_length(at);

		if (length)
			fwrite(at, 1, length, stream);
		else
			fprintf(stream, "\\x%02x", *at);
		at += length ? length : 1;
	}
}

void print_json_string(FILE *stream, const char *text)
{
	const unsigned char *at = (const unsigned char *)text;

	fputc('"', stream);
	while (*at) {
		size_t length = printable_length(at);

		if (*at == '"' || *at == '\\')
			fputc('\\', stream);
		if (length)
			fwrite(at, 1, length, stream);
		else
			fprintf(stream, "\\u%04x", *at);
		at += length ? length : 1;
	}
	fputc('"', stream);
}

static _Thread_local struct {
	void (*call)(void *context, const char *kind, const char *line);
	void *context;
} listening;

void report_set_listener(void (*listener)(void *context, const char *kind, const char *line),
			 void *context)
{
	listening.call = listener;
	listening.context = context;
}

static __printf(2, 0) void print_line(const char *kind, const char *format, va_list arguments)
{
	FILE *stream = log_stream();
	char line[1024];

	vsnprintf(line, sizeof(line), format, arguments);
	fprintf(stream, "plumbline: %s", kind);
	print_escaped(stream, line);
	fputc('\n', stream);
	if (listening.call)
		listening.call(listening.context, kind, line);
}

void report(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	print_line("", format, arguments);
	va_end(arguments);
}

void report_warning(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	print_line("warning: ", format, arguments);
	va_end(arguments);
}

void report_error(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	print_line("error: ", format, arguments);
	va_end(arguments);
}
