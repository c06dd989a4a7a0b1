// SPDX-License-Identifier: MIT
/* A faulty IMU is noticed and named, though nobody has told its range. */
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>

#include "plumbline/rotation.h"
#include "unit/support/imu_rig.h"
#include "unit/support/machine_run.h"

#define DIGGING "dig,link=bucket,rest=6"
#define SEEN(score, reason) ((score).reasons & 1U << (reason))

/* The size of the fault under test, and a bit for each axis that has it: gyro, then accel. */
static double size;
static unsigned int axes;

static double *axis(struct pl_sample *sample, int index)
{
	return index < 3 ? &sample->gyro_radps[index] : &sample->accel_mps2[index - 3];
}

static struct machine_score run(const char *scenario, double seconds,
				void (*tamper)(struct pl_sample *sample, double time_s))
{
	return machine_run(&(struct machine_trial){ scenario, seconds, .tamper = tamper });
}

static void freeze_from_8_to_12_s(struct pl_sample *sample, double time_s)
{
	static struct pl_sample last;

	for (int i = 0; i < 6; i++)
		if (axes & 1U << i && time_s > 8 && time_s < 12)
			*axis(sample, i) = *axis(&last, i);
	last = *sample;
}

static void frozen_axes_are_invalid_until_they_thaw(void **state)
{
	const unsigned int sets[] = { 001, 002, 004, 006, 007, 010, 020, 040, 050, 070 };

	(void)state;
	for (size_t i = 0; i < sizeof(sets) / sizeof(*sets); i++) {
		axes = sets[i];

		struct machine_score score = run(DIGGING, 11.9, freeze_from_8_to_12_s);

		assert_int_equal(score.last_state, PL_STATE_INVALID);
		assert_int_equal(score.last_reason,
				 axes & 7 ? PL_REASON_GYRO_FROZEN : PL_REASON_ACCEL_FROZEN);
		assert_below(score.worst_good_deg, 3);
		score = run("idle", 18, freeze_from_8_to_12_s);
		assert_int_equal(score.last_state, PL_STATE_GOOD);
		assert_below(score.last_deg, 0.5);
	}
}

static void kill_an_axis(struct pl_sample *sample, double time_s)
{
	(void)time_s;
	sample->accel_mps2[0] = 0;
}

static void an_axis_that_never_lived_is_frozen_too(void **state)
{
	(void)state;
	assert_int_equal(run("idle", 6, kill_an_axis).reasons, 1U << PL_REASON_ACCEL_FROZEN);
}

static void quantise(struct pl_sample *sample, double time_s)
{
	(void)time_s;
	for (int i = 0; i < 6; i++) {
		double step = size * (i < 3 ? 0.06 * PL_RAD_PER_DEG : 0.005);

		*axis(sample, i) = round(*axis(sample, i) / step) * step;
	}
}

static void a_coarse_or_noise_free_imu_is_neither_frozen_nor_clipped(void **state)
{
	const unsigned int harmless = 1U << PL_REASON_NONE | 1U << PL_REASON_MOTION;

	(void)state;
	for (int doublings = 0; doublings < 4; doublings++) {
		size = 1 << doublings;
		assert_false(run("slew,rest=6,engine=0", 40, quantise).reasons & ~harmless);
	}
	assert_false(run("slew,rest=6,engine=0,ideal=1", 30, NULL).reasons & ~harmless);
}

static void clip(struct pl_sample *sample, double time_s)
{
	(void)time_s;
	for (int i = 0; i < 3; i++)
		sample->gyro_radps[i] = fmax(-size, fmin(sample->gyro_radps[i], size));
}

static void a_flat_top_at_any_level_is_clipping(void **state)
{
	(void)state;
	for (int level_dps = 23; level_dps < 90; level_dps += 19) {
		size = level_dps * PL_RAD_PER_DEG;

		struct machine_score score = run(DIGGING, 30, clip);

		assert_true(SEEN(score, PL_REASON_GYRO_CLIPPED));
		assert_below(score.worst_good_deg, 3);
		assert_below(score.misleading_s, 0.5);
	}
}

static bool wrap_at_250(struct imu_rig *rig, struct pl_sample *sample)
{
	(void)rig;
	sample->gyro_radps[0] = remainder(sample->gyro_radps[0], 500 * PL_RAD_PER_DEG);
	return true;
}

