// SPDX-License-Identifier: MIT
#include "filter.h"

#include <string.h>

#include "plumbline/rotation.h"
#include "tuning.h"

static const struct vec up = { 0, 0, -1 };

void pl_filter_init(struct filter *filter, bool is_vehicle)
{
	*filter = (struct filter){ .is_vehicle = is_vehicle };
	pl_inertial_init(&filter->inertial);
	pl_filter_restart(filter);
}

void pl_filter_restart(struct filter *filter)
{
	filter->inertial.epoch = (struct epoch){ 0 };
	filter->rest = (struct rest){ .has_learnt = filter->rest.has_learnt };
	filter->speed.sum_m = filter->speed.sum_s = 0;
	filter->heading.locked = false;
	filter->age_s = 0;
	filter->lost_turn_rad = filter->lost_velocity_mps = 0;
	filter->tilt_variance = square(PL_PI);
	filter->unshown_rad = (struct vec){ 0 };
}

static void start_motion(struct filter *filter)
{
	pl_free_motion_start(&filter->free);
	if (filter->is_vehicle)
		pl_vehicle_motion_start(&filter->vehicle, &filter->inertial);
	filter->speed.trusted = false;
	filter->speed.refused_s = 0;
}

void pl_filter_become_vehicle(struct filter *filter)
{
	struct inertial *inertial = &filter->inertial;

	/* Free motion was the wrong model, so trust only what rest has taught. */
	if (!filter->is_vehicle && filter->age_s > 0 && !filter->rest.unaccelerated) {
		kalman_widen(&inertial->kalman, ERR_ATTITUDE, 2,
			     lesser(filter->tilt_variance, square(START_TILT_RAD)));
		if (!filter->rest.has_learnt) {
			pl_inertial_forget(inertial, ERR_GYRO_BIAS);
			pl_kalman_reset(&inertial->kalman, ERR_ATTITUDE, 2, START_TILT_RAD);
		}
	}
	filter->is_vehicle = true;
	start_motion(filter);
	/* The open epoch's velocity was summed under the old model. */
	inertial->epoch = (struct epoch){ 0 };
	filter->speed.sum_m = filter->speed.sum_s = 0;
}

static void reset_watches(struct filter *filter)
{
	filter->quick.once = filter->quick.twice = vec_scale(up, PL_GRAVITY_MPS2);
	filter->slow = (struct watch){ 0 };
}

/* Takes @force for "up", give or take @sigma_rad. */
static void level(struct filter *filter, struct vec force, double sigma_rad)
{
	pl_inertial_level(&filter->inertial, force, sigma_rad);
	start_motion(filter);
	reset_watches(filter);
	filter->age_s = filter->inertial.epoch.duration_s;
	filter->unshown_rad = (struct vec){ 0 };
	filter->rest.disputed_s = filter->rest.dispute_rad = 0;
}

/* The solution went astray, and what it has learnt on the way is not to be trusted. */
static void recover(struct filter *filter, struct vec force, double sigma_rad)
{
	memset(filter->inertial.kalman.error, 0, sizeof(filter->inertial.kalman.error));
	pl_inertial_forget(&filter->inertial, ERR_ACCEL_BIAS);
	level(filter, force, sigma_rad);
}

static bool is_weightless(struct vec force)
{
	return vec_square(force) < square(0.3 * PL_GRAVITY_MPS2);
}

static bool is_gravity(struct vec force)
{
	return !is_weightless(force) && vec_square(force) < square(3 * PL_GRAVITY_MPS2);
}

/* What a vehicle's present turn is likely to add to the force; world frame. */
static struct vec cornering(const struct filter *filter)
{
	const struct epoch *epoch = &filter->inertial.epoch;
	double speed = filter->speed.valid_for_s > 0 ? filter->speed.latest_mps : START_SPEED_MPS;
	double sideways = bounded(epoch->rate_radps.z * speed, 0.4 * PL_GRAVITY_MPS2);

	return mat_apply(&epoch->to_world, (struct vec){ 0, sideways, 0 });
}

