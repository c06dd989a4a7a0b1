// SPDX-License-Identifier: MIT
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "cli/pose_input.h"
#include "fusion/gyro_fit.h"
#include "fusion/pose_guide.h"
#include "plumbline/rotation.h"

#define PATIENCE_S 300
#define MG_PER_MPS2 (1000 / GRAVITY_MPS2)
#define GOOD_RAD (0.1 * RAD_PER_DEG)
/* So long after a prompt, a user who has not moved the sensor may think that they have. */
#define DAWDLE_NS (8 * NS_PER_S)
#define TEXT_SIZE 160

struct job {
	struct pose_input input;
	struct pl_pose_finder finder;
	struct gyro_log gyro_log;
	struct pl_pose poses[PL_FIT_POSES_MAX];
	size_t count;
	struct sensor_state state;
};

static const struct option_spec options[] = {
	{ OPT_GROUP(struct job, input, pose_input_option_table) },
	{ 0 },
};

/* POSE_SAMPLE means that there is a pose. */
static enum pose_result next_pose(struct job *job, struct pl_pose *pose)
{
	enum pose_result result;
	struct pl_sample sample;

	while ((result = pose_input_next(&job->input, &sample)) == POSE_SAMPLE) {
		gyro_log_sample(&job->gyro_log, &sample);
		if (pl_pose_find(&job->finder, &sample, pose))
			break;
		pose_input_note_unrest(&job->input, job->finder.unrest);
	}
	if (result == POSE_END && pose_input_is_recording(&job->input) &&
	    pl_pose_finish(&job->finder, pose))
		result = POSE_SAMPLE;
	if (result == POSE_SAMPLE) {
		gyro_log_pose(&job->gyro_log, pose);
		pose_input_note_rest(&job->input);
	}
	return result;
}

static int read_recording(struct job *job)
{
	enum pose_result result;
	struct pl_pose pose;

	while ((result = next_pose(job, &pose)) == POSE_SAMPLE) {
		if (job->count && pl_pose_extend(&job->poses[job->count - 1], &pose))
			continue;
		if (job->count == PL_FIT_POSES_MAX)
			return bad_input("%s has more than %d resting poses; use a part of it",
					 job->input.spec, PL_FIT_POSES_MAX);
		job->poses[job->count++] = pose;
	}
	if (result != POSE_END)
		return pose_result_status(result);
	if (!job->count)
		return bad_input("%s has no rest of 2 s, so it cannot determine a calibration: %s",
				 job->input.spec, pose_input_unrest_text(&job->input));
	return STATUS_OK;
}

static void prompt(struct pose_input *input, const struct pl_pose_guide *guide)
{
	printf("%2u/%d  %s.\n", guide->count + 1, PL_GUIDE_POSES, pl_pose_guide_next(guide));
	fflush(stdout);
	pose_input_allow(input, PATIENCE_S * NS_PER_S);
}

static void explain(const struct pl_pose_guide *guide, const struct pl_pose *pose,
		    enum pl_pose_use use, char text[TEXT_SIZE])
{
	static const char *const reasons[] = {
		[PL_POSE_FACE_DONE] = "that face is done",
		[PL_POSE_SEEN_BEFORE] = "it is within 20 degrees of an earlier pose",
		[PL_POSE_ENOUGH_TILTED] = "there are enough tilted poses",
	};

	if (use == PL_POSE_SHORT_TURN)
		snprintf(text, TEXT_SIZE, "the gyro has seen a turn of %.0f degrees, not 180",
			 fabs(pl_wrap_angle(guide->turn_rad)) * DEG_PER_RAD);
	else if (use == PL_POSE_NEARLY_A_FACE)
		snprintf(text, TEXT_SIZE,
			 "it is %.0f degrees from a face: lay it flat, or tilt it by 20 or more",
			 pl_angle_from_face(pose->mean.accel_mps2) * DEG_PER_RAD);
	else
		snprintf(text, TEXT_SIZE, "%s", reasons[use]);
}

