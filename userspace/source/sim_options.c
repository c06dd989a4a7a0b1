// SPDX-License-Identifier: MIT
#include "source/sim_options.h"

#include <string.h>

#include "os/number.h"
#include "os/report.h"

#define TEXT_MAX 512
#define AT(member) offsetof(struct sim_options, member)

static const struct parameter {
	const char *key;
	size_t offset;
	double min, max;
	bool whole;
} parameters[] = {
	{ "roll", AT(roll_deg), -180, 180, false },
	{ "pitch", AT(pitch_deg), -180, 180, false },
	{ "yaw", AT(yaw_deg), -360, 360, false },
	{ "rest", AT(rest_s), 0, 86400, false },
	{ "seed", AT(seed), 0, SIM_SEED_MAX, true },
	{ "rate", AT(rate_hz), SIM_RATE_MIN_HZ, SIM_RATE_MAX_HZ, false },
	{ "bandwidth", AT(bandwidth_hz), 1, 5000, false },
	{ "temp", AT(temp_degc), -273, 1000, false },
	{ "noise", AT(noise), 0, 1000, false },
	{ "gyro_bias", AT(gyro_bias_dps), 0, 100, false },
	{ "accel_bias", AT(accel_bias_mg), 0, 1000, false },
	{ "scale", AT(scale_percent), 0, 50, false },
	{ "misalign", AT(misalign_deg), 0, 20, false },
	{ "ideal", AT(ideal), 0, 1, true },
	{ "exact", AT(exact), 0, 1, true },
	{ "start", AT(start_s), 0, 86400, false },
	{ "size", AT(size), -10, 10, false },
	{ "mount_roll", AT(mount_deg[0]), -360, 360, false },
	{ "mount_pitch", AT(mount_deg[1]), -360, 360, false },
	{ "mount_yaw", AT(mount_deg[2]), -360, 360, false },
	{ "engine", AT(engine_g), 0, 5, false },
	{ "engine_hz", AT(engine_hz), 1, 1000, false },
	{ "delay", AT(delay_ms), 0, 1000, false },
	{ "accel_range", AT(accel_range_g), 1, 200, false },
	{ "gyro_range", AT(gyro_range_dps), 1, 20000, false },
	{ "accel_noise", AT(accel_noise_ug), 0, 10000, false },
	{ "gyro_noise", AT(gyro_noise_dps), 0, 1, false },
	{ "gyro_scale", AT(gyro_scale_percent), 0, 50, false },
	{ "gyro_cross", AT(gyro_cross_percent), 0, 20, false },
	{ "gyro_per_g", AT(gyro_dps_per_g), 0, 10, false },
	{ "warming", AT(warming_k), 0, 100, false },
	{ "gyro_drift", AT(gyro_dps_per_k), 0, 10, false },
	{ "accel_drift", AT(accel_mg_per_k), 0, 100, false },
	{ "rectification", AT(rectification_mg_per_g2), 0, 100, false },
};

#define CHEAP_CHIP                                                                    \
	"accel_noise=180,gyro_noise=0.008,gyro_bias=1.5,gyro_scale=3,gyro_cross=0.5," \
	"gyro_per_g=0.05,warming=10,gyro_drift=0.02,accel_drift=0.1,rectification=5," \
	"accel_range=16,gyro_range=500,delay=5"

static const struct {
	const char *name, *keys;
} grades[] = {
	{ "industrial",
	  "accel_noise=80,gyro_noise=0.001,gyro_bias=0.05,gyro_scale=0.15,gyro_cross=0.1,"
	  "gyro_per_g=0.001,warming=10,gyro_drift=0.001,accel_drift=0.02,rectification=0.5,"
	  "accel_range=26,gyro_range=300,delay=4,accel_bias=0.7,scale=0.03" },
	{ "cheap", CHEAP_CHIP ",accel_bias=1,scale=0.05" },
	{ "uncalibrated", CHEAP_CHIP ",accel_bias=20,scale=2" },
};

static void add_to_list(char list[TEXT_MAX], const char *word)
{
	size_t length = strlen(list);

	snprintf(list + length, TEXT_MAX - length, "%s%s", length ? ", " : "", word);
}

static const struct scenario *after(const struct scenario *scenario)
{
	if (scenario[1].name)
		return scenario + 1;
	return scenario->mechanism ? NULL : work_scenarios;
}

