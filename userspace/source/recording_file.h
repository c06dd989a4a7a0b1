/* SPDX-License-Identifier: MIT */
/* The rows of one file of a recording, in our units and axes. */
#ifndef SOURCE_RECORDING_FILE_H
#define SOURCE_RECORDING_FILE_H

#include "format/recording_header.h"
#include "source/source.h"

struct recording_file {
	struct text_reader *reader;
	const struct recording_format *format;
	struct header_search search;
	struct recording_header header;
	int time_exponent;
	int first_row_fields;
	char decimal_mark; /* 0 until one has been seen */
	bool has_split_rows; /* with only one of the two sensors */
	uint64_t rows;
	int64_t accel_ns, gyro_ns; /* the last stamp of each */
	int64_t days_ns; /* for stamps that are a time of day */
	char imu[24]; /* whose rows are taken */
	bool saw_other_imu;
};

struct recording_row {
	unsigned int parts; /* enum imu_part; with none, it may still have aiding */
	struct pl_sample sample;
	bool has_reference; /* only if the format asks for it */
	struct pl_quat reference;
};

/* Reads the header, unless a pipe is quiet. @wanted is enum imu_part. Returns an enum status. */
int recording_file_start(struct recording_file *file, struct text_reader *reader,
			 const struct recording_format *format, unsigned int wanted);
enum source_result recording_file_read(struct recording_file *file, struct recording_row *out);
bool recording_file_is_z_up(const struct recording_file *file);

#endif
