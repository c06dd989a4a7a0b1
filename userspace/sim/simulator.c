// SPDX-License-Identifier: MIT
/*
 * The sensor has a 2nd-order Butterworth response, and a sample is the mean of that
 * since the last sample. Both are integrated at 50 kHz or more.
 *
 * To motion far below its bandwidth such a sensor is a pure delay, so the joints'
 * motion is evaluated just once per sample, that much earlier. The sensor is linear
 * up to here, so shocks and vibration are integrated apart and added.
 */
#include "sim/simulator.h"

#include <string.h>

#include "base/clock.h"
#include "plumbline/rotation.h"

#define STEP_RATE_HZ 50000
#define BANDWIDTH_PER_RATE 0.4
/* Below these the short cut's error would no longer be far under the noise. */
#define SHORT_CUT_RATE_HZ 200
#define SHORT_CUT_BANDWIDTH_HZ 80
#define SHAKER_LOW_HZ 5
#define SHAKER_HIGH_HZ 500
#define RUNG_OUT_MPS2 1e-10

static struct biquad design_biquad(double cycles_per_step, double damping, bool high_pass)
{
	double k = tan(PL_PI * cycles_per_step);
	double norm = 1 / (1 + damping * k + k * k);
	double b0 = high_pass ? norm : k * k * norm;

	return (struct biquad){ .b0 = b0,
				.b1 = high_pass ? -2 * b0 : 2 * b0,
				.a1 = 2 * (k * k - 1) * norm,
				.a2 = (1 - damping * k + k * k) * norm };
}

static double run_biquad(const struct biquad *biquad, double state[2], double input)
{
	double output = biquad->b0 * input + state[0];

	state[0] = biquad->b1 * input - biquad->a1 * output + state[1];
	state[1] = biquad->b0 * input - biquad->a2 * output;
	return output;
}

/* White noise through 4th-order Butterworth edges. */
static void init_shaker(struct simulator *simulator)
{
	const double noise_bandwidth_hz =
		(SHAKER_HIGH_HZ - SHAKER_LOW_HZ) * (PL_PI / 8) / sin(PL_PI / 8);

	for (int i = 0; i < SIM_SHAKER_SECTIONS; i++) {
		bool high_pass = i >= 2;

		simulator->shaker[i] = design_biquad(
			(high_pass ? SHAKER_LOW_HZ : SHAKER_HIGH_HZ) * simulator->step_s,
			2 * sin((i % 2 ? 1 : 3) * PL_PI / 8), high_pass);
	}
	simulator->shaker_sigma_mps2 = simulator->options.scenario->vibration_g * GRAVITY_MPS2 /
				       sqrt(2 * simulator->step_s * noise_bandwidth_hz);
	simulator->shaker_random = ~(uint64_t)simulator->options.seed;
}

void simulator_init(struct simulator *simulator, const struct sim_options *options)
{
	double rate_hz = options->rate_hz;
	double bandwidth_hz =
		options->bandwidth_hz ? options->bandwidth_hz : BANDWIDTH_PER_RATE * rate_hz;
	struct pl_euler slope = { options->roll_deg * RAD_PER_DEG, options->pitch_deg * RAD_PER_DEG,
				  options->yaw_deg * RAD_PER_DEG };

	*simulator = (struct simulator){
		.options = *options,
		.ground.attitude = pl_quat_from_euler(slope),
		.steps = (unsigned int)ceil(STEP_RATE_HZ / rate_hz),
		.integrate_motion =
			options->scenario->move && (options->exact || rate_hz < SHORT_CUT_RATE_HZ ||
						    bandwidth_hz < SHORT_CUT_BANDWIDTH_HZ),
		.delay_s = sqrt(2) / (2 * PL_PI * bandwidth_hz) + 0.5 / rate_hz,
	};
	simulator->step_s = 1 / (rate_hz * simulator->steps);
	simulator->bandwidth = design_biquad(bandwidth_hz * simulator->step_s, sqrt(2), false);
	pl_quat_rotate(pl_quat_conjugate(simulator->ground.attitude),
		       (double[]){ 0, 0, -GRAVITY_MPS2 }, simulator->ground.force_mps2);
	init_shaker(simulator);
	imu_errors_init(&simulator->errors, options);
}

/* Here and below, time runs from the end of the first rest. */
static struct motion motion_at(const struct simulator *simulator, double time_s)
{
	struct motion motion = simulator->ground;

	if (simulator->options.scenario->move)
		simulator->options.scenario->move(&motion, time_s);
	return motion;
}

