// SPDX-License-Identifier: MIT
/*
 * What the recent rates say about the gyro's bias. About the level axes they count for little,
 * because gravity shows the bias there, and so tells it from a slow tilt.
 */
#include "plumbline/rotation.h"
#include "rest.h"

/* A measurement that would take less than this share off the variance is not worth its cost. */
#define LEAST_EFFECT 3e-4

static struct vec unexplained_rate(const struct rest *rest, const struct inertial *inertial)
{
	return vec_sub(rest->gyro_radps, inertial_vec(inertial, ERR_GYRO_BIAS));
}

/* That the sensor does not turn about @axis, in the body frame. */
static void measure_bias(const struct rest *rest, struct inertial *inertial, struct vec axis,
			 double noise_variance)
{
	struct row row;

	row.count = 0;
	row_add_vec(&row, ERR_GYRO_BIAS, axis);
	kalman_measure(&inertial->kalman, &row, vec_dot(axis, unexplained_rate(rest, inertial)),
		       noise_variance);
}

/* The caller's word: the whole rate is bias, whatever the bias was thought to be. */
static void take_rate_as_bias(const struct rest *rest, struct inertial *inertial)
{
	double noise = square(GYRO_NOISE) + rest->gyro_spread;

	for (int i = 0; i < 3; i++) {
		struct vec axis = { i == 0, i == 1, i == 2 };
		double surprise = square(vec_dot(axis, unexplained_rate(rest, inertial)));

		if (surprise > SLEW_GATE * noise)
			kalman_widen(&inertial->kalman, ERR_GYRO_BIAS + i, 1, surprise);
		if (rest->still_s < TRIM_S || rest_due_s(rest, &inertial->epoch, i) > 0)
			measure_bias(rest, inertial, axis, noise);
	}
}

/*
 * Power-up at rest with a large offset is far more common than power-up in a steady slew.
 * Later, and until a rest has settled it, the smaller of two steady rates is the bias.
 */
static bool is_first_rest(const struct rest *rest, const struct inertial *inertial)
{
	struct vec down = inertial->epoch.to_world.z;
	double most_radps = rest->age_s < 3 * EARLY_S ?
				    MAX_BIAS_RADPS :
				    fabs(vec_dot(down, inertial_vec(inertial, ERR_GYRO_BIAS)));

	return !inertial->has_rested && rest->steady_s > TRIM_S &&
	       fabs(vec_dot(down, rest->gyro_radps)) < most_radps;
}

/*
 * Whether an earlier slew must have passed for bias: the gyro now reads much less. A slew can
 * also cancel a true bias, so that takes long unless the bias is out of line with the others.
 */
static bool was_slewing(const struct rest *rest, const struct inertial *inertial)
{
	struct vec down = inertial->epoch.to_world.z, bias = inertial_vec(inertial, ERR_GYRO_BIAS);
	double vertical = square(vec_dot(down, bias));
	bool out_of_line = vertical > 4 * (vec_square(bias) - vertical);

	return square(vec_dot(down, rest->gyro_radps)) < vertical / 9 &&
	       rest->steady_s > (out_of_line ? STALE_BIAS_S : 2 * DISPUTE_S);
}

/*
 * The bias about the vertical may be a steady slew that was under way at power-up. On a slope,
 * that makes the level rates wander. If the steady rate changes, the bias may be what was wrong.
 */
static void doubt_vertical_bias(const struct rest *rest, struct inertial *inertial, double surprise)
{
	struct kalman *kalman = &inertial->kalman;
	struct vec down = inertial->epoch.to_world.z;
	double vertical = square(vec_dot(down, inertial_vec(inertial, ERR_GYRO_BIAS)));
	double steady = 1 / (1 + square(rest->gyro_spread / (5 * square(STEADY_GYRO_RADPS))));
	double wander = steady * square(SLEW_SLOPE_RAD * vertical) * inertial->epoch.duration_s /
			(1 + square(rest->age_s / SLEW_LONGEST_S));
	double doubt = steady * SLEW_DOUBT * lesser(surprise, vertical) -
		       kalman_along(kalman, ERR_GYRO_BIAS, down);

	kalman_widen(kalman, ERR_GYRO_BIAS, 3, wander);
	pl_kalman_widen_along(kalman, ERR_GYRO_BIAS, down, greater(doubt, 0) - wander);
}

