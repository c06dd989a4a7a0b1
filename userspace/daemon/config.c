// SPDX-License-Identifier: MIT
/* The keys of the configuration, and reading them from a file. */
#include "daemon/config.h"

#include <ctype.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "daemon/history.h"
#include "format/ini_reader.h"
#include "format/column_options.h"
#include "j1939/aiding.h"
#include "os/number.h"

#define FORMAT_VERSION 1
#define SECTION_NAME_MAX 31
#define WHERE_SIZE 512

static int parse_ecu(const struct option_value *value, void *member)
{
	int *address = member;

	if (option_key_is(value->text, "any"))
		*address = J1939_AIDING_ANY;
	else if (option_key_is(value->text, "off"))
		*address = J1939_AIDING_OFF;
	else
		return option_parse_integer(value, member);
	return STATUS_OK;
}

/* As in 64M, 1.5 GiB or 500kB. Every unit is a power of 1024. */
static int parse_history_size(const struct option_value *value, void *member)
{
	static const char prefixes[] = "KMG";
	const char *prefix, *unit;
	char *end;
	double size = strtod(value->text, &end);

	unit = end + strspn(end, " ");
	prefix = *unit ? strchr(prefixes, toupper((unsigned char)*unit)) : NULL;
	if (prefix)
		size = ldexp(size, 10 * (int)(prefix - prefixes + 1));
	unit += prefix != NULL;
	if (option_key_is(value->text, "off") || option_key_is(value->text, "no") ||
	    !strcmp(value->text, "0"))
		size = 0;
	else if ((*unit && !option_key_is(unit, "b") && !(prefix && option_key_is(unit, "ib"))) ||
		 !(size >= HISTORY_SIZE_MIN && size <= HISTORY_SIZE_MAX))
		return bad_input("%s: '%s' is neither off nor a size from 64K to 64G, such as 64M",
				 value->where, value->text);
	*(uint64_t *)member = (uint64_t)size;
	return STATUS_OK;
}

#define OPT_ECU(member) \
	OPT_TYPED(struct serve_config, member, int, parse_ecu), .max = J1939_ADDRESS_MAX

const struct option_spec serve_option_table[] = {
	{ "source", "SOURCE", "where the samples come from",
	  OPT_TEXT(struct serve_config, source) },
	{ "state", "DIR", "keep settings and calibration here (default: for this run)",
	  OPT_TEXT(struct serve_config, state_dir) },
	{ "history", "SIZE",
	  "keep this much of the latest samples and events in the state directory, as in 64M (default: off)",
	  OPT_TYPED(struct serve_config, history_size, uint64_t, parse_history_size) },
	{ "publish", "NAME", "offer the result as an IIO device with this label",
	  OPT_TEXT(struct serve_config, publish) },
	{ "own-estimator", NULL,
	  "give --publish, the relay and the analog outputs an estimator that no bus master can "
	  "turn (default: they follow the first device)",
	  OPT_FLAG(struct serve_config, own_estimator) },
	{ "max-sigma", "DEG",
	  "beyond this tilt sigma, an output that cannot mark a degraded angle treats it as "
	  "invalid (default: 2)",
	  OPT_SCALED(struct serve_config, max_sigma_rad, 0.001, 180, RAD_PER_DEG) },
	{ "lock", NULL, "refuse configuration from the bus",
	  OPT_FLAG(struct serve_config, locked) },
	{ "manage-link", NULL, "set the bit rate and termination, and recover from bus-off",
	  OPT_FLAG(struct serve_config, manage_link) },
	{ "verbose", NULL, "say what is served, and when the source's time began",
	  OPT_FLAG(struct serve_config, verbose) },
	{ "source-timeout", "MS", "silence that means stale (default: 5 periods, 250 to 1000)",
	  OPT_REAL(struct serve_config, source_timeout_ms, 5, 60000) },
	{ OPT_GROUP(struct serve_config, pipeline, pipeline_option_table) },
	{ "aiding-can", "IFACE", "listen there for J1939 speed and heading",
	  OPT_TEXT(struct serve_config, aiding_interface) },
	{ "speed-address", "N", "the ECU to take speed from: N, any (default) or off",
	  OPT_ECU(speed_address) },
	{ "heading-address", "N", "the ECU to take heading from: N, any or off (default)",
	  OPT_ECU(heading_address) },
	{ "heading-sigma", "DEG", "the standard deviation of that heading (default: 2)",
	  OPT_REAL(struct serve_config, heading_sigma_deg, 0.05, 90) },
	{ OPT_GROUP(struct serve_config, source_options, iio_option_table) },
	{ "loop", NULL, "start a file again at its end",
	  OPT_FLAG(struct serve_config, source_options.loop) },
	{ OPT_GROUP(struct serve_config, source_options.format, recording_option_table) },
	{ 0 },
};

