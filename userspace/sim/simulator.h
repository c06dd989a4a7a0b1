/* SPDX-License-Identifier: MIT */
/* An IMU on a simulated machine. Equal options give equal samples, without end. */
#ifndef SIM_SIMULATOR_H
#define SIM_SIMULATOR_H

#include "sim/engine.h"

#define SIM_SHAKER_SECTIONS 4

struct biquad {
	double b0, b1, a1, a2; /* b2 equals b0 */
};

struct simulator {
	struct sim_options options;
	struct imu_errors errors;
	struct motion ground;
	struct mechanism_run mechanism;
	struct engine engine;
	bool is_askew;
	struct pl_quat mount; /* from the sensor's axes to the machine's */
	int64_t count;

	unsigned int steps; /* per sample */
	double step_s;
	bool integrate_motion;
	double delay_s; /* of the sensor, for slow signals */
	struct biquad bandwidth;
	double bandwidth_state[SIM_CHANNELS][2];

	struct biquad shaker[SIM_SHAKER_SECTIONS];
	double shaker_state[3][SIM_SHAKER_SECTIONS][2];
	double shaker_sigma_mps2;
	uint64_t shaker_random;
	double pulse_velocity_mps[3];
	double blow_velocity_mps;
	double steady_mps2[3]; /* what a blow adds to, and clips with */
};

void simulator_init(struct simulator *simulator, const struct sim_options *options);
void simulator_next(struct simulator *simulator, struct pl_sample *sample);

/* The true attitude of the sensor at a sample's stamp. */
struct pl_quat simulator_truth(const struct simulator *simulator, int64_t time_ns);

#endif
