// SPDX-License-Identifier: MIT
#include "format/column_options.h"

#include <string.h>

static int name_column(const char *where, char *pair, struct recording_format *format)
{
	char *theirs = pair;
	const char *ours = text_trim(strsep(&theirs, "="));

	if (!theirs || !*text_trim(theirs))
		return bad_input("%s: '%s' lacks its name in the file; write it as t=time", where,
				 ours);
	for (int column = 0; column < COLUMNS; column++) {
		if (!strcasecmp(ours, recording_columns[column].name)) {
			format->names[column] = text_trim(theirs);
			return STATUS_OK;
		}
	}
	return bad_input("%s: '%s' is none of t, ax, ay, az, gx, gy, gz, speed, temp, "
			 "heading, heading_sigma, qw, qx, qy, qz; write ours first, as in t=time",
			 where, ours);
}

static int parse_columns(const struct option_value *value, void *format)
{
	for (char *text = value->text; text;)
		if (name_column(value->where, strsep(&text, ","), format))
			return STATUS_BAD_INPUT;
	return STATUS_OK;
}

static int parse_unit(const struct option_value *value, void *member)
{
	struct recording_format *format = member;
	enum quantity quantity = (enum quantity)value->spec->min;
	char known[64];

	format->units[quantity] = unit_find(quantity, value->text);
	if (format->units[quantity])
		return STATUS_OK;
	return bad_input("%s: unknown unit '%s'; use one of %s", value->where, value->text,
			 unit_list(quantity, known, sizeof(known)));
}

#define OPT_UNIT(quantity) OPT_CALL_WHOLE(parse_unit), .min = (quantity)

static const char *const axes_words[] = { "frd", "flu", NULL };

const struct option_spec recording_option_table[] = {
	{ "columns", "LIST", "a file's columns by name or by number from 1, as in t=time,ax=2",
	  OPT_CALL_WHOLE(parse_columns) },
	{ "time-unit", "UNIT", "of a file: s, ms, us or ns", OPT_UNIT(QUANTITY_TIME) },
	{ "accel-unit", "UNIT", "of a file: m/s2, g or mg", OPT_UNIT(QUANTITY_ACCEL) },
	{ "gyro-unit", "UNIT", "of a file: rad/s or deg/s", OPT_UNIT(QUANTITY_RATE) },
	{ "speed-unit", "UNIT", "of a file: m/s, km/h or mph", OPT_UNIT(QUANTITY_SPEED) },
	{ "axes", "AXES",
	  "of a file: frd (forward, right, down) or flu (forward, left, up); default: as its "
	  "tool writes them, or frd",
	  OPT_WORD(struct recording_format, axes, axes_words, AXES_FRD) },
	{ "imu", "N", "which IMU of a flight log (default: the first)",
	  OPT_TEXT(struct recording_format, imu) },
	{ 0 },
};
