// SPDX-License-Identifier: MIT
/* The NMT slave: states, resets, boot-up, self-start and the error behaviour. */
#include "canopen/services.h"

enum nmt_command {
	NMT_START = 0x01,
	NMT_STOP = 0x02,
	NMT_PRE_OPERATIONAL = 0x80,
	NMT_RESET_NODE = 0x81,
	NMT_RESET_COMMUNICATION = 0x82,
};

enum error_behaviour {
	BEHAVIOUR_PRE_OPERATIONAL,
	BEHAVIOUR_NO_CHANGE,
	BEHAVIOUR_STOP,
};

/* The host takes the link down for a new bit rate. If it has not by then, it had no need to. */
#define BITRATE_CHANGE_NS (500 * NS_PER_MS)

static void enter(struct co_node *node, enum co_state state)
{
	bool was_serving = co_is_serving(node);

	if (state == node->state)
		return;
	node->state = state;
	node->started_ns = node->now_ns;
	co_pdos_restart(node);
	if (was_serving == co_is_serving(node))
		return;
	co_sdo_cancel(node);
	co_sync_restart(node);
	co_emcy_resume(node);
}

/* Does nothing until the node has an ID and a link; it is called again when they come. */
void co_nmt_boot(struct co_node *node)
{
	node->due_ns[CO_TIMER_BOOT] = TIME_NEVER;
	if (node->state != CO_INITIALISING || node->id == CO_ID_UNCONFIGURED || !co_can_send(node))
		return;
	co_send(node, CO_HEARTBEAT_BASE + node->id, 1, CO_INITIALISING);
	enter(node, node->startup & CO_SELF_START ? CO_OPERATIONAL : CO_PRE_OPERATIONAL);
	co_heartbeat_restart(node);
}

static void initialise_communication(struct co_node *node)
{
	enter(node, CO_INITIALISING);
	node->id = node->pending_id;
	node->guard_toggle = false;
	co_lss_reset(node);
	co_storage_load(node, CO_COMMUNICATION_FIRST, CO_COMMUNICATION_LAST);
	co_heartbeat_restart(node);
	co_consumers_restart(node);
	co_guarding_restart(node);
	co_emcy_reset(node);
}

static void initialise_node(struct co_node *node)
{
	enter(node, CO_INITIALISING);
	co_storage_load(node, CO_COMMUNICATION_LAST + 1, CO_INDEX_LAST);
	node->profile->reset(node);
	node->bitrate_bps = node->pending_bitrate_bps;
	initialise_communication(node);
}

void co_nmt_power_on(struct co_node *node)
{
	co_storage_power_on(node);
	co_lss_power_on(node);
	initialise_node(node);
	co_nmt_boot(node);
}

void co_nmt_reset_node(struct co_node *node)
{
	uint32_t old_bitrate_bps = node->bitrate_bps;

	device_tell_command(node->setup, "reset the node");
	enter(node, CO_INITIALISING);
	/* Damaged settings stay an error: most masters begin with a reset, which mends nothing. */
	co_set_error(node, CO_ERROR_SAVE_FAILED, false);
	initialise_node(node);
	if (node->setup->manages_link && node->bitrate_bps != old_bitrate_bps)
		node->due_ns[CO_TIMER_BOOT] = node->now_ns + BITRATE_CHANGE_NS;
	else
		co_nmt_boot(node);
}

void co_nmt_reset_communication(struct co_node *node)
{
	initialise_communication(node);
	co_nmt_boot(node);
}

void co_nmt_receive(struct co_node *node, const struct can_frame *frame)
{
	if (frame->len < 2) {
		node->dropped_frames++;
		return;
	}
	if (frame->data[1] && frame->data[1] != node->id)
		return;
	switch (frame->data[0]) {
	case NMT_START:
		enter(node, CO_OPERATIONAL);
		break;
	case NMT_STOP:
		enter(node, CO_STOPPED);
		break;
	case NMT_PRE_OPERATIONAL:
		enter(node, CO_PRE_OPERATIONAL);
		break;
	case NMT_RESET_NODE:
		co_nmt_reset_node(node);
		break;
	case NMT_RESET_COMMUNICATION:
		co_nmt_reset_communication(node);
		break;
	default:
		node->dropped_frames++;
	}
}

void co_nmt_communication_error(struct co_node *node)
{
	if (node->error_behaviour == BEHAVIOUR_STOP && co_is_serving(node)) {
		/* A stopped node sends no EMCY, so the reason goes first. */
		co_emcy_due(node);
		enter(node, CO_STOPPED);
	} else if (node->error_behaviour == BEHAVIOUR_PRE_OPERATIONAL &&
		   node->state == CO_OPERATIONAL) {
		enter(node, CO_PRE_OPERATIONAL);
	}
}

const struct co_rules co_error_behaviour_rules = {
	CO_CHOICES(BEHAVIOUR_PRE_OPERATIONAL, BEHAVIOUR_NO_CHANGE, BEHAVIOUR_STOP),
};

const struct co_rules co_node_id_rules = { .min = 1, .max = CO_ID_MAX };
const struct co_rules co_startup_rules = { CO_CHOICES(0, CO_SELF_START) };
