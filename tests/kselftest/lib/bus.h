/* SPDX-License-Identifier: GPL-2.0-only */
/* Raw CAN frames, written as cansend writes them: "18A#2EFB3702", blanks allowed. */
#ifndef LIB_BUS_H
#define LIB_BUS_H

#include <linux/can.h>

#include "lib/guest.h"

/* Returns a socket that hears all but its own frames, or -errno. */
int bus_open(const char *interface);

/* An identifier of more than three digits has 29 bits. */
struct can_frame bus_frame(const char *text);

/* These return 0 or -errno. */
int bus_write(int fd, const struct can_frame *frame);
GUEST_PRINTF(2, 3) int bus_send(int fd, const char *format, ...);

/* Returns false if no frame came in time. */
bool bus_receive(int fd, struct can_frame *frame, int timeout_ms);
/* Reads all that has come, and returns how many frames had @id; all of them for BUS_ANY. */
int bus_count(int fd, canid_t id);

#define BUS_ANY (~0U)

/* Virtual interfaces, by netlink: running "ip" is slow in emulation. These return 0 or -errno. */
int bus_create(const char *interface);
int bus_delete(const char *interface);
int bus_set_up(const char *interface, bool up);

#endif
