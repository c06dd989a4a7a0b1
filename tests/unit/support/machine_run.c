// SPDX-License-Identifier: MIT
#include "unit/support/machine_run.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>

#include "plumbline/rotation.h"
#include "sim/simulator.h"
#include "source/sim_options.h"

#define SLACK_DEG 1.0

struct machine_score machine_run(const struct machine_trial *trial)
{
	static struct pl_estimator estimator;
	static struct simulator simulator;
	const struct pl_estimate *result = pl_estimator_result(&estimator);
	double scored_from_s = trial->scored_from_s > 0 ? trial->scored_from_s : 5;
	struct machine_score score = { 0 };
	struct sim_options options;
	double time_s = 0, count = 0;

	assert_int_equal(sim_options_parse(trial->scenario, &options), 0);
	simulator_init(&simulator, &options);
	pl_estimator_init(&estimator, &trial->config);
	while (time_s < trial->seconds) {
		struct pl_sample sample;
		double step_s;

		simulator_next(&simulator, &sample);
		step_s = (double)sample.time_ns * 1e-9 - time_s;
		time_s += step_s;
		if (trial->no_speed)
			sample.flags &= ~(unsigned int)PL_SAMPLE_HAS_SPEED;
		if (trial->tamper)
			trial->tamper(&sample, time_s);
		pl_estimator_update(&estimator, &sample);
		score.last_state = result->state;
		score.last_reason = pl_estimator_reason(&estimator);
		assert_true((result->state == PL_STATE_GOOD) ==
			    (score.last_reason == PL_REASON_NONE));
		if (time_s < scored_from_s)
			continue;
		score.last_deg = PL_DEG_PER_RAD *
				 pl_tilt_between(result->attitude,
						 simulator_truth(&simulator, sample.time_ns));
		score.rms_deg += score.last_deg * score.last_deg;
		score.reasons |= 1U << score.last_reason;
		count++;
		if (result->state == PL_STATE_GOOD) {
			score.good_share++;
			score.worst_good_deg = fmax(score.worst_good_deg, score.last_deg);
		}
		if (pl_state_is_valid(result->state) &&
		    !(score.last_deg <= 3 * result->tilt_sigma_rad * PL_DEG_PER_RAD + SLACK_DEG))
			score.misleading_s += step_s;
	}
	score.rms_deg = sqrt(score.rms_deg / count);
	score.good_share /= count;
	return score;
}
