// SPDX-License-Identifier: MIT
/* The work of each sample: checks it, integrates it and writes the estimate. */
#include "plumbline/estimator.h"

#include "check_state.h"
#include "filter.h"
#include "plumbline/rotation.h"
#include "timebase.h"
#include "tuning.h"

#define MAX_DELAY_S 0.1
#define MAX_SPEED_MPS 150.0
/* 50 Hz, with room for a slow clock. */
#define MAX_PERIOD_S 0.023
/* Long enough for a reader at 10 Hz to see it. */
#define CLIP_SHOWN_S 0.12
#define SPARSE_GAPS 3

struct estimator {
	struct pl_estimate result;
	struct pl_config config;
	struct pl_quat mount;
	struct mat to_body;
	struct timebase timebase;
	struct check check;
	double delay_s;
	enum pl_reason reason;
	bool took_sample, wrapped;
	double gyro_clip_shown_s, accel_clip_shown_s;
	unsigned int gaps_in_a_row;
	bool is_mounted, has_attitude;
	struct filter filter;
};

_Static_assert(sizeof(struct estimator) <= sizeof(struct pl_estimator), "no room for the state");

static struct estimator *private_of(struct pl_estimator *estimator)
{
	return (struct estimator *)estimator;
}

void pl_estimator_init(struct pl_estimator *estimator, const struct pl_config *config)
{
	struct estimator *self = private_of(estimator);

	*self = (struct estimator){
		.result = { .attitude = PL_QUAT_IDENTITY, .tilt_sigma_rad = PL_PI },
		.config = *config,
		.mount = PL_QUAT_IDENTITY,
		.to_body = mat_from_quat(PL_QUAT_IDENTITY),
		.delay_s = SENSOR_DELAY_S,
		.reason = PL_REASON_STARTING,
	};
	pl_checker_init(&self->check, config);
	pl_filter_init(&self->filter, config->motion == PL_MOTION_VEHICLE);
}

static struct vec corrected_rate(const struct filter *filter)
{
	return filter->inertial.last_rate_radps;
}

/* A small turn, not yet of unit length. */
static struct pl_quat nudge(struct vec turn, double factor)
{
	return (struct pl_quat){ 1, turn.x * factor / 2, turn.y * factor / 2, turn.z * factor / 2 };
}

static void show_motion(struct estimator *self)
{
	const struct filter *filter = &self->filter;
	struct pl_estimate *result = &self->result;
	struct vec rate = corrected_rate(filter);
	struct pl_quat attitude = pl_quat_multiply(filter->inertial.attitude,
						   nudge(rate, filter->held ? 0 : self->delay_s));

	attitude = pl_quat_multiply(nudge(filter->unshown_rad, -1), attitude);
	if (filter->heading.offset_rad != 0)
		attitude = pl_quat_multiply(heading_offset(&filter->heading), attitude);
	result->attitude = pl_quat_normalize(attitude);
	vec_store(filter->inertial.last_accel_mps2, result->accel_mps2);
	vec_store(filter->inertial.last_gyro_radps, result->gyro_radps);
	vec_store(rate, result->rate_radps);
}

/* With nothing but gaps, the accelerometer alone gives the tilt. */
static bool is_sparse(const struct estimator *self)
{
	return self->gaps_in_a_row >= SPARSE_GAPS;
}

/* What rules out a good result, however small its sigma. */
static enum pl_reason objection(const struct estimator *self, bool doubted)
{
	const struct filter *filter = &self->filter;

	if (self->gyro_clip_shown_s > 0)
		return self->wrapped ? PL_REASON_GYRO_WRAPPED : PL_REASON_GYRO_CLIPPED;
	if (self->accel_clip_shown_s > 0)
		return PL_REASON_ACCEL_CLIPPED;
	if (doubted)
		return PL_REASON_SOURCE_DOUBT;
	if (timebase_period_s(&self->timebase) > MAX_PERIOD_S && !rest_is_reached(&filter->rest) &&
	    !filter->quiet)
		return PL_REASON_LOW_RATE;
	return filter->doubt == PL_REASON_NO_GRAVITY ? filter->doubt : filter->fault;
}

