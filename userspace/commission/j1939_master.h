/* SPDX-License-Identifier: MIT */
#ifndef COMMISSION_J1939_MASTER_H
#define COMMISSION_J1939_MASTER_H

#include "commission/j1939_client.h"

/* What any J1939 node tells: parameters with P_NO_INDEX have one of these as their index. */
enum {
	J1939_ADDRESS,
	J1939_NAME,
	J1939_COMPONENT_ID,
	J1939_SOFTWARE_ID,
};

/* A maker's protocol for parameters, which a model's "commands" names. */
struct j1939_commands {
	uint16_t identity_index; /* vendor, product, revision and serial follow each other */
	enum outcome (*read)(struct sensor *sensor, uint16_t index, uint32_t *data);
	enum outcome (*write)(struct sensor *sensor, uint16_t index, uint32_t data);
	enum outcome (*save)(struct sensor *sensor);
	enum outcome (*restart)(struct sensor *sensor);
};

/* NULL if there are none of that name. */
const struct j1939_commands *j1939_commands_find(const char *name);

/* Sets identity and model as far as the NAME tells them. Sends nothing. */
void j1939_identify_by_name(struct sensor *sensor, uint64_t name);
/* Asks for the rest, from sensor->own_address. */
enum outcome j1939_identify_fully(struct sensor *sensor);

#endif
