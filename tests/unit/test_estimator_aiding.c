// SPDX-License-Identifier: MIT
/* Speed and heading aiding, motion hold, yaw reset and gyro trim. */
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include "unit/support/imu_rig.h"

#include <cmocka.h>

#define NO_JUMP_DEG 0.06

/* Speeds up, turns, slows down and turns back, in 20 s. Leaves the worst figures in @rig. */
static void drive(struct imu_rig *rig, double direction)
{
	double worst_deg = 0, worst_jump_deg = 0;

	for (int step = 0; step < 200; step++) {
		double phase = step * 2 * PL_PI / 200;

		rig->surge_mps2 = direction * 1.5 * sin(phase);
		imu_rig_turn(rig, sin(7 * phase), 0.5 * sin(3 * phase), 10 * sin(2 * phase), 0.1);
		worst_deg = fmax(worst_deg, rig->worst_deg);
		worst_jump_deg = fmax(worst_jump_deg, rig->worst_jump_deg);
	}
	rig->worst_deg = worst_deg;
	rig->worst_jump_deg = worst_jump_deg;
}

static void start_driving(struct imu_rig *rig, double direction)
{
	imu_rig_init(rig, NULL, 2, -3);
	rig->send_speed = true;
	rig->speed_mps = 3 * direction;
	drive(rig, direction);
}

static void speed_aids_forward_and_in_reverse(void **state)
{
	struct imu_rig rig;

	(void)state;
	for (int direction = -1; direction <= 1; direction += 2) {
		start_driving(&rig, direction);
		drive(&rig, direction);
		assert_below(rig.worst_deg, 0.3);
		assert_int_equal(rig.result->state, PL_STATE_GOOD);
	}
}

static void speed_times_out_after_half_a_second(void **state)
{
	struct imu_rig rig;

	(void)state;
	imu_rig_init(&rig, NULL, 0, 0);
	imu_rig_run(&rig, 1);
	pl_estimator_aid_speed(&rig.estimator, NAN);
	imu_rig_run(&rig, 0.1);
	assert_false(rig.flags & PL_ESTIMATE_SPEED_AIDED);
	pl_estimator_aid_speed(&rig.estimator, 0);
	imu_rig_run(&rig, 0.48);
	assert_true(rig.result->flags & PL_ESTIMATE_SPEED_AIDED);
	imu_rig_run(&rig, 0.04);
	assert_false(rig.result->flags & PL_ESTIMATE_SPEED_AIDED);
}

static void free_motion_ignores_speed(void **state)
{
	struct imu_rig rig;

	(void)state;
	imu_rig_init(&rig, &(struct pl_config){ .motion = PL_MOTION_FREE }, 0, 0);
	rig.send_speed = true;
	imu_rig_run(&rig, 1);
	assert_false(rig.flags & PL_ESTIMATE_SPEED_AIDED);
}

static void nothing_jumps_when_speed_starts_or_stops(void **state)
{
	struct imu_rig rig;

	(void)state;
	imu_rig_init(&rig, NULL, 2, -3);
	imu_rig_run(&rig, 3);
	rig.surge_mps2 = 2;
	imu_rig_run(&rig, 2);
	for (int lap = 0; lap < 4; lap++) {
		rig.send_speed = lap % 2 == 0;
		drive(&rig, 1);
		assert_below(rig.worst_deg, 0.4);
		assert_below(rig.worst_jump_deg, NO_JUMP_DEG);
	}
}

static bool stick_at_3(struct imu_rig *rig, struct pl_sample *sample)
{
	(void)rig;
	sample->speed_mps = 3;
	return true;
}

static bool drop_to_zero(struct imu_rig *rig, struct pl_sample *sample)
{
	(void)rig;
	sample->speed_mps = 0;
	return true;
}

static bool slip(struct imu_rig *rig, struct pl_sample *sample)
{
	sample->speed_mps += 2 * fmax(rig->surge_mps2, 0);
	return true;
}

static bool lose_the_sign(struct imu_rig *rig, struct pl_sample *sample)
{
	(void)rig;
	sample->speed_mps = -sample->speed_mps;
	return true;
}

