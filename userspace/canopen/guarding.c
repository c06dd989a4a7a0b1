// SPDX-License-Identifier: MIT
/* Node guarding, and life guarding where the table has 100Ch and 100Dh. */
#include "canopen/services.h"

#define TOGGLE_BIT 0x80

void co_guarding_receive(struct co_node *node)
{
	int64_t life_ns = NS_PER_MS * node->guard_time_ms * node->life_factor;

	if (!co_has(node, CO_GUARDING) || node->heartbeat_ms)
		return;
	co_send(node, CO_HEARTBEAT_BASE + node->id, 1,
		node->state | (node->guard_toggle ? TOGGLE_BIT : 0));
	node->guard_toggle = !node->guard_toggle;
	co_guarding_restart(node);
	if (life_ns)
		node->due_ns[CO_TIMER_LIFE] = node->now_ns + life_ns;
}

/* Life guarding begins again with the next request. */
void co_guarding_restart(struct co_node *node)
{
	node->due_ns[CO_TIMER_LIFE] = TIME_NEVER;
	co_set_error(node, CO_ERROR_LIFE_GUARD, false);
}

void co_guarding_due(struct co_node *node)
{
	node->due_ns[CO_TIMER_LIFE] = TIME_NEVER;
	co_set_error(node, CO_ERROR_LIFE_GUARD, true);
}

static uint32_t write_guarding(struct co_node *node, const struct co_object *object, uint32_t value)
{
	if (*co_storage(node, object) != value)
		co_guarding_restart(node);
	*co_storage(node, object) = value;
	return 0;
}

const struct co_rules co_guarding_rules = { .write = write_guarding };
