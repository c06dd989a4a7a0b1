/* SPDX-License-Identifier: MIT */
/*
 * Control over stderr. The first call of log_never_block() or log_mute() must come before any
 * thread starts. With glibc they cover what libraries print too; musl's stderr cannot be replaced.
 */
#ifndef OS_LOG_H
#define OS_LOG_H

#include <stdbool.h>
#include <stdio.h>

/* Where our own messages go. */
FILE *log_stream(void);

/* From now on, a line that would have to wait for its reader is dropped and counted. */
void log_never_block(void);

/* Discards what the calling thread prints. */
void log_mute(bool mute);

#endif