/* About the vertical, a steady rate that can be bias most likely is. True if this one can. */
static bool weigh_slewing(struct rest *rest, struct inertial *inertial)
{
	struct vec down = inertial->epoch.to_world.z;
	double surprise = square(vec_dot(down, unexplained_rate(rest, inertial)));
	double expected =
		kalman_along(&inertial->kalman, ERR_GYRO_BIAS, down) + rest->gyro_spread / 3;
	double rocking = rest->gyro_spread / square(STEADY_GYRO_RADPS);
	double density = square(GYRO_NOISE) +
			 SLEW_SPREAD_S * rest->gyro_spread * (1 + SLEW_ROCKING * rocking);
	double due_s = rest_due_s(rest, &inertial->epoch, 2);

	if (!rest->has_returned)
		doubt_vertical_bias(rest, inertial, surprise);
	if (surprise > SLEW_GATE * expected + square(STILL_MIN_RADPS)) {
		rest->has_left |= inertial->has_rested && surprise > square(FALSE_RATE_RADPS);
		if (!is_first_rest(rest, inertial) && !was_slewing(rest, inertial))
			return false;
		rest->has_left = rest->has_returned = false;
		pl_kalman_widen_along(&inertial->kalman, ERR_GYRO_BIAS, down, surprise);
	}
	if (due_s > 0 && rest->gyro_spread < square(SLEW_LIMIT_RADPS))
		measure_bias(rest, inertial, down, density / due_s);
	return true;
}

/* Nothing tilts one way for ever. That is weak evidence, but the first there is of the bias. */
static void weigh_tilting(const struct rest *rest, struct inertial *inertial)
{
	const struct epoch *epoch = &inertial->epoch;
	double lasting = vec_square(vec_cross(epoch->to_world.z, rest->usual_gyro_radps));
	double density = square(TILTING_NOISE) + TILTING_S * (rest->gyro_swing + lasting);
	double slew_radps = vec_dot(epoch->to_world.z, epoch->rate_radps);

	if (kalman_sum(&inertial->kalman, ERR_GYRO_BIAS, 3) * epoch->duration_s <
	    LEAST_EFFECT * density)
		return;
	for (int i = 0; i < 2; i++) {
		struct vec axis = i ? epoch->to_world.y : epoch->to_world.x;
		double due_s = rest_due_s(rest, epoch, i);
		struct row row;

		if (due_s == 0)
			continue;
		row.count = 0;
		row_add_vec(&row, ERR_GYRO_BIAS, axis);
		/* With a wrong tilt, part of a slew looks like tilting. */
		row_add(&row, ERR_ATTITUDE + 1 - i, i ? slew_radps : -slew_radps);
		kalman_measure(&inertial->kalman, &row,
			       vec_dot(axis, inertial_rate(inertial, rest->gyro_radps)),
			       density / due_s);
	}
}

/*
 * Nor does much slew one way for ever. That is the likelier the nearer the rate is to the bias as
 * known, or to nothing. It counts until a rest has shown the bias.
 */
static void weigh_slewing_on(const struct rest *rest, struct inertial *inertial)
{
	struct vec down = inertial->epoch.to_world.z;
	double bias_radps = vec_dot(down, inertial_vec(inertial, ERR_GYRO_BIAS));
	double recent_radps = vec_dot(down, rest->gyro_radps);
	double usual_radps = vec_dot(down, rest->usual_gyro_radps);
	double as_read = square(recent_radps) + square(usual_radps);
	double slewing = square(recent_radps - bias_radps) + square(usual_radps - bias_radps);
	double density = square(TILTING_NOISE) + SLEWING_S * lesser(as_read, slewing);
	double due_s = rest_due_s(rest, &inertial->epoch, 2);

	if (inertial->has_rested || rest->age_s < TILTING_MEMORY_S)
		return;
	if (kalman_along(&inertial->kalman, ERR_GYRO_BIAS, down) * due_s > LEAST_EFFECT * density)
		measure_bias(rest, inertial, down, density / due_s);
}

