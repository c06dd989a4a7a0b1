// SPDX-License-Identifier: GPL-2.0-only
#include "lib/guest.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#define COMMAND_SIZE 2048

int64_t now_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000LL + now.tv_nsec / 1000000;
}

void sleep_ms(int ms)
{
	usleep(ms * 1000U);
}

int step_wall_clock(long seconds)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	now.tv_sec += seconds;
	return clock_settime(CLOCK_REALTIME, &now);
}

static int read_all(int fd, char *text, size_t size)
{
	ssize_t length = pread(fd, text, size - 1, 0);

	text[length > 0 ? length - (text[length - 1] == '\n') : 0] = '\0';
	return length < 0 ? -errno : 0;
}

bool kernel_is_sanitized(void)
{
	return !access("/sys/kernel/debug/kmemleak", F_OK);
}

bool kernel_is_before(int major, int minor)
{
	char release[64], *dot;
	long ours;

	file_read("/proc/sys/kernel/osrelease", release, sizeof(release));
	ours = strtol(release, &dot, 10);
	return ours < major || (ours == major && strtol(dot + 1, NULL, 10) < minor);
}

int file_read(const char *path, char *text, size_t size)
{
	int error, fd = open(path, O_RDONLY | O_CLOEXEC);

	*text = '\0';
	if (fd < 0)
		return -errno;
	error = read_all(fd, text, size);
	close(fd);
	return error;
}

int file_write(const char *path, const char *text)
{
	int error, fd = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0644);

	if (fd < 0)
		return -errno;
	error = write(fd, text, strlen(text)) < 0 ? -errno : 0;
	close(fd);
	return error;
}

int times_in_file(const char *path, const char *text)
{
	char content[16384];
	int count = 0;

	file_read(path, content, sizeof(content));
	for (const char *at = content; (at = strstr(at, text)); at++)
		count++;
	return count;
}

static pid_t start(const char *prefix, int output, const char *format, va_list arguments)
{
	char command[COMMAND_SIZE];
	int length = snprintf(command, sizeof(command), "%s", prefix);
	pid_t pid;

	vsnprintf(command + length, sizeof(command) - length, format, arguments);
	fflush(NULL);
	pid = fork();
	if (pid)
		return pid;

	prctl(PR_SET_PDEATHSIG, SIGKILL);
	/* The test's own stdout is for KTAP. */
	dup2(output, STDOUT_FILENO);
	dup2(output, STDERR_FILENO);
	execl("/bin/sh", "sh", "-c", command, NULL);
	_exit(127);
}

static int finish(pid_t pid)
{
	int status;

	if (pid < 0 || waitpid(pid, &status, 0) < 0)
		return -errno;
	return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

int shell(const char *format, ...)
{
	va_list arguments;
	pid_t pid;

	va_start(arguments, format);
	pid = start("", STDERR_FILENO, format, arguments);
	va_end(arguments);
	return finish(pid);
}

int shell_output(char *output, size_t size, const char *format, ...)
{
	int status, fd = memfd_create("output", MFD_CLOEXEC);
	va_list arguments;

	va_start(arguments, format);
	status = finish(start("", fd, format, arguments));
	va_end(arguments);
	read_all(fd, output, size);
	close(fd);
	return status;
}

pid_t background(const char *format, ...)
{
	va_list arguments;
	pid_t pid;

	va_start(arguments, format);
	pid = start("exec ", STDERR_FILENO, format, arguments);
	va_end(arguments);
	return pid;
}

int background_stop(pid_t *pid, int signal)
{
	pid_t child = *pid;

	*pid = 0;
	if (child <= 0)
		return 0;
	kill(child, signal);
	kill(child, SIGCONT);
	return finish(child);
}
