// SPDX-License-Identifier: MIT
/* How links that arrive late, or stop, are brought to one instant as time passes. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <string.h>

#include "base/clock.h"
#include "base/util.h"
#include "fusion/chain_angles.h"
#include "fusion/chain_track.h"
#include "plumbline/rotation.h"

#include <cmocka.h>

#define WAIT_NS (50 * NS_PER_MS)
#define RATE_RADPS 0.5

static struct link_track tracks[2];

static int clear(void **state)
{
	(void)state;
	memset(tracks, 0, sizeof(tracks));
	return 0;
}

static void add(int link, int64_t time_ms)
{
	double angle_rad = RATE_RADPS * (double)time_ms / 1000;

	track_add(&tracks[link], &(struct link_tilt){
					 .time_ns = time_ms * NS_PER_MS,
					 .down = { -sin(angle_rad), 0, cos(angle_rad) },
					 .rate_radps = { 0, RATE_RADPS, 0 },
					 .sigma_rad = 0.001,
					 .state = PL_STATE_GOOD,
				 });
}

/* The first link sends at 100 Hz until 1 s. The second sends at 50 Hz, and arrives 80 ms late. */
static void results_keep_coming_whichever_link_is_late_or_dead(void **state)
{
	int64_t last_ns = 0;

	(void)state;
	for (int64_t now_ms = 1; now_ms < 2000; now_ms++) {
		struct track_instant instant;

		if (now_ms % 10 == 0 && now_ms <= 1000)
			add(0, now_ms);
		if (now_ms > 80 && now_ms % 20 == 3)
			add(1, now_ms - 80);
		while ((instant = tracks_next_instant(tracks, 2, last_ns, WAIT_NS,
						      now_ms * NS_PER_MS))
			       .ready) {
			struct link_tilt late = track_at(&tracks[1], instant.time_ns);
			struct link_tilt dying = track_at(&tracks[0], instant.time_ns);

			assert_in_range(instant.time_ns - last_ns, 1, 20 * NS_PER_MS);
			last_ns = instant.time_ns;
			assert_int_equal(pl_state_is_valid(dying.state),
					 last_ns <= 1100 * NS_PER_MS);
			if (now_ms < 200)
				continue;
			assert_int_equal(late.state, PL_STATE_GOOD);
			assert_true(fabs(hinge_angle(late.down, HINGE_Y) -
					 RATE_RADPS * (double)last_ns / NS_PER_S) < 1e-5);
		}
		assert_true(instant.due_ns > now_ms * NS_PER_MS);
		assert_true(now_ms * NS_PER_MS - last_ns <= (now_ms < 1000 ? 60 : 100) * NS_PER_MS);
	}
}

static void a_guess_between_rare_samples_is_doubted(void **state)
{
	(void)state;
	for (int64_t time_ms = 0; time_ms <= 2000; time_ms += 500)
		add(0, time_ms);
	assert_int_equal(track_at(tracks, 1500 * NS_PER_MS).state, PL_STATE_GOOD);
	assert_int_equal(track_at(tracks, 1750 * NS_PER_MS).state, PL_STATE_DEGRADED);
	assert_true(track_at(tracks, 2400 * NS_PER_MS).sigma_rad > 5 * RAD_PER_DEG);
	assert_int_equal(track_at(tracks, 3600 * NS_PER_MS).state, PL_STATE_INVALID);
}

/* A link at 130 degrees, whose sensor says 50. */
static void slopes_that_have_folded_back_are_told_by_the_acceleration(void **state)
{
	struct angle_follower euler = { .kind = ANGLES_EULER }, slopes = { .kind = ANGLES_SLOPES };
	struct own_angles angles = {
		.pitch_rad = 50 * RAD_PER_DEG,
		.accel_mps2 = { 7.512, 0, 6.304 },
		.gyro_radps = { NAN, NAN, NAN },
		.sigma_rad = 0.01,
		.state = PL_STATE_GOOD,
	};

	(void)state;
	for (; angles.time_ns < 5 * NS_PER_S; angles.time_ns += 20 * NS_PER_MS) {
		angles_follow(&euler, &angles, PL_QUAT_IDENTITY);
		angles_follow(&slopes, &angles, PL_QUAT_IDENTITY);
	}
	assert_int_equal(euler.last.state, PL_STATE_DEGRADED);
	assert_true(euler.last.sigma_rad > 60 * RAD_PER_DEG);
	assert_int_equal(slopes.last.state, PL_STATE_GOOD);
	assert_true(fabs(hinge_angle(slopes.last.down, HINGE_Y) * DEG_PER_RAD - 130) < 1e-6);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup(results_keep_coming_whichever_link_is_late_or_dead, clear),
		cmocka_unit_test_setup(a_guess_between_rare_samples_is_doubted, clear),
		cmocka_unit_test(slopes_that_have_folded_back_are_told_by_the_acceleration),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
