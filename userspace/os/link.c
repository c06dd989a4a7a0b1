// SPDX-License-Identifier: MIT
/*
 * libsocketcan sets the bit rate and mode. Queries go straight to rtnetlink: the
 * library needs a call for each value, prints an error for vcan, and knows no termination.
 */
#include "os/link.h"

#include <errno.h>
#include <libsocketcan.h>
#include <linux/capability.h>
#include <linux/rtnetlink.h>
#include <net/if.h>
#include <net/if_arp.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>
/* For IFF_ECHO. It gives way to <net/if.h> only if it comes later. */
#include <linux/if.h>

#include "base/clock.h"
#include "base/util.h"
#include "os/log.h"

#define TERMINATOR_OHM 120

struct message {
	struct nlmsghdr header;
	union {
		struct ifinfomsg link;
		struct nlmsgerr error;
		char room[8192];
	};
};

static struct rtattr *append(struct message *message, unsigned short type, const void *data,
			     size_t size)
{
	struct rtattr *attribute = (void *)((char *)message + message->header.nlmsg_len);

	attribute->rta_type = type;
	attribute->rta_len = RTA_LENGTH(size);
	if (size)
		memcpy(RTA_DATA(attribute), data, size);
	message->header.nlmsg_len += RTA_SPACE(size);
	return attribute;
}

static void end_nest(struct message *message, struct rtattr *nest)
{
	nest->rta_len = (char *)message + message->header.nlmsg_len - (char *)nest;
}

static int begin(struct message *message, unsigned short type, const char *interface)
{
	*message = (struct message){ .header = { .nlmsg_len = NLMSG_LENGTH(sizeof(message->link)),
						 .nlmsg_type = type,
						 .nlmsg_flags = NLM_F_REQUEST } };
	if (type != RTM_GETLINK)
		message->header.nlmsg_flags |= NLM_F_ACK;
	message->link.ifi_index = (int)if_nametoindex(interface);
	return message->link.ifi_index ? 0 : -ENODEV;
}

/* Replaces @message with the kernel's answer. */
static int exchange(struct message *message)
{
	int fd = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_ROUTE);
	int error = 0;

	if (fd < 0)
		return -errno;
	if (send(fd, message, message->header.nlmsg_len, 0) < 0 ||
	    recv(fd, message, sizeof(*message), 0) < 0)
		error = -errno;
	else if (message->header.nlmsg_len > sizeof(*message))
		error = -EMSGSIZE;
	else if (message->header.nlmsg_type == NLMSG_ERROR)
		error = message->error.error;
	close(fd);
	return error;
}

static struct rtattr *find(struct rtattr *attribute, int size, unsigned short type)
{
	for (; RTA_OK(attribute, size); attribute = RTA_NEXT(attribute, size))
		if ((attribute->rta_type & NLA_TYPE_MASK) == type)
			return attribute;
	return NULL;
}

static struct rtattr *child(struct rtattr *nest, unsigned short type)
{
	return nest ? find(RTA_DATA(nest), RTA_PAYLOAD(nest), type) : NULL;
}

/* Copies up to @size bytes of a child. Returns false if it is absent. */
static bool copy_child(struct rtattr *nest, unsigned short type, void *value, size_t size)
{
	struct rtattr *found = child(nest, type);

	if (found)
		memcpy(value, RTA_DATA(found),
		       size < RTA_PAYLOAD(found) ? size : RTA_PAYLOAD(found));
	return found;
}

static void read_controller(struct rtattr *link_info, struct link_info *info)
{
	struct rtattr *data = child(link_info, IFLA_INFO_DATA);
	struct can_ctrlmode mode = { 0 };
	uint16_t choices_ohm[8] = { 0 };
	uint32_t state = 0;

	info->is_controller = copy_child(data, IFLA_CAN_STATE, &state, sizeof(state));
	info->state = state;
	copy_child(data, IFLA_CAN_BITTIMING, &info->bitrate_bps, sizeof(info->bitrate_bps));
	copy_child(data, IFLA_CAN_RESTART_MS, &info->restart_ms, sizeof(info->restart_ms));
	copy_child(data, IFLA_CAN_CTRLMODE, &mode, sizeof(mode));
	info->listen_only = mode.flags & CAN_CTRLMODE_LISTENONLY;
	info->one_shot = mode.flags & CAN_CTRLMODE_ONE_SHOT;
	copy_child(data, IFLA_CAN_BERR_COUNTER, &info->errors, sizeof(info->errors));
	copy_child(link_info, IFLA_INFO_XSTATS, &info->stats, sizeof(info->stats));
	copy_child(data, IFLA_CAN_TERMINATION, &info->termination_ohm, sizeof(uint16_t));
	copy_child(data, IFLA_CAN_TERMINATION_CONST, choices_ohm, sizeof(choices_ohm));
	for (size_t i = 0; i < ARRAY_SIZE(choices_ohm); i++)
		if (choices_ohm[i] && info->terminator_ohm != TERMINATOR_OHM)
			info->terminator_ohm = choices_ohm[i];
}

