// SPDX-License-Identifier: MIT
/* The event loop. It sleeps until a descriptor is readable or a deadline has come. */
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "daemon/control.h"
#include "daemon/modbus_port.h"
#include "daemon/panel.h"
#include "daemon/port.h"
#include "daemon/status.h"
#include "os/log.h"
#include "os/monotonic.h"
#include "os/notify.h"
#include "os/report.h"
#include "os/status_socket.h"
#include "os/stop_signal.h"
#include "os/waiter.h"

#define EVENT_SIGNAL BIT(0)
#define EVENT_LINKS BIT(1)
#define EVENT_TEST_INPUT BIT(2)
#define EVENT_STATUS BIT(3)
#define EVENT_CONTROL BIT(4)
#define EVENT_PORT(index) BIT(5 + (index))
#define EVENT_SERIAL(index) EVENT_PORT(BUSES_MAX + (index))

#define SUSPEND_MIN_NS (10 * NS_PER_MS)

struct live {
	struct daemon *daemon;
	struct port ports[BUSES_MAX];
	struct modbus_port serial_ports[DEVICES_MAX];
	unsigned int port_count, serial_count;
	struct control_socket control;
	struct panel panel;
	struct notifier notifier;
	struct waiter waiter;
	int signal_fd, links_fd, status_fd;
	int64_t now_ns;
	int64_t suspended_ns; /* since boot, at most */
};

static int cannot_wait(int error)
{
	return fail("cannot wait for events: %s", strerror(-error));
}

static int listen_to(struct live *live, int fd, uint32_t event)
{
	int error = fd < 0 ? 0 : waiter_add(&live->waiter, fd, event);

	return error ? cannot_wait(error) : STATUS_OK;
}

static int open_waiter(struct live *live)
{
	const struct source *source = live->daemon->feed.source;
	int error;

	if (daemon_has_machine(live->daemon))
		return waiter_open(&live->waiter, live->daemon->machine.machine->fd);
	error = waiter_open(&live->waiter, source->live ? source->fd : -1);
	if (!error && !source->live && source->fd >= 0)
		error = waiter_add_edge(&live->waiter, source->fd, 0);
	return error;
}

static int open_events(struct live *live)
{
	int error = open_waiter(live);

	if (error)
		return cannot_wait(error);
	if (stop_signal_open(&live->signal_fd))
		return STATUS_FAILED;
	if (live->daemon->bus_count) {
		live->links_fd = link_monitor_open();
		if (live->links_fd < 0)
			return fail("cannot watch the interfaces: %s", strerror(-live->links_fd));
	}
	live->status_fd = status_socket_listen();
	if (live->status_fd < 0)
		report_warning("'plumbline status' will not see this daemon: %s",
			       strerror(-live->status_fd));
	control_open(&live->control, live->daemon);
	if (listen_to(live, live->status_fd, EVENT_STATUS) ||
	    listen_to(live, live->control.fd, EVENT_CONTROL) ||
	    listen_to(live, live->signal_fd, EVENT_SIGNAL) ||
	    listen_to(live, live->links_fd, EVENT_LINKS))
		return STATUS_FAILED;
	return listen_to(live, gpio_fd(&live->panel.test_input), EVENT_TEST_INPUT);
}

static int open_all(struct live *live, const struct serve_config *config)
{
	struct daemon *daemon = live->daemon;
	int status;

	/* A reader of the log that stops, or goes away, must not hold up or kill the daemon. */
	log_never_block();
	signal(SIGPIPE, SIG_IGN);
	/* First, so that the outputs are safe even if the source cannot be had. */
	status = panel_open(&live->panel, config, daemon);
	if (!status)
		status = daemon_open(daemon, config);
	if (!status)
		status = open_events(live);
	for (unsigned int i = 0; !status && i < daemon->bus_count; i++)
		status = port_open(&live->ports[live->port_count++], daemon, &daemon->buses[i]);
	for (unsigned int i = 0; !status && i < daemon->serial_bus.device_count; i++)
		status = modbus_port_open(&live->serial_ports[live->serial_count++],
					  daemon->serial_bus.devices[i]);
	return status;
}

static void close_all(struct live *live)
{
	panel_close(&live->panel);
	for (unsigned int i = 0; i < live->port_count; i++)
		port_close(&live->ports[i]);
	for (unsigned int i = 0; i < live->serial_count; i++)
		modbus_port_close(&live->serial_ports[i]);
	control_socket_close(&live->control);
	waiter_close(&live->waiter);
	if (live->status_fd >= 0)
		close(live->status_fd);
	if (live->links_fd >= 0)
		close(live->links_fd);
	if (live->signal_fd >= 0)
		close(live->signal_fd);
}

/* Read in this order, the clocks can only overstate it. */
static int64_t time_suspended_ns(void)
{
	int64_t awake_ns = monotonic_ns();

	return boottime_ns() - awake_ns;
}

