// SPDX-License-Identifier: MIT
/* Checks that the settings make sense together. */
#include <string.h>
#include <sys/stat.h>

#include "daemon/config.h"
#include "os/number.h"
#include "os/report.h"
#include "source/machine_input.h"

static double or_default(double value, double fallback)
{
	return isnan(value) ? fallback : value;
}

static int resolve_option(struct device_config *device, const struct pending_option *given)
{
	const struct personality *personality = device->personality;

	for (unsigned int i = 0; i < personality->option_count; i++) {
		const struct device_option *option = &personality->options[i];
		int64_t integer;

		if (!option_key_is(given->key, option->key))
			continue;
		if (!option->integer)
			return option_real(given->where, given->value, option->min, option->max,
					   &device->options[i]);
		if (option_integer(given->where, given->value, (int64_t)option->min,
				   (int64_t)option->max, &integer))
			return STATUS_BAD_INPUT;
		device->options[i] = (double)integer;
		return STATUS_OK;
	}
	return bad_input("%s: %s has no such option; 'plumbline serve --list' shows them",
			 given->where, personality->name);
}

/* A serial device has no serial number, so that key can name its port as --serial does. */
static int find_serial_port(struct device_config *device)
{
	for (unsigned int i = 0; i < device->pending_count; i++) {
		if (!option_key_is(device->pending[i].key, "serial"))
			continue;
		if (!device->serial)
			device->serial = device->pending[i].value;
		device->pending[i--] = device->pending[--device->pending_count];
	}
	device->interface = device->serial;
	if (!device->serial || !strcmp(device->serial, "-"))
		return bad_input(
			"%s needs a serial port: give --serial DEVICE, or 'serial = DEVICE'",
			device->personality->name);
	return STATUS_OK;
}

static int finish_device(struct device_config *device)
{
	const struct personality *personality = device->personality;

	if (personality && personality->is_serial && find_serial_port(device))
		return STATUS_BAD_INPUT;
	if (device->serial && !(personality && personality->is_serial))
		return bad_input("--serial goes with --as modbus");
	if (device->name && (!personality || !device->interface))
		return bad_input("[device %s] needs 'as = PERSONALITY' and 'can = IFACE'",
				 device->name);
	if (!personality || !device->interface)
		return bad_input("a device needs both --as PERSONALITY and --can IFACE");
	if (device->address != ADDRESS_DEFAULT && (device->address < personality->address_min ||
						   device->address > personality->address_max))
		return bad_input("address %d: %s takes %d to %d", device->address,
				 personality->name, personality->address_min,
				 personality->address_max);
	for (unsigned int i = 0; i < personality->option_count; i++)
		device->options[i] = personality->options[i].fallback;
	for (unsigned int i = 0; i < device->pending_count; i++)
		if (resolve_option(device, &device->pending[i]))
			return STATUS_BAD_INPUT;
	return STATUS_OK;
}

static int check_pair(const struct serve_config *config, const struct device_config *a,
		      const struct device_config *b)
{
	if (a->personality != b->personality)
		return STATUS_OK;
	if (a->serial && strcspn(a->serial, ",") == strcspn(b->serial, ",") &&
	    !strncmp(a->serial, b->serial, strcspn(a->serial, ",")))
		return bad_input("two %s devices cannot share %s", a->personality->name, a->serial);
	if (a->address == b->address && !strcmp(a->interface, b->interface))
		return bad_input("two %s devices on %s need different addresses",
				 a->personality->name, a->interface);
	if (config->state_dir && !a->serial && !a->name && !b->name)
		return bad_input("two %s devices would share one settings file; "
				 "give each a [device NAME] section in a --config file",
				 a->personality->name);
	return STATUS_OK;
}

static bool has_ram900s(const struct serve_config *config)
{
	for (unsigned int i = 0; i < config->device_count; i++)
		if (config->devices[i].personality->drives_outputs)
			return true;
	return false;
}

