/* SPDX-License-Identifier: MIT */
/* The columns of a recording: their names, and the units that they may be in. */
#ifndef FORMAT_RECORDING_COLUMNS_H
#define FORMAT_RECORDING_COLUMNS_H

#include <stddef.h>

enum column {
	COLUMN_T,
	COLUMN_AX,
	COLUMN_AY,
	COLUMN_AZ,
	COLUMN_GX,
	COLUMN_GY,
	COLUMN_GZ,
	COLUMN_SPEED,
	COLUMN_TEMP,
	COLUMN_HEADING,
	COLUMN_HEADING_SIGMA,
	COLUMN_QW,
	COLUMN_QX,
	COLUMN_QY,
	COLUMN_QZ,
	COLUMNS,
	COLUMNS_REQUIRED = COLUMN_GZ + 1,
};

enum quantity {
	QUANTITY_TIME,
	QUANTITY_ACCEL,
	QUANTITY_RATE,
	QUANTITY_SPEED,
	QUANTITY_TEMP,
	QUANTITY_ANGLE,
	QUANTITY_NONE,
	QUANTITIES,
};

struct column_info {
	const char *name;
	enum quantity quantity;
};

struct unit {
	enum quantity quantity;
	const char *name;
	const char *spellings; /* others, each between two '|' */
	double scale; /* to the unit of struct pl_sample */
};

extern const struct column_info recording_columns[COLUMNS];

const struct unit *unit_default(enum quantity quantity);
/* Ignores case, blanks and enclosing brackets. NULL if @text is no unit of @quantity. */
const struct unit *unit_find(enum quantity quantity, const char *text);
/* Writes "s, ms, us, ns" or the like, for a message. Returns @text. */
const char *unit_list(enum quantity quantity, char *text, size_t size);

#endif
