// SPDX-License-Identifier: MIT
/* How far off the tilt may be, and the main reason why. */
#include "filter.h"
#include "tuning.h"

/* No calibration leaves this much: the range, the unit or the part is wrong. */
#define WRONG_SCALE 0.15

static double misfit_variance(const struct vehicle_motion *motion)
{
	/* Only a speed or a start from rest shows which way the vehicle travels. */
	if (motion->had_speed || motion->has_rested)
		return 0;
	return square(SIGMA_MISFIT) * beyond_knee(motion->across.usual_drift, 10 * MISFIT_KNEE);
}

static double at_most(double variance, double most)
{
	return variance * most / (variance + most);
}

/*
 * After power-up on the move, a course that is clearly not straight ahead has been found from far
 * off, and the filter is surer of it than it should be. The factor on its variance, less one.
 */
static double askew_factor(const struct inertial *inertial)
{
	struct vec course = inertial_vec(inertial, ERR_COURSE);
	/* A pitch is common, and does less harm. */
	double askew = square(course.y) + square(course.z / 2) + (course.x < 0);
	double usual = square(COURSE_SIZE) / 3;

	return !inertial->has_rested && askew > usual ? SIGMA_ASKEW * (1 - usual / askew) : 0;
}

/* Hints that the filter's own variance is too small. They can only multiply it. */
static double hinted_variance(const struct filter *filter)
{
	double own = inertial_tilt_variance(&filter->inertial);
	double variance = square(SIGMA_CORRECTION) * vec_square(filter->corrected_rad);
	double rough;

	if (filter->is_vehicle) {
		variance += misfit_variance(&filter->vehicle);
		rough = askew_factor(&filter->inertial);
	} else {
		variance += square(SIGMA_DRIFT) * beyond_knee(filter->free.drift, SIGMA_DRIFT_KNEE);
		/* Free motion is only roughly as the model has it. */
		rough = square(SIGMA_SCALE) - 1 + SIGMA_UNPROVEN * filter->free.unproven;
	}
	return at_most(variance, square(SIGMA_SIGNS_MOST) * own) +
	       at_most(rough * own, square(START_TILT_RAD / 2));
}

/* Steady since power-up, a bias about the vertical that dwarfs the others may be a slew. */
static double slew_variance(const struct filter *filter)
{
	struct vec bias = inertial_vec(&filter->inertial, ERR_GYRO_BIAS);
	double vertical = square(vec_dot(filter->inertial.epoch.to_world.z, bias));
	double doubted = greater(vertical - 9 * (vec_square(bias) - vertical), 0);

	if (filter->rest.steady_s < filter->rest.age_s - EARLY_S)
		return 0;
	return square(SIGMA_SLEW_M * doubted / PL_GRAVITY_MPS2);
}

/*
 * A gyro error that is oddly large, as learnt or as probed, is a wrong setting or a fault of the
 * motion model. Either way the tilt may be off by what such an error does.
 */
static double odd_scale_variance(const struct inertial *inertial)
{
	const struct kalman *kalman = &inertial->kalman;
	double information = greater(kalman->probe.information, 1e-9);
	double probed = (fabs(kalman->probe.score) - 3 * sqrt(information)) / information;
	double odd = square(lesser(greater(probed - ODD_SCALE, 0), 1));

	for (int i = ERR_GYRO_SCALE; i < ERR_GYRO_AXES + 6; i++)
		odd += square(greater(fabs(inertial->value[i]) - ODD_SCALE, 0));
	return square(SIGMA_GYRO_SCALE) * odd *
	       (square(kalman->busy[ERR_ATTITUDE][ERR_PROBE]) +
		square(kalman->busy[ERR_ATTITUDE + 1][ERR_PROBE]));
}

static enum pl_reason scale_fault(const struct filter *filter)
{
	const struct inertial *inertial = &filter->inertial;

	/* While the tilt is lost, the mean force is short anyway. */
	if (fabs(filter->integrity.length_mps2 / PL_GRAVITY_MPS2 - 1) > WRONG_SCALE &&
	    inertial_tilt_variance(inertial) < square(WRONG_SCALE))
		return PL_REASON_ACCEL_SCALE;
	/* At rest the gyro's scale does no harm. */
	for (int i = ERR_GYRO_SCALE; i < ERR_GYRO_SCALE + 3 && !rest_is_reached(&filter->rest); i++)
		if (square(inertial->value[i]) >
		    square(WRONG_SCALE) + 4 * kalman_sum(&inertial->kalman, i, 1))
			return PL_REASON_GYRO_SCALE;
	return PL_REASON_NONE;
}

void pl_filter_judge(struct filter *filter)
{
	const struct inertial *inertial = &filter->inertial;
	double own =
		inertial_tilt_variance(inertial) + hinted_variance(filter) + slew_variance(filter);
	double odd = odd_scale_variance(inertial);
	double disputed = pl_integrity_variance(&filter->integrity);
	/* An accelerometer that gets the length of gravity wrong has its direction wrong too. */
	double length =
		square(SIGMA_GRAVITY * (inertial->value[ERR_GRAVITY] / PL_GRAVITY_MPS2 - 1));

	if (own < square(GOOD_SIGMA_RAD))
		filter->upset = PL_REASON_NONE;
	filter->fault = scale_fault(filter);
	if (!is_gravity(filter->integrity.quick.once)) {
		filter->tilt_variance = square(PL_PI);
		filter->doubt = PL_REASON_NO_GRAVITY;
		return;
	}
	if (length > greater(own, disputed))
		filter->doubt = PL_REASON_ACCEL_SCALE;
	else if (odd > greater(own, disputed))
		filter->doubt = PL_REASON_GYRO_SCALE;
	else if (disputed > own)
		filter->doubt = PL_REASON_INTEGRITY;
	else
		filter->doubt = filter->upset ? filter->upset : PL_REASON_MOTION;
	filter->tilt_variance =
		(filter->quiet ? lesser(own + disputed, square(QUIET_SIGMA_RAD)) : own + disputed) +
		length + odd + square(SIGMA_FLOOR_RAD);
}
