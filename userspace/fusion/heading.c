// SPDX-License-Identifier: MIT
#include "heading.h"

#include "plumbline/rotation.h"
#include "tuning.h"

void pl_heading_shift(struct heading *heading, double angle_rad)
{
	heading->offset_rad = pl_wrap_angle(heading->offset_rad + angle_rad);
	heading->offset_versine = 1 - cos(heading->offset_rad / 2);
	heading->offset_sine = sin(heading->offset_rad / 2);
}

/* How far the body has turned about the vertical in the last @age_s. */
static double turned_since(const struct heading *heading, const struct inertial *inertial,
			   double age_s)
{
	const struct epoch *open = &inertial->epoch;
	double turned = 0, rate = 0;

	if (open->duration_s > 0) {
		struct vec mean = vec_sub(vec_scale(open->gyro_radps, 1 / open->duration_s),
					  inertial_vec(inertial, ERR_GYRO_BIAS));

		rate = vec_dot(open->to_world.z, mean) / open->duration_s;
		turned = rate * lesser(age_s, open->duration_s);
		age_s -= open->duration_s;
	}
	for (unsigned int i = 1; i <= HEADING_HISTORY && age_s > 0; i++) {
		unsigned int at = (heading->next + HEADING_HISTORY - i) % HEADING_HISTORY;

		rate = heading->history[at].rate_radps;
		turned += rate * lesser(age_s, heading->history[at].duration_s);
		age_s -= heading->history[at].duration_s;
	}
	return turned + rate * greater(age_s, 0);
}

void pl_heading_fix(struct heading *heading, struct inertial *inertial, struct pl_quat attitude,
		    double heading_rad, double sigma_rad, double age_s)
{
	struct mat to_world = mat_from_quat(attitude);

	if (fabs(to_world.z.x) > sin(HEADING_MAX_PITCH_RAD))
		return;

	double yaw_then =
		atan2(to_world.y.x, to_world.x.x) - turned_since(heading, inertial, age_s);

	heading->residual_rad = pl_wrap_angle(heading_rad - yaw_then);
	heading->sigma_rad = greater(sigma_rad, HEADING_MIN_SIGMA_RAD);
	heading->age_s = age_s;
	heading->locked &= heading->valid_for_s > 0;
	heading->valid_for_s = HEADING_TIMEOUT_S;
	heading->pending = heading->locked;
	if (heading->locked)
		return;
	pl_heading_shift(heading, heading->residual_rad);
	pl_kalman_reset(&inertial->kalman, ERR_YAW, 1, heading->sigma_rad);
	heading->locked = true;
	heading->refused_s = 0;
}

static void measure(struct heading *heading, struct inertial *inertial, double rate_radps)
{
	struct kalman *kalman = &inertial->kalman;
	struct mat to_world = mat_from_quat(inertial->attitude);
	double level2 = square(to_world.x.x) + square(to_world.y.x);
	/* Euler yaw also moves with the tilt, unless the nose is level. */
	double by_tilt = -to_world.z.x / greater(level2, 0.01);
	double noise = square(heading->sigma_rad) + square(HEADING_JITTER_S * rate_radps);
	struct row row = { 0 };

	row_add_vec(&row, ERR_ATTITUDE,
		    (struct vec){ by_tilt * to_world.x.x, by_tilt * to_world.y.x, 1 });
	row_add_vec(&row, ERR_GYRO_BIAS, vec_scale(to_world.z, heading->age_s));

	double innovation = pl_kalman_innovation(kalman, &row, heading->residual_rad);
	struct projection projection;

	pl_kalman_project(kalman, &row, &projection);
	if (square(innovation) < GATE * (projection.variance + noise)) {
		pl_kalman_update(kalman, &projection, innovation, noise);
		heading->refused_s = 0;
	} else if (heading->refused_s == 0) {
		heading->refused_s = inertial->epoch.duration_s;
	}
}

void pl_heading_apply(struct heading *heading, struct inertial *inertial)
{
	const struct epoch *epoch = &inertial->epoch;
	double rate_radps = vec_dot(epoch->to_world.z, epoch->rate_radps);

	heading->history[heading->next].duration_s = (float)epoch->duration_s;
	heading->history[heading->next].rate_radps = (float)rate_radps;
	heading->next = (heading->next + 1) % HEADING_HISTORY;
	if (heading->refused_s > 0)
		heading->refused_s += epoch->duration_s;
	/* Fixes that are refused for long are an outage too: the next one is taken outright. */
	if (heading->valid_for_s <= 0 || heading->refused_s > HEADING_REFUSAL_S) {
		heading->locked = false;
		heading->refused_s = 0;
	}
	if (heading->locked && heading->pending)
		measure(heading, inertial, rate_radps);
	heading->pending = false;
}
