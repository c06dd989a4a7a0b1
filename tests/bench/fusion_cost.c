// SPDX-License-Identifier: MIT
/*
 * Usage: fusion_cost free|vehicle|speed < RECORDING.csv
 *
 * Feeds a recording's first eight columns to the estimator, for callgrind to
 * count, and prints the number of samples.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "plumbline/estimator.h"

int main(int argc, char **argv)
{
	struct pl_estimator estimator;
	struct pl_config config = { .motion = PL_MOTION_VEHICLE };
	unsigned long samples = 0;
	char line[512];

	if (argc != 2 || !fgets(line, sizeof(line), stdin))
		return 2;
	if (!strcmp(argv[1], "free"))
		config.motion = PL_MOTION_FREE;
	pl_estimator_init(&estimator, &config);
	for (; fgets(line, sizeof(line), stdin); samples++) {
		double value[8];
		char *next = line;

		for (int i = 0; i < 8; i++) {
			value[i] = strtod(next, &next);
			next += *next == ',';
		}

		struct pl_sample sample = {
			.time_ns = llround(value[0] * 1e9),
			.accel_mps2 = { value[1], value[2], value[3] },
			.gyro_radps = { value[4], value[5], value[6] },
			.speed_mps = value[7],
			.flags = strcmp(argv[1], "speed") == 0 ? PL_SAMPLE_HAS_SPEED : 0,
		};

		pl_estimator_update(&estimator, &sample);
	}
	printf("%lu\n", samples);
	return pl_state_is_valid(pl_estimator_result(&estimator)->state) ? 0 : 1;
}
