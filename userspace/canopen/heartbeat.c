// SPDX-License-Identifier: MIT
/* The heartbeat producer (1017h) and consumers (1016h). */
#include "canopen/services.h"

void co_heartbeat_restart(struct co_node *node)
{
	bool runs = node->heartbeat_ms && node->state != CO_INITIALISING;

	node->due_ns[CO_TIMER_HEARTBEAT] =
		runs ? node->now_ns + node->heartbeat_ms * NS_PER_MS : TIME_NEVER;
}

void co_heartbeat_due(struct co_node *node)
{
	int64_t *due_ns = &node->due_ns[CO_TIMER_HEARTBEAT];

	co_send(node, CO_HEARTBEAT_BASE + node->id, 1, node->state);
	*due_ns = next_tick(*due_ns, node->heartbeat_ms * NS_PER_MS, node->now_ns);
}

static uint32_t write_heartbeat(struct co_node *node, const struct co_object *object,
				uint32_t value)
{
	*co_storage(node, object) = value;
	node->due_ns[CO_TIMER_HEARTBEAT] = value ? node->now_ns : TIME_NEVER;
	if (value)
		co_guarding_restart(node);
	return 0;
}

const struct co_rules co_heartbeat_rules = { .write = write_heartbeat };

static uint32_t timeout_ms(uint32_t setting)
{
	return setting & 0xffff;
}

/* 0 if the entry is not in use. */
static uint32_t watched_id(uint32_t setting)
{
	return timeout_ms(setting) && setting >> 16 <= CO_ID_MAX ? setting >> 16 : 0;
}

static void update_consumers(struct co_node *node)
{
	int64_t due_ns = TIME_NEVER;
	bool lost = false;

	for (unsigned int i = 0; i < CO_CONSUMERS; i++) {
		due_ns = earliest(due_ns, node->consumers[i].due_ns);
		lost |= node->consumers[i].lost;
	}
	node->due_ns[CO_TIMER_CONSUMERS] = due_ns;
	co_set_error(node, CO_ERROR_HEARTBEAT, lost);
}

/* Watching begins with the first heartbeat. */
static void await_first(struct co_consumer *consumer)
{
	consumer->due_ns = TIME_NEVER;
	consumer->lost = false;
}

void co_consumers_restart(struct co_node *node)
{
	for (unsigned int i = 0; i < CO_CONSUMERS; i++)
		await_first(&node->consumers[i]);
	update_consumers(node);
}

void co_consumers_receive(struct co_node *node, const struct can_frame *frame)
{
	for (unsigned int i = 0; i < CO_CONSUMERS; i++) {
		struct co_consumer *consumer = &node->consumers[i];

		if (CO_HEARTBEAT_BASE + watched_id(consumer->setting) != frame->can_id)
			continue;
		if (!frame->len) {
			node->dropped_frames++;
		} else if (frame->data[0] != CO_INITIALISING) {
			consumer->due_ns = node->now_ns + timeout_ms(consumer->setting) * NS_PER_MS;
			consumer->lost = false;
			update_consumers(node);
		}
	}
}

void co_consumers_due(struct co_node *node)
{
	for (unsigned int i = 0; i < CO_CONSUMERS; i++) {
		struct co_consumer *consumer = &node->consumers[i];

		if (consumer->due_ns > node->now_ns)
			continue;
		consumer->due_ns = TIME_NEVER;
		consumer->lost = true;
		/* The loss of a second producer is an event of its own. */
		co_emcy_raise(node, CO_ERROR_HEARTBEAT);
	}
	update_consumers(node);
}

static uint32_t check_consumer(const struct co_node *node, const struct co_object *object,
			       uint32_t value)
{
	if (value >> 24)
		return CO_ABORT_VALUE;
	for (unsigned int i = 0; watched_id(value) && i < CO_CONSUMERS; i++)
		if (i + 1 != object->sub &&
		    watched_id(node->consumers[i].setting) == watched_id(value))
			return CO_ABORT_INCOMPATIBLE;
	return 0;
}

static uint32_t write_consumer(struct co_node *node, const struct co_object *object, uint32_t value)
{
	*co_storage(node, object) = value;
	await_first(&node->consumers[object->sub - 1]);
	update_consumers(node);
	return 0;
}

const struct co_rules co_consumer_rules = { .check = check_consumer, .write = write_consumer };
