// SPDX-License-Identifier: MIT
/* Receives RPDOs, at once or for the next SYNC, and watches their deadlines. */
#include "canopen/services.h"

static void update(struct co_node *node)
{
	bool timed_out = false, too_short = false;
	int64_t due_ns = TIME_NEVER;

	for (struct co_pdo *pdo = node->rpdos; pdo < node->rpdos + CO_PDOS; pdo++) {
		if (!pdo->active)
			continue;
		due_ns = earliest(due_ns, pdo->due_ns);
		timed_out |= pdo->timed_out;
		too_short |= pdo->too_short;
	}
	node->due_ns[CO_TIMER_RPDOS] = due_ns;
	co_set_error(node, CO_ERROR_RPDO_TIMEOUT, timed_out);
	co_set_error(node, CO_ERROR_RPDO_LENGTH, too_short);
}

/* The deadline runs from the first frame on. */
void co_rpdo_restart(struct co_node *node, struct co_pdo *pdo)
{
	pdo->due_ns = TIME_NEVER;
	pdo->timed_out = false;
	pdo->too_short = false;
	update(node);
}

static void apply(struct co_node *node, struct co_pdo *pdo)
{
	uint8_t bytes[8];

	pdo->has_data = false;
	put_le(bytes, sizeof(bytes), pdo->data);
	/* An RPDO has no way to refuse: a dummy, or a value that is not allowed, is left out. */
	for (unsigned int i = 0; i < pdo->entry_count; i++)
		co_write(node, pdo->mapped[i].object, bytes + pdo->mapped[i].shift / 8);
	co_notify_written(node);
}

static void take(struct co_node *node, struct co_pdo *pdo, const struct can_frame *frame)
{
	pdo->too_short = frame->len < pdo->length;
	if (pdo->too_short) {
		node->dropped_frames++;
		return;
	}
	pdo->data = get_le(frame->data, pdo->length);
	pdo->has_data = true;
	pdo->latched_ns = node->now_ns;
	pdo->timed_out = false;
	pdo->due_ns = pdo->event_ms ? node->now_ns + pdo->event_ms * NS_PER_MS : TIME_NEVER;
	if (pdo->type > CO_TYPE_SYNC_MAX)
		apply(node, pdo);
}

void co_rpdos_receive(struct co_node *node, const struct can_frame *frame)
{
	for (struct co_pdo *pdo = node->rpdos; pdo < node->rpdos + CO_PDOS; pdo++) {
		if (pdo->active && pdo->can_id == frame->can_id) {
			take(node, pdo, frame);
			update(node);
		}
	}
}

void co_rpdos_sync(struct co_node *node)
{
	for (struct co_pdo *pdo = node->rpdos; pdo < node->rpdos + CO_PDOS; pdo++)
		if (pdo->has_data && co_pdo_is_fresh(node, pdo))
			apply(node, pdo);
}

static void expire(struct co_node *node, struct co_pdo *pdo)
{
	pdo->due_ns = TIME_NEVER;
	pdo->timed_out = true;
	pdo->has_data = false;
	for (unsigned int i = 0; node->profile->input_expired && i < pdo->entry_count; i++)
		node->profile->input_expired(node, pdo->mapped[i].object);
}

void co_rpdos_due(struct co_node *node)
{
	for (struct co_pdo *pdo = node->rpdos; pdo < node->rpdos + CO_PDOS; pdo++)
		if (pdo->active && pdo->due_ns <= node->now_ns)
			expire(node, pdo);
	update(node);
}
