/* SPDX-License-Identifier: MIT */
/* An LED of the kernel's LED class, by its name in /sys/class/leds. */
#ifndef OS_LED_H
#define OS_LED_H

#include <stdbool.h>

/* All zeroes is an LED that is not used: setting and closing it do nothing. */
struct led {
	bool is_open;
	int brightness_fd;
	bool lit;
};

/* Turns it off. Returns an enum status, having reported any failure. */
int led_open(struct led *led, const char *name);
void led_set(struct led *led, bool lit);
void led_close(struct led *led);

#endif
