/* SPDX-License-Identifier: MIT */
/* All that makes one CANopen device differ from another. The stack knows no device by name. */
#ifndef CANOPEN_PROFILE_H
#define CANOPEN_PROFILE_H

#include "base/device.h"
#include "canopen/dictionary.h"

/* Services and habits that do not follow from the objects in the table. */
enum co_feature {
	CO_BLOCK_SDO = 1 << 0,
	CO_GUARDING = 1 << 1, /* answers node guarding while there is no heartbeat */
	CO_SYNC_PRODUCER = 1 << 2,
	CO_EXTENDED_IDS = 1 << 3, /* COB-IDs may have 29 bits */
	CO_RESERVED_IDS = 1 << 4, /* COB-IDs may lie in 101h to 180h, which CiA 301 reserves */
	CO_FREE_EMCY_ID = 1 << 5, /* 1014h takes a new ID while it is valid */
	CO_FIXED_PDO_IDS = 1 << 6, /* only bit 31 of a PDO's COB-ID can change */
	CO_PDO_RTR = 1 << 7, /* TPDOs answer remote frames, unless bit 30 is set */
	CO_TPDO_TYPE_0 = 1 << 8,
	CO_TPDO_TYPE_252 = 1 << 9,
	CO_TPDO_TYPE_255 = 1 << 10,
	CO_TPDO_ON_CHANGE = 1 << 11, /* with no event timer, a changed value is the event */
	CO_EMCY_STATUS_SWAPPED = 1 << 12, /* bytes 3 and 4 of an EMCY are big-endian */
	CO_TERMINATOR = 1 << 13, /* has one, which follows co_node.terminator_on */
};

/* What "load" to 1011h does. */
enum co_restore {
	CO_RESTORE_AT_RESET, /* forgets the saved values, as CiA 301 has it */
	CO_RESTORE_AT_ONCE, /* the same, and the live ones go back to the factory's too */
	CO_RESTORE_SAVED, /* the live values go back to the saved ones */
};

/* What can be wrong, in the order in which the error LED prefers it. */
enum co_error {
	CO_ERROR_BUS_OFF,
	CO_ERROR_RPDO_TIMEOUT,
	CO_ERROR_SYNC_TIMEOUT,
	CO_ERROR_HEARTBEAT,
	CO_ERROR_LIFE_GUARD,
	CO_ERROR_WARNING_LIMIT,
	CO_ERROR_COLLISION,
	CO_ERROR_RX_OVERRUN,
	CO_ERROR_TX_OVERRUN,
	CO_ERROR_RPDO_LENGTH,
	CO_ERROR_SYNC_LENGTH,
	/* A reset of communication clears the ones above. */
	CO_ERROR_SETTINGS_DAMAGED,
	CO_ERROR_SAVE_FAILED,
	CO_ERROR_SENSOR, /* see co_set_sensor_faults() */
	CO_ERROR_RANGE,
	CO_ERROR_COUNT
};

/* How a device shows an error. All zeroes: it does not notice. */
struct co_error_report {
	uint16_t emcy_code; /* 0: no EMCY */
	uint8_t register_bits; /* in 1001h */
	uint32_t status_bits; /* in co_node.status */
	enum led_pattern led;
	bool changes_state; /* as 1029h:01 says; by default to pre-operational */
};

/* CiA 305's bit timings: BIT(index) for each that is offered. Index 9 is detection. */
#define CO_LSS_ALL_BITRATES 0x3df

struct canopen_profile {
	const char *vendor_name;
	const char *product_name;
	const struct co_object *objects; /* sorted by index, then sub-index */
	unsigned int object_count;
	unsigned int features; /* enum co_feature */
	enum co_restore restore;
	bool refuses_empty_history; /* an entry of 1003h past its count is aborted, not read as 0 */
	uint32_t settings_tag; /* saved with the settings, so that no device takes another's */
	struct co_error_report errors[CO_ERROR_COUNT];
	uint8_t factory_id;
	uint32_t factory_bitrate_bps; /* or BITRATE_DETECT */
	uint32_t bitrates_bps[9]; /* all that it can be set to */
	unsigned int lss_bitrates; /* 0: no LSS */

	/*
	 * Power-on, or a reset of the node, has loaded the objects outside the
	 * communication area. Applies those that wait for it, such as the node ID.
	 */
	void (*reset)(struct co_node *node);
	/* Optional: an SDO, a whole RPDO or a restore has changed objects. */
	void (*written)(struct co_node *node);
	/* Optional: the RPDO that feeds @object has missed its deadline. */
	void (*input_expired)(struct co_node *node, const struct co_object *object);
};

#endif
