// SPDX-License-Identifier: MIT
/* Parameters over SDO and LSS, with the detours that CiA 301 asks for around PDOs. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "canopen/services.h"
#include "commission/lss_master.h"
#include "commission/nmt_master.h"
#include "commission/sdo_client.h"
#include "os/report.h"

#define SIGNATURE_SAVE 0x65766173
#define PROFILE_INCLINOMETER 410

static enum outcome read_text(struct sensor *sensor, uint16_t index, uint8_t sub, char *text,
			      size_t size)
{
	struct sdo_data data;
	enum outcome outcome = sdo_upload(sensor, index, sub, &data);

	if (!outcome)
		snprintf(text, size, "%.*s", (int)size - 1, (const char *)data.bytes);
	return outcome;
}

/* An angle that is not valid just now is refused, but exists. */
static bool has_object(struct sensor *sensor, uint16_t index)
{
	int64_t number;

	return !sdo_get(sensor, index, 0, TYPE_I32, &number) ||
	       sensor->abort_code == CO_ABORT_NO_DATA || sensor->abort_code == CO_ABORT_HARDWARE ||
	       sensor->abort_code == CO_ABORT_DEVICE_STATE;
}

/*
 * New sensors all have the factory's node ID, and both of two would take a write. Their serial
 * numbers differ, so the replies cannot merge into one frame on the wire.
 */
static enum outcome check_alone(struct sensor *sensor)
{
	struct bus_wait wait = bus_wait(sensor->bus, 0);
	int unanswered = 1;
	struct can_frame frame;

	if (sensor->by_lss)
		return DONE;
	while (bus_next(&wait, &frame))
		continue;
	sdo_probe(sensor->bus, (uint8_t)sensor->address, 0x1018, ID_SERIAL + 1);
	wait = bus_wait(sensor->bus, sensor->bus->timeout_ns);
	while (unanswered >= 0 && bus_next(&wait, &frame)) {
		/* The driver, or another master, may ask the same meanwhile. */
		if (frame.len < 4 || get_le(frame.data + 1, 3) != ((ID_SERIAL + 1) << 16 | 0x1018))
			continue;
		unanswered += frame.can_id == CO_SDO_REQUEST_BASE + sensor->address;
		unanswered -= frame.can_id == CO_SDO_REPLY_BASE + sensor->address;
	}
	return unanswered >= 0 ?
		       DONE :
		       sensor_why(
			       sensor, REFUSED,
			       "two nodes answer on this node id; unplug one, or choose one by its serial number "
			       "with 'plumbline set --lss'");
}

/* Some nodes pass over a request for what they lack, where they should refuse it. */
static bool is_still_there(struct sensor *sensor)
{
	int64_t device_type;

	return sdo_get(sensor, 0x1000, 0, TYPE_U32, &device_type) != SILENT;
}

static enum outcome read_number(struct sensor *sensor, uint16_t index, uint8_t sub,
				enum value_type type, int64_t *number)
{
	enum outcome outcome = sdo_get(sensor, index, sub, type, number);

	if (outcome != SILENT || !is_still_there(sensor))
		return outcome;
	/* A frame may have been lost, so it is asked once more. */
	outcome = sdo_get(sensor, index, sub, type, number);
	if (outcome != SILENT || !is_still_there(sensor))
		return outcome;
	return sensor_why(sensor, ABSENT, "the sensor answers other requests, but not this one");
}

static enum outcome identify(struct sensor *sensor)
{
	int64_t device_type = 0;

