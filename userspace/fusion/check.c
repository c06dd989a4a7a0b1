// SPDX-License-Identifier: MIT
#include "check_state.h"
#include "plumbline/rotation.h"
#include "timebase.h"
#include "vector.h"

/* Of the last 64 samples. A value that changes this often cannot repeat for long by chance. */
#define NOISY_CHANGES 40
#define NOISY_REVERSALS 8
#define NOISE_RUN 0xffffff /* more changes in a row than a flickering last bit makes */
#define AXIS_FROZEN_REPEATS 30
#define AXIS_FROZEN_S 0.25
#define SENSOR_FROZEN_REPEATS 19
#define SENSOR_FROZEN_S 1.0
/* A frozen rate is integrated, so it gets less time. An oversampled sensor repeats a little. */
#define FALSE_TURN_RAD (1 * PL_RAD_PER_DEG)
#define FALSE_TURN_S 0.0999
#define FALSE_TURN_REPEATS 4
/* A turn that no working gyro would have missed. */
#define MISSED_TURN_RAD (5 * PL_RAD_PER_DEG)

#define FULL_SCALE_SHARE 0.995
#define NEAR_PEAK_SHARE 0.97
/* Calibration and filters leave a little noise on a flat top, which must then last longer. */
#define FLAT_TOLERANCE 0.002
#define FLAT_S 0.035
#define FLAT_SAMPLES 4
/* With noise on it, a longer plateau is a steady turn or load. */
#define FLAT_MAX_S 2.0
#define ROUGH_SHARE 0.95
#define ROUGH_S 0.06
#define STEEP_RISE 1.1 /* from one sample to the next */
#define WRAP_LEAST_RADPS (120 * PL_RAD_PER_DEG)
#define WRAP_LONGEST_S 0.5

/* The least ranges that sensors are made with, and the least that a noisy plateau is taken for. */
struct least_range {
	double exact, noisy;
};

static const struct least_range least_gyro_radps = { 14 * PL_RAD_PER_DEG, 200 * PL_RAD_PER_DEG };
static const struct least_range least_accel_mps2 = { 1.15 * PL_GRAVITY_MPS2,
						     1.9 * PL_GRAVITY_MPS2 };

_Static_assert(sizeof(struct check) <= sizeof(struct pl_check), "no room for the state");

static int count_bits(uint64_t bits)
{
	int count = 0;

	for (; bits; bits &= bits - 1)
		count++;
	return count;
}

/* Before its present run of equal values, if it has one. */
static bool was_noisy(const struct axis_history *axis)
{
	return count_bits(axis->changes) >= NOISY_CHANGES &&
	       count_bits(axis->reversals) >= NOISY_REVERSALS;
}

static bool is_noisy(const struct axis_history *axis)
{
	return axis->repeats < AXIS_FROZEN_REPEATS / 3 && was_noisy(axis);
}

/* True if some axis has repeated for long enough to need a closer look. */
static inline bool remember(struct sensor_history *sensor, const double value[3], double step_s)
{
	bool suspect = false;

	if (value[0] == sensor->last[0] && value[1] == sensor->last[1] &&
	    value[2] == sensor->last[2]) {
		sensor->unchanged_s += step_s;
		sensor->unchanged_samples += sensor->unchanged_samples < SENSOR_FROZEN_REPEATS;
		return true;
	}
#pragma GCC unroll 3
	for (int i = 0; i < 3; i++) {
		struct axis_history *axis = &sensor->axes[i];
		double step = value[i] - sensor->last[i];

		if (step == 0) {
			axis->repeats += axis->repeats < 62;
			axis->repeated_s += (float)(sensor->unchanged_s + step_s);
			suspect |= axis->repeats >= AXIS_FROZEN_REPEATS;
			continue;
		}
		axis->changes = axis->changes << (axis->repeats + 1) | 1;
		axis->reversals =
			axis->reversals << (axis->repeats + 1) | (step * axis->last_step < 0);
		if (!sensor->has_noise)
			sensor->has_noise =
				(axis->reversals & 7) == 7 && !(~axis->changes & NOISE_RUN);
		axis->last_step = step;
		axis->repeats = 0;
		axis->repeated_s = 0;
		sensor->last[i] = value[i];
	}
	sensor->unchanged_s = 0;
	sensor->unchanged_samples = 0;
	return suspect;
}

/* It has lost its noise while a neighbour has not; or it never had any, unlike the @other sensor. */
static bool axis_is_frozen(const struct sensor_history *sensor, int index,
			   const struct sensor_history *other)
{
	const struct axis_history *axis = &sensor->axes[index];

	if (axis->repeats < AXIS_FROZEN_REPEATS || axis->repeated_s < AXIS_FROZEN_S ||
	    !(is_noisy(&sensor->axes[(index + 1) % 3]) || is_noisy(&sensor->axes[(index + 2) % 3])))
		return false;
	if (axis->changes)
		return was_noisy(axis);
	return is_noisy(&other->axes[0]) && is_noisy(&other->axes[1]) && is_noisy(&other->axes[2]);
}

