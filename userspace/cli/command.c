// SPDX-License-Identifier: MIT
#include "cli/command.h"

#include <string.h>

#define FIRST_LONG_CODE 256

/* A command's table in the form that getopt_long() takes. */
struct getopt_table {
	struct option_row rows[OPTIONS_MAX];
	size_t count;
	struct option long_options[OPTIONS_MAX + 1];
	char short_options[2 * OPTIONS_MAX + 2];
};

static void start_getopt(struct getopt_table *table, const struct command *command)
{
	char *letters = table->short_options;

	memset(table, 0, sizeof(*table));
	table->count = options_list(command->options, OPTION_COMMAND_LINE_ONLY, table->rows);
	/* A leading colon keeps getopt quiet, and tells a missing value from an unknown option. */
	*letters++ = ':';
	for (size_t i = 0; i < table->count; i++) {
		const struct option_spec *spec = table->rows[i].spec;

		table->long_options[i] = (struct option){
			.name = spec->name,
			.has_arg = spec->value_name ? required_argument : no_argument,
			.val = spec->letter ? spec->letter : FIRST_LONG_CODE + (int)i,
		};
		if (spec->letter)
			*letters++ = spec->letter;
		if (spec->letter && spec->value_name)
			*letters++ = ':';
	}
	optind = 0;
}

static const struct option_row *row_of(const struct getopt_table *table, int code)
{
	for (size_t i = 0; i < table->count; i++)
		if (table->long_options[i].val == code)
			return &table->rows[i];
	return NULL;
}

static int refuse_option(const struct command *command, int code, const char *given)
{
	const char letter[] = { '-', (char)optopt, '\0' };
	bool is_long = !strncmp(given, "--", 2);

	if (optopt && !is_long)
		given = letter;
	if (code == ':')
		return bad_input("option '%s' needs a value; see 'plumbline %s --help'", given,
				 command->name);
	return bad_input("unknown option '%s'; see 'plumbline %s --help'", given, command->name);
}

/* With @only, takes the options of that name and leaves the others for a later pass. */
static int parse(const struct command *command, int argc, char **argv, const char *only,
		 void *target)
{
	struct getopt_table table;
	int code;

	start_getopt(&table, command);
	while ((code = getopt_long(argc, argv, table.short_options, table.long_options, NULL)) !=
	       -1) {
		const struct option_row *row = row_of(&table, code);
		static char yes[] = "yes";
		char where[64], *text;
		int status;

		if (!row)
			return refuse_option(command, code, argv[optind - 1]);
		if (only && strcmp(only, row->spec->name) != 0)
			continue;
		text = row->spec->value_name ? optarg : yes;
		if (only) {
			*(const char **)target = text;
			continue;
		}
		snprintf(where, sizeof(where), "--%s", row->spec->name);
		status = option_apply(*row, target, where, text);
		if (status)
			return status;
	}
	return STATUS_OK;
}

int command_parse(const struct command *command, int argc, char **argv, void *target)
{
	return parse(command, argc, argv, NULL, target);
}

int command_peek(const struct command *command, int argc, char **argv, const char *name,
		 const char **text)
{
	*text = NULL;
	return parse(command, argc, argv, name, (void *)text);
}
