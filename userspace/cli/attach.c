// SPDX-License-Identifier: MIT
#include <stdlib.h>
#include <unistd.h>

#include "cli/attach/configfs.h"
#include "cli/attach/from_file.h"
#include "cli/command.h"
#include "os/monotonic.h"
#include "os/stop_signal.h"

#define OPTION_CONFIG 256
#define OPTION_FIRST 257

/* One sensor's trouble does not keep the others from being attached. */
static int attach_all(const struct request_list *list, bool keep_existing)
{
	bool created[REQUESTS_MAX] = { false };
	int64_t start_ns;
	int stop_fd, worst = stop_signal_open(&stop_fd);

	if (worst)
		return worst;
	for (size_t i = 0; i < list->count; i++) {
		const struct request *request = &list->requests[i];
		int status;

		if (keep_existing && sensor_exists(request->name)) {
			report("%s is attached already, and stays as it is", request->name);
			continue;
		}
		status = sensor_create(request);
		created[i] = !status;
		worst = status > worst ? status : worst;
	}

	start_ns = monotonic_ns();
	for (size_t i = 0; i < list->count; i++) {
		int status = created[i] ? sensor_await(&list->requests[i], start_ns, stop_fd) : 0;

		worst = status > worst ? status : worst;
	}
	close(stop_fd);
	return worst;
}

static int attach_from_file(const char *path)
{
	struct request_list list;
	int status = request_list_read(&list, path);

	if (!status && !list.count)
		report("%s has no [sensor NAME] section", path);
	if (!status)
		status = attach_all(&list, true);
	free(list.requests);
	return status;
}

static int run(int argc, char **argv)
{
	struct option options[REQUEST_USER_OPTIONS + 2] = {
		{ "config", required_argument, NULL, OPTION_CONFIG },
	};
	struct request request = { 0 };
	struct request_list one = { &request, 1 };
	const char *config = NULL;
	bool has_options = false;
	int option, status = STATUS_OK;

	request_getopt_table(&options[1], OPTION_FIRST);
	while (!status && (option = next_option(argc, argv, "", options)) != -1) {
		if (option == OPTION_CONFIG)
			config = optarg;
		else if (option >= OPTION_FIRST)
			status = request_set(&request, option - OPTION_FIRST, optarg, "");
		else
			status = STATUS_BAD_INPUT;
		has_options |= option != OPTION_CONFIG;
	}
	if (status)
		return status;

	if (config && (has_options || optind != argc))
		return bad_input(
			"--config takes no name and no other option: put them in the file");
	if (config)
		return attach_from_file(config);
	if (optind != argc - 1)
		return bad_input("give one name for the sensor; see 'plumbline attach --help'");

	status = request_set_name(&request, argv[optind], "");
	if (!status)
		status = request_finish(&request, "");
	return status ? status : attach_all(&one, false);
}

const struct command attach_command = {
	.name = "attach",
	.summary = "make a CAN sensor an IIO device",
	.help = "Usage: plumbline attach NAME --can IFACE --protocol PROTOCOL --address N [OPTION...]\n"
		"       plumbline attach --config FILE\n"
		"\n"
		"Has the kernel driver read a CAN sensor, as an IIO device whose label is NAME,\n"
		"and returns once that can be read. It lasts until 'plumbline detach' or a reboot.\n"
		"A silent sensor is an error, unless --model or --wait is given. Needs root.\n"
		"\n"
		"Models: sq-gix, gemac-canopen, ram900s, cia410 and cia410-generic for CANopen;\n"
		"j1939, j1939-ssi2, j1939-ssi, j1939-imu, gemac-j1939 and gemac-j1939-raw for\n"
		"J1939; gemac-can for GEMAC's plain protocol.\n"
		"\n"
		"Options:\n"
		"  --can IFACE          the CAN interface\n"
		"  --protocol PROTOCOL  canopen, j1939 or gemac\n"
		"  --address N          node ID, source address, or GEMAC's Set-Parameter-ID\n"
		"  --passive            send nothing; CANopen then needs --model, --eds or --tpdo1\n"
		"  --model MODEL        create the device at once, without hearing from the sensor\n"
		"  --wait               if the sensor is not there in time, leave the driver waiting\n"
		"  --patience SECONDS   how long that is (default 6)\n"
		"  --config FILE        attach each [sensor NAME] of an INI file; keys are named like\n"
		"                       these options, and wait is on unless set to no\n"
		"  --mode MODE          auto, cyclic, sync or polled (CANopen, GEMAC)\n"
		"  --rate HZ            set the sampling frequency\n"
		"  --low-pass HZ        set the cut-off for acceleration; 0 turns the filter off\n"
		"  --timeout MS         age at which a value is stale (default 5 periods, 250 or more)\n"
		"  --window MS          time in which a sample's frames must come (default 3/4 period)\n"
		"  --invert LIST        turn the sign of channels, as in accel_y,accel_z,incli_x\n"
		"  --mount-matrix LIST  nine numbers, by rows\n"
		"  --sync-id ID         identifier of SYNC, where the sensor is not asked\n"
		"  --eds FILE           CANopen: take mapping and resolution from an EDS or DCF\n"
		"  --tpdo1 MAPPING      CANopen: [COB-ID:]ENTRY,... as in 1A00h\n"
		"  --tpdo2 MAPPING      CANopen: the same for the second TPDO\n"
		"  --tpdo3 MAPPING      CANopen: the same for the third\n"
		"  --tpdo4 MAPPING      CANopen: the same for the fourth\n"
		"  --resolution N       CANopen: object 6000h, where the sensor does not tell it\n"
		"  --unsigned-angles    CANopen: 16-bit slopes run from 0 to 360 degrees\n"
		"  --j1939-name NAME    J1939: follow this NAME, in place of --address\n"
		"  --axis-order ORDER   J1939: yxz (default) or xyz, in ARI and ACCS\n"
		"  --listen MS          J1939: how long to listen for its messages (default 1200)\n"
		"  --reply-id ID        GEMAC: the Reply-Parameter-ID (default: address + 1)\n"
		"  --extended           GEMAC: identifiers have 29 bits\n"
		"\n"
		"Examples:\n"
		"  plumbline attach boom --can can0 --protocol canopen --address 17 --rate 100\n"
		"  plumbline attach cab --can can0 --protocol j1939 --address 0x80 --passive\n"
		"  plumbline attach mast --can can0 --address 10 --passive --eds JD2xxx.eds\n"
		"  plumbline attach --config /etc/plumbline/plumbline.conf\n",
	.run = run,
};
