// SPDX-License-Identifier: MIT
#include "inertial.h"

#include <string.h>

#include "plumbline/rotation.h"
#include "tuning.h"

#define FADE_STEP_S 2.0

/* What is known of each slowly changing quantity before any data. */
struct prior {
	int index, count;
	double mean, sigma;
	double limit;
	enum group group;
	double fade_s; /* 0 for never */
};

static const struct prior priors[] = {
	{ ERR_GYRO_BIAS, 3, 0, GYRO_BIAS_RADPS, 0.7, GROUP_BIAS, 0 },
	{ ERR_ACCEL_BIAS, 3, 0, ACCEL_BIAS_MPS2, 5 * ACCEL_BIAS_MPS2, GROUP_NONE, ACCEL_FADE_S },
	{ ERR_GRAVITY, 1, PL_GRAVITY_MPS2, GRAVITY_ERROR_MPS2, 1, GROUP_NONE, 0 },
	{ ERR_GYRO_SCALE, 3, 0, GYRO_SCALE, 3, GROUP_SCALE, GYRO_FADE_S },
	{ ERR_GYRO_AXES, 6, 0, (GYRO_SCALE * GYRO_AXES_SHARE), 0.05, GROUP_AXES, GYRO_FADE_S },
	{ ERR_LEVER, 3, 0, LEVER_M, 100, GROUP_LEVER, 0 },
	{ ERR_COURSE, 1, 1, COURSE_SIZE, 100, GROUP_COURSE, 0 },
	{ ERR_COURSE + 1, 1, 0, COURSE_SIZE, 100, GROUP_COURSE, 0 },
	{ ERR_COURSE + 2, 1, 0, COURSE_SIZE, 100, GROUP_NONE, 0 },
	{ ERR_SIDESLIP, 1, 0, COMPLIANCE, 0.05, GROUP_NONE, 0 },
	{ ERR_SQUAT, 1, COMPLIANCE, COMPLIANCE / 2, 0.05, GROUP_NONE, 0 },
	{ ERR_SPEED_DELAY, 1, SPEED_DELAY_S / 2, SPEED_DELAY_S, 100, GROUP_NONE, 0 },
};

#define PRIORS_END (priors + sizeof(priors) / sizeof(*priors))

static void load_gain(struct inertial *inertial)
{
	inertial->gyro_gain = gyro_matrix(
		vec_add(inertial_vec(inertial, ERR_GYRO_SCALE), (struct vec){ 1, 1, 1 }),
		inertial_vec(inertial, ERR_GYRO_AXES), inertial_vec(inertial, ERR_GYRO_AXES + 3));
	inertial->last_rate_radps = inertial_rate(inertial, inertial->last_gyro_radps);
}

void pl_inertial_forget(struct inertial *inertial, int first, int last)
{
	for (const struct prior *prior = priors; prior < PRIORS_END; prior++) {
		if (prior->index < first || prior->index > last)
			continue;
		pl_kalman_reset(&inertial->kalman, prior->index, prior->count, prior->sigma);
		for (int i = 0; i < prior->count; i++)
			inertial->value[prior->index + i] = prior->mean;
		inertial->priors[prior->group] = (struct group_prior){ square(prior->sigma), 0 };
	}
	load_gain(inertial);
}

void pl_inertial_init(struct inertial *inertial)
{
	*inertial = (struct inertial){ .attitude = PL_QUAT_IDENTITY };
	pl_inertial_forget(inertial, ERR_GYRO_BIAS, ERR_COUNT);
}

void pl_inertial_level(struct inertial *inertial, struct vec force, double sigma_rad)
{
	struct pl_quat turn =
		pl_quat_between((double[]){ force.x, force.y, force.z }, (double[]){ 0, 0, -1 });

	inertial->attitude = pl_quat_normalize(pl_quat_multiply(turn, inertial->attitude));
	inertial->velocity_mps = (struct vec){ 0 };
	pl_kalman_reset(&inertial->kalman, ERR_ATTITUDE, 2, sigma_rad);
	pl_kalman_reset(&inertial->kalman, ERR_VELOCITY, 3, CRUISE_MPS);
}

void pl_inertial_free_velocity(struct inertial *inertial, struct vec axis, double variance)
{
	pl_kalman_widen_along(&inertial->kalman, ERR_VELOCITY,
			      mat_apply(&inertial->epoch.to_world, axis), variance);
}

static void turn_errors(struct inertial *inertial, int index, const struct mat *turn)
{
	pl_kalman_turn(&inertial->kalman, index, turn);
	vec_store(mat_apply(turn, inertial_vec(inertial, index)), &inertial->value[index]);
}

