// SPDX-License-Identifier: MIT
#include "cli/pose_input.h"

#include <errno.h>
#include <libgen.h>
#include <limits.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "format/column_options.h"
#include "os/monotonic.h"

#define SILENCE_MAX_S 10
#define HINT_NS (8 * NS_PER_S)
#define HINT_AGAIN_NS (60 * NS_PER_S)
#define GRAVITY_TOLERANCE 0.2

const struct option_spec pose_input_option_table[] = {
	{ "source", "SOURCE", "iio:DEVICE, iio:ACCEL+GYRO, file:IN.csv or sim:SCENARIO",
	  OPT_TEXT(struct pose_input, spec) },
	{ "state", "DIR", "the state directory that 'serve' is given",
	  OPT_TEXT(struct pose_input, state_dir) },
	{ "reset", NULL, "forget what this command has stored",
	  OPT_FLAG(struct pose_input, reset) },
	{ OPT_GROUP(struct pose_input, source_options, iio_option_table) },
	{ OPT_GROUP(struct pose_input, pipeline_options, check_option_table) },
	{ OPT_GROUP(struct pose_input, source_options.format, recording_option_table) },
	{ 0 },
};

static const char *const unrest_texts[PL_UNREST_KINDS] = {
	[PL_UNREST_NONE] = "it does not stay still for long enough",
	[PL_UNREST_MOVING] =
		"it keeps moving or swaying; if an engine runs, change its speed or stop it",
	[PL_UNREST_SHAKING] = "it shakes; let go of it, and use a firm table",
	[PL_UNREST_TURNING] =
		"its gyro reads a fast turn; if it is still, check the gyro's unit, or run 'plumbline calibrate' for its offset",
	[PL_UNREST_CLIPPED] = "its values clip; choose a wider range, or lessen the vibration",
	[PL_UNREST_FROZEN] = "its values are frozen (see --stuck-time)",
	[PL_UNREST_DOUBTED] = "the device marks its samples as degraded; see 'plumbline doctor'",
	[PL_UNREST_GAP] = "its samples come more than 0.5 s apart; see --rate",
};

/* Finding out after a few minutes of posing would be too late. */
static int check_state_dir(const char *state_dir)
{
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/.", state_dir);
	if (!access(path, W_OK))
		return STATUS_OK;
	snprintf(path, sizeof(path), "%s", state_dir);
	if (errno == ENOENT && !access(dirname(path), W_OK))
		return STATUS_OK;
	return bad_input("cannot write to the state directory %s: %s", state_dir, strerror(errno));
}

static int check_options(const struct pose_input *input, int argc, char **argv)
{
	if (optind < argc)
		return bad_input("unexpected '%s'; a recording is given as --source file:IN.csv",
				 argv[optind]);
	if (!input->state_dir || !input->state_dir[0])
		return bad_input("give --state DIR, the directory that 'plumbline serve' uses");
	if (!input->spec == !input->reset)
		return bad_input("give either --source or --reset; see 'plumbline %s --help'",
				 argv[0]);
	return check_state_dir(input->state_dir);
}

int pose_input_open(struct pose_input *input, int argc, char **argv)
{
	int status = check_options(input, argc, argv);

	input->pipeline_options.correction.quiet = true;
	if (!status && input->spec)
		status = source_open(input->spec, &input->source_options, &input->source);
	/* Loading first keeps a damaged file aside, and spares one from a later release. */
	if (!status)
		status = pipeline_open(&input->pipeline, &input->pipeline_options, input->state_dir,
				       input->source);
	input->patience_restarts = true;
	pose_input_note_rest(input);
	return status;
}

void pose_input_close(struct pose_input *input)
{
	if (input->source)
		input->source->close(input->source);
}

bool pose_input_is_recording(const struct pose_input *input)
{
	return !strncmp(input->spec, "file:", strlen("file:"));
}

void pose_input_allow(struct pose_input *input, int64_t patience_ns)
{
	input->patience_ns = patience_ns;
	input->patience_restarts = true;
}

