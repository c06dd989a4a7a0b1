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

/* The same, with a second file if one follows; otherwise @second_path is NULL. */
int input_pair_arguments(int argc, char **argv, const char *noun, const char **path,
			 const char **second_path);

/* Refuses an output at @path that would replace @input. Either may be NULL. */
int output_must_spare(const char *path, const char *input);
/*
 * NULL or "-" is standard output. Refuses to replace @input, which may be NULL.
 * Both return an enum status.
 */
int output_open(struct atomic_file *file, const char *path, const char *input);
/* Keeps the file if @status, that of the work, is STATUS_OK; otherwise the old one stays. */
int output_close(struct atomic_file *file, const char *path, int status);

#endif
