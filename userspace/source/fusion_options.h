/* SPDX-License-Identifier: MIT */
/* The options that set up fusion. Each returns an enum status, naming @option in any error. */
#ifndef SOURCE_FUSION_OPTIONS_H
#define SOURCE_FUSION_OPTIONS_H

#include "plumbline/estimator.h"

int option_motion(const char *option, const char *text, struct pl_config *config);
int option_accel_range(const char *option, const char *text_g, struct pl_config *config);
int option_gyro_range(const char *option, const char *text_dps, struct pl_config *config);
/* Roll, pitch and yaw in degrees. @text is cut up. */
int option_mount_rotation(const char *option, char *text, struct pl_quat *mount);

#endif
