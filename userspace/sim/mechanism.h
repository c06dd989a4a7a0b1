/* SPDX-License-Identifier: MIT */
/* A working machine as a table: a base that travels over uneven ground, and hinged links. */
#ifndef SIM_MECHANISM_H
#define SIM_MECHANISM_H

#include <stddef.h>

#include "sim/kinematics.h"

#define SIM_LINKS_MAX 4
#define SIM_WAVES 5
#define SIM_BANDS 2

struct keyframe {
	double time_s, value;
};

/*
 * Goes smoothly from each keyframe to the next, and holds the first value before them. If the
 * last has the first one's value, the track starts again there; or else it holds that too.
 * The first is at time 0. A track without keyframes is zero.
 */
struct track {
	const struct keyframe *frames;
	size_t count;
};

/* Random sine waves, with wavelengths between two bounds. */
struct band {
	double rms, shortest, longest;
};

struct waves {
	double peak;
	double rad_per_unit[SIM_WAVES], phase_rad[SIM_WAVES];
};

/* A hinge, and then an arm in the turned frame. All zeroes does nothing. */
struct sim_link {
	const char *name; /* if the sensor may be put on it */
	enum sim_axis axis;
	double arm_m[3];
	double offset_deg;
	struct track angle_deg, rate_dps; /* the angle is the sum of all three */
	double spread_deg; /* by which the inner keyframes of the angle differ in each cycle */
};

enum unevenness {
	UNEVEN_ROLL_DEG,
	UNEVEN_PITCH_DEG,
	UNEVEN_DOWN_M,
	UNEVEN_COUNT,
};

struct mechanism {
	struct track speed_mps; /* forward; a machine that has one reports it */
	struct track sideways_mps, yaw_rate_dps;
	/* The waves run along the distance travelled, or else along the integral of @pace. */
	struct band uneven[UNEVEN_COUNT][SIM_BANDS];
	struct track pace;
	struct sim_link links[SIM_LINKS_MAX];
	struct track hammer_g; /* the peak of each blow */
};

/* A mechanism, with what the options and their seed decide. */
struct mechanism_run {
	const struct mechanism *mechanism;
	struct waves uneven[UNEVEN_COUNT][SIM_BANDS];
	size_t link_count;
	double seed, size;
};

struct sim_options;

void mechanism_start(struct mechanism_run *run, const struct sim_options *options);
/* Turns the ground's motion into the sensor's. */
void mechanism_move(const struct mechanism_run *run, struct motion *motion, double time_s);
double mechanism_speed(const struct mechanism_run *run, double time_s);
/* Along the hammer. Each blow rings and dies away, and leaves the sensor where it was. */
double mechanism_blow_velocity(const struct mechanism_run *run, double time_s);

void waves_draw(struct waves *waves, const struct band *band, uint64_t *random);
struct curve waves_at(const struct waves *waves, struct curve along);

#endif
