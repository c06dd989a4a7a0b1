/* SPDX-License-Identifier: MIT */
/*
 * The layout of the parameter groups that carry measurements. Sending, aiding,
 * "plumbline dbc" and "plumbline decode" all work from these tables.
 */
#ifndef J1939_GROUPS_H
#define J1939_GROUPS_H

#include "base/can_signal.h"
#include "j1939/j1939.h"

struct j1939_group {
	const char *name;
	uint32_t pgn;
	uint8_t priority; /* the usual one; never match on it */
	const struct can_signal *signals; /* indexed by the enums below */
	unsigned int signal_count;
};

/* Angles and rates are about forward-right-down axes; acceleration is forward-left-up. */
enum {
	SSI_PITCH,
	SSI_ROLL,
	SSI_PITCH_RATE,
	SSI_PITCH_MERIT,
	SSI_ROLL_MERIT,
	SSI_PITCH_RATE_MERIT,
	SSI_COMPENSATION,
	SSI_LATENCY,
};

enum {
	SSI2_PITCH,
	SSI2_ROLL,
	SSI2_PITCH_COMPENSATION,
	SSI2_PITCH_MERIT,
	SSI2_ROLL_COMPENSATION,
	SSI2_ROLL_MERIT,
	SSI2_LATENCY,
};

/* ARI and ACCS: three values in the order Y, X, Z, then their figures of merit. */
enum {
	TRIAD_Y,
	TRIAD_X,
	TRIAD_Z,
	TRIAD_Y_MERIT,
	TRIAD_X_MERIT,
	TRIAD_Z_MERIT,
	ARI_LATENCY
};
enum {
	CCVS_SPEED
};
enum {
	VDS_BEARING,
	VDS_SPEED,
	VDS_PITCH,
	VDS_ALTITUDE
};
/* The wheel-based and the ground-based speed of ISO 11783. */
enum {
	MACHINE_SPEED,
	MACHINE_DISTANCE,
	MACHINE_DIRECTION
};

enum j1939_merit {
	MERIT_GOOD,
	MERIT_DEGRADED,
	MERIT_ERROR,
	MERIT_NOT_AVAILABLE
};
enum j1939_direction {
	DIRECTION_REVERSE,
	DIRECTION_FORWARD,
	DIRECTION_ERROR,
	DIRECTION_UNKNOWN
};

extern const struct j1939_group j1939_ssi, j1939_ssi2, j1939_ari, j1939_accs;
extern const struct j1939_group j1939_ccvs, j1939_vds, j1939_wheel_speed, j1939_ground_speed;

/* One of the groups above, or NULL. */
const struct j1939_group *j1939_group_find(uint32_t pgn);

/* The largest raw value that is a measurement: those above mean "error" or "not available". */
int64_t j1939_raw_max(const struct can_signal *signal);
/* The raw value for "error", of a signal of at least eight bits. */
int64_t j1939_raw_error(const struct can_signal *signal);

/* In the signal's unit. Returns false if the frame is short or holds no measurement there. */
bool j1939_signal_value(const struct can_signal *signal, const struct can_frame *frame,
			double *value);

#endif
