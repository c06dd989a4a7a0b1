// SPDX-License-Identifier: MIT
#include "os/status_socket.h"

#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "os/monotonic.h"

#define SOCKET_TYPE (SOCK_SEQPACKET | SOCK_NONBLOCK | SOCK_CLOEXEC)
#define BACKLOG 16
#define ANSWER_TIMEOUT_MS 3000
#define PREFIX_SIZE 64
/* In /proc/net/unix: the socket listens. Its connections have the same name. */
#define FLAG_LISTENING 0x10000

static size_t make_prefix(char prefix[PREFIX_SIZE])
{
	const char *scope = getenv("PLUMBLINE_SCOPE");

	return (size_t)snprintf(prefix, PREFIX_SIZE, "plumbline-status/%.40s/", scope ? scope : "");
}

static socklen_t make_address(const char *name, struct sockaddr_un *address)
{
	size_t length = strnlen(name, sizeof(address->sun_path) - 1);

	*address = (struct sockaddr_un){ .sun_family = AF_UNIX };
	memcpy(address->sun_path + 1, name, length);
	return (socklen_t)(offsetof(struct sockaddr_un, sun_path) + 1 + length);
}

static int close_for_error(int fd)
{
	int error = errno;

	close(fd);
	return -error;
}

int status_socket_listen(void)
{
	char prefix[PREFIX_SIZE], name[STATUS_NAME_SIZE];
	int fd = socket(AF_UNIX, SOCKET_TYPE, 0);
	struct sockaddr_un address;
	socklen_t size;

	if (fd < 0)
		return -errno;
	make_prefix(prefix);
	/* Containers that share a network may have the same process IDs. */
	snprintf(name, sizeof(name), "%s%d.%llx", prefix, getpid(),
		 (unsigned long long)monotonic_ns());
	size = make_address(name, &address);
	if (bind(fd, (struct sockaddr *)&address, size) || listen(fd, BACKLOG))
		return close_for_error(fd);
	return fd;
}

void status_socket_answer(int fd, const void *message, size_t size)
{
	int connection = accept4(fd, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);

	if (connection < 0)
		return;
	send(connection, message, size, MSG_NOSIGNAL);
	close(connection);
}

static unsigned long flags_in(const char *line)
{
	for (int field = 0; field < 3; field++) {
		line += strcspn(line, " ");
		line += strspn(line, " ");
	}
	return strtoul(line, NULL, 16);
}

int status_socket_for_each(void (*visit)(void *context, const char *name), void *context)
{
	FILE *table = fopen("/proc/net/unix", "re");
	char prefix[PREFIX_SIZE], line[256], *found = NULL;
	size_t length = make_prefix(prefix), size = 0;
	FILE *names;

	if (!table)
		return -errno;
	/* Asking makes sockets, which would shift the rows that are still to be read. */
	names = open_memstream(&found, &size);
	while (names && fgets(line, sizeof(line), table)) {
		const char *name = strstr(line, " @");

		if (name && !strncmp(name + 2, prefix, length) && flags_in(line) & FLAG_LISTENING)
			fprintf(names, "%.*s%c", (int)strcspn(name + 2, "\n"), name + 2, '\0');
	}
	fclose(table);
	if (!names || fclose(names)) {
		free(found);
		return -ENOMEM;
	}
	for (size_t at = 0; at < size; at += strlen(found + at) + 1)
		visit(context, found + at);
	free(found);
	return 0;
}

ssize_t status_socket_ask(const char *name, void *message, size_t room, struct status_peer *peer)
{
	struct pollfd answer = { .fd = socket(AF_UNIX, SOCKET_TYPE, 0), .events = POLLIN };
	struct sockaddr_un address;
	socklen_t size = make_address(name, &address);
	const char *pid_text = strrchr(name, '/');
	struct ucred credentials;
	ssize_t length;

	*peer = (struct status_peer){ pid_text ? strtol(pid_text + 1, NULL, 10) : 0, -1 };
	if (answer.fd < 0)
		return -errno;
	if (connect(answer.fd, (struct sockaddr *)&address, size))
		return close_for_error(answer.fd);
	size = sizeof(credentials);
	if (!getsockopt(answer.fd, SOL_SOCKET, SO_PEERCRED, &credentials, &size))
		*peer = (struct status_peer){ credentials.pid, (long)credentials.uid };
	poll(&answer, 1, ANSWER_TIMEOUT_MS);
	length = recv(answer.fd, message, room, 0);
	if (length < 0)
		return close_for_error(answer.fd);
	close(answer.fd);
	return length;
}
