// SPDX-License-Identifier: MIT
#include "personality/dbc.h"

#include <string.h>

#include "canopen/objects.h"

_Static_assert(2 * CO_PDOS <= DBC_MESSAGES_MAX, "no room for all PDOs");

static uint32_t factory_value(const struct canopen_profile *profile, unsigned int index,
			      unsigned int sub)
{
	const struct co_object *object = co_find(profile, index, sub);

	return object ? object->factory : 0;
}

static void describe_mapping(const struct canopen_profile *profile, unsigned int index,
			     struct dbc_message *message)
{
	uint8_t first_bit = 0;

	for (unsigned int sub = 1; sub <= factory_value(profile, index, 0); sub++) {
		uint32_t entry = factory_value(profile, index, sub);
		const struct co_object *object = co_find(profile, entry >> 16, entry >> 8 & 0xff);

		if (object)
			message->signals[message->signal_count++] = (struct can_signal){
				.name = object->name,
				.first_bit = first_bit,
				.bits = (uint8_t)entry,
				.is_signed = co_is_signed(object),
				.scale = object->scale ? object->scale : 1,
				.unit = object->unit,
			};
		first_bit += (uint8_t)entry;
	}
	message->length = (first_bit + 7) / 8;
}

/* Returns false if the PDO does not exist or is off. */
static bool describe_pdo(const struct canopen_profile *profile, unsigned int index, int node_id,
			 struct dbc_message *message)
{
	const struct co_object *cob_id = co_find(profile, index, 1);

	if (!cob_id || cob_id->factory & CO_COB_INVALID ||
	    !factory_value(profile, index + CO_MAPPING_OFFSET, 0))
		return false;

	message->to_device = index < CO_TPDO_INDEX(1);
	memcpy(message->name, message->to_device ? "RPDO" : "TPDO", 4);
	message->name[4] = (char)('1' + (index & 0xff));
	message->can_id = cob_id->factory & CAN_SFF_MASK;
	if (cob_id->flags & CO_PLUS_ID)
		message->can_id += (canid_t)node_id;
	if (!message->to_device && factory_value(profile, index, 2) >= CO_TYPE_EVENT)
		message->period_ms = factory_value(profile, index, 5);
	describe_mapping(profile, index + CO_MAPPING_OFFSET, message);
	return true;
}

unsigned int dbc_describe(const struct personality *personality, const struct device_setup *setup,
			  struct dbc_message messages[DBC_MESSAGES_MAX])
{
	const struct canopen_profile *profile = personality->canopen;
	unsigned int count = 0;
	int node_id;

	if (!profile)
		return personality->dbc->describe(setup, messages);

	node_id = setup->address == ADDRESS_DEFAULT ? profile->factory_id : setup->address;
	for (unsigned int i = 0; i < CO_PDOS; i++)
		count += describe_pdo(profile, CO_TPDO_INDEX(i + 1), node_id, &messages[count]);
	for (unsigned int i = 0; i < CO_PDOS; i++)
		count += describe_pdo(profile, CO_RPDO_INDEX(i + 1), node_id, &messages[count]);
	return count;
}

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
