// SPDX-License-Identifier: MIT
/* What the objects of an EDS say about the device. eds_reader.c deals with the syntax. */
#include <inttypes.h>
#include <stdlib.h>

#include "format/eds_reader.h"
#include "os/report.h"

#define PROFILE_INCLINOMETER 410
#define PDO_DISABLED 0x80000000U

static int compare_key(const void *key, const void *element)
{
	const struct eds_object *object = element;

	return *(const int *)key - (object->index << 8 | object->sub);
}

const struct eds_object *eds_find(const struct eds *eds, uint16_t index, uint8_t sub)
{
	int key = index << 8 | sub;

	if (!eds->count)
		return NULL;
	return bsearch(&key, eds->objects, eds->count, sizeof(*eds->objects), compare_key);
}

bool eds_number(const struct eds *eds, uint16_t index, uint8_t sub, unsigned int node_id,
		int64_t *value)
{
	const struct eds_object *object = eds_find(eds, index, sub);
	const struct eds_value *found;

	if (!object)
		return false;
	found = object->parameter_value.given ? &object->parameter_value : &object->default_value;
	if (found->given)
		*value = (int64_t)((uint64_t)found->number + (found->adds_node_id ? node_id : 0));
	return found->given;
}

int eds_mapping(const struct eds *eds, uint16_t index, uint32_t entries[EDS_MAPPING_MAX],
		unsigned int *used)
{
	const struct eds_object *head = eds_find(eds, index, 0);
	unsigned int bits = 0;
	int64_t count = 0;

	*used = 0;
	if (!head || !eds_number(eds, index, 0, 0, &count))
		return STATUS_OK;
	if (count < 0 || count > EDS_MAPPING_MAX)
		return bad_input("%s:%lu: a PDO cannot map %" PRId64 " objects", eds->path,
				 head->line, count);
	for (int sub = 1; sub <= (int)count; sub++) {
		int64_t entry;

		if (!eds_number(eds, index, sub, 0, &entry))
			return bad_input("%s:%lu: %04Xh maps %" PRId64
					 " objects, but [%04Xsub%X] has no value",
					 eds->path, head->line, index, count, index, sub);
		/* Some tools count the unused entries too. */
		if (!entry)
			continue;
		bits += entry & 0xff;
		entries[(*used)++] = (uint32_t)entry;
	}
	if (bits > 64)
		return bad_input("%s:%lu: %04Xh maps %u bits, and a frame holds 64", eds->path,
				 head->line, index, bits);
	return STATUS_OK;
}

int eds_tpdo(const struct eds *eds, unsigned int number, unsigned int node_id,
	     struct eds_tpdo *tpdo)
{
	int64_t cob_id = number < 4 ? 0x180 + 0x100 * number + node_id : PDO_DISABLED;
	int64_t type = 255;
	uint16_t index = (uint16_t)(0x1800 + number);
	int status;

	*tpdo = (struct eds_tpdo){ .cob_id = PDO_DISABLED };
	if (number >= 512 || !eds_find(eds, index, 1))
		return STATUS_OK;
	eds_number(eds, index, 1, node_id, &cob_id);
	eds_number(eds, index, 2, node_id, &type);
	tpdo->cob_id = (uint32_t)cob_id;
	tpdo->transmission_type = (uint8_t)type;
	status = eds_mapping(eds, (uint16_t)(0x1a00 + number), tpdo->mapping, &tpdo->count);
	tpdo->enabled = !status && tpdo->count && !(tpdo->cob_id & PDO_DISABLED);
	return status;
}

static bool has_slope(const struct eds *eds, uint16_t index, unsigned int bits)
{
	const struct eds_object *object = eds_find(eds, index, 0);

	return object && object->bits == bits && !eds_find(eds, index, 1);
}

/* The device type alone does not tell. */
bool eds_is_inclinometer(const struct eds *eds)
{
	unsigned int profile = eds->device_type & 0xffff;

	/* Other profiles use these indices for other things. Some files leave the type at 0. */
	return (profile == PROFILE_INCLINOMETER || !profile) &&
	       (has_slope(eds, 0x6010, 16) || has_slope(eds, 0x6110, 32));
}

int eds_require_inclinometer(const struct eds *eds)
{
	const char *name = eds->product_name[0] ? eds->product_name : "the device";
	unsigned int profile = eds->device_type & 0xffff;

	if (eds_is_inclinometer(eds))
		return STATUS_OK;
	if (profile && profile != PROFILE_INCLINOMETER)
		return bad_input("%s: %s is not an inclinometer: its profile is CiA %u, not 410",
				 eds->path, name, profile);
	return bad_input("%s: %s is not an inclinometer: it has no CiA 410 slope (6010h or 6110h)",
			 eds->path, name);
}
