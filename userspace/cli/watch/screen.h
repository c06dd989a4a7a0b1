/* SPDX-License-Identifier: MIT */
/* The full-screen view of "plumbline watch". */
#ifndef CLI_WATCH_SCREEN_H
#define CLI_WATCH_SCREEN_H

#include "cli/watch/gauge.h"

struct watch_screen;

/* NULL if the terminal cannot do it. Until it is closed, messages show in the last line. */
struct watch_screen *screen_open(void);
void screen_close(struct watch_screen *screen);

/* Returns false once the user has asked to quit. */
bool screen_draw(struct watch_screen *screen, const struct gauge *gauges, int count);

#endif
