// SPDX-License-Identifier: MIT
#include "format/recording_columns.h"

#include <stdio.h>
#include <string.h>

#include "base/util.h"

#define SPELLING_SIZE_MAX 32

const struct column_info recording_columns[COLUMNS] = {
	[COLUMN_T] = { "t", QUANTITY_TIME },
	[COLUMN_AX] = { "ax", QUANTITY_ACCEL },
	[COLUMN_AY] = { "ay", QUANTITY_ACCEL },
	[COLUMN_AZ] = { "az", QUANTITY_ACCEL },
	[COLUMN_GX] = { "gx", QUANTITY_RATE },
	[COLUMN_GY] = { "gy", QUANTITY_RATE },
	[COLUMN_GZ] = { "gz", QUANTITY_RATE },
	[COLUMN_SPEED] = { "speed", QUANTITY_SPEED },
	[COLUMN_TEMP] = { "temp", QUANTITY_TEMP },
	[COLUMN_HEADING] = { "heading", QUANTITY_ANGLE },
	[COLUMN_HEADING_SIGMA] = { "heading_sigma", QUANTITY_ANGLE },
	[COLUMN_QW] = { "qw", QUANTITY_NONE },
	[COLUMN_QX] = { "qx", QUANTITY_NONE },
	[COLUMN_QY] = { "qy", QUANTITY_NONE },
	[COLUMN_QZ] = { "qz", QUANTITY_NONE },
};

/* The first of each quantity is its default. */
static const struct unit units[] = {
	{ QUANTITY_TIME, "s", "|sec|second|seconds|", 1 },
	{ QUANTITY_TIME, "ms", "|msec|millis|milliseconds|", 1e-3 },
	{ QUANTITY_TIME, "us", "|µs|μs|usec|micros|microseconds|", 1e-6 },
	{ QUANTITY_TIME, "ns", "|nsec|nanoseconds|", 1e-9 },
	{ QUANTITY_ACCEL, "m/s2", "|m/s^2|m/s²|m/s/s|mps2|ms^-2|ms-2|m.s-2|m/sec^2|", 1 },
	{ QUANTITY_ACCEL, "g", "", GRAVITY_MPS2 },
	{ QUANTITY_ACCEL, "mg", "", GRAVITY_MPS2 / 1000 },
	{ QUANTITY_RATE, "rad/s", "|rad/sec|radps|rads^-1|rads-1|rad.s-1|", 1 },
	{ QUANTITY_RATE, "deg/s", "|°/s|º/s|deg/sec|°/sec|degrees/s|dps|", RAD_PER_DEG },
	{ QUANTITY_SPEED, "m/s", "|mps|m/sec|", 1 },
	{ QUANTITY_SPEED, "km/h", "|kmh|kph|kmph|km/hr|", 1 / 3.6 },
	{ QUANTITY_SPEED, "mph", "|mi/h|", 0.44704 },
	{ QUANTITY_TEMP, "degC", "|°C|ºC|C|celsius|deg|", 1 },
	{ QUANTITY_ANGLE, "deg", "|°|º|degree|degrees|", RAD_PER_DEG },
	{ QUANTITY_ANGLE, "rad", "|radians|", 1 },
	{ QUANTITY_NONE, "1", "", 1 },
};

const struct unit *unit_default(enum quantity quantity)
{
	const struct unit *unit = units;

	while (unit->quantity != quantity)
		unit++;
	return unit;
}

const struct unit *unit_find(enum quantity quantity, const char *text)
{
	char bare[SPELLING_SIZE_MAX], listed[SPELLING_SIZE_MAX + 2];
	size_t length = 0;

	for (; *text; text++) {
		if (*text == '|' || length == sizeof(bare) - 1)
			return NULL;
		if (!strchr(" ()[]", *text))
			bare[length++] = *text;
	}
	bare[length] = '\0';
	snprintf(listed, sizeof(listed), "|%s|", bare);
	for (const struct unit *unit = units; unit < units + ARRAY_SIZE(units); unit++)
		if (unit->quantity == quantity &&
		    (!strcasecmp(bare, unit->name) || strcasestr(unit->spellings, listed)))
			return unit;
	return NULL;
}

const char *unit_list(enum quantity quantity, char *text, size_t size)
{
	size_t length = 0;

	for (size_t i = 0; i < ARRAY_SIZE(units) && length < size; i++)
		if (units[i].quantity == quantity)
			length += (size_t)snprintf(text + length, size - length, "%s%s",
						   length ? ", " : "", units[i].name);
	return text;
}
