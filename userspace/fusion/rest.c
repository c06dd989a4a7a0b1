// SPDX-License-Identifier: MIT
#include "rest.h"

#include "plumbline/rotation.h"
#include "tuning.h"

/* The @age-th newest reading. */
static const struct reading *reading_at(const struct rest *rest, unsigned int age)
{
	return &rest->window[(rest->next + REST_WINDOW - 1 - age) % REST_WINDOW];
}

void pl_rest_observe(struct rest *rest, const struct epoch *epoch)
{
	struct reading sum = { .gyro_noise = INFINITY, .accel_noise = INFINITY };
	double gyro_square = 0, accel_square = 0;

	rest->window[rest->next] = (struct reading){ epoch->gyro_radps, epoch->accel_mps2,
						     epoch->gyro_noise, epoch->accel_noise };
	rest->next = (rest->next + 1) % REST_WINDOW;
	if (rest->count < REST_WINDOW)
		rest->count++;
	for (unsigned int i = 0; i < rest->count; i++) {
		const struct reading *reading = &rest->window[i];

		sum.gyro_radps = vec_add(sum.gyro_radps, reading->gyro_radps);
		sum.accel_mps2 = vec_add(sum.accel_mps2, reading->accel_mps2);
		gyro_square += vec_square(reading->gyro_radps);
		accel_square += vec_square(reading->accel_mps2);
		/* The least, so that a jolt does not pass for noise that excuses it. */
		sum.gyro_noise = lesser(sum.gyro_noise, reading->gyro_noise);
		sum.accel_noise = lesser(sum.accel_noise, reading->accel_noise);
	}

	double share = 1.0 / rest->count;

	rest->mean = sum;
	rest->mean.gyro_radps = vec_scale(sum.gyro_radps, share);
	rest->mean.accel_mps2 = vec_scale(sum.accel_mps2, share);
	rest->gyro_spread = greater(gyro_square * share - vec_square(rest->mean.gyro_radps), 0);
	rest->accel_spread = greater(accel_square * share - vec_square(rest->mean.accel_mps2), 0);
	rest->steady = rest->gyro_spread < square(STEADY_GYRO_RADPS) +
						   lesser(STEADY_NOISE_FACTOR * sum.gyro_noise,
							  square(STEADY_GYRO_MAX_RADPS)) &&
		       rest->accel_spread <
			       square(STEADY_ACCEL_MPS2) + STEADY_NOISE_FACTOR * sum.accel_noise;
}

/* Evidence that gravity turns as @rate says (positive) or stays (negative), in sigmas. */
static double turn_evidence(const struct rest *rest, struct vec rate, double epoch_s)
{
	struct vec expected = vec_scale(vec_cross(rest->mean.accel_mps2, rate), epoch_s);
	double along = 0, weight = 0, noise = 1e-8;

	for (unsigned int age = 0; age < rest->count; age++) {
		double offset = (rest->count - 1) / 2.0 - age;

		along += offset * vec_dot(reading_at(rest, age)->accel_mps2, expected);
		weight += offset * offset * vec_square(expected);
		noise += reading_at(rest, age)->accel_noise / 3 / rest->count;
	}
	return (along - weight / 2) / sqrt(weight * noise + 1e-30);
}

/*
 * Whether the bias must be wrong, given a steady rate that it does not explain.
 * A turn about the vertical does not show in gravity, so that could be real.
 */
static bool bias_is_stale(const struct rest *rest, enum rest_hint hint, struct vec rate,
			  bool tilting, double evidence)
{
	double measured = vec_norm(rest->mean.gyro_radps);

	if (hint == REST_TRIMMING)
		return measured < MAX_TRIM_RADPS;
	if (hint == REST_HELD && measured < MAX_BIAS_RADPS)
		return true;
	if (rest->steady_s < STALE_BIAS_S)
		return false;
	return measured < vec_norm(rate) / 2 ||
	       (tilting && evidence < -4 && measured < MAX_TRIM_RADPS);
}

