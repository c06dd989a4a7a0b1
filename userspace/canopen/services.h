/* SPDX-License-Identifier: MIT */
/* What the services of the stack use of each other. Personalities need none of it. */
#ifndef CANOPEN_SERVICES_H
#define CANOPEN_SERVICES_H

#include "base/device.h"
#include "canopen/node.h"
#include "canopen/objects.h"

#define CO_NMT_ID 0x000
#define CO_SDO_REPLY_BASE 0x580
#define CO_SDO_REQUEST_BASE 0x600
#define CO_HEARTBEAT_BASE 0x700
#define CO_LSS_REPLY_ID 0x7e4
#define CO_LSS_REQUEST_ID 0x7e5

#define CO_NS_PER_INHIBIT (100 * NS_PER_US)

static inline bool co_has(const struct co_node *node, enum co_feature feature)
{
	return node->profile->features & feature;
}

static inline bool co_can_send(const struct co_node *node)
{
	return link_carries_frames(node->link) && !node->lss.switching;
}

/* SDO, SYNC and EMCY work in these two states. */
static inline bool co_is_serving(const struct co_node *node)
{
	return node->state == CO_OPERATIONAL || node->state == CO_PRE_OPERATIONAL;
}

static inline void co_notify_written(struct co_node *node)
{
	if (node->profile->written)
		node->profile->written(node);
}

/* node.c. @data holds the bytes in little-endian order. */
void co_send(const struct co_node *node, canid_t can_id, unsigned int length, uint64_t data);

/* cob_id.c */
canid_t co_can_id(uint32_t cob_id);
uint32_t co_check_cob_id(const struct co_node *node, uint32_t cob_id);
bool co_moves_valid_id(uint32_t old_cob_id, uint32_t new_cob_id);

/* nmt.c */
void co_nmt_receive(struct co_node *node, const struct can_frame *frame);
void co_nmt_power_on(struct co_node *node);
void co_nmt_reset_node(struct co_node *node);
void co_nmt_reset_communication(struct co_node *node);
void co_nmt_boot(struct co_node *node);
void co_nmt_communication_error(struct co_node *node);

/* heartbeat.c */
void co_heartbeat_restart(struct co_node *node);
void co_heartbeat_due(struct co_node *node);
void co_consumers_restart(struct co_node *node);
void co_consumers_receive(struct co_node *node, const struct can_frame *frame);
void co_consumers_due(struct co_node *node);

/* guarding.c */
void co_guarding_receive(struct co_node *node);
void co_guarding_restart(struct co_node *node);
void co_guarding_due(struct co_node *node);

/* collision.c */
void co_collision_watch(struct co_node *node, const struct can_frame *frame);
void co_collision_due(struct co_node *node);

/* sdo.c */
void co_sdo_receive(struct co_node *node, const struct can_frame *frame);
void co_sdo_cancel(struct co_node *node);
void co_sdo_due(struct co_node *node);

/* sync.c */
/* How long after a SYNC the next is overdue; 0 if the period is not stated. */
static inline int64_t co_sync_deadline_ns(const struct co_node *node)
{
	return node->sync.period_us * NS_PER_US * 3 / 2;
}

void co_sync_restart(struct co_node *node);
void co_sync_receive(struct co_node *node, const struct can_frame *frame);
void co_sync_due(struct co_node *node);

/* pdo.c */
bool co_pdo_is_editable(const struct co_node *node, const struct co_object *object);
/* Whether the data that @pdo has latched may still be used. */
bool co_pdo_is_fresh(const struct co_node *node, const struct co_pdo *pdo);
/* Takes up the PDOs' objects and the NMT state anew. */
void co_pdos_restart(struct co_node *node);

/* tpdo.c. A SYNC without a counter has @counter 0. */
void co_tpdo_restart(struct co_node *node, struct co_pdo *pdo);
void co_tpdos_sync(struct co_node *node, unsigned int counter);
void co_tpdos_request(struct co_node *node, canid_t can_id);
/* Frames may have gone nowhere, so the TPDOs that are sent only on a change go again. */
void co_tpdos_repeat(struct co_node *node);
void co_tpdos_due(struct co_node *node);

/* rpdo.c */
void co_rpdo_restart(struct co_node *node, struct co_pdo *pdo);
void co_rpdos_receive(struct co_node *node, const struct can_frame *frame);
void co_rpdos_sync(struct co_node *node);
void co_rpdos_due(struct co_node *node);

/* emcy.c */
/* Reports @error even if it is active already. */
void co_emcy_raise(struct co_node *node, enum co_error error);
void co_emcy_reset(struct co_node *node);
/* Call when the node may have become able to send: it tells what the bus has missed. */
void co_emcy_resume(struct co_node *node);
void co_emcy_due(struct co_node *node);

/* storage.c */
#define CO_COMMUNICATION_FIRST 0x1000
#define CO_COMMUNICATION_LAST 0x1fff
#define CO_INDEX_LAST 0xffff
/* Takes up the settings that the host has found. */
void co_storage_power_on(struct co_node *node);
/* Gives the objects in a range of indices their power-on values. */
void co_storage_load(struct co_node *node, unsigned int first, unsigned int last);
/* Tags @settings and makes them the saved ones. False if they could not be kept. */
bool co_storage_commit(struct co_node *node, struct settings *settings);

/* lss.c */
void co_lss_power_on(struct co_node *node);
void co_lss_receive(struct co_node *node, const struct can_frame *frame);
void co_lss_reset(struct co_node *node);
void co_lss_due(struct co_node *node);

/* led.c */
enum led_pattern co_run_led(const struct co_node *node);
enum led_pattern co_error_led(const struct co_node *node);

#endif
