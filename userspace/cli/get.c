// SPDX-License-Identifier: MIT
#include "cli/listing.h"
#include "cli/sensor_options.h"

static int list_all(struct listing *listing, struct sensor *sensor)
{
	for (size_t i = 0; i < sensor->parameter_count; i++) {
		struct parameter *parameter = &sensor->parameters[i];
		enum outcome outcome;
		struct value value;

		if (!(parameter->flags & P_READ)) {
			listing_add(listing, parameter, NULL, "can only be set");
			continue;
		}
		outcome = sensor_read(sensor, parameter, &value);
		if (outcome == SILENT)
			return sensor_fail(sensor, "cannot read %s", parameter->name);
		if (outcome != ABSENT)
			listing_add(listing, parameter, outcome ? NULL : &value, sensor->why);
	}
	return bus_status(sensor->bus);
}

static int list_named(struct listing *listing, struct sensor *sensor, char **names)
{
	int status = STATUS_OK;

	for (; *names && !sensor->bus->error; names++) {
		struct parameter *parameter = sensor_parameter(sensor, *names);
		struct value value;

		if (!parameter)
			status = bad_input("%s", sensor->why);
		else if (!(parameter->flags & P_READ))
			status = bad_input("%s can only be set on this sensor", parameter->name);
		else if (sensor_read(sensor, parameter, &value))
			status = sensor_fail(sensor, "cannot read %s", parameter->name);
		else
			listing_add(listing, parameter, &value, NULL);
	}
	return status;
}

static const struct option_spec option_table[] = {
	{ OPT_INCLUDE(sensor_place_options) },
	{ OPT_INCLUDE(sensor_knowledge_options) },
	{ OPT_INCLUDE(sensor_json_option) },
	{ 0 },
};

static int run(int argc, char **argv)
{
	struct sensor_options options = { 0 };
	struct connection *connection;
	struct listing listing;
	int status;

	if (command_parse(&get_command, argc, argv, &options))
		return STATUS_BAD_INPUT;
	status = connection_open(&options, &connection);
	if (status)
		return status;
	listing_begin(&listing, &connection->sensor, options.json);
	status = optind < argc ? list_named(&listing, &connection->sensor, argv + optind) :
				 list_all(&listing, &connection->sensor);
	listing_end(&listing, "");
	connection_close(connection);
	return status;
}

const struct command get_command = {
	.name = "get",
	.summary = "read a CAN sensor's parameters",
	.usage = "plumbline get --can IFACE [--protocol NAME] --address N [PARAMETER...]",
	.description =
		"Read a sensor's parameters and measurements, in physical units. Without a\n"
		"PARAMETER, list all that the sensor has. Nothing is changed.\n"
		"\n"
		"PARAMETER is a name from that list, or INDEX[:SUB][/TYPE] in hexadecimal.\n"
		"TYPE is u8, u16, u32, i8, i16, i32 or text, for an object that is not listed.\n",
	.options = option_table,
	.examples = "plumbline get --can can0 --address 17\n"
		    "plumbline get --can can0 --address 17 pitch roll 0x1018:04\n"
		    "plumbline get --can can0 --protocol j1939 --address 128 cutoff --json\n",
	.run = run,
};
