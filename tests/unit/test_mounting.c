// SPDX-License-Identifier: MIT
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/clock.h"
#include "fusion/mount_guide.h"
#include "plumbline/mounting.h"
#include "sim/simulator.h"
#include "source/correction.h"
#include "source/imu_body.h"
#include "source/sim_options.h"

#include <cmocka.h>

/* For each case. The manual's figures are for 100, given as the argument. */
static int sensors = 4;

static struct pl_quat from_degrees(double roll, double pitch, double yaw)
{
	return pl_quat_from_euler(
		(struct pl_euler){ roll * RAD_PER_DEG, pitch * RAD_PER_DEG, yaw * RAD_PER_DEG });
}

static double degrees_apart(struct pl_quat a, struct pl_quat b)
{
	return 2 * acos(fmin(fabs(pl_quat_multiply(a, pl_quat_conjugate(b)).w), 1)) * DEG_PER_RAD;
}

static struct pl_sample at_rest(struct pl_quat attitude)
{
	struct pl_sample sample = { .accel_mps2 = { 0, 0, -GRAVITY_MPS2 } };

	pl_quat_rotate(pl_quat_conjugate(attitude), sample.accel_mps2, sample.accel_mps2);
	return sample;
}

/* Returns whether the guide found a mounting that the command would store. */
static bool survey(struct simulator *simulator, const char *scenario, int seed, unsigned int rests,
		   struct mount_result *result)
{
	struct mount_guide guide = { .hinge = HINGE_Y, .wanted = rests };
	uint64_t random = (uint64_t)seed;
	struct pl_sample sample = { 0 };
	struct sim_options options;

	assert_int_equal(sim_options_parse(scenario, &options), 0);
	options.seed = seed;
	for (int i = 0; i < 3; i++)
		options.mount_deg[i] = sim_random_between(&random, -180, 180);
	simulator_init(simulator, &options);
	while (!guide.is_done && sample.time_ns < 70 * NS_PER_S) {
		simulator_next(simulator, &sample);
		mount_guide_add(&guide, &sample, &sample);
	}
	return guide.count == rests && mount_guide_result(&guide, result) &&
	       result->axis_sigma_rad <= MOUNT_SIGMA_MAX_DEG * RAD_PER_DEG;
}

/* The worst error, without noise, of a machine that is tilted by 30 degrees in any direction. */
static double worst_tilt_error_deg(const struct simulator *simulator, struct pl_quat found)
{
	struct imu_errors errors = simulator->errors;
	double worst_rad = 0;

	errors.accel.noise_sigma = 0;
	for (int heading = 0; heading < 360; heading += 30) {
		struct pl_quat machine =
			pl_quat_multiply(from_degrees(30, 0, 0), from_degrees(0, 0, heading));
		struct pl_sample sample = at_rest(pl_quat_multiply(machine, simulator->mount));

		imu_errors_apply(&errors, &sample);
		pl_quat_rotate(found, sample.accel_mps2, sample.accel_mps2);
		worst_rad = fmax(worst_rad,
				 pl_tilt_between(pl_quat_from_accel(sample.accel_mps2), machine));
	}
	return worst_rad * DEG_PER_RAD;
}

static void test_a_sensor_at_any_angle_reads_within_a_tenth_of_a_degree(void **state)
{
	static const struct {
		const char *scenario;
		unsigned int rests;
	} cases[] = {
		{ "nose-up,imu=industrial,size=0.5", 2 },
		{ "nose-up,gyro_bias=5", 2 },
		{ "nose-up,size=0.5", 2 },
		{ "raise-link,imu=industrial,roll=5", 3 },
	};

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		double worst_deg = 0;

		for (int seed = 1; seed <= sensors; seed++) {
			struct simulator simulator;
			struct mount_result result;

			assert_true(survey(&simulator, cases[i].scenario, seed, cases[i].rests,
					   &result));
			worst_deg = fmax(worst_deg,
					 worst_tilt_error_deg(&simulator, result.fit.rotation));
		}
		print_message("%s: at worst %.3f degrees\n", cases[i].scenario, worst_deg);
		assert_true(worst_deg < 0.1);
	}
}

/* With noise as the sensor's only error, a result must be as good as it says, or be refused. */
static void test_the_stated_sigma_holds(void **state)
{
	static const char *const cases[] = {
		"engine=0.3",	    "engine=0.3,engine_hz=33.333", "engine=0.3,engine_hz=49",
		"noise=5,size=0.5", "engine_hz=8,rest=8",
	};
	int found = 0;

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		for (int seed = 1; seed <= sensors; seed++) {
			struct simulator simulator;
			struct mount_result result;
			char text[200];

			snprintf(text, sizeof(text),
				 "nose-up,accel_bias=0,scale=0,accel_drift=0,rectification=0,%s",
				 cases[i]);
			if (!survey(&simulator, text, seed, 2, &result))
				continue;
			found++;
			assert_true(degrees_apart(result.fit.rotation, simulator.mount) <
				    4 * result.axis_sigma_rad * DEG_PER_RAD);
		}
	}
	assert_true(found >= 3 * sensors);
}

