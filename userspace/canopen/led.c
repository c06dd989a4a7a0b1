// SPDX-License-Identifier: MIT
/* Which pattern of CiA 303-3 each indicator shows. The host times the blinking. */
#include "canopen/services.h"

enum led_pattern co_run_led(const struct co_node *node)
{
	if (node->link == LINK_DETECTING || node->lss.configuring)
		return LED_FLICKER;
	switch (node->state) {
	case CO_OPERATIONAL:
		return LED_ON;
	case CO_PRE_OPERATIONAL:
		return LED_BLINK;
	case CO_STOPPED:
		return LED_FLASH_1;
	default:
		return LED_OFF;
	}
}

enum led_pattern co_error_led(const struct co_node *node)
{
	if (node->link == LINK_BUS_OFF)
		return LED_ON;
	if (node->id == CO_ID_UNCONFIGURED)
		return LED_FLICKER;
	for (unsigned int error = 0; node->emcy.active >> error; error++)
		if (co_error_is_active(node, error) && node->profile->errors[error].led != LED_OFF)
			return node->profile->errors[error].led;
	return node->link == LINK_WARNING ? LED_FLASH_1 : LED_OFF;
}
