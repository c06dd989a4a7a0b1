// SPDX-License-Identifier: MIT
#include <stdlib.h>
#include <string.h>

#include "cli/command.h"
#include "daemon/daemon.h"

static const char help[] =
	"Usage: plumbline serve --source SOURCE [--as PERSONALITY --can IFACE] [OPTION...]\n"
	"\n"
	"Fuse an IMU into angles, and serve them on CAN as a sensor, as an IIO device, or both.\n"
	"SOURCE is iio:DEVICE (a name or label; ACCEL+GYRO for two devices), file:IN.csv or\n"
	"sim:SCENARIO. PERSONALITY is sq-gix, gemac-canopen, gemac-can, gemac-j1939, ram900s,\n"
	"cia410 or j1939. Each further --as starts another device, on the same interface\n"
	"unless a --can follows it.\n"
	"\n"
	"Options:\n"
	"  --source SOURCE         where the samples come from\n"
	"  --as PERSONALITY        the sensor to be\n"
	"  --can IFACE             its interface; '-' reads a 'candump -L' log and prints one\n"
	"  --address N             its node ID or address, unless one has been saved\n"
	"  --set KEY=VALUE         one of its options\n"
	"  --list                  list the personalities and their options\n"
	"  --state DIR             keep settings and calibration here (default: for this run)\n"
	"  --publish NAME          offer the result as an IIO device with this label\n"
	"  --config FILE           read an INI file; the command line counts for more\n"
	"  --lock                  refuse configuration from the bus\n"
	"  --manage-link           set the bit rate and termination, and recover from bus-off\n"
	"  --verbose               say what is served, and when the source's time began\n"
	"  --loop                  start a file again at its end\n"
	"  --uri URI               the libiio context of an iio: source, such as ip:board\n"
	"  --trigger NAME          the trigger for an iio: source that needs one\n"
	"  --rate HZ               the rate to ask of an iio: source\n"
	"  --source-timeout MS     silence that means stale (default: 5 periods, 250 to 1000)\n"
	"  --stuck-time S          unchanged values that mean frozen (default: 1; 0 is never)\n"
	"  --motion KIND           free or vehicle (default: vehicle once there is a speed)\n"
	"  --no-speed              ignore the speed of the source and of --aiding-can\n"
	"  --mount-rotation R,P,Y  the IMU's roll, pitch and yaw on the machine, in degrees\n"
	"  --accel-range G         where the accelerometer clips, in g\n"
	"  --gyro-range DPS        where the gyroscope clips, in degrees per second\n"
	"  --aiding-can IFACE      listen there for J1939 speed and heading\n"
	"  --speed-address N       the ECU to take speed from: N, any (default) or off\n"
	"  --heading-address N     the ECU to take heading from: N, any or off (default)\n"
	"  --heading-sigma DEG     the standard deviation of that heading (default: 2)\n"
	"\n"
	"Examples:\n"
	"  plumbline serve --source sim:excavator --as sq-gix --can vcan0\n"
	"  plumbline serve --source iio:bmi160 --as cia410 --can can0 --state /var/lib/plumbline\n"
	"  plumbline serve --source iio:sch16t-k01 --publish boom --aiding-can can0\n"
	"  plumbline serve --source sim:level --as ram900s --can - < plc.log\n";

enum {
	OPTION_SERVE,
	OPTION_DEVICE,
	OPTION_SET,
	OPTION_CONFIG,
	OPTION_LIST
};

