/* SPDX-License-Identifier: MIT */
/* How other tools name, scale and turn the columns of an IMU. */
#ifndef FORMAT_RECORDING_LAYOUTS_H
#define FORMAT_RECORDING_LAYOUTS_H

#include <stdbool.h>

#define FIELD_ABSENT (-1)
#define FIELD_KEY_SIZE 48

/* A field of a header. */
struct field_name {
	char key[FIELD_KEY_SIZE]; /* its letters and digits, in lower case, without the unit */
	const char *unit; /* with its brackets, or empty */
};

/*
 * Names are keys, with '|' between alternatives, the preferred one first. In one, a leading
 * '*' stands for any prefix, '#' for x, y or z, and '%' for 0, 1 or 2. A unit may follow a ':'.
 * Without one, the header or the user has to state it.
 */
struct recording_layout {
	const char *name;
	const char *marker; /* a column that must be there too */
	const char *time, *accel, *gyro, *temp;
	const char *nanoseconds; /* adds to a time whose key ends in "sec" or "secs" */
	const char *imu; /* tells the rows of several IMUs apart */
	bool states_units; /* in every header, so names alone do not prove the layout */
	bool has_our_extras; /* speed, temp and the rest, by our names */
	bool z_up; /* forward-left-up */
	bool accel_is_negated; /* it gives gravity, and not the force that holds against it */
	bool decimals_are_seconds; /* for a time without a unit */
	const char *gravity_advice; /* for acceleration that is too small */
};

/* The first that fits a header is the one. One without a name ends the list. */
extern const struct recording_layout recording_layouts[];
/* "ros2 topic echo --csv" writes no header. */
extern const struct recording_layout ros2_echo_layout;

/* @name->unit points into @field. */
void field_name_parse(const char *field, struct field_name *name);

struct field_match {
	int field; /* or FIELD_ABSENT */
	const char *pattern; /* the alternative that it has */
	bool twice;
	char unit[8]; /* the pattern's, or empty */
};

/* @patterns may be NULL. @axis is 0 to 2. */
struct field_match field_find(const struct field_name *names, int count, const char *patterns,
			      int axis);

#endif
