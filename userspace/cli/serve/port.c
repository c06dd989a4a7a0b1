// SPDX-License-Identifier: MIT
#include "cli/serve/port.h"

#include <errno.h>
#include <linux/can/error.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "io/can_socket.h"
#include "io/report.h"

#define ERROR_FRAMES (CAN_ERR_CRTL | CAN_ERR_BUSOFF | CAN_ERR_RESTARTED)
/* A babbling node must not starve the source and the timers. */
#define FRAMES_PER_TURN_MAX 32

static void send_frame(void *context, const struct can_frame *frame)
{
	struct port *port = context;

	transmitter_send(&port->transmitter, port->fd, frame);
}

static void count_overflows(struct port *port)
{
	const int on = 1;

	port->overflows = 0;
	setsockopt(port->fd, SOL_SOCKET, SO_RXQ_OVFL, &on, sizeof(on));
}

int port_open(struct port *port, struct daemon *daemon, struct bus *bus)
{
	int status;

	*port = (struct port){ .daemon = daemon, .bus = bus, .termination = -1 };
	port->managed = daemon->config->manage_link && bus->device_count;
	port->transmitter.interface = bus->interface;
	bus->wire = (struct frame_sink){ send_frame, port };
	status = can_socket_open(bus->interface, ERROR_FRAMES, &port->fd);
	if (status)
		return status;
	count_overflows(port);
	link_query(bus->interface, &port->link);
	if (port->managed && !link_may_manage())
		return fail("%s: --manage-link needs CAP_NET_ADMIN", bus->interface);
	return STATUS_OK;
}

void port_close(struct port *port)
{
	if (port->transmitter.dropped)
		report("%s: %llu frames could not be sent", port->bus->interface,
		       (unsigned long long)port->transmitter.dropped);
	if (port->fd >= 0)
		close(port->fd);
	port->fd = -1;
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
	port->configured = false;
	port->searching = false;
	port->termination = -1;
	port->fd = port->link.is_can ? can_socket_try_open(port->bus->interface, ERROR_FRAMES) : -1;
	if (port->fd >= 0)
		count_overflows(port);
	else
		port->fd = -1;
}

void port_refresh(struct port *port, int64_t now_ns)
{
	const char *interface = port->bus->interface;
	int old_index = port->link.index;
	bool down;

	link_query(interface, &port->link);
	if (port->link.index != old_index || port->fd < 0)
		reopen(port, now_ns);
	down = !port->link.up && (!port->managed || port->configured || port->fd < 0);
	if (down && !port->reported_down)
		report_warning("%s is %s; waiting for it", interface,
			       port->fd < 0 ? "gone" : "down ('ip link set ... up' starts it)");
	else if (port->link.up && port->reported_down)
		report("%s is up", interface);
	port->reported_down = down || (port->reported_down && !port->link.up);
	bus_set_link(port->bus, state_of(port), now_ns);
}

/* Returns the size, or -errno. */
static ssize_t receive(struct port *port, struct can_frame *frame, int64_t now_ns)
{
	union {
		char room[CMSG_SPACE(sizeof(uint32_t))];
		struct cmsghdr aligned;
	} control;
	struct iovec vector = { frame, sizeof(*frame) };
	struct msghdr message = { .msg_iov = &vector,
				  .msg_iovlen = 1,
				  .msg_control = &control,
				  .msg_controllen = sizeof(control) };
	ssize_t size = recvmsg(port->fd, &message, 0);
	uint32_t overflows = port->overflows;

	if (size < 0)
		return -errno;
	if (CMSG_FIRSTHDR(&message))
		memcpy(&port->overflows, CMSG_DATA(&control.aligned), sizeof(port->overflows));
	if (port->overflows != overflows)
		bus_lost_frames(port->bus, true, now_ns);
	return size;
}

void port_receive(struct port *port, int64_t now_ns)
{
	for (int i = 0; i < FRAMES_PER_TURN_MAX && port->fd >= 0; i++) {
		struct can_frame frame;
		ssize_t size = receive(port, &frame, now_ns);

		if (size == -EAGAIN)
			return;
		/* An interface that went and came back may have its old index, but not the socket. */
		if (size == -ENODEV)
			port->link.index = -1;
		if (size < 0)
			port_refresh(port, now_ns);
		if (size != sizeof(frame) || frame.len > CAN_MAX_DLEN)
			continue;
		if (port->searching && !(frame.can_id & CAN_ERR_FLAG))
			port_found_bitrate(port, now_ns);
		daemon_receive(port->daemon, port->bus, &frame, now_ns);
		/* An error frame may be older than what the controller says now. */
		if (frame.can_id & CAN_ERR_FLAG && port->link.is_controller)
			port_refresh(port, now_ns);
		/* A reset or a SYNC acts before the next frame, as it does on a log. */
		bus_poll(port->bus, now_ns);
	}
}

int64_t port_poll(struct port *port, int64_t now_ns)
{
	enum link_state before = port->bus->link;
	int64_t deadline_ns = transmitter_poll(&port->transmitter, port->fd, now_ns);
	bool lost = transmitter_take_loss(&port->transmitter);

	if (lost)
		bus_lost_frames(port->bus, false, now_ns);
	if (port->managed && port->fd >= 0)
		deadline_ns = earliest(deadline_ns, port_manage(port, now_ns));
	return lost || port->bus->link != before ? now_ns : deadline_ns;
}
