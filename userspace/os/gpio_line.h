/* SPDX-License-Identifier: MIT */
/* What gpio.c needs of libgpiod, whose versions 1 and 2 have different interfaces. */
#ifndef OS_GPIO_LINE_H
#define OS_GPIO_LINE_H

#include <stdbool.h>

struct gpio_line;

struct gpio_chip_facts {
	char label[64];
	unsigned int lines;
	int offset_of_name; /* -1 if no line has the name */
};

/*
 * Those that return int give 0, or -1 with errno set. EPROTO means that the kernel lacks the
 * interface that this libgpiod uses.
 */
int gpio_chip_inspect(const char *path, const char *line_name, struct gpio_chip_facts *facts);

/* An output starts inactive, and an input reports both edges. NULL with errno set on failure. */
struct gpio_line *gpio_line_request(const char *path, unsigned int offset, bool output,
				    bool active_low);
void gpio_line_release(struct gpio_line *line);
int gpio_line_set(struct gpio_line *line, bool level);
int gpio_line_fd(struct gpio_line *line);
int gpio_line_read_edge(struct gpio_line *line, bool *level);

#endif
