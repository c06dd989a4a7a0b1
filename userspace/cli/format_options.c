// SPDX-License-Identifier: MIT
#include "cli/format_options.h"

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

int option_columns(char *text, struct recording_format *format)
{
	while (text)
		if (name_column(strsep(&text, ","), format))
			return STATUS_BAD_INPUT;
	return STATUS_OK;
}

int option_unit(const char *option, const char *text, enum quantity quantity,
		struct recording_format *format)
{
	char known[64];

	format->units[quantity] = unit_find(quantity, text);
	if (format->units[quantity])
		return STATUS_OK;
	return bad_input("%s: unknown unit '%s'; use one of %s", option, text,
			 unit_list(quantity, known, sizeof(known)));
}
