/* SPDX-License-Identifier: MIT */
/* The numbers of the GEMAC Motus IB and its own two protocols, for the sensor and for its masters. */
#ifndef MODEL_GEMAC_PROTOCOL_H
#define MODEL_GEMAC_PROTOCOL_H

#define GEMAC_VENDOR_ID 0x159
#define GEMAC_REVISION 0x1e
#define GEMAC_CANOPEN_PRODUCT 0x6603
#define GEMAC_CAN_PRODUCT 0x659f
#define GEMAC_J1939_PRODUCT 0x685b
#define GEMAC_J1939_MANUFACTURER 854

/* Plain CAN: a request is a function code and its data; a reply has a status byte between. */
#define GEMAC_FACTORY_SET_ID 0x300
#define GEMAC_FACTORY_SYNC_ID 0x100

enum gemac_function {
	GEMAC_READ_STATUS = 0x02,
	GEMAC_READ_PRODUCT = 0x03,
	GEMAC_READ_SERIAL = 0x04,
	GEMAC_READ_ACCEL = 0x0c,
	GEMAC_READ_ACCEL_UNFILTERED = 0x0d,
	GEMAC_READ_RATE = 0x0e,
	GEMAC_READ_PARAMETER = 0x10, /* plus an enum gemac_parameter */
	GEMAC_WRITE_PARAMETER = 0x20,
	GEMAC_LOAD = 0x40,
	GEMAC_SAVE = 0x50,
	GEMAC_ALIVE = 0xff, /* or, with "RESET", a restart */
};

enum gemac_parameter {
	GEMAC_SET_ID, /* bit 31 of an identifier means 29 bits, as in a can_id */
	GEMAC_REPLY_ID,
	GEMAC_SYNC_ID,
	GEMAC_BITRATE_CODE,
	GEMAC_BUS_OFF_RECOVERY,
	GEMAC_CYCLE_MS,
	GEMAC_CYCLIC_MODE,
	GEMAC_FILTER, /* two bytes of cut-off in mHz, then the type */
	GEMAC_PARAMETERS,
};

enum gemac_status {
	GEMAC_STATUS_FACTORY = 1 << 0,
	GEMAC_STATUS_AUTO_BITRATE = 1 << 1,
	GEMAC_STATUS_MEMORY_ERROR = 1 << 2,
	GEMAC_STATUS_COMMAND_ERROR = 1 << 3,
	GEMAC_STATUS_ACCURACY_WARNING = 1 << 4,
};

/* J1939: proprietary A carries a 16-bit index, a command, a result and four bytes of data. */
enum gemac_command {
	GEMAC_COMMAND_READ = 1,
	GEMAC_COMMAND_WRITE = 2
};

enum gemac_result {
	GEMAC_RESULT_OK = 0x00,
	GEMAC_RESULT_BAD_INDEX = 0xf0,
	GEMAC_RESULT_BAD_VALUE = 0xf1,
	GEMAC_RESULT_MEMORY_ERROR = 0xf2,
};

#endif
