/* SPDX-License-Identifier: MIT */
/* What to simulate, and with which sensor. */
#ifndef SIM_OPTIONS_H
#define SIM_OPTIONS_H

#include "sim/scenario.h"

#define SIM_RATE_MIN_HZ 10
#define SIM_RATE_MAX_HZ 10000
#define SIM_SEED_MAX UINT32_MAX

struct sim_options {
	const struct scenario *scenario;
	double roll_deg, pitch_deg, yaw_deg; /* of the ground */
	double rest_s; /* before the motion starts */
	double seed;
	double rate_hz;
	double bandwidth_hz; /* 0 for the default, which follows the rate */
	double temp_degc; /* NaN for a sensor without a thermometer */
	/* The sensor's errors, on each axis. The seed picks their signs. */
	double noise; /* times the standard noise */
	double gyro_bias_dps;
	double accel_bias_mg;
	double scale_percent;
	double misalign_deg;
	double ideal; /* 1: none of those errors */
	double exact; /* 1: take no short cut for smooth motion */
};

#endif
