// SPDX-License-Identifier: MIT
/* The daemon's own state machines, in simulated time. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <string.h>

#include <cmocka.h>

#include "base/util.h"
#include "cli/serve/indicator.h"
#include "cli/serve/source_watch.h"

#define PERIOD_NS (10 * NS_PER_MS)

/* Feeds @seconds of 100 Hz samples at a roll, with the given noise in the last bit. */
static void feed(struct source_watch *watch, int64_t *now_ns, double seconds, double roll_deg,
		 double accel_noise, double gyro_radps, double gyro_noise)
{
	for (int i = 0; i < seconds * 100; i++) {
		struct pl_sample sample = {
			.time_ns = *now_ns += PERIOD_NS,
			.accel_mps2 = { accel_noise * (i % 2), -9.8 * sin(roll_deg * RAD_PER_DEG),
					-9.8 * cos(roll_deg * RAD_PER_DEG) },
			.gyro_radps = { 0, 0, gyro_radps + gyro_noise * (i % 2) },
		};

		source_watch_sample(watch, &sample, *now_ns);
		source_watch_poll(watch, *now_ns);
	}
}

static void silence_is_stale_and_a_backlog_does_not_end_it(void **state)
{
	struct source_watch watch;
	struct pl_sample old = { 0 };
	int64_t now_ns = 0;

	(void)state;
	source_watch_start(&watch, 0, 0, now_ns);
	assert_int_equal(source_watch_poll(&watch, 0), NS_PER_S);
	feed(&watch, &now_ns, 1, 0, 0, 0, 0);
	assert_int_equal(source_watch_poll(&watch, now_ns), now_ns + 250 * NS_PER_MS);
	assert_int_equal(watch.faults, 0);

	old.time_ns = now_ns + PERIOD_NS;
	now_ns += 2 * NS_PER_S;
	assert_int_equal(source_watch_poll(&watch, now_ns), TIME_NEVER);
	source_watch_sample(&watch, &old, now_ns);
	assert_int_equal(watch.faults, SOURCE_STALE);
	feed(&watch, &now_ns, 0.01, 0, 0, 0, 0);
	assert_int_equal(watch.faults, 0);
}

static void frozen_values_are_noticed_in_a_second(void **state)
{
	struct source_watch watch;
	int64_t now_ns = 0;

	(void)state;
	source_watch_start(&watch, 0, NS_PER_S, now_ns);
	feed(&watch, &now_ns, 5, 0, 1e-3, 1e-3, 1e-4);
	feed(&watch, &now_ns, 0.95, 0, 0, 1e-3, 1e-4);
	assert_int_equal(watch.faults, 0);
	feed(&watch, &now_ns, 0.1, 0, 0, 1e-3, 1e-4);
	assert_int_equal(watch.faults, SOURCE_ACCEL_STUCK);
	feed(&watch, &now_ns, 1.1, 0, 1e-3, 1e-3, 0);
	assert_int_equal(watch.faults, SOURCE_GYRO_STUCK);
	feed(&watch, &now_ns, 0.02, 0, 1e-3, 1e-3, 1e-4);
	assert_int_equal(watch.faults, 0);
}

static void a_gyro_at_zero_is_stuck_only_if_it_misses_a_turn(void **state)
{
	struct source_watch watch;
	int64_t now_ns = 0;

	(void)state;
	source_watch_start(&watch, 0, NS_PER_S, now_ns);
	feed(&watch, &now_ns, 10, 0, 1e-3, 0, 0);
	assert_int_equal(watch.faults, 0);
	feed(&watch, &now_ns, 0.1, 6, 1e-3, 0, 0);
	feed(&watch, &now_ns, 0.1, 0, 1e-3, 0, 0);
	assert_int_equal(watch.faults, SOURCE_GYRO_STUCK);
}

/* Draws one character for each 50 ms, asking only when the pattern says that it changes. */
static void assert_pattern(enum led_pattern pattern, bool is_error_led, const char *expected)
{
	int64_t change_ns = 0;
	char drawn[128] = "";
	bool lit = false;

	for (size_t i = 0; i < strlen(expected); i++) {
		if ((int64_t)i * 50 * NS_PER_MS >= change_ns)
			lit = indicator_is_lit(pattern, is_error_led, change_ns, &change_ns);
		drawn[i] = lit ? '#' : '.';
	}
	assert_string_equal(drawn, expected);
}

static void leds_keep_the_times_of_cia_303_3(void **state)
{
	(void)state;
	assert_pattern(LED_ON, true, "####");
	assert_pattern(LED_OFF, true, "....");
	assert_pattern(LED_FLICKER, false, "#.#.#.");
	assert_pattern(LED_FLICKER, true, ".#.#.#");
	assert_pattern(LED_BLINK, false, "####....####....");
	assert_pattern(LED_BLINK, true, "....####....####");
	assert_pattern(LED_FLASH_1, false, "####....................####.");
	assert_pattern(LED_FLASH_2, true, "....####....####....................####.");
	assert_pattern(LED_FLASH_4, false, "####....####....####....####....................#");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(silence_is_stale_and_a_backlog_does_not_end_it),
		cmocka_unit_test(frozen_values_are_noticed_in_a_second),
		cmocka_unit_test(a_gyro_at_zero_is_stuck_only_if_it_misses_a_turn),
		cmocka_unit_test(leds_keep_the_times_of_cia_303_3),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