/* Whether the steady rate can be bias. Forgets the old bias if that stands in the way. */
static bool is_bias(struct rest *rest, struct inertial *inertial, enum rest_hint hint, double noise)
{
	struct kalman *kalman = &inertial->kalman;
	struct vec rate = vec_sub(rest->mean.gyro_radps, inertial_vec(inertial, ERR_GYRO_BIAS));
	struct vec down = inertial->epoch.to_world.z;
	struct row row;

	row.count = 0;
	row_add_vec(&row, ERR_GYRO_BIAS, down);

	double yaw_square = square(vec_dot(rate, down));
	double tilt_square = vec_square(rate) - yaw_square;
	double yaw_doubt = pl_kalman_variance(kalman, &row);
	double tilt_doubt = kalman_sum(kalman, ERR_GYRO_BIAS, 3) - yaw_doubt;
	double blur = STILL_GATE * 3 * noise / rest->count + square(STILL_MIN_RADPS);
	double evidence = turn_evidence(rest, rate, inertial->epoch.duration_s);
	bool yaw_fits = yaw_square < STILL_GATE * yaw_doubt + blur;
	bool tilt_fits = tilt_square < STILL_GATE * tilt_doubt + blur;

	rest->tilting_for_s -= inertial->epoch.duration_s;
	if (tilt_square > blur && evidence > 2)
		rest->tilting_for_s = STALE_BIAS_S;
	if (tilt_square > blur ? evidence > 0.5 || rest->tilting_for_s > 0 : evidence > 3)
		return false;
	if (yaw_fits && tilt_fits)
		return true;

	/* Until it has been measured, the bias may be well beyond the usual. */
	bool unmeasured = !rest->has_learnt && vec_norm(rate) < MAX_BIAS_RADPS &&
			  (yaw_fits || yaw_doubt > square(GYRO_BIAS_RADPS / 2)) &&
			  (tilt_fits || tilt_doubt > square(GYRO_BIAS_RADPS / 2));

	if (!unmeasured && !bias_is_stale(rest, hint, rate, tilt_square > yaw_square / 4, evidence))
		return false;
	pl_kalman_reset(kalman, ERR_GYRO_BIAS, 3, vec_norm(rate));
	kalman_widen(kalman, ERR_ATTITUDE, 2, vec_square(rate));
	return true;
}

/*
 * A tilt too slow to show within the window may have passed for bias, but it
 * shows in time: gravity has then turned by another angle than the gyro says.
 */
static void check_creep(struct rest *rest, struct inertial *inertial)
{
	const struct epoch *epoch = &inertial->epoch;
	struct vec accel = rest->mean.accel_mps2;
	double per_square = 1 / vec_square(accel);
	struct vec turn = vec_scale(vec_cross(accel, rest->anchor_mps2), per_square);

	rest->anchor_s += epoch->duration_s;
	rest->anchor_turn_rad =
		vec_add_scaled(rest->anchor_turn_rad, rest->mean.gyro_radps, epoch->duration_s);
	if (rest->calm_s > 0) {
		struct vec bias = inertial_vec(inertial, ERR_GYRO_BIAS);
		struct vec excess =
			vec_sub(vec_add_scaled(rest->anchor_turn_rad, bias, -rest->anchor_s), turn);

		excess = vec_add_scaled(excess, accel, -vec_dot(excess, accel) * per_square);
		if (rest->anchor_s > CREEP_MIN_S &&
		    vec_square(excess) >
			    square(CREEP_RAD) + 4 * rest->mean.accel_noise * per_square) {
			vec_store(vec_add_scaled(bias, excess, 1 / rest->anchor_s),
				  &inertial->value[ERR_GYRO_BIAS]);
			kalman_widen(&inertial->kalman, ERR_ATTITUDE, 2, vec_square(excess));
		} else if (rest->anchor_s < CREEP_MAX_S &&
			   vec_square(turn) < square(CREEP_MAX_RAD)) {
			return;
		}
	}
	rest->anchor_mps2 = accel;
	rest->anchor_turn_rad = (struct vec){ 0 };
	rest->anchor_s = 0;
}

/* True if the sensor is not turning. */
static bool learn_bias(struct rest *rest, struct inertial *inertial, enum rest_hint hint)
{
	struct kalman *kalman = &inertial->kalman;
	double noise = rest->gyro_spread / 3 + square(STILL_GYRO_RADPS);

	if (!is_bias(rest, inertial, hint, noise))
		return false;

	struct vec bias = inertial_vec(inertial, ERR_GYRO_BIAS);

	/* From the window's middle, which the start of a movement has not reached. */
	double residual[3];

	vec_store(vec_sub(reading_at(rest, rest->count / 2)->gyro_radps, bias), residual);
	for (unsigned int i = 0; i < 3; i++) {
		struct row row;

		/* Once the bias is known, one axis an epoch is enough to follow it. */
		if (rest->still_s > STALE_BIAS_S && i != rest->next % 3)
			continue;

		row.count = 0;
		row_add(&row, ERR_GYRO_BIAS + i, 1);
		pl_kalman_measure(kalman, &row, residual[i], noise);
	}
	return true;
}

