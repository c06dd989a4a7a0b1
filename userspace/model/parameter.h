/* SPDX-License-Identifier: MIT */
/* One thing that a sensor lets us read or write. */
#ifndef MODEL_PARAMETER_H
#define MODEL_PARAMETER_H

#include <stdint.h>

#define PARAMETER_NAME_SIZE 48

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

struct parameter {
	char name[PARAMETER_NAME_SIZE];
	/* In a protocol of function codes: the one that reads it, and its byte in the reply. */
	uint16_t index;
	uint8_t sub;
	enum value_type type;
	unsigned int flags;
	const char *unit; /* or NULL */
	double scale; /* units a count; 0 stands for 1 */
	const struct choice *choices; /* or NULL */
};

#endif
