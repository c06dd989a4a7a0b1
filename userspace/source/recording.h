/* SPDX-License-Identifier: MIT */
/* Reads a recording, one or two CSV files of IMU samples. See Documentation/recordings.rst. */
#ifndef SOURCE_RECORDING_H
#define SOURCE_RECORDING_H

#include "source/recording_join.h"
#include "source/unit_check.h"

/* It points into itself, and must not be moved. */
struct recording {
	struct text_reader *reader, *second_reader; /* the second is NULL with one file */
	struct recording_format format;
	struct recording_file files[2];
	bool ended[2];
	bool joins; /* the two sensors come in rows of their own */
	struct recording_join join;
	struct unit_check unit_check;
	bool has_told_of_imus, is_repeat;
	uint64_t rows; /* samples given out */
	int64_t last_ns;
	/* Of the last sample, if the format asks for it. */
	bool has_reference;
	struct pl_quat reference;
};

/*
 * Opens the file, or with a @second_path one for each sensor, and reads the headers. It is closed
 * whatever the result. These return an enum status.
 */
int recording_open(struct recording *recording, const char *path, const char *second_path,
		   const struct recording_format *format);
/* The same for open files, which are the caller's until recording_close(). @second may be NULL. */
int recording_start_pair(struct recording *recording, struct text_reader *reader,
			 struct text_reader *second, const struct recording_format *format);

static inline int recording_start(struct recording *recording, struct text_reader *reader,
				  const struct recording_format *format)
{
	return recording_start_pair(recording, reader, NULL, format);
}

/* Goes back to the first row, without repeating any warning. */
int recording_restart(struct recording *recording);
void recording_close(struct recording *recording);

/* SOURCE_AGAIN only from a nonblocking reader. A recording without rows is an error. */
enum source_result recording_read(struct recording *recording, struct pl_sample *sample);

#endif
