// SPDX-License-Identifier: MIT
/*
 * Free motion: apart from swinging about a pivot, the velocity is zero on
 * average. The more it varies, the less each epoch counts; and what stays of it
 * is a lasting change of velocity, not a tilt.
 */
#include "motion.h"
#include "tuning.h"

void pl_free_motion_start(struct free_motion *motion)
{
	*motion = (struct free_motion){ .usual_drift = square(FREE_START_DRIFT_MPS) };
	for (int i = 0; i < 3; i++)
		motion->misfit[i].variance = square(FREE_START_MPS);
}

static void weigh(struct inertial *inertial, int axis, const struct row *row, double travel_mps,
		  double swing, double drift, double least_noise)
{
	double step_s = inertial->epoch.duration_s;
	double wander = FREE_DRIFT_PER_S * square(drift) / (drift + FREE_KNEE);

	kalman_widen(&inertial->kalman, ERR_VELOCITY + axis, 1, wander * step_s);
	pl_kalman_measure(&inertial->kalman, row, -travel_mps,
			  (square(least_noise) + FREE_SWING_S * swing) / step_s);
}

void pl_free_motion_apply(struct free_motion *motion, struct inertial *inertial, bool resting)
{
	const struct epoch *epoch = &inertial->epoch;
	const struct vec axes[3] = { epoch->to_world.x, epoch->to_world.y, epoch->to_world.z };
	double step_s = epoch->duration_s;
	double least_noise = resting ? REST_VELOCITY_NOISE : FREE_VELOCITY_NOISE;
	double travel[3], swings[3], drifts[3];
	struct row rows[3];

	for (int i = 0; i < 3; i++) {
		struct misfit *misfit = &motion->misfit[i];

		rows[i].count = 0;
		travel[i] = pl_inertial_travel(inertial, axes[i], &rows[i]);
		if (resting && !motion->resting) {
			/* Whatever velocity is left is constant, and so as good as none. */
			kalman_widen(&inertial->kalman, ERR_VELOCITY + i, 1,
				     unknown_variance(travel[i]));
			*misfit = (struct misfit){ 0 };
		} else {
			misfit_track(misfit, travel[i], lowpass_share(step_s, FREE_MEAN_S),
				     lowpass_share(step_s, FREE_VARIANCE_S));
		}
		swings[i] = misfit->variance + (resting ? 0 : FREE_FRESH * square(travel[i]));
		drifts[i] = square(misfit->mean);
	}
	motion->resting = resting;

	/* North and east are treated alike. Vertical motion says little about either. */
	double swing = swings[0] + swings[1], drift = drifts[0] + drifts[1];

	motion->usual_drift += (drift - motion->usual_drift) * lowpass_share(step_s, FREE_MEMORY_S);
	if (resting)
		motion->usual_drift = 0;
	drift += motion->usual_drift;
	for (int i = 0; i < 2; i++)
		weigh(inertial, i, &rows[i], travel[i], swing, drift, least_noise);
	weigh(inertial, 2, &rows[2], travel[2], swing + swings[2], drift + drifts[2], least_noise);
}