	if (sensor->by_lss) {
		sensor->model = model_find("lss");
		return lss_read_node_id(sensor, &sensor->address);
	}
	if (sdo_get(sensor, 0x1000, 0, TYPE_U32, &device_type) == SILENT)
		return SILENT;
	sensor->device_type = (uint32_t)device_type;
	for (unsigned int word = 0; word < ID_WORDS; word++) {
		int64_t number = 0;

		if (read_number(sensor, 0x1018, word + 1, TYPE_U32, &number) == SILENT)
			return SILENT;
		sensor->identity[word] = (uint32_t)number;
	}
	read_text(sensor, 0x1008, 0, sensor->device_name, sizeof(sensor->device_name));
	/* Other profiles use these indices for other things. Some devices leave the type at 0. */
	if ((device_type & 0xffff) == PROFILE_INCLINOMETER || !(device_type & 0xffff)) {
		sensor->has_wide_slopes = has_object(sensor, 0x6110);
		sensor->has_slopes = sensor->has_wide_slopes || has_object(sensor, 0x6010);
	}
	sensor->model = model_match(sensor);
	return DONE;
}

static enum outcome read_mapping(struct sensor *sensor, uint16_t index, struct value *value)
{
	int64_t count, entry;
	enum outcome outcome = sdo_get(sensor, index, 0, TYPE_U8, &count);

	value->count = 0;
	if (!outcome && count > MAPPING_MAX)
		return sensor_why(sensor, REFUSED, "the sensor claims to map %" PRId64 " objects",
				  count);
	for (int sub = 1; !outcome && sub <= count; sub++) {
		outcome = sdo_get(sensor, index, sub, TYPE_U32, &entry);
		if (!outcome && entry)
			value->entries[value->count++] = (uint32_t)entry;
	}
	return outcome;
}

static enum outcome read_untyped(struct sensor *sensor, struct parameter *parameter,
				 struct value *value)
{
	struct sdo_data data;
	enum outcome outcome = sdo_upload(sensor, parameter->index, parameter->sub, &data);

	if (outcome)
		return outcome;
	if (data.size == 1 || data.size == 2 || data.size == 4) {
		parameter->type = data.size == 1 ? TYPE_U8 : data.size == 2 ? TYPE_U16 : TYPE_U32;
		value->number = (int64_t)get_le(data.bytes, 4);
		return DONE;
	}
	for (size_t i = 0; i < data.size; i++)
		if (data.bytes[i] < ' ' && (data.bytes[i] || data.bytes[i + 1]))
			return sensor_why(
				sensor, REFUSED,
				"its %zu bytes are neither a text nor a number of 8, 16 or 32 bits",
				data.size);
	parameter->type = TYPE_TEXT;
	snprintf(value->text, sizeof(value->text), "%s", (const char *)data.bytes);
	return DONE;
}

static enum outcome read_parameter(struct sensor *sensor, struct parameter *parameter,
				   struct value *value)
{
	if (parameter->flags & P_NO_INDEX) {
		value->number =
			sensor->lss_address < 0 ? (int)sensor->address : sensor->lss_address;
		return DONE;
	}
	switch (parameter->type) {
	case TYPE_TEXT:
		return read_text(sensor, parameter->index, parameter->sub, value->text,
				 sizeof(value->text));
	case TYPE_MAPPING:
		return read_mapping(sensor, parameter->index, value);
	case TYPE_UNKNOWN:
		return read_untyped(sensor, parameter, value);
	default:
		return read_number(sensor, parameter->index, parameter->sub, parameter->type,
				   &value->number);
	}
}

/* If the count is fixed, the entries alone are written, and the spare ones cleared. */
static enum outcome write_mapping(struct sensor *sensor, uint16_t index, const struct value *value)
{
	int64_t slots = 0;
	enum outcome outcome = sdo_put(sensor, index, 0, TYPE_U8, 0);
	bool count_is_fixed = sensor->abort_code == CO_ABORT_READ_ONLY;

	if (count_is_fixed)
		outcome = sdo_get(sensor, index, 0, TYPE_U8, &slots);
	for (unsigned int i = 0; !outcome && (i < value->count || i < slots); i++)
		outcome = sdo_put(sensor, index, (uint8_t)(i + 1), TYPE_U32,
				  i < value->count ? value->entries[i] : 0);
	if (outcome || count_is_fixed)
		return outcome;
	return sdo_put(sensor, index, 0, TYPE_U8, value->count);
}

