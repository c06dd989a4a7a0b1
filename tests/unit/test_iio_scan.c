// SPDX-License-Identifier: MIT
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include "base/clock.h"
#include "source/iio/channels.h"
#include "source/iio/clock_map.h"

#include <cmocka.h>

#define YEAR_NS (365 * 86400 * NS_PER_S)

static struct scan_element element(long index, unsigned int bytes, unsigned int repeat)
{
	return (struct scan_element){ .index = index, .storage_bytes = bytes, .repeat = repeat };
}

static void test_records_are_padded_to_their_largest_element(void **state)
{
	struct scan_element wide = element(0, 4, 1), narrow = element(1, 2, 1);
	struct scan_element stamp = element(9, 8, 1);
	struct scan_element *elements[] = { &narrow, &wide, &stamp };

	(void)state;
	stamp.is_timestamp = true;
	assert_int_equal(scan_lay_out(elements, 2), 8);
	assert_int_equal(narrow.offset, 4);
	assert_int_equal(scan_lay_out(elements, 3), 16);
	assert_int_equal(stamp.offset, 8);

	narrow.repeat = 4;
	assert_int_equal(scan_lay_out(elements, 3), 24);
	assert_int_equal(narrow.offset, 8);

	wide.repeat = 4;
	assert_int_equal(scan_lay_out((struct scan_element *[]){ &stamp, &wide }, 2), 32);
	assert_int_equal(stamp.offset, 24);
}

static void test_numbers_of_any_format(void **state)
{
	static const uint8_t record[] = { 0xff, 0x85, 0x2e, 0xfb, 0, 0, 0, 0x80 };
	struct scan_element e = { .storage_bytes = 2, .bits = 16, .is_signed = true };

	(void)state;
	assert_int_equal(scan_decode(&e, record, 1), -1234);
	e.is_signed = false;
	assert_int_equal(scan_decode(&e, record, 1), 0xfb2e);
	e = (struct scan_element){
		.storage_bytes = 2, .bits = 12, .shift = 4, .is_signed = true, .big_endian = true
	};
	assert_int_equal(scan_decode(&e, record, 0), -8);
	e = (struct scan_element){ .storage_bytes = 8, .bits = 64, .is_signed = true };
	assert_int_equal(scan_decode(&e, record, 0), INT64_MIN + 0xfb2e85ff);
}

static void test_attribute_text(void **state)
{
	double numbers[9];

	(void)state;
	assert_true(parse_numbers("0, 1, 0; -1, 0, 0; 0, 0, 1", numbers, 9) && numbers[3] == -1);
	assert_true(parse_numbers("[-32768 1 32767]", numbers, 3) && numbers[2] == 32767);
	assert_false(parse_numbers("1 2", numbers, 3));
	assert_false(parse_numbers("1 2", numbers, 1));
	assert_false(parse_numbers("nan", numbers, 1));
}

static int64_t map_one(struct clock_map *map, int64_t stamp_ns, int64_t arrival_ns)
{
	clock_map_observe(map, stamp_ns, arrival_ns);
	return clock_map_to_local(map, stamp_ns);
}

static void test_a_drifting_clock_behind_a_jittery_network(void **state)
{
	(void)state;
	for (int ppm = -200; ppm <= 200; ppm += 200) {
		struct clock_map map = { 0 };

		for (int64_t n = 0; n < 100000; n++) {
			int64_t taken_ns = n * 10 * NS_PER_MS;
			int64_t delay_ns = NS_PER_MS * (1 + n * 7 % 20);
			int64_t stamp_ns = 50 * YEAR_NS + taken_ns + taken_ns / 1000000 * ppm;
			int64_t late_ns = map_one(&map, stamp_ns, taken_ns + delay_ns) - taken_ns;

			assert_in_range(late_ns, NS_PER_MS, NS_PER_MS + 150 * NS_PER_US);
		}
	}
}

/* Most deliveries are quick, some take up to 4 ms, and every 40 s the host stops for 1 s. */
static int64_t arrival_of(int64_t taken_ns, unsigned int *seed)
{
	int64_t stalled_ns = taken_ns % (40 * NS_PER_S) - 39 * NS_PER_S;

	if (stalled_ns > 0)
		return taken_ns - stalled_ns + NS_PER_S;
	return taken_ns + 100 * NS_PER_US + rand_r(seed) % (rand_r(seed) % 4 ? 200000 : 4000000);
}

static void test_a_chip_that_is_two_percent_off(void **state)
{
	static const double drifts[] = { -0.02, -0.005, 0, 0.00075, 0.005, 0.02 };

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(drifts); i++) {
		struct clock_map map = { 0 };
		unsigned int seed = 1;

		for (int64_t n = 0; n < 200 * 600; n++) {
			int64_t taken_ns = llround((double)n * 5e6 * (1 + drifts[i]));
			int64_t error_ns =
				map_one(&map, n * 5 * NS_PER_MS, arrival_of(taken_ns, &seed)) -
				taken_ns;

			/* The drift is learnt within seconds, and well within any time-out. */
			assert_true(llabs(error_ns) < (n < 200 * 10 ? 30 * NS_PER_MS : NS_PER_MS));
		}
	}
}

static void test_a_lasting_backlog_stays_old(void **state)
{
	struct clock_map map = { 0 };

	(void)state;
	map_one(&map, 0, 0);
	for (int64_t taken_ns = NS_PER_S; taken_ns < 600 * NS_PER_S; taken_ns += 100 * NS_PER_MS) {
		clock_map_observe_backlog(&map, taken_ns, taken_ns + 2 * NS_PER_S);
		assert_int_equal(clock_map_to_local(&map, taken_ns), taken_ns);
	}
}

static void test_held_up_samples_show_their_age(void **state)
{
	struct clock_map map = { 0 };

	(void)state;
	map_one(&map, 100 * NS_PER_S, NS_PER_S);
	assert_true(map_one(&map, 100 * NS_PER_S + 10 * NS_PER_MS, 5 * NS_PER_S) <
		    NS_PER_S + 11 * NS_PER_MS);
	clock_map_observe(&map, 104 * NS_PER_S, 5 * NS_PER_S);
	assert_int_equal(clock_map_to_local(&map, 103 * NS_PER_S), 4 * NS_PER_S);
}

static void test_clock_steps_do_not_show(void **state)
{
	const int64_t steps_ns[] = { 6 * YEAR_NS, 2 * NS_PER_S, -NS_PER_S, -40 * YEAR_NS };
	int64_t offset_ns = 50 * YEAR_NS, now_ns = 0;
	struct clock_map map = { 0 };

	(void)state;
	for (size_t i = 0; i < 10 * ARRAY_SIZE(steps_ns); i++) {
		now_ns += 10 * NS_PER_MS;
		if (i % 10 == 5)
			offset_ns += steps_ns[i / 10];
		assert_int_equal(map_one(&map, now_ns + offset_ns, now_ns), now_ns);
	}
	assert_int_equal(map_one(&map, INT64_MIN, now_ns), now_ns);
	assert_int_equal(clock_map_to_local(&map, INT64_MAX / 2), now_ns);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_records_are_padded_to_their_largest_element),
		cmocka_unit_test(test_numbers_of_any_format),
		cmocka_unit_test(test_attribute_text),
		cmocka_unit_test(test_a_drifting_clock_behind_a_jittery_network),
		cmocka_unit_test(test_a_chip_that_is_two_percent_off),
		cmocka_unit_test(test_a_lasting_backlog_stays_old),
		cmocka_unit_test(test_held_up_samples_show_their_age),
		cmocka_unit_test(test_clock_steps_do_not_show),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
