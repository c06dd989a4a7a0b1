// SPDX-License-Identifier: MIT
/* Free motion: apart from swinging about a pivot and slewing, the velocity is zero on average. */
#include "motion.h"
#include "plumbline/rotation.h"

void pl_free_motion_start(struct free_motion *motion, struct inertial *inertial)
{
	*motion = (struct free_motion){ .unproven = 1 };
	inertial->value[ERR_RADIUS] = inertial->value[ERR_RADIUS + 1] = 0;
	pl_kalman_reset(&inertial->kalman, ERR_RADIUS, 2, RADIUS_M);
}

/*
 * An arm slews about another axis than that of its last joint. The radius is a level vector
 * that turns with the slew. This adds its part to the north and east rows and velocities.
 */
static void add_slewing(struct free_motion *motion, struct inertial *inertial, struct row rows[2],
			double travel_mps[2])
{
	const struct epoch *epoch = &inertial->epoch;
	double turn_rad = vec_dot(epoch->to_world.z, epoch->rate_radps) * epoch->duration_s;
	double tilting_radps = vec_norm(vec_cross(epoch->to_world.z, epoch->rate_radps));
	double slew_radps = vec_dot(epoch->to_world.z, epoch->clear_rate_radps);
	double midway_rad = motion->slew_rad + turn_rad / 2;

	motion->slew_rad = pl_wrap_angle(motion->slew_rad + turn_rad);
	/* The reach changes as the joints move. */
	if (kalman_sum(&inertial->kalman, ERR_RADIUS, 2) < 2 * square(RADIUS_M))
		kalman_widen(&inertial->kalman, ERR_RADIUS, 2,
			     square(RADIUS_WALK) * tilting_radps * epoch->duration_s);
	/* Any less may be tilting that leaks in. */
	if (fabs(slew_radps) <= tilting_radps / 20)
		return;

	double cosine = slew_radps * cos(midway_rad), sine = slew_radps * sin(midway_rad);
	const double by_radius[2][2] = { { sine, cosine }, { -cosine, sine } };

	for (int i = 0; i < 2; i++) {
		for (int j = 0; j < 2; j++) {
			row_add(&rows[i], ERR_RADIUS + j, by_radius[i][j]);
			travel_mps[i] += by_radius[i][j] * inertial->value[ERR_RADIUS + j];
		}
	}
}

static void weigh(struct inertial *inertial, int axis, const struct row *row, double travel_mps,
		  double swing, double drift)
{
	double step_s = inertial->epoch.duration_s;

	kalman_widen(&inertial->kalman, ERR_VELOCITY + axis, 1,
		     FREE_DRIFT_PER_S * beyond_knee(drift, FREE_KNEE) * step_s);
	kalman_measure(&inertial->kalman, row, -travel_mps, (square(FREE_NOISE) + swing) / step_s,
		       withheld(inertial, swing, FREE_SCALE_KNEE));
}

void pl_free_motion_apply(struct free_motion *motion, struct inertial *inertial,
			  const struct rest *rest)
{
	const struct epoch *epoch = &inertial->epoch;
	const struct vec axes[3] = { epoch->to_world.x, epoch->to_world.y, epoch->to_world.z };
	double step_s = epoch->duration_s;
	/* At rest, the motion that went before is soon no guide to the next. */
	double memory_s = rest->calm ? FREE_CALM_S : lesser(motion->age_s + EARLY_S, FREE_MEMORY_S);
	double mean_share = lowpass_share(step_s, lesser(memory_s, FREE_MEAN_S));
	double memory_share = lowpass_share(step_s, memory_s);
	double travel_mps[3], swings[3], drifts[3];
	struct row rows[3];

	motion->age_s += step_s;
	motion->unproven *= 1 - lowpass_share(step_s, rest->calm ? FREE_CALM_S / 4 : FREE_START_S);
	for (int i = 0; i < 3; i++) {
		rows[i].count = 0;
		travel_mps[i] = pl_inertial_travel(inertial, axes[i], &rows[i]);
	}
	add_slewing(motion, inertial, rows, travel_mps);
	for (int i = 0; i < 3; i++) {
		struct misfit *misfit = &motion->misfit[i];

		misfit_track(misfit, travel_mps[i], mean_share, memory_share, memory_share);
		swings[i] = FREE_SWING_S * misfit->variance + FREE_FRESH_S * square(travel_mps[i]);
		drifts[i] = square(misfit->mean) + FREE_MEMORY_SHARE * misfit->usual_drift;
	}

	/* North and east are treated alike. Vertical motion says little about either. */
	double swing = swings[0] + swings[1] + square(FREE_START_SWING * motion->unproven);

	motion->drift = drifts[0] + drifts[1] + square(FREE_START_DRIFT_MPS) * motion->unproven;
	for (int i = 0; i < 2; i++)
		weigh(inertial, i, &rows[i], travel_mps[i], swing, motion->drift);
	weigh(inertial, 2, &rows[2], travel_mps[2], swing + swings[2], motion->drift + drifts[2]);
}