static void a_lying_speed_does_not_tilt_the_estimate(void **state)
{
	const imu_rig_tamper lies[] = { stick_at_3, drop_to_zero, slip, lose_the_sign };

	(void)state;
	for (size_t i = 0; i < 4; i++) {
		struct imu_rig rig;

		start_driving(&rig, 1);
		drive(&rig, 1);
		for (int lap = 0; lap < 3; lap++) {
			rig.tamper = lap < 2 ? lies[i] : NULL;
			drive(&rig, 1);
			assert_below(rig.worst_deg, 1);
			assert_below(rig.worst_jump_deg, NO_JUMP_DEG);
		}
	}
}

static void send_heading(struct imu_rig *rig, double heading_deg, double sigma_deg, double age_s)
{
	pl_estimator_aid_heading(&rig->estimator, heading_deg * PL_RAD_PER_DEG,
				 sigma_deg * PL_RAD_PER_DEG, age_s);
}

static void heading_snaps_at_first_and_after_an_outage(void **state)
{
	struct imu_rig rig;

	(void)state;
	imu_rig_init(&rig, NULL, 10, -5);
	imu_rig_run(&rig, 2);
	send_heading(&rig, 250, 1, 0);
	assert_float_equal(imu_rig_yaw_deg(&rig), -110, 0.01);
	imu_rig_run(&rig, 1.45);
	assert_true(rig.result->flags & PL_ESTIMATE_HEADING_AIDED);
	assert_below(rig.worst_deg, 0.05);
	imu_rig_run(&rig, 0.07);
	assert_false(rig.result->flags & PL_ESTIMATE_HEADING_AIDED);
	send_heading(&rig, 30, 1, 0);
	assert_float_equal(imu_rig_yaw_deg(&rig), 30, 0.01);
}

static void a_heading_before_the_first_sample_is_kept(void **state)
{
	struct imu_rig rig;

	(void)state;
	imu_rig_init(&rig, NULL, 10, -5);
	send_heading(&rig, 70, 1, 0);
	imu_rig_run(&rig, 0.2);
	assert_float_equal(imu_rig_yaw_deg(&rig), 70, 0.1);
	assert_true(rig.result->flags & PL_ESTIMATE_HEADING_AIDED);
}

static void heading_is_weighed_by_its_deviation(void **state)
{
	const double sigmas_deg[] = { 1, 10 }, expected_deg[] = { 1, 0.02 };

	(void)state;
	for (size_t i = 0; i < 2; i++) {
		struct imu_rig rig;

		imu_rig_init(&rig, NULL, 0, 0);
		imu_rig_run(&rig, 2);
		send_heading(&rig, 0, 1, 0);
		imu_rig_run(&rig, 0.2);
		send_heading(&rig, 2, sigmas_deg[i], 0);
		imu_rig_run(&rig, 1);
		assert_float_equal(imu_rig_yaw_deg(&rig), expected_deg[i], 0.05);
	}
}

static void old_headings_follow_a_turn_and_show_the_bias(void **state)
{
	struct imu_rig rig;

	(void)state;
	imu_rig_init(&rig, NULL, 0, 0);
	imu_rig_turn(&rig, 0, 0, 30, 1);
	for (int fix = 0; fix < 300; fix++) {
		double yaw_deg = pl_quat_to_euler(rig.truth).yaw_rad * PL_DEG_PER_RAD;

		send_heading(&rig, yaw_deg + 40 - 30 * 0.25, 0.2, 0.25);
		assert_below(remainder(imu_rig_yaw_deg(&rig) - yaw_deg - 40, 360), 0.3);
		imu_rig_turn(&rig, 0, 0, 30, 0.2);
	}
	assert_float_equal(rig.result->rate_radps[2] * PL_DEG_PER_RAD, 30, 0.04);
}

static void a_wild_heading_is_refused_until_it_persists(void **state)
{
	struct imu_rig rig;

	(void)state;
	imu_rig_init(&rig, NULL, 10, -5);
	imu_rig_run(&rig, 2);
	for (int fix = 0; fix < 100; fix++) {
		send_heading(&rig, fix < 20 ? 0 : 90, 0.5, 0);
		imu_rig_run(&rig, 0.1);
		assert_below(rig.worst_deg, 0.05);
		if (fix < 60)
			assert_below(imu_rig_yaw_deg(&rig), 0.1);
	}
	assert_float_equal(imu_rig_yaw_deg(&rig), 90, 0.1);
}

