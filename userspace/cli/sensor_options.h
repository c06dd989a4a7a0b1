/* SPDX-License-Identifier: MIT */
/* What get, set, backup and restore share: choosing a sensor, and connecting to it. */
#ifndef CLI_SENSOR_OPTIONS_H
#define CLI_SENSOR_OPTIONS_H

#include "cli/command.h"
#include "commission/bus_socket.h"
#include "commission/sensor.h"
#include "os/attached.h"

struct sensor_options {
	const char *interface, *eds_path, *model, *lss_identity;
	const struct master *master; /* NULL until it is given */
	bool has_address, extended, json, manage_link;
	uint32_t address;
	int64_t timeout_ms; /* 0 for the default */
};

/* Each fills a struct sensor_options. */
extern const struct option_spec sensor_place_options[]; /* --can to --timeout */
extern const struct option_spec sensor_knowledge_options[]; /* --model and --eds */
extern const struct option_spec sensor_json_option[];
extern const struct option_spec sensor_link_option[];

struct connection {
	struct model *model; /* from --model, or NULL */
	struct bus_socket socket;
	char attached_as[ATTRIBUTE_SIZE];
	struct sensor sensor;
};

/* Those that return an int return an enum status, having reported. */

/* Fills in the defaults, and checks that the address suits the protocol. */
int sensor_options_resolve(struct sensor_options *options);
int sensor_options_open_bus(const struct sensor_options *options, struct bus_socket *socket);

/* Sets *@connection, for connection_close(), unless it fails. */
int connection_open(struct sensor_options *options, struct connection **connection);
void connection_close(struct connection *connection);

#endif
