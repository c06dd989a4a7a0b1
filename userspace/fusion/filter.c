// SPDX-License-Identifier: MIT
#include "filter.h"

#include "plumbline/rotation.h"
#include "sizes.h"
#include "tuning.h"

/* The priors change quickly at first, and then seldom. */
#define SIZES_EARLY_EPOCHS 30
#define SIZES_EVERY_EPOCHS 4

void pl_filter_init(struct filter *filter, bool is_vehicle)
{
	*filter = (struct filter){ .is_vehicle = is_vehicle };
	pl_inertial_init(&filter->inertial);
	pl_filter_restart(filter);
}

void pl_filter_restart(struct filter *filter)
{
	filter->inertial.epoch = (struct epoch){ 0 };
	filter->rest = (struct rest){ 0 };
	filter->inertial.carry_s = 0;
	filter->speed.sum_m = filter->speed.sum_s = 0;
	filter->heading.locked = false;
	filter->age_s = 0;
	filter->upset = PL_REASON_SETTLING;
	filter->lost_turn_rad = filter->lost_velocity_mps = 0;
	filter->tilt_variance = square(PL_PI);
	filter->unshown_rad = (struct vec){ 0 };
}

static void start_motion(struct filter *filter)
{
	if (filter->is_vehicle)
		pl_vehicle_motion_start(&filter->vehicle, &filter->inertial);
	else
		pl_free_motion_start(&filter->free, &filter->inertial);
}

void pl_filter_become_vehicle(struct filter *filter)
{
	struct inertial *inertial = &filter->inertial;

	/* Free motion was the wrong model, so trust only what rest has taught. */
	if (!filter->is_vehicle && filter->age_s > 0 && !filter->rest.calm)
		kalman_widen(&inertial->kalman, ERR_ATTITUDE, 2,
			     lesser(filter->tilt_variance, square(START_TILT_RAD)));
	filter->is_vehicle = true;
	start_motion(filter);
	/* The open epoch's velocity was summed under the old model. */
	inertial->epoch = (struct epoch){ 0 };
	filter->speed.sum_m = filter->speed.sum_s = 0;
}

/* Takes @force for "up", give or take @sigma_rad. */
static void level(struct filter *filter, struct vec force, double sigma_rad)
{
	pl_inertial_level(&filter->inertial, force, sigma_rad);
	start_motion(filter);
	pl_integrity_start(&filter->integrity);
	filter->age_s = filter->inertial.epoch.duration_s;
	filter->unshown_rad = (struct vec){ 0 };
	filter->corrected_rad = (struct vec){ 0 };
}

/* The solution went astray, and what it has learnt on the way is not to be trusted. */
static void recover(struct filter *filter, struct vec force, double sigma_rad)
{
	struct inertial *inertial = &filter->inertial;
	double off_rad = vec_angle_between(force, (struct vec){ 0, 0, -1 });
	bool rate_is_false = filter->rest.false_tilting_s > 0;
	double variance = square(off_rad / LOST_BIAS_S);

	/* While all is steady, the rate itself shows how far off the bias can be. */
	if (rate_is_false || filter->rest.steady_s > 0)
		variance = vec_square(inertial_rate(inertial, filter->rest.gyro_radps)) +
			   filter->rest.gyro_spread;
	pl_inertial_forget(inertial, ERR_LEVER, ERR_SQUAT);
	kalman_widen(&inertial->kalman, ERR_GYRO_BIAS, 3, variance);
	inertial->priors[GROUP_BIAS].wandered += variance;
	/* With a bias that rest has borne out, it is the turns that were measured wrongly. */
	if (!rate_is_false && inertial->has_rested &&
	    filter->turned_rad > greater(off_rad / 4, LOST_TURN_RAD) &&
	    kalman_sum(&inertial->kalman, ERR_GYRO_SCALE, 3) < 3) {
		variance = square(lesser(off_rad / filter->turned_rad, 1));
		kalman_widen(&inertial->kalman, ERR_GYRO_SCALE, 3, variance);
		inertial->priors[GROUP_SCALE].wandered += variance;
	}
	level(filter, force, sigma_rad);
	/* The course may have been the cause. */
	if (filter->is_vehicle) {
		kalman_widen(&inertial->kalman, ERR_COURSE, 2, square(LOST_COURSE));
		inertial->priors[GROUP_COURSE].variance += square(LOST_COURSE);
	}
	filter->turned_rad = 0;
	filter->upset = PL_REASON_INTEGRITY;
}

