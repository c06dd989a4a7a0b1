/* SPDX-License-Identifier: MIT */
/* One GPIO line: its name, or CHIP:OFFSET. A leading '!' makes it active low. */
#ifndef OS_GPIO_H
#define OS_GPIO_H

#include <stdbool.h>

struct gpio_line;

/* All zeroes is a line that is not used: setting and closing it do nothing. */
struct gpio {
	struct gpio_line *line;
	const char *spec;
	bool level;
	bool level_is_unknown; /* another process may have set it */
	bool failing;
};

/* Both return an enum status, having reported any failure. An output starts inactive. */
int gpio_open_output(struct gpio *gpio, const char *spec);
int gpio_open_input(struct gpio *gpio, const char *spec);
void gpio_close(struct gpio *gpio);

/* Returns false, and reports it once, while the line cannot be set. */
bool gpio_set(struct gpio *gpio, bool level);

/* Readable when an input has an edge; -1 if the line is not used. */
int gpio_fd(const struct gpio *gpio);
/* Takes one edge into gpio->level. Returns false, having closed the line, if it is gone. */
bool gpio_read_edge(struct gpio *gpio);

#endif
