/* SPDX-License-Identifier: MIT */
/*
 * A CANopen node (CiA 301 and 305). It is the first member of a personality's
 * struct, so that the table can reach the members of both by offset.
 * Members of type uint32_t that carry an index are objects.
 */
#ifndef CANOPEN_NODE_H
#define CANOPEN_NODE_H

#include "base/injected_faults.h"
#include "canopen/profile.h"

#define CO_PDOS 4
#define CO_PDO_ENTRIES 8
#define CO_CONSUMERS 4
#define CO_HISTORY_MAX 8
#define CO_EMCY_QUEUE 8
#define CO_ID_MAX 127
#define CO_ID_UNCONFIGURED 0xff

/* The bits of a COB-ID above the CAN identifier. */
#define CO_COB_INVALID 0x80000000U
#define CO_COB_NO_RTR 0x40000000U
#define CO_COB_PRODUCE 0x40000000U
#define CO_COB_EXTENDED 0x20000000U

/* As a heartbeat shows them. */
enum co_state {
	CO_INITIALISING = 0x00,
	CO_STOPPED = 0x04,
	CO_OPERATIONAL = 0x05,
	CO_PRE_OPERATIONAL = 0x7f,
};

/* Timers that are due together run in this order. */
enum co_timer {
	CO_TIMER_BOOT,
	CO_TIMER_LSS,
	CO_TIMER_SDO,
	CO_TIMER_LIFE,
	CO_TIMER_CONSUMERS,
	CO_TIMER_RPDOS,
	CO_TIMER_OVERRUN,
	CO_TIMER_COLLISION,
	CO_TIMER_SYNC,
	CO_TIMER_EMCY,
	CO_TIMER_TPDOS,
	CO_TIMER_HEARTBEAT,
	CO_TIMER_COUNT
};

struct co_pdo {
	uint32_t cob_id; /* 1400h or 1800h, from sub-index 1 on */
	uint32_t type;
	uint32_t inhibit_100us;
	uint32_t compatibility;
	uint32_t event_ms;
	uint32_t sync_start;
	uint32_t entry_count; /* 1600h or 1A00h */
	uint32_t entries[CO_PDO_ENTRIES];

	/* The mapping, resolved. */
	bool active;
	canid_t can_id;
	unsigned int length;
	uint32_t flags; /* of all its objects together */
	struct co_mapped {
		const struct co_object *object;
		uint32_t mask;
		unsigned int shift;
	} mapped[CO_PDO_ENTRIES];

	uint64_t data; /* last sent, sampled or received */
	bool has_data;
	int64_t latched_ns; /* when @data was put by, for a SYNC or a remote frame */
	bool awaits_sync_start;
	bool timed_out, too_short;
	unsigned int syncs_seen;
	int64_t due_ns;
	int64_t inhibited_until_ns;
};

struct co_sdo {
	int phase; /* enum co_sdo_phase */
	const struct co_object *object;
	uint8_t number[4]; /* the data, unless the object is a text */
	unsigned int size, done;
	bool toggle;
	bool uses_crc;
	unsigned int block_size, segments_sent;
};

struct co_emcy {
	uint32_t cob_id; /* 1014h */
	uint32_t inhibit_100us; /* 1015h */
	uint32_t history_count; /* 1003h */
	uint32_t history[CO_HISTORY_MAX];
	uint32_t active; /* BIT(enum co_error) */
	uint32_t sensor_faults;
	struct injected_emcy injected;
	uint8_t queue[CO_EMCY_QUEUE][8];
	unsigned int queued;
	bool missed; /* a change could not be sent */
	int64_t unconfirmed_until_ns; /* a frame lost before then may have been an EMCY */
	int64_t inhibited_until_ns;
};

struct co_sync {
	uint32_t cob_id; /* 1005h */
	uint32_t period_us; /* 1006h */
	uint32_t overflow; /* 1019h */
	canid_t can_id;
	unsigned int counter;
	int64_t last_ns, interval_ns;
};

