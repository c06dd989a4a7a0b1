/* SPDX-License-Identifier: MIT */
/* Files in memory, for code that reads a path or reports on stderr. */
#ifndef SUPPORT_SCRATCH_H
#define SUPPORT_SCRATCH_H

#include <stddef.h>

/* Returns the path of a file that holds @data until the next call. */
const char *scratch_file(const void *data, size_t size);
const char *scratch_text(const char *text);

/* Diverts the stderr stream. messages_end() returns what came, until its next call. */
void messages_begin(void);
const char *messages_end(void);

#endif
