// SPDX-License-Identifier: MIT
/*
 * The integral of the rates goes through a copy of the sensor's filter. What the
 * filter holds back is, to first order, the turn that the acceleration has missed.
 */
#include "accel_lag.h"

#include <string.h>

#include "plumbline/rotation.h"

#define GAP_S 0.5
/* A frozen accelerometer must look frozen to whoever checks for that. */
#define FROZEN_S 0.25

bool pl_accel_lag_init(struct pl_accel_lag *lag, enum pl_lowpass_kind kind, double cutoff_hz)
{
	*lag = (struct pl_accel_lag){
		.too_long = pl_lowpass_design_delay_s(kind, cutoff_hz) > PL_ACCEL_LAG_MAX_S,
	};
	if (!lag->too_long)
		pl_lowpass_configure(&lag->filter, kind, cutoff_hz);
	return !lag->too_long;
}

void pl_accel_lag_undo(struct pl_accel_lag *lag, struct pl_sample *sample)
{
	double interval_s = ((double)sample->time_ns - (double)lag->time_ns) * 1e-9;
	double *accel = sample->accel_mps2;
	const double *late_rad;
	double missed_rad[3];

	if (lag->too_long)
		sample->flags |= PL_SAMPLE_DEGRADED;
	if (lag->filter.kind == PL_LOWPASS_OFF)
		return;
	if (!lag->started || interval_s < 0 || interval_s > GAP_S) {
		pl_lowpass_reset(&lag->filter);
		interval_s = 0;
	}
	lag->started = true;
	lag->time_ns = sample->time_ns;

	lag->unchanged_s += interval_s;
	for (int axis = 0; axis < 3; axis++) {
		lag->turn_rad[axis] += sample->gyro_radps[axis] * interval_s;
		if (accel[axis] != lag->last_accel_mps2[axis])
			lag->unchanged_s = 0;
	}
	memcpy(lag->last_accel_mps2, accel, sizeof(lag->last_accel_mps2));
	late_rad = pl_lowpass_update(&lag->filter, sample->time_ns, lag->turn_rad);
	if (lag->unchanged_s > FROZEN_S)
		return;

	/* Seen from the body, what is fixed in the world turns the other way. */
	for (int axis = 0; axis < 3; axis++)
		missed_rad[axis] = late_rad[axis] - lag->turn_rad[axis];
	pl_quat_rotate(pl_quat_from_rotation_vector(missed_rad), accel, accel);
}
