// SPDX-License-Identifier: MIT
/* Situations that have hurt the users of other attitude filters. */
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include "unit/support/imu_rig.h"

#include <cmocka.h>

#define YEAR_NS (365LL * 86400 * 1000000000)

static void is_good_within_a_tenth_of_a_second_at_rest(void **state)
{
	struct imu_rig rig;

	(void)state;
	imu_rig_init(&rig, NULL, 10, -5);
	assert_int_equal(rig.result->state, PL_STATE_STARTING);
	imu_rig_run(&rig, 0.07);
	assert_int_equal(rig.result->state, PL_STATE_GOOD);
	imu_rig_run(&rig, 5);
	assert_int_equal(rig.states, 1U << PL_STATE_GOOD);
	assert_below(rig.worst_deg, 0.1);
	assert_below(imu_rig_yaw_deg(&rig), 0.1);
	assert_true(rig.result->flags & PL_ESTIMATE_AT_REST);
}

static void a_vehicle_at_rest_settles_within_a_second(void **state)
{
	struct imu_rig rig;

	(void)state;
	imu_rig_init(&rig, &(struct pl_config){ .motion = PL_MOTION_VEHICLE }, 10, -15);
	imu_rig_run(&rig, 1);
	imu_rig_run(&rig, 5);
	assert_int_equal(rig.states, 1U << PL_STATE_GOOD);
	assert_below(rig.worst_deg, 0.1);
}

static void a_clock_step_is_not_integrated(void **state)
{
	const int64_t steps_ns[] = { 6 * YEAR_NS, -6 * YEAR_NS, 2000000000 };

	(void)state;
	for (size_t i = 0; i < 3; i++) {
		struct imu_rig rig;

		imu_rig_init(&rig, NULL, 10, 0);
		imu_rig_run(&rig, 0.3);
		rig.time_ns += steps_ns[i];
		imu_rig_run(&rig, 0.01);
		assert_false(pl_state_is_valid(rig.result->state));
		assert_below(rig.error_deg, 0.5);
		imu_rig_run(&rig, 3);
		assert_below(rig.worst_deg, 0.1);
		assert_int_equal(rig.result->state, PL_STATE_GOOD);
	}
}

static bool drop(struct imu_rig *rig, struct pl_sample *sample)
{
	(void)rig;
	(void)sample;
	return false;
}

static void a_tilt_during_a_gap_is_never_shown_as_the_old_one(void **state)
{
	const double gaps_s[] = { 0.2, 0.4, 3 };

	(void)state;
	for (size_t i = 0; i < 3; i++) {
		struct imu_rig rig;

		imu_rig_init(&rig, NULL, 0, 0);
		imu_rig_run(&rig, 5);
		rig.tamper = drop;
		imu_rig_turn(&rig, 8 / gaps_s[i], 0, 0, gaps_s[i]);
		rig.tamper = NULL;
		imu_rig_run(&rig, 2);
		assert_below(rig.worst_good_deg, 2);
		assert_below(rig.error_deg, 0.2);
	}
}

static void starts_upside_down(void **state)
{
	struct imu_rig rig;

	(void)state;
	imu_rig_init(&rig, NULL, 180, 0);
	rig.noise = rig.bias_dps[0] = rig.bias_dps[1] = rig.bias_dps[2] = 0;
	imu_rig_run(&rig, 5);
	assert_int_equal(rig.result->state, PL_STATE_GOOD);
	assert_below(rig.worst_deg, 0.01);
	for (int i = 0; i < 3; i++)
		assert_below(rig.result->rate_radps[i] * PL_DEG_PER_RAD, 0.001);
}

static void pitches_through_the_vertical(void **state)
{
	struct imu_rig rig;

	(void)state;
	imu_rig_init(&rig, NULL, 0, 0);
	imu_rig_turn(&rig, 0, 10, 0, 9);
	assert_below(rig.worst_deg, 1);
	imu_rig_run(&rig, 5);
	assert_below(rig.worst_deg, 1);
	imu_rig_turn(&rig, 0, 10, 0, 3);
	assert_below(rig.worst_deg, 1);
}