static enum source_result wait_for_sample(struct source *source, struct pl_sample *sample)
{
	struct pollfd ready = { .fd = source->fd, .events = POLLIN };
	enum source_result result = source->read(source, sample);
	int64_t deadline_ns =
		result == SOURCE_AGAIN ? monotonic_ns() + SILENCE_MAX_S * NS_PER_S : 0;

	while (result == SOURCE_AGAIN && monotonic_ns() < deadline_ns) {
		poll(&ready, 1, 1000);
		result = source->read(source, sample);
	}
	return result;
}

/* In floating point, since a file's stamps may lie anywhere. */
static bool has_passed(const struct pose_input *input, int64_t from_ns, int64_t span_ns)
{
	return (double)input->time_ns - (double)from_ns > (double)span_ns;
}

enum pose_result pose_input_next(struct pose_input *input, struct pl_sample *raw)
{
	switch (wait_for_sample(input->source, raw)) {
	case SOURCE_SAMPLE:
		break;
	case SOURCE_END:
		return POSE_END;
	case SOURCE_AGAIN:
		report_error("%s has sent nothing for %d s; see 'plumbline doctor'", input->spec,
			     SILENCE_MAX_S);
		return POSE_SILENT;
	default:
		return POSE_BAD_INPUT;
	}
	input->time_ns = raw->time_ns;
	if (input->patience_restarts)
		input->allowed_from_ns = input->hint_from_ns = raw->time_ns;
	input->patience_restarts = false;
	if (input->patience_ns && has_passed(input, input->allowed_from_ns, input->patience_ns))
		return POSE_END;
	correction_follow(&input->pipeline.correction, input->source->mount_matrix, 0);
	pipeline_check(&input->pipeline, raw);
	return POSE_SAMPLE;
}

int pose_result_status(enum pose_result result)
{
	return result == POSE_SILENT ? STATUS_FAILED : STATUS_BAD_INPUT;
}

static enum pl_unrest commonest_unrest(const struct pose_input *input)
{
	enum pl_unrest commonest = PL_UNREST_NONE;

	for (int unrest = PL_UNREST_NONE; unrest < PL_UNREST_KINDS; unrest++)
		if (input->unrest_counts[unrest] > input->unrest_counts[commonest])
			commonest = unrest;
	return commonest;
}

const char *pose_input_unrest_text(const struct pose_input *input)
{
	return unrest_texts[commonest_unrest(input)];
}

void pose_input_note_rest(struct pose_input *input)
{
	memset(input->unrest_counts, 0, sizeof(input->unrest_counts));
	input->hint_from_ns = input->time_ns;
	input->last_hint = PL_UNREST_KINDS;
}

void pose_input_note_unrest(struct pose_input *input, enum pl_unrest unrest)
{
	input->unrest_counts[unrest]++;
	if (!has_passed(input, input->hint_from_ns, HINT_NS) || pose_input_is_recording(input))
		return;
	if (commonest_unrest(input) == input->last_hint &&
	    !has_passed(input, input->hint_from_ns, HINT_AGAIN_NS))
		return;
	input->last_hint = commonest_unrest(input);
	input->hint_from_ns = input->time_ns;
	printf("       The sensor is not at rest: %s.\n", pose_input_unrest_text(input));
	fflush(stdout);
}

int pose_input_check_gravity(const struct pose_input *input, const double accel_mps2[3])
{
	double gravity_mps2 = hypot(hypot(accel_mps2[0], accel_mps2[1]), accel_mps2[2]);

	if (fabs(gravity_mps2 / GRAVITY_MPS2 - 1) <= GRAVITY_TOLERANCE)
		return STATUS_OK;
	return bad_input("%s measures %.3g m/s^2 at rest, not 9.81; check its units", input->spec,
			 gravity_mps2);
}

int pose_input_save(const struct pose_input *input, enum sensor_file file,
		    struct sensor_state *state)
{
	if (input->source)
		memcpy(state->source_matrix[file], input->source->mount_matrix,
		       sizeof(state->source_matrix[file]));
	return sensor_state_save(input->state_dir, file, state) ? STATUS_FAILED : STATUS_OK;
}
