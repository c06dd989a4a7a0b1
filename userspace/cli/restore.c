// SPDX-License-Identifier: MIT
#include <stdlib.h>

#include "cli/listing.h"
#include "cli/sensor_options.h"
#include "commission/backup.h"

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

static const struct option_spec option_table[] = {
	{ OPT_GROUP(struct job, options, sensor_place_options) },
	{ "model", "MODEL",
	  "the model or model file that the backup was made with, if one was given",
	  OPT_TEXT(struct job, options.model) },
	{ "keep-address", NULL, "leave the sensor's address and bit rate as they are",
	  OPT_FLAG(struct job, keep_address) },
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
	status = command_parse(&restore_command, argc, argv, job);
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
	.usage = "plumbline restore --can IFACE [--address N] FILE",
	.description =
		"Write the settings in FILE to a sensor of the same model, save them, restart the\n"
		"sensor and read them back. If one is refused, the others are taken back. FILE\n"
		"comes from 'plumbline backup', or is a DCF from another tool.\n"
		"\n"
		"The sensor takes the address and the bit rate in the file too. --address says\n"
		"where it is now, if it is not there yet. The protocol is the file's.\n",
	.options = option_table,
	.examples = "plumbline restore --can can0 --address 17 boom.ini\n"
		    "plumbline restore --can can0 --address 6 --keep-address boom.ini\n",
	.run = run,
};
