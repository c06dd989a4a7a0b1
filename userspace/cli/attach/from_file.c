// SPDX-License-Identifier: MIT
#include "cli/attach/from_file.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "format/ini_reader.h"
#include "format/model_library.h"

#define KIND "sensor"
#define PLACE_SIZE (PATH_MAX + 32)

struct reader {
	struct request_list *list;
	struct request *open; /* NULL in any other section */
	char section_place[PLACE_SIZE];
	bool is_given[OPTIONS_MAX];
};

static int close_section(struct reader *reader)
{
	struct request *request = reader->open;

	reader->open = NULL;
	if (!request)
		return STATUS_OK;
	/* At boot the interface or the sensor may well be late. */
	request_suggest(request, REQUEST_WAIT, "1");
	return request_finish(request, reader->section_place);
}

static int open_section(struct reader *reader, const char *section, const char *place)
{
	struct request_list *list = reader->list;
	size_t length = strcspn(section, " \t");
	const char *name = section + length + strspn(section + length, " \t");

	if (length != strlen(KIND) || strncasecmp(section, KIND, length) != 0)
		return STATUS_OK;
	if (!*name)
		return bad_input("%sthe section needs a name, as in [sensor boom]", place);
	if (list->count == REQUESTS_MAX)
		return bad_input("%smore than %d sensors", place, REQUESTS_MAX);
	for (size_t i = 0; i < list->count; i++)
		if (!strcmp(list->requests[i]->request.name, name))
			return bad_input("%sthere is a [sensor %s] already", place, name);

	list->requests[list->count] = calloc(1, sizeof(**list->requests));
	if (!list->requests[list->count])
		return fail("out of memory");
	reader->open = &list->requests[list->count++]->request;
	memset(reader->is_given, 0, sizeof(reader->is_given));
	snprintf(reader->section_place, sizeof(reader->section_place), "%s", place);
	return request_set_name(reader->open, name, place);
}

static bool names_file(const char *name, const char *value)
{
	if (!strcmp(name, "model"))
		return !model_named(model_library(), value) && strpbrk(value, "./");
	return !strcmp(name, "eds") || !strcmp(name, "dbc");
}

static int set_key(struct reader *reader, const struct ini_item *item, const char *place)
{
	struct listed_request *listed = container_of(reader->open, struct listed_request, request);
	struct option_row rows[OPTIONS_MAX];
	size_t row = 0, count = options_list(request_options, OPTION_FILE_ONLY, rows);
	const char *slash = strrchr(item->path, '/'), *name;
	char *value = item->value, path[PATH_MAX], where[PLACE_SIZE + 32];

	while (row < count && !option_key_is(item->key, rows[row].spec->name))
		row++;
	if (row == count)
		return bad_input(
			"%sunknown key '%s'; the keys are the options in 'plumbline attach --help'",
			place, item->key);
	if (reader->is_given[row])
		return bad_input("%s'%s' is given twice", place, item->key);
	reader->is_given[row] = true;
	name = rows[row].spec->name;

	/* The rows of a matrix may end with ';', which elsewhere starts a comment. */
	if (rows[row].spec == &request_options[REQUEST_MOUNT_MATRIX])
		for (char *c = strchr(value, ';'); c; c = strchr(c + 1, ';'))
			if (strchr("+-.0123456789", c[1 + strspn(c + 1, " \t")]))
				*c = ',';
	value = ini_bare_value(value);

	if (*value && *value != '/' && slash && names_file(name, value)) {
		snprintf(path, sizeof(path), "%.*s/%s", (int)(slash - item->path), item->path,
			 value);
		value = path;
	}
	snprintf(where, sizeof(where), "%s%s", place, name);
	if (option_keep_text(&listed->texts, where, value, &value))
		return STATUS_BAD_INPUT;
	return option_apply(rows[row], reader->open, where, value);
}

static int visit(void *context, const struct ini_item *item)
{
	struct reader *reader = context;
	char place[PLACE_SIZE];
	int status;

	snprintf(place, sizeof(place), "%s:%lu: ", item->path, item->line);
	if (item->key)
		return reader->open ? set_key(reader, item, place) : STATUS_OK;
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

void request_list_free(struct request_list *list)
{
	while (list->count)
		free(list->requests[--list->count]);
}
