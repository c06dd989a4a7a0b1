// SPDX-License-Identifier: MIT
/*
 * Speed aiding. A speed that parts from the inertial one (wheel slip, a stuck
 * value) is put on trial, and used again once the two change alike. The velocity
 * then takes the new value outright, so that the tilt does not jump.
 */
#include "motion.h"
#include "plumbline/rotation.h"
#include "tuning.h"

static const struct vec forward = { 1, 0, 0 };

static bool passes_trial(struct speed_aid *aid, const struct inertial *inertial, double gap_mps,
			 double expected)
{
	double step_s = inertial->epoch.duration_s;
	/* The longer they differ, the more likely it is that the inertial speed is the wrong one. */
	double patience_mps = SPEED_PATIENCE * aid->refused_s;
	double drift = square(PL_GRAVITY_MPS2 * SPEED_TRIAL_S) * inertial_tilt_variance(inertial);
	bool stuck = aid->latest_mps == aid->refused_mps &&
		     square(gap_mps) > 9 * (expected + aid->noise) + square(5 * patience_mps);

	aid->refused_s += step_s;
	aid->trial_s += step_s;
	if (stuck || square(gap_mps - aid->first_gap_mps) >
			     4 * drift + SPEED_TRIAL_GATE * (aid->noise + square(SPEED_NOISE_MPS)) +
				     square(patience_mps)) {
		aid->first_gap_mps = gap_mps;
		aid->trial_s = 0;
	}
	return aid->trial_s >= SPEED_TRIAL_S;
}

bool pl_speed_aid_apply(struct speed_aid *aid, struct inertial *inertial, double speed_mps)
{
	const struct epoch *epoch = &inertial->epoch;
	struct kalman *kalman = &inertial->kalman;
	double step_s = epoch->duration_s;
	struct vec motion = mat_apply_transposed(&epoch->to_world, epoch->motion_mps2);
	double surge = motion.x - vec_cross(epoch->rate_radps, epoch->velocity_mps).x;
	struct row row;

	row.count = 0;

	double travel = pl_inertial_travel(inertial, forward, &row);
	double residual = speed_mps * inertial->value[ERR_SPEED_SCALE] +
			  surge * inertial->value[ERR_SPEED_DELAY] - travel;

	row_add(&row, ERR_SPEED_SCALE, -speed_mps);
	row_add(&row, ERR_SPEED_DELAY, -surge);

	double gap = pl_kalman_innovation(kalman, &row, residual);

	double expected = pl_kalman_variance(kalman, &row);

	if (!aid->trusted) {
		if (aid->refused_s > 0 && !passes_trial(aid, inertial, gap, expected))
			return false;
		if (aid->noise == 0)
			aid->noise = square(SPEED_START_NOISE_MPS);
		pl_inertial_free_velocity(inertial, forward, unknown_variance(gap));
		aid->trusted = true;
		aid->last_gap_mps = gap = 0;
	}

	double noise = square(SPEED_NOISE_MPS) + aid->noise + square(SPEED_PER_SURGE_S * surge);

	if (square(gap) > SPEED_GATE * (expected + noise) + square(SPEED_GATE_MPS)) {
		aid->trusted = false;
		aid->trial_s = 0;
		aid->first_gap_mps = gap;
		aid->refused_mps = aid->latest_mps;
		aid->refused_s += step_s;
		return false;
	}
	aid->refused_s = greater(aid->refused_s - 3 * step_s, 0);
	/* From the steps, so that a speed that drifts off does not pass for a noisy one. */
	aid->noise += (lesser(square(gap - aid->last_gap_mps) / 2, 9 * noise) - aid->noise) *
		      lowpass_share(step_s, SPEED_NOISE_S);
	aid->last_gap_mps = gap;
	pl_kalman_measure(kalman, &row, residual,
			  (noise * SPEED_NOISE_SPAN_S + SPEED_FRESH_S * square(gap)) / step_s);
	return true;
}
