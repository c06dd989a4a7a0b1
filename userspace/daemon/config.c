// SPDX-License-Identifier: MIT
/* The keys of the configuration, and reading them from a file. */
#include "daemon/config.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "format/ini_reader.h"
#include "format/text_reader.h"
#include "j1939/aiding.h"
#include "os/number.h"
#include "plumbline/rotation.h"
#include "source/fusion_options.h"

#define FORMAT_VERSION 1
#define SECTION_NAME_MAX 31
#define WHERE_SIZE 512

enum key_type {
	KEY_TEXT,
	KEY_FLAG,
	KEY_REAL,
	KEY_INTEGER,
	KEY_SOURCE_ADDRESS,
	KEY_MOTION,
	KEY_ACCEL_RANGE,
	KEY_GYRO_RANGE,
	KEY_ROTATION,
	KEY_PERSONALITY,
	KEY_FOLLOW,
};

struct key {
	const char *name;
	enum key_type type;
	size_t offset;
	double min, max;
};

#define SERVE(member) offsetof(struct serve_config, member)
#define DEVICE(member) offsetof(struct device_config, member)
#define RELAY(member) offsetof(struct relay_config, member)
#define ANALOG(member) offsetof(struct analog_config, member)

static const struct key serve_keys[] = {
	{ "source", KEY_TEXT, SERVE(source), 0, 0 },
	{ "uri", KEY_TEXT, SERVE(source_options.uri), 0, 0 },
	{ "trigger", KEY_TEXT, SERVE(source_options.trigger), 0, 0 },
	{ "rate", KEY_REAL, SERVE(source_options.rate_hz), 1, 20000 },
	{ "loop", KEY_FLAG, SERVE(source_options.loop), 0, 0 },
	{ "source-timeout", KEY_REAL, SERVE(source_timeout_ms), 5, 60000 },
	{ "stuck-time", KEY_REAL, SERVE(stuck_s), 0, 3600 },
	{ "state", KEY_TEXT, SERVE(state_dir), 0, 0 },
	{ "publish", KEY_TEXT, SERVE(publish), 0, 0 },
	{ "motion", KEY_MOTION, SERVE(fusion), 0, 0 },
	{ "accel-range", KEY_ACCEL_RANGE, SERVE(fusion), 0, 0 },
	{ "gyro-range", KEY_GYRO_RANGE, SERVE(fusion), 0, 0 },
	{ "mount-rotation", KEY_ROTATION, SERVE(mount), 0, 0 },
	{ "no-speed", KEY_FLAG, SERVE(no_speed), 0, 0 },
	{ "manage-link", KEY_FLAG, SERVE(manage_link), 0, 0 },
	{ "verbose", KEY_FLAG, SERVE(verbose), 0, 0 },
	{ "lock", KEY_FLAG, SERVE(locked), 0, 0 },
	{ "aiding-can", KEY_TEXT, SERVE(aiding_interface), 0, 0 },
	{ "speed-address", KEY_SOURCE_ADDRESS, SERVE(speed_address), 0, 253 },
	{ "heading-address", KEY_SOURCE_ADDRESS, SERVE(heading_address), 0, 253 },
	{ "heading-sigma", KEY_REAL, SERVE(heading_sigma_deg), 0.05, 90 },
	{ 0 },
};

static const struct key device_keys[] = {
	{ "as", KEY_PERSONALITY, DEVICE(personality), 0, 0 },
	{ "can", KEY_TEXT, DEVICE(interface), 0, 0 },
	{ "address", KEY_INTEGER, DEVICE(address), 0, CAN_EFF_MASK },
	{ "run-led", KEY_TEXT, DEVICE(run_led), 0, 0 },
	{ "error-led", KEY_TEXT, DEVICE(error_led), 0, 0 },
	{ "terminator-gpio", KEY_TEXT, DEVICE(terminator_gpio), 0, 0 },
	{ 0 },
};

