// SPDX-License-Identifier: MIT
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/scan_report.h"
#include "cli/sensor_options.h"
#include "os/can_socket.h"
#include "os/monotonic.h"

/* Sets *@bitrate_bps to 0 if nothing is heard at any rate. */
static int listen_for_bitrate(struct bus_socket *socket, uint32_t *bitrate_bps)
{
	struct link_search search = { 0 };
	struct bus *bus = &socket->bus;
	struct can_frame frame;

	*bitrate_bps = 0;
	while (search.steps < LINK_SEARCH_STEPS && !*bitrate_bps && !bus_socket_is_interrupted()) {
		int error = link_search_step(&search, bus->name, monotonic_ns()), fd;

		if (error)
			return fail("%s: cannot listen at %" PRIu32 " bit/s: %s", bus->name,
				    search.bitrate_bps, strerror(-error));
		/* A socket of its own holds no frame from another rate. */
		if (can_socket_open(bus->name, 0, &fd))
			return STATUS_FAILED;
		if (can_socket_receive(fd, &frame, search.until_ns) > 0)
			*bitrate_bps = search.bitrate_bps;
		close(fd);
		bus_progress(bus, "finding the bit rate", search.steps, LINK_SEARCH_STEPS);
	}
	bus_progress(bus, "", 1, 1);
	return STATUS_OK;
}

/* Many sensors are silent until they are asked, and a lone one gets no acknowledgement. */
static int ask_at_each_bitrate(struct bus_socket *socket, struct scan *scan)
{
	static const uint32_t rates_bps[] = { 250000, 500000, 125000, 50000, 1000000,
					      100000, 800000, 20000,  10000 };

	scan->listen_ns = 0;
	for (size_t i = 0; i < ARRAY_SIZE(rates_bps) && !bus_socket_is_interrupted(); i++) {
		report("nothing heard; asking at %" PRIu32 " bit/s", rates_bps[i]);
		if (bus_socket_configure(socket, rates_bps[i], false))
			continue;
		if (!scan_run(scan, &socket->bus) && !socket->bus.error &&
		    (scan->count || scan->frames_heard))
			return STATUS_OK;
	}
	return fail("%s: no sensor answers at any bit rate; check power, wiring and termination",
		    socket->bus.name);
}

static void put_link_back(struct bus_socket *socket)
{
	const struct link_info *link = &socket->link;
	uint32_t bitrate_bps = link->bitrate_bps ? link->bitrate_bps : 250000;

	/* A mode can be set only together with a rate. */
	if (!bus_socket_configure(socket, bitrate_bps, link->listen_only) && !link->up)
		link_set_up(socket->bus.name, false);
}

static int scan_at_unknown_bitrate(struct bus_socket *socket, struct scan *scan)
{
	uint32_t bitrate_bps;
	int status;

	if (!socket->link.is_controller)
		return bad_input("%s has no bit rate to find; leave out --find-bitrate",
				 socket->bus.name);
	bus_socket_defer_signals(socket);
	status = listen_for_bitrate(socket, &bitrate_bps);
	if (!status && bitrate_bps) {
		status = bus_socket_configure(socket, bitrate_bps, scan->passive);
		if (!status)
			status = scan_run(scan, &socket->bus);
	} else if (!status && scan->passive) {
		status = fail(
			"%s: nothing heard at any bit rate; without --passive, sensors are asked",
			socket->bus.name);
	} else if (!status) {
		status = ask_at_each_bitrate(socket, scan);
	}
	if (status)
		put_link_back(socket);
	else
		report("%s is now up at %" PRIu32 " bit/s%s", socket->bus.name,
		       socket->bus.bitrate_bps, scan->passive ? ", in listen-only mode" : "");
	return status;
}

static int scan_bus(struct sensor_options *options, struct scan *scan, bool find_bitrate)
{
	struct bus_socket socket = { 0 };
	int status;

	if (find_bitrate && !options->manage_link)
		return bad_input(
			"--find-bitrate takes the interface down and changes its bit rate; add --manage-link to allow that");
	scan->only = options->master;
	options->master = request_master;
	if (options->has_address && scan->only && scan->only != request_master)
		return bad_input("--address is for --protocol %s; the others are scanned whole",
				 request_master->protocol);
	status = sensor_options_resolve(options);
	scan->request_address = options->address;
	if (!status)
		status = sensor_options_open_bus(options, &socket);
	if (!status && !find_bitrate && socket.link.listen_only && !scan->passive) {
		report("%s is in listen-only mode, so nothing is asked", options->interface);
		scan->passive = true;
	}
	if (!status)
		status = find_bitrate ? scan_at_unknown_bitrate(&socket, scan) :
					scan_run(scan, &socket.bus);
	if (!status)
		status = bus_status(&socket.bus);
	if (!status)
		scan_report(scan, &socket.bus, options->json);
	bus_socket_close(&socket);
	return status;
}

struct job {
	struct sensor_options options;
	struct scan scan;
	double listen_s;
	bool find_bitrate;
};

static const struct option_spec option_table[] = {
	{ OPT_GROUP(struct job, options, sensor_place_options) },
	{ "passive", NULL, "send nothing; this finds only sensors that are sending",
	  OPT_FLAG(struct job, scan.passive) },
	{ "listen", "SECONDS", "how long to listen first (default 1)",
	  OPT_REAL(struct job, listen_s, 0, 3600) },
	{ "find-bitrate", NULL,
	  "first find the bit rate in listen-only mode, and leave the interface up at that rate. If the "
	  "bus is silent, ask at each rate, unless --passive is given",
	  OPT_FLAG(struct job, find_bitrate) },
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
	job->listen_s = 1;
	status = command_parse(&scan_command, argc, argv, job);
	if (!status && optind < argc)
		status = bad_input("unexpected '%s'; the interface goes after --can", argv[optind]);
	job->scan.listen_ns = (int64_t)(job->listen_s * NS_PER_S);
	if (!status)
		status = scan_bus(&job->options, &job->scan, job->find_bitrate);
	free(job);
	return status;
}

const struct command scan_command = {
	.name = "scan",
	.summary = "find the sensors on a CAN bus",
	.usage = "plumbline scan --can IFACE [OPTION...]",
	.description =
		"Find the sensors on a bus, name their models, and print the command that attaches\n"
		"each. Frames that belong to none are listed. CANopen nodes without a node id are found\n"
		"by LSS fastscan. --protocol looks for one protocol only; --address is for one that\n"
		"takes requests on an identifier, since the others are scanned whole.\n"
		"\n"
		"No setting and no NMT state is changed, but the questions can upset a PLC's own\n"
		"transfers: on a working machine, use --passive.\n",
	.options = option_table,
	.examples = "plumbline scan --can can0\n"
		    "plumbline scan --can can0 --passive --json\n"
		    "  sudo plumbline scan --can can0 --find-bitrate --manage-link\n",
	.run = run,
};
