// SPDX-License-Identifier: MIT
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>
/* os/report.h has its own. */
#undef fail

#include "base/clock.h"
#include "format/csv.h"
#include "os/report.h"
#include "source/source.h"
#include "unit/support/scratch.h"

static struct source *open_text(const char *text, bool loop)
{
	const struct source_options options = { .loop = loop };
	struct source *source;

	assert_int_equal(source_open_file(scratch_text(text), &options, &source), STATUS_OK);
	return source;
}

static struct pl_sample next(struct source *source)
{
	struct pl_sample sample;

	assert_int_equal(source->read(source, &sample), SOURCE_SAMPLE);
	return sample;
}

static void numbers_agree_with_the_c_library(void **state)
{
	unsigned short seed[3] = { 1, 2, 3 };

	(void)state;
	for (int i = 0; i < 20000; i++) {
		double value = (erand48(seed) - 0.5) * pow(10, i % 9 - 3);
		struct csv_row row = { 0 };
		struct decimal number;
		char text[64];

		snprintf(text, sizeof(text), i % 2 ? "%.*f" : "%.*E", i % 25, value);
		assert_true(decimal_parse(text, &number));
		assert_true(fabs(decimal_to_real(&number) - strtod(text, NULL)) <=
			    fabs(value) * 1e-15);
		csv_put_real(&row, value, 5);
		assert_true(fabs(strtod(row.text, NULL) - value) <= 0.50001e-5);
	}
}

static void what_is_not_one_number_is_refused(void **state)
{
	static const char *const texts[] = { "",    "-",     ".",   "e5",  "1e",  "1e+", "0x10",
					     "1 2", "1,2.3", "inf", "nan", "--1", "1f" };
	struct decimal number;

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(texts); i++)
		assert_false(decimal_parse(texts[i], &number));
}

static void optional_columns_count_where_they_have_a_value(void **state)
{
	struct source *source = open_text("t,ax,ay,az,gx,gy,gz,speed,temp,heading,heading_sigma\n"
					  "0,1,2,-9,4,5,6,-7,25,90,0.5\n"
					  "0,0,0,-9,0,0,0,,,180,\n"
					  "0,0,0,-9,0,0,0,,,,\n",
					  false);
	struct pl_sample sample = next(source);

	(void)state;
	assert_int_equal(sample.flags,
			 PL_SAMPLE_HAS_SPEED | PL_SAMPLE_HAS_TEMP | PL_SAMPLE_HAS_HEADING);
	assert_memory_equal(sample.accel_mps2, ((double[]){ 1, 2, -9 }), 3 * sizeof(double));
	assert_memory_equal(sample.gyro_radps, ((double[]){ 4, 5, 6 }), 3 * sizeof(double));
	assert_true(sample.speed_mps == -7 && sample.temp_degc == 25);
	assert_true(sample.heading_rad == 90 * RAD_PER_DEG);
	assert_true(sample.heading_sigma_rad == 0.5 * RAD_PER_DEG);
	sample = next(source);
	assert_int_equal(sample.flags, PL_SAMPLE_HAS_HEADING);
	assert_true(sample.heading_sigma_rad == RAD_PER_DEG);
	assert_int_equal(next(source).flags, 0);
	assert_int_equal(source->read(source, &sample), SOURCE_END);
	source->close(source);
}

static void a_loop_runs_on_at_the_same_rate_and_warns_once(void **state)
{
	struct source *source =
		open_text("t,ax,ay,az,gx,gy,gz\nms,,,,,,\n"
			  "5000,0,0,-1,0,0,0\n5020,1,0,-1,0,0,0\n5040,2,0,-1,0,0,0\n",
			  true);
	const char *messages;

	(void)state;
	messages_begin();
	for (int i = 0; i < 10; i++) {
		struct pl_sample sample = next(source);

		assert_int_equal(sample.time_ns, (5000 + 20 * i) * NS_PER_MS);
		assert_true(sample.accel_mps2[0] == i % 3);
	}
	messages = messages_end();
	assert_non_null(strstr(messages, "gravity"));
	assert_string_equal(strchr(messages, '\n'), "\n");
	source->close(source);
}

static void a_loop_over_one_row_still_moves_time(void **state)
{
	struct source *source = open_text("t,ax,ay,az,gx,gy,gz\n0,0,0,-9.8,0,0,0", true);

	(void)state;
	for (int64_t i = 0; i < 3; i++)
		assert_int_equal(next(source).time_ns, i * 10 * NS_PER_MS);
	source->close(source);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(numbers_agree_with_the_c_library),
		cmocka_unit_test(what_is_not_one_number_is_refused),
		cmocka_unit_test(optional_columns_count_where_they_have_a_value),
		cmocka_unit_test(a_loop_runs_on_at_the_same_rate_and_warns_once),
		cmocka_unit_test(a_loop_over_one_row_still_moves_time),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
