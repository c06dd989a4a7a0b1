/* SPDX-License-Identifier: MIT */
/* The pipeline's middle stage: calibrates a sample, and turns it into the machine's axes. */
#ifndef SOURCE_CORRECTION_H
#define SOURCE_CORRECTION_H

#include "format/calibration_store.h"
#include "format/options.h"

/* All zeroes is the default. */
struct correction_options {
	struct pl_quat square_mount, free_mount;
};

extern const struct option_spec correction_option_table[];

struct correction {
	enum store_result stored; /* what was found in the state directory */
	struct pl_calibration calibration;
	struct pl_quat mount;
};

/* @state_dir may be NULL. Returns an enum status; a damaged file is no failure. */
int correction_open(struct correction *correction, const struct correction_options *options,
		    const char *state_dir);
void correction_apply(const struct correction *correction, struct pl_sample *sample);
/* The whole turn from the source's axes to the machine's, but for the chip's own alignment. */
struct pl_quat correction_rotation(const struct correction *correction);

#endif
