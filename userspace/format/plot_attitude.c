// SPDX-License-Identifier: MIT
#include "format/plot_attitude.h"

#include "base/util.h"
#include "plumbline/rotation.h"

enum {
	PANEL_ROLL,
	PANEL_PITCH,
	PANEL_YAW,
	PANEL_HINGE, /* if there is one */
};

static int error_panel(const struct attitude_plot *plot)
{
	return plot->hinge ? PANEL_HINGE + 1 : PANEL_HINGE;
}

bool attitude_plot_create(struct attitude_plot *plot, enum hinge_axis hinge)
{
	*plot = (struct attitude_plot){ .hinge = hinge };
	plot->plot = plot_create(error_panel(plot) + 1);
	if (!plot->plot)
		return false;
	plot_name_panel(plot->plot, PANEL_ROLL, PLOT_CIRCLE, "Roll (°)");
	plot_name_panel(plot->plot, PANEL_PITCH, PLOT_LINEAR, "Pitch (°)");
	plot_name_panel(plot->plot, PANEL_YAW, PLOT_CIRCLE, "Yaw (°)");
	if (hinge)
		plot_name_panel(plot->plot, PANEL_HINGE, PLOT_CIRCLE, "Hinge (°)");
	plot_name_panel(plot->plot, error_panel(plot), PLOT_ERROR, "Tilt error (°)");
	return true;
}

static void put_angle(struct attitude_plot *plot, int panel, enum pl_state state,
		      double estimate_rad, double sigma_rad, double reference_rad)
{
	plot_put(plot->plot, panel,
		 (struct plot_point){ pl_state_is_valid(state), estimate_rad * DEG_PER_RAD,
				      PLOT_SIGMAS * sigma_rad * DEG_PER_RAD,
				      reference_rad * DEG_PER_RAD });
}

static void align_yaw(struct attitude_plot *plot, const struct pl_estimate *estimate,
		      double difference_rad)
{
	double offset_rad = plot->has_reference ? plot->yaw_offset_rad : difference_rad;

	if (estimate->flags & PL_ESTIMATE_HEADING_AIDED)
		offset_rad = 0;
	if (offset_rad != plot->yaw_offset_rad)
		plot_name_panel(plot->plot, PANEL_YAW, PLOT_CIRCLE,
				offset_rad ? "Yaw (°), both from one start" : "Yaw (°)");
	plot->yaw_offset_rad = offset_rad;
	plot->has_reference = true;
}

void attitude_plot_add(struct attitude_plot *plot, int64_t time_ns,
		       const struct pl_estimate *estimate, const struct pl_quat *reference)
{
	struct pl_euler euler = pl_quat_to_euler(estimate->attitude), truth = { NAN, NAN, NAN };
	double sigma_rad = estimate->tilt_sigma_rad, error_rad = NAN, down[3] = { NAN, NAN, NAN };
	enum pl_state state = estimate->state;

	if (reference && pl_state_is_valid(state)) {
		truth = pl_quat_to_euler(*reference);
		align_yaw(plot, estimate, truth.yaw_rad - euler.yaw_rad);
		error_rad = pl_tilt_between(estimate->attitude, *reference);
		pl_quat_down(*reference, down);
	}
	plot_advance(plot->plot, time_ns);
	put_angle(plot, PANEL_ROLL, state, euler.roll_rad, sigma_rad, truth.roll_rad);
	put_angle(plot, PANEL_PITCH, state, euler.pitch_rad, sigma_rad, truth.pitch_rad);
	put_angle(plot, PANEL_YAW, state, euler.yaw_rad, NAN, truth.yaw_rad - plot->yaw_offset_rad);
	put_angle(plot, error_panel(plot), state, error_rad, sigma_rad, NAN);
	if (plot->hinge) {
		struct measure hinge = hinge_of(estimate, plot->hinge);

		put_angle(plot, PANEL_HINGE, hinge.state, hinge.value, hinge.sigma,
			  hinge_angle(down, plot->hinge));
	}
}
