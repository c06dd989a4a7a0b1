// SPDX-License-Identifier: MIT
#include "unit/support/scratch.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static FILE *real_stderr;
static char messages[16384];

const char *scratch_file(const void *data, size_t size)
{
	static char path[32];
	static int fd = -1;

	if (fd < 0)
		fd = memfd_create("scratch", MFD_CLOEXEC);
	if (ftruncate(fd, 0) || pwrite(fd, data, size, 0) != (ssize_t)size)
		abort();
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	return path;
}

const char *scratch_text(const char *text)
{
	return scratch_file(text, strlen(text));
}

void messages_begin(void)
{
	memset(messages, 0, sizeof(messages));
	real_stderr = stderr;
	stderr = fmemopen(messages, sizeof(messages) - 1, "w");
}

const char *messages_end(void)
{
	fclose(stderr);
	stderr = real_stderr;
	return messages;
}