static const struct key relay_keys[] = {
	{ "gpio", KEY_TEXT, RELAY(gpio), 0, 0 },
	{ "toggle-gpio", KEY_TEXT, RELAY(toggle_gpio), 0, 0 },
	{ "toggle-hz", KEY_REAL, RELAY(toggle_hz), 0.5, 500 },
	{ "test-gpio", KEY_TEXT, RELAY(test_gpio), 0, 0 },
	{ "follow", KEY_FOLLOW, RELAY(follow), 0, 0 },
	{ "threshold-deg", KEY_REAL, RELAY(threshold_deg), 0.01, 180 },
	{ "trigger-s", KEY_REAL, RELAY(trigger_s), 0, 60 },
	{ "decay-percent", KEY_REAL, RELAY(decay_percent), 1, 100 },
	{ "decay-s", KEY_REAL, RELAY(decay_s), 0, 3600 },
	{ 0 },
};

static const struct key analog_keys[] = {
	{ "dac", KEY_TEXT, ANALOG(dac), 0, 0 },
	{ "follow", KEY_FOLLOW, ANALOG(follow), 0, 0 },
	{ "min-deg", KEY_REAL, ANALOG(min_deg), -180, 360 },
	{ "max-deg", KEY_REAL, ANALOG(max_deg), -180, 360 },
	{ "low", KEY_REAL, ANALOG(low), 0, 100 },
	{ "high", KEY_REAL, ANALOG(high), 0, 100 },
	{ "fault", KEY_REAL, ANALOG(fault), 0, 100 },
	{ 0 },
};