/* Most long options are keys of the configuration file. */
static const struct {
	const char *name;
	int has_arg, kind;
} known[] = {
	{ "source", required_argument, OPTION_SERVE },
	{ "as", required_argument, OPTION_DEVICE },
	{ "can", required_argument, OPTION_DEVICE },
	{ "address", required_argument, OPTION_DEVICE },
	{ "set", required_argument, OPTION_SET },
	{ "list", no_argument, OPTION_LIST },
	{ "state", required_argument, OPTION_SERVE },
	{ "publish", required_argument, OPTION_SERVE },
	{ "config", required_argument, OPTION_CONFIG },
	{ "lock", no_argument, OPTION_SERVE },
	{ "manage-link", no_argument, OPTION_SERVE },
	{ "verbose", no_argument, OPTION_SERVE },
	{ "loop", no_argument, OPTION_SERVE },
	{ "uri", required_argument, OPTION_SERVE },
	{ "trigger", required_argument, OPTION_SERVE },
	{ "rate", required_argument, OPTION_SERVE },
	{ "source-timeout", required_argument, OPTION_SERVE },
	{ "stuck-time", required_argument, OPTION_SERVE },
	{ "motion", required_argument, OPTION_SERVE },
	{ "no-speed", no_argument, OPTION_SERVE },
	{ "mount-rotation", required_argument, OPTION_SERVE },
	{ "accel-range", required_argument, OPTION_SERVE },
	{ "gyro-range", required_argument, OPTION_SERVE },
	{ "aiding-can", required_argument, OPTION_SERVE },
	{ "speed-address", required_argument, OPTION_SERVE },
	{ "heading-address", required_argument, OPTION_SERVE },
	{ "heading-sigma", required_argument, OPTION_SERVE },
};

#define FIRST_VALUE 256

struct job {
	struct serve_config config;
	struct daemon daemon;
	struct option options[ARRAY_SIZE(known) + 1];
	const char *config_path;
	bool list, has_as;
	struct device_config *device; /* the one that the command line is describing */
};

static void list_personalities(void)
{
	for (const struct personality *const *each = personalities; *each; each++) {
		printf("%s: %s\n", (*each)->name, (*each)->summary);
		for (unsigned int i = 0; i < (*each)->option_count; i++) {
			const struct device_option *option = &(*each)->options[i];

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

static int apply_option(struct job *job, size_t index)
{
	const char *key = known[index].name;
	char yes[] = "yes", where[128];
	char *value = optarg ? optarg : yes;

	snprintf(where, sizeof(where), "--%s", key);
	switch (known[index].kind) {
	case OPTION_SERVE:
		return config_set(&job->config, where, key, value);
	case OPTION_SET:
		key = strsep(&value, "=");
		if (!value)
			return bad_input("--set takes KEY=VALUE, and not '%s'", key);
		snprintf(where, sizeof(where), "--set %s", key);
		break;
	case OPTION_DEVICE:
		break;
	default:
		return STATUS_OK;
	}
	if (choose_device(job, where, !strcmp(key, "as")))
		return STATUS_BAD_INPUT;
	return config_set_device(&job->config, job->device, where, key, value);
}

/* The first pass finds the file, which the second then overrides. */
static int survey_option(struct job *job, size_t index)
{
	if (known[index].kind == OPTION_CONFIG)
		job->config_path = optarg;
	job->list |= known[index].kind == OPTION_LIST;
	job->has_as |= !strcmp(known[index].name, "as");
	return STATUS_OK;
}

static int for_each_option(struct job *job, int argc, char **argv,
			   int (*take)(struct job *job, size_t index))
{
	int option;

	optind = 0;
	while ((option = next_option(argc, argv, "", job->options)) != -1)
		if (option < FIRST_VALUE || take(job, option - FIRST_VALUE))
			return STATUS_BAD_INPUT;
	if (optind < argc)
		return bad_input("unexpected '%s'; see 'plumbline serve --help'", argv[optind]);
	return STATUS_OK;
}

static int configure(struct job *job, int argc, char **argv)
{
	config_init(&job->config);
	for (size_t i = 0; i < ARRAY_SIZE(known); i++) {
		job->options[i].name = known[i].name;
		job->options[i].has_arg = known[i].has_arg;
		job->options[i].val = FIRST_VALUE + (int)i;
	}
	if (for_each_option(job, argc, argv, survey_option))
		return STATUS_BAD_INPUT;
	if (job->list)
		return STATUS_OK;
	if (job->config_path && config_read_file(&job->config, job->config_path))
		return STATUS_BAD_INPUT;
	if (for_each_option(job, argc, argv, apply_option))
		return STATUS_BAD_INPUT;
	return config_finish(&job->config);
}

static int serve(struct job *job)
{
	struct daemon *daemon = &job->daemon;
	const struct serve_config *config = &job->config;
	int status = config_replays_a_log(config) ? serve_replay(daemon, config) :
						    serve_live(daemon, config);

	if (!status && daemon->feed.ending == SOURCE_ERROR)
		status = daemon->feed.source->live ? STATUS_FAILED : STATUS_BAD_INPUT;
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
	.help = help,
	.run = run,
};
