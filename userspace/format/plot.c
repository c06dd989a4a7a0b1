// SPDX-License-Identifier: MIT
/*
 * Time is cut into bins, each keeping the least and the greatest value of every trace,
 * so that no peak is lost. When the bins run out, neighbours merge. Angles are kept
 * unwrapped, and are only cut at half a turn when they are drawn.
 */
#include "format/plot.h"

#include <stdlib.h>

#include "base/clock.h"
#include "base/util.h"

#define BINS 1024
#define TURN_DEG 360
#define TITLE_SIZE 80

#define WIDTH 1000
#define LEFT 64
#define RIGHT (WIDTH - 24)
#define TOP 76
#define PANEL_HEIGHT 150
#define PANEL_SPACING 186

#define ESTIMATE_COLOUR "#0b5cad"
#define REFERENCE_COLOUR "#e06c00"
#define BAND_COLOUR "#c3dcf5"
#define NOT_VALID_COLOUR "#f6d0d0"

enum trace {
	TRACE_BAND,
	TRACE_REFERENCE,
	TRACE_ESTIMATE,
	TRACES
};

/* Empty while low is above high. */
struct span {
	double low, high;
};

#define SPAN_EMPTY ((struct span){ INFINITY, -INFINITY })

struct bin {
	struct span spans[TRACES];
	bool has_sample, not_valid;
};

struct panel {
	char title[TITLE_SIZE];
	enum plot_scale scale;
	double last[TRACES]; /* unwrapped */
	double band_sum, band_count;
	struct bin bins[BINS];
};

struct plot {
	int64_t start_ns, length_ns, bin_ns;
	int64_t step_ns; /* the shortest between two samples; 0 if there was none */
	bool started, has_reference;
	int panel_count;
	struct panel panels[];
};

/* One panel, while it is drawn. */
struct canvas {
	const struct plot *plot;
	FILE *stream;
	const struct panel *panel;
	double top;
	struct span range;
};

static bool is_empty(struct span span)
{
	return span.low > span.high;
}

static void widen(struct span *span, double low, double high)
{
	span->low = fmin(span->low, low);
	span->high = fmax(span->high, high);
}

static void clear_bin(struct bin *bin)
{
	*bin = (struct bin){ .spans = { SPAN_EMPTY, SPAN_EMPTY, SPAN_EMPTY } };
}

struct plot *plot_create(int panels)
{
	struct plot *plot = calloc(1, sizeof(*plot) + (size_t)panels * sizeof(*plot->panels));

	if (!plot)
		return NULL;
	plot->bin_ns = NS_PER_MS;
	plot->panel_count = panels;
	for (int panel = 0; panel < panels; panel++)
		for (int i = 0; i < BINS; i++)
			clear_bin(&plot->panels[panel].bins[i]);
	return plot;
}

void plot_name_panel(struct plot *plot, int panel, enum plot_scale scale, const char *title)
{
	snprintf(plot->panels[panel].title, TITLE_SIZE, "%s", title);
	plot->panels[panel].scale = scale;
}

static void merge_bins(struct panel *panel)
{
	for (int i = 1; i < BINS; i++) {
		struct bin *from = &panel->bins[i], *to = &panel->bins[i / 2];

		for (int trace = 0; trace < TRACES; trace++)
			widen(&to->spans[trace], from->spans[trace].low, from->spans[trace].high);
		to->has_sample |= from->has_sample;
		to->not_valid |= from->not_valid;
		clear_bin(from);
	}
}

void plot_advance(struct plot *plot, int64_t time_ns)
{
	int64_t step_ns;

	if (!plot->started)
		plot->start_ns = time_ns;
	plot->started = true;
	step_ns = time_ns - plot->start_ns - plot->length_ns;
	if (step_ns && (!plot->step_ns || step_ns < plot->step_ns))
		plot->step_ns = step_ns;
	plot->length_ns += step_ns;
	for (; plot->length_ns / plot->bin_ns >= BINS; plot->bin_ns *= 2)
		for (int panel = 0; panel < plot->panel_count; panel++)
			merge_bins(&plot->panels[panel]);
}

static double unwrap(struct panel *panel, enum trace trace, double value)
{
	if (panel->scale == PLOT_CIRCLE)
		value = panel->last[trace] + remainder(value - panel->last[trace], TURN_DEG);
	panel->last[trace] = value;
	return value;
}

void plot_put(struct plot *plot, int index, struct plot_point point)
{
	struct panel *panel = &plot->panels[index];
	struct bin *bin = &panel->bins[plot->length_ns / plot->bin_ns];
	double middle = 0;

	bin->has_sample = true;
	bin->not_valid |= !point.valid;
	if (!point.valid)
		return;
	if (!isnan(point.estimate)) {
		middle = unwrap(panel, TRACE_ESTIMATE, point.estimate);
		widen(&bin->spans[TRACE_ESTIMATE], middle, middle);
	}
	if (!isnan(point.reference)) {
		double reference = unwrap(panel, TRACE_REFERENCE, point.reference);

		widen(&bin->spans[TRACE_REFERENCE], reference, reference);
		plot->has_reference = true;
	}
	if (isnan(point.band))
		return;
	if (panel->scale == PLOT_ERROR)
		widen(&bin->spans[TRACE_BAND], 0, point.band);
	else
		widen(&bin->spans[TRACE_BAND], middle - point.band, middle + point.band);
	panel->band_sum += point.band;
	panel->band_count++;
}

