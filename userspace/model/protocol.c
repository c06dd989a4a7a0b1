// SPDX-License-Identifier: MIT
#include "model/protocol.h"

#include <string.h>

#include "base/util.h"
#include "j1939/j1939.h"

const char protocol_names[] = "canopen j1939 gemac signals";

static const struct protocol protocols[] = {
	{ "canopen", .address_min = 1, .address_max = 127 },
	{ "j1939", .address_max = J1939_ADDRESS_MAX },
	{ "gemac", .address_max = CAN_EFF_FLAG | CAN_EFF_MASK, .has_reply_id = true },
	{ "signals", .address_max = CAN_EFF_MASK },
};

const struct protocol *protocol_find(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(protocols); i++)
		if (!strcmp(protocols[i].name, name))
			return &protocols[i];
	return NULL;
}
