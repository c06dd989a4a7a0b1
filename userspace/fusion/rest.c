// SPDX-License-Identifier: MIT
/* The window of recent readings, and what it says about the tilt. */
#include "rest.h"

#include "plumbline/rotation.h"

static bool is_steady(const struct rest *rest, enum rest_hint hint)
{
	if (rest_is_told(hint))
		return rest->gyro_spread < square(TOLD_GYRO_RADPS);
	return hint != REST_MOVING && rest->gyro_spread < square(STEADY_GYRO_RADPS) &&
	       rest->accel_spread < square(STEADY_ACCEL_MPS2);
}

/* The part of a @spread that lies on a straight line, as far as noise does not explain it. */
static double trend_of(struct vec moment, double spread, unsigned int count)
{
	double line =
		count > 1 ? 12 * vec_square(moment) / (square(count) * (square(count) - 1)) : 0;

	return greater(line - TREND_GATE * (spread - line), 0);
}

void pl_rest_observe(struct rest *rest, const struct epoch *epoch, enum rest_hint hint)
{
	struct vec gyro_sum = { 0 }, accel_sum = { 0 }, gyro_moment = { 0 };
	double gyro_square = 0, accel_square = 0;

	vec_store_float(epoch->smooth_gyro_radps, rest->window[rest->next].gyro_radps);
	vec_store_float(epoch->smooth_accel_mps2, rest->window[rest->next].accel_mps2);
	rest->next = (rest->next + 1) % REST_WINDOW;
	rest->due_axis = (rest->due_axis + 1) % 3;
	if (rest->count < REST_WINDOW)
		rest->count++;
	for (unsigned int i = 0; i < rest->count; i++) {
		struct vec gyro = vec_load_float(rest->window[i].gyro_radps);
		struct vec accel = vec_load_float(rest->window[i].accel_mps2);
		double lag =
			(rest->next + REST_WINDOW - 1 - i) % REST_WINDOW - (rest->count - 1) / 2.0;

		gyro_moment = vec_add_scaled(gyro_moment, gyro, lag);
		gyro_sum = vec_add(gyro_sum, gyro);
		accel_sum = vec_add(accel_sum, accel);
		gyro_square += vec_square(gyro);
		accel_square += vec_square(accel);
	}

	double share = 1.0 / rest->count;

	rest->gyro_radps = vec_scale(gyro_sum, share);
	rest->accel_mps2 = vec_scale(accel_sum, share);
	rest->gyro_spread = greater(gyro_square * share - vec_square(rest->gyro_radps), 0);
	rest->accel_spread = greater(accel_square * share - vec_square(rest->accel_mps2), 0);
	rest->gyro_trend = trend_of(gyro_moment, rest->gyro_spread, rest->count);
	rest->age_s += epoch->duration_s;
	rest->steady_s = is_steady(rest, hint) ? rest->steady_s + epoch->duration_s : 0;
}

/* How much acceleration readings like these may hide, as a noise density. */
static double hidden_acceleration(const struct rest *rest, const struct epoch *epoch,
				  double slewing)
{
	double rocking = rest->gyro_spread / square(STEADY_GYRO_RADPS);
	/* A smooth acceleration cannot last, so the longer it is steady the less of one is left. */
	double young = CALM_YOUNG_S / (rest->steady_s + epoch->duration_s);

	return square(CALM_NOISE) + square(CALM_TURN_MPS) * slewing +
	       square(CALM_SWAY_MPS) * rest->gyro_trend +
	       CALM_SPREAD_S * rest->accel_spread * (1 + young) * (1 + CALM_ROCKING * rocking);
}

/* That there is no acceleration along the world's @axis. The mean is @age_s old. */
static void measure_tilt(const struct rest *rest, struct inertial *inertial, struct vec axis,
			 double age_s, double noise_variance)
{
	struct vec by_turn = vec_scale((struct vec){ axis.y, -axis.x, 0 }, PL_GRAVITY_MPS2 * age_s);
	struct row row;

	row.count = 0;
	pl_inertial_acceleration(inertial, axis, &row);
	row_add_vec(&row, ERR_GYRO_BIAS, mat_apply_transposed(&inertial->epoch.to_world, by_turn));
	kalman_measure(&inertial->kalman, &row, -vec_dot(axis, rest->force_mps2), noise_variance);
}

void pl_rest_weigh_force(struct rest *rest, struct inertial *inertial, enum rest_hint hint)
{
	const struct epoch *epoch = &inertial->epoch;

	rest->calm = false;
	if (rest->count < REST_FEWEST || hint == REST_MOVING)
		return;

	struct vec rate = vec_sub(rest->gyro_radps, inertial_vec(inertial, ERR_GYRO_BIAS));
	struct vec accel = vec_sub(rest->accel_mps2, inertial_vec(inertial, ERR_ACCEL_BIAS));
	double age_s = rest->count * epoch->duration_s / 2;

	rest->force_mps2 =
		mat_apply(&epoch->to_world, vec_add_scaled(accel, vec_cross(accel, rate), age_s));

	double bias_variance = kalman_sum(&inertial->kalman, ERR_GYRO_BIAS, 3);
	double lean = vec_square(vec_horizontal(rest->force_mps2));
	double expected = square(PL_GRAVITY_MPS2) *
			  (inertial_tilt_variance(inertial) + square(age_s) * bias_variance);
	double noise = rest->accel_spread / rest->count + square(CALM_NOISE);

	if (lean > GATE * (expected + noise) || rest->force_mps2.z > -PL_GRAVITY_MPS2 / 2)
		return;
	rest->calm = rest->steady_s > 0;

	double slewing = greater(square(vec_dot(rate, epoch->to_world.z)) - bias_variance, 0);
	/* The more the lean exceeds what the tilt's doubt explains, the more likely it is real. */
	double density = hidden_acceleration(rest, epoch, slewing) +
			 CALM_LEAN_S * lean * square(lean / (lean + CALM_KNEE * expected));

	for (int i = 0; i < 2 && density < square(CALM_LIMIT); i++)
		if (rest_due_s(rest, epoch, i) > 0)
			measure_tilt(rest, inertial, (struct vec){ i == 0, i == 1, 0 }, age_s,
				     density / rest_due_s(rest, epoch, i));
}
