// SPDX-License-Identifier: MIT
#include "cli/watch/screen.h"

#include <fcntl.h>
#include <locale.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "cli/watch/screen_parts.h"

#define STRIP_ROWS_MIN 4
#define STRIP_HORIZON_COLUMNS 11
#define STRIP_COLUMNS_MIN 70
#define PANEL_ROWS_MIN 9
#define PANEL_ROWS_MAX 26
#define HORIZON_ROWS_MAX 17
/* From the middle of the horizon to its top. */
#define HORIZON_PITCH_DEG 20
#define CHART_LABEL_COLUMNS 8
#define CHART_SPAN_MIN_DEG 1.0
#define MESSAGE_SHOWN_S 10

struct watch_screen {
	SCREEN *terminal;
	int saved_stderr, message_fd; /* -1 if stderr is not the terminal */
	char message[256];
	time_t message_time;
};

void screen_put(chtype style, const char *format, ...)
{
	va_list arguments;
	char text[256];

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	for (const char *at = text; *at && getcurx(stdscr) < COLS - 1; at++)
		addch((*at >= ' ' && *at <= '~' ? (chtype)*at : '?') | style);
}

void screen_put_value(const char *name, double value, chtype style)
{
	screen_put(A_NORMAL, "%s", name);
	if (isnan(value))
		screen_put(A_NORMAL, "%7s  ", "---");
	else
		screen_put(style, "%7.2f  ", fabs(value) < 0.005 ? 0 : value);
}

static void put_angles(const struct gauge *gauge)
{
	screen_put_value("roll ", gauge->angle_deg[ANGLE_ROLL], A_BOLD);
	screen_put_value("pitch ", gauge->angle_deg[ANGLE_PITCH], A_BOLD);
	screen_put_value("yaw ", gauge->angle_deg[ANGLE_YAW], A_BOLD);
	screen_put(A_NORMAL, gauge->from_accel ? "deg, static" : "deg");
}

void screen_put_health(const struct gauge *gauge)
{
	enum colour colour = !gauge_is_live(gauge)	     ? COLOUR_BAD :
			     !strcmp(gauge->health, "alive") ? COLOUR_GOOD :
							       COLOUR_DOUBT;

	screen_put(A_BOLD, "%-10s ", gauge->name);
	screen_put(COLOR_PAIR(colour) | A_REVERSE, " %-8s ", gauge->health);
	screen_put(A_NORMAL, " ");
}

static void put_title(const struct gauge *gauge)
{
	screen_put_health(gauge);
	if (!gauge->info.id[0])
		screen_put(A_NORMAL, "waiting for it");
	screen_put(A_NORMAL, "%s  %s", gauge->info.name, gauge->info.id);
	if (gauge->info.device_rate_hz && gauge_is_live(gauge))
		screen_put(A_NORMAL, "  %.4g Hz", gauge->info.device_rate_hz);
	if (!isnan(gauge->temp_degc))
		screen_put(A_NORMAL, "  %.1f C", gauge->temp_degc);
}

/* As through a windscreen: with the right side down, the ground rises on the right. */
static chtype horizon_cell(const struct gauge *gauge, double right, double up, double rows)
{
	double roll_deg = gauge->angle_deg[ANGLE_ROLL], pitch_deg = gauge->angle_deg[ANGLE_PITCH];
	double roll_rad = isnan(roll_deg) ? 0 : roll_deg * RAD_PER_DEG;
	double height = up * cos(roll_rad) - right * sin(roll_rad);

	if (!isnan(pitch_deg))
		height += pitch_deg / HORIZON_PITCH_DEG * rows / 2;
	if (height > 0.5)
		return ' ' | COLOR_PAIR(COLOUR_SKY);
	if (height < -0.5)
		return ':' | COLOR_PAIR(COLOUR_GROUND);
	/* The line itself is placed to a third of a row. */
	return (height > 0.17 ? '_' : height < -0.17 ? '"' : '-') | COLOR_PAIR(COLOUR_SKY) | A_BOLD;
}

static void draw_horizon(const struct gauge *gauge, struct area area)
{
	int middle_row = area.rows / 2, middle_column = area.columns / 2;
	bool live = gauge_is_live(gauge);

	for (int row = 0; row < area.rows; row++) {
		move(area.top + row, area.left);
		for (int column = 0; column < area.columns; column++)
			addch(live ? horizon_cell(gauge,
						  (double)(column - middle_column) / CELL_ASPECT,
						  middle_row - row, area.rows) :
				     '/' | COLOR_PAIR(COLOUR_BAD));
	}
	move(area.top + middle_row, area.left + middle_column - (live ? 3 : 5));
	if (live)
		screen_put(A_BOLD, "===O===");
	else
		screen_put(COLOR_PAIR(COLOUR_BAD) | A_REVERSE, "  NO DATA  ");
}

