// SPDX-License-Identifier: MIT
/*
 * The sensor has a 2nd-order Butterworth response, and a sample is the mean of that
 * since the last sample. Both are integrated at 50 kHz or more.
 *
 * To motion far below its bandwidth such a sensor is a pure delay, so the joints'
 * motion is evaluated just once per sample, that much earlier. The sensor is linear
 * up to here, so shocks and vibration are integrated apart and added. An engine's
 * tones need no integration: see engine.c.
 */
#include "sim/simulator.h"

#include <string.h>

#include "base/clock.h"
#include "plumbline/rotation.h"

#define STEP_RATE_HZ 50000
/* Enough for a hammer's ringing, and quick enough for minutes of it. */
#define HAMMER_STEP_RATE_HZ 3200
#define BANDWIDTH_PER_RATE 0.4
/* Below these the short cut's error would no longer be far under the noise. */
#define SHORT_CUT_RATE_HZ 200
#define SHORT_CUT_BANDWIDTH_HZ 80
#define SHAKER_LOW_HZ 5
#define SHAKER_HIGH_HZ 500
#define RUNG_OUT_MPS2 1e-10
#define WARMING_TIME_S 600
/* Speed as a bus gives it. */
#define SPEED_RATE_HZ 10
#define SPEED_DELAY_S 0.05
#define SPEED_GAIN 1.01
#define SPEED_COUNTS_PER_MPS 100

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

static struct pl_quat from_degrees(double roll_deg, double pitch_deg, double yaw_deg)
{
	return pl_quat_from_euler((struct pl_euler){
		roll_deg * RAD_PER_DEG, pitch_deg * RAD_PER_DEG, yaw_deg * RAD_PER_DEG });
}

static bool moves(const struct scenario *scenario)
{
	return scenario->move || scenario->mechanism;
}

static bool has_hammer(const struct scenario *scenario)
{
	return scenario->mechanism && scenario->mechanism->hammer_g.count;
}

void simulator_init(struct simulator *simulator, const struct sim_options *options)
{
	double rate_hz = options->rate_hz;
	double bandwidth_hz =
		options->bandwidth_hz ? options->bandwidth_hz : BANDWIDTH_PER_RATE * rate_hz;
	const double *mount_deg = options->mount_deg;
	const struct scenario *scenario = options->scenario;
	double step_rate_hz =
		has_hammer(scenario) ? fmax(HAMMER_STEP_RATE_HZ, 4 * bandwidth_hz) : STEP_RATE_HZ;
	bool has_own_delay = isnan(options->delay_ms);

	*simulator = (struct simulator){
		.options = *options,
		.ground.attitude =
			from_degrees(options->roll_deg, options->pitch_deg, options->yaw_deg),
		.is_askew = mount_deg[0] != 0 || mount_deg[1] != 0 || mount_deg[2] != 0,
		.mount = from_degrees(mount_deg[0], mount_deg[1], mount_deg[2]),
		.steps = (unsigned int)ceil(step_rate_hz / rate_hz),
		.integrate_motion = moves(scenario) && has_own_delay &&
				    (options->exact || rate_hz < SHORT_CUT_RATE_HZ ||
				     bandwidth_hz < SHORT_CUT_BANDWIDTH_HZ),
		.delay_s = has_own_delay ? sqrt(2) / (2 * PL_PI * bandwidth_hz) + 0.5 / rate_hz :
					   options->delay_ms / 1000,
	};
	simulator->step_s = 1 / (rate_hz * simulator->steps);
	simulator->bandwidth = design_biquad(bandwidth_hz * simulator->step_s, sqrt(2), false);
	pl_quat_rotate(pl_quat_conjugate(simulator->ground.attitude),
		       (double[]){ 0, 0, -GRAVITY_MPS2 }, simulator->ground.force_mps2);
	init_shaker(simulator);
	imu_errors_init(&simulator->errors, options);
	engine_init(&simulator->engine, options, bandwidth_hz, &simulator->errors);
	if (scenario->mechanism)
		mechanism_start(&simulator->mechanism, options);
}

/* Here and below, time runs from the end of the first rest. */
static struct motion motion_at(const struct simulator *simulator, double time_s)
{
	struct motion motion = simulator->ground;