static bool clip_at_250(struct imu_rig *rig, struct pl_sample *sample)
{
	(void)rig;
	sample->gyro_radps[0] = fmin(sample->gyro_radps[0], 250 * PL_RAD_PER_DEG);
	return true;
}

static bool clip_then_add_noise(struct imu_rig *rig, struct pl_sample *sample)
{
	clip_at_250(rig, sample);
	sample->gyro_radps[0] += 0.05 * PL_RAD_PER_DEG * imu_rig_random(rig);
	return true;
}

static void check_clipped_roll(double range_dps, imu_rig_tamper clip)
{
	struct imu_rig rig;

	imu_rig_init(&rig, &(struct pl_config){ .gyro_range_radps = range_dps * PL_RAD_PER_DEG }, 0,
		     0);
	rig.tamper = clip;
	imu_rig_run(&rig, 5);
	imu_rig_turn(&rig, 400, 0, 0, 0.2);
	assert_int_equal(rig.result->state, PL_STATE_DEGRADED);
	assert_true(rig.result->flags & PL_ESTIMATE_GYRO_CLIPPED);
	assert_true(rig.error_deg > 10);
	imu_rig_run(&rig, 1.5);
	assert_below(rig.worst_good_deg, 2);
	assert_below(rig.error_deg, 0.5);
	imu_rig_run(&rig, 3);
	assert_int_equal(rig.result->state, PL_STATE_GOOD);
	assert_below(rig.worst_deg, 0.5);
	assert_below(rig.result->rate_radps[0] * PL_DEG_PER_RAD, 0.1);
}

static void recovers_from_gyro_clipping_with_or_without_a_known_range(void **state)
{
	const double unknown = 0;

	(void)state;
	check_clipped_roll(250, clip_at_250);
	check_clipped_roll(unknown, clip_at_250);
	check_clipped_roll(unknown, clip_then_add_noise);
}

static bool hide_turn(struct imu_rig *rig, struct pl_sample *sample)
{
	sample->gyro_radps[0] -= rig->rate_dps[0] * PL_RAD_PER_DEG;
	return true;
}

static void recovers_at_rest_from_a_turn_that_the_gyro_missed(void **state)
{
	const double angles_deg[] = { 6, 20, 90, 180 };

	(void)state;
	for (size_t i = 0; i < 4; i++) {
		struct imu_rig rig;

		imu_rig_init(&rig, NULL, 0, 0);
		rig.tamper = hide_turn;
		imu_rig_run(&rig, 5);
		imu_rig_turn(&rig, 10 * angles_deg[i], 0, 0, 0.1);
		imu_rig_run(&rig, 0.9);
		imu_rig_run(&rig, 1.1);
		assert_below(rig.worst_good_deg, 3);
		assert_below(rig.error_deg, 0.5);
	}
}

static void recovers_in_motion_from_a_turn_that_the_gyro_missed(void **state)
{
	const double angles_deg[] = { 15, 60, 170 };

	(void)state;
	for (size_t i = 0; i < 3; i++) {
		struct imu_rig rig;

		imu_rig_init(&rig, NULL, 0, 0);
		rig.tamper = hide_turn;
		imu_rig_run(&rig, 5);
		imu_rig_turn(&rig, 10 * angles_deg[i], 0, 0, 0.1);
		for (int swing = 0; swing < 120; swing++) {
			imu_rig_turn(&rig, 0, swing % 2 ? 5 : -5, 0, 0.5);
			if (swing > 8)
				assert_below(rig.worst_good_deg, 3);
		}
		assert_below(rig.error_deg, 1.5);
	}
}

static void follows_the_gyro_in_free_fall(void **state)
{
	struct imu_rig rig;

	(void)state;
	imu_rig_init(&rig, NULL, 0, 0);
	imu_rig_run(&rig, 2);
	rig.push_mps2[2] = PL_GRAVITY_MPS2;
	rig.noise = 0;
	imu_rig_turn(&rig, 20, 0, 0, 0.5);
	assert_below(rig.worst_deg, 0.2);
	rig.push_mps2[2] = 0;
	imu_rig_run(&rig, 5);
	assert_below(rig.worst_deg, 0.2);
}

