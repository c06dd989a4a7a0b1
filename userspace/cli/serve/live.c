// SPDX-License-Identifier: MIT
/* The event loop. It sleeps until a descriptor is readable or a deadline has come. */
#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/serve/panel.h"
#include "cli/serve/port.h"
#include "io/monotonic.h"
#include "io/notify.h"
#include "io/report.h"
#include "io/stop_signal.h"

enum {
	WAIT_SIGNAL,
	WAIT_SOURCE,
	WAIT_LINKS,
	WAIT_TEST_INPUT,
	WAIT_PORTS
};

struct live {
	struct daemon *daemon;
	struct port ports[BUSES_MAX];
	unsigned int port_count;
	struct panel panel;
	struct notifier notifier;
	struct pollfd waits[WAIT_PORTS + BUSES_MAX];
};

static int open_all(struct live *live)
{
	struct daemon *daemon = live->daemon;
	struct pollfd *waits = live->waits;
	int status = STATUS_OK;

	for (size_t i = 0; i < ARRAY_SIZE(live->waits); i++)
		waits[i] = (struct pollfd){ .fd = -1, .events = POLLIN };
	if (daemon->feed.source->live)
		waits[WAIT_SOURCE].fd = daemon->feed.source->fd;
	/* A log reader that goes away must not kill the daemon with its relay energised. */
	signal(SIGPIPE, SIG_IGN);
	if (stop_signal_open(&waits[WAIT_SIGNAL].fd))
		return STATUS_FAILED;
	if (daemon->bus_count) {
		waits[WAIT_LINKS].fd = link_monitor_open();
		if (waits[WAIT_LINKS].fd < 0)
			return fail("cannot watch the interfaces: %s",
				    strerror(-waits[WAIT_LINKS].fd));
	}
	for (unsigned int i = 0; !status && i < daemon->bus_count; i++)
		status = port_open(&live->ports[live->port_count++], daemon, &daemon->buses[i]);
	return status ? status : panel_open(&live->panel, daemon);
}

static void close_all(struct live *live)
{
	panel_close(&live->panel);
	for (unsigned int i = 0; i < live->port_count; i++)
		port_close(&live->ports[i]);
	if (live->waits[WAIT_LINKS].fd >= 0)
		close(live->waits[WAIT_LINKS].fd);
	if (live->waits[WAIT_SIGNAL].fd >= 0)
		close(live->waits[WAIT_SIGNAL].fd);
}

static void handle_events(struct live *live, int64_t now_ns)
{
	const struct pollfd *waits = live->waits;

	daemon_take_samples(live->daemon, now_ns);
	if (waits[WAIT_LINKS].revents)
		link_monitor_drain(waits[WAIT_LINKS].fd);
	for (unsigned int i = 0; i < live->port_count; i++) {
		if (waits[WAIT_LINKS].revents)
			port_refresh(&live->ports[i], now_ns);
		if (waits[WAIT_PORTS + i].revents)
			port_receive(&live->ports[i], now_ns);
	}
	if (waits[WAIT_TEST_INPUT].revents)
		panel_read_test_input(&live->panel, now_ns);
}

static int64_t do_what_is_due(struct live *live, int64_t now_ns)
{
	int64_t deadline_ns = daemon_poll(live->daemon, now_ns);

	deadline_ns = earliest(deadline_ns, panel_poll(&live->panel, now_ns));
	for (unsigned int i = 0; i < live->port_count; i++)
		deadline_ns = earliest(deadline_ns, port_poll(&live->ports[i], now_ns));
	return earliest(deadline_ns, notifier_poll(&live->notifier, now_ns));
}

static int wait_until(struct live *live, int64_t deadline_ns)
{
	int64_t now_ns = monotonic_ns();
	struct timespec timeout = to_timespec(deadline_ns > now_ns ? deadline_ns - now_ns : 0);

	live->waits[WAIT_TEST_INPUT].fd = gpio_fd(&live->panel.test_input);
	for (unsigned int i = 0; i < live->port_count; i++)
		live->waits[WAIT_PORTS + i].fd = live->ports[i].fd;
	if (ppoll(live->waits, WAIT_PORTS + live->port_count,
		  deadline_ns == TIME_NEVER ? NULL : &timeout, NULL) < 0 &&
	    errno != EINTR)
		return fail("cannot wait for events: %s", strerror(errno));
	return STATUS_OK;
}

static void announce(const struct daemon *daemon, int64_t now_ns)
{
	for (unsigned int i = 0; i < daemon->device_count; i++)
		report("serving %s on %s", device_name(&daemon->devices[i]),
		       daemon->devices[i].bus->interface);
	report("%s started at %.6f s on the monotonic clock", daemon->config->source,
	       (double)now_ns / NS_PER_S);
}

static int run(struct live *live)
{
	int64_t now_ns = monotonic_ns();
	int status = STATUS_OK;

	daemon_start(live->daemon, now_ns);
	for (unsigned int i = 0; i < live->port_count; i++) {
		if (port_check_bitrates(&live->ports[i]))
			return STATUS_BAD_INPUT;
		port_refresh(&live->ports[i], now_ns);
	}
	if (live->daemon->config->verbose)
		announce(live->daemon, now_ns);
	notifier_ready(&live->notifier, now_ns);
	while (!status && !live->waits[WAIT_SIGNAL].revents) {
		int64_t deadline_ns;

		handle_events(live, now_ns);
		deadline_ns = do_what_is_due(live, now_ns);
		if (feed_has_ended(&live->daemon->feed))
			break;
		status = wait_until(live, deadline_ns);
		now_ns = monotonic_ns();
	}
	daemon_stop(live->daemon, now_ns);
	notifier_close(&live->notifier);
	return status;
}

int serve_live(struct daemon *daemon)
{
	struct live *live = calloc(1, sizeof(*live));
	int status;

	if (!live)
		return fail("out of memory");
	live->daemon = daemon;
	status = open_all(live);
	if (!status)
		status = run(live);
	close_all(live);
	free(live);
	return status;
}
