/* SPDX-License-Identifier: MIT */
/* Makes samples of an accelerometer and a gyro that have stamps of their own: one for each rate. */
#ifndef SOURCE_RECORDING_JOIN_H
#define SOURCE_RECORDING_JOIN_H

#include "source/recording_file.h"

/* How many rows of one sensor may come before the other's of the same time. */
#define JOIN_ROWS_MAX 128

struct row_queue {
	struct recording_row rows[JOIN_ROWS_MAX];
	unsigned int first, count;
};

/* All zeroes is the start. */
struct recording_join {
	struct row_queue accel, gyro;
	struct pl_sample aiding; /* from rows without a rate, for the next sample */
	uint64_t dropped; /* rates with no acceleration near them */
};

/* Call recording_join_take() until it fails before each. */
void recording_join_add(struct recording_join *join, const struct recording_row *row);
/* False if it needs more rows. @accel_has_ended says that it must not wait for those. */
bool recording_join_take(struct recording_join *join, bool accel_has_ended,
			 struct recording_row *row);

#endif
