/* SPDX-License-Identifier: MIT */
/*
 * The files "calibration" and "level" in the state directory. The second keeps the
 * pose as it was measured, so it holds good when the first is made anew.
 */
#ifndef FORMAT_CALIBRATION_STORE_H
#define FORMAT_CALIBRATION_STORE_H

#include "os/store.h"
#include "plumbline/calibration.h"

/*
 * Returns an enum store_result: STORE_ABSENT if neither file is there or @state_dir
 * is NULL. A file that is absent or unusable corrects nothing. Damage is reported
 * at every load until the file is made anew, since angles are wrong until then.
 */
int calibration_load(const char *state_dir, struct pl_calibration *calibration);

/* Each returns 0, or reports and returns -errno. The first leaves out the level rotation. */
int calibration_save(const char *state_dir, const struct pl_calibration *calibration);
/* @at_rest is uncorrected, or NULL for no level rotation. */
int calibration_save_level(const char *state_dir, const struct pl_sample *at_rest,
			   bool nearest_face);

/* The bodies of the two files. Each returns 0 or -1, and may change @body. */
int calibration_parse(char *body, struct pl_calibration *calibration);
int calibration_parse_level(char *body, struct pl_calibration *calibration);

#endif