static void show_quality(struct estimator *self, bool doubted)
{
	const struct filter *filter = &self->filter;
	struct pl_estimate *result = &self->result;
	double variance = filter->tilt_variance + square(filter->lost_turn_rad) +
			  square(SIGMA_TIMING_S) * vec_square(vec_load(result->rate_radps)) +
			  (filter->quiet ? 0 : vec_square(vec_horizontal(filter->unshown_rad)));

	result->tilt_sigma_rad = lesser(sqrt(variance), PL_PI);
	result->flags = (filter->speed.valid_for_s > 0 ? PL_ESTIMATE_SPEED_AIDED : 0) |
			(filter->heading.valid_for_s > 0 ? PL_ESTIMATE_HEADING_AIDED : 0) |
			(rest_is_reached(&filter->rest) ? PL_ESTIMATE_AT_REST : 0) |
			(filter->trimmed ? PL_ESTIMATE_TRIMMED : 0) |
			(self->accel_clip_shown_s > 0 ? PL_ESTIMATE_ACCEL_CLIPPED : 0) |
			(self->gyro_clip_shown_s > 0 ? PL_ESTIMATE_GYRO_CLIPPED : 0);
	if (is_sparse(self)) {
		double excess = fabs(vec_norm(vec_load(result->accel_mps2)) / PL_GRAVITY_MPS2 - 1);

		result->tilt_sigma_rad = lesser(START_TILT_RAD + excess, PL_PI);
		result->state = excess < 0.1 ? PL_STATE_DEGRADED : PL_STATE_INVALID;
		self->reason = PL_REASON_LOW_RATE;
	} else if (filter->age_s == 0) {
		result->state = PL_STATE_STARTING;
		self->reason = filter->rest.count > 1 ? PL_REASON_NO_GRAVITY : PL_REASON_STARTING;
	} else {
		self->reason = objection(self, doubted);
		if (!self->reason && result->tilt_sigma_rad > GOOD_SIGMA_RAD)
			self->reason = square(filter->lost_turn_rad) > filter->tilt_variance ?
					       filter->upset :
					       filter->doubt;
		if (result->tilt_sigma_rad > VALID_SIGMA_RAD)
			result->state = PL_STATE_INVALID;
		else
			result->state = self->reason ? PL_STATE_DEGRADED : PL_STATE_GOOD;
	}
}

void pl_estimator_set_gyro_scale_sigma(struct pl_estimator *estimator, double sigma)
{
	private_of(estimator)->filter.inertial.told_scale_sigma =
		sigma > 0 ? lesser(greater(sigma, 1e-5), 0.1) : 0;
}

void pl_estimator_set_sensor_delay(struct pl_estimator *estimator, double delay_s)
{
	private_of(estimator)->delay_s = delay_s > 0 ? lesser(delay_s, MAX_DELAY_S) : 0;
}

void pl_estimator_set_mount(struct pl_estimator *estimator, struct pl_quat mount)
{
	struct estimator *self = private_of(estimator);
	struct filter *filter = &self->filter;

	mount = pl_quat_normalize(mount);

	struct pl_quat change = pl_quat_multiply(mount, pl_quat_conjugate(self->mount));

	self->mount = mount;
	self->is_mounted = mount.x != 0 || mount.y != 0 || mount.z != 0;
	self->to_body = mat_from_quat(mount);
	if (!self->has_attitude || square(change.x) + square(change.y) + square(change.z) < 1e-24)
		return;
	pl_inertial_turn_body(&filter->inertial, change);
	filter->rest = (struct rest){ 0 };
	filter->heading.locked = false;
	if (filter->is_vehicle)
		pl_filter_become_vehicle(filter);
	show_motion(self);
}

/* Nothing is known of the time before this sample. */
static void resume(struct estimator *self, struct vec gyro, struct vec accel)
{
	struct filter *filter = &self->filter;
	struct inertial *inertial = &filter->inertial;
	struct mat to_world = mat_from_quat(inertial->attitude);
	struct vec force = mat_apply(&to_world, accel);

	pl_filter_restart(filter);
	/* Aiding that came just before the very first sample is fresh. */
	if (self->has_attitude)
		filter->speed.valid_for_s = filter->heading.valid_for_s = 0;
	inertial->last_gyro_radps = gyro;
	inertial->last_rate_radps = inertial_rate(inertial, gyro);
	inertial->last_accel_mps2 = accel;
	/* While one noisy sample is all there is, the old tilt is the better guess if it fits. */
	if (!self->has_attitude)
		inertial->attitude = pl_quat_from_accel((double[]){ accel.x, accel.y, accel.z });
	else if (vec_angle_between(force, (struct vec){ 0, 0, -1 }) > 0.03 || is_sparse(self))
		pl_inertial_level(inertial, force, START_TILT_RAD);
	self->has_attitude = true;
}

