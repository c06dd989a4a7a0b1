// SPDX-License-Identifier: MIT
/* The rules that the COB-IDs of SYNC, EMCY and the PDOs share. */
#include "canopen/services.h"

#define ID_BITS (CO_COB_EXTENDED | CAN_EFF_MASK)

canid_t co_can_id(uint32_t cob_id)
{
	if (cob_id & CO_COB_EXTENDED)
		return (cob_id & CAN_EFF_MASK) | CAN_EFF_FLAG;
	return cob_id & CAN_SFF_MASK;
}

/* NMT, the default SDOs, heartbeats, LSS, and what CiA 301 keeps free around them. */
static bool is_restricted(const struct co_node *node, uint32_t id)
{
	if (id >= 0x101 && id <= 0x180)
		return !co_has(node, CO_RESERVED_IDS);
	return id <= 0x07f || (id >= 0x581 && id <= 0x5ff) || (id >= 0x601 && id <= 0x67f) ||
	       (id >= 0x6e0 && id <= 0x6ff) || id >= 0x701;
}

uint32_t co_check_cob_id(const struct co_node *node, uint32_t cob_id)
{
	uint32_t id = cob_id & CAN_EFF_MASK;

	if (cob_id & CO_COB_EXTENDED)
		return co_has(node, CO_EXTENDED_IDS) ? 0 : CO_ABORT_VALUE;
	if (id > CAN_SFF_MASK || (!(cob_id & CO_COB_INVALID) && is_restricted(node, id)))
		return CO_ABORT_VALUE;
	return 0;
}

bool co_moves_valid_id(uint32_t old_cob_id, uint32_t new_cob_id)
{
	return !((old_cob_id | new_cob_id) & CO_COB_INVALID) && (old_cob_id ^ new_cob_id) & ID_BITS;
}
