/* SPDX-License-Identifier: GPL-2.0-only */
/* What the module plumbline_test_panel shows. */
#ifndef LIB_PANEL_H
#define LIB_PANEL_H

#include "lib/guest.h"

#define PANEL "/sys/kernel/debug/plumbline_test_panel/"
#define CHANGES_MAX 512

/* The times of a signal's changes; it starts low. Both return their number. */
int changes(const char *signal, int64_t times_ms[CHANGES_MAX]);
int change_count(const char *signal);

/* @channel is "current0", say. -1 after an error. */
long dac_raw(const char *channel);
bool dac_is_near(const char *channel, long raw, long tolerance);

#endif
