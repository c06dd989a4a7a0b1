// SPDX-License-Identifier: MIT
#include "os/iio_presence.h"

#include <dirent.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>

#define DEVICES "/sys/bus/iio/devices"
#define ID_PREFIX "iio:"

static bool is_text(const char *text, const char *name, size_t length)
{
	return strcspn(text, "\n") == length && !strncmp(text, name, length);
}

static bool attribute_is(const char *id, const char *attribute, const char *name, size_t length)
{
	char path[PATH_MAX], text[256];
	bool matches;
	FILE *file;

	snprintf(path, sizeof(path), DEVICES "/%s/%s", id, attribute);
	file = fopen(path, "re");
	if (!file)
		return false;
	matches = fgets(text, sizeof(text), file) && is_text(text, name, length);
	fclose(file);
	return matches;
}

static bool has_device(const char *name, size_t length)
{
	DIR *devices = opendir(DEVICES);
	const struct dirent *entry;
	bool found = false;

	if (!devices)
		return false;
	while (!found && (entry = readdir(devices))) {
		const char *id = entry->d_name;

		if (!strncmp(id, ID_PREFIX, strlen(ID_PREFIX)))
			found = is_text(id, name, length) ||
				is_text(id + strlen(ID_PREFIX), name, length) ||
				attribute_is(id, "label", name, length) ||
				attribute_is(id, "name", name, length);
	}
	closedir(devices);
	return found;
}

bool iio_is_present(const char *names)
{
	size_t length = strcspn(names, "+");
	const char *second = names + length + 1;

	if (has_device(names, strlen(names)))
		return true;
	return names[length] && has_device(names, length) && has_device(second, strlen(second));
}
