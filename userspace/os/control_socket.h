/* SPDX-License-Identifier: MIT */
/*
 * How a bench is found and given commands: a datagram socket in the file system, which only the
 * bench's user and group may write to. PLUMBLINE_SCOPE sets who sees whom, as for the status.
 */
#ifndef OS_CONTROL_SOCKET_H
#define OS_CONTROL_SOCKET_H

#include <stdbool.h>
#include <sys/socket.h>
#include <sys/un.h>

#define CONTROL_MESSAGE_SIZE 1024
#define CONTROL_PATH_SIZE sizeof(((struct sockaddr_un *)0)->sun_path)

struct control_socket {
	int fd; /* -1 if closed */
	char path[CONTROL_PATH_SIZE];
	struct sockaddr_un sender; /* of the last request */
	socklen_t sender_size;
};

/* Returns 0 or -errno. */
int control_socket_open(struct control_socket *control);
void control_socket_close(struct control_socket *control);
/* Neither waits. A request that is too long or is no text comes out empty. */
bool control_socket_receive(struct control_socket *control, char request[CONTROL_MESSAGE_SIZE]);
/* An empty @answer means that it was done. */
void control_socket_answer(const struct control_socket *control, const char *answer);

struct control_peer {
	long pid;
	char path[CONTROL_PATH_SIZE];
};

/* Lists up to @room running benches. Returns how many, or -errno. */
int control_socket_list(struct control_peer *peers, int room);
/* Returns 0 or -errno. */
int control_socket_ask(const char *path, const char *request, char answer[CONTROL_MESSAGE_SIZE]);

#endif
