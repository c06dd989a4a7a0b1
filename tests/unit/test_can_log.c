// SPDX-License-Identifier: MIT
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#include <cmocka.h>
/* os/report.h has its own. */
#undef fail

#include "base/clock.h"
#include "format/can_log.h"

#define FRAMES 400

/* Frames are 10 ms apart, and @count of them from @first on are stamped @error_ms off. */
static uint64_t frames_dropped(int first, int count, int error_ms)
{
	static struct can_log log;
	static char text[FRAMES * 32];
	struct can_log_entry entry;
	struct text_reader *reader;
	size_t size = 0;
	int sound = 0;

	for (int i = 0; i < FRAMES; i++) {
		bool is_stray = i >= first && i < first + count;

		size += (size_t)sprintf(text + size, "(%.3f) can0 123#0%d\n",
					100 + (i * 10 + is_stray * error_ms) / 1000.0, is_stray);
	}
	assert_int_equal(text_reader_open_memory("log", text, size, &reader), STATUS_OK);
	can_log_start(&log, reader);
	log.drops_stray_stamps = true;
	while (can_log_next(&log, &entry) == TEXT_LINE)
		sound += !entry.frame.data[0];
	text_reader_close(reader);
	assert_int_equal(sound, FRAMES - count);
	return log.bad_lines;
}

static void stray_stamps_cost_their_own_frames(void **state)
{
	(void)state;
	assert_int_equal(frames_dropped(200, 2, 6000), 2);
	assert_int_equal(frames_dropped(200, 1, 100), 1);
	assert_int_equal(frames_dropped(200, 40, 6000), 40);
	assert_int_equal(frames_dropped(200, 3, -6000), 3);
	assert_int_equal(frames_dropped(0, 1, 6000), 1);
	assert_int_equal(frames_dropped(1, 1, -6000), 1);
}

static void a_pause_or_a_step_of_the_clock_is_no_stray_stamp(void **state)
{
	(void)state;
	assert_int_equal(frames_dropped(200, 200, 6000), 0);
	assert_int_equal(frames_dropped(200, 200, -6000), 0);
	assert_int_equal(frames_dropped(200, 1, -12), 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(stray_stamps_cost_their_own_frames),
		cmocka_unit_test(a_pause_or_a_step_of_the_clock_is_no_stray_stamp),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
