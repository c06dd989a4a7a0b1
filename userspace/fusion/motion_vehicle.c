// SPDX-License-Identifier: MIT
/*
 * Vehicle motion: the pivot's velocity is the speed times the course, a vector in the body
 * frame. The course is learnt, so the sensor may sit askew or on a part that slews or lifts.
 */
#include "motion.h"
#include "plumbline/rotation.h"
#include "tuning.h"

/* A course that is being turned round passes through nothing. */
#define SHORTEST_COURSE 0.3
#define LONGEST_DELAY_S 1.0

void pl_vehicle_motion_start(struct vehicle_motion *motion, struct inertial *inertial)
{
	*motion = (struct vehicle_motion){
		.ahead = { 1, 0, 0 },
		.surge.variance = square(SURGE_START_MPS2),
	};
	pl_inertial_forget(inertial, ERR_COURSE, ERR_SPEED_DELAY);
}

/* The ground rocks a vehicle that moves: without a speed, that is the first guess at one. */
static void guess_speed(struct vehicle_motion *motion, struct inertial *inertial,
			const struct rest *rest, const struct speed_aid *speed)
{
	double moving = rest->gyro_spread / (rest->gyro_spread + square(START_ROCKING_RADPS));

	motion->usual_speed_mps = speed->sum_s > 0 ? speed->latest_mps : CRUISE_MPS * moving;
	inertial->epoch.velocity_mps = vec_scale(motion->ahead, motion->usual_speed_mps);
	inertial->velocity_mps = mat_apply(&inertial->epoch.to_world, inertial->epoch.velocity_mps);
	pl_kalman_reset(&inertial->kalman, ERR_VELOCITY, 3, START_SPEED_SIGMA_MPS);
	motion->under_way = true;
}

/* The velocity along one axis is speed * (course + compliance * load). */
struct constraint {
	struct vec axis;
	int compliance;
	double load;
	double density; /* of the noise while it fits */
};

static void constrain(struct inertial *inertial, const struct constraint *constraint,
		      double speed_mps, struct misfit *misfit)
{
	struct kalman *kalman = &inertial->kalman;
	double step_s = inertial->epoch.duration_s;
	struct vec axis = constraint->axis;
	struct row row;

	row.count = 0;

	double residual = speed_mps * vec_dot(axis, inertial_vec(inertial, ERR_COURSE)) +
			  inertial->value[constraint->compliance] * constraint->load -
			  pl_inertial_travel(inertial, axis, &row);

	row_add_vec(&row, ERR_COURSE, vec_scale(axis, -speed_mps));
	row_add(&row, constraint->compliance, -constraint->load);

	struct projection projection;

	pl_kalman_project(kalman, &row, &projection);

	double innovation = pl_kalman_innovation(kalman, &row, residual);
	double excess = greater(square(innovation) - projection.variance, 0);
	double share = lowpass_share(step_s, MISFIT_S);
	double density = constraint->density + MISFIT_SWING_S * misfit->variance;

	misfit_track(misfit, copysign(sqrt(excess), innovation), share, share,
		     lowpass_share(step_s, MISFIT_MEMORY_S));

	/* A shock, a skid or a speed that jumps changes the velocity for good. */
	double jolt = greater(excess - GATE * density / step_s, 0) / 2;
	double change =
		DRIFT_PER_S * beyond_knee(square(misfit->mean), MISFIT_KNEE) * step_s + jolt;
	/* On the move, the same change may be one of the course. */
	double course_change = lesser(change * square(speed_mps) /
					      square(square(speed_mps) + square(COURSE_SLOW_MPS)),
				      1);

	pl_kalman_widen_projected(kalman, &projection, ERR_VELOCITY,
				  mat_apply(&inertial->epoch.to_world, axis), 1, change);
	pl_kalman_widen_projected(kalman, &projection, ERR_COURSE, axis, -speed_mps, course_change);
	inertial->priors[GROUP_COURSE].wandered += course_change;
	density = constraint->density + MISFIT_SWING_S * misfit->variance + FRESH_S * excess;
	pl_kalman_update(kalman, &projection, innovation, density / step_s);
}

