/* SPDX-License-Identifier: MIT */
/* libplumbline: attitude from an accelerometer and a gyroscope. Start at estimator.h. */
#ifndef PLUMBLINE_H
#define PLUMBLINE_H

#ifdef __cplusplus
extern "C" {
#endif

#include "calibration.h"
#include "check.h"
#include "estimator.h"
#include "lowpass.h"
#include "mounting.h"
#include "rotation.h"

#ifdef __cplusplus
}
#endif

#endif
