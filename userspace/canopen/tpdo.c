// SPDX-License-Identifier: MIT
/*
 * Sends TPDOs on SYNC, on a remote frame, by the event timer or on a change.
 * A TPDO that maps a missing measurement is not sent at all.
 */
#include "canopen/services.h"

static inline uint64_t pack(const struct co_node *node, const struct co_pdo *pdo)
{
	const struct co_mapped *end = pdo->mapped + pdo->entry_count;
	uint64_t data = 0;

	for (const struct co_mapped *mapped = pdo->mapped; mapped < end; mapped++)
		data |= (uint64_t)(co_stored(node, mapped->object) & mapped->mask) << mapped->shift;
	return data;
}

static bool is_valid(const struct co_node *node, const struct co_pdo *pdo)
{
	uint32_t lacking = pdo->flags & node->missing;

	return !lacking || (lacking == CO_NEEDS_CERTAINTY && pdo->flags & CO_SHOWS_DOUBT);
}

static bool sample(const struct co_node *node, struct co_pdo *pdo)
{
	pdo->has_data = is_valid(node, pdo);
	pdo->data = pack(node, pdo);
	pdo->latched_ns = node->now_ns;
	return pdo->has_data;
}

static bool transmit(const struct co_node *node, struct co_pdo *pdo)
{
	if (sample(node, pdo))
		co_send(node, pdo->can_id, pdo->length, pdo->data);
	return pdo->has_data;
}

static bool has_changed(const struct co_node *node, const struct co_pdo *pdo)
{
	return !pdo->has_data || pack(node, pdo) != pdo->data;
}

static bool is_timed(const struct co_pdo *pdo)
{
	return pdo->active && pdo->type >= CO_TYPE_EVENT && pdo->event_ms;
}

static bool follows_changes(const struct co_node *node, const struct co_pdo *pdo)
{
	return pdo->active && pdo->type >= CO_TYPE_EVENT && !pdo->event_ms &&
	       co_has(node, CO_TPDO_ON_CHANGE);
}

static void schedule(struct co_node *node, struct co_pdo *pdo, int64_t due_ns)
{
	pdo->due_ns = due_ns > pdo->inhibited_until_ns ? due_ns : pdo->inhibited_until_ns;
	due_ns = TIME_NEVER;
	for (unsigned int i = 0; i < CO_PDOS; i++)
		if (node->tpdos[i].active)
			due_ns = earliest(due_ns, node->tpdos[i].due_ns);
	node->due_ns[CO_TIMER_TPDOS] = due_ns;
}

/*
 * Event timers count from the moment the node became operational. TPDOs with
 * equal periods so leave together, with one sample, whenever each was enabled.
 */
static int64_t first_tick(const struct co_node *node, const struct co_pdo *pdo)
{
	int64_t period_ns = pdo->event_ms * NS_PER_MS;

	return next_tick(node->started_ns - period_ns, period_ns, node->now_ns - 1);
}

void co_tpdo_restart(struct co_node *node, struct co_pdo *pdo)
{
	pdo->syncs_seen = 0;
	pdo->awaits_sync_start = pdo->sync_start;
	if (!pdo->active || !pdo->inhibit_100us)
		pdo->inhibited_until_ns = node->now_ns;
	if (is_timed(pdo))
		schedule(node, pdo, first_tick(node, pdo));
	else
		schedule(node, pdo, follows_changes(node, pdo) ? node->now_ns : TIME_NEVER);
}

void co_tpdos_due(struct co_node *node)
{
	for (struct co_pdo *pdo = node->tpdos; pdo < node->tpdos + CO_PDOS; pdo++) {
		int64_t next_ns = TIME_NEVER;

		if (!pdo->active || pdo->due_ns > node->now_ns)
			continue;
		if (transmit(node, pdo))
			pdo->inhibited_until_ns =
				node->now_ns + pdo->inhibit_100us * CO_NS_PER_INHIBIT;
		/* One that is withheld sleeps until co_measured() has values for it. */
		if (is_timed(pdo) && pdo->has_data)
			next_ns = next_tick(pdo->due_ns, pdo->event_ms * NS_PER_MS, node->now_ns);
		schedule(node, pdo, next_ns);
	}
}