static int parse_personality(const struct option_value *value, void *member)
{
	struct device_config *device = member;
	char names[256] = "";

	for (size_t i = 0; personality_name(i); i++) {
		const struct personality *each = personality_find(personality_name(i));
		size_t used = strlen(names);

		if (option_key_is(value->text, each->name) ||
		    (each->alias && option_key_is(value->text, each->alias))) {
			device->personality = each;
			return STATUS_OK;
		}
		snprintf(names + used, sizeof(names) - used, "%s%s", used ? ", " : "", each->name);
	}
	return bad_input("%s: unknown personality '%s'; there are %s", value->where, value->text,
			 names);
}

static const struct option_spec device_keys[] = {
	{ "as", OPT_CALL_WHOLE(parse_personality) },
	{ "can", OPT_TEXT(struct device_config, interface) },
	{ "serial-port", OPT_TEXT(struct device_config, serial) },
	{ "address", OPT_INTEGER(struct device_config, address, 0, CAN_EFF_MASK) },
	{ "run-led", OPT_TEXT(struct device_config, run_led) },
	{ "error-led", OPT_TEXT(struct device_config, error_led) },
	{ "terminator-gpio", OPT_TEXT(struct device_config, terminator_gpio) },
	{ 0 },
};

/* In the order of enum follow. */
static const char *const follows[] = { "tilt",	  "roll",      "pitch",	    "yaw", "hinge",
				       "ram900s", "ram900s-x", "ram900s-y", NULL };

/* Whether there is such a link is checked when all sections have been read. */
static int parse_follow(const struct option_value *value, enum follow *follow,
			struct followed_link *link)
{
	size_t length = strlen(value->text), suffix_length = strlen("_joint");
	const char *suffix = length > suffix_length ? value->text + length - suffix_length : "";

	*link = (struct followed_link){ .is_joint = option_key_is(suffix, "_joint") };
	if (!link->is_joint && !option_key_is(suffix, "_hinge"))
		return option_parse_word(value, follow);
	link->text = value->text;
	*follow = FOLLOW_HINGE;
	return STATUS_OK;
}

static int parse_relay_follow(const struct option_value *value, void *follow)
{
	return parse_follow(value, follow,
			    &container_of(follow, struct relay_config, follow)->link);
}

static int parse_analog_follow(const struct option_value *value, void *follow)
{
	return parse_follow(value, follow,
			    &container_of(follow, struct analog_config, follow)->link);
}

#define OPT_FOLLOW(type, parser) \
	OPT_CALL(type, follow, parser), .words = follows, .min = FOLLOW_TILT

