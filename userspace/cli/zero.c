// SPDX-License-Identifier: MIT
#include "base/clock.h"
#include "cli/command.h"
#include "cli/pose_input.h"
#include "format/calibration_store.h"
#include "plumbline/rotation.h"

#define PATIENCE_S 30
#define GRAVITY_TOLERANCE 0.2
#define ON_ITS_SIDE_RAD (45 * RAD_PER_DEG)

static int measure(struct pose_input *input, struct pl_pose *pose)
{
	int status = pose_input_open(input);
	enum pose_result result;
	const double *accel = pose->mean.accel_mps2;
	double gravity_mps2;

	if (status)
		return status;
	pose_input_allow(input, PATIENCE_S * NS_PER_S);
	result = pose_input_next(input, pose);
	pose_input_close(input);
	if (result == POSE_END)
		return fail(
			"%s did not rest for 2 s within %d s; stop the machine and its engine, and try again",
			input->spec, PATIENCE_S);
	if (result != POSE_FOUND)
		return pose_result_status(result);
	gravity_mps2 = hypot(hypot(accel[0], accel[1]), accel[2]);
	if (fabs(gravity_mps2 / GRAVITY_MPS2 - 1) > GRAVITY_TOLERANCE)
		return bad_input("%s measures %.3g m/s^2 at rest, not 9.81; check its units",
				 input->spec, gravity_mps2);
	return STATUS_OK;
}

static void describe(struct pl_calibration *calibration, struct pl_sample at_rest,
		     bool nearest_face)
{
	struct pl_quat attitude;
	struct pl_euler angles;

	calibration->level = PL_QUAT_IDENTITY;
	pl_calibration_apply(calibration, &at_rest);
	attitude = pl_quat_from_accel(at_rest.accel_mps2);
	angles = pl_quat_to_euler(attitude);
	printf("Roll %.2f and pitch %.2f degrees now count as %s.\n", angles.roll_rad * DEG_PER_RAD,
	       angles.pitch_rad * DEG_PER_RAD, nearest_face ? "square on that face" : "level");
	if (!nearest_face && pl_tilt_between(attitude, PL_QUAT_IDENTITY) > ON_ITS_SIDE_RAD)
		report_warning(
			"the sensor is not upright; if a mounting code already allows for that, use --nearest-face");
}

static int run(int argc, char **argv)
{
	struct pl_calibration calibration;
	struct pose_input input;
	struct pl_pose pose;
	int status = pose_input_parse(&input, argc, argv, true);

	if (!status && !input.reset)
		status = measure(&input, &pose);
	if (status)
		return status;
	/* Loading first keeps a damaged file aside, and spares one from a later release. */
	if (calibration_load(input.state_dir, &calibration) == STORE_ERROR ||
	    calibration_save_level(input.state_dir, input.reset ? NULL : &pose.mean,
				   input.nearest_face))
		return STATUS_FAILED;
	if (!input.reset)
		describe(&calibration, pose.mean, input.nearest_face);
	puts("Saved. 'plumbline serve' uses it from its next start.");
	return STATUS_OK;
}

const struct command zero_command = {
	.name = "zero",
	.summary = "take the sensor's present pose as level",
	.help = "Usage: plumbline zero --source SOURCE --state DIR [OPTION...]\n"
		"       plumbline zero --reset --state DIR\n"
		"\n"
		"Measure the sensor at rest for two seconds, and store the rotation that makes\n"
		"this pose level. Stand the machine on level ground first, and stop the daemon.\n"
		"Of a recording, the first rest counts.\n"
		"\n"
		"Options:\n" POSE_INPUT_HELP
		"  --nearest-face   only square the sensor up on the face that it lies on, and\n"
		"                   leave quarter turns to the personality's mounting code\n"
		"  --reset          forget the stored pose\n"
		"\n"
		"Examples:\n"
		"  plumbline zero --source iio:bmi160 --state /var/lib/plumbline\n"
		"  plumbline zero --source sim:level,roll=2 --state state\n",
	.run = run,
};
