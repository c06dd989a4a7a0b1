// SPDX-License-Identifier: MIT
/*
 * Each filter is a chain of analogue second-order sections,
 *
 *	level' = w slope,	slope' = w (input - level - damping slope),
 *
 * integrated by the trapezoidal rule over whatever interval the stamps give. At a
 * steady rate that is the bilinear transform, warped to be exact at the cut-off.
 * Unlike a biquad's, the state keeps its meaning when the interval changes.
 */
#include "plumbline/lowpass.h"

#include <math.h>
#include <string.h>

#define PI 3.14159265358979323846
/* Stamps closer than this belong to one burst. Samples at 2 kHz are 500 us apart. */
#define BURST_NS 200000
/* After a gap of this many periods of the cut-off, nothing of the past is left. */
#define FORGET_CYCLES 8.0
#define INPUT_MAX 1e100
#define ANTIALIAS_CUTOFF 0.45

static const struct design {
	unsigned int sections;
	double damping[PL_LOWPASS_SECTIONS_MAX]; /* Butterworth: 2 sin((2k - 1) pi / 2n) */
	double pole_per_cutoff; /* critically damped: 1 / sqrt(2^(1/n) - 1) */
	/* The longest step, in periods of the cut-off, that does not ring by itself. */
	double step_cycles_max;
} designs[] = {
	[PL_LOWPASS_BUTTERWORTH_8] = { 4,
				       { 1.9615705608064609, 1.6629392246050905, 1.1111404660392044,
					 0.3901806440322565 },
				       1,
				       0.3 },
	[PL_LOWPASS_CRITICAL_8] = { 4, { 2, 2, 2, 2 }, 3.3239704732468356, 0.093 },
	[PL_LOWPASS_BUTTERWORTH_4] = { 2, { 1.8477590650225735, 0.7653668647301796 }, 1, 0.3 },
};

static bool is_design(enum pl_lowpass_kind kind, double cutoff_hz)
{
	return kind > PL_LOWPASS_OFF && kind <= PL_LOWPASS_BUTTERWORTH_4 && cutoff_hz > 0 &&
	       isfinite(cutoff_hz);
}

static void settle(struct pl_lowpass_state *state, const double value[3])
{
	for (int axis = 0; axis < 3; axis++) {
		state->input[axis] = value[axis];
		for (int i = 0; i < PL_LOWPASS_SECTIONS_MAX; i++) {
			state->level[i][axis] = value[axis];
			state->slope[i][axis] = 0;
		}
	}
}

void pl_lowpass_configure(struct pl_lowpass *filter, enum pl_lowpass_kind kind, double cutoff_hz)
{
	if (!is_design(kind, cutoff_hz)) {
		kind = PL_LOWPASS_OFF;
		cutoff_hz = 0;
	}
	filter->bypass_period_s = 0;
	if (kind == filter->kind && cutoff_hz == filter->cutoff_hz)
		return;
	filter->kind = kind;
	filter->cutoff_hz = cutoff_hz;
	filter->interval_ns = 0;
	settle(&filter->now, filter->output);
	settle(&filter->before, filter->output);
}

void pl_lowpass_configure_antialias(struct pl_lowpass *filter, int64_t output_period_ns)
{
	double period_s = (double)output_period_ns * 1e-9;

	pl_lowpass_configure(filter, PL_LOWPASS_BUTTERWORTH_4,
			     period_s > 0 ? ANTIALIAS_CUTOFF / period_s : 0);
	filter->bypass_period_s = 0.9 * period_s;
}

void pl_lowpass_reset(struct pl_lowpass *filter)
{
	filter->burst_length = 0;
}

/* Without overflow, whatever the stamps. */
static uint64_t elapsed_ns(int64_t from_ns, int64_t to_ns)
{
	return (uint64_t)to_ns - (uint64_t)from_ns;
}

static void track_rate(struct pl_lowpass *filter, double period_s)
{
	double limit_s = filter->bypass_period_s;

	if (!(limit_s > 0)) {
		filter->bypassed = false;
		return;
	}
	/* One gap does not make the input slow, and jitter does not flip the choice. */
	period_s = fmin(period_s, 2 * limit_s);
	if (filter->mean_period_s > 0)
		filter->mean_period_s += (period_s - filter->mean_period_s) / 16;
	else
		filter->mean_period_s = period_s;
	filter->bypassed = filter->mean_period_s > (filter->bypassed ? 0.8 : 1) * limit_s;
}

