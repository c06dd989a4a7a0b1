// SPDX-License-Identifier: MIT
/* Each line of a body is a key and its numbers. An empty body corrects nothing. */
#include "format/calibration_store.h"

#include <errno.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

#include "os/number.h"
#include "os/report.h"
#include "plumbline/rotation.h"

#define BODY_SIZE 2048

struct field {
	const char *key;
	size_t offset;
	size_t count;
	double limit;
	unsigned int since_version;
};

#define AT(member) offsetof(struct sensor_state, member)
#define TERM(member) #member, AT(calibration) + offsetof(struct pl_calibration, member)
#define POSE(prefix, pose)                                                                         \
	{ prefix "accel_mps2", AT(pose) + offsetof(struct stored_pose, accel_mps2), 3, 100, 1 },   \
		{ prefix "has_temp", AT(pose) + offsetof(struct stored_pose, has_temp), 1, 1, 1 }, \
	{                                                                                          \
		prefix "temp_degc", AT(pose) + offsetof(struct stored_pose, temp_degc), 1, 1e6, 1  \
	}

static const struct field calibration_fields[] = {
	{ TERM(accel_bias_mps2), 3, 10, 1 },
	{ TERM(accel_scale), 3, 0.5, 1 },
	{ TERM(accel_cross), 3, 0.5, 1 },
	{ TERM(accel_bias_mps2_per_k), 3, 10, 1 },
	{ TERM(accel_scale_per_k), 3, 1, 1 },
	{ TERM(gyro_bias_radps), 3, 10, 1 },
	{ TERM(gyro_bias_radps_per_k), 3, 10, 1 },
	{ TERM(temp_degc), 1, 1e6, 1 },
	{ TERM(temp_reach_k), 1, 1e6, 1 },
	{ TERM(alignment), 4, 1, 1 },
	{ "gyro_matrix", AT(gyro.matrix), 9, 0.5, 2 },
	{ "gyro_sigma", AT(gyro.sigma), 1, 1, 2 },
	{ "source_matrix", AT(source_matrix[SENSOR_CALIBRATION]), 9, 2, 2 },
	{ 0 },
};

static const struct field level_fields[] = {
	POSE("", level),
	{ "nearest_face", AT(nearest_face), 1, 1, 1 },
	{ "source_matrix", AT(source_matrix[SENSOR_LEVEL]), 9, 2, 2 },
	{ 0 },
};

static const struct field mounting_fields[] = {
	{ "hinge_is_x", AT(hinge_is_x), 1, 1, 1 },
	{ "first_angle_rad", AT(first_angle_rad), 1, 4, 1 },
	{ "rest_count", AT(rest_count), 1, MOUNT_RESTS_MAX, 1 },
	POSE("first_", rests[0]),
	POSE("second_", rests[1]),
	POSE("third_", rests[2]),
	{ "source_matrix", AT(source_matrix[SENSOR_MOUNTING]), 9, 2, 1 },
	{ 0 },
};

static const struct {
	const char *name, *command;
	unsigned int version;
	const struct field *fields;
} files[SENSOR_FILES] = {
	[SENSOR_CALIBRATION] = { "calibration", "calibrate", 2, calibration_fields },
	[SENSOR_LEVEL] = { "level", "zero", 2, level_fields },
	[SENSOR_MOUNTING] = { "mounting", "mount", 1, mounting_fields },
};

const char *sensor_file_name(enum sensor_file file)
{
	return files[file].name;
}

struct stored_pose stored_pose_of(const struct pl_sample *sample)
{
	const double *accel = sample->accel_mps2;
	bool has_temp = sample->flags & PL_SAMPLE_HAS_TEMP;

	return (struct stored_pose){ { accel[0], accel[1], accel[2] },
				     has_temp,
				     has_temp ? sample->temp_degc : 0 };
}

struct pl_sample stored_pose_sample(const struct stored_pose *pose)
{
	struct pl_sample sample = { .temp_degc = pose->temp_degc,
				    .flags = pose->has_temp != 0 ? PL_SAMPLE_HAS_TEMP : 0 };

	memcpy(sample.accel_mps2, pose->accel_mps2, sizeof(sample.accel_mps2));
	return sample;
}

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

