// SPDX-License-Identifier: MIT
/* What "plumbline watch" may show as a live angle. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#include <cmocka.h>

#include "cli/watch/gauge.h"

#define NOW_NS (10 * NS_PER_S)

static struct gauge gauge;

static int start_live(void **state)
{
	(void)state;
	gauge_init(&gauge, "boom", 0);
	gauge.info = (struct imu_info){
		.connected = true,
		.health = "alive",
		.values = PLUMBLINE_CH_ANGLES | PLUMBLINE_CH_FORCE,
		.accel.mount_matrix = { 1, 0, 0, 0, 1, 0, 0, 0, 1 },
	};
	gauge.record = (struct imu_record){
		.time_ns = NOW_NS,
		.present = PLUMBLINE_CH_ANGLES | PLUMBLINE_CH_FORCE,
		.value = { [PLUMBLINE_CH_ROLL] = 10, [PLUMBLINE_CH_AY] = 6, [PLUMBLINE_CH_AZ] = 6 },
	};
	gauge_update(&gauge, NOW_NS);
	return gauge.angle_deg[ANGLE_ROLL] == 10 ? 0 : -1;
}

static void assert_shows_no_angle(int64_t now_ns, const char *health)
{
	gauge_update(&gauge, now_ns);
	assert_string_equal(gauge.health, health);
	for (int angle = 0; angle < ANGLES; angle++)
		assert_true(isnan(gauge.angle_deg[angle]));
}

static void an_old_reading_is_stale_whatever_health_last_said(void **state)
{
	(void)state;
	assert_shows_no_angle(NOW_NS + NS_PER_S, "stale");
	for (int age = 0; age < HISTORY_SIZE; age++)
		assert_int_equal(isnan(gauge_history(&gauge, ANGLE_ROLL, age)) != 0, age != 4);
}

static void bad_health_hides_a_fresh_reading(void **state)
{
	static const char *const words[] = { "stale", "fault" };

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(words); i++) {
		snprintf(gauge.info.health, sizeof(gauge.info.health), "%s", words[i]);
		assert_shows_no_angle(NOW_NS, words[i]);
	}
	gauge.info.health[0] = '\0';
	gauge.info.connected = false;
	assert_shows_no_angle(NOW_NS, "gone");
}

static void acceleration_never_stands_in_for_angles_that_failed(void **state)
{
	(void)state;
	gauge.record.present = PLUMBLINE_CH_FORCE;
	assert_shows_no_angle(NOW_NS, "stale");
}

static void a_plain_accelerometer_shows_its_static_tilt(void **state)
{
	(void)state;
	gauge.info.values = PLUMBLINE_CH_FORCE;
	gauge.record.present = PLUMBLINE_CH_FORCE;
	gauge_update(&gauge, NOW_NS);
	assert_true(gauge.from_accel);
	assert_float_equal(gauge.angle_deg[ANGLE_ROLL], 45, 1e-4);

	gauge.record.present &= ~PLUMBLINE_CH(AZ);
	gauge.record.value[PLUMBLINE_CH_AY] = GRAVITY_MPS2 / 2;
	gauge_update(&gauge, NOW_NS);
	assert_true(gauge_is_live(&gauge));
	assert_float_equal(gauge.angle_deg[ANGLE_ROLL], 30, 1e-4);

	gauge.record = (struct imu_record){ .time_ns = NOW_NS, .present = PLUMBLINE_CH_FORCE };
	assert_shows_no_angle(NOW_NS, "stale");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup(an_old_reading_is_stale_whatever_health_last_said,
				       start_live),
		cmocka_unit_test_setup(bad_health_hides_a_fresh_reading, start_live),
		cmocka_unit_test_setup(acceleration_never_stands_in_for_angles_that_failed,
				       start_live),
		cmocka_unit_test_setup(a_plain_accelerometer_shows_its_static_tilt, start_live),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