static void add_joints(const struct simulator *simulator, double time_s, double *signal)
{
	struct motion motion = motion_at(simulator, time_s);

	for (int axis = 0; axis < 3; axis++) {
		signal[axis] += motion.force_mps2[axis] - simulator->ground.force_mps2[axis];
		signal[3 + axis] += motion.rate_radps[axis];
	}
}

static void add_vibration(struct simulator *simulator, double *signal)
{
	for (int axis = 0; axis < 3; axis++) {
		double value =
			simulator->shaker_sigma_mps2 * sim_random_normal(&simulator->shaker_random);

		for (int i = 0; i < SIM_SHAKER_SECTIONS; i++)
			value = run_biquad(&simulator->shaker[i], simulator->shaker_state[axis][i],
					   value);
		signal[axis] += value;
	}
}

/* The mean over the step, from the velocity: exact even for a pulse of five steps. */
static void add_pulses(struct simulator *simulator, double step_end_s, double *signal)
{
	double velocity_mps[3];

	pulse_velocity(&simulator->options.scenario->pulses, step_end_s, velocity_mps);
	for (int axis = 0; axis < 3; axis++) {
		signal[axis] += (velocity_mps[axis] - simulator->pulse_velocity_mps[axis]) /
				simulator->step_s;
		simulator->pulse_velocity_mps[axis] = velocity_mps[axis];
	}
}

static bool needs_integration(const struct simulator *simulator, double time_s)
{
	const struct scenario *scenario = simulator->options.scenario;
	double velocity_mps[3];

	if (simulator->integrate_motion || scenario->vibration_g > 0)
		return true;
	if (!scenario->pulses.axes)
		return false;
	pulse_velocity(&scenario->pulses, time_s, velocity_mps);
	for (int axis = 0; axis < 3; axis++) {
		const double *state = simulator->bandwidth_state[axis];

		if (velocity_mps[axis] != simulator->pulse_velocity_mps[axis] ||
		    fabs(state[0]) + fabs(state[1]) > RUNG_OUT_MPS2)
			return true;
	}
	return simulator->options.exact;
}

/* Adds the sensor's response over the sample that ends at @time_s. */
static void integrate(struct simulator *simulator, double time_s, double *mean)
{
	const struct scenario *scenario = simulator->options.scenario;
	int channels = simulator->integrate_motion ? SIM_CHANNELS : 3;
	double weight = 1.0 / simulator->steps;

	for (unsigned int left = simulator->steps; left--;) {
		double step_end_s = time_s - left * simulator->step_s;
		double signal[SIM_CHANNELS] = { 0 };

		if (simulator->integrate_motion)
			add_joints(simulator, step_end_s - simulator->step_s / 2, signal);
		if (scenario->vibration_g > 0 && step_end_s > 0)
			add_vibration(simulator, signal);
		if (scenario->pulses.axes)
			add_pulses(simulator, step_end_s, signal);
		for (int i = 0; i < channels; i++)
			mean[i] += weight * run_biquad(&simulator->bandwidth,
						       simulator->bandwidth_state[i], signal[i]);
	}
}

void simulator_next(struct simulator *simulator, struct pl_sample *sample)
{
	const struct sim_options *options = &simulator->options;
	double since_start_s = (double)simulator->count++ / options->rate_hz;
	double time_s = since_start_s - options->rest_s;
	double signal[SIM_CHANNELS] = { 0 };

	memcpy(signal, simulator->ground.force_mps2, sizeof(simulator->ground.force_mps2));
	if (options->scenario->move && !simulator->integrate_motion)
		add_joints(simulator, time_s - simulator->delay_s, signal);
	if (needs_integration(simulator, time_s))
		integrate(simulator, time_s, signal);

	*sample = (struct pl_sample){
		.time_ns = llrint(since_start_s * 1e6) * NS_PER_US,
		.accel_mps2 = { signal[0], signal[1], signal[2] },
		.gyro_radps = { signal[3], signal[4], signal[5] },
	};
	if (!isnan(options->temp_degc)) {
		sample->temp_degc = options->temp_degc;
		sample->flags |= PL_SAMPLE_HAS_TEMP;
	}
	imu_errors_apply(&simulator->errors, sample);
}

struct pl_quat simulator_truth(const struct simulator *simulator, int64_t time_ns)
{
	double time_s = (double)time_ns / NS_PER_S - simulator->options.rest_s;

	return pl_quat_normalize(motion_at(simulator, time_s).attitude);
}
