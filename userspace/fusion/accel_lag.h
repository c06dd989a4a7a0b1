/* SPDX-License-Identifier: MIT */
/*
 * Some sensors low-pass their acceleration but not their rates, so gravity shows
 * where it was a while ago. This turns it on by what the gyro has seen since.
 */
#ifndef PLUMBLINE_ACCEL_LAG_H
#define PLUMBLINE_ACCEL_LAG_H

#include "plumbline/lowpass.h"
#include "plumbline/sample.h"

/* Over a longer delay the gyro's bias would do more harm than the lag. */
#define PL_ACCEL_LAG_MAX_S 0.25

/* All zeroes changes no sample. */
struct pl_accel_lag {
	struct pl_lowpass filter;
	bool too_long;
	bool started;
	int64_t time_ns;
	double turn_rad[3]; /* the integral of the rates */
	double last_accel_mps2[3];
	double unchanged_s;
};

/* Takes the sensor's filter. If that is too slow, returns false and samples become degraded. */
bool pl_accel_lag_init(struct pl_accel_lag *lag, enum pl_lowpass_kind kind, double cutoff_hz);
void pl_accel_lag_undo(struct pl_accel_lag *lag, struct pl_sample *sample);

#endif