static int finish_relay(struct serve_config *config)
{
	struct relay_config *relay = &config->relay;

	if (!relay->gpio && !relay->toggle_gpio)
		return bad_input("[relay] needs gpio or toggle-gpio");
	if (relay->follow == FOLLOW_UNSET)
		relay->follow = has_ram900s(config) && isnan(relay->threshold_deg) ?
					FOLLOW_RAM900S :
					FOLLOW_TILT;
	if (relay->follow == FOLLOW_RAM900S) {
		if (!has_ram900s(config))
			return bad_input("[relay] follows a ram900s, but none is served");
		if (!isnan(relay->threshold_deg) || !isnan(relay->trigger_s) ||
		    !isnan(relay->decay_percent) || !isnan(relay->decay_s))
			return bad_input("[relay] follows a ram900s: set its threshold and times "
					 "with the relay-... options of its [device] section");
		return STATUS_OK;
	}
	if (!follows_an_angle(relay->follow))
		return bad_input("[relay] can follow tilt, roll, pitch, yaw, hinge or ram900s");
	if (isnan(relay->threshold_deg))
		return bad_input("[relay] needs threshold-deg to follow an angle");
	relay->trigger_s = or_default(relay->trigger_s, 0);
	relay->decay_percent = or_default(relay->decay_percent, 100);
	relay->decay_s = or_default(relay->decay_s, 1);
	return STATUS_OK;
}

static int finish_analog(const struct serve_config *config, struct analog_config *analog)
{
	static const double span_deg[][2] = {
		[FOLLOW_TILT] = { 0, 90 },	[FOLLOW_ROLL] = { -180, 180 },
		[FOLLOW_PITCH] = { -90, 90 },	[FOLLOW_YAW] = { 0, 360 },
		[FOLLOW_HINGE] = { -180, 180 },
	};

	if (!analog->dac || analog->follow == FOLLOW_UNSET || analog->follow == FOLLOW_RAM900S)
		return bad_input("[analog %s] needs dac, and follow as tilt, roll, pitch, yaw, "
				 "hinge, ram900s-x or ram900s-y",
				 analog->name);
	if (!follows_an_angle(analog->follow)) {
		if (!has_ram900s(config))
			return bad_input("[analog %s] follows a ram900s, but none is served",
					 analog->name);
		if (!isnan(analog->min_deg) || !isnan(analog->max_deg))
			return bad_input("[analog %s] follows no angle: drop min-deg and max-deg",
					 analog->name);
		return STATUS_OK;
	}
	analog->min_deg = or_default(analog->min_deg, span_deg[analog->follow][0]);
	analog->max_deg = or_default(analog->max_deg, span_deg[analog->follow][1]);
	if (analog->min_deg == analog->max_deg)
		return bad_input("[analog %s]: min-deg and max-deg are the same", analog->name);
	return STATUS_OK;
}

static int find_followed_link(const struct machine_config *machine, struct followed_link *link)
{
	char name[LINK_NAME_MAX + 2];

	snprintf(name, sizeof(name), "%.*s", (int)(strlen(link->text) - strlen("_joint")),
		 link->text);
	link->index = machine_config_find(machine, name);
	if (link->index == CHAIN_NO_LINK)
		return bad_input("follow = %s: there is no [link %s]", link->text, name);
	if (link->is_joint ? !link->index : !machine->chain.links[link->index].hinge)
		return bad_input("follow = %s: [link %s] has no %s", link->text, name,
				 link->is_joint ? "parent" : "hinge");
	return STATUS_OK;
}

static int check_follow(const struct serve_config *config, enum follow follow,
			struct followed_link *link)
{
	if (link->text)
		return find_followed_link(&config->machine, link);
	if (follow != FOLLOW_UNSET && config->machine.count)
		return bad_input("with [link] sections, an output follows a link: "
				 "'follow = NAME_hinge' or 'follow = NAME_joint'");
	if (follow == FOLLOW_HINGE && config->pipeline.hinge == HINGE_NONE)
		return bad_input("an output follows the hinge: name its axis with 'hinge = x' or "
				 "'hinge = y' in [serve]");
	return STATUS_OK;
}

static int check_follows(struct serve_config *config)
{
	for (unsigned int i = 0; i < config->analog_count; i++)
		if (check_follow(config, config->analog[i].follow, &config->analog[i].link))
			return STATUS_BAD_INPUT;
	return check_follow(config, config->relay.follow, &config->relay.link);
}

