// SPDX-License-Identifier: MIT
#include "os/gpio.h"

#include <errno.h>
#include <glob.h>
#include <limits.h>
#include <string.h>

#include "os/gpio_line.h"
#include "os/number.h"
#include "os/report.h"

struct place {
	char chip[PATH_MAX];
	unsigned int offset;
};

/*
 * Looks through the chips for the one with @label, or else for a line called @line_name. A user
 * is often allowed only one chip, so one that does not open does not end the search.
 */
static int search_chips(const char *label, const char *line_name, struct place *place)
{
	struct gpio_chip_facts facts;
	glob_t chips = { 0 };
	int error = ENOENT;

	glob("/dev/gpiochip*", 0, NULL, &chips);
	for (size_t i = 0; error && i < chips.gl_pathc; i++) {
		if (gpio_chip_inspect(chips.gl_pathv[i], line_name, &facts)) {
			error = error == ENOENT ? errno : error;
		} else if (label ? !strcmp(facts.label, label) : facts.offset_of_name >= 0) {
			snprintf(place->chip, sizeof(place->chip), "%s", chips.gl_pathv[i]);
			place->offset = (unsigned int)facts.offset_of_name;
			error = 0;
		}
	}
	globfree(&chips);
	return error;
}

/* A chip is given by its number, label, name or path. Returns 0 or an errno. */
static int locate(const char *spec, struct place *place)
{
	const char *colon = strrchr(spec, ':');
	struct gpio_chip_facts facts;
	int64_t offset;
	char chip[64];

	if (!colon || !parse_integer(colon + 1, 0, UINT16_MAX, &offset))
		return search_chips(NULL, spec, place);
	snprintf(chip, sizeof(chip), "%.*s", (int)(colon - spec), spec);
	if (*chip && !chip[strspn(chip, "0123456789")])
		snprintf(place->chip, sizeof(place->chip), "/dev/gpiochip%s", chip);
	else if (search_chips(chip, NULL, place))
		snprintf(place->chip, sizeof(place->chip), "%s%s", *chip == '/' ? "" : "/dev/",
			 chip);
	place->offset = (unsigned int)offset;
	if (gpio_chip_inspect(place->chip, NULL, &facts))
		return errno;
	return place->offset < facts.lines ? 0 : ENOENT;
}

static int request(struct gpio *gpio, const char *spec, bool output)
{
	bool active_low = *spec == '!';
	struct gpio_line *line;
	struct place place = { 0 };
	int error;

	if (!HAVE_GPIOD)
		return bad_input("GPIO %s: this plumbline was built without libgpiod", spec);
	error = locate(spec + active_low, &place);
	if (error == EACCES || error == EPERM)
		return fail("GPIO %s: no permission to open /dev/gpiochip*", spec);
	if (error == EPROTO)
		return fail("GPIO %s: libgpiod 1 needs a kernel with CONFIG_GPIO_CDEV_V1; "
			    "build plumbline with libgpiod 2",
			    spec);
	if (error)
		return bad_input("GPIO %s: no such line; 'gpioinfo' lists them", spec);
	line = gpio_line_request(place.chip, place.offset, output, active_low);
	if (!line)
		return fail("GPIO %s: %s; 'gpioinfo' shows who holds it", spec, strerror(errno));
	*gpio = (struct gpio){ .line = line, .spec = spec };
	return STATUS_OK;
}

int gpio_open_output(struct gpio *gpio, const char *spec)
{
	return request(gpio, spec, true);
}

int gpio_open_input(struct gpio *gpio, const char *spec)
{
	return request(gpio, spec, false);
}

void gpio_close(struct gpio *gpio)
{
	if (gpio->line)
		gpio_line_release(gpio->line);
	gpio->line = NULL;
}

bool gpio_set(struct gpio *gpio, bool level)
{
	if (!gpio->line || (level == gpio->level && !gpio->failing && !gpio->level_is_unknown))
		return true;
	if (gpio_line_set(gpio->line, level)) {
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
	return gpio->line ? gpio_line_fd(gpio->line) : -1;
}

bool gpio_read_edge(struct gpio *gpio)
{
	if (gpio_line_read_edge(gpio->line, &gpio->level)) {
		report_error("GPIO %s: cannot read it: %s", gpio->spec, strerror(errno));
		gpio_close(gpio);
		return false;
	}
	return true;
}
