/* SPDX-License-Identifier: MIT */
/* Reads a recording, a CSV file of IMU samples, row by row. See Documentation/recordings.rst. */
#ifndef SOURCE_RECORDING_H
#define SOURCE_RECORDING_H

#include "format/recording_header.h"
#include "source/source.h"
#include "source/unit_check.h"

struct recording {
	struct text_reader *reader;
	struct recording_format format;
	struct recording_header header;
	struct unit_check unit_check;
	int time_exponent;
	int first_row_fields;
	char decimal_mark; /* 0 until one has been seen */
	uint64_t rows;
	int64_t last_ns;
	/* Of the last row, if the format asks for it. */
	bool has_reference;
	struct pl_quat reference;
};

/* Reads the header. @reader stays the caller's. Both return an enum status. */
int recording_start(struct recording *recording, struct text_reader *reader,
		    const struct recording_format *format);
/* Goes back to the first row, without repeating any warning. */
int recording_restart(struct recording *recording);

/* Never SOURCE_AGAIN. A recording without rows is an error. */
enum source_result recording_read(struct recording *recording, struct pl_sample *sample);

#endif
