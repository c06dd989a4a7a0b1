/* SPDX-License-Identifier: MIT */
/* Draws values against time as SVG, a panel for each, in constant memory. */
#ifndef FORMAT_PLOT_H
#define FORMAT_PLOT_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

/* The half-width of the band that the legend calls "3 sigma". */
#define PLOT_SIGMAS 3

enum plot_scale {
	PLOT_LINEAR,
	PLOT_CIRCLE, /* degrees, which wrap at ±180 */
	PLOT_ERROR, /* from zero, as is its band */
};

/* A number that is not known is NaN. */
struct plot_point {
	bool valid;
	double estimate, band, reference;
};

struct plot;

/* NULL if memory is short. free() releases it. */
struct plot *plot_create(int panels);
/* @title goes into the SVG as it is. */
void plot_name_panel(struct plot *plot, int panel, enum plot_scale scale, const char *title);
/* Sets the time of the points that follow. Stamps must not decrease. */
void plot_advance(struct plot *plot, int64_t time_ns);
void plot_put(struct plot *plot, int index, struct plot_point point);
void plot_write_svg(const struct plot *plot, const char *title, FILE *stream);

#endif
