// SPDX-License-Identifier: MIT
#include "os/led.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

#include "os/report.h"

int led_open(struct led *led, const char *name)
{
	char path[PATH_MAX];

	if (strchr(name, '/'))
		return bad_input("LED %s: give its name in /sys/class/leds, not a path", name);
	snprintf(path, sizeof(path), "/sys/class/leds/%s/brightness", name);
	led->brightness_fd = open(path, O_WRONLY | O_CLOEXEC);
	if (led->brightness_fd < 0 && errno == ENOENT)
		return bad_input("LED %s: there is none of that name in /sys/class/leds", name);
	if (led->brightness_fd < 0)
		return fail("LED %s: cannot open %s: %s", name, path, strerror(errno));
	led->is_open = true;
	/* Writing 0 also takes it from any trigger. */
	led->lit = true;
	led_set(led, false);
	return STATUS_OK;
}

void led_set(struct led *led, bool lit)
{
	/* The kernel limits this to max_brightness. */
	const char *brightness = lit ? "65535" : "0";

	if (led->is_open && lit != led->lit &&
	    pwrite(led->brightness_fd, brightness, strlen(brightness), 0) > 0)
		led->lit = lit;
}

void led_close(struct led *led)
{
	led_set(led, false);
	if (led->is_open)
		close(led->brightness_fd);
	led->is_open = false;
}
