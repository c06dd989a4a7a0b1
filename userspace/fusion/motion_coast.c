// SPDX-License-Identifier: MIT
/* What is known of a vehicle's motion along its course when nothing measures the speed. */
#include "motion.h"
#include "plumbline/rotation.h"
#include "tuning.h"

/* Started on the move, a vehicle is more likely near level than the accelerometer says. */
static void assume_level(struct inertial *inertial)
{
	const struct mat *to_world = &inertial->epoch.to_world;
	double tilt[2] = { to_world->y.z, -to_world->x.z };

	if (to_world->z.z < cos(LEVEL_WITHIN_RAD))
		return;
	for (int i = 0; i < 2; i++) {
		struct row row = { 0 };

		row_add(&row, ERR_ATTITUDE + i, 1);
		kalman_measure(&inertial->kalman, &row, tilt[i], square(LEVEL_SIGMA_RAD), 0);
	}
}

/* The ground rocks a vehicle that moves: the less rocking, the less speed. */
static void stand(struct vehicle_motion *motion, struct inertial *inertial, const struct rest *rest)
{
	double step_s = inertial->epoch.duration_s;
	double density = square(STOP_NOISE) + square(STOP_ROCKING_M) * rest->gyro_spread;
	struct row row;

	row.count = 0;

	double speed = pl_inertial_travel(inertial, motion->ahead, &row);
	struct projection projection;

	pl_kalman_project(&inertial->kalman, &row, &projection);
	/* On stopping, a speed that is left over is put down to tilt only as far as that fits. */
	if (!motion->standing)
		pl_kalman_widen_projected(&inertial->kalman, &projection, ERR_VELOCITY,
					  mat_apply(&inertial->epoch.to_world, motion->ahead), 1,
					  STOP_FREE * square(speed) *
						  (1 + square(speed) / projection.variance));
	pl_kalman_update(&inertial->kalman, &projection,
			 pl_kalman_innovation(&inertial->kalman, &row, -speed), density / step_s,
			 0);
	if (!motion->has_rested)
		motion->usual_speed_mps = 0;
	motion->has_rested = true;
}

static void limit_surge(struct vehicle_motion *motion, struct inertial *inertial)
{
	const struct epoch *epoch = &inertial->epoch;
	struct vec ahead = mat_apply(&epoch->to_world, motion->ahead);
	double step_s = epoch->duration_s;
	double speed = vec_dot(motion->ahead, epoch->velocity_mps);
	struct row row;

	row.count = 0;

	double surge = pl_inertial_acceleration(inertial, vec_horizontal(ahead), &row);

	misfit_track(&motion->surge, surge, lowpass_share(step_s, SURGE_MEAN_S),
		     lowpass_share(step_s, SURGE_VARIANCE_S), 0);
	motion->usual_speed_mps +=
		(speed - motion->usual_speed_mps) * lowpass_share(step_s, USUAL_SPEED_S);
	row_add_vec(&row, ERR_VELOCITY, vec_scale(ahead, 1 / SPEED_RETURN_S));

	double residual = -surge - (speed - motion->usual_speed_mps) / SPEED_RETURN_S;
	double density = square(SURGE_NOISE) + SURGE_SWING_S * motion->surge.variance;

	kalman_measure(&inertial->kalman, &row, residual, density / step_s, 0);
}

/* The force of a turn is speed × rate. A linear filter misses the product of their errors. */
static void doubt_turning(const struct vehicle_motion *motion, struct inertial *inertial)
{
	const struct epoch *epoch = &inertial->epoch;
	struct kalman *kalman = &inertial->kalman;
	struct vec ahead = mat_apply(&epoch->to_world, motion->ahead);
	double product = kalman_along(kalman, ERR_VELOCITY, ahead) *
			 kalman_along(kalman, ERR_GYRO_BIAS, epoch->to_world.z);

	pl_kalman_widen_along(kalman, ERR_VELOCITY, (struct vec){ -ahead.y, ahead.x, 0 },
			      COAST_PRODUCT_S * product * epoch->duration_s);
}

void pl_vehicle_motion_coast(struct vehicle_motion *motion, struct inertial *inertial,
			     const struct rest *rest)
{
	bool was_young = motion->age_s < LEVEL_AFTER_S;

	motion->age_s += inertial->epoch.duration_s;
	if (rest_is_reached(rest))
		stand(motion, inertial, rest);
	motion->standing = rest_is_reached(rest);
	if (motion->standing)
		return;
	/* A misfit in a turn may mean that the speed is wrong. */
	pl_inertial_free_velocity(inertial, motion->ahead,
				  MISFIT_DRIFT_PER_S * square(motion->across.mean) *
					  inertial->epoch.duration_s);
	doubt_turning(motion, inertial);
	limit_surge(motion, inertial);
	if (was_young && motion->age_s >= LEVEL_AFTER_S && !motion->has_rested)
		assume_level(inertial);
}
