/* SPDX-License-Identifier: MIT */
/* What 'calibrate' and 'zero' share: their options, and resting poses from a source. */
#ifndef CLI_POSE_INPUT_H
#define CLI_POSE_INPUT_H

#include "fusion/pose.h"
#include "source/source.h"

#define POSE_INPUT_HELP                                                                \
	"  --source SOURCE  iio:DEVICE, iio:ACCEL+GYRO, file:IN.csv or sim:SCENARIO\n" \
	"  --state DIR      the state directory that 'serve' is given\n"               \
	"  --uri URI        the IIO device is on another host, as in ip:HOST\n"        \
	"  --trigger NAME   the IIO trigger to use\n"                                  \
	"  --rate HZ        the rate to ask of the IIO device\n"

struct pose_input {
	const char *spec, *state_dir;
	struct source_options options;
	bool reset, nearest_face;
	struct source *source;
	struct pl_pose_finder finder;
	int64_t deadline_ns; /* on the samples' clock */
	int64_t patience_ns;
};

enum pose_result {
	POSE_FOUND,
	POSE_END, /* of the recording, or of our patience */
	POSE_BAD_INPUT, /* reported, as is the next */
	POSE_SILENT,
};

/* Each returns an enum status. Only 'zero' takes --nearest-face. */
int pose_input_parse(struct pose_input *input, int argc, char **argv, bool is_zero);
int pose_input_open(struct pose_input *input);
void pose_input_close(struct pose_input *input);

/* From the next sample on, waits this long for poses. Until this is called there is no limit. */
void pose_input_allow(struct pose_input *input, int64_t patience_ns);
enum pose_result pose_input_next(struct pose_input *input, struct pl_pose *pose);

/* The exit status that goes with POSE_BAD_INPUT or POSE_SILENT. */
int pose_result_status(enum pose_result result);

#endif
