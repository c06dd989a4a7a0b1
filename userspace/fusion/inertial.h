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
	struct vec gyro_moment, accel_moment; /* the integrals of time × reading */
	/* Set on closing. */
	struct vec rate_radps; /* corrected */
	struct vec clear_rate_radps; /* the same, or nothing if it may be noise */
	struct vec motion_mps2; /* world frame, less gravity */
	/* Over this epoch and the last, with a triangular window: next to no vibration is left. */
	struct vec smooth_gyro_radps, smooth_accel_mps2;
};

/* The errors whose prior follows from what they show; see sizes.h. */
enum group {
	GROUP_NONE,
	GROUP_BIAS,
	GROUP_SCALE,
	GROUP_AXES,
	GROUP_LEVER,
	GROUP_COURSE,
	GROUP_COUNT
};

/* Variances, for each member of a group. */
struct group_prior {
	double variance;
	double wandered; /* the process noise since */
};

struct inertial {
	struct kalman kalman;
	struct pl_quat attitude;
	struct vec velocity_mps; /* world frame */
	/* The slowly changing quantities, by the index of their error. */
	double value[ERR_COUNT];
	struct vec last_gyro_radps, last_accel_mps2;
	struct vec last_rate_radps; /* corrected */
	struct epoch epoch;
	struct mat gyro_gain; /* from value[] */
	struct group_prior priors[GROUP_COUNT];
	bool has_rested; /* so the bias is known about the vertical too */
	double unfaded_s; /* of motion */
	double told_scale_sigma; /* 0 if unknown */
	/* The last epoch's part in the smooth readings. */
	struct vec gyro_carry_rad, accel_carry_mps;
	double carry_s;
};

static inline struct vec inertial_vec(const struct inertial *inertial, int index)
{
	return vec_load(&inertial->value[index]);
}

static inline struct vec inertial_rate(const struct inertial *inertial, struct vec gyro_radps)
{
	return mat_apply(&inertial->gyro_gain,
			 vec_sub(gyro_radps, inertial_vec(inertial, ERR_GYRO_BIAS)));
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

/* Takes the slowly changing quantities from the index @first to @last back to their priors. */
void pl_inertial_forget(struct inertial *inertial, int first, int last);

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
