// SPDX-License-Identifier: MIT
/* Vehicle motion: the pivot travels along a direction that is near the body's forward axis. */
#include "motion.h"
#include "plumbline/rotation.h"
#include "tuning.h"

static const struct vec forward = { 1, 0, 0 };

void pl_vehicle_motion_start(struct vehicle_motion *motion, struct inertial *inertial)
{
	struct mat to_world = mat_from_quat(inertial->attitude);

	*motion = (struct vehicle_motion){
		.surge.variance = square(SURGE_START_MPS2),
		.usual_speed_mps = START_SPEED_MPS,
	};
	inertial->velocity_mps = mat_apply(&to_world, vec_scale(forward, START_SPEED_MPS));
	pl_kalman_reset(&inertial->kalman, ERR_VELOCITY, 3, START_SPEED_SIGMA_MPS);
}

/* One direction in which the vehicle does not travel. */
struct constraint {
	struct vec axis;
	int course, compliance; /* the course is turned by compliance * load */
	double load_mps2;
	double noise, noise_per_speed, misfit_s;
};

static void constrain(struct inertial *inertial, const struct constraint *constraint,
		      double *misfit)
{
	const struct epoch *epoch = &inertial->epoch;
	double step_s = epoch->duration_s;
	double speed = epoch->velocity_mps.x;
	double course = inertial->value[constraint->course] +
			inertial->value[constraint->compliance] * constraint->load_mps2;
	struct row row;

	row.count = 0;

	double travel = pl_inertial_travel(
		inertial, vec_add_scaled(constraint->axis, forward, -course), &row);

	row_add(&row, constraint->course, -speed);
	row_add(&row, constraint->compliance, -speed * constraint->load_mps2);

	double innovation = pl_kalman_innovation(&inertial->kalman, &row, -travel);
	double expected = pl_kalman_variance(&inertial->kalman, &row);
	double excess = greater(square(innovation) - expected, 0);

	*misfit += (excess - *misfit) * lowpass_share(step_s, VEHICLE_MISFIT_S);

	double density = square(constraint->noise) + *misfit * constraint->misfit_s +
			 square(speed) * (square(constraint->noise_per_speed) +
					  square(COURSE_PER_LOAD * constraint->load_mps2));

	/* A shock or a skid changes the velocity for good. */
	if (excess > VEHICLE_JOLT * (density / step_s))
		pl_inertial_free_velocity(inertial, constraint->axis, excess);
	pl_kalman_measure(&inertial->kalman, &row, -travel, density / step_s);
}

void pl_vehicle_motion_constrain(struct vehicle_motion *motion, struct inertial *inertial,
				 bool resting)
{
	const struct epoch *epoch = &inertial->epoch;
	struct vec load = mat_apply_transposed(&epoch->to_world, epoch->motion_mps2);
	const struct constraint sideways = {
		.axis = { 0, 1, 0 },
		.course = ERR_COURSE_YAW,
		.compliance = ERR_SIDESLIP,
		.load_mps2 = epoch->accel_mps2.y,
		.noise = SIDEWAYS_NOISE,
		.noise_per_speed = SIDEWAYS_PER_SPEED,
		.misfit_s = SIDEWAYS_MISFIT_S,
	};
	const struct constraint vertical = {
		.axis = { 0, 0, 1 },
		.course = ERR_COURSE_PITCH,
		.compliance = ERR_SQUAT,
		.load_mps2 = load.x,
		.noise = VERTICAL_NOISE,
		.noise_per_speed =
			motion->has_speed ? VERTICAL_PER_SPEED : VERTICAL_PER_SPEED_COAST,
		.misfit_s = VERTICAL_MISFIT_S,
	};

	if (resting && !motion->resting)
		motion->sideways_misfit = motion->vertical_misfit = 0;
	motion->resting = resting;
	constrain(inertial, &sideways, &motion->sideways_misfit);
	constrain(inertial, &vertical, &motion->vertical_misfit);
}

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
		pl_kalman_measure(&inertial->kalman, &row, tilt[i], square(LEVEL_SIGMA_RAD));
	}
}

/*
 * A straight road shows the roll gyro's bias but not the others'. The three
 * are alike in size, though, so a small one is news about the other two.
 */
void pl_vehicle_motion_liken_biases(struct vehicle_motion *motion, struct inertial *inertial)
{
	struct kalman *kalman = &inertial->kalman;
	struct vec bias = inertial_vec(inertial, ERR_GYRO_BIAS);
	double variance = square(ALIKE_FLOOR_RADPS) + square(bias.x) +
			  kalman_sum(kalman, ERR_GYRO_BIAS, 1) +
			  ALIKE_OTHERS * (square(bias.y) + square(bias.z));
	double news = 1 / variance - motion->bias_information;

	if (news < 0.2 / variance)
		return;
	motion->bias_information += news;
	for (int i = ERR_GYRO_BIAS + 1; i < ERR_GYRO_BIAS + 3; i++) {
		struct row row = { 0 };

		row_add(&row, i, 1);
		pl_kalman_measure(kalman, &row, -inertial->value[i], 1 / news);
	}
}

static void stand(struct vehicle_motion *motion, struct inertial *inertial)
{
	struct row row = { 0 };
	double speed = pl_inertial_travel(inertial, forward, &row);

	if (!motion->resting)
		pl_inertial_free_velocity(inertial, forward, STOP_FREE * square(speed));
	pl_kalman_measure(&inertial->kalman, &row, -speed,
			  square(STOP_NOISE) / inertial->epoch.duration_s);
	if (!motion->has_rested)
		motion->usual_speed_mps = 0;
	motion->has_rested = true;
}

static void limit_surge(struct vehicle_motion *motion, struct inertial *inertial)
{
	const struct epoch *epoch = &inertial->epoch;
	struct vec ahead = mat_apply(&epoch->to_world, forward);
	double step_s = epoch->duration_s;
	double speed = epoch->velocity_mps.x;
	struct row row;

	row.count = 0;

	double surge = pl_inertial_acceleration(inertial, vec_horizontal(ahead), &row);

	misfit_track(&motion->surge, surge, lowpass_share(step_s, SURGE_MEAN_S),
		     lowpass_share(step_s, SURGE_VARIANCE_S));
	motion->usual_speed_mps +=
		(speed - motion->usual_speed_mps) * lowpass_share(step_s, USUAL_SPEED_S);
	row_add_vec(&row, ERR_VELOCITY, vec_scale(ahead, 1 / SPEED_RETURN_S));

	double residual = -surge - (speed - motion->usual_speed_mps) / SPEED_RETURN_S;
	double density = square(SURGE_NOISE) + SURGE_SWING_S * motion->surge.variance +
			 SURGE_FRESH_S * square(surge);

	pl_kalman_measure(&inertial->kalman, &row, residual, density / step_s);
}

void pl_vehicle_motion_coast(struct vehicle_motion *motion, struct inertial *inertial, bool resting)
{
	bool was_young = motion->age_s < LEVEL_AFTER_S;

	motion->age_s += inertial->epoch.duration_s;
	if (resting) {
		stand(motion, inertial);
		return;
	}
	limit_surge(motion, inertial);
	if (was_young && motion->age_s >= LEVEL_AFTER_S && !motion->has_rested &&
	    !motion->has_speed)
		assume_level(inertial);
}