void pl_inertial_turn_body(struct inertial *inertial, struct pl_quat change)
{
	struct mat turn = mat_from_quat(change);

	inertial->attitude =
		pl_quat_normalize(pl_quat_multiply(inertial->attitude, pl_quat_conjugate(change)));
	inertial->last_gyro_radps = mat_apply(&turn, inertial->last_gyro_radps);
	inertial->last_accel_mps2 = mat_apply(&turn, inertial->last_accel_mps2);
	turn_errors(inertial, ERR_GYRO_BIAS, &turn);
	turn_errors(inertial, ERR_ACCEL_BIAS, &turn);
	turn_errors(inertial, ERR_LEVER, &turn);
	pl_inertial_forget(inertial, ERR_GYRO_SCALE, ERR_GYRO_AXES);
	inertial->carry_s = 0;
	inertial->epoch = (struct epoch){ 0 };
}

/* pl_quat_from_rotation_vector(), by its series where that is as exact. */
static inline struct pl_quat quat_from_turn(struct vec turn)
{
	double angle2 = vec_square(turn);

	if (angle2 > 0.01)
		return pl_quat_from_rotation_vector((double[]){ turn.x, turn.y, turn.z });
	turn = vec_scale(turn, 0.5 - angle2 * (1.0 / 48 - angle2 * (1.0 / 3840)));
	return (struct pl_quat){ 1 - angle2 * (1.0 / 8 - angle2 * (1.0 / 384)), turn.x, turn.y,
				 turn.z };
}

void pl_inertial_integrate(struct inertial *inertial, struct vec gyro_radps, struct vec accel_mps2,
			   double step_s)
{
	struct epoch *epoch = &inertial->epoch;
	struct vec before = inertial->last_rate_radps;
	struct vec rate = inertial_rate(inertial, gyro_radps);
	double moment_s2 = (epoch->duration_s + step_s / 2) * step_s;
	/* The trapezoid rule, and the coning term for a rate that changes linearly. */
	struct vec turn = vec_add_scaled(vec_scale(vec_add(before, rate), step_s / 2),
					 vec_cross(before, rate), step_s * step_s / 12);

	inertial->attitude = pl_quat_multiply(inertial->attitude, quat_from_turn(turn));

	struct mat to_world = mat_from_quat(inertial->attitude);
	struct vec force = vec_sub(accel_mps2, inertial_vec(inertial, ERR_ACCEL_BIAS));
	struct vec push = vec_scale(mat_apply(&to_world, force), step_s);

	epoch->force_mps2 = vec_add(epoch->force_mps2, push);
	push.z += inertial->value[ERR_GRAVITY] * step_s;

	struct vec midway = vec_add_scaled(inertial->velocity_mps, push, 0.5);

	inertial->velocity_mps = vec_add(inertial->velocity_mps, push);
	epoch->velocity_mps = vec_add_scaled(epoch->velocity_mps,
					     mat_apply_transposed(&to_world, midway), step_s);
	epoch->gyro_radps = vec_add_scaled(epoch->gyro_radps, gyro_radps, step_s);
	epoch->accel_mps2 = vec_add_scaled(epoch->accel_mps2, accel_mps2, step_s);
	epoch->gyro_moment = vec_add_scaled(epoch->gyro_moment, gyro_radps, moment_s2);
	epoch->accel_moment = vec_add_scaled(epoch->accel_moment, accel_mps2, moment_s2);
	epoch->to_world.x = vec_add_scaled(epoch->to_world.x, to_world.x, step_s);
	epoch->to_world.y = vec_add_scaled(epoch->to_world.y, to_world.y, step_s);
	epoch->to_world.z = vec_add_scaled(epoch->to_world.z, to_world.z, step_s);
	epoch->rate_square += vec_square(rate) * step_s;
	epoch->gyro_noise += vec_square(vec_sub(rate, before)) * step_s * step_s;
	epoch->accel_noise +=
		vec_square(vec_sub(accel_mps2, inertial->last_accel_mps2)) * step_s * step_s;
	epoch->duration_s += step_s;
	inertial->last_gyro_radps = gyro_radps;
	inertial->last_rate_radps = rate;
	inertial->last_accel_mps2 = accel_mps2;
}