static void a_gyro_that_wraps_is_not_good_until_gravity_has_set_the_tilt(void **state)
{
	struct imu_rig rig;
	bool named = false;

	(void)state;
	imu_rig_init(&rig, NULL, 0, 0);
	rig.tamper = wrap_at_250;
	imu_rig_run(&rig, 3);
	for (int i = 0; i <= 40; i++) {
		imu_rig_turn(&rig, 300 * sin(i * PL_PI / 40), 0, 0, 0.01);
		assert_below(rig.worst_good_deg, 3);
		named |= pl_estimator_reason(&rig.estimator) == PL_REASON_GYRO_WRAPPED;
	}
	assert_true(named);
	imu_rig_run(&rig, 3);
	assert_below(rig.worst_good_deg, 2);
	assert_int_equal(rig.result->state, PL_STATE_GOOD);
}

static void scale(struct pl_sample *sample, double time_s)
{
	(void)time_s;
	for (int i = 0; i < 6; i++)
		if (axes & 1U << i)
			*axis(sample, i) *= size;
}

static void a_scale_that_is_wrong_by_a_factor_is_named(void **state)
{
	const double factors[] = { 0.5, 0.6, 1.5, 2 };

	(void)state;
	for (size_t i = 0; i < 4; i++) {
		struct machine_score score;

		size = factors[i];
		axes = 070;
		assert_int_equal(run("idle", 10, scale).reasons, 1U << PL_REASON_ACCEL_SCALE);
		axes = 007;
		score = machine_run(&(struct machine_trial){ DIGGING, 70, .scored_from_s = 12,
							     .tamper = scale });
		assert_true(SEEN(score, PL_REASON_GYRO_SCALE));
		assert_below(score.worst_good_deg, 3);
	}
}

static void a_wrong_gyro_scale_shows_without_large_turns(void **state)
{
	const char *const scenarios[] = { "drive", "drive,imu=industrial", "crab", "ship" };

	(void)state;
	axes = 007;
	for (size_t i = 0; i < 8; i++) {
		struct machine_score score;

		size = i % 2 ? 2 : 0.5;
		score = machine_run(&(struct machine_trial){
			scenarios[i / 2], 90, .scored_from_s = 45, .tamper = scale });
		assert_true(SEEN(score, PL_REASON_GYRO_SCALE));
		assert_true(score.misleading_s == 0);
		assert_below(score.worst_good_deg, 2.5);
	}
}

static void jump_at_10_s(struct pl_sample *sample, double time_s)
{
	sample->gyro_radps[1] += time_s > 10 ? size : 0;
}

static void an_offset_that_jumps_is_caught_and_learnt_anew(void **state)
{
	const double jumps_dps[] = { 0.5, 3, 15 };

	(void)state;
	for (size_t i = 0; i < 3; i++) {
		struct machine_score score;

		size = jumps_dps[i] * PL_RAD_PER_DEG;
		score = run("idle,engine=0.1", 45, jump_at_10_s);
		assert_below(score.misleading_s, 2);
		assert_int_equal(score.last_state, PL_STATE_GOOD);
		assert_below(score.last_deg, 0.5);
	}
}

static void the_sensors_delay_is_made_up_for(void **state)
{
	struct imu_rig rig;

	(void)state;
	for (int delay_ms = 0; delay_ms <= 20; delay_ms += 10) {
		imu_rig_init(&rig, NULL, 0, 0);
		pl_estimator_set_sensor_delay(&rig.estimator, delay_ms * 1e-3);
		imu_rig_run(&rig, 3);
		imu_rig_turn(&rig, 50, 0, 0, 0.5);
		/* This IMU has none, so the result runs ahead. */
		assert_below(rig.error_deg - 50e-3 * delay_ms, 0.05);
	}
}

static void each_reason_has_a_name(void **state)
{
	(void)state;
	assert_string_equal(pl_reason_name(PL_REASON_NONE), "");
	assert_string_equal(pl_reason_name(PL_REASON_INTEGRITY), "integrity");
	assert_string_equal(pl_reason_name(PL_REASON_INTEGRITY + 1), "unknown");
	for (int reason = PL_REASON_STARTING; reason <= PL_REASON_INTEGRITY; reason++)
		assert_true(pl_reason_name(reason)[0]);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(frozen_axes_are_invalid_until_they_thaw),
		cmocka_unit_test(an_axis_that_never_lived_is_frozen_too),
		cmocka_unit_test(a_coarse_or_noise_free_imu_is_neither_frozen_nor_clipped),
		cmocka_unit_test(a_flat_top_at_any_level_is_clipping),
		cmocka_unit_test(a_gyro_that_wraps_is_not_good_until_gravity_has_set_the_tilt),
		cmocka_unit_test(a_scale_that_is_wrong_by_a_factor_is_named),
		cmocka_unit_test(a_wrong_gyro_scale_shows_without_large_turns),
		cmocka_unit_test(an_offset_that_jumps_is_caught_and_learnt_anew),
		cmocka_unit_test(the_sensors_delay_is_made_up_for),
		cmocka_unit_test(each_reason_has_a_name),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
