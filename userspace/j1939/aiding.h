/* SPDX-License-Identifier: MIT */
/*
 * Listens for speed and heading. It sends nothing and needs no address.
 *
 * Several ECUs may send the same group, and one ECU several groups, with values
 * that differ. So one stream is followed at a time: ground-based speed before
 * wheel-based speed, then CCVS, then VDS. Another takes over when it falls silent.
 */
#ifndef J1939_AIDING_H
#define J1939_AIDING_H

#include "j1939/j1939.h"

/* In place of a source address: */
#define J1939_AIDING_OFF (-1)
#define J1939_AIDING_ANY J1939_ADDRESS_GLOBAL /* whichever ECU has valid values */

#define J1939_HEADING_SIGMA_DEG 2.0 /* a default: VDS does not state its accuracy */

struct j1939_stream {
	int wanted_address;
	uint8_t source;
	unsigned int rank;
	int64_t held_until_ns;
};

struct j1939_aiding {
	struct j1939_stream speed, heading;
	bool reversing;
};

/* What one frame told. */
struct j1939_aid {
	bool has_speed, has_heading;
	double speed_mps; /* negative in reverse, where the group has a direction */
	double heading_rad; /* clockwise from north */
};

void j1939_aiding_init(struct j1939_aiding *aiding, int speed_address, int heading_address);

/* Takes any frame. */
struct j1939_aid j1939_aiding_receive(struct j1939_aiding *aiding, const struct can_frame *frame,
				      int64_t now_ns);

#endif
