// SPDX-License-Identifier: MIT
#include <stdlib.h>
#include <string.h>

#include "cli/command.h"
#include "daemon/daemon.h"

struct job {
	struct serve_config config;
	struct daemon daemon;
	const char *config_path;
	bool list, has_as;
	struct device_config *device; /* the one that the command line is describing */
};

static void list_personalities(void)
{
	for (size_t index = 0; personality_name(index); index++) {
		const struct personality *each = personality_find(personality_name(index));

		printf("%s: %s\n", each->name, each->summary);
		for (unsigned int i = 0; i < each->option_count; i++) {
			const struct device_option *option = &each->options[i];

			printf("  %-24s %s (%.10g to %.10g; default %.10g)\n", option->key,
			       option->help, option->min, option->max, option->fallback);
		}
	}
}

/* Picks the device that --as, --can, --address or --set is about. */
static int choose_device(struct job *job, const char *where, bool is_as)
{
	struct serve_config *config = &job->config;
	const struct device_config *previous = job->device;

	if (previous && !(is_as && previous->personality))
		return STATUS_OK;
	if (!job->has_as && config->device_count == 1) {
		job->device = &config->devices[0];
		return STATUS_OK;
	}
	if (config_add_device(config, where, &job->device))
		return STATUS_BAD_INPUT;
	job->device->interface = previous ? previous->interface : NULL;
	return STATUS_OK;
}

static int set_device_key(const struct option_value *value, void *member)
{
	const char *key = value->spec->name;
	struct job *job = member;

	if (choose_device(job, value->where, !strcmp(key, "as")))
		return STATUS_BAD_INPUT;
	return config_set_device(&job->config, job->device, value->where, key, value->text);
}

/* The key "serial" is a personality's serial number. */
static int set_serial_port(const struct option_value *value, void *job)
{
	static const struct option_spec spec = { .name = "serial-port" };

	return set_device_key(&(struct option_value){ &spec, value->where, value->text }, job);
}

static int set_any_device_key(const struct option_value *value, void *job)
{
	char *text = value->text, where[128];
	const struct option_spec spec = { .name = strsep(&text, "=") };

	if (!text)
		return bad_input("--set takes KEY=VALUE, and not '%s'", spec.name);
	snprintf(where, sizeof(where), "--set %s", spec.name);
	return set_device_key(&(struct option_value){ &spec, where, text }, job);
}

static const struct option_spec options[] = {
	{ "as", "PERSONALITY", "the sensor to be", OPT_CALL_WHOLE(set_device_key),
	  .offer = personality_name },
	{ "can", "IFACE", "its interface; '-' reads a 'candump -L' log and prints one",
	  OPT_CALL_WHOLE(set_device_key) },
	{ "serial", "PORT",
	  "for modbus: DEVICE[,BAUD[,8E1]][,rs485] (default: 19200,8E1); with rs485 the kernel "
	  "switches the direction",
	  OPT_CALL_WHOLE(set_serial_port) },
	{ "address", "N", "its node ID or address, unless one has been saved",
	  OPT_CALL_WHOLE(set_device_key) },
	{ "set", "KEY=VALUE", "one of its options", OPT_CALL_WHOLE(set_any_device_key) },
	{ "list", NULL, "list the personalities and their options", OPT_FLAG(struct job, list) },
	{ "config", "FILE", "read an INI file; options on the command line override it",
	  OPT_TEXT(struct job, config_path) },
	{ OPT_GROUP(struct job, config, serve_option_table) },
	{ 0 },
};

static int configure(struct job *job, int argc, char **argv)
{
	const char *as;

	config_init(&job->config);
	if (command_peek(&serve_command, argc, argv, "config", &job->config_path) ||
	    command_peek(&serve_command, argc, argv, "as", &as))
		return STATUS_BAD_INPUT;
	job->has_as = as;
	if (job->config_path && config_read_file(&job->config, job->config_path))
		return STATUS_BAD_INPUT;
	if (command_parse(&serve_command, argc, argv, job))
		return STATUS_BAD_INPUT;
	if (optind < argc)
		return bad_input("unexpected '%s'; see 'plumbline serve --help'", argv[optind]);
	return job->list ? STATUS_OK : config_finish(&job->config);
}

static int serve(struct job *job)
{
	struct daemon *daemon = &job->daemon;
	const struct serve_config *config = &job->config;
	int status = config_replays_a_log(config) ? serve_replay(daemon, config) :
						    serve_live(daemon, config);

	if (!status)
		status = daemon_ending_status(daemon);
	daemon_close(daemon);
	return status;
}

static int run(int argc, char **argv)
{
	struct job *job = calloc(1, sizeof(*job));
	int status;

	if (!job)
		return fail("out of memory");
	status = configure(job, argc, argv);
	if (!status && job->list)
		list_personalities();
	else if (!status)
		status = serve(job);
	free(job);
	return status;
}

const struct command serve_command = {
	.name = "serve",
	.summary = "be a sensor: fuse an IMU, and serve it on CAN or as an IIO device",
	.usage = "plumbline serve --source SOURCE [--as PERSONALITY --can IFACE] [OPTION...]\n"
		 "plumbline serve --config FILE [OPTION...]",
	.description =
		"Fuse an IMU into angles, and serve them as a sensor, as an IIO device, or both.\n"
		"SOURCE is iio:DEVICE (a name or label; ACCEL+GYRO for two devices), file:IN.csv,\n"
		"sim:SCENARIO, or script:FILE for a bench (see 'plumbline control --help').\n"
		"PERSONALITY is sq-gix, gemac-canopen, gemac-can, gemac-j1939, ram900s, cia410 or\n"
		"j1939 on CAN, or modbus on a serial port. Each further --as starts another device,\n"
		"on the same interface unless a --can follows it.\n"
		"\n"
		"With [link NAME] sections in a --config file, serve a machine's joints and tip instead:\n"
		"with --publish, or on CAN with --as machine.\n",
	.options = options,
	.examples =
		"plumbline serve --source sim:excavator --as sq-gix --can vcan0\n"
		"plumbline serve --source iio:bmi160 --as cia410 --can can0 --state /var/lib/plumbline\n"
		"plumbline serve --source iio:sch16t-k01 --publish boom --aiding-can can0\n"
		"plumbline serve --source script:lift.script --as modbus --serial /dev/ttyUSB0\n"
		"plumbline serve --source sim:level --as ram900s --can - < plc.log\n",
	.run = run,
};