static int choose_scenario(const char *name, struct sim_options *options)
{
	char known[TEXT_MAX] = "";

	for (const struct scenario *scenario = scenarios; scenario; scenario = after(scenario)) {
		add_to_list(known, scenario->name);
		if (strcmp(name, scenario->name) != 0)
			continue;
		*options = (struct sim_options){
			.scenario = scenario,
			.roll_deg = scenario->roll_deg,
			.pitch_deg = scenario->pitch_deg,
			.rest_s = 2,
			.seed = 1,
			.rate_hz = 250,
			.temp_degc = NAN,
			.size = 1,
			.engine_hz = 30,
			.delay_ms = NAN,
			.accel_range_g = 8,
			.gyro_range_dps = 300,
			.noise = 1,
			.accel_noise_ug = 100,
			.gyro_noise_dps = 0.002,
			.gyro_bias_dps = 0.1,
			.accel_bias_mg = 1,
			.scale_percent = 0.1,
		};
		return STATUS_OK;
	}
	return bad_input("unknown scenario '%s'; choose from %s", name, known);
}

static int set_parameter(const struct parameter *parameter, const char *text,
			 struct sim_options *options)
{
	double *value = (double *)((char *)options + parameter->offset);

	if (text && parse_real(text, parameter->min, parameter->max, value) &&
	    (!parameter->whole || *value == floor(*value)))
		return STATUS_OK;
	return bad_input("scenario %s: give %s=N with a %snumber from %.10g to %.10g, not '%s'",
			 options->scenario->name, parameter->key, parameter->whole ? "whole " : "",
			 parameter->min, parameter->max, text ? text : "");
}

static int set_link(const char *name, struct sim_options *options)
{
	const struct mechanism *mechanism = options->scenario->mechanism;
	char known[TEXT_MAX] = "";

	for (size_t i = 0; mechanism && i < SIM_LINKS_MAX && mechanism->links[i].name; i++) {
		if (name && !strcmp(name, mechanism->links[i].name)) {
			options->link = (double)i + 1;
			return STATUS_OK;
		}
		add_to_list(known, mechanism->links[i].name);
	}
	if (!known[0])
		return bad_input("scenario %s has no links to choose from",
				 options->scenario->name);
	return bad_input("scenario %s: unknown link '%s'; choose from %s", options->scenario->name,
			 name ? name : "", known);
}

static int set_key(const char *key, const char *value, struct sim_options *options)
{
	char known[TEXT_MAX] = "imu, link";

	if (!strcmp(key, "imu"))
		return STATUS_OK;
	if (!strcmp(key, "link"))
		return set_link(value, options);
	for (size_t i = 0; i < ARRAY_SIZE(parameters); i++) {
		if (!strcmp(key, parameters[i].key))
			return set_parameter(&parameters[i], value, options);
		add_to_list(known, parameters[i].key);
	}
	return bad_input("scenario %s: unknown parameter '%s'; choose from %s",
			 options->scenario->name, key, known);
}

/* @list is KEY=VALUE,... and shorter than TEXT_MAX, or NULL. */
static int for_each_key(const char *list, struct sim_options *options,
			int (*take)(const char *key, const char *value,
				    struct sim_options *options))
{
	char copy[TEXT_MAX], *rest = list ? copy : NULL;
	int status = STATUS_OK;

	snprintf(copy, sizeof(copy), "%s", list ? list : "");
	while (!status && rest) {
		char *value = strsep(&rest, ",");
		const char *key = strsep(&value, "=");

		status = take(key, value, options);
	}
	return status;
}

static int set_grade(const char *key, const char *name, struct sim_options *options)
{
	char known[TEXT_MAX] = "";

	if (strcmp(key, "imu") != 0)
		return STATUS_OK;
	for (size_t i = 0; i < ARRAY_SIZE(grades); i++) {
		if (name && !strcmp(name, grades[i].name))
			return for_each_key(grades[i].keys, options, set_key);
		add_to_list(known, grades[i].name);
	}
	return bad_input("scenario %s: unknown imu '%s'; choose from %s", options->scenario->name,
			 name ? name : "", known);
}

/* The grade goes first, so that the other keys override it wherever they stand. */
static int set_keys(const char *list, struct sim_options *options)
{
	int status = for_each_key(list, options, set_grade);

	return status ? status : for_each_key(list, options, set_key);
}

int sim_options_parse(const char *text, struct sim_options *options)
{
	char copy[TEXT_MAX], *keys = copy;
	int status;

	if (snprintf(copy, sizeof(copy), "%s", text) >= (int)sizeof(copy))
		return bad_input("the scenario is longer than %d characters", TEXT_MAX - 1);
	status = choose_scenario(strsep(&keys, ","), options);
	if (!status)
		status = set_keys(options->scenario->defaults, options);
	return status ? status : set_keys(keys, options);
}
