// SPDX-License-Identifier: MIT
#include "daemon/port.h"

#include <errno.h>
#include <linux/can/error.h>
#include <unistd.h>

#include "base/device.h"
#include "os/can_socket.h"
#include "os/monotonic.h"
#include "os/report.h"

#define ERROR_FRAMES (CAN_ERR_CRTL | CAN_ERR_BUSOFF | CAN_ERR_RESTARTED)
/* A babbling node must not starve the source and the timers. */
#define FRAMES_PER_TURN_MAX 32
#define TURN_MAX_NS (20 * NS_PER_MS)

static void send_frame(void *context, const struct can_frame *frame)
{
	struct port *port = context;

	transmitter_send(&port->transmitter, frame);
	twin_watch_sent(&port->twins, frame);
}

int port_open(struct port *port, struct daemon *daemon, struct served_bus *bus)
{
	int status;

	*port = (struct port){ .daemon = daemon, .bus = bus, .termination = -1 };
	port->managed = daemon->config->manage_link && bus->device_count;
	port->transmitter.interface = bus->interface;
	bus->wire = (struct frame_sink){ send_frame, port };
	status = can_socket_open(bus->interface, ERROR_FRAMES, &port->fd);
	if (status)
		return status;
	port->fd_is_new = true;
	link_query(bus->interface, &port->link);
	transmitter_attach(&port->transmitter, port->fd, &port->link);
	if (port->managed && !link_may_manage())
		return fail("%s: --manage-link needs CAP_NET_ADMIN", bus->interface);
	return STATUS_OK;
}

void port_close(struct port *port)
{
	transmitter_drain(&port->transmitter);
	if (port->managed && port->link.is_controller &&
	    transmitter_holds_old_frames(&port->transmitter))
		link_restart(port->bus->interface);
	transmitter_reset(&port->transmitter);
	if (port->transmitter.dropped)
		report("%s: %llu frames could not be sent", port->bus->interface,
		       (unsigned long long)port->transmitter.dropped);
	if (port->fd >= 0)
		close(port->fd);
	port->fd = -1;
}

int port_take_new_fd(struct port *port)
{
	bool is_new = port->fd_is_new;

	port->fd_is_new = false;
	return is_new ? port->fd : -1;
}

static enum link_state state_of(const struct port *port)
{
	const struct link_info *link = &port->link;

	if (port->fd < 0 || !link->up || (port->managed && !port->configured))
		return LINK_DOWN;
	if (port->searching)
		return LINK_DETECTING;
	/* An interface with no controller tells of its state by error frames alone. */
	if (!link->is_controller)
		return port->bus->link == LINK_DOWN ? LINK_ACTIVE : port->bus->link;
	if (link->state == CAN_STATE_BUS_OFF)
		return LINK_BUS_OFF;
	if (link->state == CAN_STATE_ERROR_WARNING || link->state == CAN_STATE_ERROR_PASSIVE)
		return LINK_WARNING;
	return link->state == CAN_STATE_ERROR_ACTIVE ? LINK_ACTIVE : LINK_DOWN;
}

static void reopen(struct port *port, int64_t now_ns)
{
	if (port->fd >= 0)
		close(port->fd);
	bus_set_link(port->bus, LINK_DOWN, now_ns);
	transmitter_reset(&port->transmitter);
	port->configured = false;
	port->searching = false;
	port->termination = -1;
	port->fd = port->link.is_can ? can_socket_try_open(port->bus->interface, ERROR_FRAMES) : -1;
	if (port->fd < 0)
		port->fd = -1;
	port->fd_is_new = true;
	port->overflows = 0;
}

void port_refresh(struct port *port, int64_t now_ns)
{
	const char *interface = port->bus->interface;
	int old_index = port->link.index;
	bool down;

	link_query(interface, &port->link);
	if (port->link.index != old_index || port->fd < 0)
		reopen(port, now_ns);
	transmitter_attach(&port->transmitter, port->fd, &port->link);
	down = !port->link.up && (!port->managed || port->configured || port->fd < 0);
	if (down && !port->reported_down)
		report_warning("%s is %s; waiting for it", interface,
			       port->fd < 0 ? "gone" : "down ('ip link set ... up' starts it)");
	else if (port->link.up && port->reported_down)
		report("%s is up", interface);
	port->reported_down = down || (port->reported_down && !port->link.up);
	bus_set_link(port->bus, state_of(port), now_ns);
	if (!link_carries_frames(port->bus->link))
		transmitter_reset(&port->transmitter);
}

static void take_error_frame(struct port *port, const struct can_frame *frame, int64_t now_ns)
{
	if (frame->can_id & CAN_ERR_BUSOFF)
		transmitter_reset(&port->transmitter);
	daemon_receive(port->daemon, port->bus, frame, now_ns);
	/* An error frame may be older than what the controller says now. */
	if (port->link.is_controller)
		port_refresh(port, now_ns);
}

static void take_frame(struct port *port, const struct can_frame *frame, int64_t now_ns)
{
	port->transmitter.heard_others = true;
	if (port->searching)
		port_found_bitrate(port, now_ns);
	if (twin_watch_heard(&port->twins, frame, now_ns))
		report_warning("%s: another node also sends %03Xh, so its data will be taken for "
			       "ours; give one of them another address",
			       port->bus->interface, frame->can_id);
	daemon_receive(port->daemon, port->bus, frame, now_ns);
}

/* Returns false if there is nothing more to read. */
static bool receive(struct port *port, int64_t now_ns)
{
	struct can_received received;
	int error = can_socket_read(port->fd, &received);

	if (error == -EAGAIN || error == -EBADMSG)
		return error == -EBADMSG;
	if (error) {
		/* An interface that went and came back may have its old index, but not the socket. */
		if (error == -ENODEV)
			port->link.index = -1;
		transmitter_reset(&port->transmitter);
		port_refresh(port, now_ns);
		return port->fd >= 0;
	}
	if (received.overflows != port->overflows) {
		port->overflows = received.overflows;
		transmitter_may_have_missed_echo(&port->transmitter, now_ns);
		bus_lost_frames(port->bus, true, now_ns);
	}
	if (received.is_own)
		transmitter_confirm(&port->transmitter, now_ns);
	else if (received.frame.can_id & CAN_ERR_FLAG)
		take_error_frame(port, &received.frame, now_ns);
	else
		take_frame(port, &received.frame, now_ns);
	return true;
}

bool port_receive(struct port *port, int64_t now_ns)
{
	/* Not from @now_ns: on an overloaded host the samples would use up the bus's share. */
	int64_t end_ns = monotonic_ns() + TURN_MAX_NS;

	for (int i = 0; i < FRAMES_PER_TURN_MAX && port->fd >= 0 && receive(port, now_ns); i++) {
		if (monotonic_ns() > end_ns)
			return false;
		/* A reset or a SYNC acts before the next frame, as it does on a log. */
		bus_poll(port->bus, now_ns);
	}
	return true;
}

int64_t port_poll(struct port *port, int64_t now_ns)
{
	enum link_state before = port->bus->link;
	int64_t deadline_ns = transmitter_poll(&port->transmitter, before == LINK_WARNING, now_ns);
	bool lost = transmitter_take_loss(&port->transmitter);

	if (lost)
		bus_lost_frames(port->bus, false, now_ns);
	if (port->managed && port->fd >= 0)
		deadline_ns = earliest(deadline_ns, port_manage(port, now_ns));
	return lost || port->bus->link != before ? now_ns : deadline_ns;
}
