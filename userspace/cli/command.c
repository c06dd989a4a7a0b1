// SPDX-License-Identifier: MIT
#include "cli/command.h"

#include <string.h>

int next_option(int argc, char **argv, const char *short_options, const struct option *options)
{
	char quiet_options[64];
	char letter[3] = "-";
	const char *given;
	int option;

	snprintf(quiet_options, sizeof(quiet_options), ":%s", short_options);
	option = getopt_long(argc, argv, quiet_options, options, NULL);
	if (option != '?' && option != ':')
		return option;

	given = argv[optind - 1];
	if (optopt && strncmp(given, "--", 2) != 0) {
		letter[1] = (char)optopt;
		given = letter;
	}
	report_error(option == ':' ? "option '%s' needs a value; see 'plumbline %s --help'" :
				     "unknown option '%s'; see 'plumbline %s --help'",
		     given, argv[0]);
	return '?';
}
