// SPDX-License-Identifier: MIT
/*
 * Free motion: apart from swinging about a pivot, slewing and cruising, the velocity is zero on
 * average. The cruise is a level velocity that turns with the heading, as a vehicle's does.
 */
#include "motion.h"
#include "plumbline/rotation.h"

/* A measurement that would take less than this share off the variance is not worth its cost. */
#define LEAST_EFFECT 0.02

void pl_free_motion_start(struct free_motion *motion, struct inertial *inertial)
{
	*motion = (struct free_motion){ .unproven = 1 };
	for (int i = ERR_RADIUS; i < ERR_CRUISE + 2; i++)
		inertial->value[i] = 0;
	pl_kalman_reset(&inertial->kalman, ERR_RADIUS, 2, LEVER_M);
	pl_kalman_reset(&inertial->kalman, ERR_CRUISE, 2, CRUISE_MPS);
}

static void add_term(const struct inertial *inertial, int index, double weight, struct row *row,
		     double *travel_mps)
{
	row_add(row, index, weight);
	*travel_mps += weight * inertial->value[index];
}

/*
 * An arm slews about another axis than that of its last joint, at a radius that turns with the
 * heading too. This adds the radius and the cruise to the north and east rows and velocities.
 */
static void add_turning(struct free_motion *motion, struct inertial *inertial, struct row rows[2],
			double travel_mps[2])
{
	const struct epoch *epoch = &inertial->epoch;
	double turn_rad = vec_dot(epoch->to_world.z, epoch->rate_radps) * epoch->duration_s;
	double tilting_radps = vec_norm(vec_cross(epoch->to_world.z, epoch->rate_radps));
	double slew_radps = vec_dot(epoch->to_world.z, epoch->clear_rate_radps);
	double midway_rad = motion->slew_rad + turn_rad / 2;

	motion->slew_rad = pl_wrap_angle(motion->slew_rad + turn_rad);
	/* The reach changes as the joints move. */
	if (kalman_sum(&inertial->kalman, ERR_RADIUS, 2) < 2 * square(LEVER_M))
		kalman_widen(&inertial->kalman, ERR_RADIUS, 2,
			     square(LEVER_WALK) * tilting_radps * epoch->duration_s);

	double cosine = cos(midway_rad), sine = sin(midway_rad);
	const double by_cruise[2][2] = { { -cosine, sine }, { -sine, -cosine } };
	const double by_radius[2][2] = { { sine, cosine }, { -cosine, sine } };
	/* Any less may be tilting that leaks in. */
	bool slews = fabs(slew_radps) > tilting_radps / 20;

	for (int i = 0; i < 2; i++) {
		for (int j = 0; j < 2; j++) {
			add_term(inertial, ERR_CRUISE + j, by_cruise[i][j], &rows[i],
				 &travel_mps[i]);
			if (slews)
				add_term(inertial, ERR_RADIUS + j, slew_radps * by_radius[i][j],
					 &rows[i], &travel_mps[i]);
		}
	}
}

/* A drift may be a change of the cruise. But what rests or keeps tilting does not cruise. */
static void weigh_cruise(struct inertial *inertial, const struct rest *rest, double drift)
{
	const struct epoch *epoch = &inertial->epoch;
	struct kalman *kalman = &inertial->kalman;
	struct vec rate = inertial_rate(inertial, rest->usual_gyro_radps);
	double tilting = vec_square(vec_cross(epoch->to_world.z, rate));
	double usual = square(CRUISE_ARM_RADPS) + kalman_sum(kalman, ERR_GYRO_BIAS, 3);
	double weight = CRUISE_ARM_WEIGHT * beyond_knee(tilting, usual) +
			(rest_is_reached(rest) ? 1 / square(STANDING_MPS) : 0);
	int index = ERR_CRUISE + rest->due_axis;
	struct row row;

	kalman_widen(kalman, ERR_CRUISE, 2,
		     DRIFT_PER_S * beyond_knee(drift, FREE_KNEE) * epoch->duration_s /
			     (1 + tilting / square(CRUISE_ARM_RADPS)));
	if (rest->due_axis == 2 || weight * kalman_sum(kalman, index, 1) < LEAST_EFFECT)
		return;
	row.count = 0;
	row_add(&row, index, 1);
	kalman_measure(kalman, &row, -inertial->value[index], 1 / weight);
}

static void weigh(struct inertial *inertial, int axis, const struct row *row, double travel_mps,
		  double swing, double drift)
{
	double step_s = inertial->epoch.duration_s;

	kalman_widen(&inertial->kalman, ERR_VELOCITY + axis, 1,
		     DRIFT_PER_S * beyond_knee(drift, FREE_KNEE) * step_s);
	kalman_measure(&inertial->kalman, row, -travel_mps, (square(FREE_NOISE) + swing) / step_s);
}

void pl_free_motion_apply(struct free_motion *motion, struct inertial *inertial,
			  const struct rest *rest)
{
	const struct epoch *epoch = &inertial->epoch;
	const struct vec axes[3] = { epoch->to_world.x, epoch->to_world.y, epoch->to_world.z };
	double step_s = epoch->duration_s;
	/* At rest, the motion that went before is soon no guide to the next. */
	double memory_s = rest->calm ? FREE_CALM_S : lesser(motion->age_s + EARLY_S, MEMORY_S);
	double mean_share = lowpass_share(step_s, lesser(memory_s, MANOEUVRE_S));
	double memory_share = lowpass_share(step_s, memory_s);
	double travel_mps[3], swings[3], drifts[3];
	struct row rows[3];

	motion->age_s += step_s;
	motion->unproven *= 1 - lowpass_share(step_s, rest->calm ? EARLY_S : MANOEUVRE_S);
	for (int i = 0; i < 3; i++) {
		rows[i].count = 0;
		travel_mps[i] = pl_inertial_travel(inertial, axes[i], &rows[i]);
	}
	add_turning(motion, inertial, rows, travel_mps);
	for (int i = 0; i < 3; i++) {
		struct misfit *misfit = &motion->misfit[i];

		misfit_track(misfit, travel_mps[i], mean_share, memory_share, memory_share);
		swings[i] = FREE_SWING_S * misfit->variance + FRESH_S * square(travel_mps[i]);
		drifts[i] = square(misfit->mean) + FREE_MEMORY_SHARE * misfit->usual_drift;
	}

	/* North and east are treated alike. Vertical motion says little about either. */
	double swing = swings[0] + swings[1] + square(FREE_START_SWING * motion->unproven);

	motion->drift = drifts[0] + drifts[1] + square(FREE_START_DRIFT_MPS) * motion->unproven;
	weigh_cruise(inertial, rest, motion->drift);
	for (int i = 0; i < 2; i++)
		weigh(inertial, i, &rows[i], travel_mps[i], swing, motion->drift);
	weigh(inertial, 2, &rows[2], travel_mps[2], swing + swings[2], motion->drift + drifts[2]);
}