static void an_accelerometer_that_reads_nothing_is_not_valid_for_long(void **state)
{
	struct imu_rig rig;

	(void)state;
	imu_rig_init(&rig, NULL, 0, 0);
	rig.push_mps2[2] = PL_GRAVITY_MPS2;
	imu_rig_run(&rig, 2);
	assert_int_equal(rig.states, 1U << PL_STATE_STARTING);
	rig.push_mps2[2] = 0;
	imu_rig_run(&rig, 20);
	assert_int_equal(rig.result->state, PL_STATE_GOOD);
	rig.push_mps2[2] = PL_GRAVITY_MPS2;
	imu_rig_run(&rig, 6);
	assert_int_equal(rig.result->state, PL_STATE_INVALID);
}

static void a_slow_pitch_is_not_taken_for_bias(void **state)
{
	const double rests_s[] = { 10, 0 }, rates_dps[] = { 0.5, 0.05 }, noises[] = { 0, 1, 5 };

	(void)state;
	for (size_t i = 0; i < 12; i++) {
		struct imu_rig rig;

		imu_rig_init(&rig, NULL, 0, 0);
		rig.noise = noises[i / 4];
		imu_rig_run(&rig, rests_s[i % 2]);
		imu_rig_turn(&rig, 0, rates_dps[i / 2 % 2], 0, 60);
		assert_below(rig.worst_deg, 0.5);
		rig.noise = 0;
		imu_rig_run(&rig, 5);
		assert_below(rig.result->rate_radps[1] * PL_DEG_PER_RAD, 0.1);
	}
}

static void a_slow_yaw_is_not_taken_for_bias(void **state)
{
	struct imu_rig rig;

	(void)state;
	imu_rig_init(&rig, NULL, 0, 0);
	imu_rig_run(&rig, 10);
	for (int second = 0; second < 60; second++) {
		imu_rig_turn(&rig, 0, 0, 3, 1);
		assert_float_equal(rig.result->rate_radps[2] * PL_DEG_PER_RAD, 3, 0.05);
	}
	imu_rig_run(&rig, 2);
	assert_below(rig.result->rate_radps[2] * PL_DEG_PER_RAD, 0.05);
}

static void a_yaw_at_start_that_passed_for_bias_is_unlearnt(void **state)
{
	struct imu_rig rig;

	(void)state;
	imu_rig_init(&rig, NULL, 0, 0);
	imu_rig_turn(&rig, 0, 0, 1, 10);
	imu_rig_run(&rig, 5);
	assert_below(rig.result->rate_radps[2] * PL_DEG_PER_RAD, 0.05);
}

/* The slew is no faster than this gyro's offsets are, so at first it passes for one. */
static void a_slew_at_power_up_does_not_spoil_the_next_lift(void **state)
{
	const double slew_dps = 2, pitch_rad = 30 * PL_RAD_PER_DEG;
	struct imu_rig rig;

	(void)state;
	imu_rig_init(&rig, NULL, 0, 30);
	rig.bias_dps[1] = 1.5;
	rig.bias_dps[2] = 1;
	rig.noise = 5;
	imu_rig_turn(&rig, -slew_dps * sin(pitch_rad), 0, slew_dps * cos(pitch_rad), 30);
	imu_rig_run(&rig, 3);
	imu_rig_turn(&rig, 0, 2, 0, 20);
	assert_below(rig.worst_deg, 1.5);
	imu_rig_run(&rig, 10);
	assert_below(rig.worst_deg, 1.5);
}

/* A boom head 50 m up, in a swell. At each crest the readings hardly change for a second. */
static void the_crest_of_a_slow_sway_is_not_taken_for_rest(void **state)
{
	const double amplitude_deg = 1, height_m = 50, frequency_radps = 2 * PL_PI / 14;

	(void)state;
	for (int phase = 0; phase < 8; phase++) {
		struct imu_rig rig;
		double worst_good_deg = 0;

		imu_rig_init(&rig, NULL, amplitude_deg * cos(phase * PL_PI / 8), 0);
		for (int step = 0; step < 6000; step++) {
			double angle = frequency_radps * step / 100 + phase * PL_PI / 8;

			rig.rate_dps[0] = -amplitude_deg * frequency_radps * sin(angle);
			rig.push_mps2[1] = -amplitude_deg * PL_RAD_PER_DEG * height_m *
					   frequency_radps * frequency_radps * cos(angle);
			imu_rig_run(&rig, 0.01);
			if (step > 500)
				worst_good_deg = fmax(worst_good_deg, rig.worst_good_deg);
		}
		assert_below(worst_good_deg, 2);
		assert_below(rig.error_deg, 0.5);
	}
}

