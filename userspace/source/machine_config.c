// SPDX-License-Identifier: MIT
#include "source/machine_config.h"

#include <ctype.h>
#include <limits.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "format/column_options.h"
#include "format/csv.h"
#include "format/ini_reader.h"
#include "os/number.h"
#include "os/report.h"

#define FORMAT_VERSION 1
#define WHERE_SIZE 512
#define LENGTH_MAX_M 200
#define FILE_PREFIX "file:"

static const char *const hinges[] = { "x", "y", "z", NULL };
static const char *const readings[] = { "imu", "euler", "slopes", "hinge", NULL };

static int parse_offset(const struct option_value *value, void *member)
{
	char *fields[CSV_FIELDS_MAX];
	double *offset_m = member;

	if (csv_split(value->text, ',', fields) != 3)
		return bad_input("%s takes metres forward, right and down, as in 0.2,0,-0.15",
				 value->where);
	for (int i = 0; i < 3; i++)
		if (option_real(value->where, fields[i], -LENGTH_MAX_M, LENGTH_MAX_M, &offset_m[i]))
			return STATUS_BAD_INPUT;
	return STATUS_OK;
}

/* Unlike a single sensor's, a link's hinge may be its Z axis. */
static const struct option_spec hinge_key[] = {
	{ "hinge", "AXIS", "the axis that it turns about",
	  OPT_WORD(struct link_config, pipeline.hinge, hinges, HINGE_X) },
	{ 0 },
};

static const struct option_spec link_keys[] = {
	{ "source", "SOURCE", "its sensor", OPT_TEXT(struct link_config, source) },
	{ "parent", "NAME", "the link that it hangs on", OPT_TEXT(struct link_config, parent) },
	{ "length-m", "M", "from its hinge to the next, along its X axis",
	  OPT_REAL(struct link_config, length_m, 0, LENGTH_MAX_M),
	  OPT_GIVEN(struct link_config, has_length) },
	{ "pin-offset-m", "X,Y,Z", "its hinge from the parent's end",
	  OPT_CALL(struct link_config, pin_offset_m, parse_offset) },
	{ "tip-offset-m", "X,Y,Z", "the tip from its end",
	  OPT_CALL(struct link_config, tip_offset_m, parse_offset) },
	{ "reads", "KIND", "what to take from the source",
	  OPT_WORD(struct link_config, reads, readings, READS_IMU) },
	{ "sigma-deg", "DEG", "the error of the sensor's own angles",
	  OPT_SCALED(struct link_config, sigma_rad, 0.001, 30, RAD_PER_DEG) },
	{ "time-offset-s", "S", "added to its stamps",
	  OPT_REAL(struct link_config, time_offset_s, -4e9, 4e9) },
	{ "source-timeout", "MS", "the silence after which it has failed",
	  OPT_SCALED(struct link_config, timeout_s, 5, 60000, 1e-3) },
	{ "state", "DIR", "holds its calibration and mounting",
	  OPT_TEXT(struct link_config, state_dir), OPT_GIVEN(struct link_config, has_state_dir) },
	{ OPT_GROUP(struct link_config, pipeline, pipeline_option_table) },
	{ OPT_GROUP(struct link_config, source_options, iio_option_table) },
	{ OPT_GROUP(struct link_config, source_options.format, recording_option_table) },
	{ 0 },
};

int machine_config_find(const struct machine_config *config, const char *name)
{
	for (int i = 0; i < config->count; i++)
		if (!strcasecmp(name, config->links[i].name))
			return i;
	return CHAIN_NO_LINK;
}

const char *link_config_file(const struct link_config *link)
{
	size_t length = strlen(FILE_PREFIX);

	return strncmp(link->source, FILE_PREFIX, length) ? NULL : link->source + length;
}

static int keep(struct machine_config *config, const char *where, const char *text,
		const char **kept)
{
	char *copy;
	int status = option_keep_text(&config->texts, where, text, &copy);

	if (!status)
		*kept = copy;
	return status;
}

/* It becomes part of the name of a column, an IIO channel and a directory. */
static bool is_link_name(const char *name)
{
	size_t length = 0;

	while (isalnum((unsigned char)name[length]) || name[length] == '-' || name[length] == '_')
		length++;
	return isalnum((unsigned char)name[0]) && length <= LINK_NAME_MAX && !name[length];
}

int machine_config_add_link(struct machine_config *config, const char *path, const char *where,
			    const char *name)
{
	struct link_config *link = &config->links[config->count];

	if (!is_link_name(name))
		return bad_input("%s: a link needs a name of up to %d letters, digits, - or _, "
				 "as in [link boom]",
				 where, LINK_NAME_MAX);
	if (!strcasecmp(name, "tip"))
		return bad_input("%s: 'tip' is the end of the last link; choose another name",
				 where);
	if (machine_config_find(config, name) != CHAIN_NO_LINK)
		return bad_input("%s: a second [link %s]", where, name);
	if (config->count == CHAIN_LINKS_MAX)
		return bad_input("%s: a machine has at most %d links", where, CHAIN_LINKS_MAX);
	if ((!config->path && keep(config, where, path, &config->path)) ||
	    keep(config, where, name, &link->name) || keep(config, where, where, &link->where))
		return STATUS_BAD_INPUT;
	config->count++;
	return STATUS_OK;
}