static const struct option_spec relay_keys[] = {
	{ "gpio", OPT_TEXT(struct relay_config, gpio) },
	{ "toggle-gpio", OPT_TEXT(struct relay_config, toggle_gpio) },
	{ "toggle-hz", OPT_REAL(struct relay_config, toggle_hz, 0.5, 500) },
	{ "test-gpio", OPT_TEXT(struct relay_config, test_gpio) },
	{ "follow", OPT_FOLLOW(struct relay_config, parse_relay_follow) },
	{ "threshold-deg", OPT_REAL(struct relay_config, threshold_deg, 0.01, 180) },
	{ "trigger-s", OPT_REAL(struct relay_config, trigger_s, 0, 60) },
	{ "decay-percent", OPT_REAL(struct relay_config, decay_percent, 1, 100) },
	{ "decay-s", OPT_REAL(struct relay_config, decay_s, 0, 3600) },
	{ 0 },
};

static const struct option_spec analog_keys[] = {
	{ "dac", OPT_TEXT(struct analog_config, dac) },
	{ "follow", OPT_FOLLOW(struct analog_config, parse_analog_follow) },
	{ "min-deg", OPT_REAL(struct analog_config, min_deg, -180, 360) },
	{ "max-deg", OPT_REAL(struct analog_config, max_deg, -180, 360) },
	{ "low", OPT_REAL(struct analog_config, low, 0, 100) },
	{ "high", OPT_REAL(struct analog_config, high, 0, 100) },
	{ "fault", OPT_REAL(struct analog_config, fault, 0, 100) },
	{ 0 },
};

void config_init(struct serve_config *config)
{
	*config = (struct serve_config){
		.max_sigma_rad = MAX_SIGMA_DEFAULT_RAD,
		.speed_address = J1939_AIDING_ANY,
		.heading_address = J1939_AIDING_OFF,
		.heading_sigma_deg = J1939_HEADING_SIGMA_DEG,
		.relay = { .threshold_deg = NAN,
			   .trigger_s = NAN,
			   .decay_percent = NAN,
			   .decay_s = NAN,
			   .toggle_hz = 10 },
	};
}

static int keep_text(struct serve_config *config, const char *where, const char *text,
		     const char **kept)
{
	char *copy = NULL;
	int status = option_keep_text(&config->texts, where, text, &copy);

	*kept = copy;
	return status;
}

int config_add_device(struct serve_config *config, const char *where, struct device_config **device)
{
	if (config->device_count == DEVICES_MAX)
		return bad_input("%s: one daemon serves at most %d devices", where, DEVICES_MAX);
	*device = &config->devices[config->device_count++];
	(*device)->address = ADDRESS_DEFAULT;
	return STATUS_OK;
}

int config_set_device(struct serve_config *config, struct device_config *device, const char *where,
		      const char *key, const char *value)
{
	struct pending_option *option;

	if (options_have_key(device_keys, key))
		return options_set_key(device_keys, device, &config->texts, where, key, value);
	if (device->pending_count == ARRAY_SIZE(device->pending))
		return bad_input("%s: more options than any personality has", where);
	option = &device->pending[device->pending_count];
	if (keep_text(config, where, where, &option->where) ||
	    keep_text(config, where, key, &option->key) ||
	    keep_text(config, where, value, &option->value))
		return STATUS_BAD_INPUT;
	device->pending_count++;
	return STATUS_OK;
}

struct file_reader {
	struct serve_config *config;
	const char *path;
	bool in_link;
	bool skipping; /* a section that another reader takes */
	const struct option_spec *keys;
	void *section;
};

/* The name becomes part of a file name. */
static int keep_name(struct serve_config *config, const char *where, const char *name,
		     const char **kept)
{
	size_t length = 0;

	while (isalnum((unsigned char)name[length]) || name[length] == '-' || name[length] == '_')
		length++;
	if (!length || length > SECTION_NAME_MAX || name[length])
		return bad_input(
			"%s: this section needs a name of up to %d letters, digits, - or _", where,
			SECTION_NAME_MAX);
	return keep_text(config, where, name, kept);
}

