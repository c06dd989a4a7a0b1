// SPDX-License-Identifier: MIT
#include "base/clock.h"
#include "cli/pose_input.h"
#include "fusion/mount_guide.h"
#include "fusion/vector.h"
#include "plumbline/mounting.h"

#define PATIENCE_S 600
#define TEXT_SIZE 200
/* An accelerometer that is this far from 1 g spoils angles by tenths of a degree. */
#define CALIBRATED_WITHIN 0.005
/* A level hinge and the gyro's axis differ by no more than this, even on a poor gyro. */
#define HINGE_SLOPE_MAX_RAD (3 * RAD_PER_DEG)

struct job {
	struct pose_input input;
	enum hinge_axis hinge;
	double angle_rad;
	bool has_angle;
	struct mount_guide guide;
	unsigned int prompts;
	char objection[TEXT_SIZE]; /* to the last rest that did not count */
	unsigned int objection_run;
};

static const char *const hinges[] = { "x", "y", NULL };

static const struct option_spec options[] = {
	{ "hinge", "AXIS", "x or y: the sensor is on a link, whose hinge is to become that axis",
	  OPT_WORD(struct job, hinge, hinges, HINGE_X) },
	{ "angle", "DEG", "the link's angle from level in the first rest (default: 0)",
	  OPT_SCALED(struct job, angle_rad, -180, 180, RAD_PER_DEG),
	  OPT_GIVEN(struct job, has_angle) },
	{ OPT_GROUP(struct job, input, pose_input_option_table) },
	{ 0 },
};

static const char *instruction(const struct job *job, unsigned int step)
{
	if (!job->hinge)
		return step ? "Raise its nose by 5 degrees or more, without leaning it to a side, and hold it there" :
			      "Stand the machine level and still; its engine may run";
	if (!step)
		return job->has_angle ? "Hold the link still at the angle that you gave" :
					"Hold the link level and still";
	if (step > 1)
		return "Move it to a third angle, 30 degrees or more from both, and hold it there";
	return job->hinge == HINGE_Y ?
		       "Raise its far end by 30 degrees or more, without slewing, and hold it there" :
		       "Turn its right side down by 30 degrees or more, and hold it there";
}

static void prompt(struct job *job)
{
	job->objection[0] = '\0';
	if (!pose_input_is_recording(&job->input)) {
		printf("%2u/%u   %s.\n", job->prompts + 1, job->guide.wanted,
		       instruction(job, job->prompts));
		fflush(stdout);
		pose_input_allow(&job->input, PATIENCE_S * NS_PER_S);
	}
	job->prompts++;
}

static bool explain(const struct mount_guide *guide, char text[TEXT_SIZE])
{
	double degrees = guide->objection_rad * DEG_PER_RAD;
	struct mount_result result;

	if (guide->objection == MOUNT_TOO_NEAR)
		snprintf(text, TEXT_SIZE,
			 "it is %.1f degrees from an earlier one, and %d are needed", degrees,
			 MOUNT_TURN_MIN_DEG);
	else if (guide->objection == MOUNT_SLEWING)
		snprintf(text, TEXT_SIZE, "the gyro reads a steady turn, in it or in the first");
	else if (guide->objection == MOUNT_OFF_AXIS)
		snprintf(
			text, TEXT_SIZE,
			"the sensor has turned by %.0f degrees about another axis than the hinge; move that one joint only, and start again",
			degrees);
	else if (guide->count == guide->wanted && guide->may_move_on && !guide->is_done &&
		 mount_guide_result(guide, &result))
		snprintf(
			text, TEXT_SIZE,
			"it gives the axis only to %.2f degrees; turn further, or lessen the vibration",
			result.axis_sigma_rad * DEG_PER_RAD);
	else
		return false;
	return true;
}

static void tell_user(struct job *job)
{
	const struct mount_guide *guide = &job->guide;

	while (job->prompts < guide->wanted && job->prompts < guide->count + guide->may_move_on)
		prompt(job);
	if (!guide->finder.has_rest)
		return;
	pose_input_note_rest(&job->input);
	if (job->objection_run == guide->finder.run || !explain(guide, job->objection))
		return;
	job->objection_run = guide->finder.run;
	if (!pose_input_is_recording(&job->input)) {
		printf("       That rest does not count: %s.\n", job->objection);
		fflush(stdout);
	}
}