/* A pipe that falls quiet would hold up all the links. */
static bool is_pipe(const char *path)
{
	struct stat status;

	return path && (!strcmp(path, "-") || (!stat(path, &status) && S_ISFIFO(status.st_mode)));
}

static int finish_machine(struct serve_config *config)
{
	const struct link_defaults defaults = { &config->source_options, &config->pipeline,
						config->state_dir,
						config->source_timeout_ms / 1000 };
	struct machine_config *machine = &config->machine;

	if (config->source)
		return bad_input(
			"each [link] has its own source; leave out --source, or 'source' in [serve]");
	if (config->aiding_interface || config->history_size)
		return bad_input(
			"--aiding-can and --history are for one sensor, and cannot go with "
			"[link] sections");
	if (machine_config_finish(machine, &defaults))
		return STATUS_BAD_INPUT;
	for (const struct link_config *link = machine->links;
	     link < machine->links + machine->count; link++) {
		if (is_pipe(link_config_file(link)))
			return bad_input("%s: the daemon cannot read a link from a pipe",
					 link->where);
		if (link_is_live(link) && config_replays_a_log(config))
			return bad_input(
				"%s: '--can -' runs on the log's clock: it cannot go with an iio: source",
				link->where);
	}
	return STATUS_OK;
}

static int check_kind(const struct serve_config *config, const struct personality *personality)
{
	if (config->machine.count && !personality->pose)
		return bad_input("%s is one sensor; serve [link] sections as 'machine'",
				 personality->name);
	if (!config->machine.count && personality->pose)
		return bad_input("%s needs a --config file with [link NAME] sections",
				 personality->name);
	return STATUS_OK;
}

static int check_replay(const struct serve_config *config)
{
	const char *source = config->source ? config->source : "";
	bool replays = config_replays_a_log(config);
	bool mixed = config->aiding_interface && replays != !strcmp(config->aiding_interface, "-");

	for (unsigned int i = 0; i < config->device_count; i++)
		mixed |= replays != !strcmp(config->devices[i].interface, "-");
	if (mixed)
		return bad_input(
			"'--can -' runs on the log's clock and cannot go with an interface");
	if (replays && (config->publish || config->manage_link || config->relay.given ||
			config->analog_count || !strncmp(source, "iio:", 4)))
		return bad_input("'--can -' runs on the log's clock: it cannot go with an iio: "
				 "source, --publish, --manage-link, a relay or an analog output");
	if (replays && (!strcmp(source, "file:-") || !strcmp(source, "script:-")))
		return bad_input("'--can -' and '%s' cannot both read standard input", source);
	return STATUS_OK;
}

int config_finish(struct serve_config *config)
{
	if (config->machine.count && finish_machine(config))
		return STATUS_BAD_INPUT;
	if (!config->source && !config->machine.count)
		return bad_input("no source: give --source iio:DEVICE, file:IN.csv, sim:SCENARIO "
				 "or script:FILE");
	/* A script's values freeze on purpose. A stuck time of 0 is never. */
	if (config->source && !strncmp(config->source, "script:", strlen("script:")))
		config->pipeline.has_stuck_time = true;
	for (unsigned int i = 0; i < config->device_count; i++) {
		if (finish_device(&config->devices[i]) ||
		    check_kind(config, config->devices[i].personality))
			return STATUS_BAD_INPUT;
		for (unsigned int j = 0; j < i; j++)
			if (check_pair(config, &config->devices[i], &config->devices[j]))
				return STATUS_BAD_INPUT;
	}
	if (config->relay.given && finish_relay(config))
		return STATUS_BAD_INPUT;
	for (unsigned int i = 0; i < config->analog_count; i++)
		if (finish_analog(config, &config->analog[i]))
			return STATUS_BAD_INPUT;
	if (!config->device_count && !config->publish && !config->relay.given &&
	    !config->analog_count && !config->history_size)
		return bad_input("nothing to serve: give --as and --can, --publish or --history");
	if (config->history_size && !config->state_dir)
		return bad_input("--history needs --state DIR, the directory to keep it in");
	return check_follows(config) ? STATUS_BAD_INPUT : check_replay(config);
}
