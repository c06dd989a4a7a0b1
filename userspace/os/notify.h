/* SPDX-License-Identifier: MIT */
/* Tells systemd that the daemon is ready and alive. Does nothing under any other init. */
#ifndef OS_NOTIFY_H
#define OS_NOTIFY_H

#include <stdint.h>

struct notifier {
	int fd;
	int64_t period_ns, due_ns;
};

void notifier_ready(struct notifier *notifier, int64_t now_ns);
/* Feeds the watchdog when that is due. Returns the next deadline. */
int64_t notifier_poll(struct notifier *notifier, int64_t now_ns);
void notifier_close(struct notifier *notifier);

#endif
