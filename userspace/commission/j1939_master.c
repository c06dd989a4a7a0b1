// SPDX-License-Identifier: MIT
/*
 * J1939 itself offers a NAME, two texts and a commanded address. GEMAC adds
 * parameters on proprietary A, which means something else to any other maker's
 * node, and so goes only to a node whose NAME says GEMAC.
 */
#include "commission/j1939_master.h"

#include <inttypes.h>
#include <stdio.h>

#include "model/gemac/protocol.h"

#define GEMAC_PRIORITY 3
#define INDEX_IDENTITY 0x1000 /* vendor, product, revision and serial follow each other */
#define INDEX_SAVE 0x2300
#define INDEX_RESTART 0x2303
#define SIGNATURE_SAVE 0x45564153
#define SIGNATURE_RESTART 0x545352

static bool is_gemac(const struct sensor *sensor)
{
	return NAME_MANUFACTURER(sensor->name) == GEMAC_J1939_MANUFACTURER;
}

static enum outcome explain_result(struct sensor *sensor, uint8_t result)
{
	switch (result) {
	case GEMAC_RESULT_OK:
		return DONE;
	case GEMAC_RESULT_BAD_INDEX:
		return sensor_why(sensor, ABSENT, "the sensor has no such index (status 0xF0)");
	case GEMAC_RESULT_BAD_VALUE:
		return sensor_why(
			sensor, REFUSED,
			"the sensor refuses: wrong access, or the value is out of range or conflicts with another setting (status 0xF1)");
	case GEMAC_RESULT_MEMORY_ERROR:
		return sensor_why(sensor, REFUSED,
				  "the sensor cannot use its EEPROM (status 0xF2)");
	default:
		return sensor_why(sensor, REFUSED, "the sensor refuses with status 0x%02X", result);
	}
}

static enum outcome gemac_exchange(struct sensor *sensor, uint16_t index, uint8_t command,
				   uint32_t *data)
{
	int64_t extra_ns = command == GEMAC_COMMAND_WRITE ? SAVE_TIMEOUT_NS : 0;
	uint32_t head = index | (uint32_t)command << 16;
	struct can_frame frame;
	struct bus_wait wait;

	if (!is_gemac(sensor))
		return sensor_why(sensor, ABSENT, "only GEMAC's J1939 sensors have indices");
	bus_pause(sensor->bus, 0);
	j1939_tell(sensor, PGN_PROPRIETARY_A, GEMAC_PRIORITY, head | (uint64_t)*data << 32);
	wait = bus_wait(sensor->bus, sensor->bus->timeout_ns + extra_ns);
	while (bus_next(&wait, &frame)) {
		if (j1939_is_from(sensor, &frame, PGN_PROPRIETARY_A) &&
		    get_le(frame.data, 3) == head) {
			*data = (uint32_t)get_le(frame.data + 4, 4);
			return explain_result(sensor, frame.data[3]);
		}
	}
	return sensor_why(sensor, SILENT, "no answer");
}

static enum outcome gemac_write(struct sensor *sensor, uint16_t index, uint32_t data)
{
	return gemac_exchange(sensor, index, GEMAC_COMMAND_WRITE, &data);
}

static enum outcome read_text(struct sensor *sensor, uint32_t pgn, char *text, size_t size)
{
	struct j1939_reply reply;
	enum outcome outcome = j1939_request(sensor, pgn, &reply);
	size_t start;

	if (outcome)
		return outcome;
	/* A software id starts with a count of its fields, though not on every node. */
	start = pgn == PGN_SOFTWARE_ID && reply.size && reply.data[0] < ' ';
	while (reply.size > start && reply.data[reply.size - 1] == 0xff)
		reply.size--;
	snprintf(text, size, "%.*s", (int)(reply.size - start), (const char *)reply.data + start);
	return DONE;
}

void j1939_identify_by_name(struct sensor *sensor, uint64_t name)
{
	sensor->name = name;
	sensor->identity[ID_VENDOR] = NAME_MANUFACTURER(name);
	sensor->identity[ID_SERIAL] = NAME_IDENTITY(name);
	sensor->model = model_find(is_gemac(sensor) ? "gemac-j1939" : "j1939");
}

enum outcome j1939_identify_fully(struct sensor *sensor)
{
	enum outcome outcome = DONE;

