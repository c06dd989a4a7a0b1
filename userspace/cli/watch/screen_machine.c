// SPDX-License-Identifier: MIT
/* A machine: a table of its joints, and beside it the arm as it is seen from the right. */
#include <stdlib.h>

#include "base/validity.h"
#include "cli/watch/screen_parts.h"

#define TABLE_COLUMNS 43
#define DRAWING_COLUMNS_MIN 12
#define DRAWING_ROWS_MIN 5
/* Of the drawing, the part that lies behind the first hinge, and the part that lies below it. */
#define SHARE_BEHIND 0.15
#define SHARE_BELOW 0.38

/* In metres, or in cells: to the right and up. */
struct point {
	double x, y;
};

static chtype state_style(enum pl_state state)
{
	if (state == PL_STATE_GOOD)
		return COLOR_PAIR(COLOUR_GOOD);
	return COLOR_PAIR(state == PL_STATE_DEGRADED ? COLOUR_DOUBT : COLOUR_BAD);
}

static void put_number(double value, int width, chtype style)
{
	if (isnan(value))
		screen_put(A_NORMAL, "%*s", width, "---");
	else
		screen_put(style, "%*.2f", width, fabs(value) < 0.005 ? 0 : value);
}

static void put_row(const char *name, double first, struct measure second, enum pl_state state)
{
	screen_put(A_NORMAL, "%-10.10s", name);
	put_number(first, 8, A_BOLD);
	put_number(second.value, 8, A_BOLD);
	put_number(second.sigma, 6, A_NORMAL);
	screen_put(state_style(state), " %s", state_name(state));
}

static void draw_table(const struct machine_view *view, int row, int end)
{
	move(row++, 0);
	screen_put(A_DIM, "%-10s%8s%8s%6s", "deg", "hinge", "joint", "sigma");
	for (int i = 0; i < PLUMBLINE_MACHINE_MAX_LINKS && row < end; i++) {
		const struct link_view *link = &view->links[i];

		if (!link->name[0])
			continue;
		move(row++, 0);
		put_row(link->name, link->hinge.value, link->joint, link_view_state(link));
	}
	if (!view->has_tip || row + 2 > end)
		return;
	move(row, 0);
	screen_put(A_DIM, "%-10s%8s%8s%6s", "m", "reach", "height", "sigma");
	move(row + 1, 0);
	put_row("tip", view->reach.value, view->height, view->reach.state);
}

/*
 * Sets where each link starts and ends; NaN where that is not known. A link that turns about X or Z
 * has no angle of its own in this view, and goes on as its parent does. Returns the arm's length.
 */
static double lay_out(const struct machine_view *view, struct point starts[], struct point ends[])
{
	double slopes_rad[PLUMBLINE_MACHINE_MAX_LINKS], reaches_m[PLUMBLINE_MACHINE_MAX_LINKS];
	double longest_m = 0;

	for (int i = 0; i < PLUMBLINE_MACHINE_MAX_LINKS; i++) {
		const struct link_view *link = &view->links[i];
		double length_m = !link->name[0] ? 0 : view->has_tip ? link->length_m : 1;
		int parent = link->parent;

		starts[i] = parent < 0 ? (struct point){ 0, 0 } : ends[parent];
		slopes_rad[i] = parent < 0 ? 0 : slopes_rad[parent];
		if (link->axis == 'y')
			slopes_rad[i] = link->hinge.value * RAD_PER_DEG;
		ends[i] = starts[i];
		if (length_m > 0) {
			ends[i].x += length_m * cos(slopes_rad[i]);
			ends[i].y += length_m * sin(slopes_rad[i]);
		}
		reaches_m[i] = length_m + (parent < 0 ? 0 : reaches_m[parent]);
		longest_m = fmax(longest_m, reaches_m[i]);
	}
	return longest_m;
}