static enum outcome write_plainly(struct sensor *sensor, const struct parameter *parameter,
				  const struct value *value)
{
	if (parameter->type == TYPE_MAPPING)
		return write_mapping(sensor, parameter->index, value);
	if (parameter->type == TYPE_TEXT)
		return sdo_download(sensor, parameter->index, parameter->sub, value->text,
				    strlen(value->text));
	return sdo_put(sensor, parameter->index, parameter->sub, parameter->type, value->number);
}

static bool state_is_to_blame(const struct sensor *sensor)
{
	return sensor->abort_code == CO_ABORT_ACCESS || sensor->abort_code == CO_ABORT_DEVICE_STATE;
}

/* Cleans up after a refused write, whose cause must outlast the clean-up. */
static void undo(struct sensor *sensor, const struct parameter *parameter, const struct value *old)
{
	uint32_t abort_code = sensor->abort_code;
	char why[WHY_SIZE];

	memcpy(why, sensor->why, sizeof(why));
	write_plainly(sensor, parameter, old);
	memcpy(sensor->why, why, sizeof(why));
	sensor->abort_code = abort_code;
}

static enum outcome switch_on_again(struct sensor *sensor, const struct parameter *cob_id,
				    const struct value *old)
{
	for (int attempt = 0; attempt < 2; attempt++)
		if (!write_plainly(sensor, cob_id, old))
			return DONE;
	report_warning("the message of %04Xh is left switched off; set its cob-id to 0x%08" PRIX64,
		       cob_id->index, old->number);
	/* Not a refusal: another pass would find the value in place, and call that success. */
	sensor->abort_code = 0;
	return SILENT;
}

/* Most of a PDO, and the COB-ID of EMCY, can change only while bit 31 of the COB-ID is set. */
static enum outcome write_switched_off(struct sensor *sensor, const struct parameter *parameter,
				       const struct value *value)
{
	bool is_pdo = parameter->index != 0x1014, is_mapping = parameter->type == TYPE_MAPPING;
	struct parameter cob_id = { .index = parameter->index & ~0x200, .type = TYPE_U32 };
	struct value old_cob_id = { 0 }, old_mapping = { 0 };
	bool was_switched_off;
	enum outcome outcome;

	cob_id.sub = is_pdo;
	outcome = read_parameter(sensor, &cob_id, &old_cob_id);
	if (!outcome && is_mapping)
		outcome = read_mapping(sensor, parameter->index, &old_mapping);
	if (outcome)
		return outcome;
	/* Where the COB-ID is fixed, the write is worth trying all the same. */
	was_switched_off = sdo_put(sensor, cob_id.index, cob_id.sub, TYPE_U32,
				   old_cob_id.number | CO_COB_INVALID) != REFUSED;
	outcome = write_plainly(sensor, parameter, value);
	if (outcome) {
		if (is_mapping)
			undo(sensor, parameter, &old_mapping);
		undo(sensor, &cob_id, &old_cob_id);
		return outcome;
	}
	if (parameter->index == cob_id.index && parameter->sub == cob_id.sub)
		return DONE;
	return was_switched_off ? switch_on_again(sensor, &cob_id, &old_cob_id) : DONE;
}

static enum outcome write_object(struct sensor *sensor, const struct parameter *parameter,
				 const struct value *value)
{
	bool has_cob_id = parameter->index == 0x1014 ||
			  (parameter->index >= 0x1400 && parameter->index < 0x1c00);
	enum outcome outcome;

	if (parameter->type == TYPE_MAPPING)
		return write_switched_off(sensor, parameter, value);
	outcome = write_plainly(sensor, parameter, value);
	if (has_cob_id && (state_is_to_blame(sensor) || sensor->abort_code == CO_ABORT_VALUE))
		return write_switched_off(sensor, parameter, value);
	return outcome;
}

