// SPDX-License-Identifier: MIT
#include "cli/attach/from_file.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "format/ini_reader.h"
#include "os/report.h"

#define KIND "sensor"
#define PLACE_SIZE (PATH_MAX + 32)

struct reader {
	struct request_list *list;
	struct request *open; /* NULL in any other section */
	char section_place[PLACE_SIZE];
};

static int close_section(struct reader *reader)
{
	struct request *request = reader->open;

	reader->open = NULL;
	if (!request)
		return STATUS_OK;
	/* At boot the interface or the sensor may well be late. */
	if (!request_has(request, REQUEST_WAIT))
		request_set(request, REQUEST_WAIT, "yes", "");
	return request_finish(request, reader->section_place);
}

static int open_section(struct reader *reader, const char *section, const char *place)
{
	struct request_list *list = reader->list;
	size_t length = strcspn(section, " \t");
	const char *name = section + length + strspn(section + length, " \t");
	struct request *grown;

	if (length != strlen(KIND) || strncasecmp(section, KIND, length) != 0)
		return STATUS_OK;
	if (!*name)
		return bad_input("%sthe section needs a name, as in [sensor boom]", place);
	if (list->count == REQUESTS_MAX)
		return bad_input("%smore than %d sensors", place, REQUESTS_MAX);
	for (size_t i = 0; i < list->count; i++)
		if (!strcmp(list->requests[i].name, name))
			return bad_input("%sthere is a [sensor %s] already", place, name);

	grown = reallocarray(list->requests, list->count + 1, sizeof(*grown));
	if (!grown)
		return fail("out of memory");
	list->requests = grown;
	reader->open = memset(&grown[list->count++], 0, sizeof(*grown));
	snprintf(reader->section_place, sizeof(reader->section_place), "%s", place);
	return request_set_name(reader->open, name, place);
}

static int set_key(struct request *request, const struct ini_item *item, const char *place)
{
	int option = request_find_option(item->key);
	const char *slash = strrchr(item->path, '/');
	char *value = item->value, path[PATH_MAX];

	if (option < 0)
		return bad_input(
			"%sunknown key '%s'; the keys are the options in 'plumbline attach --help'",
			place, item->key);
	if (request_has(request, option))
		return bad_input("%s'%s' is given twice", place, item->key);

	/* The rows of a matrix may end with ';', which elsewhere starts a comment. */
	if (option == REQUEST_MOUNT_MATRIX)
		for (char *c = strchr(value, ';'); c; c = strchr(c + 1, ';'))
			if (strchr("+-.0123456789", c[1 + strspn(c + 1, " \t")]))
				*c = ',';
	value = ini_bare_value(value);

	if (option == REQUEST_EDS && *value && *value != '/' && slash) {
		snprintf(path, sizeof(path), "%.*s/%s", (int)(slash - item->path), item->path,
			 value);
		value = path;
	}
	return request_set(request, option, value, place);
}

static int visit(void *context, const struct ini_item *item)
{
	struct reader *reader = context;
	char place[PLACE_SIZE];
	int status;

	snprintf(place, sizeof(place), "%s:%lu: ", item->path, item->line);
	if (item->key)
		return reader->open ? set_key(reader->open, item, place) : STATUS_OK;
	status = close_section(reader);
	return status ? status : open_section(reader, item->section, place);
}

int request_list_read(struct request_list *list, const char *path)
{
	struct reader reader = { .list = list };
	int status;

	*list = (struct request_list){ 0 };
	status = ini_read(path, visit, &reader);
	return status ? status : close_section(&reader);
}
