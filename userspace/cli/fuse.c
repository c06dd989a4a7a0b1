// SPDX-License-Identifier: MIT
#include <stdlib.h>
#include <string.h>

#include "cli/command.h"
#include "cli/format_options.h"
#include "cli/output.h"
#include "format/calibration_store.h"
#include "format/csv.h"
#include "format/plot.h"
#include "format/progress.h"
#include "plumbline/estimator.h"
#include "plumbline/mounting.h"
#include "plumbline/rotation.h"
#include "source/fusion_options.h"
#include "source/recording.h"

#define HEADER "t,qw,qx,qy,qz,roll,pitch,yaw,slope_x,slope_y,rate_x,rate_y,rate_z,sigma,state\n"
#define QUATERNION_DECIMALS 8
#define DEGREE_DECIMALS 5

static const char help[] =
	"Usage: plumbline fuse IN.csv [-o OUT.csv] [OPTION...]\n"
	"\n"
	"Turn a recording of an IMU into angles, one output row for each input row.\n"
	"IN.csv, or '-' for standard input, has the columns t (s), ax, ay, az (m/s2) and\n"
	"gx, gy, gz (rad/s), in forward-right-down axes: at rest and level, az is -9.81.\n"
	"Optional columns are speed (m/s), temp, heading and heading_sigma (degrees).\n"
	"\n"
	"The output has t, the quaternion qw, qx, qy, qz, then in degrees roll, pitch, yaw,\n"
	"slope_x and slope_y, the bias-corrected rate_x, rate_y, rate_z (degrees per second),\n"
	"sigma (the tilt error, one standard deviation) and state. Use the angles only where\n"
	"state is 'good' or 'degraded', and not 'starting' or 'invalid'.\n"
	"\n"
	"Options:\n"
	"  -o, --output FILE       write here, whole or not at all (default: standard output)\n"
	"  --plot FILE             draw the angles, their error band and any reference as SVG\n"
	"  --motion KIND           vehicle, or free, which uses no speed (default: vehicle\n"
	"                          from the first speed on, and free until then)\n"
	"  --no-speed              ignore the speed column\n"
	"  --mount CODE            one of the 24 square mountings, 0 to 23 (default: 20)\n"
	"  --mount-rotation R,P,Y  the sensor's roll, pitch and yaw on the machine, in degrees\n"
	"  --state DIR             apply the calibration and level that are stored there\n"
	"  --accel-range G         where the accelerometer clips, in g\n"
	"  --gyro-range DPS        where the gyroscope clips, in degrees per second\n"
	"  --columns LIST          the file's names for columns, as in t=time,ax=AccX\n"
	"  --time-unit UNIT        s, ms, us or ns\n"
	"  --accel-unit UNIT       m/s2, g or mg\n"
	"  --gyro-unit UNIT        rad/s or deg/s\n"
	"  --speed-unit UNIT       m/s, km/h or mph\n"
	"\n"
	"Examples:\n"
	"  plumbline fuse drive.csv -o angles.csv --plot angles.svg\n"
	"  plumbline fuse log.csv --columns t=millis --time-unit ms --accel-unit g\n"
	"  plumbline fuse z-up.csv --mount-rotation 180,0,0\n"
	"  plumbline record boom | plumbline fuse -\n";

enum {
	OPTION_PLOT = 256,
	OPTION_MOTION,
	OPTION_NO_SPEED,
	OPTION_MOUNT,
	OPTION_MOUNT_ROTATION,
	OPTION_STATE,
	OPTION_ACCEL_RANGE,
	OPTION_GYRO_RANGE,
	OPTION_COLUMNS,
	OPTION_TIME_UNIT,
	OPTION_ACCEL_UNIT,
	OPTION_GYRO_UNIT,
	OPTION_SPEED_UNIT,
};