static void test_a_machine_at_work_gives_no_mounting(void **state)
{
	static const char *const cases[] = { "slew,rest=10", "pull-away,rest=10", "ship",
					     "loader,rest=10", "luff,size=3,rest=10" };
	struct simulator simulator;
	struct mount_result result;

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		if (survey(&simulator, cases[i], 1, 2, &result))
			fail_msg("%s", cases[i]);
}

static void test_names(void **state)
{
	static const char *const same[] = { "x-up,z-left", "Z-Left, X-UP", "y-forward,z-left",
					    "x-up,y-forward,z-left" };
	static const char *const wrong[] = { "",
					     "x-up",
					     "x-up,z-up",
					     "x-up,z-down",
					     "x-up,x-left",
					     "x-up,y-backward,z-left",
					     "x-up,z-left,",
					     "x-up,z-leftish",
					     "x-,z-left",
					     "xy-up,z-left" };
	char name[PL_MOUNTING_NAME_SIZE];
	struct pl_quat mount;

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(same); i++) {
		assert_true(pl_mounting_from_name(same[i], &mount));
		assert_true(pl_mounting_nearest_name(mount, name) < 1e-6);
		assert_string_equal(name, same[0]);
	}
	for (size_t i = 0; i < ARRAY_SIZE(wrong); i++)
		assert_false(pl_mounting_from_name(wrong[i], &mount));
	assert_false(pl_mounting_is_rotation((double[]){ 1, 0, 0, 0, 1, 0, 0, 0, -1 }));
	assert_false(pl_mounting_is_rotation((double[]){ 1, 0.1, 0, 0, 1, 0, 0, 0, 1 }));
}

static void test_a_master_s_code_corrects_no_angle_twice(void **state)
{
	(void)state;
	for (unsigned int code = 0; code < PL_MOUNTING_CODES; code++) {
		struct pl_quat coded, truth;

		pl_mounting_from_code(code, &coded);
		truth = pl_quat_multiply(from_degrees(0, 3, 0), coded);

		struct pl_sample level = at_rest(truth);
		const double *up = level.accel_mps2;
		const struct mount_plan plans[] = {
			{ .has_measured = true, .measured = truth },
			{ .level = MOUNT_LEVEL_UPRIGHT,
			  .level_accel_mps2 = { up[0], up[1], up[2] } },
			{ .level = MOUNT_LEVEL_NEAREST_FACE,
			  .level_accel_mps2 = { up[0], up[1], up[2] } },
		};

		for (size_t i = 0; i < ARRAY_SIZE(plans); i++)
			assert_true(degrees_apart(
					    pl_quat_multiply(mount_plan_with_code(&plans[i], coded),
							     mount_plan_rotation(&plans[i])),
					    truth) < 1e-4);
	}
}

/* The mount matrix of a Z-down sensor that is turned by @mount. */
static void matrix_of(struct pl_quat mount, double matrix[9])
{
	pl_quat_to_matrix(mount, matrix);
	for (int i = 3; i < 9; i++)
		matrix[i] = -matrix[i];
}

static void test_stored_files_follow_a_new_mount_matrix_and_new_files(void **state)
{
	struct pl_quat mount = from_degrees(0, 20, 90), machine = from_degrees(10, -5, 0);
	struct pl_sample level = at_rest(mount), sample = at_rest(pl_quat_multiply(machine, mount));
	struct sensor_state stored = { .holds = { true, true },
				       .calibration.accel_bias_mps2 = { 0.5 } };
	char directory[] = "/tmp/plumbline-mounting-XXXXXX", path[100];
	struct correction correction;
	double matrix[9];

	(void)state;
	assert_non_null(mkdtemp(directory));
	assert_int_equal(correction_open(&correction, &(struct correction_options){ 0 }, directory),
			 0);
	matrix_of(mount, matrix);
	assert_true(correction_follow(&correction, matrix, 0));
	level.accel_mps2[0] += 0.5;
	stored.level = stored_pose_of(&level);
	for (int file = SENSOR_CALIBRATION; file <= SENSOR_LEVEL; file++) {
		matrix_of(PL_QUAT_IDENTITY, stored.source_matrix[file]);
		assert_int_equal(sensor_state_save(directory, file, &stored), 0);
	}
	assert_false(correction_follow(&correction, matrix, NS_PER_S / 2));
	assert_true(correction_follow(&correction, matrix, NS_PER_S));
	assert_false(correction_follow(&correction, matrix, 2 * NS_PER_S));

	sample.accel_mps2[0] += 0.5;
	pl_quat_rotate(mount, sample.accel_mps2, sample.accel_mps2);
	correction_apply(&correction, &sample);
	assert_true(pl_tilt_between(pl_quat_from_accel(sample.accel_mps2), machine) < 1e-8);
	for (int file = SENSOR_CALIBRATION; file <= SENSOR_LEVEL; file++) {
		snprintf(path, sizeof(path), "%s/%s", directory, sensor_file_name(file));
		unlink(path);
	}
	assert_int_equal(rmdir(directory), 0);
}

