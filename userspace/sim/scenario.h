/* SPDX-License-Identifier: MIT */
/* What the simulated machine does. Motion is in closed form, so the truth is exact. */
#ifndef SIM_SCENARIO_H
#define SIM_SCENARIO_H

#include "plumbline/sample.h"

/* The motion of a frame. Vectors are in that frame. */
struct motion {
	struct pl_quat attitude;
	double rate_radps[3];
	double spin_up_radps2[3];
	double force_mps2[3]; /* specific force at its origin */
};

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
};

/* Ends with a NULL name. */
extern const struct scenario scenarios[];

/* The velocity that the pulses have given by @time_s. */
void pulse_velocity(const struct pulse_train *train, double time_s, double velocity_mps[3]);

#endif
