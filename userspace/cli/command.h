/* SPDX-License-Identifier: MIT */
/* A subcommand, and the option parsing that all of them share. */
#ifndef CLI_COMMAND_H
#define CLI_COMMAND_H

#include <getopt.h>

#include "format/options.h"
#include "os/number.h"
#include "os/report.h"

struct command {
	const char *name;
	const char *summary; /* one line, lower case, no full stop */
	const char *usage; /* a line for each form, each beginning "plumbline NAME" */
	const char *description; /* whole lines */
	const struct option_spec *options;
	const char *examples; /* a command on each line */
	/* argv[0] is the command's name. Returns an enum status. */
	int (*run)(int argc, char **argv);
};

/*
 * Fills @target, the struct of the command's table, from the command line. The other
 * arguments are then argv[optind] and on. Returns an enum status. main() has dealt with --help.
 */
int command_parse(const struct command *command, int argc, char **argv, void *target);
/*
 * Finds the last value of one option, or NULL, and applies nothing. This is how a command
 * reads its --config file first, so that the command line overrides it.
 */
int command_peek(const struct command *command, int argc, char **argv, const char *name,
		 const char **text);

void command_print_help(const struct command *command);
/*
 * Prints the command's options, one on each line. For an @option, it prints the name of its
 * value instead, such as FILE, and then the values that it is known to take.
 */
void command_print_completions(const struct command *command, const char *option);

extern const struct command fuse_command;
extern const struct command simulate_command;
extern const struct command serve_command;
extern const struct command control_command;
extern const struct command attach_command;
extern const struct command detach_command;
extern const struct command calibrate_command;
extern const struct command mount_command;
extern const struct command zero_command;
extern const struct command scan_command;
extern const struct command get_command;
extern const struct command set_command;
extern const struct command backup_command;
extern const struct command restore_command;
extern const struct command watch_command;
extern const struct command record_command;
extern const struct command decode_command;
extern const struct command models_command;
extern const struct command doctor_command;
extern const struct command status_command;
extern const struct command history_command;
extern const struct command eds_command;
extern const struct command dbc_command;

#endif
