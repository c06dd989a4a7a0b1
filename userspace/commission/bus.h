/* SPDX-License-Identifier: MIT */
/*
 * The bus as a master sees it: send, then wait for an answer. A socket is behind
 * it in the commands (commission/bus_socket.h), and simulated time in the tests.
 */
#ifndef COMMISSION_BUS_H
#define COMMISSION_BUS_H

#include <stdbool.h>

#include "base/clock.h"
#include "base/frame.h"

#define BUS_TIMEOUT_NS (500 * NS_PER_MS)

struct bus {
	const char *name;
	int64_t timeout_ns; /* for an ordinary answer */
	uint32_t bitrate_bps; /* 0 if the link has none, as vcan */
	int error; /* the first -errno. From then on nothing is sent and no wait waits. */

	/* Returns 0 or -errno. */
	int (*send)(struct bus *bus, const struct can_frame *frame);
	/* Returns 1, 0 at the deadline, or -errno. A queued frame comes even past the deadline. */
	int (*receive)(struct bus *bus, struct can_frame *frame, int64_t deadline_ns);
	int64_t (*now_ns)(struct bus *bus);
	/* NULL unless the user lets us change the link. Returns an enum status. */
	int (*set_bitrate)(struct bus *bus, uint32_t bitrate_bps);
	/* Optional. The work is over when @done reaches @total. */
	void (*progress)(struct bus *bus, const char *work, unsigned int done, unsigned int total);
};

struct bus_wait {
	struct bus *bus;
	int64_t deadline_ns;
	unsigned int late_frames;
};

void bus_send(struct bus *bus, canid_t id, const uint8_t *data, unsigned int length);
/* The same, having dropped what came before, which cannot be the answer. */
void bus_ask(struct bus *bus, canid_t id, const uint8_t *data, unsigned int length);

struct bus_wait bus_wait(struct bus *bus, int64_t duration_ns);
/* Gives the next data frame. Returns false when the wait is over, however busy the bus. */
bool bus_next(struct bus_wait *wait, struct can_frame *frame);
void bus_pause(struct bus *bus, int64_t duration_ns);

void bus_progress(struct bus *bus, const char *work, unsigned int done, unsigned int total);

/* Returns an enum status, having explained bus->error. */
int bus_status(const struct bus *bus);

#endif