static int collect_rests(struct job *job)
{
	struct mount_guide *guide = &job->guide;
	struct pose_input *input = &job->input;
	struct pl_sample raw, calibrated;
	enum pose_result result = POSE_END;

	guide->hinge = job->hinge ? job->hinge : HINGE_Y;
	guide->first_angle_rad = job->angle_rad;
	guide->wanted = job->hinge ? 3 : 2;
	prompt(job);
	while (!guide->is_done && (result = pose_input_next(input, &raw)) == POSE_SAMPLE) {
		calibrated = raw;
		correction_calibrate(&input->pipeline.correction, &calibrated);
		if (mount_guide_add(guide, &raw, &calibrated))
			tell_user(job);
		if (!guide->finder.has_rest)
			pose_input_note_unrest(input, guide->finder.unrest);
		else if (pose_input_check_gravity(input, guide->finder.rest.accel_mps2))
			return STATUS_BAD_INPUT;
	}
	return result == POSE_SAMPLE || result == POSE_END ? STATUS_OK : pose_result_status(result);
}

static int refuse_too_few(const struct job *job)
{
	const struct pose_input *input = &job->input;
	int status = input->source->live ? STATUS_FAILED : STATUS_BAD_INPUT;
	const char *needs = job->hinge ? "three rests at different angles of the link" :
					 "two rests: level, then nose up by 5 degrees or more";

	if (!job->guide.count)
		report_error("%s has no rest: %s", input->spec, pose_input_unrest_text(input));
	else if (job->objection[0])
		report_error("%s: the last rest does not count: %s; a mounting takes %s",
			     input->spec, job->objection, needs);
	else
		report_error("%s rests in %s only; a mounting takes %s", input->spec,
			     job->guide.count == 1 ? "one pose" : "two poses", needs);
	return status;
}

static int judge(const struct job *job, struct mount_result *result)
{
	const struct mount_guide *guide = &job->guide;
	struct vec turn = vec_load(guide->steps[1].turn_rad);
	bool lacks_third = job->hinge && guide->count < guide->wanted;

	if (!mount_guide_result(guide, result) ||
	    (lacks_third && (job->objection[0] || !pose_input_is_recording(&job->input))))
		return refuse_too_few(job);
	if (result->axis_sigma_rad > MOUNT_SIGMA_MAX_DEG * RAD_PER_DEG)
		return bad_input(
			"%s: the rests give %s only to %.2f degrees; turn further, rest for longer, or lessen the vibration",
			job->input.spec, job->hinge ? "the hinge" : "the forward direction",
			result->axis_sigma_rad * DEG_PER_RAD);
	if (lacks_third &&
	    vec_angle_between(turn, vec_load(result->fit.axis)) > HINGE_SLOPE_MAX_RAD)
		return bad_input(
			"%s: the gyro shows a hinge that is not level, and two rests cannot measure that; add a third at another angle",
			job->input.spec);
	return STATUS_OK;
}

static void print_result(const struct job *job, const struct mount_result *result)
{
	struct pl_euler angles = pl_quat_to_euler(result->fit.rotation);
	char name[PL_MOUNTING_NAME_SIZE];
	double off_rad = pl_mounting_nearest_name(result->fit.rotation, name);

	printf("The sensor sits at roll %.2f, pitch %.2f and yaw %.2f degrees: %.1f from %s.\n",
	       angles.roll_rad * DEG_PER_RAD, angles.pitch_rad * DEG_PER_RAD,
	       angles.yaw_rad * DEG_PER_RAD, off_rad * DEG_PER_RAD, name);
	printf("The second rest is %.2f degrees from the first.\n", result->turn_rad * DEG_PER_RAD);
	printf("Noise leaves %s uncertain by %.3f degrees and %s by %.3f (one sigma).\n",
	       job->hinge ? "the angle" : "level", result->level_sigma_rad * DEG_PER_RAD,
	       job->hinge ? "the hinge" : "forward", result->axis_sigma_rad * DEG_PER_RAD);
	if (!job->hinge)
		printf("If the machine leant to a side as it rose, forward is %.1f degrees off for each 0.1.\n",
		       0.1 / sin(result->turn_rad));
	if (!job->input.pipeline.correction.state.holds[SENSOR_CALIBRATION])
		puts("No calibration is stored. Unless its maker has calibrated the sensor, run\n"
		     "'plumbline calibrate' too, before or after this.");
	fflush(stdout);
}