/* The monotonic clock stands still in a suspend, so by itself nothing would age. */
static void catch_up(struct live *live)
{
	int64_t since_boot_ns = boottime_ns();

	live->now_ns = monotonic_ns();
	if (since_boot_ns - live->now_ns > live->suspended_ns + SUSPEND_MIN_NS) {
		live->suspended_ns = time_suspended_ns();
		daemon_resumed(live->daemon, live->now_ns);
	}
	daemon_take_samples(live->daemon, live->now_ns);
}

static void handle_events(struct live *live, uint32_t events)
{
	catch_up(live);
	if (events & EVENT_LINKS)
		link_monitor_drain(live->links_fd);
	for (unsigned int i = 0; i < live->port_count; i++) {
		if (events & EVENT_LINKS)
			port_refresh(&live->ports[i], live->now_ns);
		if (events & EVENT_PORT(i) && !port_receive(&live->ports[i], live->now_ns))
			catch_up(live);
	}
	for (unsigned int i = 0; i < live->serial_count; i++)
		if (events & EVENT_SERIAL(i))
			modbus_port_receive(&live->serial_ports[i], live->now_ns);
	if (events & EVENT_CONTROL)
		control_serve(&live->control, live->daemon, live->now_ns);
	if (events & EVENT_TEST_INPUT)
		panel_read_test_input(&live->panel, live->now_ns);
}

static int64_t do_what_is_due(struct live *live)
{
	int64_t now_ns = live->now_ns;
	int64_t deadline_ns = daemon_poll(live->daemon, now_ns);

	deadline_ns = earliest(deadline_ns, panel_poll(&live->panel, now_ns));
	for (unsigned int i = 0; i < live->port_count; i++)
		deadline_ns = earliest(deadline_ns, port_poll(&live->ports[i], now_ns));
	for (unsigned int i = 0; i < live->serial_count; i++)
		deadline_ns =
			earliest(deadline_ns, modbus_port_poll(&live->serial_ports[i], now_ns));
	return earliest(deadline_ns, notifier_poll(&live->notifier, now_ns));
}

static void answer_status(struct live *live)
{
	struct facts facts;

	daemon_status(live->daemon, live->ports, live->now_ns, &facts);
	status_socket_answer(live->status_fd, facts.bytes, facts.used);
}

static int wait_until(struct live *live, int64_t deadline_ns, uint32_t *events)
{
	int error;

	for (unsigned int i = 0; i < live->port_count; i++)
		if (listen_to(live, port_take_new_fd(&live->ports[i]), EVENT_PORT(i)))
			return STATUS_FAILED;
	for (unsigned int i = 0; i < live->serial_count; i++)
		if (listen_to(live, modbus_port_take_new_fd(&live->serial_ports[i]),
			      EVENT_SERIAL(i)))
			return STATUS_FAILED;
	error = waiter_wait(&live->waiter, deadline_ns, events);
	return error ? cannot_wait(error) : STATUS_OK;
}

static void announce(const struct daemon *daemon, int64_t now_ns)
{
	for (unsigned int i = 0; i < daemon->device_count; i++)
		report("serving %s on %s", device_name(&daemon->devices[i]),
		       daemon->devices[i].config->interface);
	report("%s started at %.6f s on the monotonic clock", daemon_source_name(daemon),
	       (double)now_ns / NS_PER_S);
}

static int start(struct live *live)
{
	int64_t now_ns = monotonic_ns();

	live->suspended_ns = time_suspended_ns();
	daemon_start(live->daemon, now_ns);
	for (unsigned int i = 0; i < live->port_count; i++) {
		if (port_check_bitrates(&live->ports[i]))
			return STATUS_BAD_INPUT;
		port_refresh(&live->ports[i], now_ns);
	}
	if (live->daemon->config->verbose)
		announce(live->daemon, now_ns);
	notifier_ready(&live->notifier, now_ns);
	return STATUS_OK;
}

static int run(struct live *live)
{
	uint32_t events = 0;
	int status = STATUS_OK;

	while (!status && !(events & EVENT_SIGNAL)) {
		int64_t deadline_ns;

		handle_events(live, events);
		deadline_ns = do_what_is_due(live);
		if (events & EVENT_STATUS)
			answer_status(live);
		if (daemon_has_ended(live->daemon))
			break;
		status = wait_until(live, deadline_ns, &events);
	}
	daemon_stop(live->daemon, monotonic_ns());
	notifier_close(&live->notifier);
	return status;
}

int serve_live(struct daemon *daemon, const struct serve_config *config)
{
	struct live *live = calloc(1, sizeof(*live));
	int status;

	if (!live)
		return fail("out of memory");
	live->daemon = daemon;
	live->signal_fd = live->links_fd = live->status_fd = live->control.fd = -1;
	live->waiter.epoll_fd = live->waiter.timer_fd = -1;
	status = open_all(live, config);
	if (!status)
		status = start(live);
	if (!status)
		status = run(live);
	close_all(live);
	free(live);
	return status;
}
