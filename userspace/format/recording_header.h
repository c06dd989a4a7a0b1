/* SPDX-License-Identifier: MIT */
/* Finds the header of a recording, and from it where each column is and in what unit. */
#ifndef FORMAT_RECORDING_HEADER_H
#define FORMAT_RECORDING_HEADER_H

#include "format/recording_columns.h"
#include "format/text_reader.h"

#define FIELD_ABSENT (-1)

/* What the user says of a recording. All zeroes is the default. */
struct recording_format {
	const char *names[COLUMNS]; /* in the file, where they differ from ours */
	const struct unit *units[QUANTITIES]; /* these overrule the file's */
	bool ignore_speed;
	bool wants_reference; /* without this, qw to qz are not looked at */
};

struct recording_header {
	char separator;
	int named_fields; /* up to the last that has a name */
	int fields[COLUMNS]; /* or FIELD_ABSENT */
	const struct unit *units[COLUMNS];
};

/* Reads up to and including the header. Both return an enum status. */
int recording_header_read(struct text_reader *reader, const struct recording_format *format,
			  struct recording_header *header);

/* Takes the units from @fields if they are a row of units, and says so in @taken. */
int recording_header_take_units(const struct text_reader *reader,
				const struct recording_format *format,
				struct recording_header *header, char **fields, int count,
				bool *taken);

#endif