	if (simulator->options.scenario->move)
		simulator->options.scenario->move(&motion, time_s);
	else if (simulator->options.scenario->mechanism)
		mechanism_move(&simulator->mechanism, &motion, time_s);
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

/* The element clips before the filter, so the samples need not show that it did. */
static void add_hammer(struct simulator *simulator, double step_end_s, double *signal)
{
	static const double shares[SIM_CHANNELS] = { 1, 0.2, 0.4, 0.1, 0.3, 0.1 };
	double velocity_mps = mechanism_blow_velocity(&simulator->mechanism, step_end_s);
	double blow_mps2 = (velocity_mps - simulator->blow_velocity_mps) / simulator->step_s;
	double range_mps2 = simulator->errors.accel.range;

	simulator->blow_velocity_mps = velocity_mps;
	for (int axis = 0; axis < 3; axis++) {
		double steady_mps2 = simulator->steady_mps2[axis];
		double felt_mps2 = shares[axis] * blow_mps2;

		felt_mps2 += simulator->errors.rectification_per_mps2[axis] * felt_mps2 * felt_mps2;
		signal[axis] +=
			fmax(-range_mps2, fmin(steady_mps2 + felt_mps2, range_mps2)) - steady_mps2;
		signal[3 + axis] += shares[3 + axis] * blow_mps2 * SIM_SHAKE_RADPS_PER_MPS2;
	}
}

static bool needs_integration(const struct simulator *simulator, double time_s)
{
	const struct scenario *scenario = simulator->options.scenario;
	double velocity_mps[3];

	if (simulator->integrate_motion || scenario->vibration_g > 0 || has_hammer(scenario))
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
	int channels = simulator->integrate_motion || has_hammer(scenario) ? SIM_CHANNELS : 3;
	double weight = 1.0 / simulator->steps;

	memcpy(simulator->steady_mps2, mean, sizeof(simulator->steady_mps2));
	for (unsigned int left = simulator->steps; left--;) {
		double step_end_s = time_s - left * simulator->step_s;
		double signal[SIM_CHANNELS] = { 0 };

		if (simulator->integrate_motion)
			add_joints(simulator, step_end_s - simulator->step_s / 2, signal);
		if (scenario->vibration_g > 0 && step_end_s > 0)
			add_vibration(simulator, signal);
		if (scenario->pulses.axes)
			add_pulses(simulator, step_end_s, signal);
		if (has_hammer(scenario))
			add_hammer(simulator, step_end_s, signal);
		for (int i = 0; i < channels; i++)
			mean[i] += weight * run_biquad(&simulator->bandwidth,
						       simulator->bandwidth_state[i], signal[i]);
	}
}

static double reported_speed(const struct simulator *simulator, double time_s)
{
	double measured_s = floor(time_s * SPEED_RATE_HZ) / SPEED_RATE_HZ - SPEED_DELAY_S;
	double speed_mps;

	if (simulator->options.ideal)
		return mechanism_speed(&simulator->mechanism, time_s);
	speed_mps = SPEED_GAIN * mechanism_speed(&simulator->mechanism, measured_s);
	return (double)lrint(speed_mps * SPEED_COUNTS_PER_MPS) / SPEED_COUNTS_PER_MPS;
}

static double motion_time(const struct sim_options *options, double since_start_s)
{
	return since_start_s - options->rest_s + options->start_s;
}

void simulator_next(struct simulator *simulator, struct pl_sample *sample)
{
	const struct sim_options *options = &simulator->options;
	double since_start_s = (double)simulator->count++ / options->rate_hz;
	double time_s = motion_time(options, since_start_s);
	const struct mechanism *mechanism = options->scenario->mechanism;
	double signal[SIM_CHANNELS] = { 0 };

	memcpy(signal, simulator->ground.force_mps2, sizeof(simulator->ground.force_mps2));
	if (moves(options->scenario) && !simulator->integrate_motion)
		add_joints(simulator, time_s - simulator->delay_s, signal);
	if (needs_integration(simulator, time_s))
		integrate(simulator, time_s, signal);
	if (simulator->is_askew) {
		pl_quat_rotate(pl_quat_conjugate(simulator->mount), signal, signal);
		pl_quat_rotate(pl_quat_conjugate(simulator->mount), signal + 3, signal + 3);
	}
	if (options->engine_g > 0)
		engine_add(&simulator->engine, since_start_s, signal);
	if (options->warming_k > 0)
		simulator->errors.warmer_k =
			-options->warming_k * expm1(-since_start_s / WARMING_TIME_S);

	*sample = (struct pl_sample){
		.time_ns = llrint(since_start_s * 1e6) * NS_PER_US,
		.accel_mps2 = { signal[0], signal[1], signal[2] },
		.gyro_radps = { signal[3], signal[4], signal[5] },
	};
	if (!isnan(options->temp_degc)) {
		sample->temp_degc =
			options->temp_degc + round(simulator->errors.warmer_k * 100) / 100;
		sample->flags |= PL_SAMPLE_HAS_TEMP;
	}
	if (mechanism && mechanism->speed_mps.count) {
		sample->speed_mps = reported_speed(simulator, time_s);
		sample->flags |= PL_SAMPLE_HAS_SPEED;
	}
	imu_errors_apply(&simulator->errors, sample);
}

struct pl_quat simulator_truth(const struct simulator *simulator, int64_t time_ns)
{
	double time_s = motion_time(&simulator->options, (double)time_ns / NS_PER_S);
	struct pl_quat attitude = motion_at(simulator, time_s).attitude;

	if (simulator->is_askew)
		attitude = pl_quat_multiply(attitude, simulator->mount);
	return pl_quat_normalize(attitude);
}
