// SPDX-License-Identifier: MIT
#include <string.h>

#include "base/clock.h"
#include "cli/pose_input.h"
#include "fusion/mount_rest.h"

#define PATIENCE_S 30
#define ON_ITS_SIDE_RAD (45 * RAD_PER_DEG)

struct job {
	struct pose_input input;
	bool nearest_face;
	struct mount_rest_finder finder;
};

static const struct option_spec options[] = {
	{ "nearest-face", NULL,
	  "only square the sensor up on the face that it lies on, and leave quarter turns to "
	  "--mount or to the master's mounting code",
	  OPT_FLAG(struct job, nearest_face) },
	{ OPT_GROUP(struct job, input, pose_input_option_table) },
	{ 0 },
};

static int measure(struct job *job, struct mount_rest *rest)
{
	struct pose_input *input = &job->input;
	struct pl_sample raw, calibrated;
	enum pose_result result;
	bool found = false;

	pose_input_allow(input, PATIENCE_S * NS_PER_S);
	while ((result = pose_input_next(input, &raw)) == POSE_SAMPLE) {
		calibrated = raw;
		correction_calibrate(&input->pipeline.correction, &calibrated);
		mount_rest_add(&job->finder, &raw, &calibrated);
		if (job->finder.has_rest) {
			*rest = job->finder.rest;
			found = true;
		} else if (!found) {
			pose_input_note_unrest(input, job->finder.unrest);
		}
		if (found && (!job->finder.has_rest || mount_rest_is_ripe(&job->finder)))
			break;
	}
	if (result != POSE_SAMPLE && result != POSE_END)
		return pose_result_status(result);
	if (!found)
		return fail("%s did not rest for 2 s within %d s: %s", input->spec, PATIENCE_S,
			    pose_input_unrest_text(input));
	return pose_input_check_gravity(input, rest->accel_mps2);
}

static int judge(const struct job *job, const struct mount_rest *rest)
{
	struct mount_plan plan = job->input.pipeline.correction.facts.mounting;
	struct pl_quat attitude;
	struct pl_euler angles;
	double accel[3];

	plan.level = MOUNT_LEVEL_NONE;
	pl_quat_rotate(mount_plan_rotation(&plan), rest->accel_mps2, accel);
	attitude = pl_quat_from_accel(accel);
	angles = pl_quat_to_euler(attitude);
	plan.level = job->nearest_face ? MOUNT_LEVEL_NEAREST_FACE : MOUNT_LEVEL_UPRIGHT;
	memcpy(plan.level_accel_mps2, rest->accel_mps2, sizeof(plan.level_accel_mps2));
	if (!mount_plan_knows_forward(&plan))
		return bad_input(
			"the X axis is %.0f degrees from the vertical, so one pose cannot say where forward is; run 'plumbline mount', or use --nearest-face here and --mount for 'fuse' and 'serve'",
			90 - fabs(angles.pitch_rad) * DEG_PER_RAD);
	printf("Roll %.2f and pitch %.2f degrees now count as %s.\n", angles.roll_rad * DEG_PER_RAD,
	       angles.pitch_rad * DEG_PER_RAD, job->nearest_face ? "square on that face" : "level");
	if (!job->nearest_face && pl_tilt_between(attitude, PL_QUAT_IDENTITY) > ON_ITS_SIDE_RAD)
		report_warning(
			"the sensor is not upright, and its X axis is taken to point forward; if it does not, run 'plumbline mount', or use --nearest-face and --mount");
	return STATUS_OK;
}

static int zero(struct job *job)
{
	struct sensor_state state = { .nearest_face = job->nearest_face };
	struct mount_rest rest = { 0 };
	int status = STATUS_OK;

	if (!job->input.reset) {
		status = measure(job, &rest);
		if (!status)
			status = judge(job, &rest);
		state.holds[SENSOR_LEVEL] = true;
		state.level = stored_pose_of(&rest.raw);
	}
	if (!status)
		status = pose_input_save(&job->input, SENSOR_LEVEL, &state);
	if (!status)
		puts(POSE_INPUT_SAVED);
	return status;
}

static int run(int argc, char **argv)
{
	struct job job = { 0 };
	int status = command_parse(&zero_command, argc, argv, &job);

	if (!status)
		status = pose_input_open(&job.input, argc, argv);
	if (!status)
		status = zero(&job);
	pose_input_close(&job.input);
	return status;
}

const struct command zero_command = {
	.name = "zero",
	.summary = "take the sensor's present pose as level",
	.usage = "plumbline zero --source SOURCE --state DIR [OPTION...]\n"
		 "plumbline zero --reset --state DIR",
	.description =
		"Measure the sensor at rest, for 2 to 10 seconds, and store this pose as level.\n"
		"Stand the machine on level ground first, and stop the daemon. Of a recording,\n"
		"the first rest counts. One pose cannot show where forward is: that comes from\n"
		"'plumbline mount' or --mount, or else it is the sensor's X axis.\n",
	.options = options,
	.examples = "plumbline zero --source iio:bmi160 --state /var/lib/plumbline\n"
		    "plumbline zero --source sim:level,roll=2 --state state\n",
	.run = run,
};
