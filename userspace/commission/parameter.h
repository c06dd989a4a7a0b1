/* SPDX-License-Identifier: MIT */
/* The values of a sensor's parameters, as users spell them. */
#ifndef COMMISSION_PARAMETER_H
#define COMMISSION_PARAMETER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "model/parameter.h"

#define MAPPING_MAX 64
/* Holds a whole mapping, at 11 characters an entry. */
#define VALUE_TEXT_SIZE 768
#define WHY_SIZE 256

/* On the wire: counts, text, or a mapping, as the parameter's type says. */
struct value {
	int64_t number;
	unsigned int count;
	uint32_t entries[MAPPING_MAX];
	char text[128];
};

const char *type_name(enum value_type type);
unsigned int type_size(enum value_type type);
/* Takes as many bytes of @raw as the type has, with their sign. */
int64_t type_number(enum value_type type, uint64_t raw);

/* Writes the value in the parameter's unit, without the unit. value_parse() reads it back. */
void value_format(const struct parameter *parameter, const struct value *value,
		  unsigned int resolution, char text[VALUE_TEXT_SIZE]);
/* Whether @text, from value_format(), is a quantity that its unit should follow. */
bool value_has_unit(const struct parameter *parameter, const char *text);
/* Takes a choice, a quantity with or without its unit, or raw counts after 0x. */
bool value_parse(const struct parameter *parameter, const char *text, unsigned int resolution,
		 struct value *value, char why[WHY_SIZE]);
bool value_equal(const struct parameter *parameter, const struct value *a, const struct value *b);

/* 0 for "auto" and for a code that the parameter does not list. */
uint32_t value_bitrate_bps(const struct parameter *parameter, const struct value *value);

#endif
