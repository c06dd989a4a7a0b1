// SPDX-License-Identifier: MIT
/*
 * Usage: fusion_endurance free|speed DAYS
 *
 * Runs the estimator at 50 Hz: a third of the time at rest, a third working
 * without a pause, and a third doing both in turn. No day may be less accurate
 * than the limit, and no result after the first second may be other than good.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "plumbline/estimator.h"
#include "plumbline/rotation.h"
#include "fusion/vector.h"

#define RATE_HZ 50
#define CYCLE_SAMPLES (20 * RATE_HZ)
#define CYCLES_PER_DAY 4320
#define LIMIT_DEG 0.3

struct run {
	struct pl_estimator estimator;
	struct pl_sample cycle[CYCLE_SAMPLES];
	struct pl_quat truth[CYCLE_SAMPLES];
	int64_t time_ns;
	uint64_t random;
	unsigned long not_good;
};

/* A cycle begins and ends at rest. */
static struct pl_quat attitude_at(double sample)
{
	double phase = 2 * PL_PI * sample / CYCLE_SAMPLES;

	return pl_quat_from_euler(
		(struct pl_euler){ 0.1 + 0.05 * cos(3 * phase), 0.3 * cos(2 * phase), cos(phase) });
}

static void make_cycle(struct run *run, unsigned int flags)
{
	for (int i = 0; i < CYCLE_SAMPLES; i++) {
		struct pl_quat turn = pl_quat_normalize(pl_quat_multiply(
			pl_quat_conjugate(attitude_at(i - 0.01)), attitude_at(i + 0.01)));

		run->truth[i] = attitude_at(i);
		run->cycle[i].flags = flags;
		vec_store(vec_scale((struct vec){ turn.x, turn.y, turn.z }, 100 * RATE_HZ),
			  run->cycle[i].gyro_radps);
		pl_quat_rotate(pl_quat_conjugate(run->truth[i]),
			       (double[]){ 0, 0, -PL_GRAVITY_MPS2 }, run->cycle[i].accel_mps2);
	}
}

static double noise(struct run *run)
{
	run->random = run->random * 6364136223846793005U + 1442695040888963407U;
	return (double)(int64_t)run->random * 0x1p-63;
}

/* Returns the worst of a few errors. */
static double run_cycle(struct run *run, bool working, double bias_radps)
{
	const struct pl_estimate *result = pl_estimator_result(&run->estimator);
	double worst_rad = 0;

	for (int i = 0; i < CYCLE_SAMPLES; i++) {
		int at = working ? i : 0;
		struct pl_sample sample = run->cycle[at];

		sample.time_ns = run->time_ns += 1000000000 / RATE_HZ;
		for (int axis = 0; axis < 3; axis++) {
			sample.accel_mps2[axis] += 0.0085 * noise(run);
			sample.gyro_radps[axis] += bias_radps + 0.0003 * noise(run);
		}
		pl_estimator_update(&run->estimator, &sample);
		run->not_good += result->state != PL_STATE_GOOD && run->time_ns > 1000000000;
		if (i % 333 == 332)
			worst_rad =
				fmax(worst_rad, pl_tilt_between(result->attitude, run->truth[at]));
	}
	return worst_rad;
}

int main(int argc, char **argv)
{
	static struct run run;
	double worst_deg[3] = { 0 };

	if (argc != 3)
		return 2;

	long cycles = strtol(argv[2], NULL, 10) * CYCLES_PER_DAY;

	make_cycle(&run, strcmp(argv[1], "speed") == 0 ? PL_SAMPLE_HAS_SPEED : 0);
	pl_estimator_init(&run.estimator, &(struct pl_config){ 0 });
	for (long cycle = 0; cycle < cycles; cycle++) {
		long third = 3 * cycle / cycles;
		/* The bias follows the temperature of the day. */
		double bias_radps = 0.002 * cos(2 * PL_PI * cycle / CYCLES_PER_DAY);
		double worst_rad = run_cycle(&run, third == 2 ? cycle % 2 : third, bias_radps);

		worst_deg[third] = fmax(worst_deg[third], worst_rad * PL_DEG_PER_RAD);
	}
	printf("%s, %s days: worst error %.3f at rest, %.3f working, %.3f in turn (limit %.1f deg)",
	       argv[1], argv[2], worst_deg[0], worst_deg[1], worst_deg[2], LIMIT_DEG);
	printf("; %lu results not good (limit 0)\n", run.not_good);
	return run.not_good || fmax(worst_deg[0], fmax(worst_deg[1], worst_deg[2])) > LIMIT_DEG;
}
