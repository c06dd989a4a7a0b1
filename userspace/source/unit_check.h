/* SPDX-License-Identifier: MIT */
/* Warns, once for each quantity, when a recording seems to be in other units than stated. */
#ifndef SOURCE_UNIT_CHECK_H
#define SOURCE_UNIT_CHECK_H

#include "plumbline/sample.h"

/* Sums for a straight line through points (x, y). */
struct line_fit {
	double n, x, y, xx, xy, yy;
};

/* Sums over half a second of samples. */
struct check_window {
	double n, duration_s;
	double accel[3], gyro[3];
	double speed, speed_n;
};

struct unit_check {
	const char *name;
	/* The caller may set these. */
	bool expects_upright, was_z_up;
	const char *sensor_advice; /* for a live source, in place of the options for a file */
	const char *gravity_advice; /* for acceleration that is too small */
	uint64_t samples;
	int64_t last_ns;
	bool finished;
	unsigned int warned; /* a bit for each enum quantity */
	/* Over the first samples. */
	double accel_sum_mps2, az_sum_mps2;
	unsigned int steps, long_steps, short_steps;
	/* Window by window. */
	struct check_window window, previous;
	unsigned int windows;
	double steady_radps[3], steady_ay_mps2; /* means over a few seconds */
	double turn_by_gyro_rad, turn_by_accel_rad, swing_rad;
	struct line_fit forward, sideways; /* measured acceleration against the speed's */
};

/* @name is the file's, and must outlive the check. */
void unit_check_init(struct unit_check *check, const char *name);
void unit_check_add(struct unit_check *check, const struct pl_sample *sample);
/* Judges what a short file has shown. Later samples are ignored. */
void unit_check_finish(struct unit_check *check);

#endif