static void check_clipping(struct estimator *self, const struct pl_sample *sample,
			   unsigned int flags, double step_s)
{
	struct filter *filter = &self->filter;

	self->gyro_clip_shown_s -= step_s;
	self->accel_clip_shown_s -= step_s;
	if (flags & PL_SAMPLE_GYRO_CLIPPED) {
		self->gyro_clip_shown_s = CLIP_SHOWN_S;
		self->wrapped = flags & PL_SAMPLE_GYRO_WRAPPED;
		filter->upset = self->wrapped ? PL_REASON_GYRO_WRAPPED : PL_REASON_GYRO_CLIPPED;
		filter->lost_turn_rad += (flags & PL_SAMPLE_GYRO_WRAPPED ? 2 : CLIP_LOSS) *
					 vec_norm(vec_load(sample->gyro_radps)) * step_s;
	}
	if (flags & PL_SAMPLE_ACCEL_CLIPPED) {
		self->accel_clip_shown_s = CLIP_SHOWN_S;
		filter->lost_velocity_mps += vec_norm(vec_load(sample->accel_mps2)) * step_s;
	}
}

/* Between samples that are too far apart, the motion is a guess. */
static void check_step(struct estimator *self, struct vec gyro, struct vec accel, double step_s)
{
	struct filter *filter = &self->filter;
	const struct inertial *inertial = &filter->inertial;

	if (step_s <= MAX_PERIOD_S)
		return;

	double period_s = timebase_period_s(&self->timebase);
	/* At a rate that is high enough, jitter in the stamps is no gap. */
	double unseen_s =
		step_s -
		(period_s > MAX_PERIOD_S ? MAX_PERIOD_S : greater(MAX_PERIOD_S, 1.5 * period_s));

	if (unseen_s <= 0)
		return;
	filter->upset = PL_REASON_GAP;
	filter->lost_turn_rad +=
		unseen_s * (vec_norm(vec_sub(gyro, inertial->last_gyro_radps)) / 4 +
			    vec_norm(corrected_rate(filter)) * unseen_s);
	if (step_s > 2 * period_s)
		filter->lost_turn_rad += GAP_RADPS2 * square(unseen_s);
	filter->lost_velocity_mps +=
		unseen_s * vec_norm(vec_sub(accel, inertial->last_accel_mps2)) / 2;
}

/* Short at first, for a quick start. */
static double epoch_length_s(const struct filter *filter)
{
	if (filter->age_s > EARLY_S)
		return EPOCH_S;
	return filter->age_s > 0 ? EARLY_EPOCH_S : FIRST_EPOCH_S;
}

static void advance(struct filter *filter, struct vec gyro, struct vec accel, double step_s)
{
	struct inertial *inertial = &filter->inertial;

	if (filter->held) {
		struct vec down = mat_from_quat(inertial->attitude).z;
		struct vec rate = vec_sub(vec_blend(gyro, inertial->last_gyro_radps, 0.5),
					  inertial_vec(inertial, ERR_GYRO_BIAS));

		pl_heading_shift(&filter->heading, -vec_dot(down, rate) * step_s);
	}
	pl_inertial_integrate(inertial, gyro, accel, step_s);
	if (filter->speed.valid_for_s > 0) {
		filter->speed.sum_m += filter->speed.latest_mps * step_s;
		filter->speed.sum_s += step_s;
	}
	if (inertial->epoch.duration_s >= epoch_length_s(filter))
		pl_filter_end_epoch(filter);
	filter->unshown_rad =
		vec_scale(filter->unshown_rad, 1 - lowpass_share(step_s, SMOOTHING_S));
}

static void refuse(struct pl_estimator *estimator, enum pl_reason reason)
{
	pl_estimator_invalidate(estimator);
	private_of(estimator)->reason = reason;
	private_of(estimator)->took_sample = false;
}

