/* SPDX-License-Identifier: MIT */
/* Reads a CANopen device description: an EDS, or a DCF with configured values (CiA 306). */
#ifndef FORMAT_EDS_READER_H
#define FORMAT_EDS_READER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define EDS_OBJECTS_MAX 32768
#define EDS_NAME_SIZE 64
#define EDS_MAPPING_MAX 64

/* An integer in the file. Strings, reals and domains are never given. */
struct eds_value {
	bool given;
	bool adds_node_id; /* spelt with $NODEID */
	int64_t number;
};

/* One sub-index. A plain variable has sub-index 0. */
struct eds_object {
	uint16_t index;
	uint8_t sub;
	uint16_t data_type; /* CiA 301's code */
	unsigned int bits; /* 0 if the type is no integer */
	bool is_signed;
	bool readable, writable, mappable;
	bool access_is_unclear; /* AccessType is missing or unknown, and taken as ro */
	struct eds_value default_value, parameter_value;
	char name[EDS_NAME_SIZE];
	unsigned long line;
};

struct eds {
	const char *path;
	char product_name[EDS_NAME_SIZE]; /* may be empty */
	uint32_t device_type, vendor_id, product_code, revision; /* 0 if not stated */
	unsigned int node_id; /* from a DCF, otherwise 0 */
	unsigned int bitrate_kbps; /* likewise */
	unsigned int backup_format; /* from "plumbline backup", otherwise 0 */
	bool backup_is_whole; /* such a file has its last line */
	struct eds_object *objects; /* by index and sub-index, with compact forms expanded */
	size_t count;
};

struct eds_tpdo {
	bool enabled; /* it is described, valid, and maps something */
	uint32_t cob_id; /* as in 1800h:01, flags included */
	uint8_t transmission_type; /* 255 if not stated */
	unsigned int count;
	uint32_t mapping[EDS_MAPPING_MAX]; /* index << 16 | sub-index << 8 | bits */
};

/*
 * Returns an enum status, having named the file and line of any fault. @path
 * must outlive @eds. After a failure there is nothing to free.
 */
int eds_read(struct eds *eds, const char *path);
void eds_free(struct eds *eds);

const struct eds_object *eds_find(const struct eds *eds, uint16_t index, uint8_t sub);

/* The object's ParameterValue, or else its default. False, leaving @value alone, if neither. */
bool eds_number(const struct eds *eds, uint16_t index, uint8_t sub, unsigned int node_id,
		int64_t *value);

/* The entries of the mapping object at @index. Returns an enum status, having reported. */
int eds_mapping(const struct eds *eds, uint16_t index, uint32_t entries[EDS_MAPPING_MAX],
		unsigned int *used);

/* Describes the TPDO at 1800h + @number. Returns an enum status: a broken mapping is reported. */
int eds_tpdo(const struct eds *eds, unsigned int number, unsigned int node_id,
	     struct eds_tpdo *tpdo);

bool eds_is_inclinometer(const struct eds *eds);
/* Returns an enum status, having said why the device has no CiA 410 slope. */
int eds_require_inclinometer(const struct eds *eds);

#endif
