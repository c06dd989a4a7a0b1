// SPDX-License-Identifier: MIT
/* The daemon's own state machines, in simulated time. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <string.h>

#include <cmocka.h>
/* os/report.h has a fail() of its own. */
#undef fail

#include "base/util.h"
#include "daemon/daemon.h"
#include "daemon/indicator.h"
#include "daemon/twin_watch.h"
#include "plumbline/rotation.h"

#define PERIOD_NS (10 * NS_PER_MS)

static struct pipeline pipeline;

/* Watches a sensor, with --stuck-time unless that is NaN. */
static void start_watch(struct source_watch *watch, double stuck_s, int64_t now_ns)
{
	const struct pipeline_options options = { .has_stuck_time = !isnan(stuck_s),
						  .stuck_s = stuck_s };

	assert_int_equal(
		pipeline_open(&pipeline, &options, NULL, &(struct source){ .is_sensor = true }), 0);
	source_watch_start(watch, 0, now_ns);
}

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

		pipeline_check(&pipeline, &sample);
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
	start_watch(&watch, 0, now_ns);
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
	start_watch(&watch, NAN, now_ns);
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
	start_watch(&watch, NAN, now_ns);
	feed(&watch, &now_ns, 10, 0, 1e-3, 0, 0);
	assert_int_equal(watch.faults, 0);
	feed(&watch, &now_ns, 0.1, 6, 1e-3, 0, 0);
	feed(&watch, &now_ns, 0.1, 0, 1e-3, 0, 0);
	assert_int_equal(watch.faults, SOURCE_GYRO_STUCK);
}

static void a_gyro_that_freezes_in_a_turn_is_stuck_before_it_does_harm(void **state)
{
	struct source_watch watch;
	int64_t now_ns = 0;

	(void)state;
	start_watch(&watch, NAN, now_ns);
	feed(&watch, &now_ns, 1, 0, 1e-3, 30 * RAD_PER_DEG, 1e-4);
	feed(&watch, &now_ns, 0.09, 0, 1e-3, 30 * RAD_PER_DEG, 0);
	assert_int_equal(watch.faults, 0);
	feed(&watch, &now_ns, 0.02, 0, 1e-3, 30 * RAD_PER_DEG, 0);
	assert_int_equal(watch.faults, SOURCE_GYRO_STUCK);
	feed(&watch, &now_ns, 0.45, 0, 1e-3, -2 * RAD_PER_DEG, 0);
	assert_int_equal(watch.faults, 0);
	feed(&watch, &now_ns, 0.1, 0, 1e-3, -2 * RAD_PER_DEG, 0);
	assert_int_equal(watch.faults, SOURCE_GYRO_STUCK);

	start_watch(&watch, 0, now_ns);
	feed(&watch, &now_ns, 2, 0, 1e-3, 30 * RAD_PER_DEG, 0);
	assert_int_equal(watch.faults, 0);
}

/* A live source that holds one sample. */
struct rig {
	struct source source;
	struct pl_sample waiting;
	bool has_sample;
	struct serve_config config;
	struct daemon daemon;
	int64_t now_ns;
};

static enum source_result read_rig(struct source *source, struct pl_sample *sample)
{
	struct rig *rig = container_of(source, struct rig, source);
	bool had_sample = rig->has_sample;

	*sample = rig->waiting;
	rig->has_sample = false;
	return had_sample ? SOURCE_SAMPLE : SOURCE_AGAIN;
}

static struct rig *start_rig(void)
{
	static struct rig rig;

	rig = (struct rig){ .source = { .read = read_rig, .live = true, .is_sensor = true } };
	config_init(&rig.config);
	rig.config.source = "iio:rig";
	rig.daemon.config = rig.daemon.feed.config = &rig.config;
	rig.daemon.feed.source = &rig.source;
	pipeline_open(&rig.daemon.feed.pipeline, &rig.config.pipeline, NULL, &rig.source);
	rig.daemon.fuses = true;
	daemon_start(&rig.daemon, 0);
	return &rig;
}

static void measure(struct rig *rig, double roll_deg, double rate_dps, bool noisy)
{
	double noise = noisy && rig->now_ns / PERIOD_NS % 2 ? 1e-4 : 0;

	rig->has_sample = true;
	rig->waiting = (struct pl_sample){
		.time_ns = rig->now_ns += PERIOD_NS,
		.accel_mps2 = { noise, -GRAVITY_MPS2 * sin(roll_deg * RAD_PER_DEG),
				-GRAVITY_MPS2 * cos(roll_deg * RAD_PER_DEG) },
		.gyro_radps = { rate_dps * RAD_PER_DEG, 0, noise },
	};
}

/* Rests at a roll, and fails on any other angle that is shown as valid. */
static void assert_comes_to_show(struct rig *rig, double roll_deg)
{
	const struct pl_estimate *estimate = NULL;

	for (int i = 0; i < 300; i++) {
		measure(rig, roll_deg, 0, true);
		daemon_take_samples(&rig->daemon, rig->now_ns);
		estimate = daemon_estimate(&rig->daemon);
		if (estimate)
			assert_float_equal(pl_quat_to_euler(estimate->attitude).roll_rad *
						   DEG_PER_RAD,
					   roll_deg, 0.5);
	}
	assert_non_null(estimate);
}

static void nothing_from_before_a_suspend_is_shown_after_it(void **state)
{
	struct rig *rig = start_rig();

	(void)state;
	assert_comes_to_show(rig, 10);
	measure(rig, 10, 0, true);
	daemon_resumed(&rig->daemon, rig->now_ns);
	daemon_take_samples(&rig->daemon, rig->now_ns);
	assert_null(daemon_estimate(&rig->daemon));
	assert_comes_to_show(rig, 20);
}

static void the_filter_starts_again_after_a_short_freeze(void **state)
{
	struct rig *rig = start_rig();

	(void)state;
	assert_comes_to_show(rig, 10);
	for (int i = 0; i < 15; i++) {
		measure(rig, 10, 30, false);
		daemon_take_samples(&rig->daemon, rig->now_ns);
	}
	assert_null(daemon_estimate(&rig->daemon));
	assert_comes_to_show(rig, 10);
}

static void a_twin_is_told_from_other_traffic(void **state)
{
	const struct can_frame pdo = { .can_id = 0x18a }, other = { .can_id = 0x18b },
			       request = { .can_id = 0x18a | CAN_RTR_FLAG },
			       lss = { .can_id = 0x7e4 };
	struct twin_watch watch = { 0 };

	(void)state;
	assert_false(twin_watch_heard(&watch, &pdo, 0));
	twin_watch_sent(&watch, &pdo);
	twin_watch_sent(&watch, &lss);
	assert_false(twin_watch_heard(&watch, &other, 1));
	assert_false(twin_watch_heard(&watch, &request, 1));
	assert_false(twin_watch_heard(&watch, &lss, 1));
	assert_true(twin_watch_heard(&watch, &pdo, 1));
	assert_false(twin_watch_heard(&watch, &pdo, 2));
	/* We have moved to another address. */
	assert_false(twin_watch_heard(&watch, &pdo, 60 * NS_PER_S));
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
		cmocka_unit_test(a_gyro_that_freezes_in_a_turn_is_stuck_before_it_does_harm),
		cmocka_unit_test(nothing_from_before_a_suspend_is_shown_after_it),
		cmocka_unit_test(the_filter_starts_again_after_a_short_freeze),
		cmocka_unit_test(a_twin_is_told_from_other_traffic),
		cmocka_unit_test(leds_keep_the_times_of_cia_303_3),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
