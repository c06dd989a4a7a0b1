// SPDX-License-Identifier: MIT
/*
 * Notices another node that sends on one of our identifiers, as one with the same
 * node ID does. We go on sending: silence would leave its values standing as ours.
 */
#include "canopen/services.h"

#define COLLISION_HOLD_NS (3 * NS_PER_S)

/* The EMCY's is left out, or two nodes would keep each other's error alive. */
static bool is_ours(const struct co_node *node, canid_t can_id)
{
	for (const struct co_pdo *pdo = node->tpdos; pdo < node->tpdos + CO_PDOS; pdo++)
		if (pdo->active && pdo->can_id == can_id)
			return true;
	return can_id == CO_HEARTBEAT_BASE + node->id || can_id == CO_SDO_REPLY_BASE + node->id;
}

void co_collision_watch(struct co_node *node, const struct can_frame *frame)
{
	/* An empty frame carries no value: it is a master's attempt at a remote one. */
	if (!frame->len || !is_ours(node, frame->can_id))
		return;
	node->due_ns[CO_TIMER_COLLISION] = node->now_ns + COLLISION_HOLD_NS;
	co_set_error(node, CO_ERROR_COLLISION, true);
}

void co_collision_due(struct co_node *node)
{
	node->due_ns[CO_TIMER_COLLISION] = TIME_NEVER;
	co_set_error(node, CO_ERROR_COLLISION, false);
}