/*
 * The gyro has long shown the same tilting rate, while gravity has stood still in the body.
 * Then the bias is wrong, however well it was thought to be known. A load that swings on a
 * rope shows the same, but not for as long.
 */
static void weigh_false_tilting(struct rest *rest, struct inertial *inertial)
{
	const struct epoch *epoch = &inertial->epoch;
	struct kalman *kalman = &inertial->kalman;
	struct vec rate = unexplained_rate(rest, inertial);
	double tilting =
		lesser(vec_square(vec_cross(rest->accel_mps2, rate)) / square(PL_GRAVITY_MPS2),
		       vec_square(vec_cross(epoch->to_world.z, rate)));
	/* The variance of the rate at which gravity may have turned within the window. */
	double noise =
		rest->gyro_spread +
		12 * rest->accel_spread / square(PL_GRAVITY_MPS2 * rest->count * epoch->duration_s);
	double least = square(FALSE_RATE_RADPS) + 16 * noise + kalman_sum(kalman, ERR_GYRO_BIAS, 3);

	if (tilting < least || fabs(tilting - rest->false_tilting) > tilting / 4) {
		rest->false_tilting = tilting;
		rest->false_tilting_s = 0;
		return;
	}
	rest->false_tilting_s += epoch->duration_s;
	if (rest->false_tilting_s < lesser(STALE_BIAS_S, rest->age_s - EARLY_S))
		return;
	kalman_widen(kalman, ERR_ATTITUDE, 2, tilting * square(rest->false_tilting_s + EARLY_S));
	kalman_widen(kalman, ERR_GYRO_BIAS, 3, tilting);
	inertial->priors[GROUP_BIAS].variance += tilting;
	measure_bias(rest, inertial, epoch->to_world.x, noise + tilting / 25);
	measure_bias(rest, inertial, epoch->to_world.y, noise + tilting / 25);
}

static void track_gyro(struct rest *rest, const struct epoch *epoch)
{
	double share = lesser(
		epoch->duration_s / lesser(rest->age_s - FIRST_EPOCH_S, TILTING_MEMORY_S), 1);

	rest->usual_gyro_radps = vec_blend(rest->usual_gyro_radps, epoch->gyro_radps, share);
	rest->overall_gyro_radps = vec_blend(
		rest->overall_gyro_radps, epoch->gyro_radps,
		epoch->duration_s / greater(rest->age_s - FIRST_EPOCH_S, epoch->duration_s));

	struct vec swing =
		vec_cross(epoch->to_world.z, vec_sub(rest->gyro_radps, rest->usual_gyro_radps));

	rest->gyro_swing += (vec_square(swing) - rest->gyro_swing) * share;
}

void pl_rest_weigh_rate(struct rest *rest, struct inertial *inertial, enum rest_hint hint)
{
	double told_radps = hint == REST_TRIMMING ? MAX_TRIM_RADPS : MAX_HELD_RADPS;
	bool still = rest->steady_s > 0;

	track_gyro(rest, &inertial->epoch);
	if (rest->count < REST_FEWEST)
		return;
	weigh_false_tilting(rest, inertial);
	weigh_tilting(rest, inertial);
	weigh_slewing_on(rest, inertial);
	if (still && rest_is_told(hint) && vec_square(rest->gyro_radps) < square(told_radps))
		take_rate_as_bias(rest, inertial);
	else if (hint != REST_MOVING)
		still &= weigh_slewing(rest, inertial);
	rest->still_s = still ? rest->still_s + inertial->epoch.duration_s : 0;
	inertial->has_rested |= rest->still_s > TRIM_S;
	rest->has_returned |= rest->has_left && rest->still_s > TRIM_S;
}