	if (!is_gemac(sensor)) {
		read_text(sensor, PGN_COMPONENT_ID, sensor->device_name,
			  sizeof(sensor->device_name));
		return DONE;
	}
	for (uint16_t word = 0; word < ID_WORDS && !outcome; word++) {
		uint32_t data = 0;

		outcome = gemac_exchange(sensor, INDEX_IDENTITY + word, GEMAC_COMMAND_READ, &data);
		if (!outcome)
			sensor->identity[word] = data;
	}
	return outcome;
}

static enum outcome identify(struct sensor *sensor)
{
	struct j1939_survey survey = { 0 };
	enum outcome outcome;

	j1939_survey_ask(sensor->bus, &survey);
	if (!survey.claimed[sensor->address])
		return sensor_why(
			sensor, SILENT,
			"no node claims it; check power, bit rate and address with 'plumbline scan'");
	j1939_identify_by_name(sensor, survey.names[sensor->address]);
	outcome = j1939_take_address(sensor, &survey);
	return outcome ? outcome : j1939_identify_fully(sensor);
}

static enum outcome read_standard(struct sensor *sensor, uint16_t what, struct value *value)
{
	if (what == J1939_ADDRESS)
		value->number = sensor->commanded_address < 0 ? (int)sensor->address :
								sensor->commanded_address;
	else if (what == J1939_NAME)
		snprintf(value->text, sizeof(value->text), "0x%016" PRIX64, sensor->name);
	else
		return read_text(sensor,
				 what == J1939_COMPONENT_ID ? PGN_COMPONENT_ID : PGN_SOFTWARE_ID,
				 value->text, sizeof(value->text));
	return DONE;
}

static enum outcome read_parameter(struct sensor *sensor, struct parameter *parameter,
				   struct value *value)
{
	enum outcome outcome;
	uint32_t data = 0;

	if (parameter->flags & P_NO_INDEX)
		return read_standard(sensor, parameter->index, value);
	if (parameter->type >= TYPE_TEXT)
		parameter->type = TYPE_U32;
	outcome = gemac_exchange(sensor, parameter->index, GEMAC_COMMAND_READ, &data);
	value->number = type_number(parameter->type, data);
	return outcome;
}

static enum outcome write_parameter(struct sensor *sensor, const struct parameter *parameter,
				    const struct value *value)
{
	if (parameter->type == TYPE_TEXT)
		return sensor_why(sensor, REFUSED, "the protocol carries numbers only");
	if (!(parameter->flags & P_NO_INDEX))
		return gemac_write(sensor, parameter->index, (uint32_t)value->number);
	sensor->commanded_address = (int)value->number;
	return DONE;
}

static enum outcome save(struct sensor *sensor)
{
	/* Whether a node keeps a commanded address is its own affair. */
	return is_gemac(sensor) ? gemac_write(sensor, INDEX_SAVE, SIGNATURE_SAVE) : DONE;
}

static enum outcome restart(struct sensor *sensor, uint32_t address)
{
	enum outcome outcome = DONE;

	if (is_gemac(sensor))
		outcome = gemac_write(sensor, INDEX_RESTART, SIGNATURE_RESTART);
	else if (address != sensor->address)
		j1939_command_address(sensor, (uint8_t)address);
	sensor->commanded_address = -1;
	if (!outcome)
		sensor->address = address;
	return outcome;
}

/* Maker and identity number stay when the rest of the NAME is set, and when a claim is lost. */
static enum outcome find_again(struct sensor *sensor)
{
	struct j1939_survey survey = { 0 };

	j1939_survey_ask(sensor->bus, &survey);
	for (uint32_t i = 0; i <= J1939_ADDRESS_MAX; i++) {
		uint32_t address = (sensor->address + i) % (J1939_ADDRESS_MAX + 1);

		if (survey.claimed[address] &&
		    (uint32_t)survey.names[address] == (uint32_t)sensor->name) {
			sensor->address = address;
			sensor->name = survey.names[address];
			return DONE;
		}
	}
	return sensor_why(sensor, SILENT, "it claims no address");
}

static bool address_in_use(struct sensor *sensor, uint32_t address)
{
	struct j1939_survey survey = { 0 };

	j1939_survey_ask(sensor->bus, &survey);
	return survey.used[address] || address == sensor->own_address;
}

const struct master j1939_master = {
	.protocol = "j1939",
	.address_max = J1939_ADDRESS_MAX,
	.address_range = "a J1939 address is 0 to 253",
	.usual_address = 128,
	.identify = identify,
	.read = read_parameter,
	.write = write_parameter,
	.save = save,
	.restart = restart,
	.find_again = find_again,
	.address_in_use = address_in_use,
};
