// SPDX-License-Identifier: MIT
#include <stdlib.h>
#include <string.h>

#include "base/validity.h"
#include "cli/command.h"
#include "cli/machine_fuse.h"
#include "cli/output.h"
#include "format/column_options.h"
#include "format/csv.h"
#include "format/plot_attitude.h"
#include "format/progress.h"
#include "plumbline/rotation.h"
#include "source/pipeline.h"
#include "source/recording.h"

#define HEADER \
	"t,qw,qx,qy,qz,roll,pitch,yaw,slope_x,slope_y,rate_x,rate_y,rate_z,sigma,state,reason"
/* The cosine of half the turn of a mounting that leaves the sensor about upright. */
#define UPRIGHT_MOUNT_MIN 0.9
#define QUATERNION_DECIMALS 8
#define DEGREE_DECIMALS 5

struct job {
	const char *input_path, *second_path, *output_path, *plot_path, *state_dir, *config_path;
	struct recording_format format;
	struct pipeline_options options;
	struct pipeline pipeline;
	struct recording recording;
};

static const struct option_spec options[] = {
	{ "output", "FILE", "write here, whole or not at all (default: standard output)",
	  OPT_TEXT(struct job, output_path), .letter = 'o' },
	{ "plot", "FILE", "draw the angles, their error band and any reference as SVG",
	  OPT_TEXT(struct job, plot_path), OPT_GIVEN(struct job, format.wants_reference) },
	{ "config", "FILE", "fuse a machine, whose [link NAME] sections name the recordings",
	  OPT_TEXT(struct job, config_path) },
	{ "state", "DIR", "apply the calibration, mounting and level that are stored there",
	  OPT_TEXT(struct job, state_dir) },
	{ OPT_GROUP(struct job, options, pipeline_option_table) },
	{ OPT_GROUP(struct job, format, recording_option_table) },
	{ 0 },
};

static int open_pipeline(struct job *job)
{
	const struct correction *correction = &job->pipeline.correction;

	if (pipeline_open(&job->pipeline, &job->options, job->state_dir, NULL) ||
	    correction->stored == STORE_DAMAGED)
		return STATUS_BAD_INPUT;
	if (job->state_dir && correction->stored == STORE_ABSENT)
		return bad_input("--state: '%s' holds no calibration; "
				 "make one with 'plumbline calibrate', 'mount' or 'zero'",
				 job->state_dir);
	job->format.expects_upright =
		fabs(correction_rotation(correction).w) > UPRIGHT_MOUNT_MIN && !job->options.hinge;
	return STATUS_OK;
}

static int parse_arguments(struct job *job, int argc, char **argv)
{
	if (command_parse(&fuse_command, argc, argv, job))
		return STATUS_BAD_INPUT;
	job->format.ignore_speed = job->options.no_speed;
	if (job->plot_path && !strcmp(job->plot_path, job->output_path))
		return bad_input(
			"the plot and the angles would both go to '%s'; change -o or --plot",
			job->plot_path);
	if (job->config_path && optind < argc)
		return bad_input("with --config the file names the recordings; leave out '%s'",
				 argv[optind]);
	if (job->config_path)
		return STATUS_OK;
	return input_pair_arguments(argc, argv, "recording", &job->input_path, &job->second_path);
}

static void put_degrees(struct csv_row *row, double value_rad)
{
	csv_put_real(row, value_rad * DEG_PER_RAD, DEGREE_DECIMALS);
}

static bool write_row(const struct job *job, const struct pl_estimate *estimate, FILE *stream)
{
	enum pl_reason reason = pl_estimator_reason(&job->pipeline.estimator);
	struct pl_euler euler = pl_quat_to_euler(estimate->attitude);
	struct pl_slopes slopes = pl_quat_to_slopes(estimate->attitude);
	struct csv_row row;

	row.length = 0;
	csv_put_time(&row, estimate->time_ns);
	csv_put_real(&row, estimate->attitude.w, QUATERNION_DECIMALS);
	csv_put_real(&row, estimate->attitude.x, QUATERNION_DECIMALS);
	csv_put_real(&row, estimate->attitude.y, QUATERNION_DECIMALS);
	csv_put_real(&row, estimate->attitude.z, QUATERNION_DECIMALS);
	put_degrees(&row, euler.roll_rad);
	put_degrees(&row, euler.pitch_rad);
	put_degrees(&row, euler.yaw_rad);
	put_degrees(&row, slopes.lateral_rad);
	put_degrees(&row, slopes.longitudinal_rad);
	for (int axis = 0; axis < 3; axis++)
		put_degrees(&row, estimate->rate_radps[axis]);
	put_degrees(&row, estimate->tilt_sigma_rad);
	csv_put_word(&row, state_name(estimate->state));
	csv_put_word(&row, pl_reason_name(reason));
	if (job->options.hinge)
		put_degrees(&row, hinge_of(estimate, job->options.hinge).value);
	return csv_end_row(&row, stream);
}

