// SPDX-License-Identifier: MIT
/* The SYNC consumer and producer. They share a timer: the deadline, or the next SYNC. */
#include "canopen/services.h"

#define OVERFLOW_MAX 240
#define PERIOD_MIN_US 1000

static bool produces(const struct co_sync *sync)
{
	return sync->cob_id & CO_COB_PRODUCE;
}

void co_sync_restart(struct co_node *node)
{
	struct co_sync *sync = &node->sync;
	bool runs = produces(sync) && sync->period_us && co_is_serving(node);

	sync->can_id = co_can_id(sync->cob_id);
	sync->counter = 0;
	sync->last_ns = TIME_NEVER;
	sync->interval_ns = 0;
	node->due_ns[CO_TIMER_SYNC] = runs ? node->now_ns : TIME_NEVER;
	co_set_error(node, CO_ERROR_SYNC_TIMEOUT, false);
}

static void synchronise(struct co_node *node, unsigned int counter)
{
	struct co_sync *sync = &node->sync;

	if (node->state == CO_OPERATIONAL) {
		co_tpdos_sync(node, counter);
		co_rpdos_sync(node);
	}
	if (sync->last_ns < node->now_ns)
		sync->interval_ns = node->now_ns - sync->last_ns;
	sync->last_ns = node->now_ns;
}

/* A device that has no error for a counter that it did not expect puts up with it. */
static bool has_right_length(struct co_node *node, const struct can_frame *frame)
{
	bool right = frame->len == (node->sync.overflow ? 1 : 0);

	if (right == co_error_is_active(node, CO_ERROR_SYNC_LENGTH))
		co_set_error(node, CO_ERROR_SYNC_LENGTH, !right);
	return frame->len <= 1 && !co_error_is_active(node, CO_ERROR_SYNC_LENGTH);
}

void co_sync_receive(struct co_node *node, const struct can_frame *frame)
{
	struct co_sync *sync = &node->sync;

	if (!co_is_serving(node) || produces(sync))
		return;
	if (!has_right_length(node, frame)) {
		node->dropped_frames++;
		return;
	}
	synchronise(node, frame->len && sync->overflow ? frame->data[0] : 0);
	if (sync->period_us) {
		node->due_ns[CO_TIMER_SYNC] = node->now_ns + co_sync_deadline_ns(node);
		co_set_error(node, CO_ERROR_SYNC_TIMEOUT, false);
	}
}

void co_sync_due(struct co_node *node)
{
	struct co_sync *sync = &node->sync;
	int64_t *due_ns = &node->due_ns[CO_TIMER_SYNC];

	if (!produces(sync)) {
		*due_ns = TIME_NEVER;
		co_set_error(node, CO_ERROR_SYNC_TIMEOUT, true);
		return;
	}
	*due_ns = next_tick(*due_ns, sync->period_us * NS_PER_US, node->now_ns);
	sync->counter = sync->overflow ? sync->counter % sync->overflow + 1 : 0;
	co_send(node, sync->can_id, sync->overflow ? 1 : 0, sync->counter);
	synchronise(node, sync->counter);
}

static uint32_t write_setting(struct co_node *node, const struct co_object *object, uint32_t value)
{
	*co_storage(node, object) = value;
	co_sync_restart(node);
	return 0;
}

static uint32_t check_id(const struct co_node *node, const struct co_object *object, uint32_t value)
{
	(void)object;
	if (value & CO_COB_PRODUCE && !co_has(node, CO_SYNC_PRODUCER))
		return CO_ABORT_VALUE;
	/* Bit 31 means nothing here. */
	return co_check_cob_id(node, value & ~CO_COB_INVALID);
}

static uint32_t write_id(struct co_node *node, const struct co_object *object, uint32_t value)
{
	if (produces(&node->sync) && value & CO_COB_PRODUCE &&
	    co_can_id(value) != node->sync.can_id)
		return CO_ABORT_VALUE;
	return write_setting(node, object, value);
}

const struct co_rules co_sync_id_rules = { .check = check_id, .write = write_id };

static uint32_t check_period(const struct co_node *node, const struct co_object *object,
			     uint32_t value)
{
	(void)node;
	(void)object;
	return value && value < PERIOD_MIN_US ? CO_ABORT_TOO_LOW : 0;
}

const struct co_rules co_sync_period_rules = { .check = check_period, .write = write_setting };

static uint32_t check_overflow(const struct co_node *node, const struct co_object *object,
			       uint32_t value)
{
	(void)node;
	(void)object;
	return value == 1 ? CO_ABORT_VALUE : 0;
}

static uint32_t write_overflow(struct co_node *node, const struct co_object *object, uint32_t value)
{
	if (node->sync.period_us && value != node->sync.overflow)
		return CO_ABORT_DEVICE_STATE;
	*co_storage(node, object) = value;
	return 0;
}

const struct co_rules co_sync_overflow_rules = {
	.max = OVERFLOW_MAX,
	.check = check_overflow,
	.write = write_overflow,
};
