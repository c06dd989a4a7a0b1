/* SPDX-License-Identifier: MIT */
/* What "plumbline watch" prints when it has no screen: a line of text or JSON for each device. */
#ifndef CLI_WATCH_LINES_H
#define CLI_WATCH_LINES_H

#include "cli/watch/gauge.h"

struct line_style {
	bool json, wall_clock;
};

void print_gauge_line(struct line_style style, const struct gauge *gauge, double time_s);

#endif