static int guide_user(struct job *job)
{
	struct pose_input *input = &job->input;
	struct pl_pose_guide guide = { 0 };
	char reason[TEXT_SIZE] = "";
	struct pl_pose pose;

	puts("Use a firm, flat table; it need not be quite level. In each pose, let go of the\n"
	     "sensor until the next line appears. Turn it smoothly between poses, since the\n"
	     "turns measure the gyro. Ctrl-C stops, and changes nothing.\n");
	prompt(input, &guide);
	while (guide.count < PL_GUIDE_POSES) {
		enum pose_result result = next_pose(job, &pose);
		enum pl_pose_use use;

		if (result == POSE_END)
			return fail("%s: no new pose for %d s, so nothing was saved: %s",
				    input->spec, PATIENCE_S,
				    reason[0] ? reason : pose_input_unrest_text(input));
		if (result != POSE_SAMPLE)
			return pose_result_status(result);
		use = pl_pose_guide_offer(&guide, &pose);
		if (use == PL_POSE_KEPT) {
			reason[0] = '\0';
			if (guide.count < PL_GUIDE_POSES)
				prompt(input, &guide);
		} else if (!pose.continued ||
			   (!reason[0] && input->time_ns - input->allowed_from_ns > DAWDLE_NS)) {
			explain(&guide, &pose, use, reason);
			printf("       Not that pose yet: %s.\n       %s.\n", reason,
			       pl_pose_guide_next(&guide));
			fflush(stdout);
		}
	}
	putchar('\n');
	memcpy(job->poses, guide.poses, sizeof(guide.poses));
	job->count = guide.count;
	return STATUS_OK;
}

static int refuse(const char *spec, enum pl_fit_verdict verdict, const struct pl_fit_report *fit)
{
	if (verdict == PL_FIT_NOT_GRAVITY)
		return bad_input("%s measures %.3g m/s^2 at rest, not 9.81; check its units", spec,
				 fit->gravity_mps2);
	if (verdict == PL_FIT_UNDETERMINED)
		return bad_input(
			"%s: rests in %u direction%s cannot determine a calibration; rest the sensor for 2 s on each of its six faces, or in a dozen directions all round",
			spec, fit->directions, fit->directions == 1 ? "" : "s");
	return bad_input(
		"%s: no calibration fits the poses (%.1f mg remain, and %.2f degrees on a face); keep the sensor still and at one temperature, give it half a turn on each face, and add tilted poses",
		spec, fit->residual_mps2 * MG_PER_MPS2, fit->face_error_rad * DEG_PER_RAD);
}

static void print_row(const char *name, const double values[3], double factor, const char *unit)
{
	printf("%-20s %9.3f %9.3f %9.3f  %s\n", name, values[0] * factor, values[1] * factor,
	       values[2] * factor, unit);
}

static void print_fit(const struct pl_calibration *c, const struct pl_fit_report *fit)
{
	const double half_turn_rad[3] = { c->alignment.x, c->alignment.y, c->alignment.z };

	printf("%-20s %9s %9s %9s\n", "", "X", "Y", "Z");
	print_row("accel bias", c->accel_bias_mps2, MG_PER_MPS2, "mg");
	if (fit->has_accel_bias_slope)
		print_row("  with temperature", c->accel_bias_mps2_per_k, MG_PER_MPS2, "mg/K");
	print_row("scale correction", c->accel_scale, 100, "%");
	if (fit->has_accel_scale_slope)
		print_row("  with temperature", c->accel_scale_per_k, 1e6, "ppm/K");
	print_row("out of square", c->accel_cross, 2 * DEG_PER_RAD, "deg");
	if (fit->aligned)
		print_row("turned in its case", half_turn_rad, 2 * DEG_PER_RAD, "deg");
	print_row("gyro bias", c->gyro_bias_radps, DEG_PER_RAD, "deg/s");
	if (fit->has_gyro_slope)
		print_row("  with temperature", c->gyro_bias_radps_per_k, DEG_PER_RAD, "deg/s/K");
}

static void print_gyro(const struct pl_gyro_calibration *gyro)
{
	print_row("gyro correction to X", &gyro->matrix[0], 100, "%");
	print_row("                to Y", &gyro->matrix[3], 100, "%");
	print_row("                to Z", &gyro->matrix[6], 100, "%");
}

static void tell_of_turns(const struct gyro_log *log, enum pl_fit_verdict verdict,
			  const struct gyro_fit_report *fit)
{
	if (log->clipped_turns)
		printf("%u of the turns did not count, since the gyro seemed to clip (see --gyro-range).\n",
		       log->clipped_turns);
	if (log->broken_turns)
		printf("%u of the turns did not count, since samples were lost or in doubt.\n",
		       log->broken_turns);
	fflush(stdout);
	if (verdict == PL_FIT_UNDETERMINED)
		report_warning(
			"%u usable turn%s cannot determine the gyro's scale and axes, which stay uncorrected; it takes seven or more, about all three axes",
			fit->turns, fit->turns == 1 ? "" : "s");
	else if (verdict != PL_FIT_DONE)
		report_warning(
			"no scale and axes of the gyro fit the turns, so they stay uncorrected; check its unit and the order and signs of its axes, and turn more slowly");
}

