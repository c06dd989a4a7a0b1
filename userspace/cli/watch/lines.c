// SPDX-License-Identifier: MIT
#include "cli/watch/lines.h"

#include "base/validity.h"
#include "os/report.h"
#include "os/wall_clock.h"

/* The key is @prefix and @name joined. The prefix may come from a device. */
static void print_key(bool json, const char *prefix, const char *name)
{
	char key[2 * PLUMBLINE_FEED_NAME_SIZE];

	snprintf(key, sizeof(key), "%s%s", prefix, name);
	fputs(json ? ", " : " ", stdout);
	(json ? print_json_string : print_escaped)(stdout, key);
	fputs(json ? ": " : "=", stdout);
}

static void print_value(bool json, const char *prefix, const char *name, double value)
{
	print_key(json, prefix, name);
	if (isfinite(value))
		printf("%.3f", fabs(value) < 0.0005 ? 0 : value);
	else
		fputs(json ? "null" : "-", stdout);
}

static void print_word(bool json, const char *prefix, const char *name, const char *word)
{
	print_key(json, prefix, name);
	printf(json ? "\"%s\"" : "%s", word);
}

static void print_sensor(bool json, const struct gauge *gauge)
{
	static const char *const angles[] = { "roll", "pitch", "yaw" };
	static const char *const axes[] = { "x", "y", "z" };
	bool has_rate = gauge_is_live(gauge) && gauge->info.device_rate_hz;

	for (int axis = 0; axis < 3; axis++)
		print_value(json, "", angles[axis], gauge->angle_deg[axis]);
	for (int axis = 0; axis < 3; axis++)
		print_value(json, "rate_", axes[axis], gauge->turn_dps[axis]);
	print_value(json, "", "hz", has_rate ? gauge->info.device_rate_hz : NAN);
	if (json)
		printf(", \"static\": %s", gauge->from_accel ? "true" : "false");
	else if (gauge->from_accel)
		fputs(" static", stdout);
}

/* With the names of the columns of "fuse --config". */
static void print_machine(bool json, const struct machine_view *view)
{
	for (int i = 0; i < PLUMBLINE_MACHINE_MAX_LINKS; i++) {
		const struct link_view *link = &view->links[i];

		if (!link->name[0])
			continue;
		print_value(json, link->name, "_hinge", link->hinge.value);
		if (link->parent >= 0) {
			print_value(json, link->name, "_joint", link->joint.value);
			print_value(json, link->name, "_joint_sigma", link->joint.sigma);
		}
		print_word(json, link->name, "_state", state_name(link_view_state(link)));
	}
	if (!view->has_tip)
		return;
	print_value(json, "tip", "_reach_m", view->reach.value);
	print_value(json, "tip", "_height_m", view->height.value);
	print_value(json, "tip", "_reach_sigma_m", view->reach.sigma);
	print_value(json, "tip", "_height_sigma_m", view->height.sigma);
	print_word(json, "tip", "_state", state_name(view->reach.state));
}

void print_gauge_line(struct line_style style, const struct gauge *gauge, double time_s)
{
	char time_of_day[WALL_TIME_SIZE];

	if (style.json)
		fputs("{\"device\": ", stdout);
	(style.json ? print_json_string : print_escaped)(stdout, gauge->name);
	print_value(style.json, "", "t", time_s);
	print_word(style.json, "", "health", gauge->health);
	if (gauge->is_machine)
		print_machine(style.json, &gauge->machine);
	else
		print_sensor(style.json, gauge);
	if (style.wall_clock)
		print_word(style.json, "", "wall_clock",
			   wall_time_format(wall_clock_ns(), time_of_day));
	puts(style.json ? "}" : "");
}
