/* SPDX-License-Identifier: MIT */
/*
 * Control over stderr, which libraries write to as well. The first call of either
 * function replaces the stream, and must come before any thread starts.
 */
#ifndef OS_LOG_H
#define OS_LOG_H

#include <stdbool.h>

/* From now on, a line that would have to wait for its reader is dropped and counted. */
void log_never_block(void);

/* Discards what the calling thread prints. */
void log_mute(bool mute);

#endif
