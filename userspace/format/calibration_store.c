// SPDX-License-Identifier: MIT
/* Each line of a body is a key and its numbers. */
#include "format/calibration_store.h"

#include <errno.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

#include "os/number.h"
#include "os/report.h"
#include "plumbline/rotation.h"

#define FORMAT_VERSION 1
#define BODY_SIZE 2048

struct field {
	const char *key;
	size_t offset;
	size_t count;
	double limit;
};

struct level_pose {
	double accel_mps2[3];
	double has_temp, temp_degc;
	double nearest_face;
};

#define TERM(member) #member, offsetof(struct pl_calibration, member)
#define POSE(member) #member, offsetof(struct level_pose, member)

static const struct field calibration_fields[] = {
	{ TERM(accel_bias_mps2), 3, 10 },
	{ TERM(accel_scale), 3, 0.5 },
	{ TERM(accel_cross), 3, 0.5 },
	{ TERM(accel_bias_mps2_per_k), 3, 10 },
	{ TERM(accel_scale_per_k), 3, 1 },
	{ TERM(gyro_bias_radps), 3, 10 },
	{ TERM(gyro_bias_radps_per_k), 3, 10 },
	{ TERM(temp_degc), 1, 1e6 },
	{ TERM(temp_reach_k), 1, 1e6 },
	{ TERM(alignment), 4, 1 },
	{ 0 },
};

static const struct field level_fields[] = {
	{ POSE(accel_mps2), 3, 100 },
	{ POSE(has_temp), 1, 1 },
	{ POSE(temp_degc), 1, 1e6 },
	{ POSE(nearest_face), 1, 1 },
	{ 0 },
};

static void format_fields(const struct field *fields, const void *object, char body[BODY_SIZE])
{
	size_t length = 0;

	for (const struct field *field = fields; field->key; field++) {
		length += snprintf(body + length, BODY_SIZE - length, "%s", field->key);
		for (size_t i = 0; i < field->count; i++) {
			double number;

			memcpy(&number, (const char *)object + field->offset + i * sizeof(number),
			       sizeof(number));
			length += snprintf(body + length, BODY_SIZE - length, " %.12g", number);
		}
		length += snprintf(body + length, BODY_SIZE - length, "\n");
	}
}

static bool parse_fields(const struct field *fields, char *body, void *object)
{
	for (const struct field *field = fields; field->key; field++) {
		char *line = strsep(&body, "\n");

		if (!line || strcmp(strsep(&line, " "), field->key) != 0)
			return false;
		for (size_t i = 0; i < field->count; i++) {
			double number;

			if (!line ||
			    !parse_real(strsep(&line, " "), -field->limit, field->limit, &number))
				return false;
			memcpy((char *)object + field->offset + i * sizeof(number), &number,
			       sizeof(number));
		}
		if (line)
			return false;
	}
	return body && !body[0];
}

int calibration_parse(char *body, struct pl_calibration *calibration)
{
	struct pl_calibration parsed = { 0 };

	if (!parse_fields(calibration_fields, body, &parsed) || parsed.temp_reach_k < 0)
		return -1;
	parsed.alignment = pl_quat_normalize(parsed.alignment);
	*calibration = parsed;
	return 0;
}

int calibration_parse_level(char *body, struct pl_calibration *calibration)
{
	struct pl_sample at_rest = { 0 };
	struct level_pose pose = { 0 };

	if (!body[0])
		return 0;
	if (!parse_fields(level_fields, body, &pose))
		return -1;
	memcpy(at_rest.accel_mps2, pose.accel_mps2, sizeof(pose.accel_mps2));
	at_rest.temp_degc = pose.temp_degc;
	at_rest.flags = pose.has_temp != 0 ? PL_SAMPLE_HAS_TEMP : 0;
	pl_calibration_set_level(calibration, &at_rest, pose.nearest_face != 0);
	return 0;
}

static struct store_file file_in(const char *state_dir, const char *name)
{
	return (struct store_file){ state_dir, name, name, FORMAT_VERSION };
}

static int on_calibration(char *body, unsigned int version, void *calibration)
{
	(void)version;
	return calibration_parse(body, calibration);
}

static int on_level(char *body, unsigned int version, void *calibration)
{
	(void)version;
	return calibration_parse_level(body, calibration);
}

static enum store_result load(struct store_file file, int (*parse)(char *, unsigned int, void *),
			      const char *command, struct pl_calibration *calibration)
{
	enum store_result result = store_read(&file, parse, calibration);
	char kept[PATH_MAX];

	snprintf(kept, sizeof(kept), "%s/%s.damaged-1", file.directory, file.name);
	if (result == STORE_ABSENT && !access(kept, F_OK))
		result = STORE_DAMAGED;
	if (result == STORE_DAMAGED)
		report_warning(
			"%s/%s was lost to damage, so angles may be off; run 'plumbline %s' again",
			file.directory, file.name, command);
	return result;
}

int calibration_load(const char *state_dir, struct pl_calibration *calibration)
{
	enum store_result fit, level;

	*calibration = (struct pl_calibration){ 0 };
	if (!state_dir)
		return STORE_ABSENT;
	fit = load(file_in(state_dir, "calibration"), on_calibration, "calibrate", calibration);
	level = load(file_in(state_dir, "level"), on_level, "zero", calibration);
	if (fit == STORE_ERROR || level == STORE_ERROR)
		return STORE_ERROR;
	if (fit == STORE_DAMAGED || level == STORE_DAMAGED)
		return STORE_DAMAGED;
	return fit == STORE_OK || level == STORE_OK ? STORE_OK : STORE_ABSENT;
}

/* What would count as damaged at the next load must not replace a good file. */
static int save(struct store_file file, int (*parse)(char *, struct pl_calibration *),
		const char body[BODY_SIZE])
{
	struct pl_calibration unused = { 0 };
	char copy[BODY_SIZE];

	if (!parse(memcpy(copy, body, BODY_SIZE), &unused))
		return store_write(&file, body);
	report_error("cannot save %s/%s: a value is out of range; check the source's units",
		     file.directory, file.name);
	return -ERANGE;
}

int calibration_save(const char *state_dir, const struct pl_calibration *calibration)
{
	char body[BODY_SIZE] = "";

	format_fields(calibration_fields, calibration, body);
	return save(file_in(state_dir, "calibration"), calibration_parse, body);
}

int calibration_save_level(const char *state_dir, const struct pl_sample *at_rest,
			   bool nearest_face)
{
	char body[BODY_SIZE] = "";

	if (at_rest) {
		struct level_pose pose = { .nearest_face = nearest_face };

		memcpy(pose.accel_mps2, at_rest->accel_mps2, sizeof(pose.accel_mps2));
		if (at_rest->flags & PL_SAMPLE_HAS_TEMP) {
			pose.has_temp = 1;
			pose.temp_degc = at_rest->temp_degc;
		}
		format_fields(level_fields, &pose, body);
	}
	return save(file_in(state_dir, "level"), calibration_parse_level, body);
}
