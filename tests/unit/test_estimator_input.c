// SPDX-License-Identifier: MIT
/* What holds for any input: rates, stamps, mountings and hostile values. */
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include "plumbline/mounting.h"
#include "unit/support/imu_rig.h"

#include <cmocka.h>

/* Rests, then rocks on all axes for 10 s. Leaves the worst figures of that in @rig. */
static void rock(struct imu_rig *rig)
{
	double worst_deg = 0, worst_good_deg = 0;
	unsigned int states = 0;

	imu_rig_run(rig, 2);
	for (int i = 0; i < 10 * rig->rate_hz; i++) {
		double time_s = i / rig->rate_hz;

		rig->push_mps2[0] = 2 * cos(4 * time_s);
		imu_rig_turn(rig, 20 * sin(2 * time_s), 15 * sin(3 * time_s), 30 * sin(time_s),
			     1 / rig->rate_hz);
		worst_deg = fmax(worst_deg, rig->worst_deg);
		worst_good_deg = fmax(worst_good_deg, rig->worst_good_deg);
		states |= rig->states;
	}
	rig->push_mps2[0] = 0;
	rig->worst_deg = worst_deg;
	rig->worst_good_deg = worst_good_deg;
	rig->states = states;
}

static bool jitter(struct imu_rig *rig, struct pl_sample *sample)
{
	sample->time_ns += llround(0.45e9 / rig->rate_hz * imu_rig_random(rig));
	return true;
}

static bool lose_some(struct imu_rig *rig, struct pl_sample *sample)
{
	(void)sample;
	return imu_rig_random(rig) > -0.95 && rig->time_ns % 3000000000 < 2900000000;
}

/* As from a FIFO that is read every 47 ms. */
static bool share_stamps(struct imu_rig *rig, struct pl_sample *sample)
{
	(void)rig;
	sample->time_ns += 47000000 - sample->time_ns % 47000000;
	return true;
}

static bool nearly_share_stamps(struct imu_rig *rig, struct pl_sample *sample)
{
	share_stamps(rig, sample);
	sample->time_ns += rig->time_ns % 47000000 / 1000;
	return true;
}

static void takes_any_rate_with_jitter_gaps_and_bursts(void **state)
{
	const double rates_hz[] = { 50, 104.3, 400, 2000 };
	const imu_rig_tamper faults[] = { NULL, jitter, lose_some, share_stamps,
					  nearly_share_stamps };

	(void)state;
	for (size_t i = 0; i < 20; i++) {
		struct imu_rig rig;

		imu_rig_init(&rig, NULL, 10, -5);
		rig.rate_hz = rates_hz[i % 4];
		rig.tamper = faults[i / 4];
		rock(&rig);
		assert_below(rig.worst_deg, rig.tamper == lose_some ? 1 : 0.5);
		if (rig.tamper != lose_some)
			assert_int_equal(rig.states, 1U << PL_STATE_GOOD);
	}
}

static void a_slow_source_is_degraded_unless_at_rest(void **state)
{
	const double rates_hz[] = { 25, 10, 4 };

	(void)state;
	for (size_t i = 0; i < 3; i++) {
		struct imu_rig rig;

		imu_rig_init(&rig, NULL, 10, -5);
		rig.rate_hz = rates_hz[i];
		rock(&rig);
		assert_int_equal(rig.result->state, PL_STATE_DEGRADED);
		assert_below(rig.error_deg, 3 * rig.result->tilt_sigma_rad * PL_DEG_PER_RAD);
		imu_rig_run(&rig, 5);
		assert_int_equal(rig.result->state, PL_STATE_GOOD);
		assert_below(rig.error_deg, 0.1);
	}
}

static void one_sample_a_second_gives_the_accelerometers_tilt_as_degraded(void **state)
{
	struct imu_rig rig;

	(void)state;
	imu_rig_init(&rig, NULL, 10, -5);
	rig.rate_hz = 1;
	imu_rig_run(&rig, 3);
	imu_rig_turn(&rig, 1, 0, 0, 10);
	assert_int_equal(rig.states, 1U << PL_STATE_DEGRADED);
	assert_below(rig.worst_deg, 0.1);
}

static bool freeze_stamp(struct imu_rig *rig, struct pl_sample *sample)
{
	(void)rig;
	sample->time_ns = 2000000000;
	return true;
}

static void a_stamp_that_stands_still_is_invalid(void **state)
{
	struct imu_rig rig;

	(void)state;
	imu_rig_init(&rig, NULL, 0, 0);
	imu_rig_run(&rig, 2);
	rig.tamper = freeze_stamp;
	imu_rig_run(&rig, 0.6);
	assert_int_equal(rig.result->state, PL_STATE_INVALID);
	rig.tamper = NULL;
	imu_rig_run(&rig, 0.2);
	assert_int_equal(rig.result->state, PL_STATE_GOOD);
}

static bool doubt(struct imu_rig *rig, struct pl_sample *sample)
{
	(void)rig;
	sample->flags |= PL_SAMPLE_DEGRADED;
	return true;
}

static void the_sources_verdict_shows_in_the_state(void **state)
{
	struct imu_rig rig;

	(void)state;
	imu_rig_init(&rig, NULL, 0, 0);
	imu_rig_run(&rig, 2);
	pl_estimator_invalidate(&rig.estimator);
	assert_int_equal(rig.result->state, PL_STATE_INVALID);
	rig.tamper = doubt;
	imu_rig_run(&rig, 1);
	assert_int_equal(rig.states, 1U << PL_STATE_DEGRADED);
}

