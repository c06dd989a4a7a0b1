// SPDX-License-Identifier: GPL-2.0-only
#include "lib/bus.h"

#include <ctype.h>
#include <errno.h>
#include <linux/rtnetlink.h>
#include <net/if.h>
#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

int bus_open(const char *interface)
{
	struct sockaddr_can address = { AF_CAN, (int)if_nametoindex(interface) };
	int fd, room = 8 << 20;

	if (!address.can_ifindex)
		return -ENODEV;
	fd = socket(PF_CAN, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, CAN_RAW);
	if (fd < 0)
		return -errno;
	setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &room, sizeof(room));
	if (bind(fd, (struct sockaddr *)&address, sizeof(address))) {
		close(fd);
		return -errno;
	}
	return fd;
}

struct can_frame bus_frame(const char *text)
{
	char *next;
	struct can_frame frame = { .can_id = (canid_t)strtoul(text, &next, 16) };

	if (next - text > 3)
		frame.can_id |= CAN_EFF_FLAG;
	if (next[1] == 'R')
		frame.can_id |= CAN_RTR_FLAG;
	while (*++next && frame.len < CAN_MAX_DLEN) {
		char pair[3] = { next[0], next[1] };

		if (isxdigit((unsigned char)*next)) {
			frame.data[frame.len++] = (__u8)strtoul(pair, NULL, 16);
			next++;
		}
	}
	return frame;
}

int bus_write(int fd, const struct can_frame *frame)
{
	struct pollfd writable = { .fd = fd, .events = POLLOUT };

	/* While ksoftirqd lags, a burst fills the socket's send buffer. */
	while (write(fd, frame, sizeof(*frame)) < 0)
		if (errno != EAGAIN || poll(&writable, 1, 5000) != 1)
			return -errno;
	return 0;
}

int bus_send(int fd, const char *format, ...)
{
	struct can_frame frame;
	va_list arguments;
	char text[64];

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	frame = bus_frame(text);
	return bus_write(fd, &frame);
}

bool bus_receive(int fd, struct can_frame *frame, int timeout_ms)
{
	struct pollfd readable = { .fd = fd, .events = POLLIN };

	if (read(fd, frame, sizeof(*frame)) > 0)
		return true;
	return poll(&readable, 1, timeout_ms) == 1 && read(fd, frame, sizeof(*frame)) > 0;
}

int bus_count(int fd, canid_t id)
{
	struct can_frame frame;
	int count = 0;

	while (read(fd, &frame, sizeof(frame)) > 0)
		count += id == BUS_ANY || frame.can_id == id;
	return count;
}

static int change_link(int type, int flags, const char *interface, bool up)
{
	struct {
		struct nlmsghdr header;
		struct ifinfomsg link;
		struct rtattr name_header;
		char name[IFNAMSIZ];
		struct rtattr info_header, kind_header;
		char kind[8];
	} request = {
		.header = { sizeof(request), type, NLM_F_REQUEST | NLM_F_ACK | flags },
		.link = { .ifi_flags = up ? IFF_UP : 0, .ifi_change = IFF_UP },
		.name_header = { RTA_LENGTH(IFNAMSIZ), IFLA_IFNAME },
		.info_header = { RTA_LENGTH(RTA_LENGTH(8)), IFLA_LINKINFO },
		.kind_header = { RTA_LENGTH(8), IFLA_INFO_KIND },
		.kind = "vcan",
	};
	struct {
		struct nlmsghdr header;
		struct nlmsgerr result;
	} reply = { .result.error = -EIO };
	int fd = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_ROUTE);

	if (fd < 0)
		return -errno;
	snprintf(request.name, sizeof(request.name), "%s", interface);
	if (!(flags & NLM_F_CREATE))
		request.header.nlmsg_len = offsetof(typeof(request), info_header);
	if (send(fd, &request, request.header.nlmsg_len, 0) > 0)
		recv(fd, &reply, sizeof(reply), 0);
	close(fd);
	return reply.result.error;
}

int bus_create(const char *interface)
{
	return change_link(RTM_NEWLINK, NLM_F_CREATE | NLM_F_EXCL, interface, true);
}

int bus_delete(const char *interface)
{
	return change_link(RTM_DELLINK, 0, interface, false);
}

int bus_set_up(const char *interface, bool up)
{
	return change_link(RTM_SETLINK, 0, interface, up);
}
