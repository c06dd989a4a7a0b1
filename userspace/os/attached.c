// SPDX-License-Identifier: MIT
#include "os/attached.h"

#include <dirent.h>
#include <limits.h>
#include <linux/can.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct search {
	const char *interface, *protocol;
	uint32_t address;
	char *name;
};

char *attribute_read(const char *directory, const char *entry, const char *name,
		     char text[ATTRIBUTE_SIZE])
{
	char path[PATH_MAX];
	FILE *file;

	snprintf(path, sizeof(path), "%s/%s/%s", directory, entry, name);
	file = fopen(path, "re");
	if (!file || !fgets(text, ATTRIBUTE_SIZE, file))
		text[0] = '\0';
	if (file)
		fclose(file);
	text[strcspn(text, "\n")] = '\0';
	return text;
}

static uint32_t read_number(const char *entry, const char *name)
{
	char text[ATTRIBUTE_SIZE];

	return (uint32_t)strtoul(attribute_read(CONFIGFS_SENSORS, entry, name, text), NULL, 0);
}

void attached_for_each(void (*visit)(const struct attached *sensor, void *context), void *context)
{
	struct dirent **entries = NULL;
	int count = scandir(CONFIGFS_SENSORS, &entries, NULL, alphasort);

	for (int i = 0; i < count; i++) {
		const char *entry = entries[i]->d_name;
		struct attached sensor = { .address = read_number(entry, "address") };

		snprintf(sensor.name, sizeof(sensor.name), "%.*s", ATTRIBUTE_SIZE - 1, entry);
		attribute_read(CONFIGFS_SENSORS, entry, "interface", sensor.interface);
		attribute_read(CONFIGFS_SENSORS, entry, "protocol", sensor.protocol);
		attribute_read(CONFIGFS_SENSORS, entry, "device", sensor.device);
		sensor.passive = read_number(entry, "passive");
		if (read_number(entry, "extended"))
			sensor.address |= CAN_EFF_FLAG;
		if (*attribute_read(CONFIGFS_SENSORS, entry, "status", sensor.status))
			visit(&sensor, context);
		free(entries[i]);
	}
	free(entries);
}

static void match(const struct attached *sensor, void *context)
{
	struct search *search = context;

	if (!strcmp(sensor->interface, search->interface) &&
	    !strcmp(sensor->protocol, search->protocol) && sensor->address == search->address &&
	    strcmp(sensor->status, "disabled") != 0)
		memcpy(search->name, sensor->name, sizeof(sensor->name));
}

bool attached_at(const char *interface, const char *protocol, uint32_t address,
		 char name[ATTRIBUTE_SIZE])
{
	name[0] = '\0';
	attached_for_each(match, &(struct search){ interface, protocol, address, name });
	return name[0];
}
