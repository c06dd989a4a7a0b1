/* SPDX-License-Identifier: MIT */
/* Finds the header of a recording, and from it where each column is and in what unit. */
#ifndef FORMAT_RECORDING_HEADER_H
#define FORMAT_RECORDING_HEADER_H

#include "format/recording_columns.h"
#include "format/recording_layouts.h"
#include "format/text_reader.h"

enum recording_axes {
	AXES_OF_LAYOUT,
	AXES_FRD,
	AXES_FLU,
};

/* What the user says of a recording. All zeroes is the default. */
struct recording_format {
	const char
		*names[COLUMNS]; /* in the file, where they differ from ours; or numbers from 1 */
	const struct unit *units[QUANTITIES]; /* these overrule the file's */
	enum recording_axes axes;
	const char *imu; /* which of several; NULL for the first */
	bool ignore_speed;
	bool wants_reference; /* without this, qw to qz are not looked at */
	bool expects_upright; /* no mounting is given, so a start upside down draws a hint */
};

enum imu_part {
	PART_ACCEL = 1 << 0,
	PART_GYRO = 1 << 1,
	PARTS_BOTH = PART_ACCEL | PART_GYRO,
};

struct recording_header {
	unsigned int parts; /* that the file gives; 0 until the header has been found */
	bool has_unused_part; /* in columns of its own */
	const struct recording_layout *layout; /* NULL for our own */
	char separator;
	int named_fields; /* up to the last that has a name */
	int fields[COLUMNS]; /* each of these may be FIELD_ABSENT */
	int nanoseconds_field, imu_field;
	int sensor_field; /* says whether a row's X, Y and Z are acceleration or rates */
	const struct unit *units[COLUMNS]; /* NULL where nothing has stated it yet */
	const char *row_start; /* if not NULL, other rows are not the IMU's */
};

/* All zeroes but for @wanted at first. */
struct header_search {
	unsigned int wanted; /* enum imu_part. One of two files may turn out to have the other. */
	bool in_flight_log;
	/* Of the line that came nearest. */
	unsigned long best_line;
	int best_found;
	unsigned int best_missing; /* a bit for each column */
};

/*
 * Reads up to and including the header. Returns an enum status. If a pipe has run dry,
 * @header->parts stays 0, and a later call goes on.
 */
int recording_header_read(struct text_reader *reader, const struct recording_format *format,
			  struct header_search *search, struct recording_header *header);

/* Takes the units from @fields if they are a row of units, and says so in @taken. */
int recording_header_take_units(const struct text_reader *reader,
				const struct recording_format *format,
				struct recording_header *header, char **fields, int count,
				bool *taken);

#endif