static const struct option options[] = {
	{ "output", required_argument, NULL, 'o' },
	{ "plot", required_argument, NULL, OPTION_PLOT },
	{ "motion", required_argument, NULL, OPTION_MOTION },
	{ "no-speed", no_argument, NULL, OPTION_NO_SPEED },
	{ "mount", required_argument, NULL, OPTION_MOUNT },
	{ "mount-rotation", required_argument, NULL, OPTION_MOUNT_ROTATION },
	{ "state", required_argument, NULL, OPTION_STATE },
	{ "accel-range", required_argument, NULL, OPTION_ACCEL_RANGE },
	{ "gyro-range", required_argument, NULL, OPTION_GYRO_RANGE },
	{ "columns", required_argument, NULL, OPTION_COLUMNS },
	{ "time-unit", required_argument, NULL, OPTION_TIME_UNIT },
	{ "accel-unit", required_argument, NULL, OPTION_ACCEL_UNIT },
	{ "gyro-unit", required_argument, NULL, OPTION_GYRO_UNIT },
	{ "speed-unit", required_argument, NULL, OPTION_SPEED_UNIT },
	{ 0 },
};

struct job {
	const char *input_path, *output_path, *plot_path;
	struct recording_format format;
	struct pl_config config;
	struct pl_quat square_mount, free_mount;
	struct pl_calibration calibration;
	struct recording recording;
};

static int option_mount(const char *text, struct pl_quat *mount)
{
	int64_t code;

	if (option_integer("--mount", text, 0, PL_MOUNTING_CODES - 1, &code))
		return STATUS_BAD_INPUT;
	pl_mounting_from_code((unsigned int)code, mount);
	return STATUS_OK;
}

static int option_state(const char *directory, struct pl_calibration *calibration)
{
	int result = calibration_load(directory, calibration);

	if (result == STORE_ABSENT)
		return bad_input("--state: '%s' holds no calibration; "
				 "make one with 'plumbline calibrate' or 'plumbline zero'",
				 directory);
	return result == STORE_OK ? STATUS_OK : STATUS_BAD_INPUT;
}

static int take_option(struct job *job, int option)
{
	switch (option) {
	case 'o':
		job->output_path = optarg;
		return STATUS_OK;
	case OPTION_PLOT:
		job->plot_path = optarg;
		job->format.wants_reference = true;
		return STATUS_OK;
	case OPTION_MOTION:
		return option_motion("--motion", optarg, &job->config);
	case OPTION_NO_SPEED:
		job->format.ignore_speed = true;
		return STATUS_OK;
	case OPTION_MOUNT:
		return option_mount(optarg, &job->square_mount);
	case OPTION_MOUNT_ROTATION:
		return option_mount_rotation("--mount-rotation", optarg, &job->free_mount);
	case OPTION_STATE:
		return option_state(optarg, &job->calibration);
	case OPTION_ACCEL_RANGE:
		return option_accel_range("--accel-range", optarg, &job->config);
	case OPTION_GYRO_RANGE:
		return option_gyro_range("--gyro-range", optarg, &job->config);
	case OPTION_COLUMNS:
		return option_columns(optarg, &job->format);
	case OPTION_TIME_UNIT:
		return option_unit("--time-unit", optarg, QUANTITY_TIME, &job->format);
	case OPTION_ACCEL_UNIT:
		return option_unit("--accel-unit", optarg, QUANTITY_ACCEL, &job->format);
	case OPTION_GYRO_UNIT:
		return option_unit("--gyro-unit", optarg, QUANTITY_RATE, &job->format);
	case OPTION_SPEED_UNIT:
		return option_unit("--speed-unit", optarg, QUANTITY_SPEED, &job->format);
	default:
		return STATUS_BAD_INPUT;
	}
}

static int parse_arguments(struct job *job, int argc, char **argv)
{
	int option;

	while ((option = next_option(argc, argv, "o:", options)) != -1)
		if (take_option(job, option))
			return STATUS_BAD_INPUT;
	if (job->plot_path && !strcmp(job->plot_path, job->output_path))
		return bad_input(
			"the plot and the angles would both go to '%s'; change -o or --plot",
			job->plot_path);
	return input_argument(argc, argv, "recording", &job->input_path);
}

