/* SPDX-License-Identifier: MIT */
/* The ways in which a sensor can be spoken to, as --protocol and model files name them. */
#ifndef MODEL_PROTOCOL_H
#define MODEL_PROTOCOL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct protocol {
	const char *name;
	uint32_t address_min, address_max;
	/* It takes requests on one identifier, its address, and replies on another. */
	bool has_reply_id;
};

/* For help and messages. */
extern const char protocol_names[];

/* NULL if there is none of that name. */
const struct protocol *protocol_find(const char *name);

#endif
