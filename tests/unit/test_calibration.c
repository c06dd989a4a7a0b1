// SPDX-License-Identifier: MIT
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/clock.h"
#include "fusion/gyro_fit.h"
#include "fusion/pose_guide.h"
#include "plumbline/rotation.h"
#include "sim/simulator.h"
#include "source/sim_options.h"

#include <cmocka.h>

#define CHEAP_IMU "accel_bias=40,scale=2,misalign=1,gyro_bias=2,rate=200"
#define DIRECTIONS 400

static void start(struct simulator *simulator, const char *scenario, int seed)
{
	struct sim_options options;

	assert_int_equal(sim_options_parse(scenario, &options), 0);
	options.seed = seed;
	simulator_init(simulator, &options);
}

/* The @nth of @count directions that cover the sphere evenly. */
static void spread(int nth, int count, double up[3])
{
	double z = 1 - (2 * nth + 1.0) / count, turn = nth * M_PI * (3 - sqrt(5));

	up[0] = sqrt(1 - z * z) * cos(turn);
	up[1] = sqrt(1 - z * z) * sin(turn);
	up[2] = z;
}

/* What the simulated IMU reads at rest, without noise. It drifts if @temp_degc is not 25. */
static struct pl_pose rest(const struct simulator *simulator, const double up[3], double temp_degc)
{
	struct pl_pose pose = { .mean = { .temp_degc = temp_degc, .flags = PL_SAMPLE_HAS_TEMP } };
	struct imu_errors errors = simulator->errors;
	double warmer_k = temp_degc - 25;

	errors.accel.noise_sigma = errors.gyro.noise_sigma = 0;
	for (int i = 0; i < 3; i++) {
		pose.mean.accel_mps2[i] = up[i] * GRAVITY_MPS2 * (1 + 1e-4 * (i - 2) * warmer_k);
		errors.accel.bias[i] += (i - 0.7) * 0.5e-3 * GRAVITY_MPS2 * warmer_k;
		errors.gyro.bias[i] += 0.02 * RAD_PER_DEG * warmer_k;
	}
	imu_errors_apply(&errors, &pose.mean);
	return pose;
}

static double worst_error_deg(const struct simulator *simulator,
			      const struct pl_calibration *calibration, double temp_degc)
{
	double worst_rad = 0;

	for (int i = 0; i < DIRECTIONS; i++) {
		struct pl_sample sample;
		double up[3];

		spread(i, DIRECTIONS, up);
		sample = rest(simulator, up, temp_degc).mean;
		pl_calibration_apply(calibration, &sample);
		worst_rad = fmax(worst_rad, pl_tilt_between(pl_quat_from_accel(sample.accel_mps2),
							    pl_quat_from_accel(up)));
	}
	return worst_rad * DEG_PER_RAD;
}

static void expect_no_gyro_bias(struct pl_pose pose, const struct pl_calibration *calibration)
{
	pl_calibration_apply(calibration, &pose.mean);
	for (int i = 0; i < 3; i++)
		assert_true(fabs(pose.mean.gyro_radps[i]) < 0.01 * RAD_PER_DEG);
}

static void test_guided_poses_on_a_sloping_table(void **state)
{
	double worst_deg = 0;

	(void)state;
	for (int seed = 1; seed <= 10; seed++) {
		struct pl_pose_finder finder = { 0 };
		struct pl_pose_guide guide = { 0 };
		struct pl_calibration calibration = { 0 };
		struct simulator simulator;
		struct pl_fit_report report;
		struct pl_sample sample = { 0 };
		struct pl_pose pose;

		start(&simulator, "poses,roll=1.5,pitch=-1,noise=3," CHEAP_IMU, seed);
		assert_true(worst_error_deg(&simulator, &calibration, 25) > 3);
		while (guide.count < PL_GUIDE_POSES) {
			assert_true(sample.time_ns < 130 * NS_PER_S);
			simulator_next(&simulator, &sample);
			if (pl_pose_find(&finder, &sample, &pose) &&
			    pl_pose_guide_offer(&guide, &pose) == PL_POSE_KEPT)
				assert_non_null(pl_pose_guide_next(&guide));
		}
		assert_int_equal(
			pl_calibration_fit(guide.poses, guide.count, &calibration, &report),
			PL_FIT_DONE);
		assert_true(report.aligned && !report.has_accel_bias_slope);
		worst_deg = fmax(worst_deg, worst_error_deg(&simulator, &calibration, 25));
		expect_no_gyro_bias(rest(&simulator, (double[]){ 0, 0, -1 }, 25), &calibration);
	}
	print_message("worst static error: %.3f degrees\n", worst_deg);
	assert_true(worst_deg < 0.05);
}

