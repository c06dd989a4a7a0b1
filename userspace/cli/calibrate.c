// SPDX-License-Identifier: MIT
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "cli/command.h"
#include "cli/pose_input.h"
#include "format/calibration_store.h"
#include "fusion/calibration_fit.h"
#include "fusion/pose_guide.h"
#include "plumbline/rotation.h"

#define PATIENCE_S 300
#define MG_PER_MPS2 (1000 / GRAVITY_MPS2)
#define GOOD_RAD (0.1 * RAD_PER_DEG)

struct pose_list {
	struct pl_pose poses[PL_FIT_POSES_MAX];
	size_t count;
};

static int read_recording(struct pose_input *input, struct pose_list *list)
{
	enum pose_result result;
	struct pl_pose pose;

	while ((result = pose_input_next(input, &pose)) == POSE_FOUND) {
		if (list->count && pl_pose_extend(&list->poses[list->count - 1], &pose))
			continue;
		if (list->count == PL_FIT_POSES_MAX)
			return bad_input("%s has more than %d resting poses; use a part of it",
					 input->spec, PL_FIT_POSES_MAX);
		list->poses[list->count++] = pose;
	}
	return result == POSE_END ? STATUS_OK : pose_result_status(result);
}

static void prompt(struct pose_input *input, const struct pl_pose_guide *guide)
{
	printf("%2u/%d  %s.\n", guide->count + 1, PL_GUIDE_POSES, pl_pose_guide_next(guide));
	fflush(stdout);
	pose_input_allow(input, PATIENCE_S * NS_PER_S);
}

static int guide_user(struct pose_input *input, struct pose_list *list)
{
	struct pl_pose_guide guide = { 0 };
	struct pl_pose pose;

	puts("Use a firm, flat table; it need not be quite level. In each pose, let go of the\n"
	     "sensor until the next line appears. Ctrl-C stops, and changes nothing.\n");
	prompt(input, &guide);
	while (guide.count < PL_GUIDE_POSES) {
		enum pose_result result = pose_input_next(input, &pose);

		if (result == POSE_END)
			return fail(
				"%s: no new pose for %d s, so nothing was saved; the sensor must lie quite still in each",
				input->spec, PATIENCE_S);
		if (result != POSE_FOUND)
			return pose_result_status(result);
		if (pl_pose_guide_offer(&guide, &pose)) {
			if (guide.count < PL_GUIDE_POSES)
				prompt(input, &guide);
		} else if (!pose.continued) {
			printf("       Not that pose yet. %s.\n", pl_pose_guide_next(&guide));
			fflush(stdout);
		}
	}
	putchar('\n');
	memcpy(list->poses, guide.poses, sizeof(guide.poses));
	list->count = guide.count;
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
	printf("\nPoses in %u directions fit to %.2f mg RMS.\n", fit->directions,
	       fit->residual_mps2 * MG_PER_MPS2);
}

static void warn_of_limits(const struct pl_fit_report *fit)
{
	if (!fit->aligned)
		report_warning(
			"the sensor did not lie squarely on four or more faces, so the chip's angle in its case is unknown; run 'plumbline zero' once it is mounted");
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

static int fit_poses(const char *spec, const struct pose_list *list,
		     struct pl_calibration *calibration)
{
	struct pl_fit_report fit;
	enum pl_fit_verdict verdict =
		pl_calibration_fit(list->poses, list->count, calibration, &fit);

	if (verdict != PL_FIT_DONE)
		return refuse(spec, verdict, &fit);
	print_fit(calibration, &fit);
	fflush(stdout);
	warn_of_limits(&fit);
	return STATUS_OK;
}

static int measure(struct pose_input *input, struct pl_calibration *calibration)
{
	bool recorded = !strncmp(input->spec, "file:", strlen("file:"));
	struct pose_list *list = calloc(1, sizeof(*list));
	int status = list ? pose_input_open(input) : fail("out of memory");

	if (!status) {
		status = recorded ? read_recording(input, list) : guide_user(input, list);
		pose_input_close(input);
	}
	if (!status)
		status = fit_poses(input->spec, list, calibration);
	free(list);
	return status;
}

static int run(int argc, char **argv)
{
	struct pl_calibration calibration;
	struct pose_input input;
	int status = pose_input_parse(&input, argc, argv, false);

	if (status)
		return status;
	/* Loading first keeps a damaged file aside, and spares one from a later release. */
	if (calibration_load(input.state_dir, &calibration) == STORE_ERROR)
		return STATUS_FAILED;
	calibration = (struct pl_calibration){ .alignment = PL_QUAT_IDENTITY };
	status = input.reset ? STATUS_OK : measure(&input, &calibration);
	if (status)
		return status;
	if (calibration_save(input.state_dir, &calibration))
		return STATUS_FAILED;
	puts("Saved. 'plumbline serve' uses it from its next start.");
	return STATUS_OK;
}

const struct command calibrate_command = {
	.name = "calibrate",
	.summary = "measure and store an IMU's bias, scale and alignment",
	.help = "Usage: plumbline calibrate --source SOURCE --state DIR [OPTION...]\n"
		"       plumbline calibrate --reset --state DIR\n"
		"\n"
		"Fit bias, scale, cross-axis terms and the chip's angle in its case to resting\n"
		"poses. With a live sensor it asks for 18 poses, which take about three minutes;\n"
		"stop the daemon first. In a recording it finds every rest of 2 s or more, and\n"
		"fits temperature terms too if they span 10 K. Poses that cannot determine the\n"
		"fit are refused, and the stored calibration stays as it was.\n"
		"\n"
		"Options:\n" POSE_INPUT_HELP "  --reset          forget the stored calibration\n"
		"\n"
		"Examples:\n"
		"  plumbline calibrate --source iio:bmi160 --state /var/lib/plumbline\n"
		"  plumbline calibrate --source file:poses.csv --state /var/lib/plumbline\n"
		"  plumbline calibrate --source sim:poses,accel_bias=40,misalign=1 --state state\n",
	.run = run,
};
