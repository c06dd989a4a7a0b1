// SPDX-License-Identifier: MIT
/* --manage-link: the bit rate, its detection, bus-off recovery and termination. */
#include <string.h>
#include <unistd.h>

#include "daemon/port.h"
#include "os/can_socket.h"
#include "os/monotonic.h"
#include "os/report.h"

#define RETRY_NS NS_PER_S
/* Between restarts of a link that is bus-off, or whose queue does not move. */
#define RESTART_PAUSE_NS (200 * NS_PER_MS)
/* Lets a last reply leave at the old rate, from an adapter that buffers it. */
#define DRAIN_US 20000

/* The rate that the devices ask for; one that detects it goes along with the others. */
static uint32_t wanted_bitrate_bps(const struct served_bus *bus,
				   const struct served_device **dissenter)
{
	uint32_t wanted_bps = BITRATE_DETECT;

	*dissenter = NULL;
	for (unsigned int i = 0; i < bus->device_count; i++) {
		uint32_t bitrate_bps = bus->devices[i]->outputs.bitrate_bps;

		if (wanted_bps == BITRATE_DETECT)
			wanted_bps = bitrate_bps;
		else if (bitrate_bps != BITRATE_DETECT && bitrate_bps != wanted_bps)
			*dissenter = bus->devices[i];
	}
	return wanted_bps;
}

int port_check_bitrates(const struct port *port)
{
	const struct served_device *dissenter;
	uint32_t wanted_bps = wanted_bitrate_bps(port->bus, &dissenter);

	if (!port->managed || !dissenter)
		return STATUS_OK;
	return bad_input("%s: %s wants %u bit/s and another device %u; set them alike, or drop "
			 "--manage-link",
			 port->bus->interface, device_name(dissenter),
			 dissenter->outputs.bitrate_bps, wanted_bps);
}

static bool succeeded(struct port *port, int error, const char *action, int64_t now_ns)
{
	if (error && error != port->reported_error)
		report_error("%s: cannot %s: %s", port->bus->interface, action, strerror(-error));
	port->reported_error = error;
	if (error) {
		port->configured = false;
		port->searching = false;
		port->retry_ns = now_ns + RETRY_NS;
	}
	return !error;
}

static void search_on(struct port *port, int64_t now_ns)
{
	link_set_up(port->bus->interface, false);
	/* What was heard at another rate says nothing about the next. */
	can_socket_flush(port->fd);
	succeeded(port, link_search_step(&port->search, port->bus->interface, monotonic_ns()),
		  "listen for the bit rate", now_ns);
}

static void join_at(struct port *port, uint32_t bitrate_bps, int64_t now_ns)
{
	port->searching = false;
	port->retry_ns = now_ns + RESTART_PAUSE_NS;
	succeeded(port, link_configure(port->bus->interface, bitrate_bps, false),
		  "set the bit rate", now_ns);
}

static void restart(struct port *port, int64_t now_ns)
{
	port->retry_ns = now_ns + RESTART_PAUSE_NS;
	succeeded(port, link_restart(port->bus->interface), "restart it", now_ns);
	transmitter_reset(&port->transmitter);
	port_refresh(port, now_ns);
}

void port_found_bitrate(struct port *port, int64_t now_ns)
{
	report("%s runs at %u bit/s", port->bus->interface, port->search.bitrate_bps);
	join_at(port, port->search.bitrate_bps, now_ns);
	port_refresh(port, now_ns);
}

static void configure(struct port *port, uint32_t wanted_bps, int64_t now_ns)
{
	if (port->configured && !port->searching) {
		transmitter_drain(&port->transmitter);
		usleep(DRAIN_US);
	}
	bus_set_link(port->bus, LINK_DOWN, now_ns);
	transmitter_reset(&port->transmitter);
	port->configured = true;
	port->wanted_bps = wanted_bps;
	if (!port->link.is_controller) {
		succeeded(port, link_set_up(port->bus->interface, true), "bring it up", now_ns);
	} else if (wanted_bps == BITRATE_DETECT) {
		port->search = (struct link_search){ 0 };
		port->searching = true;
		search_on(port, now_ns);
	} else {
		join_at(port, wanted_bps, now_ns);
	}
	port_refresh(port, now_ns);
}

static void set_termination(struct port *port)
{
	int wanted = -1, error;

	for (unsigned int i = 0; i < port->bus->device_count; i++) {
		const struct served_device *device = port->bus->devices[i];

		if (device->outputs.has_terminator && !device->config->terminator_gpio &&
		    wanted < 1)
			wanted = device->outputs.terminator_on;
	}
	if (wanted < 0 || wanted == port->termination)
		return;
	port->termination = wanted;
	if (!port->link.terminator_ohm) {
		if (wanted)
			report_warning("%s has no terminator to switch on; see terminator-gpio",
				       port->bus->interface);
		return;
	}
	error = link_set_termination(port->bus->interface, wanted ? port->link.terminator_ohm : 0);
	if (error)
		report_error("%s: cannot switch the terminator: %s", port->bus->interface,
			     strerror(-error));
}

static bool needs_restart(const struct port *port)
{
	bool recover = false;

	if (!port->link.is_controller || !port->link.up || port->searching)
		return false;
	/* A frame that waits for a cable would go out as an old angle; a restart discards it. */
	if (port->bus->link != LINK_BUS_OFF)
		return transmitter_holds_old_frames(&port->transmitter);
	for (unsigned int i = 0; i < port->bus->device_count; i++)
		recover |= port->bus->devices[i]->outputs.recover_bus_off;
	return recover;
}

/* A device that asked for another rate waits to hear of the link, even if that stays as it is. */
static bool confirm_link(struct port *port, int64_t now_ns)
{
	bool told = false;

	for (unsigned int i = 0; i < port->bus->device_count; i++) {
		struct served_device *device = port->bus->devices[i];

		if (port->asked_bps[i] == device->outputs.bitrate_bps)
			continue;
		port->asked_bps[i] = device->outputs.bitrate_bps;
		device->personality->link_changed(device->state, port->bus->link, now_ns);
		told = true;
	}
	return told;
}

int64_t port_manage(struct port *port, int64_t now_ns)
{
	const struct served_device *dissenter;
	uint32_t wanted_bps = wanted_bitrate_bps(port->bus, &dissenter);

	if (dissenter && !port->reported_conflict)
		report_warning("%s: its devices now want different bit rates; it stays at %u bit/s",
			       port->bus->interface, port->link.bitrate_bps);
	port->reported_conflict = dissenter;
	if (dissenter)
		wanted_bps = port->wanted_bps;
	set_termination(port);

	if (port->configured ? wanted_bps != port->wanted_bps : now_ns >= port->retry_ns) {
		configure(port, wanted_bps, now_ns);
	} else if (port->searching && now_ns >= port->search.until_ns) {
		search_on(port, now_ns);
	} else if (needs_restart(port) && now_ns >= port->retry_ns) {
		restart(port, now_ns);
	}
	if (confirm_link(port, now_ns))
		return now_ns;
	if (port->searching)
		return port->search.until_ns;
	return !port->configured || needs_restart(port) ? port->retry_ns : TIME_NEVER;
}
