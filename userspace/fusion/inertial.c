// SPDX-License-Identifier: MIT
#include "inertial.h"

#include <string.h>

#include "plumbline/rotation.h"
#include "tuning.h"

/* What is known of each slowly changing quantity before any data, and how it wanders. */
struct prior {
	int index, count;
	double mean, sigma;
	double walk; /* per √s */
	double limit;
};

static const struct prior priors[] = {
	{ ERR_GYRO_BIAS, 3, 0, GYRO_BIAS_RADPS, GYRO_BIAS_WALK, 0.5 },
	{ ERR_ACCEL_BIAS, 3, 0, ACCEL_BIAS_MPS2, ACCEL_BIAS_WALK, 0.04 },
	{ ERR_GRAVITY, 1, PL_GRAVITY_MPS2, GRAVITY_MPS2, GRAVITY_WALK, 1 },
	{ ERR_LEVER, 3, 0, LEVER_M, LEVER_WALK, 50 },
	{ ERR_COURSE_YAW, 1, 0, COURSE_YAW_RAD, COURSE_YAW_WALK, 0.5 },
	{ ERR_COURSE_PITCH, 1, 0, COURSE_PITCH_RAD, COURSE_PITCH_WALK, 0.5 },
	{ ERR_SIDESLIP, 1, -SIDESLIP_MEAN, SIDESLIP_SIGMA, 1e-5, 0.05 },
	{ ERR_SQUAT, 1, SQUAT_MEAN, SQUAT_SIGMA, 1e-5, 0.05 },
	{ ERR_SPEED_SCALE, 1, 1, SPEED_SCALE_SIGMA, SPEED_SCALE_WALK, 0.5 },
	{ ERR_SPEED_DELAY, 1, SPEED_DELAY_S, SPEED_DELAY_SIGMA_S, SPEED_DELAY_WALK, 1 },
};

#define PRIORS_END (priors + sizeof(priors) / sizeof(*priors))

static const struct vec axes[3] = { { 1, 0, 0 }, { 0, 1, 0 }, { 0, 0, 1 } };

void pl_inertial_forget(struct inertial *inertial, int first)
{
	for (const struct prior *prior = priors; prior < PRIORS_END; prior++) {
		if (prior->index < first)
			continue;
		pl_kalman_reset(&inertial->kalman, prior->index, prior->count, prior->sigma);
		for (int i = 0; i < prior->count; i++)
			inertial->value[prior->index + i] = prior->mean;
	}
}

void pl_inertial_init(struct inertial *inertial)
{
	*inertial = (struct inertial){ .attitude = PL_QUAT_IDENTITY };
	pl_inertial_forget(inertial, ERR_GYRO_BIAS);
}

void pl_inertial_level(struct inertial *inertial, struct vec force, double sigma_rad)
{
	struct pl_quat turn =
		pl_quat_between((double[]){ force.x, force.y, force.z }, (double[]){ 0, 0, -1 });

	inertial->attitude = pl_quat_normalize(pl_quat_multiply(turn, inertial->attitude));
	inertial->velocity_mps = (struct vec){ 0 };
	pl_kalman_reset(&inertial->kalman, ERR_ATTITUDE, 2, sigma_rad);
	pl_kalman_reset(&inertial->kalman, ERR_VELOCITY, 3, START_VELOCITY_MPS);
}

/* Adds noise of @variance to the errors of attitude and velocity, along @direction. */
static void add_noise(struct kalman *kalman, const double direction[ERR_DYNAMIC_COUNT],
		      double variance)
{
	for (int i = 0; i < ERR_DYNAMIC_COUNT; i++)
#pragma GCC unroll 6
		for (int j = 0; j < ERR_DYNAMIC_COUNT; j++)
			kalman->covariance[i][j] += direction[i] * direction[j] * variance;
}

void pl_inertial_free_velocity(struct inertial *inertial, struct vec axis, double variance)
{
	double direction[ERR_DYNAMIC_COUNT] = { 0 };

	vec_store(mat_apply(&inertial->epoch.to_world, axis), &direction[ERR_VELOCITY]);
	add_noise(&inertial->kalman, direction, variance);
}

void pl_inertial_turn_body(struct inertial *inertial, struct pl_quat change)
{
	struct mat turn = mat_from_quat(change);

	inertial->attitude =
		pl_quat_normalize(pl_quat_multiply(inertial->attitude, pl_quat_conjugate(change)));
	inertial->last_gyro_radps = mat_apply(&turn, inertial->last_gyro_radps);
	inertial->last_accel_mps2 = mat_apply(&turn, inertial->last_accel_mps2);
	for (int index = ERR_GYRO_BIAS; index <= ERR_ACCEL_BIAS; index += 3) {
		struct row rows[3] = { 0 };

		row_add_vec(&rows[0], index, turn.x);
		row_add_vec(&rows[1], index, turn.y);
		row_add_vec(&rows[2], index, turn.z);
		pl_kalman_transform(&inertial->kalman, index, 3, rows);
		vec_store(mat_apply(&turn, inertial_vec(inertial, index)), &inertial->value[index]);
	}
	pl_inertial_forget(inertial, ERR_LEVER);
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
	struct vec bias = inertial_vec(inertial, ERR_GYRO_BIAS);
	struct vec before = vec_sub(inertial->last_gyro_radps, bias);
	struct vec rate = vec_sub(gyro_radps, bias);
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
	epoch->to_world.x = vec_add_scaled(epoch->to_world.x, to_world.x, step_s);
	epoch->to_world.y = vec_add_scaled(epoch->to_world.y, to_world.y, step_s);
	epoch->to_world.z = vec_add_scaled(epoch->to_world.z, to_world.z, step_s);
	epoch->rate_square += vec_square(rate) * step_s;
	epoch->gyro_noise += vec_square(vec_sub(rate, before)) * step_s * step_s;
	epoch->accel_noise +=
		vec_square(vec_sub(accel_mps2, inertial->last_accel_mps2)) * step_s * step_s;
	epoch->duration_s += step_s;
	inertial->last_gyro_radps = gyro_radps;
	inertial->last_accel_mps2 = accel_mps2;
}

