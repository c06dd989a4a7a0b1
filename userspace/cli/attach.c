// SPDX-License-Identifier: MIT
#include <stdlib.h>
#include <unistd.h>

#include "cli/attach/configfs.h"
#include "cli/attach/from_file.h"
#include "cli/command.h"
#include "os/monotonic.h"
#include "os/stop_signal.h"

struct job {
	const char *config;
	struct request request;
};

static const struct option_spec options[] = {
	{ OPT_GROUP(struct job, request, request_options) },
	{ "config", "FILE",
	  "attach each [sensor NAME] of an INI file; keys are named like these options, and wait is "
	  "on unless set to no. A sensor whose section has changed is attached anew",
	  OPT_TEXT(struct job, config) },
	{ 0 },
};

/* One sensor's trouble does not keep the others from being attached. */
static int attach_all(const struct request *const *requests, size_t count, bool may_exist)
{
	bool created[REQUESTS_MAX] = { false };
	int64_t start_ns;
	int stop_fd, worst = stop_signal_open(&stop_fd);

	if (worst)
		return worst;
	for (size_t i = 0; i < count; i++) {
		const struct request *request = requests[i];
		int status;

		if (may_exist && sensor_exists(request->name)) {
			status = sensor_renew(request, &created[i]);
			if (!status && !created[i])
				report("%s is attached already, and stays as it is", request->name);
		} else {
			status = sensor_create(request);
			created[i] = !status;
		}
		worst = status > worst ? status : worst;
	}

	start_ns = monotonic_ns();
	for (size_t i = 0; i < count; i++) {
		int status = created[i] ? sensor_await(requests[i], start_ns, stop_fd) : 0;

		worst = status > worst ? status : worst;
	}
	close(stop_fd);
	return worst;
}

static int attach_from_file(const char *path)
{
	const struct request *requests[REQUESTS_MAX];
	struct request_list list;
	int status = request_list_read(&list, path);

	for (size_t i = 0; i < list.count; i++)
		requests[i] = &list.requests[i]->request;
	if (!status && !list.count)
		report("%s has no [sensor NAME] section", path);
	if (!status)
		status = attach_all(requests, list.count, true);
	request_list_free(&list);
	return status;
}

static int run(int argc, char **argv)
{
	static const struct request nothing;
	struct job job;
	const struct request *one = memset(&job.request, 0, sizeof(job.request));
	int status;

	job.config = NULL;
	status = command_parse(&attach_command, argc, argv, &job);
	if (status)
		return status;

	/* NOLINTNEXTLINE(bugprone-suspicious-memory-comparison): its padding has been cleared */
	if (job.config && (memcmp(one, &nothing, sizeof(nothing)) != 0 || optind != argc))
		return bad_input(
			"--config takes no name and no other option: put them in the file");
	if (job.config)
		return attach_from_file(job.config);
	if (optind != argc - 1)
		return bad_input("give one name for the sensor; see 'plumbline attach --help'");

	status = request_set_name(&job.request, argv[optind], "");
	if (!status)
		status = request_finish(&job.request, "");
	return status ? status : attach_all(&one, 1, false);
}

const struct command attach_command = {
	.name = "attach",
	.summary = "make a CAN sensor an IIO device",
	.usage = "plumbline attach NAME --can IFACE --protocol PROTOCOL --address N [OPTION...]\n"
		 "plumbline attach NAME --can IFACE --model MODEL [--address N] [OPTION...]\n"
		 "plumbline attach NAME --can IFACE --dbc FILE --map LIST [OPTION...]\n"
		 "plumbline attach --config FILE",
	.description =
		"Has the kernel driver read a CAN sensor, as an IIO device whose label is NAME,\n"
		"and returns once that can be read. It lasts until 'plumbline detach' or a reboot.\n"
		"A silent sensor is an error, unless --wait, a model or a maker's file is given: those\n"
		"create the device at once. 'plumbline models' lists the models. With --dbc, nothing\n"
		"is sent. Needs root.\n",
	.options = options,
	.examples = "plumbline attach boom --can can0 --protocol canopen --address 17 --rate 100\n"
		    "plumbline attach cab --can can0 --protocol j1939 --address 0x80 --passive\n"
		    "plumbline attach mast --can can0 --address 10 --passive --eds JD2xxx.eds\n"
		    "plumbline attach imu --can can0 --dbc imu.dbc --map roll=Roll,pitch=Pitch\n"
		    "plumbline attach --config /etc/plumbline/plumbline.conf\n",
	.run = run,
};
