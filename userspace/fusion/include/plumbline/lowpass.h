/* SPDX-License-Identifier: MIT */
/*
 * Three-axis low-pass filters, driven by stamped samples. The caller need not
 * know the rate: jitter, gaps and samples that share a stamp are all fine.
 */
#ifndef PLUMBLINE_LOWPASS_H
#define PLUMBLINE_LOWPASS_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define PL_LOWPASS_SECTIONS_MAX 4

enum pl_lowpass_kind {
	PL_LOWPASS_OFF,
	PL_LOWPASS_BUTTERWORTH_8,
	PL_LOWPASS_CRITICAL_8, /* eight equal real poles: no overshoot */
	PL_LOWPASS_BUTTERWORTH_4,
};

struct pl_lowpass_state {
	int64_t time_ns;
	double input[3];
	double level[PL_LOWPASS_SECTIONS_MAX][3];
	double slope[PL_LOWPASS_SECTIONS_MAX][3];
};

/* All zeroes is a filter that is off. Read @output; the rest is private. */
struct pl_lowpass {
	double output[3];
	enum pl_lowpass_kind kind;
	double cutoff_hz;
	double bypass_period_s; /* input at least this slow is not filtered; 0 for none */
	double mean_period_s;
	bool bypassed;
	struct pl_lowpass_state now;
	struct pl_lowpass_state before; /* the samples that share the latest stamp */
	unsigned int burst_length; /* 0 before the first sample */
	/* The coefficients for the interval last seen. */
	int64_t interval_ns;
	unsigned int steps;
	double half_step;
	double feedback[PL_LOWPASS_SECTIONS_MAX];
	double drive[PL_LOWPASS_SECTIONS_MAX];
};

/*
 * Chooses the response, which is 3 dB down at @cutoff_hz. It may be called at any
 * time: the output does not jump, and the same values again change nothing.
 */
void pl_lowpass_configure(struct pl_lowpass *filter, enum pl_lowpass_kind kind, double cutoff_hz);

/*
 * The same, for a signal that will be sent every @output_period_ns: 4th-order
 * Butterworth at 0.45 of that rate, with a delay of 0.92 periods. Input that is
 * no faster than the output passes unchanged, as does any if the period is 0.
 */
void pl_lowpass_configure_antialias(struct pl_lowpass *filter, int64_t output_period_ns);

/* Forgets the past, so that the filter starts settled at the next sample. */
void pl_lowpass_reset(struct pl_lowpass *filter);

/* Takes one sample and returns filter->output. A sample that is not finite is left out. */
const double *pl_lowpass_update(struct pl_lowpass *filter, int64_t time_ns, const double input[3]);

/* The group delay of slow signals: of a running filter, and of a design. */
double pl_lowpass_delay_s(const struct pl_lowpass *filter);
double pl_lowpass_design_delay_s(enum pl_lowpass_kind kind, double cutoff_hz);

#ifdef __cplusplus
}
#endif

#endif
