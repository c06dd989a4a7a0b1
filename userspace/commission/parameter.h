/* SPDX-License-Identifier: MIT */
/* One thing that a sensor lets us read or write, and its values as users spell them. */
#ifndef COMMISSION_PARAMETER_H
#define COMMISSION_PARAMETER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define PARAMETER_NAME_SIZE 48
#define MAPPING_MAX 64
/* Holds a whole mapping, at 11 characters an entry. */
#define VALUE_TEXT_SIZE 768
#define WHY_SIZE 256

enum value_type {
	TYPE_U8,
	TYPE_U16,
	TYPE_U32,
	TYPE_I8,
	TYPE_I16,
	TYPE_I32,
	TYPE_TEXT,
	TYPE_MAPPING, /* all of a PDO's mapping object */
	TYPE_UNKNOWN, /* until it has been read */
};

enum parameter_flag {
	P_READ = 1 << 0,
	P_WRITE = 1 << 1,
	P_SAVED = 1 << 2, /* kept by the sensor's save command */
	P_BACKUP = 1 << 3,
	P_RESTART = 1 << 4, /* acts after a save and a restart */
	P_HEX = 1 << 5,
	P_BY_RESOLUTION = 1 << 6, /* a count is worth scale times object 6000h */
	P_RESCALES = 1 << 7, /* changes what the frames mean to a reader that is not told */
	P_ADDRESS = 1 << 8,
	P_BITRATE = 1 << 9,
	P_NO_INDEX = 1 << 10, /* reached by another service, such as LSS */
	P_UNLISTED = 1 << 11, /* not in our tables: it may be a command */
	P_OFFSET = 1 << 12, /* shifts an angle */

	P_SETTING = P_READ | P_WRITE | P_SAVED | P_BACKUP,
};

struct choice {
	const char *name; /* NULL ends the list */
	uint32_t raw;
};

/* On the wire: counts, text, or a mapping, as the parameter's type says. */
struct value {
	int64_t number;
	unsigned int count;
	uint32_t entries[MAPPING_MAX];
	char text[128];
};

struct parameter {
	char name[PARAMETER_NAME_SIZE];
	/* In GEMAC's plain protocol: the function code that reads it, and its byte in the reply. */
	uint16_t index;
	uint8_t sub;
	enum value_type type;
	unsigned int flags;
	const char *unit; /* or NULL */
	double scale; /* units a count; 0 stands for 1 */
	const struct choice *choices; /* or NULL */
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
