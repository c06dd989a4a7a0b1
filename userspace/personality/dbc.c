// SPDX-License-Identifier: MIT
#include "personality/dbc.h"

#include <string.h>

void dbc_describe_group(struct dbc_message *message, const struct j1939_group *group,
			uint8_t priority, uint8_t source, uint32_t period_ms)
{
	const struct j1939_header header = { group->pgn, priority, source, J1939_ADDRESS_GLOBAL };

	memcpy(message->name, group->name, strnlen(group->name, sizeof(message->name) - 1));
	message->can_id = j1939_can_id(&header);
	message->length = CAN_MAX_DLEN;
	message->period_ms = period_ms;
	message->is_j1939 = true;
	message->has_reserved_values = group->pgn < PGN_PROPRIETARY_B;
	message->signal_count = group->signal_count;
	memcpy(message->signals, group->signals, group->signal_count * sizeof(*group->signals));
}
