// SPDX-License-Identifier: GPL-2.0-only
#include "lib/feeding.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "os/monotonic.h"

static int open_and_ask(unsigned long command, const char *name)
{
	struct plumbline_feed_name label = { 0 };
	int fd = open(FEED_PATH, O_WRONLY | O_CLOEXEC);
	int error;

	if (fd < 0)
		return -errno;
	memcpy(label.name, name, strnlen(name, sizeof(label.name)));
	if (!ioctl(fd, command, &label))
		return fd;
	error = errno;
	close(fd);
	return -error;
}

int feed_bind(const char *name)
{
	return open_and_ask(PLUMBLINE_FEED_BIND, name);
}

int feed_remove(const char *name)
{
	int fd = open_and_ask(PLUMBLINE_FEED_REMOVE, name);

	return fd < 0 ? fd : close(fd);
}

struct plumbline_feed_record feed_record(void)
{
	return (struct plumbline_feed_record){
		.version = PLUMBLINE_FEED_VERSION,
		.state = PLUMBLINE_FEED_GOOD,
		.period_us = PLUMBLINE_FEED_MAX_PERIOD_US,
		.timestamp_ns = monotonic_ns(),
	};
}

int feed_send(int fd, const struct plumbline_feed_record *record)
{
	return write(fd, record, sizeof(*record)) < 0 ? -errno : 0;
}
