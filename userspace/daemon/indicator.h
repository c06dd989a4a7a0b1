/* SPDX-License-Identifier: MIT */
/* Times the LED patterns of CiA 303-3. */
#ifndef DAEMON_INDICATOR_H
#define DAEMON_INDICATOR_H

#include "personality/personality.h"

/*
 * Whether an LED is lit at @now_ns; @change_ns is when to ask again. The error LED
 * runs one step behind the run LED, so that a bicolour one shows both.
 */
bool indicator_is_lit(enum led_pattern pattern, bool is_error_led, int64_t now_ns,
		      int64_t *change_ns);

#endif