int machine_config_set(struct machine_config *config, const char *where, const char *key,
		       const char *value)
{
	struct link_config *link = &config->links[config->count - 1];
	unsigned int count = link->key_count;

	for (unsigned int i = 0; i < count; i++)
		if (option_key_is(key, link->keys[i].key))
			return bad_input("%s: given twice for [link %s]", where, link->name);
	if (count == LINK_KEYS_MAX)
		return bad_input("%s: more keys than a link has", where);
	if (option_keep_text(&config->keys, where, where, &link->keys[count].where) ||
	    option_keep_text(&config->keys, where, key, &link->keys[count].key) ||
	    option_keep_text(&config->keys, where, value, &link->keys[count].value))
		return STATUS_BAD_INPUT;
	link->key_count++;
	return STATUS_OK;
}

static bool is_kind(const char *title, const char *kind)
{
	size_t length = strcspn(title, " \t");

	return length == strlen(kind) && !strncasecmp(title, kind, length);
}

/* A misspelt [link] must not leave a shorter arm behind. */
static int check_other_section(const char *where, const char *title)
{
	static const char *const kinds[] = { "plumbline", "serve",  "device",
					     "relay",	  "analog", "sensor" };

	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++)
		if (is_kind(title, kinds[i]))
			return STATUS_OK;
	return bad_input("%s: unknown section [%s]; a machine is made of [link NAME] sections",
			 where, title);
}

static int visit(void *context, const struct ini_item *item)
{
	const char *name = item->section + strcspn(item->section, " \t");
	bool is_link = is_kind(item->section, "link");
	char where[WHERE_SIZE];
	int64_t version;

	if (!item->key) {
		snprintf(where, sizeof(where), "%s:%lu", item->path, item->line);
		return is_link ? machine_config_add_link(context, item->path, where,
							 name + strspn(name, " \t")) :
				 check_other_section(where, item->section);
	}
	snprintf(where, sizeof(where), "%s:%lu: %s", item->path, item->line, item->key);
	if (is_link)
		return machine_config_set(context, where, item->key, ini_bare_value(item->value));
	if (is_kind(item->section, "plumbline") && option_key_is(item->key, "version") &&
	    !parse_integer(ini_bare_value(item->value), 1, FORMAT_VERSION, &version))
		return bad_input("%s: this release reads version %d only", where, FORMAT_VERSION);
	return STATUS_OK;
}

int machine_config_read(struct machine_config *config, const char *path)
{
	int status = ini_read(path, visit, config);

	if (!status && !config->count)
		return bad_input("%s has no [link NAME] section", path);
	return status;
}

/* A relative @path means the one beside the configuration file, if there is one. */
static int keep_path(struct machine_config *config, const char *where, const char *prefix,
		     const char *path, const char **kept)
{
	const char *slash = strrchr(config->path, '/');
	int folder_length =
		slash && path[0] && path[0] != '/' ? (int)(slash + 1 - config->path) : 0;
	char text[PATH_MAX];

	if (snprintf(text, sizeof(text), "%s%.*s%s", prefix, folder_length, config->path, path) >=
	    (int)sizeof(text))
		return bad_input("%s: the path is too long", where);
	if (access(text + strlen(prefix), F_OK))
		snprintf(text, sizeof(text), "%s%s", prefix, path);
	return keep(config, where, text, kept);
}

static int resolve_paths(struct machine_config *config, struct link_config *link,
			 const char *state_root)
{
	const char *file = strchr(link->source, ':') ? link_config_file(link) : link->source;
	char path[PATH_MAX];

	if (file && keep_path(config, link->where, FILE_PREFIX, file, &link->source))
		return STATUS_BAD_INPUT;
	if (link->state_dir)
		return keep_path(config, link->where, "", link->state_dir, &link->state_dir);
	if (!state_root)
		return STATUS_OK;
	snprintf(path, sizeof(path), "%s/%s", state_root, link->name);
	return keep(config, link->where, path, &link->state_dir);
}