void config_init(struct serve_config *config)
{
	*config = (struct serve_config){
		.stuck_s = 1,
		.mount = PL_QUAT_IDENTITY,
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

static int plain(char letter)
{
	return letter == '_' ? '-' : tolower((unsigned char)letter);
}

bool config_key_is(const char *key, const char *name)
{
	while (*key && plain(*key) == plain(*name)) {
		key++;
		name++;
	}
	return !*key && !*name;
}

static int keep_text(struct serve_config *config, const char *where, const char *text,
		     const char **kept)
{
	size_t size = strlen(text) + 1;

	if (size == 1)
		return bad_input("%s: the value is empty", where);
	if (size > sizeof(config->text) - config->text_used)
		return bad_input("%s: the configuration holds more than %zu bytes of text", where,
				 sizeof(config->text));
	*kept = memcpy(config->text + config->text_used, text, size);
	config->text_used += size;
	return STATUS_OK;
}

static int set_flag(const char *where, const char *value, bool *flag)
{
	static const char *const no_and_yes[] = { "no",	 "yes", "false", "true",
						  "off", "on",	"0",	 "1" };

	for (size_t i = 0; i < ARRAY_SIZE(no_and_yes); i++) {
		if (!strcasecmp(value, no_and_yes[i])) {
			*flag = i % 2;
			return STATUS_OK;
		}
	}
	return bad_input("%s: '%s' is neither yes nor no", where, value);
}

static int set_integer(const char *where, const struct key *key, const char *value, double *number)
{
	bool is_address = key->type == KEY_SOURCE_ADDRESS;
	int64_t integer;

	if (is_address && !strcasecmp(value, "any"))
		integer = J1939_AIDING_ANY;
	else if (is_address && !strcasecmp(value, "off"))
		integer = J1939_AIDING_OFF;
	else if (option_integer(where, value, (int64_t)key->min, (int64_t)key->max, &integer))
		return STATUS_BAD_INPUT;
	*number = (double)integer;
	return STATUS_OK;
}

static int set_personality(const char *where, const char *value, const struct personality **found)
{
	char names[256] = "";

	for (const struct personality *const *each = personalities; *each; each++) {
		size_t used = strlen(names);

		if (config_key_is(value, (*each)->name)) {
			*found = *each;
			return STATUS_OK;
		}
		snprintf(names + used, sizeof(names) - used, "%s%s", used ? ", " : "",
			 (*each)->name);
	}
	return bad_input("%s: unknown personality '%s'; there are %s", where, value, names);
}

static int set_follow(const char *where, const char *value, enum follow *follow)
{
	static const char *const names[] = {
		[FOLLOW_TILT] = "tilt",		  [FOLLOW_ROLL] = "roll",
		[FOLLOW_PITCH] = "pitch",	  [FOLLOW_YAW] = "yaw",
		[FOLLOW_RAM900S] = "ram900s",	  [FOLLOW_RAM900S_X] = "ram900s-x",
		[FOLLOW_RAM900S_Y] = "ram900s-y",
	};

	for (*follow = FOLLOW_TILT; *follow < ARRAY_SIZE(names); ++*follow)
		if (config_key_is(value, names[*follow]))
			return STATUS_OK;
	return bad_input("%s: '%s' is not tilt, roll, pitch, yaw, ram900s, ram900s-x or ram900s-y",
			 where, value);
}

static const struct key *find_key(const struct key *keys, const char *name)
{
	for (; keys->name; keys++)
		if (config_key_is(name, keys->name))
			return keys;
	return NULL;
}

static int set_key(struct serve_config *config, const struct key *key, void *section,
		   const char *where, char *value)
{
	void *member;

	if (!key)
		return bad_input("%s: unknown key; the example plumbline.conf shows them all",
				 where);
	member = (char *)section + key->offset;
	switch (key->type) {
	case KEY_TEXT:
		return keep_text(config, where, value, member);
	case KEY_FLAG:
		return set_flag(where, value, member);
	case KEY_REAL:
		return option_real(where, value, key->min, key->max, member);
	case KEY_MOTION:
		return option_motion(where, value, member);
	case KEY_ACCEL_RANGE:
		return option_accel_range(where, value, member);
	case KEY_GYRO_RANGE:
		return option_gyro_range(where, value, member);
	case KEY_ROTATION:
		return option_mount_rotation(where, value, member);
	case KEY_PERSONALITY:
		return set_personality(where, value, member);
	case KEY_FOLLOW:
		return set_follow(where, value, member);
	default:
		return set_integer(where, key, value, member);
	}
}

int config_set(struct serve_config *config, const char *where, const char *key, char *value)
{
	return set_key(config, find_key(serve_keys, key), config, where, value);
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
		      const char *key, char *value)
{
	const struct key *common = find_key(device_keys, key);
	struct pending_option *option;

	if (common)
		return set_key(config, common, device, where, value);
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
	bool skipping; /* a section that belongs to another command */
	const struct key *keys;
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
	reader->skipping = config_key_is(kind, "sensor");
	if (config_key_is(kind, "device"))
		return open_device(reader, where, name);
	if (config_key_is(kind, "analog"))
		return open_analog(reader, where, name);
	if (config_key_is(title, "serve")) {
		reader->keys = serve_keys;
		reader->section = reader->config;
	} else if (config_key_is(title, "relay")) {
		reader->keys = relay_keys;
		reader->section = &reader->config->relay;
		reader->config->relay.given = true;
	} else if (config_key_is(title, "plumbline")) {
		reader->keys = NULL;
	} else if (!reader->skipping) {
		return bad_input("%s: unknown section [%s]; there are plumbline, serve, "
				 "device NAME, relay, analog NAME and sensor NAME",
				 where, title);
	}
	return STATUS_OK;
}

static int check_version(const char *where, const char *key, const char *value)
{
	int64_t version;

	if (!config_key_is(key, "version"))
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
	if (!reader->keys)
		return check_version(where, item->key, value);
	if (reader->keys == device_keys)
		return config_set_device(reader->config, reader->section, where, item->key, value);
	return set_key(reader->config, find_key(reader->keys, item->key), reader->section, where,
		       value);
}

int config_read_file(struct serve_config *config, const char *path)
{
	struct file_reader reader = { .config = config };

	return ini_read(path, visit, &reader);
}