void pl_inertial_close_epoch(struct inertial *inertial)
{
	struct epoch *epoch = &inertial->epoch;
	double per_s = 1 / epoch->duration_s;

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
	epoch->rate_radps = vec_sub(epoch->gyro_radps, inertial_vec(inertial, ERR_GYRO_BIAS));
	epoch->motion_mps2 = epoch->force_mps2;
	epoch->motion_mps2.z += inertial->value[ERR_GRAVITY];
}

double pl_inertial_travel(const struct inertial *inertial, struct vec axis, struct row *row)
{
	const struct epoch *epoch = &inertial->epoch;
	struct vec by_lever = vec_cross(epoch->rate_radps, axis);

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
	const struct mat *to_world = &inertial->epoch.to_world;
	double step_s = inertial->epoch.duration_s;
	struct row rows[ERR_DYNAMIC_COUNT];

	for (int i = 0; i < 3; i++) {
		struct row *attitude = &rows[ERR_ATTITUDE + i], *velocity = &rows[ERR_VELOCITY + i];
		struct vec back = vec_scale(axes[i], -step_s);
		struct vec by_bias = mat_apply_transposed(to_world, back);

		attitude->count = velocity->count = 0;
		row_add(attitude, ERR_ATTITUDE + i, 1);
		row_add_vec(attitude, ERR_GYRO_BIAS, by_bias);
		row_add(velocity, ERR_VELOCITY + i, 1);
		row_add_vec(velocity, ERR_ACCEL_BIAS, by_bias);
		row_add_vec(
			velocity, ERR_GYRO_BIAS,
			mat_apply_transposed(to_world, vec_cross(back, inertial->velocity_mps)));
	}
	row_add(&rows[ERR_VELOCITY], ERR_ATTITUDE + 1, -PL_GRAVITY_MPS2 * step_s);
	row_add(&rows[ERR_VELOCITY + 1], ERR_ATTITUDE, PL_GRAVITY_MPS2 * step_s);
	row_add(&rows[ERR_VELOCITY + 2], ERR_GRAVITY, step_s);
	pl_kalman_transform(&inertial->kalman, 0, ERR_DYNAMIC_COUNT, rows);
}

void pl_inertial_predict(struct inertial *inertial)
{
	const struct epoch *epoch = &inertial->epoch;
	struct kalman *kalman = &inertial->kalman;
	double step_s = epoch->duration_s;
	double turn_variance = (square(GYRO_NOISE) + square(GYRO_SCALE_NOISE) * epoch->rate_square +
				GYRO_ALIASING * epoch->gyro_noise * step_s) *
			       step_s;
	double push_variance =
		(square(ACCEL_NOISE) + square(ACCEL_SCALE_NOISE) * vec_square(epoch->motion_mps2) +
		 ACCEL_ALIASING * epoch->accel_noise * step_s) *
		step_s;

	propagate(inertial);
	for (int i = 0; i < 3; i++) {
		double direction[ERR_DYNAMIC_COUNT];

		vec_store(axes[i], &direction[ERR_ATTITUDE]);
		vec_store(vec_cross(inertial->velocity_mps, axes[i]), &direction[ERR_VELOCITY]);
		add_noise(kalman, direction, turn_variance);
	}
	kalman_widen(kalman, ERR_VELOCITY, 3, push_variance);

	for (const struct prior *prior = priors; prior < PRIORS_END; prior++) {
		double walk = square(prior->walk);

		if (prior->index == ERR_GYRO_BIAS)
			walk += square(GYRO_BIAS_SHIFT) * lesser(epoch->rate_square, 1);
		/* What goes unmeasured for weeks must not become less known than at the start. */
		for (int i = prior->index; i < prior->index + prior->count; i++)
			if (kalman->covariance[i][i] < square(prior->sigma))
				kalman->covariance[i][i] += walk * step_s;
	}
}

struct vec pl_inertial_correct(struct inertial *inertial)
{
	double *error = inertial->kalman.error;
	struct vec turn = vec_load(&error[ERR_ATTITUDE]);
	struct pl_quat rotation = quat_from_turn(turn);
	struct mat matrix = mat_from_quat(rotation);
	/* The errors are those of the epoch's middle; tilt has added to the velocity's since. */
	struct vec since = vec_cross(axes[2], vec_scale(turn, PL_GRAVITY_MPS2));
	struct vec change = vec_add_scaled(vec_load(&error[ERR_VELOCITY]), since,
					   inertial->epoch.duration_s / 2);

	inertial->attitude = pl_quat_normalize(pl_quat_multiply(rotation, inertial->attitude));
	inertial->velocity_mps = mat_apply(&matrix, vec_add(inertial->velocity_mps, change));
	for (const struct prior *prior = priors; prior < PRIORS_END; prior++) {
		for (int i = prior->index; i < prior->index + prior->count; i++) {
			double offset = inertial->value[i] + error[i] - prior->mean;

			inertial->value[i] = prior->mean + bounded(offset, prior->limit);
		}
	}
	memset(inertial->kalman.error, 0, sizeof(inertial->kalman.error));
	return turn;
}