static void learns_the_bias_of_a_cheap_gyro(void **state)
{
	const double biases_dps[] = { 0.8, 4 };

	(void)state;
	for (size_t i = 0; i < 2; i++) {
		struct imu_rig rig;

		imu_rig_init(&rig, NULL, 10, -5);
		rig.bias_dps[0] = rig.bias_dps[1] = rig.bias_dps[2] = biases_dps[i];
		rig.noise = 3;
		imu_rig_run(&rig, 6);
		assert_below(rig.worst_good_deg, 3);
		imu_rig_run(&rig, 10);
		assert_int_equal(rig.states, 1U << PL_STATE_GOOD);
		assert_below(rig.worst_deg, 0.2);
	}
}

static void follows_a_bias_that_changes_with_temperature(void **state)
{
	struct imu_rig rig;

	(void)state;
	imu_rig_init(&rig, NULL, 0, 0);
	for (int second = 0; second < 200; second++) {
		for (int i = 0; i < 3; i++)
			rig.bias_dps[i] += 0.002;
		imu_rig_run(&rig, 1);
		assert_below(rig.worst_deg, 0.15);
		assert_below(rig.result->rate_radps[2] * PL_DEG_PER_RAD, 0.1);
	}
}

static void smooth_braking_is_not_taken_for_tilt(void **state)
{
	const double pushes_mps2[] = { 0.5, 2, 9.81 }, durations_s[] = { 5, 5, 1 };

	(void)state;
	for (size_t i = 0; i < 6; i++) {
		struct pl_config config = { .motion = i < 3 ? PL_MOTION_FREE : PL_MOTION_VEHICLE };
		struct imu_rig rig;

		imu_rig_init(&rig, &config, 0, 0);
		imu_rig_run(&rig, 5);
		rig.push_mps2[0] = pushes_mps2[i % 3];
		imu_rig_run(&rig, durations_s[i % 3]);
		assert_below(rig.worst_deg, 0.3);
		rig.push_mps2[0] = 0;
		imu_rig_run(&rig, 30);
		assert_below(rig.worst_deg, 0.3);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(is_good_within_a_tenth_of_a_second_at_rest),
		cmocka_unit_test(a_vehicle_at_rest_settles_within_a_second),
		cmocka_unit_test(a_clock_step_is_not_integrated),
		cmocka_unit_test(a_tilt_during_a_gap_is_never_shown_as_the_old_one),
		cmocka_unit_test(starts_upside_down),
		cmocka_unit_test(pitches_through_the_vertical),
		cmocka_unit_test(recovers_from_gyro_clipping_with_or_without_a_known_range),
		cmocka_unit_test(recovers_at_rest_from_a_turn_that_the_gyro_missed),
		cmocka_unit_test(recovers_in_motion_from_a_turn_that_the_gyro_missed),
		cmocka_unit_test(follows_the_gyro_in_free_fall),
		cmocka_unit_test(an_accelerometer_that_reads_nothing_is_not_valid_for_long),
		cmocka_unit_test(a_slow_pitch_is_not_taken_for_bias),
		cmocka_unit_test(a_slow_yaw_is_not_taken_for_bias),
		cmocka_unit_test(a_yaw_at_start_that_passed_for_bias_is_unlearnt),
		cmocka_unit_test(a_slew_at_power_up_does_not_spoil_the_next_lift),
		cmocka_unit_test(the_crest_of_a_slow_sway_is_not_taken_for_rest),
		cmocka_unit_test(learns_the_bias_of_a_cheap_gyro),
		cmocka_unit_test(follows_a_bias_that_changes_with_temperature),
		cmocka_unit_test(smooth_braking_is_not_taken_for_tilt),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
