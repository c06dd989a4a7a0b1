/* SPDX-License-Identifier: MIT */
/* What the simulated machine does. Motion is in closed form, so the truth is exact. */
#ifndef SIM_SCENARIO_H
#define SIM_SCENARIO_H

#include "sim/mechanism.h"

/* Linear accelerations that repeat: along each of @axes axes in turn, then back. */
struct pulse_train {
	double peak_g;
	double length_s;
	double period_s;
	int axes;
	bool half_sine; /* or else square */
};

struct scenario {
	const char *name;
	double roll_deg, pitch_deg; /* the default slope of the ground */
	/* Turns the ground's motion into the sensor's. NULL if that does not move. */
	void (*move)(struct motion *motion, double time_s);
	struct pulse_train pulses;
	double vibration_g; /* RMS on each axis, from 5 Hz to 500 Hz */
	double duration_s; /* that shows all of it */
	const struct mechanism *mechanism; /* in place of @move */
	const char *defaults; /* KEY=VALUE,... or NULL */
};

/* Each ends with a NULL name. */
extern const struct scenario scenarios[];
extern const struct scenario work_scenarios[];

/* The velocity that the pulses have given by @time_s. */
void pulse_velocity(const struct pulse_train *train, double time_s, double velocity_mps[3]);

#endif