static void put_degrees(struct csv_row *row, double value_rad)
{
	csv_put_real(row, value_rad * DEG_PER_RAD, DEGREE_DECIMALS);
}

static bool write_row(int64_t time_ns, const struct pl_estimate *estimate, FILE *stream)
{
	static const char *const states[] = {
		[PL_STATE_STARTING] = "starting",
		[PL_STATE_GOOD] = "good",
		[PL_STATE_DEGRADED] = "degraded",
		[PL_STATE_INVALID] = "invalid",
	};
	struct pl_euler euler = pl_quat_to_euler(estimate->attitude);
	struct pl_slopes slopes = pl_quat_to_slopes(estimate->attitude);
	struct csv_row row;

	row.length = 0;
	csv_put_time(&row, time_ns);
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
	csv_put_word(&row, states[estimate->state]);
	return csv_end_row(&row, stream);
}

/* A failed write ends the run early, and is reported when the output is closed. */
static int fuse_rows(struct job *job, FILE *stream, struct plot *plot)
{
	struct pl_quat mount = pl_quat_multiply(job->free_mount, job->square_mount);
	/* The file's reference is the attitude of the file's axes, not of the machine's. */
	struct pl_quat from_machine = pl_quat_conjugate(
		pl_quat_multiply(mount, pl_quat_normalize(job->calibration.level)));
	struct recording *recording = &job->recording;
	const struct pl_estimate *estimate;
	struct pl_estimator estimator;
	enum source_result result;
	struct progress progress;
	struct pl_sample sample;

	pl_estimator_init(&estimator, &job->config);
	pl_estimator_set_mount(&estimator, mount);
	estimate = pl_estimator_result(&estimator);
	progress_start(&progress, recording->reader, stream);
	while ((result = recording_read(recording, &sample)) == SOURCE_SAMPLE) {
		if (recording->rows == 1)
			fputs(HEADER, stream);
		pl_calibration_apply(&job->calibration, &sample);
		pl_estimator_update(&estimator, &sample);
		if (!write_row(sample.time_ns, estimate, stream))
			break;
		if (plot) {
			struct pl_quat reference =
				pl_quat_multiply(recording->reference, from_machine);

			plot_add(plot, sample.time_ns, estimate,
				 recording->has_reference ? &reference : NULL);
		}
		progress_update(&progress);
	}
	progress_end(&progress);
	return result == SOURCE_ERROR ? STATUS_BAD_INPUT : STATUS_OK;
}

static int fuse_to_output(struct job *job, struct plot *plot)
{
	struct atomic_file output;
	int status = output_open(&output, job->output_path, job->input_path);

	if (status)
		return status;
	text_reader_tie(job->recording.reader, output.stream);
	status = fuse_rows(job, output.stream, plot);
	return output_close(&output, job->output_path, status);
}

static int fuse_and_plot(struct job *job)
{
	struct atomic_file output;
	struct plot *plot;
	int status = output_open(&output, job->plot_path, job->input_path);

	if (status)
		return status;
	plot = plot_create();
	status = plot ? fuse_to_output(job, plot) : fail("out of memory for the plot");
	if (!status)
		plot_write_svg(plot, basename(text_reader_name(job->recording.reader)),
			       output.stream);
	free(plot);
	return output_close(&output, job->plot_path, status);
}

static int run(int argc, char **argv)
{
	struct job job = {
		.output_path = "-",
		.square_mount = PL_QUAT_IDENTITY,
		.free_mount = PL_QUAT_IDENTITY,
	};
	struct text_reader *reader = NULL;
	int status = parse_arguments(&job, argc, argv);

	if (!status)
		status = text_reader_open(job.input_path, 0, &reader);
	if (!status)
		status = recording_start(&job.recording, reader, &job.format);
	if (!status)
		status = job.plot_path ? fuse_and_plot(&job) : fuse_to_output(&job, NULL);
	text_reader_close(reader);
	return status;
}

const struct command fuse_command = {
	.name = "fuse",
	.summary = "turn a recording of an IMU into angles",
	.help = help,
	.run = run,
};