static void start(struct filter *filter)
{
	const struct epoch *epoch = &filter->inertial.epoch;
	struct vec force = epoch->force_mps2;
	double excess = vec_norm(force) / PL_GRAVITY_MPS2 - 1;
	double variance = square(START_TILT_RAD) * (1 + epoch->rate_square) + square(excess);

	if (!is_gravity(force))
		return;
	if (filter->is_vehicle)
		force = vec_sub(force, cornering(filter));
	level(filter, force, lesser(sqrt(variance), 1));
	filter->quiet = fabs(excess) < 0.03 && vec_norm(epoch->rate_radps) < MAX_BIAS_RADPS &&
			epoch->accel_noise < square(QUIET_SIGMA_RAD * 2 * PL_GRAVITY_MPS2);
}

static void watch_track(struct watch *watch, struct vec force, double share)
{
	watch->once = vec_blend(watch->once, force, share);
	watch->twice = vec_blend(watch->twice, watch->once, share);
}

static void track_force(struct filter *filter)
{
	const struct epoch *epoch = &filter->inertial.epoch;
	struct vec force = epoch->force_mps2;
	struct vec gentle = { bounded(force.x, WATCH_GENTLE_MPS2),
			      bounded(force.y, WATCH_GENTLE_MPS2), -PL_GRAVITY_MPS2 };
	double excess = vec_norm(force) / (10 * PL_GRAVITY_MPS2);

	/* A lone shock says nothing about "up". */
	if (epoch->accel_noise > SHOCK_FACTOR * filter->rest.mean.accel_noise + square(SHOCK_MPS2))
		return;
	watch_track(&filter->quick, vec_scale(force, 1 / greater(excess, 1)),
		    lowpass_share(epoch->duration_s, lesser(filter->age_s / 2, WATCH_S)));
	watch_track(&filter->slow, gentle, lowpass_share(epoch->duration_s, WATCH_SLOW_S));
}

static void watch_turn(struct watch *watch, struct vec turn)
{
	watch->once = vec_add(watch->once, vec_cross(turn, watch->once));
	watch->twice = vec_add(watch->twice, vec_cross(turn, watch->twice));
}

static double lean_rad(struct vec force)
{
	return vec_norm(vec_horizontal(force)) / PL_GRAVITY_MPS2;
}

/* Accounts for the motion that the sensor missed, by clipping or between samples. */
static void admit_losses(struct filter *filter)
{
	struct kalman *kalman = &filter->inertial.kalman;

	if (inertial_tilt_variance(&filter->inertial) < square(PL_PI))
		kalman_widen(kalman, ERR_ATTITUDE, 3, square(lesser(filter->lost_turn_rad, 1)));
	kalman_widen(kalman, ERR_VELOCITY, 3, square(filter->lost_velocity_mps));
	filter->lost_turn_rad = filter->lost_velocity_mps = 0;
}

static bool is_told_standing(const struct filter *filter)
{
	return filter->speed.valid_for_s > 0 && fabs(filter->speed.latest_mps) <= STANDING_MPS;
}

static enum rest_hint rest_hint(const struct filter *filter)
{
	if (filter->speed.valid_for_s > 0 && filter->speed.trusted && !is_told_standing(filter))
		return REST_MOVING;
	if (filter->trimming)
		return REST_TRIMMING;
	return filter->held ? REST_HELD : REST_UNKNOWN;
}

static void apply_motion(struct filter *filter)
{
	struct inertial *inertial = &filter->inertial;
	struct speed_aid *speed = &filter->speed;
	bool resting = rest_is_reached(&filter->rest);

	if (!filter->is_vehicle) {
		pl_free_motion_apply(&filter->free, inertial, filter->rest.unaccelerated);
		return;
	}
	if (speed->sum_s == 0)
		speed->trusted = false;
	if (speed->sum_s > 0 && pl_speed_aid_apply(speed, inertial, speed->sum_m / speed->sum_s)) {
		filter->vehicle.has_speed = true;
		filter->vehicle.usual_speed_mps = speed->latest_mps;
	} else {
		pl_vehicle_motion_coast(&filter->vehicle, inertial, resting);
	}
	pl_vehicle_motion_constrain(&filter->vehicle, inertial, resting);
	if (!filter->rest.has_learnt)
		pl_vehicle_motion_liken_biases(&filter->vehicle, inertial);
}