/* The whole turns that a bin's trace lies outside of -180 to 180 degrees. */
static double turns_of(const struct panel *panel, int bin, enum trace trace)
{
	struct span span = panel->bins[bin].spans[trace];

	if (panel->scale != PLOT_CIRCLE || is_empty(span))
		return 0;
	return round((span.low + span.high) / 2 / TURN_DEG);
}

static struct span shown_span(const struct panel *panel, int bin, enum trace trace)
{
	struct span span = panel->bins[bin].spans[trace];
	double shift = TURN_DEG * turns_of(panel, bin, trace);

	return (struct span){ span.low - shift, span.high - shift };
}

static double length_s(const struct plot *plot)
{
	return fmax((double)plot->length_ns, (double)plot->bin_ns) / NS_PER_S;
}

static double x_of(const struct plot *plot, double time_s)
{
	return LEFT + (RIGHT - LEFT) * fmin(time_s / length_s(plot), 1);
}

static double x_of_bin(const struct plot *plot, double bin)
{
	return x_of(plot, bin * (double)plot->bin_ns / NS_PER_S);
}

static double y_of(const struct canvas *canvas, double value)
{
	double share = (canvas->range.high - value) / (canvas->range.high - canvas->range.low);

	return canvas->top + PANEL_HEIGHT * fmin(fmax(share, 0), 1);
}

/* 1, 2 or 5 times a power of ten, giving at most @count steps across @size. */
static double round_step(double size, int count)
{
	double power = pow(10, floor(log10(size / count)));
	double factor = size / count / power;

	return power * (factor > 5 ? 10 : factor > 2 ? 5 : 2);
}

/* The band counts at its mean width: its first seconds would flatten all the rest. */
static struct span find_range(const struct panel *panel)
{
	double band = panel->band_sum / fmax(panel->band_count, 1), margin;
	struct span range = SPAN_EMPTY;

	for (int bin = 0; bin < BINS; bin++) {
		for (enum trace trace = TRACE_REFERENCE; trace < TRACES; trace++) {
			struct span span = shown_span(panel, bin, trace);

			widen(&range, span.low, span.high);
		}
	}
	if (panel->scale == PLOT_CIRCLE && !is_empty(range))
		range = (struct span){ fmax(range.low, -180), fmin(range.high, 180) };
	if (panel->scale == PLOT_ERROR)
		return (struct span){ 0, fmax(fmax(range.high * 1.05, 2 * band), 0.01) };
	if (is_empty(range))
		return (struct span){ -1, 1 };
	margin = band + fmax(0.05 * (range.high - range.low), 0.01);
	return (struct span){ range.low - margin, range.high + margin };
}

static void draw_grid(const struct canvas *canvas)
{
	double step = round_step(canvas->range.high - canvas->range.low, 7);
	double step_s = round_step(length_s(canvas->plot), 12);
	FILE *stream = canvas->stream;

	for (long i = lround(ceil(canvas->range.low / step));
	     (double)i * step <= canvas->range.high; i++) {
		double y = y_of(canvas, (double)i * step);

		fprintf(stream, "<path d='M%d %.1fH%d' stroke='#000' opacity='.12'/>", LEFT, y,
			RIGHT);
		fprintf(stream, "<text x='%d' y='%.1f' text-anchor='end'>%g</text>\n", LEFT - 6,
			y + 4, (double)i * step);
	}
	for (int i = 0; i * step_s <= length_s(canvas->plot); i++) {
		double x = x_of(canvas->plot, i * step_s);

		fprintf(stream, "<path d='M%.1f %gv%d' stroke='#000' opacity='.12'/>\n", x,
			canvas->top, PANEL_HEIGHT);
		if (canvas->panel == &canvas->plot->panels[canvas->plot->panel_count - 1])
			fprintf(stream, "<text x='%.1f' y='%g' text-anchor='middle'>%g</text>\n", x,
				canvas->top + PANEL_HEIGHT + 16, i * step_s);
	}
}

/* The last bin of the stretch of @trace that starts at @first, up to a gap or a wrap. */
static int stretch_end(const struct canvas *canvas, enum trace trace, int first)
{
	const struct plot *plot = canvas->plot;
	const struct panel *panel = canvas->panel;
	/* Bins between samples are empty too, so only a longer run of them is a gap. */
	int64_t reach = 4 + plot->step_ns / plot->bin_ns * 4;
	int last = first;

	for (int i = first + 1; i < BINS && i - last <= reach; i++) {
		if (is_empty(panel->bins[i].spans[trace])) {
			if (panel->bins[i].has_sample)
				break;
		} else if (turns_of(panel, i, trace) == turns_of(panel, first, trace)) {
			last = i;
		} else {
			break;
		}
	}
	return last;
}

