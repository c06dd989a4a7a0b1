/* SPDX-License-Identifier: GPL-2.0-only */
/* Writes to /dev/plumbline-feed as a program of a user's own would. Errors are -errno. */
#ifndef LIB_FEEDING_H
#define LIB_FEEDING_H

#include <linux/iio/plumbline_feed.h>

#define FEED_PATH "/dev/" PLUMBLINE_FEED_NODE

/* Returns a descriptor. */
int feed_bind(const char *name);
int feed_remove(const char *name);

/* A good record, stamped now, that stays fresh for five seconds. */
struct plumbline_feed_record feed_record(void);
int feed_send(int fd, const struct plumbline_feed_record *record);

#endif
