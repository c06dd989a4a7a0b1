// SPDX-License-Identifier: MIT
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "cli/listing.h"
#include "cli/sensor_options.h"
#include "commission/backup.h"
#include "os/atomic_file.h"

static bool is_dcf(const char *path)
{
	const char *extension = strrchr(path, '.');

	return extension && !strcasecmp(extension, ".dcf");
}

static int write_file(const char *path, const struct snapshot *snapshot,
		      const struct sensor *sensor)
{
	struct atomic_file file;
	int error = atomic_file_open(&file, path);

	if (error)
		return fail("cannot write %s: %s", path, strerror(-error));
	if (!is_dcf(path)) {
		snapshot_write_ini(snapshot, sensor, file.stream);
	} else if (snapshot_write_dcf(snapshot, sensor, file.stream)) {
		atomic_file_abort(&file);
		return STATUS_FAILED;
	}
	error = atomic_file_commit(&file);
	return error ? fail("cannot write %s: %s", path, strerror(-error)) : STATUS_OK;
}

static void summarise(const struct sensor_options *options, const char *path,
		      const struct snapshot *snapshot, const struct sensor *sensor)
{
	struct listing listing;

	if (sensor->master == &canopen_master && !sensor->model->is_complete && !options->eds_path)
		report_warning("this model may have settings of its own; --eds FILE includes them");
	if (sensor->attached_as && sensor->master == &canopen_master)
		report_warning("the backup includes what the driver has set up for '%s'",
			       sensor->attached_as);
	if (!options->json) {
		report("%zu setting%s of the %s written to %s", snapshot->count,
		       snapshot->count == 1 ? "" : "s", sensor->model->description.device, path);
		return;
	}
	listing_begin(&listing, sensor, true);
	for (size_t i = 0; i < snapshot->count; i++)
		listing_add(&listing, snapshot->readings[i].parameter, &snapshot->readings[i].value,
			    NULL);
	listing_end(&listing, "");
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
	struct snapshot *snapshot;
	int status;
	const char *path;

	if (command_parse(&backup_command, argc, argv, &options))
		return STATUS_BAD_INPUT;
	if (optind != argc - 1)
		return bad_input("give one FILE to write; see 'plumbline backup --help'");
	path = argv[optind];
	if (options.json && !strcmp(path, "-"))
		return bad_input("--json and the backup cannot both go to standard output");
	if (is_dcf(path) && options.master && options.master != &canopen_master)
		return bad_input("%s: a DCF is for CANopen; end the name in .ini", path);
	status = connection_open(&options, &connection);
	if (status)
		return status;
	snapshot = malloc(sizeof(*snapshot));
	status = snapshot ? snapshot_take(snapshot, &connection->sensor) : fail("out of memory");
	if (!status)
		status = write_file(path, snapshot, &connection->sensor);
	if (!status)
		summarise(&options, path, snapshot, &connection->sensor);
	free(snapshot);
	connection_close(connection);
	return status;
}

const struct command backup_command = {
	.name = "backup",
	.summary = "write a CAN sensor's settings to a file",
	.usage = "plumbline backup --can IFACE [--protocol NAME] --address N FILE",
	.description =
		"Write a sensor's settings to FILE, for 'plumbline restore'. The sensor is only\n"
		"read. FILE is an INI file in physical units; '-' is standard output. For a\n"
		"CANopen sensor, a name that ends in .dcf gives a DCF instead.\n"
		"\n"
		"Of a model that 'plumbline scan' does not name, only the standard objects are\n"
		"known. Give its EDS to include the vendor's own.\n",
	.options = option_table,
	.examples = "plumbline backup --can can0 --address 17 boom.ini\n"
		    "plumbline backup --can can0 --address 10 --eds vendor.eds stick.dcf\n"
		    "plumbline backup --can can0 --protocol j1939 --address 128 cab.ini\n",
	.run = run,
};
