/* SPDX-License-Identifier: MIT */
/* Prints what "plumbline decode" finds. */
#ifndef IO_READING_WRITER_H
#define IO_READING_WRITER_H

#include "decode/reading.h"
#include "fusion/sample.h"
#include "io/can_log.h"

void write_reading_header(FILE *stream);
void write_reading_csv(const struct can_log_entry *entry, const struct reading *reading,
		       FILE *stream);
void write_reading_json(const struct can_log_entry *entry, const struct reading *reading,
			FILE *stream);

void write_sample_header(FILE *stream);
void write_sample_csv(const struct pl_sample *sample, FILE *stream);

#endif
