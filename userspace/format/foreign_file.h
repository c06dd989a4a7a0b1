/* SPDX-License-Identifier: MIT */
/* Files that people bring and we do not read, each with the way to convert it. */
#ifndef FORMAT_FOREIGN_FILE_H
#define FORMAT_FOREIGN_FILE_H

#include <stddef.h>
#include <stdint.h>

/* What a file with this @start is, and what to do, to follow "NAME is". NULL if unknown. */
const char *foreign_file_advice(const uint8_t *start, size_t size);
/* The same for a CAN log in text that has this @line. */
const char *foreign_log_advice(const char *line);

#endif
