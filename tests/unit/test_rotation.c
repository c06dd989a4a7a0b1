// SPDX-License-Identifier: MIT
/* Quaternions, Euler angles, slopes and the mounting codes. */
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include "plumbline/mounting.h"
#include "plumbline/rotation.h"

#include <cmocka.h>

#define assert_near(a, b) assert_true(fabs((a) - (b)) < 1e-9)

static struct pl_quat from_degrees(double roll, double pitch, double yaw)
{
	return pl_quat_from_euler((struct pl_euler){ roll * PL_RAD_PER_DEG, pitch * PL_RAD_PER_DEG,
						     yaw * PL_RAD_PER_DEG });
}

static void assert_same_rotation(struct pl_quat a, struct pl_quat b)
{
	assert_near(fabs(a.w * b.w + a.x * b.x + a.y * b.y + a.z * b.z), 1);
}

static void signs_are_right_side_down_nose_up_and_clockwise(void **state)
{
	double v[3];

	(void)state;
	pl_quat_rotate(from_degrees(30, 0, 0), (double[]){ 0, 1, 0 }, v);
	assert_near(v[2], 0.5);
	pl_quat_rotate(from_degrees(0, 30, 0), (double[]){ 1, 0, 0 }, v);
	assert_near(v[2], -0.5);
	pl_quat_rotate(from_degrees(0, 0, 30), (double[]){ 1, 0, 0 }, v);
	assert_near(v[1], 0.5);
	assert_same_rotation(pl_quat_from_accel((double[]){ 0, -1, -1 }), from_degrees(45, 0, 0));
	assert_same_rotation(pl_quat_from_accel((double[]){ 1, 0, -1 }), from_degrees(0, 45, 0));
}

static void euler_angles_and_matrices_come_back_unchanged(void **state)
{
	double matrix[9];

	(void)state;
	for (int roll = -180; roll <= 180; roll += 30) {
		for (int pitch = -90; pitch <= 90; pitch += 15) {
			for (int yaw = -180; yaw <= 180; yaw += 45) {
				struct pl_quat q = from_degrees(roll, pitch, yaw);
				struct pl_euler euler = pl_quat_to_euler(q);

				assert_near(euler.pitch_rad, pitch * PL_RAD_PER_DEG);
				assert_same_rotation(pl_quat_from_euler(euler), q);
				pl_quat_to_matrix(q, matrix);
				assert_same_rotation(pl_quat_from_matrix(matrix), q);
			}
		}
	}
}

static void roll_reads_zero_in_gimbal_lock(void **state)
{
	struct pl_euler euler = pl_quat_to_euler(from_degrees(20, 90, 50));

	(void)state;
	assert_near(euler.roll_rad, 0);
	assert_near(euler.yaw_rad, 30 * PL_RAD_PER_DEG);
}

static void slopes_are_continuous_through_the_vertical(void **state)
{
	struct pl_slopes slopes;

	(void)state;
	for (int degrees = -180; degrees <= 180; degrees++) {
		double folded = asin(sin(degrees * PL_RAD_PER_DEG));

		slopes = pl_quat_to_slopes(from_degrees(0, degrees, 40));
		assert_near(slopes.longitudinal_rad, folded);
		assert_near(slopes.lateral_rad, 0);
		slopes = pl_quat_to_slopes(from_degrees(degrees, 0, 40));
		assert_near(slopes.lateral_rad, folded);
		assert_near(slopes.longitudinal_rad, 0);
	}
}

static void the_turn_between_opposite_directions_exists(void **state)
{
	const double from[][3] = { { 0, 0, 2 }, { 1, 0, 0 }, { 1, 2, 3 } };

	(void)state;
	for (size_t i = 0; i < 3; i++) {
		double to[3] = { -from[i][0], -from[i][1], -from[i][2] }, turned[3];

		pl_quat_rotate(pl_quat_between(from[i], to), from[i], turned);
		for (int axis = 0; axis < 3; axis++)
			assert_near(turned[axis], to[axis]);
	}
	assert_same_rotation(pl_quat_normalize((struct pl_quat){ NAN, 0, 0, 0 }), PL_QUAT_IDENTITY);
}

static void the_mounting_codes_are_distinct_rotations(void **state)
{
	struct pl_quat mounts[PL_MOUNTING_CODES], none;

	(void)state;
	for (unsigned int code = 0; code < PL_MOUNTING_CODES; code++) {
		assert_true(pl_mounting_from_code(code, &mounts[code]));
		for (unsigned int other = 0; other < code; other++) {
			struct pl_quat inverse = pl_quat_conjugate(mounts[other]);

			assert_true(fabs(pl_quat_multiply(mounts[code], inverse).w) < 0.71);
		}
	}
	assert_same_rotation(mounts[PL_MOUNTING_DEFAULT], PL_QUAT_IDENTITY);
	assert_false(pl_mounting_from_code(PL_MOUNTING_CODES, &none));
}

static void the_default_mounting_has_label_z_forward_and_label_x_up(void **state)
{
	const double expected[9] = { 0, 0, 1, 0, 1, 0, -1, 0, 0 };
	double matrix[9], body[3];
	struct pl_quat mount;

	(void)state;
	assert_true(pl_mounting_label_matrix(PL_MOUNTING_DEFAULT, matrix));
	for (int i = 0; i < 9; i++)
		assert_near(matrix[i], expected[i]);
	/* Under code 0 the body's axes are the label's, so that level source is nose up. */
	assert_true(pl_mounting_from_code(0, &mount));
	pl_quat_rotate(mount, (double[]){ 0, 0, -1 }, body);
	assert_near(body[0], 1);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(signs_are_right_side_down_nose_up_and_clockwise),
		cmocka_unit_test(euler_angles_and_matrices_come_back_unchanged),
		cmocka_unit_test(roll_reads_zero_in_gimbal_lock),
		cmocka_unit_test(slopes_are_continuous_through_the_vertical),
		cmocka_unit_test(the_turn_between_opposite_directions_exists),
		cmocka_unit_test(the_mounting_codes_are_distinct_rotations),
		cmocka_unit_test(the_default_mounting_has_label_z_forward_and_label_x_up),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
