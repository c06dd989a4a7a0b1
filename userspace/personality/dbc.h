/* SPDX-License-Identifier: MIT */
/* The process data that a device sends at its factory settings, for "plumbline dbc". */
#ifndef PERSONALITY_DBC_H
#define PERSONALITY_DBC_H

#include "base/can_signal.h"
#include "j1939/groups.h"
#include "personality/personality.h"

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

struct dbc_description {
	/* Fills in @messages, which come zeroed, and returns how many there are. */
	unsigned int (*describe)(const struct device_setup *setup,
				 struct dbc_message messages[DBC_MESSAGES_MAX]);
};

/* The same for any personality: a CANopen one is described by its object table. */
unsigned int dbc_describe(const struct personality *personality, const struct device_setup *setup,
			  struct dbc_message messages[DBC_MESSAGES_MAX]);

void dbc_describe_group(struct dbc_message *message, const struct j1939_group *group,
			uint8_t priority, uint8_t source, uint32_t period_ms);

#endif
