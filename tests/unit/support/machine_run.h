/* SPDX-License-Identifier: MIT */
/* The estimator on one of the simulator's machines, scored against the true attitude. */
#ifndef TESTS_MACHINE_RUN_H
#define TESTS_MACHINE_RUN_H

#include "plumbline/estimator.h"

struct machine_trial {
	const char *scenario;
	double seconds;
	struct pl_config config;
	bool no_speed;
	double scored_from_s; /* 5 if it is 0 */
	/* May change each sample. */
	void (*tamper)(struct pl_sample *sample, double time_s);
};

struct machine_score {
	double rms_deg, last_deg;
	double worst_good_deg;
	double good_share;
	double misleading_s; /* valid, and yet off by more than 3 sigma + 1° */
	unsigned int reasons; /* a bit for each one seen */
	enum pl_state last_state;
	enum pl_reason last_reason;
};

/* Also asserts that each result has a reason if, and only if, it is not good. */
struct machine_score machine_run(const struct machine_trial *trial);

#endif