static double hostile(struct imu_rig *rig)
{
	static const double values[] = { 0,   NAN,  INFINITY, 1e308, 1e-308, 1e18, 2800,
					 110, 4.36, 9.81,     78.45, 1,	     0.01, 149 };
	size_t count = sizeof(values) / sizeof(*values);

	return copysign(values[(size_t)(fabs(imu_rig_random(rig)) * count) % count],
			imu_rig_random(rig));
}

static void assert_finite(const struct pl_estimate *result)
{
	const struct pl_quat *q = &result->attitude;

	assert_true(fabs(q->w * q->w + q->x * q->x + q->y * q->y + q->z * q->z - 1) < 1e-9);
	assert_true(q->w >= 0);
	assert_true(result->tilt_sigma_rad > 0 && result->tilt_sigma_rad <= PL_PI);
	for (int i = 0; i < 3; i++)
		assert_true(isfinite(result->accel_mps2[i] + result->gyro_radps[i] +
				     result->rate_radps[i]));
}

static bool corrupt(struct imu_rig *rig, struct pl_sample *sample)
{
	/* From every value down to a rare one, so that the filter also gets to run. */
	double share = pow(0.3, (double)(rig->count / 500 % 6));

	assert_finite(rig->result);
	for (int i = 0; i < 3; i++) {
		if (fabs(imu_rig_random(rig)) < share)
			sample->accel_mps2[i] = hostile(rig);
		if (fabs(imu_rig_random(rig)) < share)
			sample->gyro_radps[i] = hostile(rig);
	}
	if (fabs(imu_rig_random(rig)) < share) {
		sample->flags = (unsigned int)(rig->random >> 40);
		sample->speed_mps = hostile(rig);
		pl_estimator_aid_heading(&rig->estimator, hostile(rig), hostile(rig), hostile(rig));
		pl_estimator_set_motion_hold(&rig->estimator, imu_rig_random(rig) > 0.8);
	}
	if (fabs(imu_rig_random(rig)) < share / 100)
		sample->time_ns = imu_rig_random(rig) > 0 ? INT64_MAX : INT64_MIN;
	return true;
}

static void no_input_makes_an_output_non_finite_or_does_lasting_harm(void **state)
{
	struct imu_rig rig;

	(void)state;
	for (unsigned int seed = 0; seed < 30; seed++) {
		imu_rig_init(&rig, &(struct pl_config){ .motion = seed % 3 }, 10, -5);
		rig.random = seed;
		rig.tamper = corrupt;
		imu_rig_run(&rig, 20 + seed);
		pl_estimator_set_motion_hold(&rig.estimator, false);
		rig.tamper = NULL;
		imu_rig_run(&rig, 15);
		assert_finite(rig.result);
		assert_int_equal(rig.result->state, PL_STATE_GOOD);
		assert_below(rig.error_deg, 0.4);
	}
}

static struct pl_quat mount;

static bool turn_sensor(struct imu_rig *rig, struct pl_sample *sample)
{
	(void)rig;
	pl_quat_rotate(pl_quat_conjugate(mount), sample->accel_mps2, sample->accel_mps2);
	pl_quat_rotate(pl_quat_conjugate(mount), sample->gyro_radps, sample->gyro_radps);
	return true;
}

static void turning_the_input_and_the_mount_together_changes_nothing(void **state)
{
	struct imu_rig plain, turned;

	(void)state;
	for (unsigned int code = 0; code < PL_MOUNTING_CODES + 4; code++) {
		if (!pl_mounting_from_code(code, &mount))
			mount = pl_quat_from_euler(
				(struct pl_euler){ code, 0.4 * code, -0.7 * code });
		imu_rig_init(&plain, NULL, 10, -5);
		imu_rig_init(&turned, NULL, 10, -5);
		plain.send_speed = turned.send_speed = code % 2;
		pl_estimator_set_mount(&turned.estimator, mount);
		turned.tamper = turn_sensor;
		rock(&plain);
		rock(&turned);
		assert_below(pl_tilt_between(plain.result->attitude, turned.result->attitude),
			     1e-8);
		assert_below(imu_rig_yaw_deg(&plain) - imu_rig_yaw_deg(&turned), 1e-6);
		assert_below(plain.result->tilt_sigma_rad - turned.result->tilt_sigma_rad, 1e-8);
	}
}

static void the_attitude_and_the_bias_carry_over_to_a_new_mount(void **state)
{
	struct imu_rig rig;

	(void)state;
	for (int with_speed = 0; with_speed < 2; with_speed++) {
		imu_rig_init(&rig, NULL, 10, -5);
		rig.send_speed = with_speed;
		imu_rig_run(&rig, 3.05);
		pl_estimator_set_mount(&rig.estimator, rig.truth);
		for (int i = 0; i < 300; i++) {
			assert_int_equal(rig.result->state, PL_STATE_GOOD);
			assert_below(pl_tilt_between(rig.result->attitude, PL_QUAT_IDENTITY),
				     0.05 * PL_RAD_PER_DEG);
			assert_below(rig.result->rate_radps[2], 0.05 * PL_RAD_PER_DEG);
			imu_rig_run(&rig, 0.01);
		}
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(takes_any_rate_with_jitter_gaps_and_bursts),
		cmocka_unit_test(a_slow_source_is_degraded_unless_at_rest),
		cmocka_unit_test(one_sample_a_second_gives_the_accelerometers_tilt_as_degraded),
		cmocka_unit_test(a_stamp_that_stands_still_is_invalid),
		cmocka_unit_test(the_sources_verdict_shows_in_the_state),
		cmocka_unit_test(no_input_makes_an_output_non_finite_or_does_lasting_harm),
		cmocka_unit_test(turning_the_input_and_the_mount_together_changes_nothing),
		cmocka_unit_test(the_attitude_and_the_bias_carry_over_to_a_new_mount),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