void co_measured(struct co_node *node, uint32_t missing)
{
	node->missing = missing;
	for (struct co_pdo *pdo = node->tpdos; pdo < node->tpdos + CO_PDOS; pdo++) {
		if (!is_valid(node, pdo))
			pdo->has_data = false;
		else if (pdo->due_ns != TIME_NEVER)
			continue;
		else if (is_timed(pdo))
			schedule(node, pdo, first_tick(node, pdo));
		else if (follows_changes(node, pdo) && has_changed(node, pdo))
			schedule(node, pdo, node->now_ns);
	}
}

void co_tpdos_repeat(struct co_node *node)
{
	for (struct co_pdo *pdo = node->tpdos; pdo < node->tpdos + CO_PDOS; pdo++)
		if (pdo->type != CO_TYPE_SYNC_RTR)
			pdo->has_data = false;
}

static bool is_its_turn(struct co_pdo *pdo, unsigned int counter)
{
	if (pdo->awaits_sync_start && counter) {
		pdo->awaits_sync_start = counter != pdo->sync_start;
		return !pdo->awaits_sync_start;
	}
	if (++pdo->syncs_seen < pdo->type)
		return false;
	pdo->syncs_seen = 0;
	return true;
}

void co_tpdos_sync(struct co_node *node, unsigned int counter)
{
	for (struct co_pdo *pdo = node->tpdos; pdo < node->tpdos + CO_PDOS; pdo++) {
		if (!pdo->active)
			continue;
		if (pdo->type == CO_TYPE_SYNC_RTR)
			sample(node, pdo);
		else if (pdo->type ? pdo->type <= CO_TYPE_SYNC_MAX && is_its_turn(pdo, counter) :
				     has_changed(node, pdo))
			transmit(node, pdo);
	}
}

void co_tpdos_request(struct co_node *node, canid_t can_id)
{
	for (struct co_pdo *pdo = node->tpdos; pdo < node->tpdos + CO_PDOS; pdo++) {
		if (!pdo->active || pdo->can_id != can_id || pdo->cob_id & CO_COB_NO_RTR)
			continue;
		if (pdo->type != CO_TYPE_SYNC_RTR)
			transmit(node, pdo);
		else if (pdo->has_data && co_pdo_is_fresh(node, pdo))
			co_send(node, pdo->can_id, pdo->length, pdo->data);
	}
}

static int64_t period_ns(const struct co_node *node, const struct co_pdo *pdo)
{
	int64_t inhibit_ns = pdo->inhibit_100us * CO_NS_PER_INHIBIT;
	int64_t event_ns = pdo->event_ms * NS_PER_MS;

	if (pdo->type >= CO_TYPE_EVENT)
		return event_ns > inhibit_ns ? event_ns : inhibit_ns;
	if (pdo->type == CO_TYPE_RTR)
		return 0;
	if (pdo->type == 0 || pdo->type == CO_TYPE_SYNC_RTR)
		return node->sync.interval_ns;
	return node->sync.interval_ns * pdo->type;
}

int64_t co_tpdo_shortest_period_ns(const struct co_node *node)
{
	int64_t shortest_ns = TIME_NEVER;

	for (const struct co_pdo *pdo = node->tpdos; pdo < node->tpdos + CO_PDOS; pdo++) {
		bool is_silent =
			pdo->type >= CO_TYPE_EVENT && !is_timed(pdo) && !follows_changes(node, pdo);

		if (pdo->active && pdo->flags & CO_ANTIALIASED && !is_silent)
			shortest_ns = earliest(shortest_ns, period_ns(node, pdo));
	}
	return shortest_ns == TIME_NEVER ? 0 : shortest_ns;
}