static void test_the_mount_matrix_turns_every_value_alike(void **state)
{
	const struct pl_quat mounts[] = { PL_QUAT_IDENTITY, from_degrees(0, 0, 180),
					  from_degrees(90, 0, 90), from_degrees(-110, 70, 35) };
	struct pl_quat machine = from_degrees(12, -25, 40);

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(mounts); i++) {
		struct pl_quat own = pl_quat_multiply(machine, mounts[i]);
		struct pl_euler euler = pl_quat_to_euler(own);
		struct imu_record record = {
			.value = { [PLUMBLINE_CH_QX] = own.x,
				   [PLUMBLINE_CH_QY] = own.y,
				   [PLUMBLINE_CH_QZ] = own.z,
				   [PLUMBLINE_CH_QW] = own.w,
				   [PLUMBLINE_CH_ROLL] = euler.roll_rad * DEG_PER_RAD,
				   [PLUMBLINE_CH_PITCH] = euler.pitch_rad * DEG_PER_RAD,
				   [PLUMBLINE_CH_YAW] = euler.yaw_rad * DEG_PER_RAD },
			.present =
				PLUMBLINE_CH_FORCE | PLUMBLINE_CH_ANGLES | PLUMBLINE_CH_QUATERNION,
		};
		double body[PLUMBLINE_NUM_IIO_CHANNELS], *q = &body[PLUMBLINE_CH_QX],
							 *deg = &body[PLUMBLINE_CH_ROLL];
		struct pl_sample sample = at_rest(own);
		struct imu_info info = { 0 };

		memcpy(&record.value[PLUMBLINE_CH_AX], sample.accel_mps2,
		       sizeof(sample.accel_mps2));
		matrix_of(PL_QUAT_IDENTITY, info.upright_matrix);
		matrix_of(mounts[i], info.accel.mount_matrix);
		imu_record_to_body(&info, &record, body);
		assert_true(pl_tilt_between(pl_quat_from_accel(&body[PLUMBLINE_CH_AX]), machine) <
			    1e-8);
		assert_true(degrees_apart(from_degrees(deg[0], deg[1], deg[2]), machine) < 1e-4);
		assert_true(degrees_apart((struct pl_quat){ q[3], q[0], q[1], q[2] }, machine) <
			    1e-4);
	}
}

static void test_a_plain_inclinometer_that_faces_left(void **state)
{
	struct imu_info info = { .upright_matrix = { 1, 0, 0, 0, 1, 0, 0, 0, 1 },
				 .accel.mount_matrix = { 0, -1, 0, 1, 0, 0, 0, 0, 1 } };
	struct imu_record record = { .value = { [PLUMBLINE_CH_ROLL] = 20, 30 },
				     .present = PLUMBLINE_CH(ROLL) | PLUMBLINE_CH(PITCH) };
	double body[PLUMBLINE_NUM_IIO_CHANNELS];

	(void)state;
	/* Its right side is the machine's nose, and its nose the machine's left side. */
	imu_record_to_body(&info, &record, body);
	assert_true(fabs(body[PLUMBLINE_CH_ROLL] - 30) < 1e-9 &&
		    fabs(body[PLUMBLINE_CH_PITCH] + 20) < 1e-9);
	record.present = PLUMBLINE_CH(ROLL);
	imu_record_to_body(&info, &record, body);
	assert_true(isnan(body[PLUMBLINE_CH_ROLL]) && body[PLUMBLINE_CH_PITCH] == -20);
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_a_sensor_at_any_angle_reads_within_a_tenth_of_a_degree),
		cmocka_unit_test(test_the_stated_sigma_holds),
		cmocka_unit_test(test_a_machine_at_work_gives_no_mounting),
		cmocka_unit_test(test_names),
		cmocka_unit_test(test_a_master_s_code_corrects_no_angle_twice),
		cmocka_unit_test(test_stored_files_follow_a_new_mount_matrix_and_new_files),
		cmocka_unit_test(test_the_mount_matrix_turns_every_value_alike),
		cmocka_unit_test(test_a_plain_inclinometer_that_faces_left),
	};

	if (argc > 1)
		sensors = (int)strtol(argv[1], NULL, 10);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
