// SPDX-License-Identifier: MIT
/* J1939 itself offers a NAME, two texts and a commanded address. A maker may add parameters. */
#include "commission/j1939_master.h"

#include <inttypes.h>
#include <stdio.h>

#include "format/model_library.h"

/* Proprietary A means something else to each maker, so only the NAME allows commands. */
static const struct j1939_commands *commands_of(const struct sensor *sensor)
{
	const struct model *model = model_of_j1939_name(model_library(), sensor->name);

	return model ? j1939_commands_find(model->description.commands) : NULL;
}

static enum outcome lack_indices(struct sensor *sensor)
{
	return sensor_why(sensor, ABSENT,
			  "only a sensor whose maker's commands are known has indices");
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
	sensor->model = commands_of(sensor) ? model_of_j1939_name(model_library(), name) :
					      model_find("j1939");
}

enum outcome j1939_identify_fully(struct sensor *sensor)
{
	const struct j1939_commands *commands = commands_of(sensor);
	enum outcome outcome = DONE;

	if (!commands) {
		read_text(sensor, PGN_COMPONENT_ID, sensor->device_name,
			  sizeof(sensor->device_name));
		return DONE;
	}
	for (uint16_t word = 0; word < ID_WORDS && !outcome; word++) {
		uint32_t data = 0;

		outcome = commands->read(sensor, commands->identity_index + word, &data);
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
	if (!commands_of(sensor))
		return lack_indices(sensor);
	if (parameter->type >= TYPE_TEXT)
		parameter->type = TYPE_U32;
	outcome = commands_of(sensor)->read(sensor, parameter->index, &data);
	value->number = type_number(parameter->type, data);
	return outcome;
}

static enum outcome write_parameter(struct sensor *sensor, const struct parameter *parameter,
				    const struct value *value)
{
	if (parameter->type == TYPE_TEXT)
		return sensor_why(sensor, REFUSED, "the protocol carries numbers only");
	if (!(parameter->flags & P_NO_INDEX))
		return commands_of(sensor) ? commands_of(sensor)->write(sensor, parameter->index,
									(uint32_t)value->number) :
					     lack_indices(sensor);
	sensor->commanded_address = (int)value->number;
	return DONE;
}

static enum outcome save(struct sensor *sensor)
{
	/* Whether a node keeps a commanded address is its own affair. */
	return commands_of(sensor) ? commands_of(sensor)->save(sensor) : DONE;
}

static enum outcome restart(struct sensor *sensor, uint32_t address)
{
	enum outcome outcome = DONE;

	if (commands_of(sensor))
		outcome = commands_of(sensor)->restart(sensor);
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
