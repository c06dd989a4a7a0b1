// SPDX-License-Identifier: MIT
#include "source/pipeline.h"

#include <ctype.h>
#include <stdarg.h>
#include <string.h>

#include "os/report.h"
#include "plumbline/rotation.h"

#define SENSOR_STUCK_S 1
#define PATH_WORD_MAX 100

static const char *const motions[] = { "free", "vehicle", NULL };
static const char *const hinges[] = { "x", "y", NULL };

const struct option_spec check_option_table[] = {
	{ "accel-range", "G", "where the accelerometer clips, in g",
	  OPT_SCALED(struct pipeline_options, fusion.accel_range_mps2, 1.1, 1000, GRAVITY_MPS2) },
	{ "gyro-range", "DPS", "where the gyroscope clips, in degrees per second",
	  OPT_SCALED(struct pipeline_options, fusion.gyro_range_radps, 10, 20000, RAD_PER_DEG) },
	{ "stuck-time", "S",
	  "values that do not change for this long are frozen (default: 1, and for a file only "
	  "once it has shown noise; 0 is never)",
	  OPT_REAL(struct pipeline_options, stuck_s, 0, 3600),
	  OPT_GIVEN(struct pipeline_options, has_stuck_time) },
	{ 0 },
};

const struct option_spec pipeline_option_table[] = {
	{ "motion", "KIND",
	  "vehicle, or free, which uses no speed (default: vehicle from the first speed on)",
	  OPT_WORD(struct pipeline_options, fusion.motion, motions, PL_MOTION_FREE) },
	{ "no-speed", NULL, "ignore the speed that comes with the samples",
	  OPT_FLAG(struct pipeline_options, no_speed) },
	{ OPT_GROUP(struct pipeline_options, correction, correction_option_table) },
	{ "hinge", "AXIS", "x or y: also give the turn about that axis, through the full circle",
	  OPT_WORD(struct pipeline_options, hinge, hinges, HINGE_X) },
	{ "sensor-delay", "MS",
	  "the delay of the IMU's own filter (default: that of a known chip, or 4)",
	  OPT_SCALED(struct pipeline_options, sensor_delay_s, 0, 100, 1e-3),
	  OPT_GIVEN(struct pipeline_options, has_sensor_delay) },
	{ OPT_INCLUDE(check_option_table) },
	{ 0 },
};

static void start_estimator(struct pipeline *pipeline)
{
	pl_estimator_init(&pipeline->estimator, &pipeline->fusion);
	if (!isnan(pipeline->sensor_delay_s))
		pl_estimator_set_sensor_delay(&pipeline->estimator, pipeline->sensor_delay_s);
	pl_estimator_set_gyro_scale_sigma(&pipeline->estimator,
					  pipeline->correction.facts.gyro_scale_sigma);
}

int pipeline_open(struct pipeline *pipeline, const struct pipeline_options *options,
		  const char *state_dir, const struct source *source)
{
	static const struct source unknown;
	struct pl_config *fusion = &pipeline->fusion;
	int status;

	if (!source)
		source = &unknown;
	*fusion = options->fusion;
	if (!fusion->accel_range_mps2)
		fusion->accel_range_mps2 = source->accel_range_mps2;
	if (!fusion->gyro_range_radps)
		fusion->gyro_range_radps = source->gyro_range_radps;
	pipeline->sensor_delay_s = source->delay_s ? source->delay_s : NAN;
	if (options->has_sensor_delay)
		pipeline->sensor_delay_s = options->sensor_delay_s;
	pipeline->options = *options;
	pipeline->state_dir = state_dir;
	if (!options->has_stuck_time && source->is_sensor) {
		pipeline->options.has_stuck_time = true;
		pipeline->options.stuck_s = SENSOR_STUCK_S;
	}

	pl_check_init(&pipeline->check, fusion);
	if (pipeline->options.has_stuck_time)
		pl_check_set_stuck_time(&pipeline->check, pipeline->options.stuck_s);
	status = correction_open(&pipeline->correction, &options->correction, state_dir);
	start_estimator(pipeline);
	return status;
}

bool pipeline_follow(struct pipeline *pipeline, const struct source *source, int64_t now_ns)
{
	if (!correction_follow(&pipeline->correction, source->mount_matrix, now_ns))
		return false;
	start_estimator(pipeline);
	return true;
}

static __printf(3, 4) void append(char *text, size_t size, const char *format, ...)
{
	size_t used = strlen(text);
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text + used, size - used, format, arguments);
	va_end(arguments);
}

static double rounded_deg(double angle_rad)
{
	/* Adding zero turns -0 into 0. */
	return round(angle_rad * DEG_PER_RAD * 1e4) / 1e4 + 0.0;
}

/* A path that a shell would not take as one plain word is left for the user to fill in. */
static const char *as_word(const char *path)
{
	for (const char *at = path; *at; at++)
		if (!isalnum((unsigned char)*at) && !strchr("/._-@+", *at))
			return "DIR";
	return strlen(path) < PATH_WORD_MAX ? path : "DIR";
}

void pipeline_describe(const struct pipeline *pipeline, char *text, size_t size)
{
	const struct pipeline_options *options = &pipeline->options;
	const struct pl_config *fusion = &pipeline->fusion;
	struct pl_quat mount =
		pl_quat_multiply(pl_quat_normalize(options->correction.free_mount),
				 pl_quat_normalize(options->correction.square_mount));
	struct pl_euler angles = pl_quat_to_euler(mount);

	text[0] = '\0';
	if (pipeline->correction.stored == STORE_OK)
		append(text, size, " --state %s", as_word(pipeline->state_dir));
	if (mount.w != 1)
		append(text, size, " --mount-rotation %.7g,%.7g,%.7g", rounded_deg(angles.roll_rad),
		       rounded_deg(angles.pitch_rad), rounded_deg(angles.yaw_rad));
	if (fusion->motion != PL_MOTION_AUTO)
		append(text, size, " --motion %s", motions[fusion->motion - PL_MOTION_FREE]);
	if (options->hinge != HINGE_NONE)
		append(text, size, " --hinge %s", hinges[options->hinge - HINGE_X]);
	if (fusion->accel_range_mps2)
		append(text, size, " --accel-range %g", fusion->accel_range_mps2 / GRAVITY_MPS2);
	if (fusion->gyro_range_radps)
		append(text, size, " --gyro-range %g", fusion->gyro_range_radps * DEG_PER_RAD);
	if (!isnan(pipeline->sensor_delay_s))
		append(text, size, " --sensor-delay %g", pipeline->sensor_delay_s * 1e3);
	if (options->has_stuck_time)
		append(text, size, " --stuck-time %g", options->stuck_s);
}

void pipeline_check(struct pipeline *pipeline, struct pl_sample *sample)
{
	pl_check_sample(&pipeline->check, sample);
}

void pipeline_prepare(struct pipeline *pipeline, struct pl_sample *sample)
{
	pipeline_check(pipeline, sample);
	correction_apply(&pipeline->correction, sample);
	if (pipeline->options.no_speed)
		sample->flags &= ~PL_SAMPLE_HAS_SPEED;
}

const struct pl_estimate *pipeline_fuse(struct pipeline *pipeline, const struct pl_sample *sample)
{
	pl_estimator_update(&pipeline->estimator, sample);
	return pl_estimator_result(&pipeline->estimator);
}
