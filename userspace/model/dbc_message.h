/* SPDX-License-Identifier: MIT */
/* One message of a CAN database. */
#ifndef MODEL_DBC_MESSAGE_H
#define MODEL_DBC_MESSAGE_H

#include <stdbool.h>

#include "base/can_signal.h"
#include "base/frame.h"

#define DBC_MESSAGES_MAX 8
#define DBC_SIGNALS_MAX 16

struct dbc_message {
	char name[16];
	canid_t can_id;
	uint8_t length;
	uint32_t period_ms; /* 0 if it is not sent by a timer */
	bool is_j1939;
	bool has_reserved_values; /* J1939's "error" and "not available" */
	bool to_device;
	struct can_signal signals[DBC_SIGNALS_MAX];
	unsigned int signal_count;
	/* If set, the first signal is a selector, and signal i is present when it is pages[i]. */
	bool multiplexed;
	int pages[DBC_SIGNALS_MAX]; /* or DBC_EVERY_PAGE */
};

#define DBC_EVERY_PAGE (-1)

#endif
