// SPDX-License-Identifier: MIT
#include "format/column_options.h"

#include <string.h>

static int name_column(char *pair, struct recording_format *format)
{
	char *theirs = pair;
	const char *ours = text_trim(strsep(&theirs, "="));

	if (!theirs || !*text_trim(theirs))
		return bad_input("--columns: '%s' lacks its name in the file; write it as t=time",
				 ours);
	for (int column = 0; column < COLUMNS; column++) {
		if (!strcasecmp(ours, recording_columns[column].name)) {
			format->names[column] = text_trim(theirs);
			return STATUS_OK;
		}
	}
	return bad_input("--columns: '%s' is none of t, ax, ay, az, gx, gy, gz, speed, temp, "
			 "heading, heading_sigma, qw, qx, qy, qz; write ours first, as in t=time",
			 ours);
}

static int parse_columns(const struct option_value *value, void *format)
{
	for (char *text = value->text; text;)
		if (name_column(strsep(&text, ","), format))
			return STATUS_BAD_INPUT;
	return STATUS_OK;
}

static int parse_unit(const struct option_value *value, void *member)
{
	enum quantity quantity = (enum quantity)value->spec->min;
	const struct unit **unit = member;
	char known[64];

	*unit = unit_find(quantity, value->text);
	if (*unit)
		return STATUS_OK;
	return bad_input("%s: unknown unit '%s'; use one of %s", value->where, value->text,
			 unit_list(quantity, known, sizeof(known)));
}

#define OPT_UNIT(quantity)                                                                 \
	.parse = parse_unit, .offset = offsetof(struct recording_format, units[quantity]), \
	.min = (quantity)

const struct option_spec recording_option_table[] = {
	{ "columns", "LIST", "a file's names for columns, as in t=time,ax=AccX",
	  OPT_CALL_WHOLE(parse_columns) },
	{ "time-unit", "UNIT", "s, ms, us or ns", OPT_UNIT(QUANTITY_TIME) },
	{ "accel-unit", "UNIT", "m/s2, g or mg", OPT_UNIT(QUANTITY_ACCEL) },
	{ "gyro-unit", "UNIT", "rad/s or deg/s", OPT_UNIT(QUANTITY_RATE) },
	{ "speed-unit", "UNIT", "m/s, km/h or mph", OPT_UNIT(QUANTITY_SPEED) },
	{ 0 },
};
