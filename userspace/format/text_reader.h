/* SPDX-License-Identifier: MIT */
/*
 * Turns a text file, as people save it, into numbered UTF-8 lines, in constant memory.
 *
 * It takes UTF-8 and UTF-16 of either byte order, with or without a byte-order mark,
 * and LF, CRLF or CR line ends. A line that is not valid UTF-8 is taken as Windows-1252.
 */
#ifndef FORMAT_TEXT_READER_H
#define FORMAT_TEXT_READER_H

#include <stdbool.h>

#include "os/report.h"

/* The longest line, in bytes. */
#define TEXT_LINE_MAX 65536
/* Room for any line that is given out: as UTF-8, a legacy character takes up to three. */
#define TEXT_LINE_SIZE (3 * TEXT_LINE_MAX + 1)

struct text_reader;

enum text_result {
	TEXT_LINE,
	TEXT_END,
	TEXT_ERROR, /* bad input, which has been reported */
	TEXT_AGAIN, /* only after text_reader_open_nonblocking(): no whole line yet */
};

/*
 * "-" is standard input. Input of more than @size_max bytes is refused; 0 means no
 * limit. Both return an enum status, having reported any failure.
 */
int text_reader_open(const char *path, uint64_t size_max, struct text_reader **reader);
/* Neither this nor a read waits for a pipe's writer. */
int text_reader_open_nonblocking(const char *path, struct text_reader **reader);
/* @data must outlive the reader. */
int text_reader_open_memory(const char *name, const void *data, size_t size,
			    struct text_reader **reader);
void text_reader_close(struct text_reader *reader);

/*
 * Gives the next line, blank ones too, without its line end. The caller may change
 * it in place; it is good until the next call.
 */
enum text_result text_reader_next(struct text_reader *reader, char **line);

/* Has the next call give the last line once more, as the caller has left it. */
void text_reader_repeat(struct text_reader *reader);
/* From here on, a line that is too long or holds a NUL is given as "?" and is no error. */
void text_reader_forgive(struct text_reader *reader);

/*
 * For a caller that takes binary formats too, and so may look at the start of the input before
 * it reads any. Gives four bytes or more, unless the input is shorter. Returns an enum status.
 */
int text_reader_peek(struct text_reader *reader, const uint8_t **bytes, size_t *size);
/* In place of lines. With @out NULL they are passed over. TEXT_END if there are too few. */
enum text_result text_reader_bytes(struct text_reader *reader, void *out, uint64_t size);
/* Gives as many as are at hand, up to @room; 0 at the end. Returns an enum status. */
int text_reader_some_bytes(struct text_reader *reader, void *out, size_t room, size_t *size);
/* Counts a binary record as a line, for messages. */
void text_reader_count_record(struct text_reader *reader);

/* Goes back to line 1. Returns false for a pipe. */
bool text_reader_rewind(struct text_reader *reader);

/* Flushes @output before each read that may block, so that a pipeline stays live. */
void text_reader_tie(struct text_reader *reader, FILE *output);

/* What to wait on after TEXT_AGAIN; -1 for input that never has to be waited for. */
int text_reader_pipe_fd(const struct text_reader *reader);
const char *text_reader_name(const struct text_reader *reader);
/* The number of the line last given, from 1. */
unsigned long text_reader_line(const struct text_reader *reader);
/* False if the input stopped inside the line last given. */
bool text_reader_line_ended(const struct text_reader *reader);
/* How much has been read, from 0 to 1; negative for a pipe. */
double text_reader_progress(const struct text_reader *reader);

/* Reports "NAME:LINE: message", and returns STATUS_BAD_INPUT. */
__printf(2, 3) int text_reader_error(const struct text_reader *reader, const char *format, ...);

/* Cuts spaces, tabs and no-break spaces off both ends of @text, in place. */
char *text_trim(char *text);

#endif
