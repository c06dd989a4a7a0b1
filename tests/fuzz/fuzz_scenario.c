// SPDX-License-Identifier: MIT
#include <stdlib.h>
#include <string.h>

#include "sim/simulator.h"
#include "source/sim_options.h"
#include "unit/support/scratch.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void run_briefly(const struct sim_options *options)
{
	struct simulator simulator;
	struct pl_sample sample;

	simulator_init(&simulator, options);
	for (int n = 0; n < 3; n++) {
		simulator_next(&simulator, &sample);
		for (int i = 0; i < 3; i++)
			if (!(fabs(sample.accel_mps2[i]) < options->accel_range_g * 9.81 &&
			      fabs(sample.gyro_radps[i]) < options->gyro_range_dps / 57))
				abort();
	}
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	char *text = strndup((const char *)data, size);
	struct sim_options options;

	messages_begin();
	if (!sim_options_parse(text, &options))
		run_briefly(&options);
	messages_end();
	free(text);
	return 0;
}