/* Whether equal values on all axes mean a fault: a noise-free simulation has them too. */
static bool must_change(const struct check *check, const struct sensor_history *sensor)
{
	return check->stuck_s > 0 || (was_noisy(&sensor->axes[0]) && was_noisy(&sensor->axes[1]));
}

static bool sensor_is_frozen(const struct check *check, const struct sensor_history *sensor)
{
	return sensor->unchanged_samples == SENSOR_FROZEN_REPEATS &&
	       sensor->unchanged_s >
		       (check->stuck_s > 0 ? check->stuck_s : SENSOR_FROZEN_S) - 1e-9 &&
	       must_change(check, sensor);
}

static bool accel_is_frozen(const struct check *check)
{
	for (int i = 0; i < 3; i++)
		if (axis_is_frozen(&check->accel, i, &check->gyro))
			return true;
	return sensor_is_frozen(check, &check->accel);
}

/* A coarse gyro at rest does read a steady zero. It is frozen once it misses a turn. */
static bool zero_is_wrong(struct check *check, int index, bool whole_sensor)
{
	struct vec then = vec_load_float(check->gravity_at_zero_mps2[index]);
	struct vec now = vec_load(check->accel.last);
	struct vec across = vec_cross(then, now);
	double sines[3];

	vec_store(across, sines);
	if (atan2(whole_sensor ? vec_norm(across) : fabs(sines[index]), vec_dot(then, now)) >
	    MISSED_TURN_RAD)
		check->missed_turn[index] = true;
	return check->missed_turn[index];
}

static bool gyro_is_frozen(struct check *check)
{
	const struct sensor_history *gyro = &check->gyro;
	double rate_radps = vec_norm(vec_load(gyro->last));

	if (sensor_is_frozen(check, gyro))
		return rate_radps > 0 || zero_is_wrong(check, 0, true);
	if (gyro->unchanged_samples >= FALSE_TURN_REPEATS && gyro->unchanged_s >= FALSE_TURN_S &&
	    rate_radps * gyro->unchanged_s > FALSE_TURN_RAD && must_change(check, gyro))
		return true;
	for (int i = 0; i < 3; i++)
		if (axis_is_frozen(gyro, i, &check->accel) &&
		    (gyro->last[i] != 0 || !gyro->axes[i].changes ||
		     zero_is_wrong(check, i, false)))
			return true;
	return false;
}

static inline double largest(const double value[3])
{
	return greater(fabs(value[0]), greater(fabs(value[1]), fabs(value[2])));
}

/* Whether an axis at @level has lost its noise there. */
static bool is_exactly_flat(const struct sensor_history *sensor, double level)
{
	for (int i = 0; i < 3; i++)
		if (fabs(sensor->last[i]) == level)
			return sensor->axes[i].repeats >= 2 && level == sensor->top.peak &&
			       sensor->has_noise &&
			       count_bits(sensor->axes[i].changes) >= NOISY_CHANGES / 2 &&
			       (sensor->axes[i].repeats >= AXIS_FROZEN_REPEATS / 3 ||
				fabs(sensor->axes[i].last_step) > level / 50);
	return false;
}

/* A smooth peak is never both steep and wide. This finds a top that is too rough to be flat. */
static bool is_cut_off(struct top *top, double level, double step_s)
{
	if (level < ROUGH_SHARE * top->peak)
		top->near_peak_s = -1;
	else if (level * ROUGH_SHARE > top->last_level)
		top->near_peak_s = level > STEEP_RISE * top->last_level ? 0 : -1;
	else if (top->near_peak_s >= 0)
		top->near_peak_s += (float)step_s;
	top->last_level = (float)level;
	return top->near_peak_s > ROUGH_S && top->near_peak_s < FLAT_MAX_S;
}

/* Without a known range, clipping is a flat top at a level that has never been exceeded. */
static bool is_flat_top(struct sensor_history *sensor, double level, double step_s,
			const struct least_range *least)
{
	struct top *top = &sensor->top;

	top->peak = greater(top->peak, level);
	if (is_cut_off(top, level, step_s) && level > least->noisy)
		top->found_range = greater(level, NEAR_PEAK_SHARE * top->peak);
	if (top->found_range < NEAR_PEAK_SHARE * top->peak)
		top->found_range = 0;
	if (fabs(level - top->level) > FLAT_TOLERANCE * level) {
		top->level = level;
		top->level_s = 0;
		top->samples = 0;
	} else if (!sensor->unchanged_samples) {
		top->level_s += step_s;
		top->samples += top->samples < 1000;
	}
	if (is_exactly_flat(sensor, level)) {
		top->found_range = level;
		return true;
	}
	if (top->level_s > FLAT_MAX_S) {
		top->found_range = 0;
		return false;
	}
	if (level > least->noisy && level > NEAR_PEAK_SHARE * top->peak && top->level_s >= FLAT_S &&
	    top->samples >= FLAT_SAMPLES)
		top->found_range = level;
	return top->found_range > 0 && level > NEAR_PEAK_SHARE * top->found_range;
}

