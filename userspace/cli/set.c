// SPDX-License-Identifier: MIT
#include <stdlib.h>
#include <string.h>

#include "cli/listing.h"
#include "cli/sensor_options.h"
#include "commission/change.h"

static const char help[] =
	"Usage: plumbline set --can IFACE [--protocol NAME] --address N PARAMETER=VALUE...\n"
	"\n"
	"Change a sensor's parameters, read them back and save them. If one is refused,\n"
	"the others are taken back. Where a change needs it, as node-id and bitrate do,\n"
	"the sensor is restarted. It is left in the NMT state in which it was found.\n"
	"Its output may pause, so keep the machine still.\n"
	"\n"
	"'plumbline get' lists the parameters and explains how to give one by index.\n"
	"VALUE is in the unit that 'get' shows, or raw counts after 0x.\n"
	"\n"
	"Options:\n" SENSOR_OPTIONS_HELP
	"  --lss V:P:R:S      choose a CANopen node by vendor, product, revision and\n"
	"                     serial number, to give it a node id or a bit rate\n" EDS_HELP
	"  --no-save          change only until the sensor's next start\n"
	"  --no-restart       save, and leave the restart to the next power cycle\n" MANAGE_LINK_HELP
	"  --force            rescale or remap even a sensor that is attached\n" JSON_HELP "\n"
	"Examples:\n"
	"  plumbline set --can can0 --address 17 tpdo1.period=20ms resolution=0.1\n"
	"  plumbline set --can can0 --address 17 node-id=5\n"
	"  plumbline set --can can0 --address 5 --manage-link bitrate=500k\n"
	"  plumbline set --can can0 --protocol gemac filter=butterworth cutoff=2.5Hz\n";

static int set(struct sensor_options *options, struct changes *changes, char **assignments)
{
	struct connection *connection;
	int status;

	if (!*assignments)
		return bad_input("nothing to set; give PARAMETER=VALUE");
	for (char **at = assignments; *at; at++)
		if (!strchr(*at, '='))
			return bad_input("'%s' is not PARAMETER=VALUE", *at);
	status = connection_open(options, &connection);
	if (status)
		return status;
	for (char **at = assignments; *at && !status; at++) {
		char *value = *at;
		const char *name = strsep(&value, "=");

		status = changes_add(changes, &connection->sensor, name, value, 0);
	}
	if (!status) {
		bus_socket_defer_signals(&connection->socket);
		status = changes_apply(changes, &connection->sensor);
	}
	if (!status)
		list_changes(changes, &connection->sensor, options->json, true);
	connection_close(connection);
	return status;
}

static int run(int argc, char **argv)
{
	static const struct option known[] = {
		SENSOR_OPTIONS,
		LSS_OPTION,
		EDS_OPTION,
		MANAGE_LINK_OPTION,
		JSON_OPTION,
		{ "no-save", no_argument, NULL, 'S' },
		{ "no-restart", no_argument, NULL, 'R' },
		{ "force", no_argument, NULL, 'f' },
		{ 0 },
	};
	struct changes *changes = calloc(1, sizeof(*changes));
	struct sensor_options options = { 0 };
	int option, status = STATUS_OK;

	if (!changes)
		return fail("out of memory");
	while (!status && (option = next_option(argc, argv, "", known)) != -1) {
		if (option == 'S')
			changes->no_save = true;
		else if (option == 'R')
			changes->no_restart = true;
		else if (option == 'f')
			changes->force = true;
		else
			status = sensor_option(&options, option);
	}
	if (!status)
		status = set(&options, changes, argv + optind);
	free(changes);
	return status;
}

const struct command set_command = {
	.name = "set",
	.summary = "change a CAN sensor's parameters, node id or bit rate",
	.help = help,
	.run = run,
};