/* The scale stays put while the arm is in the usual range, and gives way only beyond it. */
static void include(struct point *low, struct point *high, struct point point)
{
	*low = (struct point){ fmin(low->x, point.x), fmin(low->y, point.y) };
	*high = (struct point){ fmax(high->x, point.x), fmax(high->y, point.y) };
}

static void put_cell(struct area area, struct point cell, chtype shape)
{
	if (cell.x > -0.5 && cell.x < area.columns - 0.5 && cell.y > -0.5 &&
	    cell.y < area.rows - 0.5)
		mvaddch(area.top + area.rows - 1 - (int)lround(cell.y),
			area.left + (int)lround(cell.x), shape);
}

static void draw_line(struct area area, struct point from, struct point to, chtype style)
{
	static const char strokes[] = "-/|\\";
	double across = to.x - from.x, up = to.y - from.y;
	long stroke = lround(atan2(up * CELL_ASPECT, across) / (M_PI / 4));
	int steps = (int)ceil(fmax(fmax(fabs(across), fabs(up)), 1));

	for (int i = 0; i <= steps; i++)
		put_cell(area,
			 (struct point){ from.x + across * i / steps, from.y + up * i / steps },
			 (chtype)strokes[(stroke + 4) % 4] | style);
}

static struct point to_cell(struct point point, struct point low, double rows_per_m)
{
	return (struct point){ (point.x - low.x) * rows_per_m * CELL_ASPECT,
			       (point.y - low.y) * rows_per_m };
}

static void draw_arm(const struct machine_view *view, struct area area)
{
	struct point starts[PLUMBLINE_MACHINE_MAX_LINKS], ends[PLUMBLINE_MACHINE_MAX_LINKS];
	double arm_m = lay_out(view, starts, ends), scale;
	struct point low = { -SHARE_BEHIND * arm_m, -SHARE_BELOW * arm_m };
	struct point high = { arm_m, (1 - SHARE_BELOW) * arm_m }, origin;

	if (!(arm_m > 0))
		return;
	for (int i = 0; i < PLUMBLINE_MACHINE_MAX_LINKS; i++)
		include(&low, &high, ends[i]);
	scale = fmin((area.rows - 1) / (high.y - low.y),
		     (area.columns - 1) / (high.x - low.x) / CELL_ASPECT);
	origin = to_cell((struct point){ 0, 0 }, low, scale);
	for (int column = 0; column < area.columns; column += 2)
		put_cell(area, (struct point){ column, origin.y }, '.' | A_DIM);
	for (int i = 0; i < PLUMBLINE_MACHINE_MAX_LINKS; i++)
		if (view->links[i].name[0] && !isnan(ends[i].x))
			draw_line(area, to_cell(starts[i], low, scale),
				  to_cell(ends[i], low, scale),
				  state_style(view->links[i].hinge.state) | A_BOLD);
	for (int i = 0; i < PLUMBLINE_MACHINE_MAX_LINKS; i++)
		if (view->links[i].name[0])
			put_cell(area, to_cell(starts[i], low, scale),
				 isnan(ends[i].x) ? '?' | COLOR_PAIR(COLOUR_BAD) | A_REVERSE :
						    'O' | A_BOLD);
}

void screen_draw_machine(const struct gauge *gauge, int top, int rows)
{
	const struct machine_view *view = &gauge->machine;
	struct area drawing = { top + 1, TABLE_COLUMNS, rows - 1, COLS - 1 - TABLE_COLUMNS };

	move(top, 0);
	screen_put_health(gauge);
	if (rows < DRAWING_ROWS_MIN + 2) {
		screen_put_value("reach ", view->reach.value, A_BOLD);
		screen_put_value("height ", view->height.value, A_BOLD);
		screen_put(A_NORMAL, "m");
	}
	if (rows > 2)
		draw_table(view, top + 1, top + rows);
	if (drawing.rows >= DRAWING_ROWS_MIN && drawing.columns >= DRAWING_COLUMNS_MIN)
		draw_arm(view, drawing);
}
