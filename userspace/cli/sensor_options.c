// SPDX-License-Identifier: MIT
#include "cli/sensor_options.h"

#include <stdlib.h>
#include <string.h>

#include "format/eds_reader.h"
#include "os/number.h"

int sensor_option(struct sensor_options *options, int option)
{
	int64_t address = 0;

	switch (option) {
	case 'c':
		options->interface = optarg;
		return STATUS_OK;
	case 'p':
		options->master = master_find(optarg);
		if (!options->master)
			return bad_input("--protocol: '%s' is not canopen, j1939 or gemac", optarg);
		return STATUS_OK;
	case 'a':
		if (option_integer("--address", optarg, 0, UINT32_MAX, &address))
			return STATUS_BAD_INPUT;
		options->has_address = true;
		options->address = (uint32_t)address;
		return STATUS_OK;
	case 'x':
		options->extended = true;
		return STATUS_OK;
	case 't':
		return option_integer("--timeout", optarg, 10, 60000, &options->timeout_ms);
	case 'e':
		options->eds_path = optarg;
		return STATUS_OK;
	case 'l':
		options->lss_identity = optarg;
		return STATUS_OK;
	case 'j':
		options->json = true;
		return STATUS_OK;
	case 'm':
		options->manage_link = true;
		return STATUS_OK;
	default:
		return STATUS_BAD_INPUT;
	}
}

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
	if (options->extended && master != &gemac_master)
		return bad_input("--extended is for --protocol gemac");
	if (master == &gemac_master && (options->extended || options->address > CAN_SFF_MASK))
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

int connection_open(struct sensor_options *options, struct connection **connection)
{
	int status = sensor_options_resolve(options);
	struct eds eds = { 0 };

	if (!status && options->eds_path)
		status = eds_read(&eds, options->eds_path);
	if (status)
		return status;
	*connection = calloc(1, sizeof(**connection));
	status = *connection ? connect_sensor(options, *connection, &eds) : fail("out of memory");
	eds_free(&eds);
	if (status && *connection)
		connection_close(*connection);
	return status;
}

void connection_close(struct connection *connection)
{
	bus_socket_close(&connection->socket);
	free(connection);
}
