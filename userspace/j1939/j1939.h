/* SPDX-License-Identifier: MIT */
/* The vocabulary of SAE J1939: identifiers, addresses, parameter group numbers and the NAME. */
#ifndef J1939_J1939_H
#define J1939_J1939_H

#include <stdbool.h>

#include "base/clock.h"
#include "base/frame.h"

#define J1939_ADDRESS_MAX 253
#define J1939_ADDRESS_NULL 254
#define J1939_ADDRESS_GLOBAL 255

#define J1939_PRIORITY_DEFAULT 6

enum j1939_pgn {
	PGN_ACKNOWLEDGEMENT = 59392,
	PGN_REQUEST = 59904,
	PGN_TRANSPORT_DATA = 60160,
	PGN_TRANSPORT_CONTROL = 60416,
	PGN_ADDRESS_CLAIM = 60928,
	PGN_PROPRIETARY_A = 61184,
	PGN_SSI = 61459,
	PGN_SSI2 = 61481,
	PGN_ARI = 61482,
	PGN_ACCS = 61485,
	PGN_WHEEL_SPEED = 65096,
	PGN_GROUND_SPEED = 65097,
	PGN_DM1 = 65226,
	PGN_COMMANDED_ADDRESS = 65240,
	PGN_SOFTWARE_ID = 65242,
	PGN_VDS = 65256,
	PGN_COMPONENT_ID = 65259,
	PGN_CCVS = 65265,
	PGN_PROPRIETARY_B = 65280, /* the first of 256 */
};

struct j1939_header {
	uint32_t pgn;
	uint8_t priority;
	uint8_t source;
	uint8_t destination; /* ignored, or J1939_ADDRESS_GLOBAL, if the PGN is a broadcast */
};

struct j1939_name {
	uint32_t identity; /* 21 bits */
	uint16_t manufacturer; /* 11 bits */
	uint8_t ecu_instance; /* 3 bits */
	uint8_t function_instance; /* 5 bits */
	uint8_t function;
	uint8_t vehicle_system; /* 7 bits */
	uint8_t vehicle_system_instance; /* 4 bits */
	uint8_t industry_group; /* 3 bits */
	bool arbitrary_address;
};

#define J1939_IDENTITY_MAX 0x1fffff
#define J1939_NAME_ARBITRARY_ADDRESS (UINT64_C(1) << 63)
#define J1939_FUNCTION_INERTIAL_SENSOR 145

/* Returns false for a frame that J1939 does not use: an 11-bit or a remote one. */
bool j1939_parse(const struct can_frame *frame, struct j1939_header *header);
canid_t j1939_can_id(const struct j1939_header *header);

/* Sends eight bytes, given as one little-endian number. */
void j1939_send(const struct frame_sink *bus, struct j1939_header header, uint64_t payload);

uint64_t j1939_name_pack(const struct j1939_name *name);
/* Whether two packed NAMEs have the same manufacturer and function. */
bool j1939_names_are_alike(uint64_t a, uint64_t b);

#endif
