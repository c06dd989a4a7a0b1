// SPDX-License-Identifier: MIT
#include "cli/sensor_options.h"

#include <stdlib.h>
#include <string.h>

#include "cli/model_choice.h"
#include "format/model_library.h"

static int parse_protocol(const struct option_value *value, void *member)
{
	const struct master **master = member;

	*master = master_find(value->text);
	return *master ? STATUS_OK :
			 bad_input("%s: '%s' is not %s", value->where, value->text, master_names);
}

const struct option_spec sensor_place_options[] = {
	{ "can", "IFACE", "the CAN interface", OPT_TEXT(struct sensor_options, interface) },
	{ "protocol", "NAME", master_names,
	  /* NOLINTNEXTLINE(bugprone-sizeof-expression): the member is a pointer */
	  OPT_CALL(struct sensor_options, master, parse_protocol) },
	{ "address", "N",
	  "the node id, the J1939 address (default 128), or the identifier on which the "
	  "sensor takes requests (default 0x300)",
	  OPT_INTEGER(struct sensor_options, address, 0, UINT32_MAX),
	  OPT_GIVEN(struct sensor_options, has_address) },
	{ "extended", NULL, "that identifier has 29 bits",
	  OPT_FLAG(struct sensor_options, extended) },
	{ "timeout", "MS", "how long to wait for an answer (default 500)",
	  OPT_INTEGER(struct sensor_options, timeout_ms, 10, 60000) },
	{ 0 },
};

const struct option_spec sensor_knowledge_options[] = {
	{ "model", "MODEL",
	  "take the parameters from this model or model file, whatever the sensor says it is",
	  OPT_TEXT(struct sensor_options, model), .offer = model_library_offer },
	{ "eds", "FILE", "also know the objects in this EDS or DCF",
	  OPT_TEXT(struct sensor_options, eds_path) },
	{ 0 },
};

const struct option_spec sensor_json_option[] = {
	{ "json", NULL, "report as JSON", OPT_FLAG(struct sensor_options, json) },
	{ 0 },
};

const struct option_spec sensor_link_option[] = {
	{ "manage-link", NULL, "allow changes to the interface's bit rate; needs CAP_NET_ADMIN",
	  OPT_FLAG(struct sensor_options, manage_link) },
	{ 0 },
};

int sensor_options_resolve(struct sensor_options *options)
{
	const struct master *master = options->master ? options->master : &canopen_master;

	options->master = master;
	if (options->lss_identity && (master != &canopen_master || options->has_address))
		return bad_input("--lss chooses a CANopen node in place of --address");
	if (options->lss_identity)
		return STATUS_OK;
	if (!options->has_address && !master->usual_address)
		return bad_input("--address is missing; 'plumbline scan' finds the node ids");
	if (!options->has_address)
		options->address = master->usual_address;
	if (options->extended && master != request_master)
		return bad_input("--extended is for --protocol %s", request_master->protocol);
	if (master == request_master && (options->extended || options->address > CAN_SFF_MASK))
		options->address |= CAN_EFF_FLAG;
	if (!address_is_valid(master, options->address))
		return bad_input("--address: %s", master->address_range);
	return STATUS_OK;
}

int sensor_options_open_bus(const struct sensor_options *options, struct bus_socket *socket)
{
	int status;

	if (!options->interface)
		return bad_input("--can is missing; 'ip link show type can' lists the interfaces");
	status = bus_socket_open(socket, options->interface, options->manage_link);
	if (!status && options->timeout_ms)
		socket->bus.timeout_ns = options->timeout_ms * NS_PER_MS;
	return status;
}

static int parse_identity(const char *text, uint32_t identity[ID_WORDS])
{
	char copy[64], *rest = copy;
	size_t word = 0;
	int64_t number;

	if (snprintf(copy, sizeof(copy), "%s", text) < (int)sizeof(copy))
		while (word < ID_WORDS && rest &&
		       parse_integer(strsep(&rest, ":"), 0, UINT32_MAX, &number))
			identity[word++] = (uint32_t)number;
	if (word < ID_WORDS || rest)
		return bad_input("--lss: '%s' is not VENDOR:PRODUCT:REVISION:SERIAL", text);
	return STATUS_OK;
}

static int connect_sensor(const struct sensor_options *options, struct connection *connection,
			  const struct eds *eds)
{
	struct sensor *sensor = &connection->sensor;
	int status = STATUS_OK;

	sensor_init(sensor, &connection->socket.bus, options->master, options->address);
	sensor->given_model = connection->model;
	sensor->by_lss = options->lss_identity;
	if (sensor->by_lss)
		status = parse_identity(options->lss_identity, sensor->identity);
	if (!status)
		status = sensor_options_open_bus(options, &connection->socket);
	if (!status && connection->socket.link.listen_only)
		return fail(
			"%s is in listen-only mode, so no sensor can be asked; see 'plumbline doctor'",
			options->interface);
	if (!status)
		status = sensor_open(sensor);
	if (!status && eds->count)
		status = sensor_add_eds(sensor, eds);
	if (!status && attached_at(options->interface, options->master->protocol, sensor->address,
				   connection->attached_as))
		sensor->attached_as = connection->attached_as;
	return status;
}

static int read_model(struct sensor_options *options, struct model **model)
{
	const struct master *master;

	if (model_choose(&(struct model_choice){ .model = options->model }, ADDRESS_ANY, model))
		return STATUS_BAD_INPUT;
	master = master_find((*model)->description.protocol);
	if (!master)
		return bad_input("the model %s only sends signals, and has no parameters",
				 (*model)->description.name);
	if (options->master && options->master != master)
		return bad_input("the model %s is for the protocol %s", (*model)->description.name,
				 master->protocol);
	options->master = master;
	if (!options->has_address && !options->lss_identity && (*model)->has_address) {
		options->has_address = true;
		options->address = (*model)->description.address;
	}
	return STATUS_OK;
}

int connection_open(struct sensor_options *options, struct connection **connection)
{
	struct eds eds = { 0 };
	int status;

	*connection = calloc(1, sizeof(**connection));
	if (!*connection)
		return fail("out of memory");
	status = options->model ? read_model(options, &(*connection)->model) : STATUS_OK;
	if (!status)
		status = sensor_options_resolve(options);
	if (!status && options->eds_path)
		status = eds_read(&eds, options->eds_path);
	if (!status)
		status = connect_sensor(options, *connection, &eds);
	eds_free(&eds);
	if (status)
		connection_close(*connection);
	return status;
}

void connection_close(struct connection *connection)
{
	bus_socket_close(&connection->socket);
	free(connection->model);
	free(connection);
}
