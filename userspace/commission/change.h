/* SPDX-License-Identifier: MIT */
/* Changes a sensor's settings: all of them or none, saved, and read back. */
#ifndef COMMISSION_CHANGE_H
#define COMMISSION_CHANGE_H

#include "commission/sensor.h"

#define CHANGES_MAX 512

struct change {
	struct parameter *parameter;
	char text[VALUE_TEXT_SIZE]; /* the wanted value, as the user gave it */
	unsigned long line; /* in changes.path */
	struct value wanted, old;
	bool has_old; /* false if it cannot be read */
	bool follows_node_id; /* a default COB-ID */
	bool settled; /* it has been written, or needed no write */
	bool written;
};

struct changes {
	const char *path; /* where they come from, or NULL */
	bool no_save, no_restart;
	bool always_restart; /* shows that all has been saved */
	bool force; /* even while the driver reads the sensor */
	uint32_t node_id; /* for which the COB-IDs are given; 0 for the sensor's present one */

	unsigned int new_resolution;
	bool saved, restarted;
	size_t count;
	struct change list[CHANGES_MAX];
};

/* Each returns an enum status, having reported. */
int changes_add(struct changes *changes, struct sensor *sensor, const char *name, const char *text,
		unsigned long line);
int changes_apply(struct changes *changes, struct sensor *sensor);

#endif