static int open_device(struct file_reader *reader, const char *where, const char *name)
{
	struct serve_config *config = reader->config;
	struct device_config *device;

	for (unsigned int i = 0; i < config->device_count; i++)
		if (!strcasecmp(name, config->devices[i].name))
			return bad_input("%s: a second [device %s]", where, name);
	if (config_add_device(config, where, &device))
		return STATUS_BAD_INPUT;
	reader->keys = device_keys;
	reader->section = device;
	return keep_name(config, where, name, &device->name);
}

static int open_analog(struct file_reader *reader, const char *where, const char *name)
{
	struct serve_config *config = reader->config;
	struct analog_config *analog;

	if (config->analog_count == ANALOG_OUTPUTS_MAX)
		return bad_input("%s: there are at most %d analog outputs", where,
				 ANALOG_OUTPUTS_MAX);
	analog = &config->analog[config->analog_count++];
	*analog = (struct analog_config){
		.min_deg = NAN, .max_deg = NAN, .low = NAN, .high = NAN, .fault = NAN
	};
	reader->keys = analog_keys;
	reader->section = analog;
	return keep_name(config, where, name, &analog->name);
}

static int open_section(struct file_reader *reader, const char *where, const char *title)
{
	size_t kind_length = strcspn(title, " \t");
	const char *name = title + kind_length + strspn(title + kind_length, " \t");
	char kind[16];

	snprintf(kind, sizeof(kind), "%.*s", (int)kind_length, title);
	reader->skipping = option_key_is(kind, "sensor");
	reader->in_link = option_key_is(kind, "link");
	if (reader->in_link)
		return machine_config_add_link(&reader->config->machine, reader->path, where, name);
	if (option_key_is(kind, "device"))
		return open_device(reader, where, name);
	if (option_key_is(kind, "analog"))
		return open_analog(reader, where, name);
	if (option_key_is(title, "serve")) {
		reader->keys = serve_option_table;
		reader->section = reader->config;
	} else if (option_key_is(title, "relay")) {
		reader->keys = relay_keys;
		reader->section = &reader->config->relay;
		reader->config->relay.given = true;
	} else if (option_key_is(title, "plumbline")) {
		reader->keys = NULL;
	} else if (!reader->skipping) {
		return bad_input("%s: unknown section [%s]; there are plumbline, serve, "
				 "device NAME, relay, analog NAME, link NAME and sensor NAME",
				 where, title);
	}
	return STATUS_OK;
}

static int check_version(const char *where, const char *key, const char *value)
{
	int64_t version;

	if (!option_key_is(key, "version"))
		return bad_input("%s: this key belongs under another section, such as [serve]",
				 where);
	if (!parse_integer(value, 1, FORMAT_VERSION, &version))
		return bad_input("%s: this release reads version %d, and not '%s'", where,
				 FORMAT_VERSION, value);
	return STATUS_OK;
}

static int visit(void *context, const struct ini_item *item)
{
	struct file_reader *reader = context;
	char where[WHERE_SIZE];
	char *value;

	if (!item->key) {
		snprintf(where, sizeof(where), "%s:%lu", item->path, item->line);
		return open_section(reader, where, item->section);
	}
	if (reader->skipping)
		return STATUS_OK;
	snprintf(where, sizeof(where), "%s:%lu: %s", item->path, item->line, item->key);
	value = ini_bare_value(item->value);
	if (reader->in_link)
		return machine_config_set(&reader->config->machine, where, item->key, value);
	if (!reader->keys)
		return check_version(where, item->key, value);
	if (reader->keys == device_keys)
		return config_set_device(reader->config, reader->section, where, item->key, value);
	return options_set_key(reader->keys, reader->section, &reader->config->texts, where,
			       item->key, value);
}

int config_read_file(struct serve_config *config, const char *path)
{
	struct file_reader reader = { .config = config, .path = path };
	char absolute[PATH_MAX];

	if (realpath(path, absolute) && keep_text(config, path, absolute, &config->path))
		return STATUS_BAD_INPUT;
	return ini_read(path, visit, &reader);
}