/* What a vehicle's present turn is likely to add to the force; world frame. */
static struct vec cornering(const struct filter *filter)
{
	const struct epoch *epoch = &filter->inertial.epoch;
	double speed = filter->speed.valid_for_s > 0 ? filter->speed.latest_mps : CRUISE_MPS;
	double sideways = bounded(epoch->rate_radps.z * speed, 0.4 * PL_GRAVITY_MPS2);

	return mat_apply(&epoch->to_world, (struct vec){ 0, sideways, 0 });
}

/* Of the tilt that the closed epoch's force gives, taken alone. */
static double plain_variance(const struct epoch *epoch)
{
	return square(START_TILT_RAD) + square(vec_norm(epoch->force_mps2) / PL_GRAVITY_MPS2 - 1);
}

static void start(struct filter *filter)
{
	const struct epoch *epoch = &filter->inertial.epoch;
	struct vec force = epoch->force_mps2;
	double excess = vec_norm(force) / PL_GRAVITY_MPS2 - 1;
	double variance = plain_variance(epoch);

	if (!is_gravity(force))
		return;
	if (filter->is_vehicle) {
		struct vec sideways = cornering(filter);

		force = vec_sub(force, sideways);
		variance += vec_square(sideways) / square(PL_GRAVITY_MPS2);
	}
	level(filter, force, lesser(sqrt(variance), 1));
	filter->quiet = fabs(excess) < 0.03 && vec_norm(epoch->rate_radps) < MAX_HELD_RADPS &&
			epoch->accel_noise < square(QUIET_SIGMA_RAD * 2 * PL_GRAVITY_MPS2);
}

/* Accounts for the motion that the sensor missed, by clipping or between samples. */
static void admit_losses(struct filter *filter)
{
	struct kalman *kalman = &filter->inertial.kalman;
	double lost_rad = filter->lost_turn_rad;
	double before_rad = lost_rad > 0 ? filter->lost_before_rad : 0;

	/* What is lost in one epoch and in the next adds up. */
	filter->lost_before_rad = lesser(before_rad + lost_rad, 1);
	if (inertial_tilt_variance(&filter->inertial) < square(PL_PI))
		kalman_widen(kalman, ERR_ATTITUDE, 3,
			     lesser(lost_rad * (lost_rad + 2 * before_rad), 1));
	kalman_widen(kalman, ERR_VELOCITY, 3, square(filter->lost_velocity_mps));
	/* What the force was before is no witness to an error that has only just come in. */
	if (square(lost_rad) > inertial_tilt_variance(&filter->inertial) / 9)
		pl_integrity_start(&filter->integrity);
	filter->lost_turn_rad = filter->lost_velocity_mps = 0;
}

static bool is_told_standing(const struct filter *filter)
{
	return filter->speed.valid_for_s > 0 && fabs(filter->speed.latest_mps) <= STANDING_MPS;
}

static enum rest_hint rest_hint(const struct filter *filter)
{
	if (filter->speed.valid_for_s > 0 && !is_told_standing(filter))
		return REST_MOVING;
	if (filter->trimming)
		return REST_TRIMMING;
	return filter->held ? REST_HELD : REST_UNKNOWN;
}

/* Rest says nothing of the gyro's scale, so what the last motion has shown is kept for long. */
static void age_probe(struct filter *filter)
{
	struct probe *probe = &filter->inertial.kalman.probe;
	double pace = rest_is_reached(&filter->rest) ? FADE_AT_REST : 1;
	double kept = 1 - lowpass_share(pace * filter->inertial.epoch.duration_s, MEMORY_S);

	*probe = (struct probe){ probe->score * kept, probe->information * kept };
}