static enum outcome stage_for_lss(struct sensor *sensor, const struct parameter *parameter,
				  const struct value *value)
{
	uint32_t node_id;
	enum outcome outcome = lss_read_node_id(sensor, &node_id);

	if (outcome)
		return outcome;
	if (parameter->flags & P_ADDRESS)
		sensor->lss_address = (int)value->number;
	else
		sensor->lss_bitrate = (int)value->number;
	return DONE;
}

/* Output stops in the pre-operational state, so we go there only after a refusal. */
static enum outcome write_parameter(struct sensor *sensor, const struct parameter *parameter,
				    const struct value *value)
{
	enum outcome outcome;
	char why[WHY_SIZE];

	if (parameter->flags & P_NO_INDEX)
		return stage_for_lss(sensor, parameter, value);
	if (parameter->index == 0x6000)
		sensor->resolution = 0;
	outcome = write_object(sensor, parameter, value);
	if (!outcome || !state_is_to_blame(sensor))
		return outcome;
	memcpy(why, sensor->why, sizeof(why));
	if (nmt_leave_operational(sensor))
		return write_object(sensor, parameter, value);
	return sensor_why(sensor, outcome, "%s", why);
}

static enum outcome save_objects(struct sensor *sensor)
{
	static const struct parameter store = { .index = 0x1010, .sub = 1, .type = TYPE_U32 };

	return write_parameter(sensor, &store, &(struct value){ .number = SIGNATURE_SAVE });
}

static enum outcome save(struct sensor *sensor)
{
	int node_id = sensor->lss_address, bitrate = sensor->lss_bitrate;
	enum outcome outcome = sensor->by_lss ? DONE : save_objects(sensor);

	sensor->lss_address = -1;
	sensor->lss_bitrate = -1;
	if ((outcome && outcome != ABSENT) || (node_id < 0 && bitrate < 0))
		return outcome;
	/* Some nodes take the new id, and restart, as soon as LSS lets go of them. */
	nmt_note_state(sensor);
	outcome = lss_configure(sensor, node_id, bitrate);
	/* On others, what LSS has stored reaches the memory with the next save only. */
	if (!outcome && !sensor->by_lss && !sensor->model->is_complete)
		save_objects(sensor);
	return outcome;
}

static enum outcome restart(struct sensor *sensor, uint32_t address)
{
	/* A node without an id cannot be reset, and starts by itself once it has one. */
	if (sensor->address <= CO_ID_MAX)
		nmt_reset(sensor);
	sensor->address = address;
	sensor->resolution = 0;
	return DONE;
}

static enum outcome find_again(struct sensor *sensor)
{
	int64_t serial = 0;

	if (sensor->address > CO_ID_MAX)
		return lss_read_node_id(sensor, &sensor->address);
	if (sdo_get(sensor, 0x1018, ID_SERIAL + 1, TYPE_U32, &serial) == SILENT)
		return SILENT;
	if (serial != sensor->identity[ID_SERIAL])
		return sensor_why(sensor, REFUSED, "another device answers there");
	return DONE;
}

static bool address_in_use(struct sensor *sensor, uint32_t address)
{
	struct can_frame frame;
	struct bus_wait wait;

	sdo_probe(sensor->bus, (uint8_t)address, 0x1000, 0);
	wait = bus_wait(sensor->bus, sensor->bus->timeout_ns);
	while (bus_next(&wait, &frame))
		if (frame.can_id == CO_SDO_REPLY_BASE + address ||
		    frame.can_id == CO_HEARTBEAT_BASE + address)
			return true;
	return false;
}

const struct master canopen_master = {
	.protocol = "canopen",
	.address_min = 1,
	.address_max = CO_ID_MAX,
	.address_range = "a node id is 1 to 127",
	.identify = identify,
	.check_alone = check_alone,
	.read = read_parameter,
	.write = write_parameter,
	.save = save,
	.restart = restart,
	.find_again = find_again,
	.address_in_use = address_in_use,
	.release = nmt_restore_state,
};
