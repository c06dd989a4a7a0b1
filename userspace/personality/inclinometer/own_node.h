/* SPDX-License-Identifier: MIT */
/* What Plumbline's own CANopen devices have in common: the services of CiA 301, and an identity. */
#ifndef PERSONALITY_OWN_NODE_H
#define PERSONALITY_OWN_NODE_H

#include "canopen/objects.h"
#include "personality/personality.h"

/* clang-format off */

/* 1001h to 1200h. */
#define OWN_COMMUNICATION(name) \
	CO_ERROR_REGISTER(CO_TO_TPDO), \
	CO_STATUS_REGISTER(CO_TO_TPDO), \
	CO_HISTORY_OF_8, \
	CO_SYNC_ID(CO_SETTING), \
	CO_SYNC_PERIOD, \
	CO_DEVICE_NAME(name), \
	CO_SOFTWARE_VERSION(0, PLUMBLINE_VERSION), \
	CO_LIFE_GUARDING, \
	CO_STORAGE_BY_AREA, \
	CO_EMCY_ID(CO_SETTING), \
	CO_EMCY_INHIBIT, \
	CO_CONSUMER_COUNT(4), CO_CONSUMER(1), CO_CONSUMER(2), CO_CONSUMER(3), CO_CONSUMER(4), \
	CO_HEARTBEAT, \
	CO_IDENTITY, \
	CO_SYNC_OVERFLOW(CO_SETTING), \
	CO_ERROR_BEHAVIOUR(CO_SETTING), \
	CO_SDO_SERVER

#define OWN_TPDO(n, cob_id) \
	CO_PDO_ID(TPDO, n, 6, CO_SETTING, cob_id), CO_PDO_TYPE(TPDO, n, CO_SETTING, 1), \
	CO_PDO_INHIBIT(TPDO, n, CO_SETTING), CO_PDO_EVENT(TPDO, n, CO_SETTING, 0), \
	CO_PDO_SYNC_START(TPDO, n, CO_SETTING)
#define OWN_TPDO_PARAMETERS \
	OWN_TPDO(1, 0x180), OWN_TPDO(2, 0x280), OWN_TPDO(3, 0x380), OWN_TPDO(4, 0x480)

#define OWN_BUS_SETTINGS \
	CO(0x2002, 0, CO_U8, CO_SETTING, "Automatic bus-off recovery", CO_AT(recover_bus_off), \
	   .factory = 1, .rules = &co_on_off_rules), \
	CO(0x2102, 0, CO_U8, CO_SETTING, "Enable terminator", CO_AT(terminator_on), \
	   .rules = &co_on_off_rules)

/* Members of struct canopen_profile. */
#define OWN_PROFILE \
	.vendor_name = "Plumbline", \
	.features = CO_BLOCK_SDO | CO_GUARDING | CO_SYNC_PRODUCER | CO_EXTENDED_IDS | CO_PDO_RTR | \
		    CO_TPDO_TYPE_0 | CO_TPDO_TYPE_252 | CO_TPDO_TYPE_255 | CO_TPDO_ON_CHANGE | \
		    CO_TERMINATOR, \
	.restore = CO_RESTORE_AT_RESET, \
	.errors = { \
		[CO_ERROR_BUS_OFF] = { 0x8140, 0x11, .changes_state = true }, \
		[CO_ERROR_COLLISION] = { 0x8150, .register_bits = 0x11 }, \
		[CO_ERROR_RPDO_TIMEOUT] = { 0x8250, 0x11, .led = LED_FLASH_4 }, \
		[CO_ERROR_SYNC_TIMEOUT] = { 0x8100, 0x11, .led = LED_FLASH_3 }, \
		[CO_ERROR_HEARTBEAT] = { 0x8130, 0x11, .led = LED_FLASH_2, .changes_state = true }, \
		[CO_ERROR_LIFE_GUARD] = { 0x8130, 0x11, .led = LED_FLASH_2, .changes_state = true }, \
		[CO_ERROR_WARNING_LIMIT] = { 0x8120, 0x11, .led = LED_FLASH_1 }, \
		[CO_ERROR_RX_OVERRUN] = { 0x8110, .register_bits = 0x11 }, \
		[CO_ERROR_TX_OVERRUN] = { 0x8110, .register_bits = 0x11 }, \
		[CO_ERROR_RPDO_LENGTH] = { 0x8210, .register_bits = 0x11 }, \
		[CO_ERROR_SYNC_LENGTH] = { 0x8240, .register_bits = 0x11 }, \
		[CO_ERROR_SETTINGS_DAMAGED] = { 0x6300, 0x81, BIT(9), .led = LED_BLINK }, \
		[CO_ERROR_SENSOR] = { 0x5010, .register_bits = 0x21 }, \
	}, \
	.factory_bitrate_bps = 250000, \
	.lss_bitrates = CO_LSS_ALL_BITRATES, \
	.bitrates_bps = { 10000, 20000, 50000, 125000, 250000, 500000, 800000, 1000000 }

/* In the order of 1018h. */
#define OWN_IDENTITY_OPTIONS(product_code) \
	{ "vendor_id", "your CiA vendor ID, 1018h:01", 0, UINT32_MAX, 0, true }, \
	{ "product_code", "1018h:02", 0, UINT32_MAX, product_code, true }, \
	{ "revision", "1018h:03", 0, UINT32_MAX, 0x00010000, true }, \
	CO_SERIAL_OPTION(1)

/* clang-format on */

static inline void own_node_start(struct co_node *node, const struct canopen_profile *profile,
				  const struct device_setup *setup, int64_t now_ns)
{
	uint32_t identity[4];

	for (int i = 0; i < 4; i++)
		identity[i] = (uint32_t)setup->options[i];
	co_start(node, profile, identity, setup, now_ns);
}

#endif
