// SPDX-License-Identifier: MIT
#include "commission/bus_socket.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "os/can_socket.h"
#include "os/monotonic.h"
#include "os/report.h"

#define PROGRESS_PERIOD_NS (100 * NS_PER_MS)

static const int deferred_signals[] = { SIGINT, SIGTERM, SIGHUP, SIGPIPE };

static struct bus_socket *socket_of(struct bus *bus)
{
	return container_of(bus, struct bus_socket, bus);
}

/* The queue is short, and poll() does not tell when it has room. */
static int send_frame(struct bus *bus, const struct can_frame *frame)
{
	int64_t deadline_ns = monotonic_ns() + bus->timeout_ns;
	int error;

	while ((error = can_socket_send(socket_of(bus)->fd, frame)) == -ENOBUFS ||
	       error == -EAGAIN) {
		if (monotonic_ns() > deadline_ns)
			break;
		nanosleep(&(struct timespec){ .tv_nsec = NS_PER_MS }, NULL);
	}
	return error;
}

static int receive_frame(struct bus *bus, struct can_frame *frame, int64_t deadline_ns)
{
	int result;

	while ((result = can_socket_receive(socket_of(bus)->fd, frame, deadline_ns)) == -EINTR)
		continue;
	return result;
}

static int64_t now_ns(struct bus *bus __attribute__((unused)))
{
	return monotonic_ns();
}

/* The cursor returns to the margin, so that a message overwrites this. */
static void show_progress(struct bus *bus, const char *work, unsigned int done, unsigned int total)
{
	struct bus_socket *socket = socket_of(bus);

	if (done < total && monotonic_ns() < socket->progress_due_ns)
		return;
	socket->progress_due_ns = monotonic_ns() + PROGRESS_PERIOD_NS;
	if (done < total)
		fprintf(stderr, "%-24s %3u %%\r", work, 100 * done / total);
	else
		fprintf(stderr, "%30s\r", "");
	fflush(stderr);
}

int bus_socket_configure(struct bus_socket *socket, uint32_t bitrate_bps, bool listen_only)
{
	int error = link_configure(socket->bus.name, bitrate_bps, listen_only);

	if (error)
		return fail("%s: cannot set %u bit/s%s: %s", socket->bus.name, bitrate_bps,
			    listen_only ? " in listen-only mode" : "", strerror(-error));
	can_socket_flush(socket->fd);
	socket->bus.error = 0;
	socket->bus.bitrate_bps = bitrate_bps;
	return STATUS_OK;
}

static int follow_bitrate(struct bus *bus, uint32_t bitrate_bps)
{
	int status = bus_socket_configure(socket_of(bus), bitrate_bps, false);

	if (!status)
		report("%s now runs at %u bit/s", bus->name, bitrate_bps);
	return status;
}

int bus_socket_open(struct bus_socket *socket, const char *interface, bool manage_link)
{
	int status;

	*socket = (struct bus_socket){ .bus = { .name = interface,
						.timeout_ns = BUS_TIMEOUT_NS,
						.send = send_frame,
						.receive = receive_frame,
						.now_ns = now_ns } };
	if (manage_link && !link_may_manage())
		return fail("--manage-link needs CAP_NET_ADMIN; run this with sudo");
	status = can_socket_open(interface, 0, &socket->fd);
	if (status)
		return status;
	socket->is_open = true;
	link_query(interface, &socket->link);
	socket->bus.bitrate_bps = socket->link.bitrate_bps;
	if (manage_link)
		socket->bus.set_bitrate = follow_bitrate;
	if (isatty(STDERR_FILENO))
		socket->bus.progress = show_progress;
	return STATUS_OK;
}

void bus_socket_defer_signals(struct bus_socket *socket)
{
	sigset_t signals;

	sigemptyset(&signals);
	for (size_t i = 0; i < ARRAY_SIZE(deferred_signals); i++)
		sigaddset(&signals, deferred_signals[i]);
	socket->defers_signals = !sigprocmask(SIG_BLOCK, &signals, &socket->old_signals);
}

bool bus_socket_is_interrupted(void)
{
	sigset_t pending;

	return !sigpending(&pending) && !sigisemptyset(&pending);
}

void bus_socket_close(struct bus_socket *socket)
{
	if (socket->is_open)
		close(socket->fd);
	socket->is_open = false;
	if (!socket->defers_signals)
		return;
	fflush(stdout);
	socket->defers_signals = false;
	sigprocmask(SIG_SETMASK, &socket->old_signals, NULL);
}