static void check_integrity(struct filter *filter)
{
	struct inertial *inertial = &filter->inertial;
	double lean = square(pl_integrity_lean_rad(&filter->integrity)) *
		      inertial->epoch.duration_s / LEAN_S;
	struct verdict verdict;

	kalman_widen(&inertial->kalman, ERR_ATTITUDE, 2, lean);
	kalman_widen(&inertial->kalman, ERR_GYRO_BIAS, 3, lean / square(2 * LEAN_S));
	if (pl_integrity_is_lost(&filter->integrity, &filter->rest, inertial->value[ERR_GRAVITY],
				 filter->held || filter->trimming, &verdict))
		recover(filter, verdict.up, verdict.sigma_rad);
}

static void measure(struct filter *filter)
{
	struct inertial *inertial = &filter->inertial;
	const struct epoch *epoch = &inertial->epoch;
	struct vec known_mps2 = { 0 };

	/* Without a heading, yaw is whatever the gyro makes it, and has no error. */
	if (!filter->heading.locked)
		pl_kalman_reset(&inertial->kalman, ERR_YAW, 1, 0);
	if (++filter->epochs < SIZES_EARLY_EPOCHS || filter->epochs % SIZES_EVERY_EPOCHS == 0)
		pl_sizes_revise(inertial, filter->is_vehicle,
				filter->rest.count > 2 ? filter->rest.overall_gyro_radps :
							 filter->rest.gyro_radps);
	pl_rest_weigh_rate(&filter->rest, inertial, rest_hint(filter));
	pl_rest_weigh_force(&filter->rest, inertial, rest_hint(filter));
	/* In free fall the accelerometer says nothing of "up": follow the gyro. */
	if (is_gravity(epoch->accel_mps2) || filter->rest.steady_s == 0) {
		if (filter->is_vehicle)
			known_mps2 = pl_vehicle_motion_apply(&filter->vehicle, inertial,
							     &filter->rest, &filter->speed);
		else
			pl_free_motion_apply(&filter->free, inertial, &filter->rest);
	}
	pl_heading_apply(&filter->heading, inertial);
	filter->integrity.coasts = filter->is_vehicle && filter->speed.sum_s == 0;
	pl_integrity_observe(&filter->integrity, epoch, &filter->rest, known_mps2);
}

static void correct(struct filter *filter)
{
	struct inertial *inertial = &filter->inertial;
	const struct epoch *epoch = &inertial->epoch;
	double step_s = epoch->duration_s;
	double tilting_radps = vec_norm(vec_cross(epoch->to_world.z, epoch->clear_rate_radps));

	filter->age_s += step_s;
	filter->turned_rad += (tilting_radps - filter->turned_rad / LOST_BIAS_S) * step_s;
	pl_inertial_predict(inertial);
	admit_losses(filter);
	/* So far off, a linear filter is of no use, and the accelerometer alone is better. */
	if (inertial_tilt_variance(inertial) > 4 * plain_variance(epoch) &&
	    is_gravity(epoch->force_mps2)) {
		level(filter, epoch->force_mps2, sqrt(plain_variance(epoch)));
		return;
	}
	measure(filter);

	struct vec turn = pl_inertial_correct(inertial);
	double kept = 1 - lowpass_share(step_s, lesser(CORRECTION_S, filter->age_s / 4));

	filter->unshown_rad = vec_add(filter->unshown_rad, turn);
	filter->corrected_rad = vec_add_scaled(vec_horizontal(turn), filter->corrected_rad, kept);
	pl_integrity_follow(&filter->integrity, turn);
	age_probe(filter);
	check_integrity(filter);
}

void pl_filter_end_epoch(struct filter *filter)
{
	struct inertial *inertial = &filter->inertial;

	pl_inertial_close_epoch(inertial);
	pl_rest_observe(&filter->rest, &inertial->epoch, rest_hint(filter));
	if (filter->age_s > 0)
		correct(filter);
	else
		start(filter);
	filter->quiet &= filter->rest.steady_s > 0 && filter->age_s < EARLY_S &&
			 (!filter->is_vehicle || is_told_standing(filter));
	if (filter->trimming && filter->rest.still_s >= TRIM_S) {
		filter->trimming = false;
		filter->trimmed = true;
	}
	if (filter->age_s > 0)
		pl_filter_judge(filter);
	inertial->epoch = (struct epoch){ 0 };
	filter->speed.sum_m = filter->speed.sum_s = 0;
}
