// SPDX-License-Identifier: MIT
/* Format 1: a line for each setting, with its key and value as eight hexadecimal digits each. */
#include "os/settings_file.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define FORMAT_VERSION 1
#define DIGITS 8
#define LINE_LENGTH (2 * (DIGITS + 1))

static bool is_field(const char *text, char terminator)
{
	return strspn(text, "0123456789abcdef") == DIGITS && text[DIGITS] == terminator;
}

int settings_parse(char *body, unsigned int version, void *settings)
{
	(void)version;
	for (; *body; body += LINE_LENGTH) {
		const char *value;

		if (!is_field(body, ' '))
			return -EINVAL;
		value = body + DIGITS + 1;
		if (!is_field(value, '\n') ||
		    !settings_set(settings, strtoul(body, NULL, 16), strtoul(value, NULL, 16)))
			return -EINVAL;
	}
	return 0;
}

enum store_result settings_load(const char *directory, const char *name, struct settings *settings)
{
	const struct store_file file = { directory, name, "settings", FORMAT_VERSION };
	enum store_result result;

	settings->count = 0;
	result = store_read(&file, settings_parse, settings);
	if (result != STORE_OK)
		settings->count = 0;
	return result;
}

int settings_save(const char *directory, const char *name, const struct settings *settings)
{
	const struct store_file file = { directory, name, "settings", FORMAT_VERSION };
	char body[SETTINGS_MAX * LINE_LENGTH + 1] = "";

	for (unsigned int i = 0; i < settings->count; i++)
		snprintf(body + i * LINE_LENGTH, LINE_LENGTH + 1, "%08" PRIx32 " %08" PRIx32 "\n",
			 settings->entries[i].key, settings->entries[i].value);
	return store_write(&file, body);
}
