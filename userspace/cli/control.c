// SPDX-License-Identifier: MIT
#include <errno.h>
#include <string.h>

#include "cli/command.h"
#include "os/control_socket.h"
#include "source/script_command.h"

#define BENCHES_MAX 64

struct job {
	int pid;
};

static const struct option_spec options[] = {
	{ "pid", "N", "the process ID of the bench, if several run",
	  OPT_INTEGER(struct job, pid, 1, INT32_MAX) },
	{ 0 },
};

/* Puts each command on a line, however the shell has cut them into words. */
static int join_words(int count, char **words, char request[CONTROL_MESSAGE_SIZE])
{
	size_t length = 0;

	if (!count)
		return bad_input(
			"give a command, such as 'pose roll=5'; see 'plumbline control --help'");
	for (int i = 0; i < count; i++) {
		const char *gap = !i ? "" : script_begins_command(words[i]) ? "\n" : " ";

		length += (size_t)snprintf(request + length, CONTROL_MESSAGE_SIZE - length, "%s%s",
					   gap, words[i]);
		if (length >= CONTROL_MESSAGE_SIZE)
			return bad_input("the commands are longer than %d bytes",
					 CONTROL_MESSAGE_SIZE - 1);
	}
	return STATUS_OK;
}

static int check_commands(const char request[CONTROL_MESSAGE_SIZE])
{
	char copy[CONTROL_MESSAGE_SIZE], problem[SCRIPT_PROBLEM_SIZE];
	struct script_command command;

	snprintf(copy, sizeof(copy), "%s", request);
	for (char *text = copy; text;)
		if (!script_command_parse(strsep(&text, "\n"), &command, problem))
			return bad_input("%s", problem);
	return STATUS_OK;
}

static int find_bench(int pid, struct control_peer *bench)
{
	struct control_peer peers[BENCHES_MAX];
	int count = control_socket_list(peers, BENCHES_MAX), found = 0;
	char pids[BENCHES_MAX * 24] = "";

	if (count < 0)
		return fail("cannot look for a bench in /proc/net/unix: %s", strerror(-count));
	for (int i = 0; i < count; i++) {
		if (pid && peers[i].pid != pid)
			continue;
		*bench = peers[i];
		snprintf(pids + strlen(pids), sizeof(pids) - strlen(pids), "%s%ld",
			 found++ ? ", " : "", peers[i].pid);
	}
	if (found > 1)
		return bad_input("several benches run; choose one with --pid: %s", pids);
	if (!found)
		return fail("%s; only 'plumbline serve --source script:FILE' takes commands",
			    pid ? "that process is no bench" : "no bench runs");
	return STATUS_OK;
}

static int run(int argc, char **argv)
{
	char request[CONTROL_MESSAGE_SIZE], answer[CONTROL_MESSAGE_SIZE];
	struct control_peer bench = { 0 };
	struct job job = { 0 };
	int status, error;

	if (command_parse(&control_command, argc, argv, &job) ||
	    join_words(argc - optind, argv + optind, request) || check_commands(request))
		return STATUS_BAD_INPUT;
	status = find_bench(job.pid, &bench);
	if (status)
		return status;
	error = control_socket_ask(bench.path, request, answer);
	if (error)
		return fail("cannot reach the bench at %s: %s%s", bench.path, strerror(-error),
			    error == -EACCES ? "; only its user and its group may" : "");
	return *answer ? bad_input("%s", answer) : STATUS_OK;
}

const struct command control_command = {
	.name = "control",
	.summary = "move a running bench, or give it a fault",
	.usage = "plumbline control [--pid N] COMMAND...",
	.description =
		"Give commands to a bench: a daemon that was started with --source script:FILE.\n"
		"They are those of a script, without the time. Angles are in degrees.\n"
		"\n"
		"  pose [roll=R] [pitch=P] [yaw=Y]         move there at once\n"
		"  ramp [roll=R] [pitch=P] [yaw=Y] over=S  move there evenly, in S seconds\n"
		"  vibration g=G [hz=F]                    shake every axis; g=0 stops it\n"
		"  fault imu, fault accel, fault gyro      the IMU, or a part of it, fails\n"
		"  fault degraded                          values are marked as doubtful\n"
		"  fault frozen                            values stand still, and look valid\n"
		"  fault emcy code=C [register=R] [status=S]\n"
		"  fault dm1 spn=N fmi=N\n"
		"  fault merit degraded|error|unavailable\n"
		"  silent                                  send nothing, not even a heartbeat\n"
		"  reboot                                  start again, with the saved settings\n"
		"  recover                                 end all faults, and the silence\n"
		"  end                                     stop the daemon\n",
	.options = options,
	.examples = "plumbline control ramp pitch=10 over=5\n"
		    "plumbline control fault emcy code=0x5010\n"
		    "plumbline control recover pose roll=0 pitch=0\n",
	.run = run,
};
