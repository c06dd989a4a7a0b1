/* SPDX-License-Identifier: GPL-2.0-only */
/* Time, files and programs, for tests in the guest. */
#ifndef LIB_GUEST_H
#define LIB_GUEST_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

#define GUEST_PRINTF(string, first) __attribute__((format(printf, string, first)))

/* Emulation on a busy host can be very slow. Only a failing test waits this long. */
#define PATIENCE_MS 40000
/* For TEST_F_TIMEOUT(). */
#define TEST_SECONDS 300

int64_t now_ms(void); /* CLOCK_MONOTONIC */
void sleep_ms(int ms);
/* Sets the date forwards or back. */
int step_wall_clock(long seconds);
/* Under its checkers, an emulated kernel cannot keep up with a sensor's full rate. */
bool kernel_is_sanitized(void);
bool kernel_is_before(int major, int minor);

/* Tries @condition until it holds, and gives false if it never does. */
#define EVENTUALLY(condition)                                        \
	({                                                           \
		int64_t end_ms_ = now_ms() + PATIENCE_MS;            \
		bool held_;                                          \
		while (!(held_ = (condition)) && now_ms() < end_ms_) \
			sleep_ms(10);                                \
		held_;                                               \
	})

/* Both return 0 or -errno. Reading drops the last newline, and leaves "" after an error. */
int file_read(const char *path, char *text, size_t size);
int file_write(const char *path, const char *text);
/* How often @text stands in the first 16 KiB of a file. */
int times_in_file(const char *path, const char *text);

/* Runs a line of shell, and returns its exit status. */
GUEST_PRINTF(1, 2) int shell(const char *format, ...);
/* The same, with stdout and stderr in @output. */
GUEST_PRINTF(3, 4) int shell_output(char *output, size_t size, const char *format, ...);

/* Starts one command, such as "plumbline serve ...". It dies with the test. */
GUEST_PRINTF(1, 2) pid_t background(const char *format, ...);
/* Signals it, if *@pid is not 0, waits, and clears that. Returns its status, or 128 + signal. */
int background_stop(pid_t *pid, int signal);

#endif
