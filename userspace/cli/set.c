// SPDX-License-Identifier: MIT
#include <stdlib.h>
#include <string.h>

#include "cli/listing.h"
#include "cli/sensor_options.h"
#include "commission/change.h"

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

struct job {
	struct sensor_options options;
	struct changes changes;
};

static const struct option_spec option_table[] = {
	{ OPT_GROUP(struct job, options, sensor_place_options) },
	{ "lss", "V:P:R:S",
	  "choose a CANopen node by vendor, product, revision and serial number, to give it a node id or a bit rate",
	  OPT_TEXT(struct job, options.lss_identity) },
	{ OPT_GROUP(struct job, options, sensor_knowledge_options) },
	{ "no-save", NULL, "change only until the sensor's next start",
	  OPT_FLAG(struct job, changes.no_save) },
	{ "no-restart", NULL, "save, and leave the restart to the next power cycle",
	  OPT_FLAG(struct job, changes.no_restart) },
	{ "force", NULL, "rescale or remap even a sensor that is attached",
	  OPT_FLAG(struct job, changes.force) },
	{ OPT_GROUP(struct job, options, sensor_link_option) },
	{ OPT_GROUP(struct job, options, sensor_json_option) },
	{ 0 },
};

static int run(int argc, char **argv)
{
	struct job *job = calloc(1, sizeof(*job));
	int status;

	if (!job)
		return fail("out of memory");
	status = command_parse(&set_command, argc, argv, job);
	if (!status)
		status = set(&job->options, &job->changes, argv + optind);
	free(job);
	return status;
}

const struct command set_command = {
	.name = "set",
	.summary = "change a CAN sensor's parameters, node id or bit rate",
	.usage = "plumbline set --can IFACE [--protocol NAME] --address N PARAMETER=VALUE...",
	.description =
		"Change a sensor's parameters, read them back and save them. If one is refused,\n"
		"the others are taken back. Where a change needs it, as node-id and bitrate do,\n"
		"the sensor is restarted. It is left in the NMT state in which it was found.\n"
		"Its output may pause, so keep the machine still.\n"
		"\n"
		"'plumbline get' lists the parameters and explains how to give one by index.\n"
		"VALUE is in the unit that 'get' shows, or raw counts after 0x.\n",
	.options = option_table,
	.examples = "plumbline set --can can0 --address 17 tpdo1.period=20ms resolution=0.1\n"
		    "plumbline set --can can0 --address 17 node-id=5\n"
		    "plumbline set --can can0 --address 5 --manage-link bitrate=500k\n"
		    "plumbline set --can can0 --protocol j1939 filter=butterworth cutoff=2.5Hz\n",
	.run = run,
};
