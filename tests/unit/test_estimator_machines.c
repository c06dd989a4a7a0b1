// SPDX-License-Identifier: MIT
/* Right, honest and available on working machines, with the engine running. */
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>

#include "unit/support/machine_run.h"

#define WORST_GOOD_DEG 2.5

enum mode {
	DEFAULTS,
	VEHICLE_WITHOUT_SPEED,
	FREE_WITHOUT_SPEED
};

struct expected {
	const char *scenario; /* the IMU is a cheap one unless this says otherwise */
	enum mode mode;
	double seconds;
	double rms_deg, good_share;
};

static void check(const struct expected *rows)
{
	unsigned int failures = 0;

	for (const struct expected *row = rows; row->scenario; row++) {
		struct machine_score score = machine_run(&(struct machine_trial){
			.scenario = row->scenario,
			.seconds = row->seconds,
			.config.motion = row->mode == VEHICLE_WITHOUT_SPEED ? PL_MOTION_VEHICLE :
									      PL_MOTION_AUTO,
			.no_speed = row->mode != DEFAULTS,
		});

		if (score.rms_deg < row->rms_deg && score.good_share >= row->good_share &&
		    score.worst_good_deg < WORST_GOOD_DEG && score.misleading_s == 0)
			continue;
		print_error(
			"%s, mode %d: %.2f deg RMS, good for %.0f %% and up to %.2f deg, misleading for %.2f s\n",
			row->scenario, row->mode, score.rms_deg, 100 * score.good_share,
			score.worst_good_deg, score.misleading_s);
		failures++;
	}
	assert_int_equal(failures, 0);
}

static void an_idling_engine_hides_neither_rest_nor_a_gentle_start(void **state)
{
	(void)state;
	check((const struct expected[]){
		{ "idle", DEFAULTS, 30, 0.3, 0.95 },
		{ "idle,engine_hz=33.333", DEFAULTS, 60, 0.8, 0.4 },
		{ "pull-away", DEFAULTS, 90, 0.3, 0.95 },
		{ "pull-away", VEHICLE_WITHOUT_SPEED, 90, 0.45, 0.9 },
		{ "pull-away", FREE_WITHOUT_SPEED, 90, 0.75, 0.55 },
		{ "hammer", DEFAULTS, 50, 0.5, 0.85 },
		{ 0 },
	});
}

static void a_raw_gyro_offset_is_learnt_at_rest_and_on_the_move(void **state)
{
	(void)state;
	check((const struct expected[]){
		{ "idle,gyro_bias=20", DEFAULTS, 30, 0.3, 0.9 },
		{ "dig,gyro_bias=20", DEFAULTS, 80, 1, 0.5 },
		{ "start-driving,gyro_bias=6", DEFAULTS, 60, 1, 0.7 },
		{ "start-driving", VEHICLE_WITHOUT_SPEED, 120, 1.5, 0.5 },
		{ "start-digging", DEFAULTS, 120, 1.5, 0.3 },
		{ 0 },
	});
}

static void booms_and_buckets_stay_right(void **state)
{
	(void)state;
	check((const struct expected[]){
		{ "dig", DEFAULTS, 120, 1, 0.85 },
		{ "dig,link=bucket,seed=2", DEFAULTS, 120, 1, 0.6 },
		{ "dig,link=bucket,imu=industrial", DEFAULTS, 80, 0.4, 0.9 },
		{ "slew", DEFAULTS, 80, 0.6, 0.85 },
		{ "luff", DEFAULTS, 60, 0.3, 0.95 },
		{ "ship", DEFAULTS, 120, 1, 0.6 },
		{ "sway", DEFAULTS, 120, 1, 0.6 },
		{ 0 },
	});
}

static void a_cycle_that_repeats_for_long_teaches_no_false_sensor_error(void **state)
{
	(void)state;
	check((const struct expected[]){
		{ "dig,imu=industrial", DEFAULTS, 1500, 0.14, 0.9 },
		{ "loader-boom", FREE_WITHOUT_SPEED, 1500, 0.8, 0.5 },
		{ 0 },
	});
}

static void a_vehicle_need_not_travel_along_the_sensors_axis(void **state)
{
	(void)state;
	check((const struct expected[]){
		{ "drive,mount_yaw=3", DEFAULTS, 70, 0.35, 0.95 },
		{ "drive,mount_yaw=10", VEHICLE_WITHOUT_SPEED, 70, 0.6, 0.85 },
		{ "drive,mount_yaw=90", DEFAULTS, 70, 0.3, 0.5 },
		{ "drive,mount_yaw=90", VEHICLE_WITHOUT_SPEED, 70, 1.2, 0.3 },
		{ "travel-slewed", DEFAULTS, 70, 0.5, 0.85 },
		{ "travel-slewed,size=2", DEFAULTS, 70, 0.5, 0.85 },
		{ "crab", DEFAULTS, 70, 0.5, 0.85 },
		{ "crab", VEHICLE_WITHOUT_SPEED, 70, 0.6, 0.85 },
		{ "loader-boom", DEFAULTS, 90, 1, 0.85 },
		{ "loader", FREE_WITHOUT_SPEED, 90, 1, 0.55 },
		{ 0 },
	});
}

static void the_default_motion_learns_that_a_vehicle_cruises(void **state)
{
	(void)state;
	check((const struct expected[]){
		{ "start-driving,imu=industrial", FREE_WITHOUT_SPEED, 120, 0.75, 0.6 },
		{ "start-driving", FREE_WITHOUT_SPEED, 120, 1, 0.5 },
		{ 0 },
	});
}

/* Gravity reads 4 % short, and the gyro sits 2° askew to the accelerometer. */
static void spoil_calibration(struct pl_sample *sample, double time_s)
{
	const double askew_rad = 0.035, y = sample->gyro_radps[1], z = sample->gyro_radps[2];

	(void)time_s;
	for (int i = 0; i < 3; i++)
		sample->accel_mps2[i] *= 0.96;
	sample->gyro_radps[1] += askew_rad * z;
	sample->gyro_radps[2] -= askew_rad * y;
}

static void an_uncalibrated_imu_with_zeroed_offsets_has_its_axes_learnt(void **state)
{
	struct machine_score score = machine_run(&(struct machine_trial){
		.scenario = "dig,imu=industrial",
		.seconds = 160,
		.scored_from_s = 80,
		.tamper = spoil_calibration,
	});

	(void)state;
	assert_true(score.rms_deg < 0.55);
	assert_true(score.misleading_s == 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(an_idling_engine_hides_neither_rest_nor_a_gentle_start),
		cmocka_unit_test(a_raw_gyro_offset_is_learnt_at_rest_and_on_the_move),
		cmocka_unit_test(booms_and_buckets_stay_right),
		cmocka_unit_test(a_cycle_that_repeats_for_long_teaches_no_false_sensor_error),
		cmocka_unit_test(a_vehicle_need_not_travel_along_the_sensors_axis),
		cmocka_unit_test(the_default_motion_learns_that_a_vehicle_cruises),
		cmocka_unit_test(an_uncalibrated_imu_with_zeroed_offsets_has_its_axes_learnt),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
