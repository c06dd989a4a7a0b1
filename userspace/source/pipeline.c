// SPDX-License-Identifier: MIT
#include "source/pipeline.h"

#include "os/report.h"

#define SENSOR_STUCK_S 1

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

int pipeline_open(struct pipeline *pipeline, const struct pipeline_options *options,
		  const char *state_dir, const struct source *source)
{
	static const struct source unknown;
	struct pl_config *fusion = &pipeline->fusion;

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
	pipeline->no_speed = options->no_speed;

	pl_check_init(&pipeline->check, fusion);
	if (options->has_stuck_time)
		pl_check_set_stuck_time(&pipeline->check, options->stuck_s);
	else if (source->is_sensor)
		pl_check_set_stuck_time(&pipeline->check, SENSOR_STUCK_S);
	pl_estimator_init(&pipeline->estimator, fusion);
	if (!isnan(pipeline->sensor_delay_s))
		pl_estimator_set_sensor_delay(&pipeline->estimator, pipeline->sensor_delay_s);
	return correction_open(&pipeline->correction, &options->correction, state_dir);
}

void pipeline_check(struct pipeline *pipeline, struct pl_sample *sample)
{
	pl_check_sample(&pipeline->check, sample);
}

void pipeline_prepare(struct pipeline *pipeline, struct pl_sample *sample)
{
	pipeline_check(pipeline, sample);
	correction_apply(&pipeline->correction, sample);
	if (pipeline->no_speed)
		sample->flags &= ~PL_SAMPLE_HAS_SPEED;
}

const struct pl_estimate *pipeline_fuse(struct pipeline *pipeline, const struct pl_sample *sample)
{
	pl_estimator_update(&pipeline->estimator, sample);
	return pl_estimator_result(&pipeline->estimator);
}