static void warn_of_limits(const struct pl_fit_report *fit)
{
	if (!fit->aligned)
		report_warning(
			"the sensor did not lie squarely on four or more faces, so the chip's angle in its case is unknown; run 'plumbline mount' or 'plumbline zero' once it is mounted");
	else if (fit->face_error_rad > GOOD_RAD)
		report_warning(
			"the faces disagree by %.2f degrees, and angles may be off by as much; give the sensor half a turn on each face, in a square case",
			fit->face_error_rad * DEG_PER_RAD);
	if (fit->tilt_error_rad > GOOD_RAD)
		report_warning(
			"the fit is uncertain by %.2f degrees; add poses in other directions",
			fit->tilt_error_rad * DEG_PER_RAD);
	if (fit->temp_span_k >= PL_FIT_TEMP_SPAN_MIN_K && !fit->has_accel_bias_slope)
		report_warning(
			"the temperature spans %.0f K, but the accelerometer's drift cannot be told from the poses; take each of them both cold and warm",
			fit->temp_span_k);
}

static int fit_poses(struct job *job)
{
	struct pl_calibration *calibration = &job->state.calibration;
	struct pl_gyro_calibration *gyro = &job->state.gyro;
	struct gyro_fit_report turns;
	struct pl_fit_report fit;
	enum pl_fit_verdict verdict = pl_calibration_fit(job->poses, job->count, calibration, &fit);

	if (verdict != PL_FIT_DONE)
		return refuse(job->input.spec, verdict, &fit);
	job->state.holds[SENSOR_CALIBRATION] = true;
	verdict = gyro_fit(&job->gyro_log, calibration, gyro, &turns);
	print_fit(calibration, &fit);
	if (verdict == PL_FIT_DONE)
		print_gyro(gyro);
	printf("\nPoses in %u directions fit to %.2f mg RMS.\n", fit.directions,
	       fit.residual_mps2 * MG_PER_MPS2);
	if (verdict == PL_FIT_DONE)
		printf("%u of %u turns fit to %.2f degrees RMS, which gives the gyro to %.3f %%.\n",
		       turns.turns, turns.turns + turns.outliers, turns.residual_rad * DEG_PER_RAD,
		       gyro->sigma * 100);
	tell_of_turns(&job->gyro_log, verdict, &turns);
	warn_of_limits(&fit);
	return STATUS_OK;
}

static int calibrate(struct job *job)
{
	int status = STATUS_OK;

	if (!job->input.reset) {
		status = pose_input_is_recording(&job->input) ? read_recording(job) :
								guide_user(job);
		if (!status)
			status = fit_poses(job);
	}
	if (!status)
		status = pose_input_save(&job->input, SENSOR_CALIBRATION, &job->state);
	if (!status)
		puts(POSE_INPUT_SAVED);
	return status;
}

static int run(int argc, char **argv)
{
	struct job *job = calloc(1, sizeof(*job));
	int status;

	if (!job)
		return fail("out of memory");
	status = command_parse(&calibrate_command, argc, argv, job);
	if (!status)
		status = pose_input_open(&job->input, argc, argv);
	if (!status)
		status = calibrate(job);
	pose_input_close(&job->input);
	free(job);
	return status;
}

const struct command calibrate_command = {
	.name = "calibrate",
	.summary = "measure and store an IMU's bias, scale and alignment",
	.usage = "plumbline calibrate --source SOURCE --state DIR [OPTION...]\n"
		 "plumbline calibrate --reset --state DIR",
	.description =
		"Fit bias, scale, cross-axis terms and the chip's angle in its case to resting\n"
		"poses, and the gyro's scale and axes to the turns between them. With a live\n"
		"sensor it asks for 18 poses, which take about three minutes; stop the daemon\n"
		"first. In a recording it finds every rest of 2 s or more, and fits temperature\n"
		"terms too if they span 10 K. Poses that cannot determine the fit are refused,\n"
		"and the stored calibration stays as it was.\n",
	.options = options,
	.examples = "plumbline calibrate --source iio:bmi160 --state /var/lib/plumbline\n"
		    "plumbline calibrate --source file:poses.csv --state /var/lib/plumbline\n"
		    "plumbline calibrate --source sim:poses,imu=uncalibrated --state state\n",
	.run = run,
};
