// SPDX-License-Identifier: MIT
#include <stdlib.h>

#include "cli/listing.h"
#include "cli/sensor_options.h"
#include "commission/backup.h"

static const char help[] =
	"Usage: plumbline restore --can IFACE [--address N] FILE\n"
	"\n"
	"Write the settings in FILE to a sensor of the same model, save them, restart the\n"
	"sensor and read them back. If one is refused, the others are taken back. FILE\n"
	"comes from 'plumbline backup', or is a DCF from another tool.\n"
	"\n"
	"The sensor takes the address and the bit rate in the file too. --address says\n"
	"where it is now, if it is not there yet.\n"
	"\n"
	"Options:\n"
	"  --can IFACE        the CAN interface\n"
	"  --protocol NAME    canopen, j1939 or gemac (default: as in the file)\n"
	"  --address N        the sensor's present address (default: as in the file)\n"
	"  --extended         that address is a 29-bit GEMAC identifier\n" TIMEOUT_HELP
	"  --keep-address     leave the sensor's address and bit rate as they are\n"
	"  --no-restart       save, and leave the restart to the next power cycle\n" MANAGE_LINK_HELP
	"  --force            rescale or remap even a sensor that is attached\n" JSON_HELP "\n"
	"Examples:\n"
	"  plumbline restore --can can0 --address 17 boom.ini\n"
	"  plumbline restore --can can0 --address 6 --keep-address boom.ini\n";

struct job {
	struct sensor_options options;
	bool keep_address;
	struct backup backup;
	struct changes changes;
};

static void warn_of_differences(const struct job *job, const struct sensor *sensor)
{
	bool has_offset = false;

	for (size_t i = 0; i < job->changes.count; i++)
		has_offset |= job->changes.list[i].parameter->flags & P_OFFSET &&
			      job->changes.list[i].wanted.number;
	if (has_offset && job->backup.serial != sensor->identity[ID_SERIAL])
		report_warning(
			"the angle offsets are those of another unit; check the angles at a known pose");
	if (job->backup.revision != sensor->identity[ID_REVISION])
		report_warning("%s comes from another revision of this model", job->backup.path);
}

static int restore(struct job *job, const char *path)
{
	struct sensor_options *options = &job->options;
	int status = backup_read(&job->backup, path);
	struct connection *connection;

	if (status)
		return status;
	if (options->master && options->master != job->backup.master)
		return bad_input("%s is for another model, which speaks %s", path,
				 job->backup.master->protocol);
	options->master = job->backup.master;
	if (!options->has_address) {
		options->address = job->backup.address;
		options->has_address = address_is_valid(options->master, options->address);
	}
	status = connection_open(options, &connection);
	if (status)
		return status;
	status = backup_to_changes(&job->backup, &connection->sensor, job->keep_address,
				   &job->changes);
	if (!status) {
		bus_socket_defer_signals(&connection->socket);
		status = changes_apply(&job->changes, &connection->sensor);
	}
	if (!status) {
		list_changes(&job->changes, &connection->sensor, options->json, false);
		warn_of_differences(job, &connection->sensor);
	}
	connection_close(connection);
	return status;
}

static int run(int argc, char **argv)
{
	static const struct option known[] = {
		SENSOR_OPTIONS,
		MANAGE_LINK_OPTION,
		JSON_OPTION,
		{ "keep-address", no_argument, NULL, 'k' },
		{ "no-restart", no_argument, NULL, 'R' },
		{ "force", no_argument, NULL, 'f' },
		{ 0 },
	};
	struct job *job = calloc(1, sizeof(*job));
	int option, status = STATUS_OK;

	if (!job)
		return fail("out of memory");
	while (!status && (option = next_option(argc, argv, "", known)) != -1) {
		if (option == 'k')
			job->keep_address = true;
		else if (option == 'R')
			job->changes.no_restart = true;
		else if (option == 'f')
			job->changes.force = true;
		else
			status = sensor_option(&job->options, option);
	}
	if (!status && optind != argc - 1)
		status = bad_input("give one FILE to read; see 'plumbline restore --help'");
	if (!status)
		status = restore(job, argv[optind]);
	backup_free(&job->backup);
	free(job);
	return status;
}

const struct command restore_command = {
	.name = "restore",
	.summary = "write a backup's settings to a CAN sensor, and verify them",
	.help = help,
	.run = run,
};
