// SPDX-License-Identifier: MIT
#include "os/log.h"

#include <errno.h>
#include <limits.h>
#include <poll.h>
#include <stdio.h>
#include <unistd.h>

static FILE *stream;
static bool never_blocks;
static _Thread_local bool muted;
static unsigned long lost_lines; /* guarded by the stream's lock */

/* O_NONBLOCK would also hit every other program that has this pipe or terminal. */
static bool put(const char *text, size_t size)
{
	struct pollfd writable = { .fd = STDERR_FILENO, .events = POLLOUT };

	if (never_blocks && poll(&writable, 1, 0) != 1)
		return false;
	return write(STDERR_FILENO, text, size) >= 0;
}

static void own_up_to_losses(void)
{
	char text[80];
	int length = snprintf(text, sizeof(text), "plumbline: warning: %lu log lines were lost\n",
			      lost_lines);

	if (put(text, (size_t)length))
		lost_lines = 0;
}

static ssize_t write_line(void *cookie __attribute__((unused)), const char *text, size_t size)
{
	/* libsocketcan prints its error first, and leaves errno to be read afterwards. */
	int error = errno;

	if (!muted && lost_lines)
		own_up_to_losses();
	if (!muted && !put(text, size))
		lost_lines++;
	errno = error;
	return (ssize_t)size;
}

static void take_over_stderr(void)
{
	/* A pipe that is writable takes this much at once. */
	static char line[PIPE_BUF];

	if (stream)
		return;
	stream = fopencookie(NULL, "w", (cookie_io_functions_t){ .write = write_line });
	if (!stream)
		return;
	setvbuf(stream, line, _IOLBF, sizeof(line));
	fflush(stderr);
#ifdef __GLIBC__
	stderr = stream;
#endif
}

FILE *log_stream(void)
{
	return stream ? stream : stderr;
}

void log_never_block(void)
{
	take_over_stderr();
	never_blocks = true;
}

void log_mute(bool mute)
{
	take_over_stderr();
	muted = mute;
}
