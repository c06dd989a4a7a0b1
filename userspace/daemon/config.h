/* SPDX-License-Identifier: MIT */
/* What the daemon is to do, from its configuration file and its command line. */
#ifndef DAEMON_CONFIG_H
#define DAEMON_CONFIG_H

#include "personality/personality.h"
#include "source/source.h"

#define DEVICES_MAX 8
#define ANALOG_OUTPUTS_MAX 4

/* A personality's option, kept as text until the personality is known. */
struct pending_option {
	const char *where, *key, *value;
};

struct device_config {
	const char *name; /* of its section; NULL on the command line */
	const struct personality *personality;
	const char *interface;
	double address; /* or ADDRESS_DEFAULT */
	const char *run_led, *error_led, *terminator_gpio;
	struct pending_option pending[DEVICE_OPTIONS_MAX];
	unsigned int pending_count;
	double options[DEVICE_OPTIONS_MAX];
};

enum follow {
	FOLLOW_UNSET,
	FOLLOW_TILT,
	FOLLOW_ROLL,
	FOLLOW_PITCH,
	FOLLOW_YAW,
	FOLLOW_RAM900S, /* its relay */
	FOLLOW_RAM900S_X, /* its current outputs */
	FOLLOW_RAM900S_Y,
};

/* In both, a number that was not given is NaN until config_finish(). */
struct relay_config {
	bool given;
	const char *gpio, *toggle_gpio, *test_gpio;
	enum follow follow;
	double threshold_deg, trigger_s, decay_percent, decay_s, toggle_hz;
};

struct analog_config {
	const char *name, *dac;
	enum follow follow;
	double min_deg, max_deg;
	double low, high, fault; /* in mA or V; NaN for the usual value of the DAC's kind */
};

struct serve_config {
	const char *source;
	struct source_options source_options;
	double source_timeout_ms, stuck_s;
	const char *state_dir, *publish;
	struct pl_config fusion;
	struct pl_quat mount;
	bool no_speed, manage_link, locked, verbose;
	const char *aiding_interface;
	double speed_address, heading_address, heading_sigma_deg;

	struct device_config devices[DEVICES_MAX];
	unsigned int device_count;
	struct relay_config relay;
	struct analog_config analog[ANALOG_OUTPUTS_MAX];
	unsigned int analog_count;

	/* Holds the strings above. */
	char text[16384];
	size_t text_used;
};

void config_init(struct serve_config *config);

/* The rest return an enum status, having reported any fault and where it stands. */
int config_read_file(struct serve_config *config, const char *path);
/* A key of [serve]. */
int config_set(struct serve_config *config, const char *where, const char *key, char *value);
int config_add_device(struct serve_config *config, const char *where,
		      struct device_config **device);
/* A key of [device], or an option of its personality. */
int config_set_device(struct serve_config *config, struct device_config *device, const char *where,
		      const char *key, char *value);
/* Checks the whole, and fills in the defaults that depend on other settings. */
int config_finish(struct serve_config *config);

/* Keys match in any letter case, and with '_' for '-'. */
bool config_key_is(const char *key, const char *name);

static inline bool follows_an_angle(enum follow follow)
{
	return follow >= FOLLOW_TILT && follow <= FOLLOW_YAW;
}

static inline bool config_replays_a_log(const struct serve_config *config)
{
	const char *interface =
		config->device_count ? config->devices[0].interface : config->aiding_interface;

	return interface && interface[0] == '-' && !interface[1];
}

#endif
