// SPDX-License-Identifier: MIT
/* Hands frames, time and the link's state to the services. */
#include <endian.h>
#include <string.h>

#include "canopen/services.h"

/* An overrun is an event, so it counts as over when none has followed for this long. */
#define OVERRUN_HOLD_NS NS_PER_S

void co_send(const struct co_node *node, canid_t can_id, unsigned int length, uint64_t data)
{
	struct can_frame frame = { .can_id = can_id, .len = (uint8_t)length };

	if (!co_can_send(node))
		return;
	data = htole64(data);
	memcpy(frame.data, &data, sizeof(frame.data));
	frame_send(&node->setup->bus, &frame);
}

void co_start(struct co_node *node, const struct canopen_profile *profile,
	      const uint32_t identity[4], const struct device_setup *setup, int64_t now_ns)
{
	bool has_address = setup->address != ADDRESS_DEFAULT;

	node->profile = profile;
	node->setup = setup;
	memcpy(node->identity, identity, sizeof(node->identity));
	node->now_ns = now_ns;
	node->missing = CO_NEEDS_SAMPLE | CO_NEEDS_ATTITUDE;
	node->link = link_at_start(setup);
	node->factory_id = has_address ? (uint32_t)setup->address : profile->factory_id;
	node->pending_id = node->factory_id;
	node->pending_bitrate_bps = profile->factory_bitrate_bps;
	node->recover_bus_off = true;
	for (unsigned int i = 0; i < CO_TIMER_COUNT; i++)
		node->due_ns[i] = TIME_NEVER;
	co_nmt_power_on(node);
}

static void receive_remote(struct co_node *node, canid_t can_id)
{
	if (can_id == CO_HEARTBEAT_BASE + node->id)
		co_guarding_receive(node);
	else
		co_tpdos_request(node, can_id);
}

static void receive_broadcast(struct co_node *node, const struct can_frame *frame)
{
	co_collision_watch(node, frame);
	if (frame->can_id > CO_HEARTBEAT_BASE && frame->can_id <= CO_HEARTBEAT_BASE + CO_ID_MAX)
		co_consumers_receive(node, frame);
	else
		co_rpdos_receive(node, frame);
}

void co_receive(void *device, const struct can_frame *frame, int64_t now_ns)
{
	struct co_node *node = device;
	canid_t can_id = frame->can_id;

	node->now_ns = now_ns;
	if (can_id == CO_LSS_REQUEST_ID)
		co_lss_receive(node, frame);
	else if (node->state == CO_INITIALISING)
		return;
	else if (can_id == CO_SDO_REQUEST_BASE + node->id)
		co_sdo_receive(node, frame);
	else if (can_id == node->sync.can_id)
		co_sync_receive(node, frame);
	else if (can_id == CO_NMT_ID)
		co_nmt_receive(node, frame);
	else if (can_id & CAN_RTR_FLAG)
		receive_remote(node, can_id & ~CAN_RTR_FLAG);
	else
		receive_broadcast(node, frame);
}

void co_link_changed(void *device, enum link_state state, int64_t now_ns)
{
	struct co_node *node = device;
	bool was_up = link_carries_frames(node->link);

	node->now_ns = now_ns;
	node->link = state;
	if (state == LINK_BUS_OFF)
		co_set_error(node, CO_ERROR_BUS_OFF, true);
	if (state != LINK_WARNING)
		co_set_error(node, CO_ERROR_WARNING_LIMIT, false);
	if (!link_carries_frames(state))
		return;
	if (!was_up) {
		co_nmt_boot(node);
		co_tpdos_repeat(node);
		/* Still active here, so that the bus hears of it. */
		co_emcy_resume(node);
		co_set_error(node, CO_ERROR_BUS_OFF, false);
	}
	co_set_error(node, CO_ERROR_WARNING_LIMIT, state == LINK_WARNING);
}

void co_frames_lost(void *device, bool received, int64_t now_ns)
{
	struct co_node *node = device;
	enum co_error error = received ? CO_ERROR_RX_OVERRUN : CO_ERROR_TX_OVERRUN;

	node->now_ns = now_ns;
	if (!received)
		co_tpdos_repeat(node);
	if (!received && now_ns < node->emcy.unconfirmed_until_ns)
		node->emcy.missed = true;
	co_set_error(node, error, true);
	if (co_error_is_active(node, error) || node->emcy.missed)
		node->due_ns[CO_TIMER_OVERRUN] = now_ns + OVERRUN_HOLD_NS;
}

static void overrun_due(struct co_node *node)
{
	node->due_ns[CO_TIMER_OVERRUN] = TIME_NEVER;
	co_emcy_resume(node);
	co_set_error(node, CO_ERROR_RX_OVERRUN, false);
	co_set_error(node, CO_ERROR_TX_OVERRUN, false);
}

/* Each sets its timer anew, to a later time or to TIME_NEVER. */
static void (*const timer_handlers[CO_TIMER_COUNT])(struct co_node *node) = {
	[CO_TIMER_BOOT] = co_nmt_boot,
	[CO_TIMER_LSS] = co_lss_due,
	[CO_TIMER_SDO] = co_sdo_due,
	[CO_TIMER_LIFE] = co_guarding_due,
	[CO_TIMER_CONSUMERS] = co_consumers_due,
	[CO_TIMER_RPDOS] = co_rpdos_due,
	[CO_TIMER_OVERRUN] = overrun_due,
	[CO_TIMER_COLLISION] = co_collision_due,
	[CO_TIMER_SYNC] = co_sync_due,
	[CO_TIMER_EMCY] = co_emcy_due,
	[CO_TIMER_TPDOS] = co_tpdos_due,
	[CO_TIMER_HEARTBEAT] = co_heartbeat_due,
};

static int64_t next_deadline(const struct co_node *node)
{
	int64_t deadline_ns = TIME_NEVER;

#pragma GCC unroll 16
	for (unsigned int i = 0; i < CO_TIMER_COUNT; i++)
		deadline_ns = earliest(deadline_ns, node->due_ns[i]);
	return deadline_ns;
}

int64_t co_poll(void *device, int64_t now_ns)
{
	struct co_node *node = device;
	int64_t deadline_ns;

	node->now_ns = now_ns;
	while ((deadline_ns = next_deadline(node)) <= now_ns)
		for (unsigned int i = 0; i < CO_TIMER_COUNT; i++)
			if (node->due_ns[i] <= now_ns)
				timer_handlers[i](node);
	return deadline_ns;
}

void co_outputs(const void *device, struct device_outputs *outputs)
{
	const struct co_node *node = device;

	*outputs = (struct device_outputs){
		.bitrate_bps = node->bitrate_bps,
		.recover_bus_off = node->recover_bus_off,
		.has_terminator = co_has(node, CO_TERMINATOR),
		.terminator_on = node->terminator_on,
		.run_led = co_run_led(node),
		.error_led = co_error_led(node),
		.current_ma = { NAN, NAN },
		.dropped_frames = node->dropped_frames,
	};
}
