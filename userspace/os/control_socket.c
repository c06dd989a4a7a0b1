// SPDX-License-Identifier: MIT
#include "os/control_socket.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/time.h>
#include <unistd.h>
#include <zlib.h>

#include "base/util.h"
#include "os/monotonic.h"

#define PREFIX_SIZE 32
#define ANSWER_TIMEOUT_S 10

/* A socket's path is short, so the scope is in it as a checksum. */
static void make_prefix(char prefix[PREFIX_SIZE])
{
	const char *scope = getenv("PLUMBLINE_SCOPE");

	snprintf(prefix, PREFIX_SIZE, "/plumbline-bench.%lx.",
		 scope ? crc32(0, (const Bytef *)scope, (uInt)strlen(scope)) : 0);
}

static int bind_in(struct control_socket *control, const char *directory)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	char prefix[PREFIX_SIZE];

	make_prefix(prefix);
	/* A bench that was killed has left its file, and its process ID comes round again. */
	if (snprintf(address.sun_path, sizeof(address.sun_path), "%s%s%d.%x", directory, prefix,
		     getpid(), (unsigned int)monotonic_ns()) >= (int)sizeof(address.sun_path))
		return -ENAMETOOLONG;
	if (bind(control->fd, (struct sockaddr *)&address, sizeof(address)))
		return -errno;
	memcpy(control->path, address.sun_path, sizeof(control->path));
	return 0;
}

int control_socket_open(struct control_socket *control)
{
	const char *directories[] = { getenv("RUNTIME_DIRECTORY"), "/run", "/tmp" };
	int error = -ENOENT;

	*control = (struct control_socket){
		.fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0),
	};
	/* The file takes this mode, so that it is never open to others, whatever the umask. */
	if (control->fd < 0 || fchmod(control->fd, 0600))
		error = -errno;
	else
		for (size_t i = 0; i < ARRAY_SIZE(directories) && error; i++)
			if (directories[i] && *directories[i] == '/')
				error = bind_in(control, directories[i]);
	if (!error && chmod(control->path, 0660))
		error = -errno;
	if (error)
		control_socket_close(control);
	return error;
}

void control_socket_close(struct control_socket *control)
{
	if (*control->path)
		unlink(control->path);
	if (control->fd >= 0)
		close(control->fd);
	*control = (struct control_socket){ .fd = -1 };
}

bool control_socket_receive(struct control_socket *control, char request[CONTROL_MESSAGE_SIZE])
{
	ssize_t size;

	control->sender_size = sizeof(control->sender);
	size = recvfrom(control->fd, request, CONTROL_MESSAGE_SIZE, 0,
			(struct sockaddr *)&control->sender, &control->sender_size);
	if (size < 0)
		return false;
	request[size == CONTROL_MESSAGE_SIZE || memchr(request, 0, (size_t)size) ? 0 : size] = '\0';
	return true;
}

void control_socket_answer(const struct control_socket *control, const char *answer)
{
	sendto(control->fd, answer, strlen(answer), MSG_NOSIGNAL,
	       (const struct sockaddr *)&control->sender, control->sender_size);
}

/* The kernel's table has only the sockets of running processes, wherever their files are. */
int control_socket_list(struct control_peer *peers, int room)
{
	FILE *table = fopen("/proc/net/unix", "re");
	char prefix[PREFIX_SIZE], line[256];
	int count = 0;

	if (!table)
		return -errno;
	make_prefix(prefix);
	while (count < room && fgets(line, sizeof(line), table)) {
		const char *path = strstr(line, " /"), *name = path ? strstr(path, prefix) : NULL;
		bool is_listed = false;

		if (!name)
			continue;
		peers[count].pid = strtol(name + strlen(prefix), NULL, 10);
		snprintf(peers[count].path, sizeof(peers[count].path), "%.*s",
			 (int)strcspn(path + 1, "\n"), path + 1);
		/* A row comes twice if sockets are made while the table is read. */
		for (int i = 0; i < count; i++)
			is_listed |= !strcmp(peers[i].path, peers[count].path);
		count += !is_listed;
	}
	fclose(table);
	return count;
}

int control_socket_ask(const char *path, const char *request, char answer[CONTROL_MESSAGE_SIZE])
{
	const struct timeval timeout = { .tv_sec = ANSWER_TIMEOUT_S };
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0), error = 0;
	ssize_t size = -1;

	if (fd < 0)
		return -errno;
	snprintf(address.sun_path, sizeof(address.sun_path), "%s", path);
	/* Bound with no name, it gets one from the kernel for the answer. */
	if (!bind(fd, (struct sockaddr *)&address, sizeof(address.sun_family)) &&
	    !setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof(timeout)) &&
	    !setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &timeout, sizeof(timeout)) &&
	    !connect(fd, (struct sockaddr *)&address, sizeof(address)) &&
	    send(fd, request, strlen(request), 0) >= 0)
		size = recv(fd, answer, CONTROL_MESSAGE_SIZE - 1, 0);
	if (size < 0)
		error = errno == EAGAIN ? -ETIMEDOUT : -errno;
	else
		answer[size] = '\0';
	close(fd);
	return error;
}
