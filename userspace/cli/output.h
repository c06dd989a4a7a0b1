/* SPDX-License-Identifier: MIT */
/* A command's output file: io/atomic_file.h, with the messages. */
#ifndef CLI_OUTPUT_H
#define CLI_OUTPUT_H

#include "io/atomic_file.h"

/*
 * NULL or "-" is standard output. Refuses to replace @input, which may be NULL.
 * Both return an enum status.
 */
int output_open(struct atomic_file *file, const char *path, const char *input);
/* Keeps the file if @status, that of the work, is STATUS_OK; otherwise the old one stays. */
int output_close(struct atomic_file *file, const char *path, int status);

#endif
