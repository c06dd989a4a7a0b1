/* SPDX-License-Identifier: MIT */
/* Reads a CSV file of a sensor's own angles, as "record", "decode" and "fuse" write them. */
#ifndef FORMAT_MACHINE_ANGLE_LOG_H
#define FORMAT_MACHINE_ANGLE_LOG_H

#include "format/text_reader.h"
#include "plumbline/sample.h"

enum angle_column {
	ANGLE_COLUMN_ROLL,
	ANGLE_COLUMN_PITCH,
	ANGLE_COLUMN_HINGE,
	ANGLE_COLUMN_SIGMA,
	ANGLE_NUMBERS,
	ANGLE_COLUMN_T = ANGLE_NUMBERS,
	ANGLE_COLUMN_STATE,
	ANGLE_COLUMN_ADDRESS,
	ANGLE_COLUMNS,
};

struct angle_log {
	struct text_reader *reader;
	char separator;
	int field_count; /* of the header, up to the last that has a name */
	int fields[ANGLE_COLUMNS]; /* negative where the file has no such column */
	bool has_imu; /* it seems to have a gyro's columns as well */
	bool has_row;
	int64_t last_ns;
	char address[32]; /* of the sensor, in a decoded bus log */
};

struct angle_row {
	int64_t time_ns;
	double deg[ANGLE_NUMBERS]; /* NaN where the file has none */
	enum pl_state state;
};

/* Reads up to the header. Reports nothing: false if there is none with a time and an angle. */
bool angle_log_start(struct angle_log *log, struct text_reader *reader);
/* Passes over rows that say nothing of the angles. */
enum text_result angle_log_read(struct angle_log *log, struct angle_row *row);

#endif
