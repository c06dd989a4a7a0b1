/* SPDX-License-Identifier: MIT */
/* SIGINT, SIGTERM and SIGHUP as a descriptor, so that a command can finish its work first. */
#ifndef OS_STOP_SIGNAL_H
#define OS_STOP_SIGNAL_H

/*
 * Blocks the signals; @fd is readable once one has come. Call it before any thread
 * starts. Returns an enum status.
 */
int stop_signal_open(int *fd);

#endif