static void set_interval(struct pl_lowpass *filter, int64_t interval_ns)
{
	const struct design *design = &designs[filter->kind];
	double cycles = (double)interval_ns * 1e-9 * filter->cutoff_hz;
	double g;

	filter->interval_ns = interval_ns;
	filter->steps = 1 + (unsigned int)(cycles / design->step_cycles_max);
	g = design->pole_per_cutoff * tan(PI * cycles / filter->steps);
	filter->half_step = g;
	for (unsigned int i = 0; i < design->sections; i++) {
		double inverse = 1 / (1 + g * (design->damping[i] + g));

		filter->feedback[i] = 2 * inverse - 1;
		filter->drive[i] = g * inverse;
	}
}

/* @input_sum is the input at the start of the step plus that at its end. */
static void step_axis(struct pl_lowpass *filter, int axis, double input_sum)
{
	for (unsigned int i = 0; i < designs[filter->kind].sections; i++) {
		double level = filter->now.level[i][axis];
		double slope = filter->now.slope[i][axis];
		double new_slope =
			filter->feedback[i] * slope + filter->drive[i] * (input_sum - 2 * level);
		double new_level = level + filter->half_step * (slope + new_slope);

		filter->now.slope[i][axis] = new_slope;
		filter->now.level[i][axis] = new_level;
		input_sum = level + new_level;
	}
}

/* Takes the state from @before to @now, with the input on a straight line between them. */
static void advance(struct pl_lowpass *filter)
{
	uint64_t interval_ns = elapsed_ns(filter->before.time_ns, filter->now.time_ns);

	if (!interval_ns || interval_ns > INT64_MAX || filter->bypassed ||
	    (double)interval_ns * 1e-9 * filter->cutoff_hz > FORGET_CYCLES) {
		settle(&filter->now, filter->now.input);
		return;
	}
	if ((int64_t)interval_ns != filter->interval_ns)
		set_interval(filter, (int64_t)interval_ns);
	for (int axis = 0; axis < 3; axis++) {
		double start = filter->before.input[axis];
		double rise = (filter->now.input[axis] - start) / filter->steps;

		for (unsigned int step = 0; step < filter->steps; step++)
			step_axis(filter, axis, 2 * start + (2 * step + 1) * rise);
	}
}

static void begin_burst(struct pl_lowpass *filter, int64_t time_ns, const double input[3])
{
	if (filter->burst_length)
		track_rate(filter, (double)elapsed_ns(filter->now.time_ns, time_ns) * 1e-9);
	else
		filter->now.time_ns = time_ns;
	filter->before = filter->now;
	filter->now.time_ns = time_ns;
	memcpy(filter->now.input, input, sizeof(filter->now.input));
	filter->burst_length = 1;
}

/* The last step is taken again with the mean of the burst, so that no sample is lost. */
static void join_burst(struct pl_lowpass *filter, const double input[3])
{
	if (filter->burst_length < UINT16_MAX)
		filter->burst_length++;
	for (int axis = 0; axis < 3; axis++)
		filter->now.input[axis] +=
			(input[axis] - filter->now.input[axis]) / filter->burst_length;
	memcpy(filter->now.level, filter->before.level, sizeof(filter->now.level));
	memcpy(filter->now.slope, filter->before.slope, sizeof(filter->now.slope));
}

const double *pl_lowpass_update(struct pl_lowpass *filter, int64_t time_ns, const double input[3])
{
	if (!(fabs(input[0]) + fabs(input[1]) + fabs(input[2]) < INPUT_MAX))
		return filter->output;
	if (filter->burst_length && elapsed_ns(filter->now.time_ns, time_ns) < BURST_NS)
		join_burst(filter, input);
	else
		begin_burst(filter, time_ns, input);

	if (filter->kind == PL_LOWPASS_OFF) {
		memmove(filter->output, input, sizeof(filter->output));
	} else {
		advance(filter);
		memcpy(filter->output, filter->now.level[designs[filter->kind].sections - 1],
		       sizeof(filter->output));
	}
	return filter->output;
}

double pl_lowpass_design_delay_s(enum pl_lowpass_kind kind, double cutoff_hz)
{
	double damping = 0;

	if (!is_design(kind, cutoff_hz))
		return 0;
	for (unsigned int i = 0; i < designs[kind].sections; i++)
		damping += designs[kind].damping[i];
	return damping / (2 * PI * cutoff_hz * designs[kind].pole_per_cutoff);
}

double pl_lowpass_delay_s(const struct pl_lowpass *filter)
{
	return filter->bypassed ? 0 : pl_lowpass_design_delay_s(filter->kind, filter->cutoff_hz);
}
