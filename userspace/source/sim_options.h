/* SPDX-License-Identifier: MIT */
/* A scenario as users write it: NAME[,KEY=VALUE...]. */
#ifndef SOURCE_SIM_OPTIONS_H
#define SOURCE_SIM_OPTIONS_H

#include "sim/options.h"

/* Returns an enum status, having reported any failure. */
int sim_options_parse(const char *text, struct sim_options *options);

#endif
