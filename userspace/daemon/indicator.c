// SPDX-License-Identifier: MIT
#include "daemon/indicator.h"

#define FLICKER_NS (50 * NS_PER_MS)
#define PULSE_NS (200 * NS_PER_MS)
/* After the last flash come 1000 ms of dark: its own gap and four more. */
#define PAUSE_STEPS 4

bool indicator_is_lit(enum led_pattern pattern, bool is_error_led, int64_t now_ns,
		      int64_t *change_ns)
{
	int64_t step_ns = pattern == LED_FLICKER ? FLICKER_NS : PULSE_NS;
	int64_t pulses = pattern >= LED_FLASH_1 ? pattern - LED_FLASH_1 + 1 : 1;
	int64_t steps = 2 * pulses + (pattern >= LED_FLASH_1 ? PAUSE_STEPS : 0);
	int64_t step = (now_ns / step_ns + (is_error_led ? steps - 1 : 0)) % steps;
	bool after_last_pulse = step >= 2 * pulses - 1;

	if (pattern == LED_OFF || pattern == LED_ON) {
		*change_ns = TIME_NEVER;
		return pattern == LED_ON;
	}
	*change_ns = (now_ns / step_ns + (after_last_pulse ? steps - step : 1)) * step_ns;
	return !after_last_pulse && step % 2 == 0;
}
