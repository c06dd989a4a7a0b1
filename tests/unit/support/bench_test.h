/* SPDX-License-Identifier: MIT */
/* cmocka tests that each get a fresh struct bench as their state. */
#ifndef SUPPORT_BENCH_TEST_H
#define SUPPORT_BENCH_TEST_H

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "os/report.h"
#include "unit/support/bench_bus.h"
#include "unit/support/scratch.h"

/* cmocka has a fail() of its own. */
#undef fail
#include <cmocka.h>

static inline int bench_setup(void **state)
{
	*state = bench_new();
	return 0;
}

static inline int bench_teardown(void **state)
{
	bench_free(*state);
	return 0;
}

#define BENCH_TEST(function) cmocka_unit_test_setup_teardown(function, bench_setup, bench_teardown)

/* The first passes the whole text on when the part is missing, so that cmocka shows it. */
#define assert_contains(text, part) assert_string_equal(part_or_all(text, part), part)
#define assert_get(bench, name, text) assert_string_equal(bench_get(bench, name), text)
#define assert_opens(bench, protocol, address) \
	assert_int_equal(bench_bus_open(bench, protocol, address), STATUS_OK)
#define assert_done(bench, call) assert_string_equal((call) ? (bench)->messages : "done", "done")
#define assert_set(bench, assignments) assert_done(bench, bench_set(bench, assignments))

static inline const char *part_or_all(const char *text, const char *part)
{
	return strstr(text, part) ? part : text;
}

static inline void assert_set_fails(struct bench *bench, const char *assignments, int status,
				    const char *message)
{
	int result = bench_set(bench, assignments);

	assert_contains(bench->messages, message);
	assert_int_equal(result, status);
}

#endif