/* Joins the last epoch's rising ramp, in @carry, to this one's falling ramp. */
static struct vec smooth(struct vec *carry, double carry_s, struct vec sum, struct vec moment,
			 double duration_s)
{
	struct vec rising = vec_scale(moment, 1 / duration_s);
	struct vec both = vec_add_scaled(vec_sub(sum, rising), *carry, carry_s > 0);

	*carry = rising;
	return vec_scale(both, 2 / (carry_s + duration_s));
}

/* Noise in the rate must not pass for a turn from which the lever can be learnt. */
static struct vec clear_rate(const struct inertial *inertial)
{
	const struct epoch *epoch = &inertial->epoch;
	double noise = epoch->gyro_noise + kalman_sum(&inertial->kalman, ERR_GYRO_BIAS, 3);

	return vec_scale(epoch->rate_radps,
			 greater(1 - noise / (vec_square(epoch->rate_radps) + 1e-30), 0));
}

void pl_inertial_close_epoch(struct inertial *inertial)
{
	struct epoch *epoch = &inertial->epoch;
	double per_s = 1 / epoch->duration_s;

	epoch->smooth_gyro_radps = smooth(&inertial->gyro_carry_rad, inertial->carry_s,
					  epoch->gyro_radps, epoch->gyro_moment, epoch->duration_s);
	epoch->smooth_accel_mps2 =
		smooth(&inertial->accel_carry_mps, inertial->carry_s, epoch->accel_mps2,
		       epoch->accel_moment, epoch->duration_s);
	inertial->carry_s = epoch->duration_s;
	epoch->gyro_radps = vec_scale(epoch->gyro_radps, per_s);
	epoch->accel_mps2 = vec_scale(epoch->accel_mps2, per_s);
	epoch->force_mps2 = vec_scale(epoch->force_mps2, per_s);
	epoch->velocity_mps = vec_scale(epoch->velocity_mps, per_s);
	epoch->to_world.x = vec_scale(epoch->to_world.x, per_s);
	epoch->to_world.y = vec_scale(epoch->to_world.y, per_s);
	epoch->to_world.z = vec_scale(epoch->to_world.z, per_s);
	epoch->rate_square *= per_s;
	/* The step between two samples holds the noise of both. */
	epoch->gyro_noise *= per_s * per_s / 2;
	epoch->accel_noise *= per_s * per_s / 2;
	epoch->rate_radps = inertial_rate(inertial, epoch->gyro_radps);
	epoch->clear_rate_radps = clear_rate(inertial);
	epoch->motion_mps2 = epoch->force_mps2;
	epoch->motion_mps2.z += inertial->value[ERR_GRAVITY];
}

double pl_inertial_travel(const struct inertial *inertial, struct vec axis, struct row *row)
{
	const struct epoch *epoch = &inertial->epoch;
	struct vec by_lever = vec_cross(epoch->clear_rate_radps, axis);

	row_add_vec(row, ERR_VELOCITY, mat_apply(&epoch->to_world, axis));
	row_add_vec(row, ERR_LEVER, by_lever);
	return vec_dot(axis, epoch->velocity_mps) +
	       vec_dot(by_lever, inertial_vec(inertial, ERR_LEVER));
}

double pl_inertial_acceleration(const struct inertial *inertial, struct vec axis, struct row *row)
{
	const struct epoch *epoch = &inertial->epoch;

	row_add(row, ERR_ATTITUDE, PL_GRAVITY_MPS2 * axis.y);
	row_add(row, ERR_ATTITUDE + 1, -PL_GRAVITY_MPS2 * axis.x);
	row_add_vec(row, ERR_ACCEL_BIAS,
		    mat_apply_transposed(&epoch->to_world, vec_scale(axis, -1)));
	return vec_dot(axis, epoch->motion_mps2);
}

static void propagate(struct inertial *inertial)
{
	const struct epoch *epoch = &inertial->epoch;
	double step_s = epoch->duration_s;
	struct vec rate = vec_sub(epoch->gyro_radps, inertial_vec(inertial, ERR_GYRO_BIAS));
	/* Gravity does not follow the gyro's noise. Days of that must not teach a lower scale. */
	double clear = greater(1 - 9 * epoch->gyro_noise / (vec_square(rate) + 1e-30), 0);
	const struct transition transition = {
		.to_world_s = { vec_scale(epoch->to_world.x, step_s),
				vec_scale(epoch->to_world.y, step_s),
				vec_scale(epoch->to_world.z, step_s) },
		.rate_radps = vec_scale(rate, clear),
		.velocity_mps = inertial->velocity_mps,
		.step_s = step_s,
	};

	pl_kalman_propagate(&inertial->kalman, &transition);
}

