/* SPDX-License-Identifier: MIT */
/* A CAN interface's state, bit rate and termination. All return 0 or -errno, silently. */
#ifndef OS_LINK_H
#define OS_LINK_H

#include <linux/can/netlink.h>
#include <stdbool.h>
#include <stdint.h>

struct link_info {
	int index;
	bool is_can;
	bool up;
	bool echoes; /* the driver hands back each frame that it has sent */
	bool is_controller; /* not vcan or the like; the rest is 0 if this is false */
	enum can_state state;
	uint32_t bitrate_bps; /* 0 if not set */
	uint32_t restart_ms;
	bool listen_only, one_shot;
	struct can_berr_counter errors;
	struct can_device_stats stats;
	uint16_t termination_ohm; /* now */
	uint16_t terminator_ohm; /* what can be switched on; 0 if nothing */
};

/* -ENODEV if there is no such interface. */
int link_query(const char *interface, struct link_info *info);

/* A socket that is readable after any link has changed; or -errno. */
int link_monitor_open(void);
void link_monitor_drain(int fd);

/* The rest needs CAP_NET_ADMIN, and gives -EPERM without it. */
bool link_may_manage(void);
/* Takes the link down, which empties its queue, and brings it up as asked. */
int link_configure(const char *interface, uint32_t bitrate_bps, bool listen_only);
/* The same, but it keeps the bit timing and the mode. */
int link_restart(const char *interface);
int link_set_up(const char *interface, bool up);
int link_set_termination(const char *interface, uint16_t ohm);

/*
 * Finds the bit rate by listening at each in turn; the first valid frame means
 * that @bitrate_bps is right. Start with all zeroes, and step again at @until_ns.
 */
struct link_search {
	unsigned int steps;
	uint32_t bitrate_bps;
	int64_t until_ns;
};

/* After this many steps, a node that sends once a second would have been heard. */
#define LINK_SEARCH_STEPS 27

int link_search_step(struct link_search *search, const char *interface, int64_t now_ns);

#endif