int link_query(const char *interface, struct link_info *info)
{
	struct message message;
	int error = begin(&message, RTM_GETLINK, interface);

	*info = (struct link_info){ 0 };
	if (!error)
		error = exchange(&message);
	if (error)
		return error;
	info->index = message.link.ifi_index;
	info->is_can = message.link.ifi_type == ARPHRD_CAN;
	info->up = message.link.ifi_flags & IFF_UP;
	info->echoes = message.link.ifi_flags & IFF_ECHO;
	if (info->is_can)
		read_controller(
			find(IFLA_RTA(message.room), IFLA_PAYLOAD(&message.header), IFLA_LINKINFO),
			info);
	return 0;
}

int link_monitor_open(void)
{
	struct sockaddr_nl address = { .nl_family = AF_NETLINK, .nl_groups = RTMGRP_LINK };
	int fd = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC | SOCK_NONBLOCK, NETLINK_ROUTE);
	int error;

	if (fd < 0)
		return -errno;
	if (!bind(fd, (struct sockaddr *)&address, sizeof(address)))
		return fd;
	error = -errno;
	close(fd);
	return error;
}

void link_monitor_drain(int fd)
{
	char ignored;

	while (recv(fd, &ignored, 1, 0) >= 0 || errno == ENOBUFS)
		;
}

bool link_may_manage(void)
{
	struct __user_cap_header_struct header = { .version = _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct sets[_LINUX_CAPABILITY_U32S_3] = { 0 };

	return !syscall(SYS_capget, &header, sets) && (sets[0].effective & BIT(CAP_NET_ADMIN));
}

int link_set_up(const char *interface, bool up)
{
	struct message message;
	int error = begin(&message, RTM_NEWLINK, interface);

	message.link.ifi_change = IFF_UP;
	message.link.ifi_flags = up ? IFF_UP : 0;
	return error ? error : exchange(&message);
}

int link_configure(const char *interface, uint32_t bitrate_bps, bool listen_only)
{
	struct can_ctrlmode mode = { .mask = CAN_CTRLMODE_LISTENONLY,
				     .flags = listen_only ? CAN_CTRLMODE_LISTENONLY : 0 };
	struct link_info now;
	int error = link_set_up(interface, false);

	if (!error)
		error = link_query(interface, &now);
	if (error)
		return error;
	/* The library prints its errors, and on a plain stderr perror() then spoils errno. */
	log_mute(true);
	errno = 0;
	/* Setting a rate also puts the sample point back to its default. */
	if ((now.bitrate_bps != bitrate_bps && can_set_bitrate(interface, bitrate_bps)) ||
	    can_set_ctrlmode(interface, &mode))
		error = errno ? -errno : -EINVAL;
	log_mute(false);
	return error ? error : link_set_up(interface, true);
}

int link_restart(const char *interface)
{
	int error = link_set_up(interface, false);

	return error ? error : link_set_up(interface, true);
}

int link_set_termination(const char *interface, uint16_t ohm)
{
	struct rtattr *link_info, *data;
	struct message message;
	int error = begin(&message, RTM_NEWLINK, interface);

	if (error)
		return error;
	link_info = append(&message, IFLA_LINKINFO, NULL, 0);
	append(&message, IFLA_INFO_KIND, "can", sizeof("can"));
	data = append(&message, IFLA_INFO_DATA, NULL, 0);
	append(&message, IFLA_CAN_TERMINATION, &ohm, sizeof(ohm));
	end_nest(&message, data);
	end_nest(&message, link_info);
	return exchange(&message);
}

int link_search_step(struct link_search *search, const char *interface, int64_t now_ns)
{
	static const uint32_t likeliest_first_bps[] = { 250000, 500000, 125000, 1000000, 50000,
							100000, 800000, 20000,	10000 };
	/* A busy bus is found at once, and a quiet one in a later round. */
	static const int64_t dwell_ms[] = { 120, 350, 1100 };
	const unsigned int rates = ARRAY_SIZE(likeliest_first_bps);
	int error = 0;

	/* Pass over the rates that the controller's clock cannot make. */
	for (unsigned int i = 0; i < rates; i++) {
		unsigned int step = search->steps++;

		search->bitrate_bps = likeliest_first_bps[step % rates];
		search->until_ns =
			now_ns + dwell_ms[step / rates % ARRAY_SIZE(dwell_ms)] * NS_PER_MS;
		error = link_configure(interface, search->bitrate_bps, true);
		if (error != -EINVAL && error != -EDOM && error != -ERANGE)
			break;
	}
	return error;
}
