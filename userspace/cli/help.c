// SPDX-License-Identifier: MIT
/* Prints a command's table for people (--help) and for the shell (--complete). */
#include <string.h>

#include "cli/command.h"

#define LINE_WIDTH 88
#define TITLE_SIZE 64
/* A longer title gets a line of its own, so that it does not push all the help texts aside. */
#define TITLE_WIDTH_MAX 24

static int format_title(const struct option_spec *spec, char title[TITLE_SIZE])
{
	const char letter[] = { '-', spec->letter, ',', ' ', '\0' };

	return snprintf(title, TITLE_SIZE, "%s--%s%s%s", spec->letter ? letter : "", spec->name,
			spec->value_name ? " " : "", spec->value_name ? spec->value_name : "");
}

/* The cursor is at @indent already. */
static void print_wrapped(const char *text, int indent)
{
	int column = indent;

	while (*text) {
		int length = (int)strcspn(text, " ");

		if (column > indent && column + 1 + length > LINE_WIDTH)
			column = printf("\n%*s", indent, "") - 1;
		column += printf("%s%.*s", column > indent ? " " : "", length, text);
		text += length;
		text += strspn(text, " ");
	}
	putchar('\n');
}

static void print_options(const struct option_spec *table)
{
	struct option_row rows[OPTIONS_MAX];
	size_t count = options_list(table, OPTION_COMMAND_LINE_ONLY, rows);
	char title[TITLE_SIZE];
	int width = 0;

	for (size_t i = 0; i < count; i++) {
		int length = format_title(rows[i].spec, title);

		if (length > width && length <= TITLE_WIDTH_MAX)
			width = length;
	}
	if (count)
		puts("\nOptions:");
	for (size_t i = 0; i < count; i++) {
		if (format_title(rows[i].spec, title) > width)
			printf("  %s\n  %*s  ", title, width, "");
		else
			printf("  %-*s  ", width, title);
		print_wrapped(rows[i].spec->help, width + 4);
	}
}

static void print_lines(const char *text, const char *first_prefix, const char *prefix)
{
	for (const char *line = text; *line;) {
		int length = (int)strcspn(line, "\n");

		printf("%s%.*s\n", line == text ? first_prefix : prefix, length, line);
		line += length + (line[length] != '\0');
	}
}

void command_print_help(const struct command *command)
{
	print_lines(command->usage, "Usage: ", "       ");
	printf("\n%s", command->description);
	print_options(command->options);
	puts("\nExamples:");
	print_lines(command->examples, "  ", "  ");
}

static void print_values(const struct option_spec *spec)
{
	puts(spec->value_name ? spec->value_name : "");
	for (size_t i = 0; spec->words && spec->words[i]; i++)
		puts(spec->words[i]);
	for (size_t i = 0; spec->offer && spec->offer(i); i++)
		puts(spec->offer(i));
}

void command_print_completions(const struct command *command, const char *option)
{
	struct option_row rows[OPTIONS_MAX];
	size_t count = options_list(command->options, OPTION_COMMAND_LINE_ONLY, rows);

	for (size_t i = 0; i < count; i++) {
		const struct option_spec *spec = rows[i].spec;
		const char letter[] = { '-', spec->letter, '\0' };

		if (!option)
			printf("--%s\n", spec->name);
		else if ((!strncmp(option, "--", 2) && !strcmp(option + 2, spec->name)) ||
			 (spec->letter && !strcmp(option, letter)))
			print_values(spec);
	}
}