void pl_estimator_update(struct pl_estimator *estimator, const struct pl_sample *sample)
{
	struct estimator *self = private_of(estimator);
	struct filter *filter = &self->filter;
	struct vec gyro = vec_load(sample->gyro_radps);
	struct vec accel = vec_load(sample->accel_mps2);
	unsigned int flags = sample->flags;
	enum tick tick;
	double step_s;

	self->result.time_ns = sample->time_ns;
	if (!(flags & PL_SAMPLE_CHECKED))
		flags |= pl_checker_run(&self->check, sample);
	if (flags & (PL_SAMPLE_AFTER_GAP | PL_SAMPLE_ACCEL_FROZEN | PL_SAMPLE_GYRO_FROZEN))
		self->timebase = (struct timebase){ 0 };
	/* Written so that a NaN fails too. */
	if (!(vec_square(gyro) < square(MAX_GYRO_RADPS) &&
	      vec_square(accel) < square(MAX_ACCEL_MPS2))) {
		refuse(estimator, PL_REASON_BAD_SAMPLE);
		return;
	}
	if (flags & (PL_SAMPLE_ACCEL_FROZEN | PL_SAMPLE_GYRO_FROZEN)) {
		refuse(estimator, flags & PL_SAMPLE_ACCEL_FROZEN ? PL_REASON_ACCEL_FROZEN :
								   PL_REASON_GYRO_FROZEN);
		return;
	}
	tick = pl_timebase_advance(&self->timebase, sample->time_ns, &step_s);
	if (tick == TICK_STALLED) {
		refuse(estimator, PL_REASON_TIME_STALLED);
		return;
	}
	self->took_sample = true;
	if (self->is_mounted) {
		gyro = mat_apply(&self->to_body, gyro);
		accel = mat_apply(&self->to_body, accel);
	}
	if (tick != TICK_GAP)
		self->gaps_in_a_row = 0;
	else if (!is_sparse(self))
		self->gaps_in_a_row++;
	if (tick == TICK_GAP)
		resume(self, gyro, accel);
	filter->speed.valid_for_s -= step_s;
	filter->heading.valid_for_s -= step_s;
	if (sample->flags & PL_SAMPLE_HAS_SPEED)
		pl_estimator_aid_speed(estimator, sample->speed_mps);
	check_clipping(self, sample, flags, step_s);
	check_step(self, gyro, accel, step_s);
	advance(filter, gyro, accel, step_s);
	show_motion(self);
	if (sample->flags & PL_SAMPLE_HAS_HEADING)
		pl_estimator_aid_heading(estimator, sample->heading_rad, sample->heading_sigma_rad,
					 0);
	show_quality(self, sample->flags & PL_SAMPLE_DEGRADED);
}

const struct pl_estimate *pl_estimator_result(const struct pl_estimator *estimator)
{
	return &((const struct estimator *)estimator)->result;
}

enum pl_reason pl_estimator_reason(const struct pl_estimator *estimator)
{
	return ((const struct estimator *)estimator)->reason;
}

bool pl_estimator_took_sample(const struct pl_estimator *estimator)
{
	return ((const struct estimator *)estimator)->took_sample;
}

void pl_estimator_invalidate(struct pl_estimator *estimator)
{
	struct pl_estimate *result = &private_of(estimator)->result;

	private_of(estimator)->reason = PL_REASON_NO_SAMPLES;
	result->state = PL_STATE_INVALID;
	result->tilt_sigma_rad = PL_PI;
	result->flags &= PL_ESTIMATE_TRIMMED;
}

void pl_estimator_aid_speed(struct pl_estimator *estimator, double speed_mps)
{
	struct estimator *self = private_of(estimator);
	struct filter *filter = &self->filter;

	if (self->config.motion == PL_MOTION_FREE || !(fabs(speed_mps) <= MAX_SPEED_MPS))
		return;
	if (!filter->is_vehicle)
		pl_filter_become_vehicle(filter);
	filter->speed.latest_mps = speed_mps;
	filter->speed.valid_for_s = SPEED_TIMEOUT_S;
}

void pl_estimator_aid_heading(struct pl_estimator *estimator, double heading_rad, double sigma_rad,
			      double age_s)
{
	struct estimator *self = private_of(estimator);
	struct filter *filter = &self->filter;

	if (!isfinite(heading_rad) || !(sigma_rad >= 0 && sigma_rad <= 2 * PL_PI) ||
	    !(age_s >= 0 && age_s <= 100))
		return;
	pl_heading_fix(&filter->heading, &filter->inertial, self->result.attitude, heading_rad,
		       sigma_rad, age_s);
	show_motion(self);
}

void pl_estimator_set_motion_hold(struct pl_estimator *estimator, bool hold)
{
	private_of(estimator)->filter.held = hold;
}

void pl_estimator_reset_yaw(struct pl_estimator *estimator)
{
	struct estimator *self = private_of(estimator);

	pl_heading_shift(&self->filter.heading, -pl_quat_to_euler(self->result.attitude).yaw_rad);
	self->filter.heading.locked = false;
	show_motion(self);
}

void pl_estimator_trim_gyro(struct pl_estimator *estimator)
{
	struct estimator *self = private_of(estimator);

	self->filter.trimming = true;
	self->filter.trimmed = false;
	self->filter.rest.still_s = 0;
	self->result.flags &= ~(unsigned int)PL_ESTIMATE_TRIMMED;
}

void pl_estimator_cancel_trim(struct pl_estimator *estimator)
{
	private_of(estimator)->filter.trimming = false;
}
