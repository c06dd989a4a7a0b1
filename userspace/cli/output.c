// SPDX-License-Identifier: MIT
#include "cli/output.h"

#include <stdbool.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "os/report.h"

int input_argument(int argc, char **argv, const char *noun, const char **path)
{
	if (argc - optind > 1)
		return bad_input("'%s' is one file too many; the output is named with -o",
				 argv[optind + 1]);
	if (optind == argc && isatty(STDIN_FILENO))
		return bad_input("name a %s; see 'plumbline %s --help'", noun, argv[0]);
	*path = optind < argc ? argv[optind] : "-";
	return STATUS_OK;
}

int input_pair_arguments(int argc, char **argv, const char *noun, const char **path,
			 const char **second_path)
{
	const char *second = argc - optind == 2 ? argv[optind + 1] : NULL;

	*second_path = second;
	if (second && strcmp(second, "-") != 0 && access(second, F_OK))
		return bad_input("there is no second %s '%s'; the output is named with -o", noun,
				 second);
	if (argc - optind > 2)
		return bad_input("'%s' is one file too many; the output is named with -o",
				 argv[optind + 2]);
	return input_argument(argc - (second != NULL), argv, noun, path);
}

static bool is_input(const char *path, const char *input)
{
	struct stat in, out;

	if (!path || !input || !strcmp(path, "-") || stat(path, &out) || !S_ISREG(out.st_mode))
		return false;
	if (!strcmp(input, "-") ? fstat(STDIN_FILENO, &in) : stat(input, &in))
		return false;
	return in.st_dev == out.st_dev && in.st_ino == out.st_ino;
}

int output_must_spare(const char *path, const char *input)
{
	if (is_input(path, input))
		return bad_input("'%s' is the input, which would be lost; write to another file",
				 path);
	return STATUS_OK;
}

int output_open(struct atomic_file *file, const char *path, const char *input)
{
	int error;

	if (output_must_spare(path, input))
		return STATUS_BAD_INPUT;
	error = atomic_file_open(file, path);
	if (error)
		return bad_input("cannot write '%s': %s; check the directory and its permissions",
				 path, strerror(-error));
	return STATUS_OK;
}

int output_close(struct atomic_file *file, const char *path, int status)
{
	const char *name = file->stream == stdout ? "standard output" : path;
	int error;

	if (status) {
		atomic_file_abort(file);
		return status;
	}
	error = atomic_file_commit(file);
	return error ? fail("cannot write to %s: %s", name, strerror(-error)) : STATUS_OK;
}
