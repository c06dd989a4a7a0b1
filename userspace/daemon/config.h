/* SPDX-License-Identifier: MIT */
/* What the daemon is to do, from its configuration file and its command line. */
#ifndef DAEMON_CONFIG_H
#define DAEMON_CONFIG_H

#include "personality/personality.h"
#include "source/machine_config.h"

#define DEVICES_MAX 8
#define ANALOG_OUTPUTS_MAX 4

/* A personality's option, kept as text until the personality is known. */
struct pending_option {
	const char *where, *key, *value;
};

struct device_config {
	const char *name; /* of its section; NULL on the command line */
	const struct personality *personality;
	const char *interface, *serial; /* in the end, a serial device has its port in both */
	int address; /* or ADDRESS_DEFAULT */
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
	FOLLOW_HINGE,
	FOLLOW_RAM900S, /* its relay */
	FOLLOW_RAM900S_X, /* its current outputs */
	FOLLOW_RAM900S_Y,
};

/* With FOLLOW_HINGE, in a machine. */
struct followed_link {
	const char *text; /* "NAME_hinge" or "NAME_joint"; NULL for one sensor's hinge */
	int index;
	bool is_joint;
};

/* In both, a number that was not given is NaN until config_finish(). */
struct relay_config {
	bool given;
	const char *gpio, *toggle_gpio, *test_gpio;
	enum follow follow;
	struct followed_link link;
	double threshold_deg, trigger_s, decay_percent, decay_s, toggle_hz;
};

struct analog_config {
	const char *name, *dac;
	enum follow follow;
	struct followed_link link;
	double min_deg, max_deg;
	double low, high, fault; /* in mA or V; NaN for the usual value of the DAC's kind */
};

struct serve_config {
	const char *path; /* of the file, if there is one; absolute */
	const char *source;
	struct source_options source_options;
	double source_timeout_ms;
	struct pipeline_options pipeline;
	const char *state_dir, *publish;
	uint64_t history_size; /* in bytes; 0 for none */
	double max_sigma_rad;
	bool own_estimator, manage_link, locked, verbose;
	const char *aiding_interface;
	int speed_address, heading_address;
	double heading_sigma_deg;

	struct machine_config machine; /* in place of the source, if it has links */
	struct device_config devices[DEVICES_MAX];
	unsigned int device_count;
	struct relay_config relay;
	struct analog_config analog[ANALOG_OUTPUTS_MAX];
	unsigned int analog_count;

	struct option_texts texts;
};

/* The keys of [serve], which are also the options of the command. */
extern const struct option_spec serve_option_table[];

void config_init(struct serve_config *config);

/* The rest return an enum status, having reported any fault and where it stands. */
int config_read_file(struct serve_config *config, const char *path);
int config_add_device(struct serve_config *config, const char *where,
		      struct device_config **device);
/* A key of [device], or an option of its personality. */
int config_set_device(struct serve_config *config, struct device_config *device, const char *where,
		      const char *key, const char *value);
/* Checks the whole, and fills in the defaults that depend on other settings. */
int config_finish(struct serve_config *config);

static inline bool follows_an_angle(enum follow follow)
{
	return follow >= FOLLOW_TILT && follow <= FOLLOW_HINGE;
}

static inline bool config_replays_a_log(const struct serve_config *config)
{
	const char *interface =
		config->device_count ? config->devices[0].interface : config->aiding_interface;

	return interface && interface[0] == '-' && !interface[1];
}

#endif
