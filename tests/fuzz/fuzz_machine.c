// SPDX-License-Identifier: MIT
/* The [link] sections of a configuration, and the same bytes as a file of angles. */
#include <stdlib.h>
#include <string.h>

#include "format/machine_angle_log.h"
#include "source/machine_config.h"
#include "unit/support/scratch.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void read_config(const uint8_t *data, size_t size)
{
	static const struct pipeline_options pipeline;
	static const struct source_options source;
	static struct machine_config config;
	const struct link_defaults defaults = { &source, &pipeline, "state", 0 };
	struct link_tilt tilts[CHAIN_LINKS_MAX];
	struct chain_pose pose;

	memset(&config, 0, sizeof(config));
	if (machine_config_read(&config, scratch_file(data, size)) ||
	    machine_config_finish(&config, &defaults))
		return;
	for (int i = 0; i < config.count; i++) {
		if (config.chain.links[i].parent >= i || (i && config.chain.links[i].parent < 0))
			abort();
		tilts[i] =
			(struct link_tilt){ .down = { 0.48, 0.6, 0.64 }, .state = PL_STATE_GOOD };
	}
	chain_solve(&config.chain, tilts, &pose);
	if (pl_state_is_valid(pose.reach.state) != !isnan(pose.reach.value))
		abort();
}

static void read_angles(const uint8_t *data, size_t size)
{
	int64_t last_ns = INT64_MIN;
	struct text_reader *reader;
	struct angle_log log;
	struct angle_row row;

	if (text_reader_open_memory("fuzz", data, size, &reader))
		return;
	if (angle_log_start(&log, reader)) {
		while (angle_log_read(&log, &row) == TEXT_LINE) {
			if (row.time_ns < last_ns)
				abort();
			last_ns = row.time_ns;
		}
	}
	text_reader_close(reader);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	messages_begin();
	read_config(data, size);
	read_angles(data, size);
	messages_end();
	return 0;
}
