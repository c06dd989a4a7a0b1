// SPDX-License-Identifier: MIT
/*
 * ppoll() would, between a sample and its frame, ask each descriptor again, leave each
 * wait queue and cancel a timer. Here the set stays, and the timer is left running.
 */
#include "os/waiter.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/epoll.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "base/util.h"
#include "os/monotonic.h"

#define EVENT_TIMER BIT(31)

static int add(struct waiter *waiter, int fd, uint32_t event, uint32_t flags)
{
	struct epoll_event entry = { .events = EPOLLIN | flags, .data.u32 = event };

	return epoll_ctl(waiter->epoll_fd, EPOLL_CTL_ADD, fd, &entry) && errno != EEXIST ? -errno :
											   0;
}

int waiter_open(struct waiter *waiter, int shared_fd)
{
	waiter->armed_ns = TIME_NEVER;
	waiter->epoll_fd =
		shared_fd < 0 ? epoll_create1(EPOLL_CLOEXEC) : fcntl(shared_fd, F_DUPFD_CLOEXEC, 0);
	waiter->timer_fd = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC);
	if (waiter->epoll_fd < 0 || waiter->timer_fd < 0)
		return -errno;
	/* By its edge, so that it need not be read. */
	return add(waiter, waiter->timer_fd, EVENT_TIMER, EPOLLET);
}

void waiter_close(struct waiter *waiter)
{
	if (waiter->timer_fd >= 0)
		close(waiter->timer_fd);
	if (waiter->epoll_fd >= 0)
		close(waiter->epoll_fd);
}

int waiter_add(struct waiter *waiter, int fd, uint32_t event)
{
	return add(waiter, fd, event, 0);
}

int waiter_add_edge(struct waiter *waiter, int fd, uint32_t event)
{
	return add(waiter, fd, event, EPOLLET);
}

int waiter_wait(struct waiter *waiter, int64_t deadline_ns, uint32_t *events)
{
	struct epoll_event ready[16];
	int count;

	/* Each sample puts the time-out off. Waking early once costs less than following it. */
	if (deadline_ns < waiter->armed_ns) {
		/* A time of zero would stop the timer. */
		struct itimerspec due = { .it_value =
						  to_timespec(deadline_ns > 0 ? deadline_ns : 1) };

		if (timerfd_settime(waiter->timer_fd, TFD_TIMER_ABSTIME, &due, NULL))
			return -errno;
		waiter->armed_ns = deadline_ns;
	}
	count = epoll_wait(waiter->epoll_fd, ready, ARRAY_SIZE(ready), -1);
	*events = 0;
	for (int i = 0; i < count; i++)
		*events |= ready[i].data.u32;
	if (*events & EVENT_TIMER)
		waiter->armed_ns = TIME_NEVER;
	*events &= ~EVENT_TIMER;
	return count < 0 && errno != EINTR ? -errno : 0;
}
