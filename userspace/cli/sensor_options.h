/* SPDX-License-Identifier: MIT */
/* What get, set, backup and restore share: choosing a sensor, and connecting to it. */
#ifndef CLI_SENSOR_OPTIONS_H
#define CLI_SENSOR_OPTIONS_H

#include "cli/command.h"
#include "commission/bus_socket.h"
#include "commission/sensor.h"
#include "os/attached.h"

/* clang-format off */
#define SENSOR_OPTIONS \
	{ "can", required_argument, NULL, 'c' }, \
	{ "protocol", required_argument, NULL, 'p' }, \
	{ "address", required_argument, NULL, 'a' }, \
	{ "extended", no_argument, NULL, 'x' }, \
	{ "timeout", required_argument, NULL, 't' }
#define EDS_OPTION { "eds", required_argument, NULL, 'e' }
#define LSS_OPTION { "lss", required_argument, NULL, 'l' }
#define JSON_OPTION { "json", no_argument, NULL, 'j' }
#define MANAGE_LINK_OPTION { "manage-link", no_argument, NULL, 'm' }

#define TIMEOUT_HELP \
	"  --timeout MS       how long to wait for an answer (default 500)\n"
#define SENSOR_OPTIONS_HELP \
	"  --can IFACE        the CAN interface\n" \
	"  --protocol NAME    canopen (default), j1939 or gemac\n" \
	"  --address N        the node id, the J1939 address (default 128), or the\n" \
	"                     identifier for GEMAC requests (default 0x300)\n" \
	"  --extended         that identifier has 29 bits\n" \
	TIMEOUT_HELP
#define EDS_HELP \
	"  --eds FILE         also know the objects in this EDS or DCF\n"
#define JSON_HELP \
	"  --json             report as JSON\n"
#define MANAGE_LINK_HELP \
	"  --manage-link      let the interface follow the sensor to a new bit rate;\n" \
	"                     needs CAP_NET_ADMIN\n"
/* clang-format on */

struct sensor_options {
	const char *interface, *eds_path, *lss_identity;
	const struct master *master; /* NULL until it is given */
	bool has_address, extended, json, manage_link;
	uint32_t address;
	int64_t timeout_ms; /* 0 for the default */
};

struct connection {
	struct bus_socket socket;
	char attached_as[ATTRIBUTE_SIZE];
	struct sensor sensor;
};

/* Those that return an int return an enum status, having reported. */

/* Takes one of the options above; anything else is bad usage that has been reported. */
int sensor_option(struct sensor_options *options, int option);
/* Fills in the defaults, and checks that the address suits the protocol. */
int sensor_options_resolve(struct sensor_options *options);
int sensor_options_open_bus(const struct sensor_options *options, struct bus_socket *socket);

/* Sets *@connection, for connection_close(), unless it fails. */
int connection_open(struct sensor_options *options, struct connection **connection);
void connection_close(struct connection *connection);

#endif
