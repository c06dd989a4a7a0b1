/* SPDX-License-Identifier: MIT */
/*
 * Finds an IMU's faults in its raw samples: frozen axes, clipping, and a rate that wraps.
 *
 * The estimator runs this check on each sample that has not had it. Run it yourself if you
 * calibrate or turn samples first: that mixes the axes, and hides a fault on one of them.
 */
#ifndef PLUMBLINE_CHECK_H
#define PLUMBLINE_CHECK_H

#include "estimator.h"

#ifdef __cplusplus
extern "C" {
#endif

struct pl_check {
	double opaque[128];
};

/* Takes the ranges from @config. */
void pl_check_init(struct pl_check *check, const struct pl_config *config);

/*
 * A sensor whose three values stay the same for @stuck_s is frozen. Until this is called,
 * that takes 1 s and holds only for a sensor that has shown noise, so that a noise-free
 * simulation passes. 0 turns off every check for frozen values.
 */
void pl_check_set_stuck_time(struct pl_check *check, double stuck_s);

/* Adds PL_SAMPLE_CHECKED and the faults found to the sample's flags. Any values are safe. */
void pl_check_sample(struct pl_check *check, struct pl_sample *sample);

#ifdef __cplusplus
}
#endif

#endif