/*
 * A wrong tilt turns the measured gravity and keeps its length. Acceleration
 * over the ground keeps its vertical part instead, and so makes it longer.
 */
static bool only_turned(struct vec force, double gravity)
{
	double length = vec_norm(force), shortening = length + force.z;

	return shortening > TURNED_MIN_MPS2 && fabs(length - gravity) < shortening / 3;
}

/* On coming to rest, takes the accelerometer's word at once. */
static void settle(const struct rest *rest, struct inertial *inertial, double off_rad)
{
	const struct vec axes[2] = { { 1, 0, 0 }, { 0, 1, 0 } };

	kalman_widen(&inertial->kalman, ERR_ATTITUDE, 2, square(off_rad));
	for (int i = 0; i < 2; i++) {
		struct row row = { 0 };

		pl_inertial_acceleration(inertial, axes[i], &row);
		pl_kalman_measure(&inertial->kalman, &row, -vec_dot(axes[i], rest->force_mps2),
				  rest->accel_spread / 3 + square(SETTLE_NOISE_MPS2));
	}
}

/* True if the tilt is beyond repair. */
static bool check_tilt(struct rest *rest, struct inertial *inertial, struct vec rate, bool told)
{
	const struct epoch *epoch = &inertial->epoch;
	double gravity = inertial->value[ERR_GRAVITY];
	double window_age_s = (rest->count - 1) * epoch->duration_s / 2;
	struct vec accel = vec_sub(rest->mean.accel_mps2, inertial_vec(inertial, ERR_ACCEL_BIAS));

	rest->force_mps2 = mat_apply(&epoch->to_world,
				     vec_add_scaled(accel, vec_cross(accel, rate), window_age_s));

	double off_rad = vec_angle_between(rest->force_mps2, (struct vec){ 0, 0, -1 });
	double noise = rest->accel_spread / rest->count / square(gravity);

	if (square(off_rad) <
	    9 * (inertial_tilt_variance(inertial) + noise) + square(REST_TILT_RAD)) {
		if (!rest->unaccelerated && square(off_rad) > 9 * noise)
			settle(rest, inertial, off_rad);
		rest->unaccelerated = true;
		rest->disputed_s = rest->dispute_rad = 0;
		return false;
	}
	rest->unaccelerated = false;
	rest->disputed_s += epoch->duration_s;
	rest->dispute_rad = off_rad;
	return only_turned(rest->force_mps2, gravity) ||
	       rest->disputed_s > (told ? TOLD_DISPUTE_S : DISPUTE_S);
}

bool pl_rest_apply(struct rest *rest, struct inertial *inertial, enum rest_hint hint)
{
	double step_s = inertial->epoch.duration_s;
	bool told = hint == REST_HELD || hint == REST_TRIMMING;
	bool steady = rest->steady || (told && rest->gyro_spread < square(TOLD_GYRO_RADPS));

	steady = steady && rest->count == REST_WINDOW && hint != REST_MOVING &&
		 fabs(vec_norm(rest->mean.accel_mps2) - PL_GRAVITY_MPS2) < REST_GRAVITY_MPS2;
	rest->steady_s = steady ? rest->steady_s + step_s : 0;
	rest->still_s = steady && learn_bias(rest, inertial, hint) ? rest->still_s + step_s : 0;
	rest->has_learnt |= rest->still_s > 0;

	struct vec rate = vec_sub(rest->mean.gyro_radps, inertial_vec(inertial, ERR_GYRO_BIAS));

	if (!steady || (rest->still_s == 0 && vec_square(rate) > square(CALM_RADPS))) {
		rest->calm_s = rest->disputed_s = rest->dispute_rad = 0;
		rest->unaccelerated = false;
		return false;
	}
	check_creep(rest, inertial);
	rest->calm_s += step_s;
	return check_tilt(rest, inertial, rest->still_s > 0 ? (struct vec){ 0 } : rate, told);
}
