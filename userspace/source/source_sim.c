// SPDX-License-Identifier: MIT
#include <stdlib.h>

#include "os/report.h"
#include "sim/simulator.h"
#include "source/sim_options.h"
#include "source/source.h"

struct sim_source {
	struct source source;
	struct simulator simulator;
};

static enum source_result sim_read(struct source *source, struct pl_sample *sample)
{
	simulator_next(&container_of(source, struct sim_source, source)->simulator, sample);
	return SOURCE_SAMPLE;
}

static void sim_close(struct source *source)
{
	free(container_of(source, struct sim_source, source));
}

int source_open_sim(const char *scenario, const struct source_options *options,
		    struct source **source)
{
	struct sim_options sim_options;
	struct sim_source *sim;
	int status = sim_options_parse(scenario, &sim_options);

	(void)options;
	if (status)
		return status;
	sim = malloc(sizeof(*sim));
	if (!sim)
		return fail("out of memory");
	simulator_init(&sim->simulator, &sim_options);
	/* Like the CSV of the same run, this tells neither the ranges nor of clipping. */
	sim->source = (struct source){
		.read = sim_read,
		.close = sim_close,
		.fd = -1,
		.rate_hz = sim_options.rate_hz,
	};
	*source = &sim->source;
	return STATUS_OK;
}
