/* SPDX-License-Identifier: MIT */
/* Shared by the files that draw the screen of "plumbline watch". */
#ifndef CLI_WATCH_SCREEN_PARTS_H
#define CLI_WATCH_SCREEN_PARTS_H

#include <curses.h>

#include "cli/watch/gauge.h"

/* A character is about twice as high as it is wide. */
#define CELL_ASPECT 2

enum colour {
	COLOUR_SKY = 1,
	COLOUR_GROUND,
	COLOUR_GOOD,
	COLOUR_DOUBT,
	COLOUR_BAD,
	COLOUR_TRACE
};

struct area {
	int top, left, rows, columns;
};

/* These write at the cursor. They never wrap, and a device's text cannot steer the terminal. */
__printf(2, 3) void screen_put(chtype style, const char *format, ...);
void screen_put_value(const char *name, double value, chtype style);
void screen_put_health(const struct gauge *gauge);

/* screen_machine.c. With less room than a line for each link, it shows the tip alone. */
void screen_draw_machine(const struct gauge *gauge, int top, int rows);

#endif
