// SPDX-License-Identifier: MIT
#include "cli/sensor_options.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "commission/change.h"
#include "io/eds_reader.h"
#include "io/number.h"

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

void listing_begin(struct listing *listing, const struct sensor *sensor, bool json)
{
	*listing = (struct listing){ .sensor = sensor, .json = json };
	if (!json)
		return;
	printf("{\"interface\": ");
	print_json_string(stdout, sensor->bus->name);
	printf(", \"protocol\": \"%s\", \"address\": %" PRIu32
	       ", \"model\": \"%s\", \"parameters\": [",
	       sensor->master->protocol, sensor->address, sensor->model->name);
}

static void format_index(const struct sensor *sensor, const struct parameter *parameter,
			 char text[16])
{
	if (parameter->flags & P_NO_INDEX)
		text[0] = '\0';
	else if (sensor->master == &j1939_master || parameter->type == TYPE_MAPPING)
		snprintf(text, 16, "0x%04X", parameter->index);
	else
		snprintf(text, 16, sensor->master == &gemac_master ? "0x%02X:%X" : "0x%04X:%02X",
			 parameter->index, parameter->sub);
}

static void print_json_value(const struct parameter *parameter, const struct value *value,
			     const char *text)
{
	if (parameter->type == TYPE_MAPPING) {
		putchar('[');
		for (unsigned int i = 0; i < value->count; i++)
			printf("%s%" PRIu32, i ? ", " : "", value->entries[i]);
		putchar(']');
		return;
	}
	if (parameter->flags & P_HEX)
		printf("%" PRId64, value->number);
	else if (parameter->type == TYPE_TEXT || text[strspn(text, "0123456789.e+-")])
		print_json_string(stdout, text);
	else
		fputs(text, stdout);
	if (parameter->type != TYPE_TEXT)
		printf(", \"raw\": %" PRId64, value->number);
	if (value_has_unit(parameter, text))
		printf(", \"unit\": \"%s\"", parameter->unit);
}

void listing_add(struct listing *listing, const struct parameter *parameter,
		 const struct value *value, const char *note)
{
	bool writable = parameter->flags & P_WRITE;
	char text[VALUE_TEXT_SIZE] = "", index[16];

	format_index(listing->sensor, parameter, index);
	if (value)
		value_format(parameter, value, listing->sensor->resolution, text);
	if (!listing->json) {
		printf("%-23s %-9s %s  ", parameter->name, index,
		       parameter->flags & P_UNLISTED ? "  " :
		       writable			     ? "rw" :
						       "ro");
		print_escaped(stdout, text);
		if (!value)
			printf("(%s)", note);
		else if (value_has_unit(parameter, text))
			printf(" %s", parameter->unit);
		else if (parameter->flags & P_UNLISTED && parameter->type < TYPE_I8)
			printf(" (0x%" PRIX64 ")", value->number);
		putchar('\n');
		return;
	}
	printf("%s\n  {\"name\": \"%s\", \"index\": \"%s\", \"writable\": %s, \"value\": ",
	       listing->count++ ? "," : "", parameter->name, index, writable ? "true" : "false");
	if (value) {
		print_json_value(parameter, value, text);
	} else {
		printf("null, \"note\": ");
		print_json_string(stdout, note);
	}
	putchar('}');
}

void listing_end(struct listing *listing, const char *json_members)
{
	if (listing->json)
		printf("\n]%s}\n", json_members);
}

void list_changes(const struct changes *changes, struct sensor *sensor, bool json, bool all)
{
	char address[ADDRESS_TEXT_SIZE], members[64];
	/* J1939 itself has neither a save nor a restart. */
	bool is_commanded = sensor->model == model_find("j1939");
	bool saved = changes->saved && !is_commanded;
	struct listing listing;

	listing_begin(&listing, sensor, json);
	for (size_t i = 0; i < changes->count; i++) {
		const struct change *change = &changes->list[i];
		struct value value = change->wanted;

		if (!all && !change->written)
			continue;
		if (change->parameter->flags & P_READ &&
		    sensor_read(sensor, change->parameter, &value))
			listing_add(&listing, change->parameter, NULL,
				    "written; cannot be read back");
		else
			listing_add(&listing, change->parameter, &value, NULL);
	}
	snprintf(members, sizeof(members), ", \"saved\": %s, \"restarted\": %s",
		 saved ? "true" : "false", changes->restarted && saved ? "true" : "false");
	listing_end(&listing, members);
	if (json)
		return;
	if (is_commanded && changes->restarted)
		printf("The sensor has claimed address %" PRIu32
		       "; check that it keeps it after a power cycle.\n",
		       sensor->address);
	else if (changes->restarted)
		printf("Saved, restarted and read back at address %s.\n",
		       address_text(sensor->master, sensor->address, address));
	else
		puts(saved ? "Saved." : "Not saved.");
}
