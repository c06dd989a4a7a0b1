// SPDX-License-Identifier: MIT
#include "chain_angles.h"

#include "plumbline/rotation.h"
#include "vector.h"

#define GOOD_SIGMA_MAX_RAD PL_RAD_PER_DEG
#define RATE_SMOOTHING_S 0.03
#define STEP_MAX_S 2.0
/* More, and for longer, than a machine's own acceleration explains. */
#define MISFIT_MAX_RAD 0.3
#define MISFIT_S 2.0
/* Two slopes say little near the vertical, and nothing of which side of it they are on. */
#define UPRIGHT_MIN 0.17

static struct vec down_from_slopes(const struct own_angles *angles)
{
	struct vec down = { -sin(angles->pitch_rad), sin(angles->roll_rad), 0 };

	down.z = sqrt(greater(1 - vec_square(down), 0));
	if (down.z < UPRIGHT_MIN)
		down.z = NAN;
	if (angles->accel_mps2[2] > 0)
		down.z = -down.z;
	return down;
}

static struct vec down_from_hinge(const struct own_angles *angles, enum hinge_axis axis)
{
	double angle_rad = angles->hinge_rad;

	if (axis == HINGE_X)
		return (struct vec){ 0, sin(angle_rad), cos(angle_rad) };
	if (axis == HINGE_Z)
		return (struct vec){ cos(angle_rad), -sin(angle_rad), 0 };
	return (struct vec){ -sin(angle_rad), 0, cos(angle_rad) };
}

static struct vec find_down(const struct angle_follower *follower, const struct own_angles *angles)
{
	double level = cos(angles->pitch_rad);

	if (follower->kind == ANGLES_SLOPES)
		return down_from_slopes(angles);
	if (follower->kind == ANGLES_HINGE)
		return down_from_hinge(angles, follower->hinge);
	return (struct vec){ -sin(angles->pitch_rad), level * sin(angles->roll_rad),
			     level * cos(angles->roll_rad) };
}

/* Notices a sensor whose slopes fold back at the vertical, but are taken for Euler angles. */
static void check_gravity(struct angle_follower *follower, const struct own_angles *angles,
			  struct vec down, double step_s, struct link_tilt *tilt)
{
	struct vec accel = vec_load(angles->accel_mps2), misfit = vec_load(follower->misfit);

	if (tilt->hinge_only || !isfinite(vec_square(accel)))
		return;
	misfit = vec_blend(misfit, vec_add_scaled(down, accel, 1 / PL_GRAVITY_MPS2),
			   lowpass_share(step_s, MISFIT_S));
	vec_store(misfit, follower->misfit);
	if (vec_norm(misfit) > MISFIT_MAX_RAD) {
		tilt->sigma_rad = hypot(tilt->sigma_rad, vec_norm(misfit));
		tilt->state = PL_STATE_DEGRADED;
		tilt->reason = "integrity";
	}
}

static void find_rate(const struct link_tilt *last, const struct own_angles *angles,
		      struct pl_quat mount, double step_s, struct link_tilt *tilt)
{
	struct vec turn = vec_cross(vec_load(tilt->down), vec_load(last->down));

	tilt->lacks_yaw_rate = !isfinite(vec_square(vec_load(angles->gyro_radps)));
	if (!tilt->lacks_yaw_rate)
		pl_quat_rotate(mount, angles->gyro_radps, tilt->rate_radps);
	else if (step_s > 0 && pl_state_is_valid(last->state))
		vec_store(vec_blend(vec_load(last->rate_radps), vec_scale(turn, 1 / step_s),
				    lowpass_share(step_s, RATE_SMOOTHING_S)),
			  tilt->rate_radps);
}

const struct link_tilt *angles_follow(struct angle_follower *follower,
				      const struct own_angles *angles, struct pl_quat mount)
{
	double step_s = (double)(angles->time_ns - follower->last.time_ns) * 1e-9;
	struct vec down = find_down(follower, angles);
	struct link_tilt tilt = {
		.time_ns = angles->time_ns,
		.down = { 0, 0, 1 },
		.sigma_rad = angles->sigma_rad,
		.state = angles->state,
		.reason = "source-doubt",
		.hinge_only = follower->kind == ANGLES_HINGE,
	};

	if (!(step_s > 0 && step_s < STEP_MAX_S))
		step_s = 0;
	if (pl_state_is_valid(tilt.state) && !isfinite(vec_square(down))) {
		tilt.state = PL_STATE_INVALID;
		tilt.reason = "out-of-range";
	}
	if (pl_state_is_valid(tilt.state)) {
		if (follower->kind == ANGLES_SLOPES)
			tilt.sigma_rad = hypot(tilt.sigma_rad,
					       tilt.sigma_rad * lesser(fabs(down.x), fabs(down.y)) /
						       fabs(down.z));
		if (tilt.sigma_rad > GOOD_SIGMA_MAX_RAD)
			tilt.state = PL_STATE_DEGRADED;
		check_gravity(follower, angles, down, step_s, &tilt);
		vec_store(down, tilt.down);
		pl_quat_rotate(mount, tilt.down, tilt.down);
		find_rate(&follower->last, angles, mount, step_s, &tilt);
	}
	follower->last = tilt;
	return &follower->last;
}
