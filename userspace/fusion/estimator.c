// SPDX-License-Identifier: MIT
/* A complementary filter: the gyro, pulled toward the accelerometer's "down". */
#include "estimator.h"

#include "rotation.h"
#include "vector.h"

#define TILT_TIME_S 3.0
#define MAX_GAP_S 0.5

struct state {
	struct pl_estimate result;
	struct pl_quat mount;
	double age_s, since_speed_s, since_heading_s;
	bool hold;
};

static struct state *state_of(struct pl_estimator *estimator)
{
	return (struct state *)estimator;
}

static void set_yaw(struct state *s, double yaw_rad)
{
	struct pl_euler euler = pl_quat_to_euler(s->result.attitude);

	euler.yaw_rad = yaw_rad;
	s->result.attitude = pl_quat_from_euler(euler);
}

void pl_estimator_init(struct pl_estimator *estimator, const struct pl_config *config)
{
	(void)config;
	*state_of(estimator) = (struct state){
		.result = { .attitude = PL_QUAT_IDENTITY, .tilt_sigma_rad = PL_PI },
		.mount = PL_QUAT_IDENTITY,
		.since_speed_s = INFINITY,
		.since_heading_s = INFINITY,
	};
}

void pl_estimator_set_mount(struct pl_estimator *estimator, struct pl_quat mount)
{
	struct state *s = state_of(estimator);
	struct pl_quat change = pl_quat_multiply(s->mount, pl_quat_conjugate(mount));

	s->result.attitude = pl_quat_normalize(pl_quat_multiply(s->result.attitude, change));
	s->mount = pl_quat_normalize(mount);
}

void pl_estimator_update(struct pl_estimator *estimator, const struct pl_sample *sample)
{
	struct state *s = state_of(estimator);
	struct pl_estimate *r = &s->result;
	double dt = ((double)sample->time_ns - (double)r->time_ns) * 1e-9;
	double down[3], turn[3];

	if (!isfinite(vec_norm(vec_load(sample->accel_mps2)) +
		      vec_norm(vec_load(sample->gyro_radps)))) {
		r->state = PL_STATE_INVALID;
		return;
	}
	r->time_ns = sample->time_ns;
	pl_quat_rotate(s->mount, sample->accel_mps2, r->accel_mps2);
	pl_quat_rotate(s->mount, sample->gyro_radps, r->gyro_radps);
	pl_quat_rotate(s->mount, sample->gyro_radps, r->rate_radps);
	if (!pl_state_is_valid(r->state) || dt < 0 || dt > MAX_GAP_S) {
		r->attitude = pl_quat_from_accel(r->accel_mps2);
		s->age_s = dt = 0;
	}
	s->age_s += dt;
	s->since_speed_s += dt;
	s->since_heading_s += dt;
	pl_quat_down(r->attitude, down);

	struct vec error = vec_cross(vec_load(down), vec_load(r->accel_mps2));
	struct vec rate = vec_scale(vec_load(r->gyro_radps), !s->hold);

	rate = vec_add_scaled(rate, error,
			      1 / PL_GRAVITY_MPS2 / fmin(s->age_s + 0.01, TILT_TIME_S));
	vec_store(vec_scale(rate, dt), turn);
	r->attitude = pl_quat_normalize(
		pl_quat_multiply(r->attitude, pl_quat_from_rotation_vector(turn)));
	r->tilt_sigma_rad = fmin(vec_norm(error) / PL_GRAVITY_MPS2, PL_PI);
	r->state = PL_STATE_GOOD;
	if (sample->flags & PL_SAMPLE_HAS_SPEED)
		pl_estimator_aid_speed(estimator, sample->speed_mps);
	if (sample->flags & PL_SAMPLE_HAS_HEADING)
		pl_estimator_aid_heading(estimator, sample->heading_rad, 0, 0);
	r->flags &= PL_ESTIMATE_TRIMMED;
	r->flags |= s->since_speed_s < 0.5 ? PL_ESTIMATE_SPEED_AIDED : 0;
	r->flags |= s->since_heading_s < 1.5 ? PL_ESTIMATE_HEADING_AIDED : 0;
}

const struct pl_estimate *pl_estimator_result(const struct pl_estimator *estimator)
{
	return &((const struct state *)estimator)->result;
}

void pl_estimator_invalidate(struct pl_estimator *estimator)
{
	state_of(estimator)->result.state = PL_STATE_INVALID;
}

void pl_estimator_aid_speed(struct pl_estimator *estimator, double speed_mps)
{
	if (isfinite(speed_mps))
		state_of(estimator)->since_speed_s = 0;
}

void pl_estimator_aid_heading(struct pl_estimator *estimator, double heading_rad, double sigma_rad,
			      double age_s)
{
	if (!isfinite(heading_rad + sigma_rad + age_s))
		return;
	set_yaw(state_of(estimator), heading_rad);
	state_of(estimator)->since_heading_s = 0;
}

void pl_estimator_set_motion_hold(struct pl_estimator *estimator, bool hold)
{
	state_of(estimator)->hold = hold;
}

void pl_estimator_reset_yaw(struct pl_estimator *estimator)
{
	set_yaw(state_of(estimator), 0);
}

void pl_estimator_trim_gyro(struct pl_estimator *estimator)
{
	state_of(estimator)->result.flags |= PL_ESTIMATE_TRIMMED;
}