/* A force that leans one way for long is more likely tilt than the filter thinks. */
static void doubt_lean(struct filter *filter)
{
	double usual_rad = filter->is_vehicle ? LEAN_VEHICLE_RAD : LEAN_FREE_RAD;
	double excess_rad = greater(lean_rad(filter->slow.twice) - usual_rad, 0);

	kalman_widen(&filter->inertial.kalman, ERR_ATTITUDE, 2,
		     square(excess_rad) * filter->inertial.epoch.duration_s / LEAN_S);
}

/* Whether the force has leant too far, for too long, to be acceleration. */
static bool is_lost(const struct filter *filter)
{
	if (filter->age_s < 3 || filter->speed.trusted || !is_gravity(filter->quick.twice))
		return false;
	return filter->quick.twice.z > 0 ||
	       lean_rad(filter->quick.twice) > LOST_QUICKLY_RAD + 1 / filter->age_s ||
	       (!filter->is_vehicle && lean_rad(filter->slow.once) > LOST_SLOWLY_RAD);
}

static void correct(struct filter *filter)
{
	struct inertial *inertial = &filter->inertial;
	const struct epoch *epoch = &inertial->epoch;

	filter->age_s += epoch->duration_s;
	track_force(filter);
	pl_inertial_predict(inertial);
	admit_losses(filter);
	/* Without a heading, yaw is whatever the gyro makes it, and has no error. */
	if (!filter->heading.locked)
		pl_kalman_reset(&inertial->kalman, ERR_YAW, 1, 0);
	if (pl_rest_apply(&filter->rest, inertial, rest_hint(filter))) {
		recover(filter, filter->rest.force_mps2, GOOD_SIGMA_RAD);
		return;
	}
	if (filter->rest.unaccelerated)
		reset_watches(filter);
	if (!filter->speed.trusted)
		doubt_lean(filter);
	/* In free fall the accelerometer says nothing of "up": follow the gyro. */
	if (!is_weightless(epoch->accel_mps2) || !filter->rest.steady)
		apply_motion(filter);
	pl_heading_apply(&filter->heading, inertial);

	struct vec turn = pl_inertial_correct(inertial);

	filter->unshown_rad = vec_add(filter->unshown_rad, turn);
	watch_turn(&filter->quick, turn);
	watch_turn(&filter->slow, turn);
	if (is_lost(filter))
		recover(filter, filter->quick.twice, START_TILT_RAD);
}

static double judge(const struct filter *filter)
{
	const struct inertial *inertial = &filter->inertial;
	double variance = square(SIGMA_SCALE) * inertial_tilt_variance(inertial);
	/* An accelerometer that gets the length of gravity wrong has its direction wrong too. */
	double length_error = inertial->value[ERR_GRAVITY] / PL_GRAVITY_MPS2 - 1;

	if (!is_gravity(filter->quick.once))
		return square(PL_PI);
	/* Signs that free motion is getting somewhere after all. */
	if (!filter->is_vehicle)
		variance += square(greater(lean_rad(filter->quick.twice) - WATCH_USUAL_RAD, 0)) +
			    square(SIGMA_DRIFT) * filter->free.usual_drift;
	if (filter->quiet)
		variance = lesser(variance, square(QUIET_SIGMA_RAD));
	variance += square(SIGMA_TURNING_RAD) * lesser(inertial->epoch.rate_square, 1);
	return variance + square(SIGMA_FLOOR_RAD) + square(SIGMA_GRAVITY * length_error) +
	       square(filter->rest.dispute_rad / 2);
}

void pl_filter_end_epoch(struct filter *filter)
{
	struct inertial *inertial = &filter->inertial;

	pl_inertial_close_epoch(inertial);
	pl_rest_observe(&filter->rest, &inertial->epoch);
	if (filter->age_s > 0)
		correct(filter);
	else
		start(filter);
	filter->quiet &= filter->rest.steady && filter->age_s < EARLY_S &&
			 (!filter->is_vehicle || is_told_standing(filter));
	if (filter->trimming && filter->rest.still_s >= TRIM_S) {
		filter->trimming = false;
		filter->trimmed = true;
	}
	if (filter->age_s > 0)
		filter->tilt_variance = judge(filter);
	inertial->epoch = (struct epoch){ 0 };
	filter->speed.sum_m = filter->speed.sum_s = 0;
}
