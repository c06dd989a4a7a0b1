// SPDX-License-Identifier: MIT
#include <errno.h>
#include <string.h>

#include "cli/attach/configfs.h"
#include "cli/command.h"
#include "daemon/publish.h"

static int detach(const char *name)
{
	struct request request;
	int error, status = request_set_name(&request, name, "");

	if (status)
		return status;
	error = sensor_exists(name) ? sensor_remove(name) : publisher_remove(name);
	if (error == -ENOENT)
		return bad_input(
			"nothing named %s is attached or published; see 'plumbline doctor'", name);
	if (error == -EBUSY)
		return fail("%s is being published; stop its daemon first", name);
	if (error)
		return fail("cannot detach %s: %s%s", name, strerror(-error),
			    error == -EACCES || error == -EPERM ? "; run this as root" : "");
	return STATUS_OK;
}

static int run(int argc, char **argv)
{
	int worst = STATUS_OK;

	if (command_parse(&detach_command, argc, argv, NULL))
		return STATUS_BAD_INPUT;
	if (optind == argc)
		return bad_input("give the name of a sensor; see 'plumbline detach --help'");
	for (int i = optind; i < argc; i++) {
		int status = detach(argv[i]);

		worst = status > worst ? status : worst;
	}
	return worst;
}

const struct command detach_command = {
	.name = "detach",
	.summary = "remove an attached or published IIO device",
	.usage = "plumbline detach NAME...",
	.description =
		"Removes the IIO device that 'plumbline attach NAME' or 'plumbline serve --publish\n"
		"NAME' made. Programs that are reading it get ENODEV. A CAN sensor keeps the\n"
		"settings that the driver gave it until it restarts.\n",
	.examples = "plumbline detach boom\n",
	.run = run,
};
