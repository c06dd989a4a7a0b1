/* SPDX-License-Identifier: MIT */
/* What the state of the link means to a device. */
#ifndef PERSONALITY_LINK_H
#define PERSONALITY_LINK_H

#include "personality/personality.h"

static inline enum link_state link_at_start(const struct device_setup *setup)
{
	return setup->manages_link ? LINK_DOWN : LINK_ACTIVE;
}

static inline bool link_carries_frames(enum link_state link)
{
	return link == LINK_ACTIVE || link == LINK_WARNING;
}

/* For a device that is no CANopen node. */
static inline void link_show_on_leds(enum link_state link, struct device_outputs *outputs)
{
	outputs->run_led = LED_ON;
	outputs->error_led = LED_OFF;
	if (link == LINK_DOWN)
		outputs->run_led = LED_OFF;
	else if (link == LINK_DETECTING)
		outputs->run_led = LED_FLICKER;
	else if (link == LINK_WARNING)
		outputs->error_led = LED_FLASH_1;
	else if (link == LINK_BUS_OFF)
		outputs->error_led = LED_ON;
}

#endif
