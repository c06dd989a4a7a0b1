/* SPDX-License-Identifier: MIT */
/* What the objects of each CANopen personality mean. Types and scales are in its own table. */
#ifndef CLI_DECODE_CANOPEN_MODEL_H
#define CLI_DECODE_CANOPEN_MODEL_H

#include "canopen/profile.h"
#include "model/reading.h"
#include "personality/personality.h"

enum meaning_kind {
	MEANING_VALUE,
	MEANING_SLOPE, /* stops at the end of its type's range */
	MEANING_INPUT, /* the least signed or the greatest unsigned value stands for none */
	MEANING_STATE, /* an enum pl_state in the low two bits */
	MEANING_FAULTS, /* anything but 0 is a fault */
	MEANING_ERROR_REGISTER,
};

struct object_meaning {
	uint16_t index;
	uint8_t first_sub, last_sub;
	enum meaning_kind kind;
	enum field field; /* of the first sub-index; the others follow, except for inputs */
	uint16_t resolution_index; /* the object that its scale follows, or 0 */
};

struct canopen_model {
	const struct personality *personality;
	uint32_t vendor, products[2];
	bool is_z_up;
	bool pads_pdos;
	const struct object_meaning *meanings; /* ends with index 0 */
};

#define CANOPEN_MODELS 4

extern const struct canopen_model canopen_models[CANOPEN_MODELS];

/* NULL if the object has no column. */
const struct object_meaning *canopen_meaning(const struct canopen_model *model, unsigned int index,
					     unsigned int sub);

#endif
