// SPDX-License-Identifier: MIT
/* What is known of a vehicle's motion along its course when nothing measures the speed. */
#include "motion.h"
#include "plumbline/rotation.h"
#include "tuning.h"

static void stand(struct vehicle_motion *motion, struct inertial *inertial)
{
	double step_s = inertial->epoch.duration_s;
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
			 pl_kalman_innovation(&inertial->kalman, &row, -speed),
			 square(VEHICLE_NOISE) / step_s);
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

	misfit_track(&motion->surge, surge, lowpass_share(step_s, MANOEUVRE_S),
		     lowpass_share(step_s, MEMORY_S), 0);
	motion->usual_speed_mps +=
		(speed - motion->usual_speed_mps) * lowpass_share(step_s, MEMORY_S);
	row_add_vec(&row, ERR_VELOCITY, vec_scale(ahead, 1 / SPEED_RETURN_S));

	double residual = -surge - (speed - motion->usual_speed_mps) / SPEED_RETURN_S;
	double density = square(SURGE_NOISE) + SURGE_SWING_S * motion->surge.variance;

	kalman_measure(&inertial->kalman, &row, residual, density / step_s);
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
	if (rest_is_reached(rest))
		stand(motion, inertial);
	motion->standing = rest_is_reached(rest);
	if (motion->standing)
		return;
	/* A misfit in a turn may mean that the speed is wrong. */
	pl_inertial_free_velocity(inertial, motion->ahead,
				  DRIFT_PER_S * square(motion->across.mean) *
					  inertial->epoch.duration_s);
	doubt_turning(motion, inertial);
	limit_surge(motion, inertial);
}