static void yaw_reset_keeps_the_tilt(void **state)
{
	struct imu_rig rig;

	(void)state;
	imu_rig_init(&rig, NULL, 10, -5);
	imu_rig_run(&rig, 2);
	imu_rig_turn(&rig, 0, 0, 20, 2);
	imu_rig_run(&rig, 0.1);
	assert_true(imu_rig_yaw_deg(&rig) > 35);
	pl_estimator_reset_yaw(&rig.estimator);
	assert_below(imu_rig_yaw_deg(&rig), 1e-6);
	imu_rig_run(&rig, 2);
	assert_below(imu_rig_yaw_deg(&rig), 0.05);
	assert_below(rig.worst_deg, 0.1);
}

static void motion_hold_freezes_yaw_but_not_tilt(void **state)
{
	struct imu_rig rig;

	(void)state;
	imu_rig_init(&rig, NULL, 0, 0);
	imu_rig_run(&rig, 2);
	pl_estimator_set_motion_hold(&rig.estimator, true);
	imu_rig_turn(&rig, 0, 0, 10, 3);
	imu_rig_turn(&rig, 10, 0, 0, 2);
	assert_below(rig.worst_deg, 0.1);
	imu_rig_turn(&rig, -10, 0, 0, 2);
	assert_below(imu_rig_yaw_deg(&rig), 0.1);
	pl_estimator_set_motion_hold(&rig.estimator, false);
	imu_rig_turn(&rig, 0, 0, 10, 3);
	assert_float_equal(imu_rig_yaw_deg(&rig), 30, 0.2);
}

static void motion_hold_learns_a_bias_that_rest_alone_would_not(void **state)
{
	struct imu_rig rig;

	(void)state;
	imu_rig_init(&rig, NULL, 0, 0);
	imu_rig_run(&rig, 5);
	rig.bias_dps[2] = 1;
	imu_rig_run(&rig, 5);
	assert_float_equal(rig.result->rate_radps[2] * PL_DEG_PER_RAD, 0.9, 0.05);
	pl_estimator_set_motion_hold(&rig.estimator, true);
	imu_rig_run(&rig, 2);
	assert_below(rig.result->rate_radps[2] * PL_DEG_PER_RAD, 0.05);
}

static void trim_waits_for_rest(void **state)
{
	struct imu_rig rig;

	(void)state;
	imu_rig_init(&rig, NULL, 0, 0);
	rig.bias_dps[2] = 5;
	imu_rig_run(&rig, 2);
	pl_estimator_trim_gyro(&rig.estimator);
	for (int swing = 0; swing < 10; swing++) {
		imu_rig_turn(&rig, swing % 2 ? 5 : -5, 0, 0, 0.3);
		assert_false(rig.flags & PL_ESTIMATE_TRIMMED);
	}
	imu_rig_run(&rig, 2);
	assert_true(rig.result->flags & PL_ESTIMATE_TRIMMED);
	assert_below(rig.result->rate_radps[2] * PL_DEG_PER_RAD, 0.05);
	assert_float_equal(rig.result->gyro_radps[2] * PL_DEG_PER_RAD, 5, 0.05);
	pl_estimator_trim_gyro(&rig.estimator);
	assert_false(rig.result->flags & PL_ESTIMATE_TRIMMED);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(speed_aids_forward_and_in_reverse),
		cmocka_unit_test(speed_times_out_after_half_a_second),
		cmocka_unit_test(free_motion_ignores_speed),
		cmocka_unit_test(nothing_jumps_when_speed_starts_or_stops),
		cmocka_unit_test(a_lying_speed_does_not_tilt_the_estimate),
		cmocka_unit_test(heading_snaps_at_first_and_after_an_outage),
		cmocka_unit_test(a_heading_before_the_first_sample_is_kept),
		cmocka_unit_test(heading_is_weighed_by_its_deviation),
		cmocka_unit_test(old_headings_follow_a_turn_and_show_the_bias),
		cmocka_unit_test(a_wild_heading_is_refused_until_it_persists),
		cmocka_unit_test(yaw_reset_keeps_the_tilt),
		cmocka_unit_test(motion_hold_freezes_yaw_but_not_tilt),
		cmocka_unit_test(motion_hold_learns_a_bias_that_rest_alone_would_not),
		cmocka_unit_test(trim_waits_for_rest),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