static bool parse_fields(const struct field *fields, unsigned int version, char *body, void *object)
{
	for (const struct field *field = fields; field->key && field->since_version <= version;
	     field++) {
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

static bool is_sensible(enum sensor_file file, const struct sensor_state *state)
{
	struct mount_survey survey = { .count = state->rest_count > 2 ? 3 : 2 };
	struct mount_fit fit;

	if (file != SENSOR_MOUNTING)
		return state->calibration.temp_reach_k >= 0 && state->gyro.sigma >= 0;
	for (int i = 0; i < MOUNT_RESTS_MAX; i++)
		memcpy(survey.accel_mps2[i], state->rests[i].accel_mps2,
		       sizeof(survey.accel_mps2[i]));
	return state->rest_count == survey.count && mount_fit(&survey, &fit);
}

/* A calibration that has been reset is still written out, as zeroes. */
static bool corrects_anything(const struct sensor_state *state)
{
	struct pl_sample probe = { .accel_mps2 = { 1, 2, 3 },
				   .gyro_radps = { 1, 2, 3 },
				   .temp_degc = 1,
				   .flags = PL_SAMPLE_HAS_TEMP };

	pl_calibration_apply_with_gyro(&state->calibration, &state->gyro, &probe);
	for (int i = 0; i < 3; i++)
		if (probe.accel_mps2[i] != i + 1 || probe.gyro_radps[i] != i + 1)
			return true;
	return false;
}

int sensor_state_parse(enum sensor_file file, unsigned int version, char *body,
		       struct sensor_state *state)
{
	struct sensor_state parsed = *state;

	if (!body[0])
		return 0;
	if (!parse_fields(files[file].fields, version, body, &parsed) ||
	    !is_sensible(file, &parsed))
		return -1;
	parsed.holds[file] = file != SENSOR_CALIBRATION || corrects_anything(&parsed);
	parsed.calibration.alignment = pl_quat_normalize(parsed.calibration.alignment);
	*state = parsed;
	return 0;
}

static struct store_file file_in(const char *state_dir, enum sensor_file file)
{
	return (struct store_file){ state_dir, files[file].name, files[file].name,
				    files[file].version };
}

struct destination {
	enum sensor_file file;
	struct sensor_state *state;
};

static int on_body(char *body, unsigned int version, void *context)
{
	const struct destination *destination = context;

	return sensor_state_parse(destination->file, version, body, destination->state);
}

static enum store_result load(const char *state_dir, enum sensor_file file,
			      struct sensor_state *state)
{
	struct store_file store = file_in(state_dir, file);
	enum store_result result =
		store_read(&store, on_body, &(struct destination){ file, state });
	char kept[PATH_MAX];

	snprintf(kept, sizeof(kept), "%s/%s.damaged-1", state_dir, store.name);
	if (result == STORE_ABSENT && !access(kept, F_OK))
		result = STORE_DAMAGED;
	state->is_damaged[file] = result == STORE_DAMAGED;
	if (result == STORE_DAMAGED)
		report_warning(
			"%s/%s was lost to damage, so angles may be off; run 'plumbline %s' again",
			state_dir, store.name, files[file].command);
	return result;
}

enum store_result sensor_state_load(const char *state_dir, struct sensor_state *state)
{
	unsigned int results = 0;

	*state = (struct sensor_state){ 0 };
	for (int file = 0; state_dir && file < SENSOR_FILES; file++)
		results |= BIT(load(state_dir, file, state));
	if (results & BIT(STORE_ERROR))
		return STORE_ERROR;
	if (results & BIT(STORE_DAMAGED))
		return STORE_DAMAGED;
	return results & BIT(STORE_OK) ? STORE_OK : STORE_ABSENT;
}

int sensor_state_save(const char *state_dir, enum sensor_file file,
		      const struct sensor_state *state)
{
	struct store_file store = file_in(state_dir, file);
	char body[BODY_SIZE] = "", copy[BODY_SIZE];
	struct sensor_state unused = { 0 };

	if (state->holds[file] || file == SENSOR_CALIBRATION)
		format_fields(files[file].fields, state, body);
	/* What would count as damaged at the next load must not replace a good file. */
	if (!sensor_state_parse(file, store.version, memcpy(copy, body, BODY_SIZE), &unused))
		return store_write(&store, body);
	report_error("cannot save %s/%s: a value is out of range; check the source's units",
		     state_dir, store.name);
	return -ERANGE;
}