struct co_consumer {
	uint32_t setting; /* 1016h */
	bool lost;
	int64_t due_ns;
};

struct co_lss {
	bool configuring;
	unsigned int selected, identified, scan_position; /* progress of the three searches */
	uint32_t pending_bitrate_bps;
	bool switching; /* silent, around a change of bit rate */
	int64_t switch_delay_ns; /* 0 once the change is made */
};

struct co_node {
	const struct canopen_profile *profile;
	const struct device_setup *setup;
	int64_t now_ns;
	int64_t due_ns[CO_TIMER_COUNT];

	/* For the personality to set. */
	uint32_t pending_id; /* taken at the next reset of communication */
	uint32_t pending_bitrate_bps; /* taken at the next reset of the node */
	uint32_t recover_bus_off;
	uint32_t terminator_on;

	uint32_t error_register; /* 1001h */
	uint32_t status; /* 1002h, and bytes 3 to 6 of an EMCY */
	uint32_t guard_time_ms; /* 100Ch */
	uint32_t life_factor; /* 100Dh */
	uint32_t heartbeat_ms; /* 1017h */
	uint32_t identity[4]; /* 1018h */
	uint32_t error_behaviour; /* 1029h:01 */
	uint32_t startup; /* 1F80h */

	enum co_state state;
	enum link_state link;
	uint32_t missing; /* see co_measured() */
	uint32_t id, factory_id;
	uint32_t bitrate_bps;
	bool reset_requested; /* by an object: done once its SDO is answered */
	bool guard_toggle;
	int64_t started_ns; /* when the node last became operational */
	uint64_t dropped_frames;

	struct co_sdo sdo;
	struct co_emcy emcy;
	struct co_sync sync;
	struct co_lss lss;
	struct co_consumer consumers[CO_CONSUMERS];
	struct co_pdo tpdos[CO_PDOS];
	struct co_pdo rpdos[CO_PDOS];
	struct settings saved;
};

/* Power-on. The node starts with all measurements missing. */
void co_start(struct co_node *node, const struct canopen_profile *profile,
	      const uint32_t identity[4], const struct device_setup *setup, int64_t now_ns);

/* For struct personality, as they are. */
void co_receive(void *device, const struct can_frame *frame, int64_t now_ns);
void co_link_changed(void *device, enum link_state state, int64_t now_ns);
void co_frames_lost(void *device, bool received, int64_t now_ns);
void co_inject(void *device, const struct injected_faults *faults, int64_t now_ns);
int64_t co_poll(void *device, int64_t now_ns);
void co_outputs(const void *device, struct device_outputs *outputs);

/* The members of struct personality that are alike in every CANopen device. */
#define CO_PERSONALITY(profile)                                                              \
	.address_min = 1, .address_max = CO_ID_MAX, .receive = co_receive,                   \
	.link_changed = co_link_changed, .frames_lost = co_frames_lost, .inject = co_inject, \
	.canopen = (profile)

#define CO_SERIAL_OPTION(fallback_)                                                     \
	{                                                                               \
		"serial", "the serial number, 1018h:04", 0, UINT32_MAX, fallback_, true \
	}

static inline bool co_error_is_active(const struct co_node *node, enum co_error error)
{
	return node->emcy.active & BIT(error);
}

/* The personality calls the rest, having set node->now_ns. */

/* Measurements have changed. Those whose flags are in @missing are withheld and refused. */
void co_measured(struct co_node *node, uint32_t missing);

/* @faults go into node->status as they are; CO_ERROR_SENSOR is active while there are any. */
void co_set_sensor_faults(struct co_node *node, uint32_t faults);
void co_set_error(struct co_node *node, enum co_error error, bool active);

/* How often CO_ANTIALIASED objects go out; 0 if that is not known. */
int64_t co_tpdo_shortest_period_ns(const struct co_node *node);

#endif