static int apply_keys(struct machine_config *config, struct link_config *link,
		      const struct link_defaults *defaults)
{
	link->source_options = *defaults->source;
	link->pipeline = *defaults->pipeline;
	link->pipeline.hinge = HINGE_NONE;
	link->timeout_s = defaults->timeout_s;
	for (unsigned int i = 0; i < link->key_count; i++) {
		const char *key = link->keys[i].key;

		if (options_set_key(option_key_is(key, "hinge") ? hinge_key : link_keys, link,
				    &config->texts, link->keys[i].where, key, link->keys[i].value))
			return STATUS_BAD_INPUT;
	}
	if (!link->source)
		return bad_input("%s: [link %s] needs a source, such as iio:%s or file:%s.csv",
				 link->where, link->name, link->name, link->name);
	if (link->parent && machine_config_find(config, link->parent) == CHAIN_NO_LINK)
		return bad_input("%s: the parent of [link %s] is '%s', but there is no such link",
				 link->where, link->name, link->parent);
	if (link->parent && !link->pipeline.hinge)
		link->pipeline.hinge =
			defaults->pipeline->hinge ? defaults->pipeline->hinge : HINGE_Y;
	return resolve_paths(config, link, defaults->state_dir);
}

/* Keeps the order of the file, except that each link comes after its parent. */
static int sort_links(struct machine_config *config)
{
	struct link_config *links = config->links;

	for (int placed = 0; placed < config->count; placed++) {
		struct link_config link;
		int next = placed;

		while (next < config->count && links[next].parent &&
		       machine_config_find(config, links[next].parent) >= placed)
			next++;
		if (next == config->count)
			return bad_input("%s: the parents of [link %s] lead round in a circle",
					 links[placed].where, links[placed].name);
		link = links[next];
		if (placed && !link.parent)
			return bad_input("%s: [link %s] needs a parent; only one link, here '%s', "
					 "can be without",
					 link.where, link.name, links[0].name);
		memmove(&links[placed + 1], &links[placed], (size_t)(next - placed) * sizeof(link));
		links[placed] = link;
	}
	return STATUS_OK;
}

static bool is_zero(const double vector[3])
{
	return !vector[0] && !vector[1] && !vector[2];
}

/* The last of the links that are furthest from the base. */
static int find_tip_link(const struct chain *chain)
{
	int depths[CHAIN_LINKS_MAX] = { 0 }, tip = 0;

	for (int i = 1; i < chain->count; i++) {
		depths[i] = depths[chain->links[i].parent] + 1;
		if (depths[i] >= depths[tip])
			tip = i;
	}
	return tip;
}

static int find_tip(struct machine_config *config)
{
	struct chain *chain = &config->chain;
	const struct link_config *links = config->links, *unmeasured = NULL;
	bool base_counts = chain->links[0].hinge && links[0].has_length, any_length = false;
	int tip = find_tip_link(chain);

	for (int i = 0; i < config->count; i++)
		if (i != tip && !is_zero(links[i].tip_offset_m))
			return bad_input("%s: tip-offset-m belongs to the last link, '%s'",
					 links[i].where, links[tip].name);
	chain->first_link = CHAIN_NO_LINK;
	for (int i = tip; i > 0 || (!i && base_counts); i = chain->links[i].parent) {
		chain->first_link = i;
		any_length |= links[i].has_length;
		if (!links[i].has_length)
			unmeasured = &links[i];
	}
	if (unmeasured && any_length)
		report_warning("%s: [link %s] has no length-m, so the tip is not known",
			       unmeasured->where, unmeasured->name);
	if (unmeasured || chain->first_link == CHAIN_NO_LINK)
		chain->first_link = tip = CHAIN_NO_LINK;
	chain->tip_link = tip;
	if (tip != CHAIN_NO_LINK) {
		memcpy(chain->tip_m, links[tip].tip_offset_m, sizeof(chain->tip_m));
		chain->tip_m[0] += links[tip].length_m;
	}
	return STATUS_OK;
}

static int make_chain(struct machine_config *config)
{
	const struct link_config *base = &config->links[0];

	if (!is_zero(base->pin_offset_m))
		return bad_input("%s: [link %s] has pin-offset-m, but no parent to count it from",
				 base->where, base->name);
	if (config->count == 1 && !base->pipeline.hinge)
		return bad_input("%s: nothing hangs on [link %s], and it has no hinge", base->where,
				 base->name);
	config->chain.count = config->count;
	for (int i = 0; i < config->count; i++) {
		const struct link_config *from = &config->links[i];
		struct chain_link *link = &config->chain.links[i];

		link->hinge = from->pipeline.hinge;
		link->parent = i ? machine_config_find(config, from->parent) : CHAIN_NO_LINK;
		memcpy(link->pin_m, from->pin_offset_m, sizeof(link->pin_m));
		if (i)
			link->pin_m[0] += config->links[link->parent].length_m;
	}
	return find_tip(config);
}

int machine_config_finish(struct machine_config *config, const struct link_defaults *defaults)
{
	for (int i = 0; i < config->count; i++)
		if (apply_keys(config, &config->links[i], defaults))
			return STATUS_BAD_INPUT;
	if (!config->count)
		return STATUS_OK;
	return sort_links(config) ? STATUS_BAD_INPUT : make_chain(config);
}
