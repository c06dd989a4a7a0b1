/* SPDX-License-Identifier: MIT */
/* Fits a calibration to resting poses. */
#ifndef PLUMBLINE_CALIBRATION_FIT_H
#define PLUMBLINE_CALIBRATION_FIT_H

#include <stddef.h>

#include "plumbline/calibration.h"
#include "pose.h"

#define PL_FIT_POSES_MAX 2048
#define PL_FIT_TEMP_SPAN_MIN_K 10.0

enum pl_fit_verdict {
	PL_FIT_DONE,
	PL_FIT_NOT_GRAVITY, /* the poses do not measure about 1 g */
	PL_FIT_UNDETERMINED, /* too few poses, or too much alike */
	PL_FIT_INCONSISTENT, /* no calibration explains them */
};

struct pl_fit_report {
	unsigned int directions; /* that differ clearly */
	unsigned int faces; /* of the case, that it lay on */
	double gravity_mps2; /* as measured, on average */
	double temp_span_k;
	bool has_accel_bias_slope, has_accel_scale_slope, has_gyro_slope;
	bool aligned; /* to the faces; or else the chip's own axes are kept */
	double residual_mps2; /* RMS, of the poses' magnitudes */
	double face_error_rad; /* of the worst face, once aligned */
	double tilt_error_rad; /* what the residual leaves in the least certain term */
};

/* Takes at most PL_FIT_POSES_MAX poses. @calibration is of use only if the fit is done. */
enum pl_fit_verdict pl_calibration_fit(const struct pl_pose *poses, size_t count,
				       struct pl_calibration *calibration,
				       struct pl_fit_report *report);

/* Inverts normal equations of @size by @size, in place. False if they are singular. */
bool pl_fit_invert(double *matrix, size_t size);

#endif
