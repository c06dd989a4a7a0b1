/* SPDX-License-Identifier: MIT */
/* The files of a command that turns one into another: os/atomic_file.h, with the messages. */
#ifndef CLI_OUTPUT_H
#define CLI_OUTPUT_H

#include "os/atomic_file.h"

/*
 * Takes the one argument that follows the options, or "-" if input is piped. @noun says
 * what it is. Returns an enum status.
 */
int input_argument(int argc, char **argv, const char *noun, const char **path);

/*
 * NULL or "-" is standard output. Refuses to replace @input, which may be NULL.
 * Both return an enum status.
 */
int output_open(struct atomic_file *file, const char *path, const char *input);
/* Keeps the file if @status, that of the work, is STATUS_OK; otherwise the old one stays. */
int output_close(struct atomic_file *file, const char *path, int status);

#endif
