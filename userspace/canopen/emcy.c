// SPDX-License-Identifier: MIT
/*
 * Errors and how the bus learns of them: the error and status registers, the
 * history (1003h) and EMCY frames. The profile says what each error looks like.
 *
 * Nothing is queued while the node cannot send. Afterwards it reports what is
 * wrong then, so that no old news goes out.
 */
#include <string.h>

#include "canopen/services.h"

#define CODE_NO_ERROR 0x0000
#define COB_RESERVED BIT(30)
/* The host tells of a frame that it could not send within this time. */
#define LOSS_NOTICE_NS (100 * NS_PER_MS)

static void update_registers(struct co_node *node)
{
	node->error_register = node->emcy.injected.error_register;
	node->status = node->emcy.sensor_faults | node->emcy.injected.status;
	for (unsigned int error = 0; error < CO_ERROR_COUNT; error++) {
		if (!co_error_is_active(node, error))
			continue;
		node->error_register |= node->profile->errors[error].register_bits;
		node->status |= node->profile->errors[error].status_bits;
	}
}

static bool can_report(const struct co_node *node)
{
	return co_is_serving(node) && co_can_send(node);
}

static void announce(struct co_node *node, uint16_t code)
{
	struct co_emcy *emcy = &node->emcy;
	uint32_t status = node->status;
	uint8_t *data;

	if (!can_report(node)) {
		emcy->missed = true;
		return;
	}
	/* The newest replaces the last of a full queue: the final word must be the truth. */
	if (emcy->queued < CO_EMCY_QUEUE)
		emcy->queued++;
	if (co_has(node, CO_EMCY_STATUS_SWAPPED))
		status = (status & 0xff) << 8 | (status >> 8 & 0xff);
	data = emcy->queue[emcy->queued - 1];
	put_le(data, 2, code);
	data[2] = (uint8_t)node->error_register;
	put_le(data + 3, 5, status);
	node->due_ns[CO_TIMER_EMCY] = node->now_ns;
}

void co_emcy_due(struct co_node *node)
{
	struct co_emcy *emcy = &node->emcy;

	if (emcy->queued && !can_report(node)) {
		emcy->queued = 0;
		emcy->missed = true;
	}
	while (emcy->queued && node->now_ns >= emcy->inhibited_until_ns) {
		if (!(emcy->cob_id & CO_COB_INVALID))
			co_send(node, co_can_id(emcy->cob_id), 8, get_le(emcy->queue[0], 8));
		memmove(emcy->queue[0], emcy->queue[1], --emcy->queued * sizeof(emcy->queue[0]));
		emcy->unconfirmed_until_ns = node->now_ns + LOSS_NOTICE_NS;
		emcy->inhibited_until_ns = node->now_ns + emcy->inhibit_100us * CO_NS_PER_INHIBIT;
	}
	node->due_ns[CO_TIMER_EMCY] = emcy->queued ? emcy->inhibited_until_ns : TIME_NEVER;
}

void co_emcy_resume(struct co_node *node)
{
	bool announced = false;

	if (!node->emcy.missed || !can_report(node))
		return;
	node->emcy.missed = false;
	for (unsigned int error = 0; error < CO_ERROR_COUNT; error++) {
		uint16_t code = node->profile->errors[error].emcy_code;

		if (code && co_error_is_active(node, error)) {
			announce(node, code);
			announced = true;
		}
	}
	if (node->emcy.injected.code)
		announce(node, node->emcy.injected.code);
	else if (!announced)
		announce(node, CODE_NO_ERROR);
}

static void add_to_history(struct co_node *node, uint16_t code)
{
	struct co_emcy *emcy = &node->emcy;

	if (co_find(node->profile, 0x1003, emcy->history_count + 1))
		emcy->history_count++;
	if (!emcy->history_count)
		return;
	memmove(emcy->history + 1, emcy->history, (emcy->history_count - 1) * sizeof(uint32_t));
	emcy->history[0] = node->status << 16 | code;
}