/* For each second. A quantity that does not fade wanders, in proportion to its size. */
static inline double walk_variance(const struct inertial *inertial, const struct prior *prior)
{
	if (prior->index == ERR_LEVER)
		return square(LEVER_WALK);
	if (prior->index != ERR_GYRO_BIAS)
		return square(WALK_SHARE * prior->sigma);
	return square(WALK_SHARE) *
		       lesser(inertial->priors[GROUP_BIAS].variance, square(prior->sigma)) +
	       square(GYRO_BIAS_WALK) +
	       square(GYRO_BIAS_SHIFT) * lesser(inertial->epoch.rate_square, 1);
}

/*
 * A machine repeats its cycle, and so repeats what the motion model gets wrong. Taken for news each
 * time, that would be learnt as an error of the sensor. So old evidence fades, most in motion.
 */
static void fade(struct inertial *inertial)
{
	double moving =
		lesser(vec_square(inertial->epoch.clear_rate_radps) / square(FADE_RADPS), 1);

	inertial->unfaded_s += (moving + FADE_AT_REST) * inertial->epoch.duration_s;
	if (inertial->unfaded_s < FADE_STEP_S)
		return;
	inertial->unfaded_s -= FADE_STEP_S;
	for (const struct prior *prior = priors; prior < PRIORS_END; prior++) {
		if (prior->fade_s == 0)
			continue;

		double kept = 1 - FADE_STEP_S / prior->fade_s;
		double variance = prior->group == GROUP_NONE ?
					  square(prior->sigma) :
					  inertial->priors[prior->group].variance;

		for (int i = prior->index; i < prior->index + prior->count; i++) {
			pl_kalman_fade(&inertial->kalman, i, kept, variance);
			inertial->value[i] =
				prior->mean + (inertial->value[i] - prior->mean) * kept;
		}
	}
}

void pl_inertial_predict(struct inertial *inertial)
{
	const struct epoch *epoch = &inertial->epoch;
	struct kalman *kalman = &inertial->kalman;
	double step_s = epoch->duration_s;
	double turn_variance = (square(GYRO_NOISE) + square(GYRO_TURN_NOISE) * epoch->rate_square +
				GYRO_ALIASING * epoch->gyro_noise * step_s) *
			       step_s;
	double push_variance =
		(square(ACCEL_NOISE) + ACCEL_ALIASING * epoch->accel_noise * step_s) * step_s;

	propagate(inertial);
	fade(inertial);
	pl_kalman_widen_turn(kalman, inertial->velocity_mps, turn_variance);
	kalman_widen(kalman, ERR_VELOCITY, 3, push_variance);

#pragma GCC unroll 16
	for (const struct prior *prior = priors; prior < PRIORS_END; prior++) {
		if (prior->fade_s > 0)
			continue;

		double walk = walk_variance(inertial, prior);

		if (kalman_sum(kalman, prior->index, 1) < 0.9 * square(prior->sigma))
			inertial->priors[prior->group].wandered += walk * step_s;
		/* What goes unmeasured for weeks must not become less known than at the start. */
		for (int i = prior->index; i < prior->index + prior->count; i++)
			if (kalman_sum(kalman, i, 1) < square(prior->sigma))
				kalman_widen(kalman, i, 1, walk * step_s);
	}
}

struct vec pl_inertial_correct(struct inertial *inertial)
{
	double *error = inertial->kalman.error;
	struct vec turn = vec_load(&error[ERR_ATTITUDE]);
	struct pl_quat rotation = quat_from_turn(turn);
	struct mat matrix = mat_from_quat(rotation);
	/* The errors are those of the epoch's middle; tilt has added to the velocity's since. */
	struct vec since = vec_cross((struct vec){ 0, 0, PL_GRAVITY_MPS2 }, turn);
	struct vec change = vec_add_scaled(vec_load(&error[ERR_VELOCITY]), since,
					   inertial->epoch.duration_s / 2);

	inertial->attitude = pl_quat_normalize(pl_quat_multiply(rotation, inertial->attitude));
	inertial->velocity_mps = mat_apply(&matrix, vec_add(inertial->velocity_mps, change));
#pragma GCC unroll 16
	for (const struct prior *prior = priors; prior < PRIORS_END; prior++) {
		for (int i = prior->index; i < prior->index + prior->count; i++) {
			double offset = inertial->value[i] + error[i] - prior->mean;

			inertial->value[i] = prior->mean + bounded(offset, prior->limit);
		}
	}
	load_gain(inertial);
	memset(inertial->kalman.error, 0, sizeof(inertial->kalman.error));
	return turn;
}
