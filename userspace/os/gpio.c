// SPDX-License-Identifier: MIT
#include "os/gpio.h"

#include <errno.h>
#include <glob.h>
#include <gpiod.h>
#include <string.h>

#include "os/number.h"
#include "os/report.h"

/* gpiod_line_find() gives up if it may not open every chip, and a user is often given one. */
static struct gpiod_line *find_by_name(const char *name)
{
	struct gpiod_line *line = NULL;
	int error = ENOENT;
	glob_t chips = { 0 };

	glob("/dev/gpiochip*", 0, NULL, &chips);
	for (size_t i = 0; !line && i < chips.gl_pathc; i++) {
		struct gpiod_chip *chip = gpiod_chip_open(chips.gl_pathv[i]);

		if (!chip) {
			error = errno;
			continue;
		}
		line = gpiod_chip_find_line(chip, name);
		if (!line)
			gpiod_chip_close(chip);
	}
	globfree(&chips);
	errno = error;
	return line;
}

static struct gpiod_line *find_line(const char *spec)
{
	const char *colon = strrchr(spec, ':');
	char chip[64];
	int64_t offset;

	if (!colon || !parse_integer(colon + 1, 0, UINT16_MAX, &offset))
		return find_by_name(spec);
	snprintf(chip, sizeof(chip), "%.*s", (int)(colon - spec), spec);
	return gpiod_line_get(chip, (unsigned int)offset);
}

static int request(struct gpio *gpio, const char *spec, int type)
{
	bool active_low = *spec == '!';
	const struct gpiod_line_request_config config = {
		.consumer = "plumbline",
		.request_type = type,
		.flags = active_low ? GPIOD_LINE_REQUEST_FLAG_ACTIVE_LOW : 0,
	};
	struct gpiod_line *line = find_line(spec + active_low);
	int error;

	if (!line && (errno == EACCES || errno == EPERM))
		return fail("GPIO %s: no permission to open /dev/gpiochip*", spec);
	if (!line)
		return bad_input("GPIO %s: no such line; 'gpioinfo' lists them", spec);
	if (gpiod_line_request(line, &config, 0)) {
		error = errno;
		gpiod_line_close_chip(line);
		return fail("GPIO %s: %s; 'gpioinfo' shows who holds it", spec, strerror(error));
	}
	*gpio = (struct gpio){ .line = line, .spec = spec };
	return STATUS_OK;
}

int gpio_open_output(struct gpio *gpio, const char *spec)
{
	return request(gpio, spec, GPIOD_LINE_REQUEST_DIRECTION_OUTPUT);
}

int gpio_open_input(struct gpio *gpio, const char *spec)
{
	return request(gpio, spec, GPIOD_LINE_REQUEST_EVENT_BOTH_EDGES);
}

void gpio_close(struct gpio *gpio)
{
	if (gpio->line)
		gpiod_line_close_chip(gpio->line);
	gpio->line = NULL;
}

bool gpio_set(struct gpio *gpio, bool level)
{
	if (!gpio->line || (level == gpio->level && !gpio->failing && !gpio->level_is_unknown))
		return true;
	if (gpiod_line_set_value(gpio->line, level)) {
		if (!gpio->failing)
			report_error("GPIO %s: cannot set it: %s", gpio->spec, strerror(errno));
		gpio->failing = true;
		return false;
	}
	gpio->failing = false;
	gpio->level_is_unknown = false;
	gpio->level = level;
	return true;
}

int gpio_fd(const struct gpio *gpio)
{
	return gpio->line ? gpiod_line_event_get_fd(gpio->line) : -1;
}

bool gpio_read_edge(struct gpio *gpio)
{
	struct gpiod_line_event event;

	if (gpiod_line_event_read(gpio->line, &event)) {
		report_error("GPIO %s: cannot read it: %s", gpio->spec, strerror(errno));
		gpio_close(gpio);
		return false;
	}
	gpio->level = event.event_type == GPIOD_LINE_EVENT_RISING_EDGE;
	return true;
}