struct gyro_trial {
	enum pl_fit_verdict verdict;
	struct gyro_fit_report report;
	unsigned int clipped_turns;
	double sigma, error; /* the worst term's: as stated, and as it is */
};

static double worst_gyro_term(const struct simulator *simulator,
			      const struct pl_calibration *calibration,
			      const struct pl_gyro_calibration *gyro)
{
	double worst = 0;

	for (int axis = 0; axis < 3; axis++) {
		struct pl_sample sample = { 0 };

		for (int i = 0; i < 3; i++)
			sample.gyro_radps[i] = simulator->errors.gyro.matrix[3 * i + axis] +
					       calibration->gyro_bias_radps[i];
		pl_calibration_apply_with_gyro(calibration, gyro, &sample);
		for (int i = 0; i < 3; i++)
			worst = fmax(worst, fabs(sample.gyro_radps[i] - (i == axis)));
	}
	return worst;
}

/* Only the first @turns_s seconds' turns are logged. Rates above @flag_dps count as clipped. */
static struct gyro_trial try_gyro(const char *scenario, int seed, int turns_s, double flag_dps)
{
	struct gyro_log *log = calloc(1, sizeof(*log));
	struct pl_pose poses[60];
	struct pl_pose_finder finder = { 0 };
	struct pl_calibration calibration;
	struct pl_gyro_calibration gyro;
	struct simulator simulator;
	struct pl_fit_report report;
	struct gyro_trial trial;
	struct pl_sample sample;
	size_t count = 0;

	start(&simulator, scenario, seed);
	do {
		simulator_next(&simulator, &sample);
		for (int i = 0; i < 3; i++)
			if (fabs(sample.gyro_radps[i]) > flag_dps * RAD_PER_DEG)
				sample.flags |= PL_SAMPLE_GYRO_CLIPPED;
		gyro_log_sample(log, &sample);
		if (!pl_pose_find(&finder, &sample, &poses[count]))
			continue;
		if (sample.time_ns < turns_s * NS_PER_S)
			gyro_log_pose(log, &poses[count]);
		count++;
	} while (sample.time_ns < 126 * NS_PER_S && count < ARRAY_SIZE(poses));
	assert_int_equal(pl_calibration_fit(poses, count, &calibration, &report), PL_FIT_DONE);
	trial.verdict = gyro_fit(log, &calibration, &gyro, &trial.report);
	trial.clipped_turns = log->clipped_turns;
	trial.sigma = gyro.sigma;
	trial.error = worst_gyro_term(&simulator, &calibration, &gyro);
	free(log);
	return trial;
}

#define POOR_GYRO "poses,imu=uncalibrated,rate=100,misalign=1,gyro_bias=15,gyro_cross=2,roll=1"

static void test_the_turns_give_the_gyro_matrix(void **state)
{
	double worst = 0;

	(void)state;
	for (int seed = 1; seed <= 10; seed++) {
		struct gyro_trial trial = try_gyro(POOR_GYRO, seed, 126, INFINITY);

		assert_int_equal(trial.verdict, PL_FIT_DONE);
		assert_true(trial.error < 4 * trial.sigma && trial.sigma < 0.002);
		worst = fmax(worst, trial.error);
	}
	print_message("worst term of the gyro's matrix: %.3f %%\n", worst * 100);
	assert_true(worst < 0.002);
}

static void test_turns_that_cannot_give_it(void **state)
{
	struct gyro_trial trial = try_gyro(POOR_GYRO, 1, 35, INFINITY);

	(void)state;
	assert_int_equal(trial.verdict, PL_FIT_UNDETERMINED);
	assert_true(trial.sigma == 0 && trial.error > 0.01);

	/* The half turns reach 120 deg/s, and the others at most half of that. */
	trial = try_gyro(POOR_GYRO ",gyro_range=110", 1, 126, 109);
	assert_true(trial.clipped_turns >= 6 && !trial.report.outliers);
	assert_true(trial.verdict != PL_FIT_DONE || trial.error < 4 * trial.sigma);
	trial = try_gyro(POOR_GYRO ",gyro_range=110", 1, 126, INFINITY);
	assert_true(trial.verdict != PL_FIT_DONE || trial.error < 4 * trial.sigma);
}

struct bench {
	struct simulator simulator;
	struct pl_pose poses[200];
	size_t count;
	struct pl_calibration calibration;
	struct pl_fit_report report;
};

