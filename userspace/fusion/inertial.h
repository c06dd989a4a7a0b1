/* SPDX-License-Identifier: MIT */
/*
 * The inertial solution. Each sample is integrated at once. About seven times a second
 * the samples are summed up as an epoch, from which the errors are corrected.
 */
#ifndef PLUMBLINE_INERTIAL_H
#define PLUMBLINE_INERTIAL_H

#include "kalman.h"

/* Integrals over time while the epoch is open; means once it is closed. */
struct epoch {
	double duration_s;
	struct vec gyro_radps, accel_mps2; /* as measured */
	struct vec force_mps2; /* world frame, less the bias */
	struct vec velocity_mps; /* body frame */
	struct mat to_world;
	double rate_square;
	/* The variance of the means above, as the steps between samples suggest; all axes. */
	double gyro_noise, accel_noise;
	/* Set on closing. */
	struct vec rate_radps; /* less the bias */
	struct vec motion_mps2; /* world frame, less gravity */
};

struct inertial {
	struct kalman kalman;
	struct pl_quat attitude;
	struct vec velocity_mps; /* world frame */
	/* The slowly changing quantities, by the index of their error. */
	double value[ERR_COUNT];
	struct vec last_gyro_radps, last_accel_mps2;
	struct epoch epoch;
};

static inline struct vec inertial_vec(const struct inertial *inertial, int index)
{
	return vec_load(&inertial->value[index]);
}

static inline double inertial_tilt_variance(const struct inertial *inertial)
{
	return kalman_sum(&inertial->kalman, ERR_ATTITUDE, 2);
}

/*
 * Adds to @row the part along @axis (body frame) of the velocity that is not
 * explained by turning about the pivot, and returns its present estimate.
 */
double pl_inertial_travel(const struct inertial *inertial, struct vec axis, struct row *row);

/* The same for the acceleration along the horizontal @axis (world frame). */
double pl_inertial_acceleration(const struct inertial *inertial, struct vec axis, struct row *row);

void pl_inertial_init(struct inertial *inertial);

/* Takes the slowly changing quantities from the index @first on back to their priors. */
void pl_inertial_forget(struct inertial *inertial, int first);

/* Forgets tilt and velocity, after turning the attitude so that @force (world frame) is up. */
void pl_inertial_level(struct inertial *inertial, struct vec force, double sigma_rad);

/* Lets the velocity along @axis (body frame) change freely, at no cost to the tilt. */
void pl_inertial_free_velocity(struct inertial *inertial, struct vec axis, double variance);

/* The body's axes have been redefined: v_new = @change * v_old. */
void pl_inertial_turn_body(struct inertial *inertial, struct pl_quat change);

void pl_inertial_integrate(struct inertial *inertial, struct vec gyro_radps, struct vec accel_mps2,
			   double step_s);
void pl_inertial_close_epoch(struct inertial *inertial);
void pl_inertial_predict(struct inertial *inertial);

/* Moves the errors found into the solution. Returns the turn given to the attitude. */
struct vec pl_inertial_correct(struct inertial *inertial);

#endif
