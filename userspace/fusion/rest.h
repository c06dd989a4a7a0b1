/* SPDX-License-Identifier: MIT */
/*
 * Rest as evidence. The less the readings have changed of late, below the band of an
 * engine's vibration, the more it counts that the sensor neither accelerates nor turns.
 */
#ifndef PLUMBLINE_REST_H
#define PLUMBLINE_REST_H

#include "inertial.h"
#include "tuning.h"

#define REST_WINDOW 5 /* epochs */
#define REST_FEWEST 4 /* with which to begin */

/* What others say about the motion. */
enum rest_hint {
	REST_UNKNOWN,
	REST_MOVING,
	REST_HELD,
	REST_TRIMMING,
};

/* All zeroes is the start. */
struct rest {
	struct {
		float gyro_radps[3], accel_mps2[3];
	} window[REST_WINDOW];
	unsigned int count, next, due_axis;
	double age_s;
	/* The window's means, and the variances within it. */
	struct vec gyro_radps, accel_mps2;
	double gyro_spread, accel_spread;
	double gyro_trend; /* the part of its spread that is a steady change, as in a slow sway */
	double steady_s; /* for how long both spreads have been small */

	struct vec force_mps2; /* the mean, in the world frame */
	bool calm; /* steady, with gravity where the solution has it */

	/* The gyro over a few seconds: its mean, and its variance about the level axes. */
	struct vec usual_gyro_radps;
	double gyro_swing;
	struct vec overall_gyro_radps; /* its mean since the start */
	/* The square of a tilting rate that gravity does not follow, and how long it has lasted. */
	double false_tilting, false_tilting_s;
	double still_s; /* for how long it has been steady, at a rate that the bias explains */
	bool has_left, has_returned; /* from that rate and to it, which bears the bias out */
};

static inline bool rest_is_reached(const struct rest *rest)
{
	return rest->calm && rest->still_s > 0;
}

static inline bool rest_is_told(enum rest_hint hint)
{
	return hint == REST_HELD || hint == REST_TRIMMING;
}

/*
 * The time that a measurement about world @axis stands for, or 0 if none is due. The windows
 * overlap, so after the start the three axes take turns.
 */
static inline double rest_due_s(const struct rest *rest, const struct epoch *epoch, int axis)
{
	if (rest->age_s < 2 * EARLY_S)
		return epoch->duration_s;
	return (int)rest->due_axis == axis ? 3 * epoch->duration_s : 0;
}

/* Takes the closed epoch into the window. */
void pl_rest_observe(struct rest *rest, const struct epoch *epoch, enum rest_hint hint);
/* Measures the tilt, and sets @force_mps2 and @calm. */
void pl_rest_weigh_force(struct rest *rest, struct inertial *inertial, enum rest_hint hint);
/* Measures the gyro's bias, and sets the members after @calm. */
void pl_rest_weigh_rate(struct rest *rest, struct inertial *inertial, enum rest_hint hint);

#endif