static int set_up(void **state)
{
	static struct bench bench;

	bench.count = 0;
	start(&bench.simulator, "level," CHEAP_IMU, 3);
	*state = &bench;
	return 0;
}

static void add(struct bench *bench, const double up[3], double temp_degc)
{
	bench->poses[bench->count++] = rest(&bench->simulator, up, temp_degc);
}

static void add_faces(struct bench *bench, int count, double lean_deg, double temp_degc)
{
	for (int face = 0; face < count; face++) {
		double up[3];

		pl_face_direction(face, up);
		up[(face / 2 + 1) % 3] = sin(lean_deg * RAD_PER_DEG);
		up[face / 2] *= cos(lean_deg * RAD_PER_DEG);
		add(bench, up, temp_degc);
	}
}

static void add_all_round(struct bench *bench, int count, int of, double temp_degc)
{
	for (int i = 0; i < count; i++) {
		double up[3];

		spread(i, of, up);
		add(bench, up, temp_degc);
	}
}

static enum pl_fit_verdict fit(struct bench *bench)
{
	return pl_calibration_fit(bench->poses, bench->count, &bench->calibration, &bench->report);
}

static void test_six_faces_suffice_and_five_do_not(void **state)
{
	struct bench *bench = *state;

	assert_int_equal(fit(bench), PL_FIT_UNDETERMINED);
	for (int i = 0; i < 20; i++)
		add_faces(bench, 5, 0, 25);
	assert_int_equal(fit(bench), PL_FIT_UNDETERMINED);
	assert_int_equal(bench->report.directions, 5);
	add_faces(bench, 6, 0, 25);
	assert_int_equal(fit(bench), PL_FIT_DONE);
	assert_true(worst_error_deg(&bench->simulator, &bench->calibration, 25) < 0.01);
}

static void test_lengths_alone_leave_the_rotation(void **state)
{
	struct bench *bench = *state;

	add_all_round(bench, 14, 14, 25);
	assert_int_equal(fit(bench), PL_FIT_DONE);
	assert_false(bench->report.aligned);
	assert_true(fabs(worst_error_deg(&bench->simulator, &bench->calibration, 25) - 1) < 0.05);
}

static void test_crooked_faces_are_not_believed(void **state)
{
	struct bench *bench = *state;

	add_faces(bench, 6, 2, 25);
	assert_int_equal(fit(bench), PL_FIT_INCONSISTENT);
	add_all_round(bench, 14, 14, 25);
	assert_int_equal(fit(bench), PL_FIT_DONE);
	assert_false(bench->report.aligned);
}

static void test_poses_that_cannot_determine_the_fit(void **state)
{
	struct bench *bench = *state;

	add_all_round(bench, 40, 200, 25);
	assert_int_equal(fit(bench), PL_FIT_UNDETERMINED);
	bench->count = 0;
	for (int i = 0; i < 36; i++)
		add(bench, (double[]){ 0, sin(i * M_PI / 18), cos(i * M_PI / 18) }, 25);
	assert_int_equal(fit(bench), PL_FIT_UNDETERMINED);
	bench->count = 0;
	add_all_round(bench, 9, 9, 25);
	assert_int_equal(fit(bench), PL_FIT_UNDETERMINED);
}

static void test_wrong_poses(void **state)
{
	struct bench *bench = *state;

	add_all_round(bench, 20, 20, 25);
	bench->poses[3].mean.gyro_radps[2] += 3 * RAD_PER_DEG;
	assert_int_equal(fit(bench), PL_FIT_DONE);
	expect_no_gyro_bias(bench->poses[0], &bench->calibration);
	bench->poses[0].mean.accel_mps2[2] += 0.5;
	assert_int_equal(fit(bench), PL_FIT_INCONSISTENT);
	bench->count = 0;
	add(bench, (double[]){ 0, 0, -1 / GRAVITY_MPS2 }, 25);
	assert_int_equal(fit(bench), PL_FIT_NOT_GRAVITY);
}

static void test_temperature_terms(void **state)
{
	struct bench *bench = *state;
	struct pl_sample hot, hotter;

	add_faces(bench, 6, 0, -10);
	add_all_round(bench, 14, 14, -10);
	add(bench, (double[]){ 0, 0, -1 }, 1);
	assert_int_equal(fit(bench), PL_FIT_DONE);
	assert_true(bench->report.has_gyro_slope && !bench->report.has_accel_bias_slope);
	assert_true(worst_error_deg(&bench->simulator, &bench->calibration, 60) > 1);

	add_faces(bench, 6, 0, 60);
	assert_int_equal(fit(bench), PL_FIT_DONE);
	assert_true(bench->report.has_accel_scale_slope);
	for (int temp_degc = -10; temp_degc <= 60; temp_degc += 35) {
		assert_true(worst_error_deg(&bench->simulator, &bench->calibration, temp_degc) <
			    0.03);
		expect_no_gyro_bias(rest(&bench->simulator, (double[]){ 1, 0, 0 }, temp_degc),
				    &bench->calibration);
	}

	hot = hotter = bench->poses[bench->count - 1].mean;
	hotter.temp_degc = 500;
	pl_calibration_apply(&bench->calibration, &hot);
	pl_calibration_apply(&bench->calibration, &hotter);
	assert_memory_equal(hot.accel_mps2, hotter.accel_mps2, sizeof(hot.accel_mps2));
}

