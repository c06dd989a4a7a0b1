/* SPDX-License-Identifier: MIT */
/* A sensor's settings in a file: our INI for any sensor, or a DCF for a CANopen one. */
#ifndef COMMISSION_BACKUP_H
#define COMMISSION_BACKUP_H

#include <stdio.h>

#include "commission/change.h"
#include "format/eds_reader.h"

#define BACKUP_FORMAT 1

/* The settings as the sensor has them. */
struct snapshot {
	size_t count;
	struct snapshot_reading {
		const struct parameter *parameter;
		struct value value;
	} readings[CHANGES_MAX];
};

/* The settings as a file has them. */
struct backup {
	const char *path;
	const struct master *master;
	uint32_t address; /* 0 if a DCF does not state it */
	char model[PARAMETER_NAME_SIZE]; /* empty in a DCF */
	uint32_t device_type, vendor, product, revision, serial;
	bool is_dcf;
	struct eds dcf;
	size_t count;
	struct backup_line {
		char name[PARAMETER_NAME_SIZE];
		char text[VALUE_TEXT_SIZE];
		unsigned long line;
	} lines[CHANGES_MAX];
};

/* Those that return an int return an enum status, having reported. */
int snapshot_take(struct snapshot *snapshot, struct sensor *sensor);
void snapshot_write_ini(const struct snapshot *snapshot, const struct sensor *sensor, FILE *stream);
int snapshot_write_dcf(const struct snapshot *snapshot, const struct sensor *sensor, FILE *stream);

/* Tells the two formats apart by their content. Call backup_free() in any case. */
int backup_read(struct backup *backup, const char *path);
void backup_free(struct backup *backup);

/* Refuses another model. With @keep_address, the sensor's address and bit rate are left out. */
int backup_to_changes(struct backup *backup, struct sensor *sensor, bool keep_address,
		      struct changes *changes);
/* A step of that: turns the DCF's values into lines. */
int backup_lines_from_dcf(struct backup *backup, struct sensor *sensor);

#endif
