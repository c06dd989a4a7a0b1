/* SPDX-License-Identifier: MIT */
/* An output file that appears whole or not at all. */
#ifndef OS_ATOMIC_FILE_H
#define OS_ATOMIC_FILE_H

#include <limits.h>
#include <stdio.h>

struct atomic_file {
	FILE *stream;
	char path[PATH_MAX];
	char temp_path[PATH_MAX]; /* empty while the new file has no name */
	int directory_fd; /* -1 if the stream is written in place */
};

/*
 * "-" or NULL is stdout. That, a pipe and a device are written in place.
 * Both return 0 or -errno, and report nothing.
 */
int atomic_file_open(struct atomic_file *file, const char *path);
int atomic_file_commit(struct atomic_file *file);
void atomic_file_abort(struct atomic_file *file);

#endif
