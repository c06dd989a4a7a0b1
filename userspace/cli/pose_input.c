// SPDX-License-Identifier: MIT
#include "cli/pose_input.h"

#include <errno.h>
#include <libgen.h>
#include <limits.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "cli/command.h"
#include "os/monotonic.h"

#define SILENCE_MAX_S 10

static int parse_option(struct pose_input *input, int option)
{
	switch (option) {
	case 's':
		input->spec = optarg;
		return STATUS_OK;
	case 'd':
		input->state_dir = optarg;
		return STATUS_OK;
	case 'u':
		input->options.uri = optarg;
		return STATUS_OK;
	case 't':
		input->options.trigger = optarg;
		return STATUS_OK;
	case 'r':
		return option_real("--rate", optarg, 1, 100000, &input->options.rate_hz);
	case 'x':
		input->reset = true;
		return STATUS_OK;
	case 'n':
		input->nearest_face = true;
		return STATUS_OK;
	default:
		return STATUS_BAD_INPUT;
	}
}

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

int pose_input_parse(struct pose_input *input, int argc, char **argv, bool is_zero)
{
	static const struct option options[] = {
		{ "nearest-face", no_argument, NULL, 'n' },
		{ "source", required_argument, NULL, 's' },
		{ "state", required_argument, NULL, 'd' },
		{ "uri", required_argument, NULL, 'u' },
		{ "trigger", required_argument, NULL, 't' },
		{ "rate", required_argument, NULL, 'r' },
		{ "reset", no_argument, NULL, 'x' },
		{ 0 },
	};
	int status = STATUS_OK, option;

	*input = (struct pose_input){ .deadline_ns = TIME_NEVER };
	while (!status && (option = next_option(argc, argv, "", options + !is_zero)) != -1)
		status = parse_option(input, option);
	if (status)
		return status;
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

int pose_input_open(struct pose_input *input)
{
	return source_open(input->spec, &input->options, &input->source);
}

void pose_input_close(struct pose_input *input)
{
	input->source->close(input->source);
}

void pose_input_allow(struct pose_input *input, int64_t patience_ns)
{
	input->patience_ns = patience_ns;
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

enum pose_result pose_input_next(struct pose_input *input, struct pl_pose *pose)
{
	struct pl_sample sample;

	do {
		switch (wait_for_sample(input->source, &sample)) {
		case SOURCE_SAMPLE:
			break;
		case SOURCE_END:
			return pl_pose_finish(&input->finder, pose) ? POSE_FOUND : POSE_END;
		case SOURCE_AGAIN:
			report_error("%s has sent nothing for %d s; see 'plumbline doctor'",
				     input->spec, SILENCE_MAX_S);
			return POSE_SILENT;
		default:
			return POSE_BAD_INPUT;
		}
		if (input->patience_ns)
			input->deadline_ns =
				earliest(sample.time_ns, TIME_NEVER - input->patience_ns) +
				input->patience_ns;
		input->patience_ns = 0;
		if (sample.time_ns > input->deadline_ns)
			return POSE_END;
	} while (!pl_pose_find(&input->finder, &sample, pose));
	return POSE_FOUND;
}

int pose_result_status(enum pose_result result)
{
	return result == POSE_SILENT ? STATUS_FAILED : STATUS_BAD_INPUT;
}
