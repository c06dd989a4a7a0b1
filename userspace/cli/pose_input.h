/* SPDX-License-Identifier: MIT */
/* What 'calibrate', 'zero' and 'mount' share: options, checked samples, and the stored state. */
#ifndef CLI_POSE_INPUT_H
#define CLI_POSE_INPUT_H

#include "cli/command.h"
#include "fusion/pose.h"
#include "source/pipeline.h"

/* Starts as all zeroes. */
struct pose_input {
	const char *spec, *state_dir;
	bool reset;
	struct source_options source_options;
	struct pipeline_options pipeline_options;

	struct source *source;
	struct pipeline pipeline;
	int64_t time_ns; /* of the last sample */
	int64_t allowed_from_ns, patience_ns;
	bool patience_restarts;
	/* Since the last hint: */
	int64_t hint_from_ns;
	unsigned int unrest_counts[PL_UNREST_KINDS];
	enum pl_unrest last_hint;
};

extern const struct option_spec pose_input_option_table[];

enum pose_result {
	POSE_SAMPLE,
	POSE_END, /* of the recording, or of our patience */
	POSE_BAD_INPUT, /* reported, as is the next */
	POSE_SILENT,
};

/* After command_parse(). Checks the options, and opens the state and any source. */
int pose_input_open(struct pose_input *input, int argc, char **argv);
void pose_input_close(struct pose_input *input);

bool pose_input_is_recording(const struct pose_input *input);

/* From the next sample on, waits this long. Until this is called there is no limit. */
void pose_input_allow(struct pose_input *input, int64_t patience_ns);
/* Gives a sample that has been checked, but not calibrated. */
enum pose_result pose_input_next(struct pose_input *input, struct pl_sample *raw);
/* The exit status that goes with POSE_BAD_INPUT or POSE_SILENT. */
int pose_result_status(enum pose_result result);

/* Call it for each sample. A live user is told why there has been no rest for some seconds. */
void pose_input_note_unrest(struct pose_input *input, enum pl_unrest unrest);
void pose_input_note_rest(struct pose_input *input);
/* The commonest reason since the last rest, with what to do about it. */
const char *pose_input_unrest_text(const struct pose_input *input);

/* These return an enum status. The first refuses what is far from 1 g. */
int pose_input_check_gravity(const struct pose_input *input, const double accel_mps2[3]);
/* Writes one file from @state, with the source's mount matrix. */
int pose_input_save(const struct pose_input *input, enum sensor_file file,
		    struct sensor_state *state);

#define POSE_INPUT_SAVED \
	"Saved. 'fuse' and 'serve' take it from --state, a running daemon within a second."

#endif