/* A failed write ends the run early, and is reported when the output is closed. */
static int fuse_rows(struct job *job, FILE *stream, struct attitude_plot *plot)
{
	struct pipeline *pipeline = &job->pipeline;
	/* The file's reference is the attitude of the file's axes, not of the machine's. */
	struct pl_quat from_machine = pl_quat_conjugate(correction_rotation(&pipeline->correction));
	struct recording *recording = &job->recording;
	const struct pl_estimate *estimate;
	enum source_result result;
	struct progress progress;
	struct pl_sample sample;

	progress_start(&progress, recording->reader, stream);
	while ((result = recording_read(recording, &sample)) == SOURCE_SAMPLE) {
		if (recording->rows == 1)
			fputs(job->options.hinge ? HEADER ",hinge\n" : HEADER "\n", stream);
		pipeline_prepare(pipeline, &sample);
		estimate = pipeline_fuse(pipeline, &sample);
		if (!write_row(job, estimate, stream))
			break;
		if (plot) {
			struct pl_quat reference =
				pl_quat_multiply(recording->reference, from_machine);

			attitude_plot_add(plot, sample.time_ns, estimate,
					  recording->has_reference ? &reference : NULL);
		}
		progress_update(&progress);
	}
	progress_end(&progress);
	return result == SOURCE_ERROR ? STATUS_BAD_INPUT : STATUS_OK;
}

static int open_output(const struct job *job, struct atomic_file *file, const char *path)
{
	if (output_must_spare(path, job->second_path))
		return STATUS_BAD_INPUT;
	return output_open(file, path, job->input_path);
}

static int fuse_to_output(struct job *job, struct attitude_plot *plot)
{
	struct atomic_file output;
	int status = open_output(job, &output, job->output_path);

	if (status)
		return status;
	text_reader_tie(job->recording.reader, output.stream);
	status = fuse_rows(job, output.stream, plot);
	return output_close(&output, job->output_path, status);
}

static int fuse_and_plot(struct job *job)
{
	const char *name = text_reader_name(job->recording.reader), *slash = strrchr(name, '/');
	struct atomic_file output;
	struct attitude_plot plot;
	int status = open_output(job, &output, job->plot_path);

	if (status)
		return status;
	status = attitude_plot_create(&plot, job->options.hinge) ?
			 fuse_to_output(job, &plot) :
			 fail("out of memory for the plot");
	if (!status)
		plot_write_svg(plot.plot, slash ? slash + 1 : name, output.stream);
	free(plot.plot);
	return output_close(&output, job->plot_path, status);
}

static int fuse_links(const struct job *job)
{
	struct source_options source = { .format = job->format };
	const struct link_defaults defaults = { &source, &job->options, job->state_dir, 0 };

	source.format.wants_reference = false;
	return fuse_machine(job->config_path, &defaults, job->output_path, job->plot_path);
}

static int run(int argc, char **argv)
{
	struct job job = { .output_path = "-" };
	int status = parse_arguments(&job, argc, argv);

	if (!status && job.config_path)
		return fuse_links(&job);
	if (!status)
		status = open_pipeline(&job);
	if (!status)
		status = recording_open(&job.recording, job.input_path, job.second_path,
					&job.format);
	if (!status)
		status = job.plot_path ? fuse_and_plot(&job) : fuse_to_output(&job, NULL);
	recording_close(&job.recording);
	return status;
}

const struct command fuse_command = {
	.name = "fuse",
	.summary = "turn a recording of an IMU into angles",
	.usage = "plumbline fuse IN.csv [-o OUT.csv] [OPTION...]\n"
		 "plumbline fuse ACCEL.csv GYRO.csv [-o OUT.csv] [OPTION...]\n"
		 "plumbline fuse --config FILE [-o OUT.csv] [OPTION...]",
	.description =
		"Turn a recording of an IMU into angles, one output row for each input row.\n"
		"IN.csv, or '-' for standard input, has the columns t (s), ax, ay, az (m/s2) and\n"
		"gx, gy, gz (rad/s), in forward-right-down axes: at rest and level, az is -9.81.\n"
		"Optional columns are speed (m/s), temp, heading and heading_sigma (degrees).\n"
		"Exports of ROS, PX4, ArduPilot, EuRoC, x-IMU3 and phone apps are told by their headers.\n"
		"\n"
		"The output has t, the quaternion qw, qx, qy, qz, then in degrees roll, pitch, yaw,\n"
		"slope_x and slope_y, the bias-corrected rate_x, rate_y, rate_z (degrees per second),\n"
		"sigma (the tilt error, one standard deviation), state, and the reason for a state that\n"
		"is not 'good'. Use the angles only where state is 'good' or 'degraded', and not\n"
		"'starting' or 'invalid'.\n"
		"\n"
		"With --config the output has t; NAME_hinge, NAME_joint and NAME_state for each link\n"
		"that has a parent; tip_reach_m and tip_height_m; and then their sigmas. A value that\n"
		"is not valid is left empty. Other options are then defaults for the links.\n",
	.options = options,
	.examples = "plumbline fuse drive.csv -o angles.csv --plot angles.svg\n"
		    "plumbline fuse log.csv --columns t=millis --time-unit ms --accel-unit g\n"
		    "plumbline fuse z-up.csv --axes flu\n"
		    "plumbline fuse bucket.csv --hinge y\n"
		    "plumbline fuse --config excavator.conf -o joints.csv --plot joints.svg\n"
		    "plumbline record boom | plumbline fuse -\n",
	.run = run,
};
