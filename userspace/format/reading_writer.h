/* SPDX-License-Identifier: MIT */
/* Prints what "plumbline decode" finds. */
#ifndef FORMAT_READING_WRITER_H
#define FORMAT_READING_WRITER_H

#include "format/can_log.h"
#include "model/reading.h"
#include "plumbline/sample.h"

void write_reading_header(FILE *stream);
void write_reading_csv(const struct can_log_entry *entry, const struct reading *reading,
		       FILE *stream);
void write_reading_json(const struct can_log_entry *entry, const struct reading *reading,
			FILE *stream);

void write_sample_header(FILE *stream);
void write_sample_csv(const struct pl_sample *sample, FILE *stream);

#endif
