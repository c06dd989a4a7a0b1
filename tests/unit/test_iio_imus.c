// SPDX-License-Identifier: MIT
/* What the IIO source makes of mainline IMUs. The texts are as Linux 6.12's drivers print them. */
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include "base/clock.h"
#include "source/iio/chips.h"
#include "source/iio/pair.h"
#include "source/iio/tuning.h"

#include <cmocka.h>

#define assert_near(value, wanted, part) assert_true(fabs((value) / (wanted)-1) <= (part))

/* The data sheets give 32-bit counts for each degree per second, and for each g. */
static void test_scales_that_iio_cuts_short(void **state)
{
	static const struct {
		const char *name;
		double printed_gyro, counts_per_dps, printed_accel, counts_per_g;
	} parts[] = {
		{ "adis16475-1", 1e-9, 10485760, 37e-9, 262144000 },
		{ "adis16465-2", 6e-9, 2621440, 37e-9, 262144000 },
		{ "adis16477-3", 26e-9, 655360, 187e-9, 52428800 },
		{ "adis16470", 26e-9, 655360, 187e-9, 52428800 },
		{ "adis16460", 1e-9, 13107200, 37e-9, 262144000 },
		{ "adis16490", 1e-9, 13107200, 74e-9, 131072000 },
		{ "adis16495-1", 1e-9, 10485760, 37e-9, 262144000 },
		{ "adis16547-2", 6e-9, 2621440, 187e-9, 52428800 },
		{ "adis16485", 5e-9, 3276800, 37e-9, 262144000 },
	};

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(parts); i++) {
		const struct chip *chip = chip_find(parts[i].name);

		assert_near(chip_true_scale(&chip->anglvel, parts[i].printed_gyro),
			    RAD_PER_DEG / parts[i].counts_per_dps, 1e-9);
		assert_near(chip_true_scale(&chip->accel, parts[i].printed_accel),
			    GRAVITY_MPS2 / parts[i].counts_per_g, 1e-9);
	}
}

static void test_scales_in_other_units(void **state)
{
	(void)state;
	assert_near(chip_true_scale(&chip_find("fxos8700")->accel, 0.000976), GRAVITY_MPS2 / 1024,
		    0.001);
	assert_near(chip_true_scale(&chip_find("fxas21002c")->anglvel, 62.5), RAD_PER_DEG / 16,
		    1e-9);
}

static void test_a_driver_that_differs_from_the_table_is_believed(void **state)
{
	(void)state;
	assert_true(chip_true_scale(&chip_find("adis16475-1")->anglvel, 0.000109083) == 0);
	assert_true(chip_true_scale(&chip_find("fxos8700")->accel, 0.002394) == 0);
	assert_true(chip_true_scale(&chip_find("fxas21002c")->anglvel, 0.00109) == 0);
	assert_true(chip_true_scale(&chip_find("bmi160")->anglvel, 1e-9) == 0);
	assert_true(chip_true_scale(&chip_find(NULL)->anglvel, 0) == 0);
}

static void test_significant_digits(void **state)
{
	(void)state;
	assert_int_equal(scale_digits("0.000000000"), 0);
	assert_int_equal(scale_digits("0.000000001"), 1);
	assert_int_equal(scale_digits("-0.000061\n"), 2);
	assert_int_equal(scale_digits("0.000598"), 3);
	assert_int_equal(scale_digits("0.000001000"), 4);
	assert_int_equal(scale_digits("62.500000000"), 11);
	assert_true(scale_digits("1") > 9);
}

static void test_filter_delays(void **state)
{
	(void)state;
	assert_near(chip_delay_s(chip_find("mpu6050"), 200, NAN), 2.8e-3, 1e-9);
	assert_near(chip_delay_s(chip_find("mpu9250"), 50, NAN), 9.9e-3, 1e-9);
	assert_near(chip_delay_s(chip_find("fxas21002c"), 400, 0.16), 31 / 6400.0, 1e-9);
	/* 15 samples in the window, 4.5 in the mean of ten, and 0.17 ms. */
	assert_near(chip_delay_s(chip_find("adis16470"), 200, 40), 9.92e-3, 0.001);
	assert_true(chip_delay_s(chip_find("adis16470"), 200, NAN) == 0);
	assert_true(chip_delay_s(chip_find("mpu6050"), 0, NAN) == 0);
	assert_true(chip_delay_s(chip_find("lsm6dso_gyro"), 208, NAN) == 0);
}

