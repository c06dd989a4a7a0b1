// SPDX-License-Identifier: MIT
/* The sd_notify protocol is one datagram; a board without systemd needs no libsystemd for it. */
#include "os/notify.h"

#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "base/clock.h"
#include "os/number.h"

static void tell(const struct notifier *notifier, const char *state)
{
	if (notifier->fd >= 0)
		send(notifier->fd, state, strlen(state), MSG_DONTWAIT | MSG_NOSIGNAL);
}

static int connect_to(const char *path)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	size_t length = path ? strlen(path) : 0;
	int fd;

	if (!length || length >= sizeof(address.sun_path))
		return -1;
	memcpy(address.sun_path, path, length);
	if (*path == '@')
		address.sun_path[0] = '\0';
	fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	if (fd < 0 || !connect(fd, (struct sockaddr *)&address,
			       offsetof(struct sockaddr_un, sun_path) + length))
		return fd;
	close(fd);
	return -1;
}

void notifier_ready(struct notifier *notifier, int64_t now_ns)
{
	const char *watchdog = getenv("WATCHDOG_USEC");
	int64_t timeout_us;

	notifier->fd = connect_to(getenv("NOTIFY_SOCKET"));
	notifier->due_ns = TIME_NEVER;
	if (notifier->fd >= 0 && watchdog &&
	    parse_integer(watchdog, 1000, INT64_MAX / 4 / NS_PER_US, &timeout_us)) {
		notifier->period_ns = timeout_us * NS_PER_US / 3;
		notifier->due_ns = now_ns + notifier->period_ns;
	}
	tell(notifier, "READY=1");
}

int64_t notifier_poll(struct notifier *notifier, int64_t now_ns)
{
	if (now_ns >= notifier->due_ns) {
		tell(notifier, "WATCHDOG=1");
		notifier->due_ns = now_ns + notifier->period_ns;
	}
	return notifier->due_ns;
}

void notifier_close(struct notifier *notifier)
{
	tell(notifier, "STOPPING=1");
	if (notifier->fd >= 0)
		close(notifier->fd);
	notifier->fd = -1;
}