static void warn_of_limits(const struct job *job, const struct mount_result *result)
{
	const struct mount_guide *guide = &job->guide;
	double worst = 0;

	for (unsigned int i = 0; i < guide->count; i++)
		worst = fmax(worst, fabs(vec_norm(vec_load(guide->steps[i].rest.accel_mps2)) /
						 GRAVITY_MPS2 -
					 1));
	if (worst > CALIBRATED_WITHIN)
		report_warning(
			"gravity reads %.1f %% off, so angles far from the first rest will be off too; run 'plumbline calibrate', before or after this",
			worst * 100);
	if (result->axis_sigma_rad > MOUNT_SIGMA_GOOD_DEG * RAD_PER_DEG)
		report_warning(
			"at a tilt of 30 degrees, angles may be %.2f degrees off; for a better result turn further, or rest for longer",
			result->axis_sigma_rad * DEG_PER_RAD);
	if (result->gyro_turn_rad < result->turn_rad / 2)
		report_warning(
			"the gyro saw only %.1f degrees of that turn; if the machine was gaining or losing speed and not at rest, the result is wrong",
			result->gyro_turn_rad * DEG_PER_RAD);
	if (guide->count < guide->wanted)
		report_warning(
			"with two rests the hinge is taken to be level; a third would measure its slope");
}

static int measure_and_save(struct job *job)
{
	const struct sensor_state *before = &job->input.pipeline.correction.state;
	const struct mount_guide *guide = &job->guide;
	struct sensor_state state = { .holds[SENSOR_MOUNTING] = true };
	struct mount_result result;
	int status = collect_rests(job);

	if (!status)
		status = judge(job, &result);
	if (status)
		return status;
	print_result(job, &result);
	warn_of_limits(job, &result);
	state.hinge_is_x = guide->hinge == HINGE_X;
	state.first_angle_rad = guide->first_angle_rad;
	state.rest_count = guide->count;
	for (unsigned int i = 0; i < guide->count; i++)
		state.rests[i] = stored_pose_of(&guide->steps[i].rest.raw);
	status = pose_input_save(&job->input, SENSOR_MOUNTING, &state);
	if (status || !(before->holds[SENSOR_LEVEL] || before->is_damaged[SENSOR_LEVEL]))
		return status;
	puts("This replaces the earlier 'plumbline zero'.");
	return pose_input_save(&job->input, SENSOR_LEVEL, &state);
}

static int run(int argc, char **argv)
{
	struct job job = { 0 };
	int status = command_parse(&mount_command, argc, argv, &job);

	if (!status && job.has_angle && !job.hinge)
		status = bad_input("--angle is a link's angle about its hinge; give --hinge too");
	if (!status)
		status = pose_input_open(&job.input, argc, argv);
	if (!status && job.input.reset)
		status = pose_input_save(&job.input, SENSOR_MOUNTING, &(struct sensor_state){ 0 });
	else if (!status)
		status = measure_and_save(&job);
	if (!status)
		puts(POSE_INPUT_SAVED);
	pose_input_close(&job.input);
	return status;
}

const struct command mount_command = {
	.name = "mount",
	.summary = "measure and store how the sensor sits on its machine",
	.usage = "plumbline mount --source SOURCE --state DIR [OPTION...]\n"
		 "plumbline mount --reset --state DIR",
	.description =
		"Find the whole rotation from the sensor to the machine, at whatever angle it\n"
		"sits, from two rests: level, then nose up by 5 degrees or more. For a boom or\n"
		"another link, give --hinge, and rest at three angles of its joint. The engine\n"
		"may run. With a live sensor it says what to do; stop the daemon first. In a\n"
		"recording the first such rests count, and each should last 10 s. Rests that do\n"
		"not determine the mounting are refused, and the stored one stays as it was.\n",
	.options = options,
	.examples =
		"plumbline mount --source iio:bmi160 --state /var/lib/plumbline\n"
		"plumbline mount --source file:boom.csv --hinge y --angle 20 --state boom\n"
		"plumbline mount --source sim:nose-up,mount_pitch=90,mount_yaw=30 --state state\n",
	.run = run,
};