static inline bool is_clipped(struct sensor_history *sensor, double step_s,
			      const struct least_range *least)
{
	double level = largest(sensor->last);

	if (sensor->range > 0)
		return level >= FULL_SCALE_SHARE * sensor->range;
	if (level < least->exact) {
		sensor->top.level = sensor->top.last_level = 0;
		return false;
	}
	return is_flat_top(sensor, level, step_s, least);
}

/* No motion takes a rate from near one end of its range to near the other in one step. */
static bool flips(const struct sensor_history *gyro, const double rate_radps[3])
{
	double range = gyro->range > 0 ? gyro->range : gyro->top.peak;

	for (int i = 0; i < 3; i++)
		if (rate_radps[i] * gyro->last[i] < -square(WRAP_LEAST_RADPS / 2) &&
		    fabs(rate_radps[i] - gyro->last[i]) > 1.5 * greater(range, WRAP_LEAST_RADPS))
			return true;
	return false;
}

/* An axis at its limit is flat too. Unless the limit is known, it is frozen if it stays there. */
static bool only_clips(const struct sensor_history *sensor, bool clipped)
{
	return clipped && !sensor->unchanged_samples && sensor->top.level_s < FLAT_MAX_S;
}

void pl_checker_init(struct check *check, const struct pl_config *config)
{
	*check = (struct check){
		.accel.range = config->accel_range_mps2,
		.gyro.range = config->gyro_range_radps,
		.stuck_s = -1,
	};
}

static void note_zeroes(struct check *check, const struct pl_sample *sample)
{
	for (int i = 0; i < 3; i++) {
		if (sample->gyro_radps[i] == 0 && (check->gyro.last[i] != 0 || !check->started)) {
			vec_store_float(vec_load(sample->accel_mps2),
					check->gravity_at_zero_mps2[i]);
			check->missed_turn[i] = false;
		}
	}
}

unsigned int pl_checker_run(struct check *check, const struct pl_sample *sample)
{
	double step_s = (double)(int64_t)((uint64_t)sample->time_ns - (uint64_t)check->last_ns);
	unsigned int flags = PL_SAMPLE_CHECKED;

	/* Written so that a NaN fails too. The estimator refuses such a sample. */
	if (!(vec_square(vec_load(sample->accel_mps2)) < square(MAX_ACCEL_MPS2) &&
	      vec_square(vec_load(sample->gyro_radps)) < square(MAX_GYRO_RADPS)))
		return flags;
	step_s = lesser(greater(step_s * 1e-9, 0), 2 * TIMEBASE_MAX_GAP_S);
	check->last_ns = sample->time_ns;
	if (sample->gyro_radps[0] * sample->gyro_radps[1] * sample->gyro_radps[2] == 0)
		note_zeroes(check, sample);
	if (!check->started) {
		vec_store(vec_load(sample->accel_mps2), check->accel.last);
		vec_store(vec_load(sample->gyro_radps), check->gyro.last);
		check->started = true;
		step_s = 0;
	}
	check->wrapped_for_s -= step_s;
	if (vec_square(vec_load(sample->gyro_radps)) > square(WRAP_LEAST_RADPS / 4) &&
	    flips(&check->gyro, sample->gyro_radps)) {
		flags |= PL_SAMPLE_GYRO_WRAPPED | PL_SAMPLE_GYRO_CLIPPED;
		check->wrapped_for_s = check->wrapped_for_s > 0 ? 0 : WRAP_LONGEST_S;
	} else if (check->wrapped_for_s > 0) {
		flags |= PL_SAMPLE_GYRO_WRAPPED | PL_SAMPLE_GYRO_CLIPPED;
	}

	bool accel_repeats = remember(&check->accel, sample->accel_mps2, step_s);
	bool gyro_repeats = remember(&check->gyro, sample->gyro_radps, step_s);

	if (is_clipped(&check->accel, step_s, &least_accel_mps2))
		flags |= PL_SAMPLE_ACCEL_CLIPPED;
	if (is_clipped(&check->gyro, step_s, &least_gyro_radps))
		flags |= PL_SAMPLE_GYRO_CLIPPED;
	if (check->stuck_s == 0)
		return flags;
	if (accel_repeats && !only_clips(&check->accel, flags & PL_SAMPLE_ACCEL_CLIPPED) &&
	    accel_is_frozen(check))
		flags |= PL_SAMPLE_ACCEL_FROZEN;
	if (gyro_repeats && !only_clips(&check->gyro, flags & PL_SAMPLE_GYRO_CLIPPED) &&
	    gyro_is_frozen(check))
		flags |= PL_SAMPLE_GYRO_FROZEN;
	return flags;
}

void pl_check_init(struct pl_check *check, const struct pl_config *config)
{
	pl_checker_init((struct check *)check, config);
}

void pl_check_set_stuck_time(struct pl_check *check, double stuck_s)
{
	((struct check *)check)->stuck_s = stuck_s > 0 ? stuck_s : 0;
}

void pl_check_sample(struct pl_check *check, struct pl_sample *sample)
{
	sample->flags |= pl_checker_run((struct check *)check, sample);
}
