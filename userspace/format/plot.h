/* SPDX-License-Identifier: MIT */
/* Draws a run of the estimator as SVG, in constant memory. */
#ifndef FORMAT_PLOT_H
#define FORMAT_PLOT_H

#include <stdio.h>

#include "plumbline/sample.h"

struct plot;

/* NULL if memory is short. free() releases it. */
struct plot *plot_create(void);
/* Stamps must not decrease. @reference may be NULL. */
void plot_add(struct plot *plot, int64_t time_ns, const struct pl_estimate *estimate,
	      const struct pl_quat *reference);
void plot_write_svg(const struct plot *plot, const char *title, FILE *stream);

#endif
