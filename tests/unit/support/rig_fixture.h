/* SPDX-License-Identifier: MIT */
/* A cmocka fixture: each test gets a rig, not yet started, of the personality that main() names. */
#ifndef SUPPORT_RIG_FIXTURE_H
#define SUPPORT_RIG_FIXTURE_H

#include "base/util.h"
#include "unit/support/device_rig.h"

#define MS(n) ((n)*NS_PER_MS)
#define SIXTY_DAYS_S (60 * 24 * 3600)

static inline int rig_fixture_setup(void **state)
{
	*state = rig_new(*state);
	return 0;
}

static inline int rig_fixture_teardown(void **state)
{
	rig_free(*state);
	return 0;
}

#define rig_test(test, personality)                                                             \
	cmocka_unit_test_prestate_setup_teardown(test, rig_fixture_setup, rig_fixture_teardown, \
						 (void *)&(personality))

/* Clears the record, then lets time pass. */
static inline void rig_listen(struct rig *rig, int64_t duration_ns)
{
	rig_clear(rig);
	rig_run(rig, duration_ns);
}

#endif