/* Returns the top of a chart of the last @width steps, or NaN if they are empty. */
static double find_history_range(const struct gauge *gauge, enum angle angle, int width,
				 double *span)
{
	double low = INFINITY, high = -INFINITY;

	for (int age = 0; age < width; age++) {
		low = fmin(low, gauge_history(gauge, angle, age));
		high = fmax(high, gauge_history(gauge, angle, age));
	}
	*span = fmax(high - low, CHART_SPAN_MIN_DEG);
	return (low + high + *span) / 2;
}

static void draw_chart(const struct gauge *gauge, enum angle angle, struct area area)
{
	int width = area.columns - CHART_LABEL_COLUMNS - 1;
	int axis = area.left + CHART_LABEL_COLUMNS;
	double high, span;

	if (width < 1)
		return;
	mvvline(area.top, axis, ACS_VLINE, area.rows);
	move(area.top + area.rows / 2, area.left);
	screen_put(A_NORMAL, "%7s", angle == ANGLE_ROLL ? "roll" : "pitch");
	high = find_history_range(gauge, angle, width, &span);
	if (isnan(high))
		return;
	move(area.top, area.left);
	screen_put(A_DIM, "%7.1f", high);
	move(area.top + area.rows - 1, area.left);
	screen_put(A_DIM, "%7.1f", high - span);
	for (int age = 0; age < width; age++) {
		double share = (high - gauge_history(gauge, angle, age)) / span;

		if (!isnan(share))
			mvaddch(area.top + (int)lround(share * (area.rows - 1)), axis + width - age,
				'*' | COLOR_PAIR(COLOUR_TRACE));
	}
}

static void draw_text(const struct gauge *gauge, int top, int left)
{
	move(top, left);
	put_title(gauge);
	move(top + 1, left);
	put_angles(gauge);
	move(top + 2, left);
	screen_put_value("x    ", gauge->turn_dps[0], A_NORMAL);
	screen_put_value("y     ", gauge->turn_dps[1], A_NORMAL);
	screen_put_value("z   ", gauge->turn_dps[2], A_NORMAL);
	screen_put(A_NORMAL, "deg/s");
}

/* A chart in one row, at the cursor. */
static void put_trend(const struct gauge *gauge, enum angle angle, int width)
{
	static const char levels[] = "_.-'";
	double span, high = find_history_range(gauge, angle, width, &span);

	screen_put(A_DIM, angle == ANGLE_ROLL ? "roll " : " pitch ");
	for (int age = width - 1; age >= 0; age--) {
		double share = 1 - (high - gauge_history(gauge, angle, age)) / span;

		screen_put(COLOR_PAIR(COLOUR_TRACE), "%c",
			   isnan(share) ? ' ' : levels[lround(share * 3)]);
	}
}

/* A small horizon with the text beside it: four or five of these fit 80 by 24. */
static void draw_strip(const struct gauge *gauge, int top, int rows)
{
	struct area horizon = { top, 0, rows > STRIP_ROWS_MIN ? rows - 1 : rows,
				STRIP_HORIZON_COLUMNS };
	int left = horizon.columns + 1, width = (COLS - left - (int)sizeof("roll  pitch ")) / 2;

	draw_horizon(gauge, horizon);
	draw_text(gauge, top, left);
	move(top + 3, left);
	put_trend(gauge, ANGLE_ROLL, width);
	put_trend(gauge, ANGLE_PITCH, width);
}

static void draw_panel(const struct gauge *gauge, int top, int rows)
{
	struct area horizon = { .top = top + 3, .rows = rows - 3 }, chart = horizon;

	draw_text(gauge, top, 0);
	/* Odd sizes, so that there is a middle. */
	horizon.rows =
		((horizon.rows < HORIZON_ROWS_MAX ? horizon.rows : HORIZON_ROWS_MAX) - 1) | 1;
	horizon.columns = CELL_ASPECT * horizon.rows + 3;
	if (horizon.columns >= COLS)
		return;
	draw_horizon(gauge, horizon);
	chart.left = horizon.columns;
	chart.columns = COLS - 1 - chart.left;
	chart.rows = (horizon.rows + 1) / 2 - (horizon.rows > 6);
	draw_chart(gauge, ANGLE_ROLL, chart);
	chart.top += (horizon.rows + 1) / 2;
	draw_chart(gauge, ANGLE_PITCH, chart);
}

static void take_message(struct watch_screen *screen)
{
	char text[4096];
	ssize_t size = screen->message_fd < 0 ? 0 : read(screen->message_fd, text, sizeof(text));
	const char *last;

	if (size <= 0)
		return;
	text[size - 1] = '\0';
	last = strrchr(text, '\n');
	snprintf(screen->message, sizeof(screen->message), "%.255s", last ? last + 1 : text);
	screen->message_time = time(NULL);
}

