/* SPDX-License-Identifier: MIT */
/* The process data that a device sends at its factory settings, for "plumbline dbc". */
#ifndef PERSONALITY_DBC_H
#define PERSONALITY_DBC_H

#include "j1939/groups.h"
#include "model/dbc_message.h"
#include "personality/personality.h"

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
