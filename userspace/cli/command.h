/* SPDX-License-Identifier: MIT */
/* A subcommand, and the option parsing that all of them share. */
#ifndef CLI_COMMAND_H
#define CLI_COMMAND_H

#include <getopt.h>

#include "os/number.h"
#include "os/report.h"

struct command {
	const char *name;
	const char *summary; /* one line, lower case, no full stop */
	/*
	 * "Usage: ...", a description, "Options:" and "Examples:". The man page and
	 * the shell completion are made from this text.
	 */
	const char *help;
	/* argv[0] is the command's name. Returns an enum status. */
	int (*run)(int argc, char **argv);
};

/*
 * getopt_long(), except that an unknown option or a missing value is reported
 * and gives '?'. main() has dealt with --help.
 */
int next_option(int argc, char **argv, const char *short_options, const struct option *options);

extern const struct command fuse_command;
extern const struct command simulate_command;
extern const struct command serve_command;
extern const struct command attach_command;
extern const struct command detach_command;
extern const struct command calibrate_command;
extern const struct command zero_command;
extern const struct command scan_command;
extern const struct command get_command;
extern const struct command set_command;
extern const struct command backup_command;
extern const struct command restore_command;
extern const struct command watch_command;
extern const struct command record_command;
extern const struct command decode_command;
extern const struct command doctor_command;
extern const struct command eds_command;
extern const struct command dbc_command;

#endif
