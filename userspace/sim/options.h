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
	double start_s; /* of the motion, which has passed at power-up */
	double size; /* times the moves of a mechanism's joints */
	double link; /* of the mechanism, from 1, that carries the sensor; 0 for the last */
	double mount_deg[3]; /* the sensor's roll, pitch and yaw on the machine */
	double engine_g; /* RMS on each axis, before the sensor's filter */
	double engine_hz; /* firings a second */
	double seed;
	double rate_hz;
	double bandwidth_hz; /* 0 for the default, which follows the rate */
	double temp_degc; /* NaN for a sensor without a thermometer */
	double delay_ms; /* NaN for what the bandwidth and the rate give */
	double accel_range_g, gyro_range_dps;
	double warming_k; /* after power-up */
	/* The sensor's errors, on each axis. The seed picks their signs. */
	double noise; /* times the next two */
	double accel_noise_ug, gyro_noise_dps; /* per root hertz */
	double gyro_bias_dps;
	double accel_bias_mg;
	double scale_percent;
	double misalign_deg;
	/* Of these, the seed picks the sizes too. */
	double gyro_scale_percent; /* at most; at least a third of it */
	double gyro_cross_percent; /* this and the rest are standard deviations */
	double gyro_dps_per_g;
	double gyro_dps_per_k;
	double accel_mg_per_k;
	double rectification_mg_per_g2;
	double ideal; /* 1: none of those errors */
	double exact; /* 1: take no short cut for smooth motion */
};

#endif