/* Returns the level acceleration that the speed shows. */
static struct vec follow_speed(struct vehicle_motion *motion, struct inertial *inertial,
			       double speed_mps, double surge_mps2)
{
	const struct constraint along = {
		.axis = motion->ahead,
		.compliance = ERR_SPEED_DELAY,
		.load = surge_mps2,
		.density = square(VEHICLE_NOISE),
	};
	struct vec told_mps = vec_horizontal(
		mat_apply(&inertial->epoch.to_world, vec_scale(motion->ahead, speed_mps)));
	struct vec known_mps2 =
		vec_scale(vec_sub(told_mps, motion->told_mps), 1 / inertial->epoch.duration_s);
	bool possible = motion->had_speed && vec_square(known_mps2) < square(PL_GRAVITY_MPS2);

	/* The velocity takes a new speed outright, so that the tilt does not jump. */
	if (!motion->had_speed)
		pl_inertial_free_velocity(
			inertial, motion->ahead,
			1e4 * (1 + square(speed_mps) + vec_square(inertial->velocity_mps)));
	inertial->value[ERR_SPEED_DELAY] =
		bounded(inertial->value[ERR_SPEED_DELAY], LONGEST_DELAY_S);
	constrain(inertial, &along, speed_mps, &motion->along);
	motion->usual_speed_mps = vec_dot(motion->ahead, inertial->epoch.velocity_mps);
	motion->told_mps = told_mps;
	return possible ? known_mps2 : (struct vec){ 0 };
}

/* What turns while the vehicle stands may be an upper body or a boom, and not the chassis. */
static void doubt_course(const struct vehicle_motion *motion, struct inertial *inertial,
			 double speed_mps)
{
	struct vec turn = vec_cross(inertial->epoch.clear_rate_radps, motion->ahead);
	double standing = square(COURSE_SLOW_MPS) / (square(COURSE_SLOW_MPS) + square(speed_mps));
	double variance = COURSE_SLEW * square(standing) * inertial->epoch.duration_s;

	pl_kalman_widen_along(&inertial->kalman, ERR_COURSE, turn, variance);
	inertial->priors[GROUP_COURSE].wandered += variance * vec_square(turn);
}

struct vec pl_vehicle_motion_apply(struct vehicle_motion *motion, struct inertial *inertial,
				   const struct rest *rest, const struct speed_aid *speed)
{
	const struct epoch *epoch = &inertial->epoch;
	struct vec course = inertial_vec(inertial, ERR_COURSE);
	double length = greater(vec_norm(course), SHORTEST_COURSE);
	bool has_speed = speed->sum_s > 0;
	struct vec known_mps2 = { 0 };

	if (!motion->under_way && !has_speed && rest->count < REST_FEWEST)
		return known_mps2;
	if (!motion->under_way)
		guess_speed(motion, inertial, rest, speed);
	if (length > SHORTEST_COURSE)
		motion->ahead = vec_scale(course, 1 / length);

	struct vec ahead = motion->ahead;
	struct vec right = vec_perpendicular(epoch->to_world.z, ahead);
	struct vec load = mat_apply_transposed(&epoch->to_world, epoch->motion_mps2);
	double surge =
		vec_dot(ahead, vec_sub(load, vec_cross(epoch->rate_radps, epoch->velocity_mps)));
	double travel_mps = vec_dot(ahead, epoch->velocity_mps);
	double speed_mps = has_speed ? speed->sum_m / speed->sum_s : travel_mps / length;
	double sideways = speed_mps * vec_dot(right, load), lengthways = speed_mps * surge;
	/* Counted too, lest the suspension's pitching pass for low speed. */
	double speed_doubt = has_speed ? 0 : kalman_sum(&inertial->kalman, ERR_VELOCITY, 2);
	const struct constraint across = {
		.axis = right,
		.compliance = ERR_SIDESLIP,
		.load = sideways,
		.density = square(VEHICLE_NOISE),
	};
	const struct constraint vertical = {
		.axis = vec_cross(ahead, right),
		.compliance = ERR_SQUAT,
		.load = lengthways,
		.density = square(VEHICLE_NOISE) +
			   square(SUSPENSION) * (square(speed_mps) + speed_doubt),
	};

	doubt_course(motion, inertial, speed_mps);
	if (has_speed)
		known_mps2 = follow_speed(motion, inertial, speed_mps, surge);
	else
		pl_vehicle_motion_coast(motion, inertial, rest);
	motion->had_speed = has_speed;
	constrain(inertial, &across, speed_mps, &motion->across);
	constrain(inertial, &vertical, speed_mps, &motion->vertical);
	return known_mps2;
}
