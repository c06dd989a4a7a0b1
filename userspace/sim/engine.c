// SPDX-License-Identifier: MIT
/*
 * An engine shakes at a few multiples ("orders") of its firing frequency. The sensor's filter
 * only scales such a tone, so it is evaluated at each sample's time, and aliases as in a chip.
 * It turns the sensor by about 0.01 degrees, which the true attitude leaves out.
 */
#include "sim/engine.h"

#include "plumbline/rotation.h"

/* The shares' squares add up to 1. */
static const struct {
	double multiple, share;
} orders[ENGINE_ORDERS] = { { 0.5, 0.2 }, { 1, 0.8 }, { 2, 0.45 }, { 3, 0.35 } };

void engine_init(struct engine *engine, const struct sim_options *options, double bandwidth_hz,
		 const struct imu_errors *errors)
{
	static const struct band wander = { 1, 5, 60 };
	uint64_t state =
		sim_random_stream(options->seed, SIM_STREAM_ENGINE, (uint64_t)options->link);
	double rms_mps2 = options->engine_g * GRAVITY_MPS2;

	engine->firing_hz = options->engine_hz;
	waves_draw(&engine->wander, &wander, &state);
	for (int order = 0; order < ENGINE_ORDERS; order++) {
		double beyond = orders[order].multiple * options->engine_hz / bandwidth_hz;
		double peak_mps2 = sqrt(2 / (1 + pow(beyond, 4))) * orders[order].share * rms_mps2;

		for (int i = 0; i < SIM_CHANNELS; i++) {
			double peak = i < 3 ? peak_mps2 : peak_mps2 * SIM_SHAKE_RADPS_PER_MPS2;
			double phase_rad = sim_random_between(&state, 0, 2 * PL_PI);

			engine->of_sine[order][i] = peak * cos(phase_rad);
			engine->of_cosine[order][i] = peak * sin(phase_rad);
		}
	}
	for (int axis = 0; axis < 3; axis++)
		engine->rectified_mps2[axis] =
			errors->rectification_per_mps2[axis] * rms_mps2 * rms_mps2;
}

void engine_add(const struct engine *engine, double time_s, double signal[SIM_CHANNELS])
{
	double firings = engine->firing_hz * time_s +
			 waves_at(&engine->wander, (struct curve){ .value = time_s }).value;

	for (int order = 0; order < ENGINE_ORDERS; order++) {
		double phase_rad = 2 * PL_PI * orders[order].multiple * firings;
		double sine = sin(phase_rad), cosine = cos(phase_rad);

		for (int i = 0; i < SIM_CHANNELS; i++)
			signal[i] += sine * engine->of_sine[order][i] +
				     cosine * engine->of_cosine[order][i];
	}
	for (int axis = 0; axis < 3; axis++)
		signal[axis] += engine->rectified_mps2[axis];
}
