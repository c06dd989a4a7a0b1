/* SPDX-License-Identifier: MIT */
/*
 * The object dictionary: a constant table with a row for each sub-index. A value
 * that can change is a uint32_t in the device's struct, whatever its type on the
 * wire; signed ones are kept sign-extended.
 */
#ifndef CANOPEN_DICTIONARY_H
#define CANOPEN_DICTIONARY_H

#include <stdbool.h>
#include <stdint.h>

#include "base/util.h"
#include "canopen/abort.h"

struct canopen_profile;
struct co_node;
struct co_object;

/* Numbered as in CiA 301. */
enum co_type {
	CO_BOOL = 1,
	CO_I8,
	CO_I16,
	CO_I32,
	CO_U8,
	CO_U16,
	CO_U32,
	CO_TEXT = 9,
};

enum co_object_flag {
	/* Access. A row has one of the first four. */
	CO_CONST = 1 << 0,
	CO_RO = 1 << 1,
	CO_RW = 1 << 2,
	CO_LIVE = 1 << 3, /* read-only, and kept up by the device: a reset leaves it alone */
	CO_TO_TPDO = 1 << 4,
	CO_FROM_RPDO = 1 << 5,
	CO_UNLOCKED = 1 << 6, /* not configuration, so writable on a locked device */
	CO_NOT_OPERATIONAL = 1 << 7, /* not writable in the operational state */
	CO_PDO_OFF = 1 << 8, /* writable only while bit 31 of its PDO's COB-ID is set */
	/* The value after a reset. */
	CO_SAVED = 1 << 9,
	CO_NOT_RESTORED = 1 << 10, /* 1011h leaves it alone */
	CO_PLUS_ID = 1 << 11, /* the node ID is added to the factory value */
	CO_NODE_ID = 1 << 12, /* the factory value is the factory node ID */
	/* Measurements: what must be valid before they are shown (co_node.missing). */
	CO_NEEDS_SAMPLE = 1 << 13,
	CO_NEEDS_ATTITUDE = 1 << 14,
	CO_ANTIALIASED = 1 << 15, /* counts towards co_tpdo_shortest_period_ns() */
	/* Form. */
	CO_ARRAY = 1 << 16, /* on sub-index 0: an array, not a record */
	CO_UNSIZED = 1 << 17, /* an expedited upload does not state the size */
	CO_TAKES_U32 = 1 << 18, /* a download of four bytes is accepted too */
	/* A measurement that is too doubtful goes out only in a PDO that also shows the doubt. */
	CO_NEEDS_CERTAINTY = 1 << 19,
	CO_SHOWS_DOUBT = 1 << 20,
};

/* What a row accepts and does. Each part is optional; a hook returns 0 or an abort code. */
struct co_rules {
	int64_t min, max; /* no limits if both are 0 */
	uint32_t choices[10];
	unsigned int choice_count;
	/* Judges a value, whether it comes from the bus or from storage. */
	uint32_t (*check)(const struct co_node *node, const struct co_object *object,
			  uint32_t value);
	/* Each replaces the plain access to the row's storage. */
	uint32_t (*read)(const struct co_node *node, const struct co_object *object);
	uint32_t (*write)(struct co_node *node, const struct co_object *object, uint32_t value);
};

#define CO_CHOICES(...) \
	.choices = { __VA_ARGS__ }, .choice_count = sizeof((uint32_t[]){ __VA_ARGS__ }) / 4

#define CO_KEY(index, sub) ((uint32_t)(index) << 16 | (uint32_t)(sub))

struct co_object {
	uint32_t key; /* index and sub-index again, for one comparison in a search */
	uint16_t index;
	uint8_t sub;
	uint8_t type; /* enum co_type */
	uint32_t flags; /* enum co_object_flag */
	uint32_t at; /* the value's offset in the device; 0 if it is always @factory */
	uint32_t factory;
	const char *name; /* sub-index 0 of an array or a record names the whole */
	const char *text; /* the value of a CO_TEXT */
	const struct co_rules *rules;
	const char *unit; /* NULL for a plain number */
	double scale; /* units per count, at factory settings */
};

/* A row: CO(0x1000, 0, CO_U32, CO_RO, "Device type", .factory = 0x19a). */
#define CO(index_, sub_, type_, flags_, ...)                                                    \
	{                                                                                       \
		.key = CO_KEY(index_, sub_), .index = (index_), .sub = (sub_), .type = (type_), \
		.flags = (flags_), .name = __VA_ARGS__                                          \
	}

#define CO_UNIT(scale_, unit_) .scale = (scale_), .unit = (unit_)

/* NULL if there is no such row. */
const struct co_object *co_find(const struct canopen_profile *profile, unsigned int index,
				unsigned int sub);
bool co_has_index(const struct canopen_profile *profile, unsigned int index);

/* In bytes, on the wire. */
unsigned int co_size(const struct co_object *object);

static inline bool co_is_signed(const struct co_object *object)
{
	return object->type >= CO_I8 && object->type <= CO_I32;
}

static inline uint32_t *co_storage(struct co_node *node, const struct co_object *object)
{
	return (uint32_t *)((char *)node + object->at);
}

static inline uint32_t co_stored(const struct co_node *node, const struct co_object *object)
{
	return *(const uint32_t *)((const char *)node + object->at);
}

uint32_t co_factory_value(const struct co_node *node, const struct co_object *object);

/* The present value of a number, valid or not. */
uint32_t co_value(const struct co_node *node, const struct co_object *object);

/* These return 0 or an abort code. */
uint32_t co_check_value(const struct co_node *node, const struct co_object *object, uint32_t value);
uint32_t co_check_write(const struct co_node *node, const struct co_object *object);
/* A write from the bus of co_size() bytes. */
uint32_t co_write(struct co_node *node, const struct co_object *object, const uint8_t *bytes);

#endif
