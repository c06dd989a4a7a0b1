// SPDX-License-Identifier: MIT
#include "os/guard.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/clock.h"
#include "os/report.h"

#define BEAT_MS 100
/* Counted one by one, so that a pause of the whole machine is not taken for a hang. */
#define MISSED_BEATS_MAX 5

static void keep_watch(int fd, void (*make_safe)(void *context), void *context)
{
	struct pollfd parent = { .fd = fd, .events = POLLIN };
	int missed = MISSED_BEATS_MAX; /* until the first beat, the outputs are safe as they are */
	char beats[64];

	for (;;) {
		if (poll(&parent, 1, missed < MISSED_BEATS_MAX ? BEAT_MS : -1) > 0) {
			if (recv(fd, beats, sizeof(beats), 0) <= 0)
				break;
			missed = 0;
		} else if (++missed == MISSED_BEATS_MAX) {
			make_safe(context);
			send(fd, "", 1, MSG_NOSIGNAL);
		}
	}
	make_safe(context);
}

int guard_start(struct guard *guard, void (*make_safe)(void *context), void *context)
{
	sigset_t all, before;
	int ends[2], error;
	pid_t pid;

	if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0, ends))
		return fail("cannot guard the outputs: %s", strerror(errno));
	/* What is sent to both of us, or to our process group, must not stop the child. */
	sigfillset(&all);
	sigprocmask(SIG_SETMASK, &all, &before);
	pid = fork();
	error = errno;
	if (!pid) {
		close(ends[0]);
		setsid();
		prctl(PR_SET_NAME, "output-guard");
		keep_watch(ends[1], make_safe, context);
		_exit(0);
	}
	sigprocmask(SIG_SETMASK, &before, NULL);
	close(ends[1]);
	if (pid < 0) {
		close(ends[0]);
		return fail("cannot guard the outputs: %s", strerror(error));
	}
	*guard = (struct guard){ .pid = pid, .fd = ends[0] };
	return STATUS_OK;
}

int64_t guard_poll(struct guard *guard, int64_t now_ns, bool *acted)
{
	char notices[64];

	*acted = false;
	if (!guard->pid)
		return TIME_NEVER;
	if (now_ns < guard->due_ns)
		return guard->due_ns;
	guard->due_ns = now_ns + BEAT_MS * NS_PER_MS;
	if (send(guard->fd, "", 1, MSG_NOSIGNAL) < 0 && errno != EAGAIN) {
		report_error("the guard process has gone; a crash would now leave the relay and "
			     "the analog outputs as they are");
		guard_stop(guard);
		return TIME_NEVER;
	}
	*acted = recv(guard->fd, notices, sizeof(notices), 0) > 0;
	return guard->due_ns;
}

void guard_stop(struct guard *guard)
{
	if (!guard->pid)
		return;
	close(guard->fd);
	waitpid(guard->pid, NULL, 0);
	guard->pid = 0;
}
