// SPDX-License-Identifier: MIT
#include "commission/bus.h"

#include <errno.h>
#include <string.h>

#include "os/report.h"

/* If we were not scheduled, an answer that came in time may be queued behind this many. */
#define LATE_FRAMES_MAX 1024

void bus_send(struct bus *bus, canid_t id, const uint8_t *data, unsigned int length)
{
	struct can_frame frame = { .can_id = id, .len = (uint8_t)length };

	memcpy(frame.data, data, length);
	if (!bus->error)
		bus->error = bus->send(bus, &frame);
}

void bus_ask(struct bus *bus, canid_t id, const uint8_t *data, unsigned int length)
{
	bus_pause(bus, 0);
	bus_send(bus, id, data, length);
}

struct bus_wait bus_wait(struct bus *bus, int64_t duration_ns)
{
	return (struct bus_wait){ .bus = bus, .deadline_ns = bus->now_ns(bus) + duration_ns };
}

bool bus_next(struct bus_wait *wait, struct can_frame *frame)
{
	struct bus *bus = wait->bus;

	while (!bus->error && wait->late_frames < LATE_FRAMES_MAX) {
		int result = bus->receive(bus, frame, wait->deadline_ns);

		if (result <= 0) {
			bus->error = result;
			break;
		}
		wait->late_frames += bus->now_ns(bus) >= wait->deadline_ns;
		if (!(frame->can_id & (CAN_RTR_FLAG | CAN_ERR_FLAG)))
			return true;
	}
	return false;
}

void bus_pause(struct bus *bus, int64_t duration_ns)
{
	struct bus_wait wait = bus_wait(bus, duration_ns);
	struct can_frame frame;

	while (bus_next(&wait, &frame))
		continue;
}

void bus_progress(struct bus *bus, const char *work, unsigned int done, unsigned int total)
{
	if (bus->progress)
		bus->progress(bus, work, done, total);
}

int bus_status(const struct bus *bus)
{
	switch (-bus->error) {
	case 0:
		return STATUS_OK;
	case ENETDOWN:
		return fail("%s is down; 'plumbline doctor --can %s' says how to bring it up",
			    bus->name, bus->name);
	case ENOBUFS:
	case EAGAIN:
		return fail(
			"%s: no node acknowledges our frames; check power, wiring, termination and bit rate ('plumbline doctor --can %s')",
			bus->name, bus->name);
	default:
		return fail("%s: %s", bus->name, strerror(-bus->error));
	}
}