/* The clock shows that the picture is not frozen, as it would be over a dead connection. */
static void draw_footer(struct watch_screen *screen, int hidden)
{
	time_t now = time(NULL);
	char clock[16] = "";
	struct tm local;

	take_message(screen);
	if (localtime_r(&now, &local))
		strftime(clock, sizeof(clock), "%T", &local);
	move(LINES - 1, 0);
	screen_put(A_REVERSE, " %s ", clock);
	screen_put(A_NORMAL, " q quits  ");
	if (hidden > 0)
		screen_put(A_BOLD, "%d more below  ", hidden);
	if (now - screen->message_time < MESSAGE_SHOWN_S)
		screen_put(A_NORMAL, "%s", screen->message);
	else
		screen_put(A_DIM, "history: %d columns a second",
			   (int)(NS_PER_S / HISTORY_STEP_NS));
}

static void draw_gauge(const struct gauge *gauge, int top, int rows)
{
	if (gauge->is_machine) {
		screen_draw_machine(gauge, top, rows);
	} else if (rows >= PANEL_ROWS_MIN) {
		draw_panel(gauge, top, rows);
	} else if (rows >= STRIP_ROWS_MIN && COLS >= STRIP_COLUMNS_MIN) {
		draw_strip(gauge, top, rows);
	} else {
		move(top, 0);
		screen_put_health(gauge);
		put_angles(gauge);
	}
}

bool screen_draw(struct watch_screen *screen, const struct gauge *gauges, int count)
{
	int room = LINES - 1, machines = 0, top = 0, key, sensor_rows;

	while ((key = getch()) != ERR)
		if (key == 'q' || key == 'Q')
			return false;
	for (int i = 0; i < count; i++)
		machines += gauges[i].is_machine;
	/* An arm needs about three times the room of a sensor, and gets what the sensors leave. */
	sensor_rows = room / (count + 2 * machines);
	if (sensor_rows < STRIP_ROWS_MIN)
		sensor_rows = 1;
	if (sensor_rows > PANEL_ROWS_MAX)
		sensor_rows = PANEL_ROWS_MAX;
	erase();
	for (int i = 0; i < count && top < room; i++) {
		int rows = sensor_rows;

		if (gauges[i].is_machine && room > count)
			rows = (room - (count - machines) * sensor_rows) / machines;
		draw_gauge(&gauges[i], top, rows);
		top += rows;
	}
	draw_footer(screen, count - room);
	refresh();
	return true;
}

static void divert_messages(struct watch_screen *screen)
{
	int ends[2];

	screen->saved_stderr = -1;
	screen->message_fd = -1;
	if (!isatty(STDERR_FILENO) || pipe2(ends, O_CLOEXEC | O_NONBLOCK))
		return;
	screen->message_fd = ends[0];
	screen->saved_stderr = dup(STDERR_FILENO);
	if (screen->saved_stderr >= 0)
		dup2(ends[1], STDERR_FILENO);
	close(ends[1]);
}

static void set_colours(void)
{
	start_color();
	use_default_colors();
	init_pair(COLOUR_SKY, COLOR_WHITE, COLOR_BLUE);
	init_pair(COLOUR_GROUND, COLOR_BLACK, COLOR_YELLOW);
	init_pair(COLOUR_GOOD, COLOR_GREEN, -1);
	init_pair(COLOUR_DOUBT, COLOR_YELLOW, -1);
	init_pair(COLOUR_BAD, COLOR_RED, -1);
	init_pair(COLOUR_TRACE, COLOR_CYAN, -1);
}

struct watch_screen *screen_open(void)
{
	struct watch_screen *screen = calloc(1, sizeof(*screen));

	if (!screen)
		return NULL;
	/* Not LC_ALL: numbers keep their decimal point. */
	setlocale(LC_CTYPE, "");
	screen->terminal = newterm(NULL, stdout, stdin);
	if (!screen->terminal) {
		free(screen);
		return NULL;
	}
	divert_messages(screen);
	if (!tigetstr("cup")) {
		screen_close(screen);
		return NULL;
	}
	cbreak();
	noecho();
	nodelay(stdscr, TRUE);
	curs_set(0);
	if (has_colors())
		set_colours();
	return screen;
}

void screen_close(struct watch_screen *screen)
{
	/* Not every terminal restores its old screen, and the last angles must not stay. */
	erase();
	refresh();
	endwin();
	delscreen(screen->terminal);
	if (screen->saved_stderr >= 0) {
		dup2(screen->saved_stderr, STDERR_FILENO);
		close(screen->saved_stderr);
	}
	if (screen->message_fd >= 0)
		close(screen->message_fd);
	free(screen);
}