static void test_level_turns_rates_too(void **state)
{
	struct pl_sample at_rest = { .accel_mps2 = { 9.8, 0.3, 0.4 },
				     .gyro_radps = { 9.8, 0.3, 0.4 } };
	struct pl_calibration calibration = { 0 };

	(void)state;
	for (int nearest_face = 0; nearest_face <= 1; nearest_face++) {
		struct pl_sample sample = at_rest;

		pl_calibration_set_level(&calibration, &at_rest, nearest_face);
		pl_calibration_apply(&calibration, &sample);
		assert_true(pl_angle_from_face(sample.accel_mps2) < 1e-9);
		assert_int_equal(pl_nearest_face(sample.accel_mps2), nearest_face ? 0 : 5);
		assert_memory_equal(sample.accel_mps2, sample.gyro_radps,
				    sizeof(sample.gyro_radps));
	}
}

static void test_a_face_needs_its_half_turn(void **state)
{
	struct pl_pose flat = { .mean.accel_mps2 = { 0, 0, -9.8 } };
	struct pl_pose side = { .mean.accel_mps2 = { 0, 9.8, 0 } };
	struct pl_pose_guide guide = { 0 };

	(void)state;
	assert_int_equal(pl_pose_guide_offer(&guide, &side), PL_POSE_KEPT);
	assert_int_equal(pl_pose_guide_offer(&guide, &flat), PL_POSE_KEPT);
	assert_int_equal(guide.count, 1);
	assert_int_equal(pl_pose_guide_offer(&guide, &flat), PL_POSE_SHORT_TURN);
	flat.turn_rad = -M_PI / 2;
	assert_int_equal(pl_pose_guide_offer(&guide, &flat), PL_POSE_SHORT_TURN);
	assert_int_equal(pl_pose_guide_offer(&guide, &flat), PL_POSE_KEPT);
	assert_int_equal(pl_pose_guide_offer(&guide, &flat), PL_POSE_FACE_DONE);
	assert_int_equal(guide.count, 2);
}

static int count_poses(const char *scenario, unsigned int flags)
{
	struct pl_pose_finder finder = { 0 };
	struct simulator simulator;
	struct pl_pose first, pose;
	struct pl_sample sample;
	int count = 0;

	start(&simulator, scenario, 1);
	for (int i = 0; i < 1500; i++) {
		simulator_next(&simulator, &sample);
		sample.flags |= flags;
		if (!pl_pose_find(&finder, &sample, &pose) ||
		    (count && pl_pose_extend(&first, &pose)))
			continue;
		first = pose;
		count++;
	}
	return count;
}

static void test_only_rest_makes_a_pose(void **state)
{
	(void)state;
	assert_int_equal(count_poses("level,temp=20", 0), 1);
	assert_int_equal(count_poses("level", PL_SAMPLE_DEGRADED), 0);
	assert_int_equal(count_poses("vibration,rest=0", 0), 0);
	assert_int_equal(count_poses("excavator,rest=0", 0), 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_guided_poses_on_a_sloping_table),
		cmocka_unit_test(test_the_turns_give_the_gyro_matrix),
		cmocka_unit_test(test_turns_that_cannot_give_it),
		cmocka_unit_test_setup(test_six_faces_suffice_and_five_do_not, set_up),
		cmocka_unit_test_setup(test_lengths_alone_leave_the_rotation, set_up),
		cmocka_unit_test_setup(test_crooked_faces_are_not_believed, set_up),
		cmocka_unit_test_setup(test_poses_that_cannot_determine_the_fit, set_up),
		cmocka_unit_test_setup(test_wrong_poses, set_up),
		cmocka_unit_test_setup(test_temperature_terms, set_up),
		cmocka_unit_test(test_level_turns_rates_too),
		cmocka_unit_test(test_a_face_needs_its_half_turn),
		cmocka_unit_test(test_only_rest_makes_a_pose),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