static void test_choices(void **state)
{
	const char *icm42600 = "12.500000 25.000000 50.000000 100.000000 200.000000 1000.000000";

	(void)state;
	assert_true(choice_nearest(icm42600, 400) == 200);
	assert_true(choice_nearest(icm42600, 500) == 1000);
	assert_true(choice_nearest(icm42600, 0.1) == 12.5);
	assert_true(choice_nearest("0 12.500 26.000 208.000 416.000\n", 220) == 208);
	assert_true(choice_nearest("[10 20 110]", 45) == 50);
	assert_true(choice_nearest("[10 0 110]", 400) == 110);
	assert_true(choice_nearest("", 400) == 0 && choice_nearest("[1 2", 400) == 0);
	assert_true(choice_nearest("nan inf -3 off", 400) == 0);
	assert_true(choice_at_least("0.004788 0.002394 0.001197 0.000598", 0.0022) == 0.002394);
	assert_true(choice_at_least("0.000598 0.001196", 0.0022) == 0.001196);
}

static void add(struct pair *pair, bool accel, int64_t time_us)
{
	struct imu_record record = { .time_ns = time_us * NS_PER_US,
				     .value[PLUMBLINE_CH_AX] = (double)time_us,
				     .present = accel ? PLUMBLINE_CH_FORCE : PLUMBLINE_CH_RATES };

	(accel ? pair_add_accel : pair_add_gyro)(pair, &record);
}

static void assert_takes(struct pair *pair, int64_t gyro_us, double accel_us)
{
	struct imu_record gyro;

	assert_true(pair_take(pair, &gyro));
	assert_int_equal(gyro.time_ns, gyro_us * NS_PER_US);
	assert_true(pair->accel.value[PLUMBLINE_CH_AX] == accel_us);
}

static void test_one_instant_is_paired_in_either_order(void **state)
{
	struct pair pair = { .accel_rate_hz = 12.5, .gyro_rate_hz = 12.5 };
	struct imu_record gyro;

	(void)state;
	add(&pair, true, 1000300);
	add(&pair, false, 1000000);
	assert_takes(&pair, 1000000, 1000300);

	add(&pair, false, 1080000);
	assert_false(pair_take(&pair, &gyro));
	add(&pair, true, 1080300);
	assert_takes(&pair, 1080000, 1080300);

	/* One that is lost holds the gyro up for a period, and no longer. */
	add(&pair, false, 1160000);
	assert_false(pair_take(&pair, &gyro));
	add(&pair, false, 1240000);
	assert_takes(&pair, 1160000, 1080300);
	assert_takes(&pair, 1240000, 1080300);

	add(&pair, false, 1330000);
	assert_false(pair_take(&pair, &gyro));
	assert_int_equal(pair.gyro_count, 0);
}

static void test_unequal_rates(void **state)
{
	struct pair fast = { .accel_rate_hz = 400, .gyro_rate_hz = 200 };
	struct pair slow = { .accel_rate_hz = 50, .gyro_rate_hz = 200 };

	(void)state;
	for (int64_t time_us = 1002500; time_us <= 1007500; time_us += 2500)
		add(&fast, true, time_us);
	add(&fast, false, 1005000);
	assert_takes(&fast, 1005000, 1003750);

	add(&slow, true, 1000000);
	for (int64_t time_us = 1000000; time_us < 1020000; time_us += 5000) {
		add(&slow, false, time_us);
		assert_takes(&slow, time_us, 1000000);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_scales_that_iio_cuts_short),
		cmocka_unit_test(test_scales_in_other_units),
		cmocka_unit_test(test_a_driver_that_differs_from_the_table_is_believed),
		cmocka_unit_test(test_significant_digits),
		cmocka_unit_test(test_filter_delays),
		cmocka_unit_test(test_choices),
		cmocka_unit_test(test_one_instant_is_paired_in_either_order),
		cmocka_unit_test(test_unequal_rates),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
