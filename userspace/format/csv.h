/* SPDX-License-Identifier: MIT */
/* The fields of a line of CSV and the numbers in them, read and written. */
#ifndef FORMAT_CSV_H
#define FORMAT_CSV_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

#define CSV_FIELDS_MAX 1024

enum csv_split_error {
	CSV_OPEN_QUOTE = -1,
	CSV_TOO_MANY_FIELDS = -2,
};

/*
 * Cuts @line in place into trimmed, unquoted fields. A @separator of ' ' stands for
 * any run of blanks. Returns their number, or an enum csv_split_error.
 */
int csv_split(char *line, char separator, char *fields[CSV_FIELDS_MAX]);

/* A number as it was written: digits * 10^exponent. */
struct decimal {
	uint64_t digits;
	int exponent;
	bool negative;
	char mark; /* '.', ',' or 0 if there was none */
};

/* The whole of @text must be one decimal number, with a point or a comma. */
bool decimal_parse(const char *text, struct decimal *number);
/* Infinite if the number is out of range. */
double decimal_to_real(const struct decimal *number);
/*
 * Exact to the nanosecond, which a double is not for stamps counted from 1970. The
 * number is in units of 10^@unit_exponent s. False past CSV_TIME_MAX_NS either way.
 */
bool decimal_to_time(const struct decimal *number, int unit_exponent, int64_t *time_ns);

/* An ISO 8601 date and time, from 1970. A blank may stand for the T. Without a zone it is UTC. */
bool date_parse(const char *text, int64_t *time_ns);
/* A time of day: 14:05:09.25, or 14:05:09:250 with milliseconds last. */
bool time_of_day_parse(const char *text, int64_t *time_ns);

/* 146 years: the difference of two stamps cannot overflow. */
#define CSV_TIME_MAX_NS (INT64_MAX / 2)

/* An output line. Each put adds one field; printf() would cost more than fusion does. */
struct csv_row {
	size_t length;
	char text[2048];
};

/* In seconds, with six decimals or as many more as it takes. */
void csv_put_time(struct csv_row *row, int64_t time_ns);
/* With up to nine @decimals. NaN leaves the field empty. */
void csv_put_real(struct csv_row *row, double value, unsigned int decimals);
/* For the program's own words, which need no quoting. */
void csv_put_word(struct csv_row *row, const char *word);
/* Writes the line and empties @row. False if @stream has failed. */
bool csv_end_row(struct csv_row *row, FILE *stream);

#endif