/* Outlines each stretch: forwards along the greatest values, and back along the least. */
static void draw_trace(const struct canvas *canvas, enum trace trace, const char *colour)
{
	const struct bin *bins = canvas->panel->bins;

	for (int first = 0; first < BINS; first++) {
		int last;

		if (is_empty(bins[first].spans[trace]))
			continue;
		last = stretch_end(canvas, trace, first);
		fprintf(canvas->stream, "<polygon fill='%s' stroke='%s' points='", colour, colour);
		for (int step = first; step <= 2 * last + 1 - first; step++) {
			int i = step <= last ? step : 2 * last + 1 - step;
			struct span span = shown_span(canvas->panel, i, trace);

			if (!is_empty(span))
				fprintf(canvas->stream, "%.1f,%.1f ",
					x_of_bin(canvas->plot, i + 0.5),
					y_of(canvas, step <= last ? span.high : span.low));
		}
		fputs("'/>\n", canvas->stream);
		first = last;
	}
}

static void draw_not_valid(const struct canvas *canvas)
{
	const struct bin *bins = canvas->panel->bins;
	const struct plot *plot = canvas->plot;

	for (int first = 0; first < BINS; first++) {
		int end = first + 1;

		if (!bins[first].not_valid)
			continue;
		while (end < BINS && (bins[end].not_valid || !bins[end].has_sample))
			end++;
		fprintf(canvas->stream, "<path d='M%.1f %gH%.1fv%dH%.1fz' fill='%s'/>\n",
			x_of_bin(plot, first), canvas->top, x_of_bin(plot, end), PANEL_HEIGHT,
			x_of_bin(plot, first), NOT_VALID_COLOUR);
		first = end - 1;
	}
}

static void draw_panel(const struct plot *plot, int index, FILE *stream)
{
	const struct panel *panel = &plot->panels[index];
	const struct canvas canvas = { plot, stream, panel, TOP + index * PANEL_SPACING,
				       find_range(panel) };

	fprintf(stream, "<text x='%d' y='%g' font-weight='bold'>%s</text>\n", LEFT, canvas.top - 6,
		panel->title);
	draw_not_valid(&canvas);
	draw_trace(&canvas, TRACE_BAND, BAND_COLOUR);
	draw_grid(&canvas);
	draw_trace(&canvas, TRACE_REFERENCE, REFERENCE_COLOUR);
	draw_trace(&canvas, TRACE_ESTIMATE, ESTIMATE_COLOUR);
	fprintf(stream, "<rect x='%d' y='%g' width='%d' height='%d' fill='none' stroke='#777'/>\n",
		LEFT, canvas.top, RIGHT - LEFT, PANEL_HEIGHT);
}

static void draw_legend(const struct plot *plot, FILE *stream)
{
	static const char *const keys[][2] = {
		{ "not valid", NOT_VALID_COLOUR },
		{ "3 sigma", BAND_COLOUR },
		{ "estimate", ESTIMATE_COLOUR },
		{ "reference", REFERENCE_COLOUR },
	};
	int count = (int)ARRAY_SIZE(keys) - !plot->has_reference;

	for (int i = 0; i < count; i++) {
		int x = RIGHT - 100 * (count - i);

		fprintf(stream, "<rect x='%d' y='42' width='18' height='10' fill='%s'/>", x,
			keys[i][1]);
		fprintf(stream, "<text x='%d' y='51'>%s</text>\n", x + 24, keys[i][0]);
	}
}

/* As character references, which are safe whatever bytes a file name holds. */
static void print_xml_text(FILE *stream, const char *text)
{
	for (const unsigned char *at = (const unsigned char *)text; *at;) {
		uint32_t code = *at++;
		int more = (code >= 0xc0) + (code >= 0xe0) + (code >= 0xf0);

		if (more)
			code &= 0x3f >> more;
		for (; more && (*at & 0xc0) == 0x80; more--)
			code = code << 6 | (*at++ & 0x3f);
		if (more || code < ' ' || (code >= 0xd800 && code < 0xe000) ||
		    code >> 1 == 0x7fff || code > 0x10ffff)
			code = '?';
		if (code > '~' || code == '<' || code == '>' || code == '&')
			fprintf(stream, "&#%u;", code);
		else
			fputc((int)code, stream);
	}
}

void plot_write_svg(const struct plot *plot, const char *title, FILE *stream)
{
	int height = TOP + plot->panel_count * PANEL_SPACING + 12;

	fprintf(stream,
		"<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' viewBox='0 0 %d %d' "
		"font-family='sans-serif' font-size='12' stroke-linejoin='round'>\n"
		"<rect width='100%%' height='100%%' fill='#fff'/>\n"
		"<text x='%d' y='28' font-size='16'>",
		WIDTH, height, WIDTH, height, LEFT);
	print_xml_text(stream, title);
	fputs("</text>\n", stream);
	draw_legend(plot, stream);
	for (int panel = 0; panel < plot->panel_count; panel++)
		draw_panel(plot, panel, stream);
	fprintf(stream, "<text x='%d' y='%d' text-anchor='middle'>%s</text>\n</svg>\n",
		(LEFT + RIGHT) / 2, height - 12, "Time from the first row (s)");
}
