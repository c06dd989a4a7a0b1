// SPDX-License-Identifier: MIT
#include "os/can_socket.h"

#include <errno.h>
#include <linux/can/raw.h>
#include <linux/sock_diag.h>
#include <net/if.h>
#include <poll.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "os/monotonic.h"
#include "os/report.h"

/* More than a socket holds. A busy bus must not keep us reading. */
#define FLUSH_FRAMES_MAX 1024

int can_socket_try_open(const char *interface, can_err_mask_t error_mask)
{
	struct sockaddr_can address = { .can_family = AF_CAN };
	const int on = 1;
	int fd, error;

	address.can_ifindex = (int)if_nametoindex(interface);
	if (!address.can_ifindex)
		return -ENXIO;
	fd = socket(PF_CAN, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, CAN_RAW);
	if (fd < 0)
		return -errno;
	if (setsockopt(fd, SOL_CAN_RAW, CAN_RAW_ERR_FILTER, &error_mask, sizeof(error_mask)) ||
	    setsockopt(fd, SOL_SOCKET, SO_RXQ_OVFL, &on, sizeof(on)) ||
	    bind(fd, (struct sockaddr *)&address, sizeof(address))) {
		error = -errno;
		close(fd);
		return error;
	}
	return fd;
}

int can_socket_open(const char *interface, can_err_mask_t error_mask, int *fd)
{
	*fd = can_socket_try_open(interface, error_mask);
	if (*fd >= 0)
		return STATUS_OK;
	switch (-*fd) {
	case ENXIO:
		return bad_input("%s: no such interface; 'ip link show type can' lists them",
				 interface);
	case ENODEV:
		return bad_input("%s is not a CAN interface", interface);
	case EAFNOSUPPORT:
	case EPROTONOSUPPORT:
		return fail("%s: this kernel has no CAN stack; try 'modprobe can_raw'", interface);
	default:
		return fail("%s: cannot open a CAN socket: %s", interface, strerror(-*fd));
	}
}

int can_socket_receive(int fd, struct can_frame *frame, int64_t deadline_ns)
{
	for (;;) {
		struct pollfd readable = { .fd = fd, .events = POLLIN };
		ssize_t size = recv(fd, frame, sizeof(*frame), 0);
		struct timespec timeout;
		int64_t left_ns;

		if (size == sizeof(*frame) && frame->len <= CAN_MAX_DLEN)
			return 1;
		if (size < 0 && errno != EAGAIN)
			return -errno;
		left_ns = deadline_ns ? deadline_ns - monotonic_ns() : 0;
		if (left_ns <= 0)
			return 0;
		timeout = to_timespec(left_ns);
		if (ppoll(&readable, 1, deadline_ns == TIME_NEVER ? NULL : &timeout, NULL) < 0)
			return -errno;
	}
}

int can_socket_read(int fd, struct can_received *received)
{
	union {
		char room[CMSG_SPACE(sizeof(received->overflows))];
		struct cmsghdr aligned;
	} control;
	struct iovec vector = { &received->frame, sizeof(received->frame) };
	struct msghdr message = { .msg_iov = &vector,
				  .msg_iovlen = 1,
				  .msg_control = &control,
				  .msg_controllen = sizeof(control) };
	ssize_t size = recvmsg(fd, &message, 0);

	if (size < 0)
		return -errno;
	received->is_own = message.msg_flags & MSG_CONFIRM;
	received->overflows = 0;
	if (CMSG_FIRSTHDR(&message))
		memcpy(&received->overflows, CMSG_DATA(&control.aligned),
		       sizeof(received->overflows));
	return size == sizeof(received->frame) && received->frame.len <= CAN_MAX_DLEN ? 0 :
											-EBADMSG;
}

int can_socket_send(int fd, const struct can_frame *frame)
{
	ssize_t sent = send(fd, frame, sizeof(*frame), 0);

	/* A socket reports once that its link has been down, even if that is over. */
	if (sent < 0 && errno == ENETDOWN)
		sent = send(fd, frame, sizeof(*frame), 0);
	return sent < 0 ? -errno : 0;
}

void can_socket_hear_own(int fd, bool hear)
{
	int on = hear;

	setsockopt(fd, SOL_CAN_RAW, CAN_RAW_RECV_OWN_MSGS, &on, sizeof(on));
}

/* CAN sockets answer neither SIOCINQ nor SIOCOUTQ. */
static bool holds_memory(int fd, int kind)
{
	uint32_t bytes[SK_MEMINFO_VARS] = { 0 };
	socklen_t size = sizeof(bytes);

	getsockopt(fd, SOL_SOCKET, SO_MEMINFO, bytes, &size);
	return bytes[kind];
}

bool can_socket_has_unread(int fd)
{
	return holds_memory(fd, SK_MEMINFO_RMEM_ALLOC);
}

bool can_socket_has_unsent(int fd)
{
	return holds_memory(fd, SK_MEMINFO_WMEM_ALLOC);
}

void can_socket_flush(int fd)
{
	struct can_received ignored;

	for (int i = 0; i < FLUSH_FRAMES_MAX && can_socket_read(fd, &ignored) != -EAGAIN; i++)
		continue;
}
