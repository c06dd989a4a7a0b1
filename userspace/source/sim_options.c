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
};

static void add_to_list(char list[TEXT_MAX], const char *word)
{
	size_t length = strlen(list);

	snprintf(list + length, TEXT_MAX - length, "%s%s", length ? ", " : "", word);
}

static int choose_scenario(const char *name, struct sim_options *options)
{
	char known[TEXT_MAX] = "";

	for (const struct scenario *scenario = scenarios; scenario->name; scenario++) {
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
			.noise = 1,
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

static int parse_parameter(char *text, struct sim_options *options)
{
	const char *key = strsep(&text, "=");
	char known[TEXT_MAX] = "";

	for (size_t i = 0; i < ARRAY_SIZE(parameters); i++) {
		if (!strcmp(key, parameters[i].key))
			return set_parameter(&parameters[i], text, options);
		add_to_list(known, parameters[i].key);
	}
	return bad_input("scenario %s: unknown parameter '%s'; choose from %s",
			 options->scenario->name, key, known);
}

int sim_options_parse(const char *text, struct sim_options *options)
{
	char copy[TEXT_MAX], *rest = copy;
	int status;

	if (snprintf(copy, sizeof(copy), "%s", text) >= (int)sizeof(copy))
		return bad_input("the scenario is longer than %d characters", TEXT_MAX - 1);
	status = choose_scenario(strsep(&rest, ","), options);
	while (!status && rest)
		status = parse_parameter(strsep(&rest, ","), options);
	return status;
}
