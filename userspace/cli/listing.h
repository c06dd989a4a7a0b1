/* SPDX-License-Identifier: MIT */
/* Prints a sensor's values as a table, or as one JSON object. */
#ifndef CLI_LISTING_H
#define CLI_LISTING_H

#include "commission/change.h"

struct listing {
	const struct sensor *sensor;
	bool json;
	size_t count;
};

void listing_begin(struct listing *listing, const struct sensor *sensor, bool json);
/* Without a @value, @note says why there is none. */
void listing_add(struct listing *listing, const struct parameter *parameter,
		 const struct value *value, const char *note);
/* @json_members, if not empty, starts with a comma. */
void listing_end(struct listing *listing, const char *json_members);

/* Lists what was changed, as the sensor has it now. Without @all, only what was written. */
void list_changes(const struct changes *changes, struct sensor *sensor, bool json, bool all);

#endif
