/* SPDX-License-Identifier: MIT */
/* An engine's vibration, as it comes out of a sensor's filter. */
#ifndef SIM_ENGINE_H
#define SIM_ENGINE_H

#include "sim/imu_errors.h"

#define SIM_CHANNELS 6 /* specific force, then rate */
#define ENGINE_ORDERS 4
/* What shakes a sensor also twists it: by 10 degrees a second for each g. */
#define SIM_SHAKE_RADPS_PER_MPS2 (10 * RAD_PER_DEG / GRAVITY_MPS2)

struct engine {
	double firing_hz;
	struct waves wander; /* of its phase, in firings */
	double of_sine[ENGINE_ORDERS][SIM_CHANNELS], of_cosine[ENGINE_ORDERS][SIM_CHANNELS];
	double rectified_mps2[3];
};

void engine_init(struct engine *engine, const struct sim_options *options, double bandwidth_hz,
		 const struct imu_errors *errors);
void engine_add(const struct engine *engine, double time_s, double signal[SIM_CHANNELS]);

#endif