static void clear_history(struct co_node *node)
{
	node->emcy.history_count = 0;
	memset(node->emcy.history, 0, sizeof(node->emcy.history));
}

void co_emcy_raise(struct co_node *node, enum co_error error)
{
	const struct co_error_report *report = &node->profile->errors[error];

	if (!report->emcy_code && !report->register_bits)
		return;
	node->emcy.active |= BIT(error);
	update_registers(node);
	if (report->emcy_code) {
		add_to_history(node, report->emcy_code);
		announce(node, report->emcy_code);
	}
	if (report->changes_state)
		co_nmt_communication_error(node);
}

void co_set_error(struct co_node *node, enum co_error error, bool active)
{
	if (active == co_error_is_active(node, error))
		return;
	if (active) {
		co_emcy_raise(node, error);
		return;
	}
	node->emcy.active &= ~BIT(error);
	update_registers(node);
	if (node->profile->errors[error].emcy_code)
		announce(node, CODE_NO_ERROR);
}

void co_set_sensor_faults(struct co_node *node, uint32_t faults)
{
	uint32_t old_faults = node->emcy.sensor_faults;

	if (faults == old_faults)
		return;
	node->emcy.sensor_faults = faults;
	if (faults & ~old_faults) {
		co_emcy_raise(node, CO_ERROR_SENSOR);
	} else if (faults) {
		update_registers(node);
		announce(node, node->profile->errors[CO_ERROR_SENSOR].emcy_code);
	} else {
		co_set_error(node, CO_ERROR_SENSOR, false);
	}
}

static void raise_injected(struct co_node *node)
{
	add_to_history(node, node->emcy.injected.code);
	announce(node, node->emcy.injected.code);
}

void co_inject(void *device, const struct injected_faults *faults, int64_t now_ns)
{
	const struct injected_emcy *emcy = &faults->emcy;
	struct co_node *node = device;
	struct injected_emcy before = node->emcy.injected;

	if (emcy->code == before.code && emcy->error_register == before.error_register &&
	    emcy->status == before.status)
		return;
	node->now_ns = now_ns;
	node->emcy.injected = *emcy;
	update_registers(node);
	if (emcy->code)
		raise_injected(node);
	else
		announce(node, CODE_NO_ERROR);
}

/* Errors whose cause is still there are reported again after the boot-up. */
void co_emcy_reset(struct co_node *node)
{
	struct co_emcy *emcy = &node->emcy;

	emcy->active &= ~(BIT(CO_ERROR_SETTINGS_DAMAGED) - 1) | BIT(CO_ERROR_WARNING_LIMIT);
	emcy->queued = 0;
	emcy->missed = false;
	emcy->inhibited_until_ns = node->now_ns;
	node->due_ns[CO_TIMER_EMCY] = TIME_NEVER;
	node->due_ns[CO_TIMER_OVERRUN] = TIME_NEVER;
	node->due_ns[CO_TIMER_COLLISION] = TIME_NEVER;
	update_registers(node);
	clear_history(node);
	for (unsigned int error = 0; error < CO_ERROR_COUNT; error++)
		if (co_error_is_active(node, error))
			co_emcy_raise(node, error);
	if (emcy->injected.code)
		raise_injected(node);
}

static uint32_t write_history(struct co_node *node, const struct co_object *object, uint32_t value)
{
	(void)object;
	(void)value;
	clear_history(node);
	return 0;
}

const struct co_rules co_history_rules = { CO_CHOICES(0), .write = write_history };

static uint32_t check_id(const struct co_node *node, const struct co_object *object, uint32_t value)
{
	(void)object;
	return value & COB_RESERVED ? CO_ABORT_VALUE : co_check_cob_id(node, value);
}

static uint32_t write_id(struct co_node *node, const struct co_object *object, uint32_t value)
{
	if (!co_has(node, CO_FREE_EMCY_ID) && co_moves_valid_id(node->emcy.cob_id, value))
		return CO_ABORT_VALUE;
	*co_storage(node, object) = value;
	return 0;
}

const struct co_rules co_emcy_id_rules = { .check = check_id, .write = write_id };
