// SPDX-License-Identifier: MIT
#include "format/model_library.h"

#include <glob.h>
#include <limits.h>
#include <stdlib.h>

static struct {
	bool is_read;
	struct model_list list;
	const struct model *models[MODEL_LIBRARY_MAX];
	char *paths[MODEL_LIBRARY_MAX];
	/* Of every file that was found, readable or not. */
	char names[MODEL_LIBRARY_MAX][PLUMBLINE_NAME_SIZE];
	size_t name_count;
} library;

/* Returns false if an earlier file has the name, or there is no room. */
static bool claim_name(const char *name, size_t length)
{
	char *claimed = library.names[library.name_count];

	if (library.name_count == MODEL_LIBRARY_MAX) {
		report_warning("more than %d models; %s is left out", MODEL_LIBRARY_MAX, name);
		return false;
	}
	snprintf(claimed, PLUMBLINE_NAME_SIZE, "%.*s", (int)length, name);
	for (size_t i = 0; i < library.name_count; i++)
		if (!strcmp(library.names[i], claimed))
			return false;
	library.name_count++;
	return true;
}

static void read_folder(const char *configuration, const char *below)
{
	char pattern[PATH_MAX];
	size_t length = 0;
	glob_t found;

	if (!configuration || *configuration != '/')
		return;
	/* The folder's own name is no pattern. */
	for (; *configuration && length < PATH_MAX / 2; configuration++) {
		if (strchr("*?[\\", *configuration))
			pattern[length++] = '\\';
		pattern[length++] = *configuration;
	}
	snprintf(pattern + length, sizeof(pattern) - length,
		 "%s/plumbline/models/*" MODEL_FILE_SUFFIX, below);
	if (glob(pattern, 0, NULL, &found))
		return;

	for (size_t i = 0; i < found.gl_pathc; i++) {
		const char *path = found.gl_pathv[i], *name = strrchr(path, '/') + 1;
		struct model *model;

		if (!claim_name(name, strlen(name) - strlen(MODEL_FILE_SUFFIX)))
			continue;
		if (model_read_file(path, &model)) {
			report_warning("%s is left out of the models", path);
			continue;
		}
		library.paths[library.list.count] = strdup(path);
		library.models[library.list.count++] = model;
	}
	globfree(&found);
}

static void read_shipped(const struct shipped_model *shipped)
{
	struct model *model;

	if (strchr(shipped->name, '/') || !claim_name(shipped->name, strlen(shipped->name)) ||
	    model_read_text(shipped->name, shipped->text, strlen(shipped->text), &model))
		return;
	model->is_shipped = true;
	library.models[library.list.count++] = model;
}

const struct model_list *model_library(void)
{
	const char *own = getenv("XDG_CONFIG_HOME");

	if (library.is_read)
		return &library.list;
	library.is_read = true;
	library.list.models = library.models;

	if (own && *own)
		read_folder(own, "");
	else
		read_folder(getenv("HOME"), "/.config");
	read_folder("/etc", "");
	read_folder("/usr/local/etc", "");
	for (const struct shipped_model *shipped = shipped_models; shipped->name; shipped++)
		read_shipped(shipped);
	return &library.list;
}

const char *model_library_path(const struct model *model)
{
	for (size_t i = 0; i < library.list.count; i++)
		if (library.models[i] == model)
			return library.paths[i];
	return NULL;
}

const char *model_library_offer(size_t index)
{
	const struct model_list *list = model_library();

	for (size_t i = 0; i < list->count; i++)
		if (list->models[i]->description.channels && !index--)
			return list->models[i]->description.name;
	return NULL;
}
