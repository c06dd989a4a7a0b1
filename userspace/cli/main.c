// SPDX-License-Identifier: MIT
#include <errno.h>
#include <signal.h>
#include <stdbool.h>
#include <string.h>

#include "cli/command.h"

/* clang-format off */
static const struct command *const commands[] = {
	&scan_command,
	&attach_command,
	&detach_command,
	&watch_command,
	&record_command,
	&get_command,
	&set_command,
	&backup_command,
	&restore_command,
	&decode_command,
	&status_command,
	&models_command,
	&doctor_command,
	&serve_command,
	&control_command,
	&history_command,
	&fuse_command,
	&simulate_command,
	&calibrate_command,
	&mount_command,
	&zero_command,
	&eds_command,
	&dbc_command,
};
/* clang-format on */

static const struct command *find_command(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		if (!strcmp(name, commands[i]->name))
			return commands[i];
	return NULL;
}

static void print_overview(FILE *stream)
{
	fputs("Usage: plumbline COMMAND [OPTION...]\n\n"
	      "Read CAN and SPI inclinometers through IIO, or be one.\n\n"
	      "Commands:\n",
	      stream);
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		fprintf(stream, "  %-10s %s\n", commands[i]->name, commands[i]->summary);
	fputs("\n'plumbline COMMAND --help' gives options and examples.\n"
	      "Exit status: 0 done, 1 failed while running, 2 bad usage or input.\n",
	      stream);
}

static bool asks_for_help(const char *argument)
{
	return !strcmp(argument, "--help") || !strcmp(argument, "-h");
}

static int run_command(const struct command *command, int argc, char **argv)
{
	for (int i = 1; i < argc && strcmp(argv[i], "--") != 0; i++) {
		if (asks_for_help(argv[i])) {
			command_print_help(command);
			return STATUS_OK;
		}
	}
	return command->run(argc, argv);
}

static int dispatch(int argc, char **argv)
{
	if (argc < 2) {
		print_overview(stderr);
		return STATUS_BAD_INPUT;
	}
	if (asks_for_help(argv[1]) || !strcmp(argv[1], "help")) {
		print_overview(stdout);
		return STATUS_OK;
	}
	if (!strcmp(argv[1], "--version")) {
		puts("plumbline " PLUMBLINE_VERSION);
		return STATUS_OK;
	}
	/* For packaging/completion.bash: --complete COMMAND [OPTION] */
	if (!strcmp(argv[1], "--complete") && argc > 2 && find_command(argv[2])) {
		command_print_completions(find_command(argv[2]), argv[3]);
		return STATUS_OK;
	}
	if (find_command(argv[1]))
		return run_command(find_command(argv[1]), argc - 1, argv + 1);
	return bad_input("unknown %s '%s'; see 'plumbline --help'",
			 argv[1][0] == '-' ? "option" : "command", argv[1]);
}

int main(int argc, char **argv)
{
	int status;

	/* A message is built in pieces, but should reach a log as one line. */
	setvbuf(stderr, NULL, _IOLBF, BUFSIZ);
	/* A write past the size limit is then reported like any other that fails. */
	signal(SIGXFSZ, SIG_IGN);
	status = dispatch(argc, argv);
	if ((fflush(stdout) || ferror(stdout)) && status == STATUS_OK)
		return fail("cannot write to standard output: %s", strerror(errno));
	return status;
}
