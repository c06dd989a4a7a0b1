/* SPDX-License-Identifier: MIT */
/* The pipeline's middle stage: calibrates a sample, and turns it into the machine's axes. */
#ifndef SOURCE_CORRECTION_H
#define SOURCE_CORRECTION_H

#include "format/calibration_store.h"
#include "format/options.h"

/* All zeroes is the default. */
struct correction_options {
	struct pl_quat square_mount, free_mount;
	bool quiet; /* about the mounting, for a command that is about to measure it */
};

extern const struct option_spec correction_option_table[];

/* Tells one version of a file from the next. All zeroes if there is none. */
struct file_identity {
	int64_t inode, size, changed_s, changed_ns;
};

struct correction {
	const char *state_dir;
	struct correction_options options;
	double source_matrix[9];
	struct file_identity files[SENSOR_FILES];
	int64_t next_look_ns;

	enum store_result stored; /* what was found in the state directory */
	struct sensor_state state;
	struct sensor_facts facts;
	bool is_doubtful;
	bool calibration_is_turned; /* it was made under another mount matrix */
	struct pl_quat rotation;
};

/* @state_dir may be NULL, and must last. Returns an enum status; a damaged file is no failure. */
int correction_open(struct correction *correction, const struct correction_options *options,
		    const char *state_dir);

/*
 * Takes up a new mount matrix of the source at once, and new files within a second. Returns true if it
 * did: whatever has been learnt from earlier samples is then void.
 */
bool correction_follow(struct correction *correction, const double source_matrix[9],
		       int64_t now_ns);

/* The first leaves the sample in the source's axes. The second turns it as well. */
void correction_calibrate(const struct correction *correction, struct pl_sample *sample);
void correction_apply(const struct correction *correction, struct pl_sample *sample);

/* The whole turn from the source's axes to the machine's, but for the chip's own alignment. */
struct pl_quat correction_rotation(const struct correction *correction);

/* A few words on each of the two, in @size bytes. */
void correction_describe(const struct correction *correction, char *mounting, char *calibration,
			 size_t size);

#endif
