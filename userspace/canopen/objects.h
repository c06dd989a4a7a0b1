/* SPDX-License-Identifier: MIT */
/*
 * Rows for the communication objects, tied to the services behind them. A table
 * lists those that its device has. @access is CO_RO or CO_RW, with further flags.
 */
#ifndef CANOPEN_OBJECTS_H
#define CANOPEN_OBJECTS_H

#include "canopen/node.h"

extern const struct co_rules co_on_off_rules, co_node_id_rules, co_history_rules, co_sync_id_rules,
	co_sync_period_rules, co_sync_overflow_rules, co_guarding_rules, co_store_rules,
	co_restore_rules, co_emcy_id_rules, co_consumer_rules, co_heartbeat_rules,
	co_error_behaviour_rules, co_startup_rules, co_pdo_id_rules, co_pdo_type_rules,
	co_pdo_timing_rules, co_pdo_sync_start_rules, co_pdo_count_rules, co_pdo_entry_rules;

#define CO_AT(member) .at = offsetof(struct co_node, member)
#define CO_SETTING (CO_RW | CO_SAVED)

/* clang-format off */

/* Sub-index 0 of an array or a record. */
#define CO_SUBS(index, access, name, highest) CO(index, 0, CO_U8, access, name, .factory = (highest))

/* For an RPDO to skip bytes with. A dummy's index is its type, and it reads as its bits. */
#define CO_DUMMY(type, bits) \
	CO(CO_##type, 0, CO_##type, CO_CONST | CO_FROM_RPDO, "Dummy " #type, .factory = (bits))
#define CO_DUMMIES \
	CO_DUMMY(I8, 8), CO_DUMMY(I16, 16), CO_DUMMY(I32, 32), \
	CO_DUMMY(U8, 8), CO_DUMMY(U16, 16), CO_DUMMY(U32, 32)

#define CO_DEVICE_TYPE(access, type) CO(0x1000, 0, CO_U32, access, "Device type", .factory = (type))

#define CO_ERROR_REGISTER(flags) \
	CO(0x1001, 0, CO_U8, CO_LIVE | (flags), "Error register", CO_AT(error_register))

#define CO_STATUS_REGISTER(flags) \
	CO(0x1002, 0, CO_U32, CO_LIVE | (flags), "Manufacturer status register", CO_AT(status))

/* The history is as deep as the table has rows for it. */
#define CO_HISTORY_ENTRY(n) \
	CO(0x1003, n, CO_U32, CO_LIVE, "Error " #n, CO_AT(emcy.history[(n) - 1]))
#define CO_HISTORY_OF_5(flags) \
	CO(0x1003, 0, CO_U8, CO_RW | CO_ARRAY | (flags), "Pre-defined error field", \
	   CO_AT(emcy.history_count), .rules = &co_history_rules), \
	CO_HISTORY_ENTRY(1), CO_HISTORY_ENTRY(2), CO_HISTORY_ENTRY(3), CO_HISTORY_ENTRY(4), \
	CO_HISTORY_ENTRY(5)
#define CO_HISTORY_OF_8 \
	CO_HISTORY_OF_5(0), CO_HISTORY_ENTRY(6), CO_HISTORY_ENTRY(7), CO_HISTORY_ENTRY(8)

#define CO_SYNC_ID(access) \
	CO(0x1005, 0, CO_U32, access, "COB-ID SYNC", CO_AT(sync.cob_id), .factory = 0x80, \
	   .rules = &co_sync_id_rules)

#define CO_SYNC_PERIOD \
	CO(0x1006, 0, CO_U32, CO_SETTING, "Communication cycle period", CO_AT(sync.period_us), \
	   .rules = &co_sync_period_rules, CO_UNIT(1, "us"))

#define CO_DEVICE_NAME(value) \
	CO(0x1008, 0, CO_TEXT, CO_CONST, "Manufacturer device name", .text = (value))
#define CO_HARDWARE_VERSION(flags, value) \
	CO(0x1009, 0, CO_TEXT, CO_CONST | (flags), "Manufacturer hardware version", .text = (value))
#define CO_SOFTWARE_VERSION(flags, value) \
	CO(0x100a, 0, CO_TEXT, CO_CONST | (flags), "Manufacturer software version", .text = (value))

#define CO_LIFE_GUARDING \
	CO(0x100c, 0, CO_U16, CO_SETTING, "Guard time", CO_AT(guard_time_ms), \
	   .rules = &co_guarding_rules, CO_UNIT(1, "ms")), \
	CO(0x100d, 0, CO_U8, CO_SETTING, "Life time factor", CO_AT(life_factor), \
	   .rules = &co_guarding_rules)

#define CO_STORE(sub, what) \
	CO(0x1010, sub, CO_U32, CO_RW, "Save " what, .factory = 1, .rules = &co_store_rules)
#define CO_RESTORE(sub, what) \
	CO(0x1011, sub, CO_U32, CO_RW, "Restore " what, .factory = 1, .rules = &co_restore_rules)
#define CO_STORAGE_WHOLE \
	CO_SUBS(0x1010, CO_RO | CO_ARRAY, "Store parameters", 1), \
	CO_STORE(1, "all parameters"), \
	CO_SUBS(0x1011, CO_RO | CO_ARRAY, "Restore default parameters", 1), \
	CO_RESTORE(1, "all parameters")
#define CO_STORAGE_AREAS(row) \
	row(1, "all parameters"), row(2, "communication parameters"), \
	row(3, "application parameters"), row(4, "manufacturer parameters")
#define CO_STORAGE_BY_AREA \
	CO_SUBS(0x1010, CO_RO | CO_ARRAY, "Store parameters", 4), CO_STORAGE_AREAS(CO_STORE), \
	CO_SUBS(0x1011, CO_RO | CO_ARRAY, "Restore default parameters", 4), \
	CO_STORAGE_AREAS(CO_RESTORE)

#define CO_EMCY_ID(access) \
	CO(0x1014, 0, CO_U32, (access) | CO_PLUS_ID, "COB-ID EMCY", CO_AT(emcy.cob_id), \
	   .factory = 0x80, .rules = &co_emcy_id_rules)

#define CO_EMCY_INHIBIT \
	CO(0x1015, 0, CO_U16, CO_SETTING, "Inhibit time EMCY", CO_AT(emcy.inhibit_100us), \
	   CO_UNIT(0.1, "ms"))

#define CO_CONSUMER_COUNT(count) CO_SUBS(0x1016, CO_RO | CO_ARRAY, "Consumer heartbeat time", count)
#define CO_CONSUMER(n) \
	CO(0x1016, n, CO_U32, CO_SETTING, "Consumer " #n, CO_AT(consumers[(n) - 1].setting), \
	   .rules = &co_consumer_rules)

#define CO_HEARTBEAT \
	CO(0x1017, 0, CO_U16, CO_SETTING, "Producer heartbeat time", CO_AT(heartbeat_ms), \
	   .rules = &co_heartbeat_rules, CO_UNIT(1, "ms"))

#define CO_IDENTITY \
	CO_SUBS(0x1018, CO_RO, "Identity object", 4), \
	CO(0x1018, 1, CO_U32, CO_LIVE, "Vendor-ID", CO_AT(identity[0])), \
	CO(0x1018, 2, CO_U32, CO_LIVE, "Product code", CO_AT(identity[1])), \
	CO(0x1018, 3, CO_U32, CO_LIVE, "Revision number", CO_AT(identity[2])), \
	CO(0x1018, 4, CO_U32, CO_LIVE, "Serial number", CO_AT(identity[3]))

#define CO_SYNC_OVERFLOW(access) \
	CO(0x1019, 0, CO_U8, access, "Synchronous counter overflow value", CO_AT(sync.overflow), \
	   .rules = &co_sync_overflow_rules)

#define CO_ERROR_BEHAVIOUR(access) \
	CO_SUBS(0x1029, CO_RO | CO_ARRAY, "Error behaviour", 1), \
	CO(0x1029, 1, CO_U8, access, "Communication error", CO_AT(error_behaviour), \
	   .rules = &co_error_behaviour_rules)

#define CO_SDO_SERVER \
	CO_SUBS(0x1200, CO_RO, "SDO server parameter", 2), \
	CO(0x1200, 1, CO_U32, CO_RO | CO_PLUS_ID, "COB-ID client to server", .factory = 0x600), \
	CO(0x1200, 2, CO_U32, CO_RO | CO_PLUS_ID, "COB-ID server to client", .factory = 0x580)

/* PDOs are numbered from 1. @way is RPDO or TPDO. */
#define CO_RPDO_INDEX(n) (0x1400 + (n) - 1)
#define CO_TPDO_INDEX(n) (0x1800 + (n) - 1)
#define CO_RPDO_AT(n, member) CO_AT(rpdos[(n) - 1].member)
#define CO_TPDO_AT(n, member) CO_AT(tpdos[(n) - 1].member)
#define CO_MAPPING_OFFSET 0x200

/* Transmission types. */
#define CO_TYPE_SYNC_MAX 240
#define CO_TYPE_SYNC_RTR 252
#define CO_TYPE_RTR 253
#define CO_TYPE_EVENT 254
#define CO_TYPE_PROFILE_EVENT 255

#define CO_PDO_ID(way, n, highest, access, cob_id_) \
	CO_SUBS(CO_##way##_INDEX(n), CO_RO, #way #n " communication parameter", highest), \
	CO(CO_##way##_INDEX(n), 1, CO_U32, (access) | CO_PLUS_ID, "COB-ID", \
	   CO_##way##_AT(n, cob_id), .factory = (cob_id_), .rules = &co_pdo_id_rules)
#define CO_PDO_TYPE(way, n, access, type_) \
	CO(CO_##way##_INDEX(n), 2, CO_U8, access, "Transmission type", CO_##way##_AT(n, type), \
	   .factory = (type_), .rules = &co_pdo_type_rules)
#define CO_PDO_INHIBIT(way, n, access) \
	CO(CO_##way##_INDEX(n), 3, CO_U16, access, "Inhibit time", \
	   CO_##way##_AT(n, inhibit_100us), .rules = &co_pdo_timing_rules, CO_UNIT(0.1, "ms"))
#define CO_PDO_COMPATIBILITY(way, n, access, at_) \
	CO(CO_##way##_INDEX(n), 4, CO_U8, access, "Compatibility entry", at_)
#define CO_PDO_EVENT(way, n, access, ms) \
	CO(CO_##way##_INDEX(n), 5, CO_U16, access, "Event timer", CO_##way##_AT(n, event_ms), \
	   .factory = (ms), .rules = &co_pdo_timing_rules, CO_UNIT(1, "ms"))
#define CO_PDO_SYNC_START(way, n, access) \
	CO(CO_##way##_INDEX(n), 6, CO_U8, access, "SYNC start value", \
	   CO_##way##_AT(n, sync_start), .rules = &co_pdo_sync_start_rules)

#define CO_PDO_ENTRY(way, n, access, sub, entry) \
	CO(CO_##way##_INDEX(n) + CO_MAPPING_OFFSET, sub, CO_U32, access, "Mapped object " #sub, \
	   CO_##way##_AT(n, entries[(sub) - 1]), .factory = (entry), .rules = &co_pdo_entry_rules)
#define CO_PDO_MAPPING_OF_4(way, n, access, count, a, b, c, d) \
	CO(CO_##way##_INDEX(n) + CO_MAPPING_OFFSET, 0, CO_U8, access, #way #n " mapping parameter", \
	   CO_##way##_AT(n, entry_count), .factory = (count), .rules = &co_pdo_count_rules), \
	CO_PDO_ENTRY(way, n, access, 1, a), CO_PDO_ENTRY(way, n, access, 2, b), \
	CO_PDO_ENTRY(way, n, access, 3, c), CO_PDO_ENTRY(way, n, access, 4, d)
#define CO_PDO_MAPPING_OF_8(way, n, access, count, a, b, c, d, e, ...) \
	CO_PDO_MAPPING_OF_4(way, n, access, count, a, b, c, d), \
	CO_PDO_ENTRY(way, n, access, 5, e), CO_PDO_ENTRY(way, n, access, 6, 0), \
	CO_PDO_ENTRY(way, n, access, 7, 0), CO_PDO_ENTRY(way, n, access, 8, 0)
/* A mapping that the master can change: the factory's count, then up to five entries. */
#define CO_PDO_MAPPING(way, n, ...) \
	CO_PDO_MAPPING_OF_8(way, n, CO_SETTING | CO_PDO_OFF, __VA_ARGS__, 0, 0, 0, 0, 0, 0)

#define CO_SELF_START 0x08
#define CO_STARTUP(value) \
	CO(0x1f80, 0, CO_U32, CO_SETTING, "NMT startup", CO_AT(startup), .factory = (value), \
	   .rules = &co_startup_rules)

/* clang-format on */

#endif
