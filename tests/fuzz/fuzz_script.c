// SPDX-License-Identifier: MIT
/* Any bytes as a bench's script: its commands are in order, and its samples are an IMU's. */
#include <stdlib.h>

#include "base/clock.h"
#include "source/script.h"
#include "source/script_motion.h"
#include "unit/support/scratch.h"

#define PERIOD_NS (5 * NS_PER_MS)

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void play(const struct script *script)
{
	struct script_motion motion = { 0 };
	int64_t last_ns = 0;

	for (size_t i = 0; i < script->count; i++) {
		const struct script_command *command = &script->commands[i];
		struct pl_sample sample;

		if (command->time_ns < last_ns)
			abort();
		last_ns = command->time_ns;
		script_motion_apply(&motion, command, last_ns);
		script_motion_sample(&motion, last_ns + PERIOD_NS, PERIOD_NS, &sample);
		for (int axis = 0; axis < 3; axis++)
			if (!(fabs(sample.accel_mps2[axis]) < 12 * GRAVITY_MPS2) ||
			    !isfinite(sample.gyro_radps[axis]))
				abort();
	}
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct script script = { 0 };
	struct text_reader *reader;

	if (text_reader_open_memory("fuzz", data, size, &reader))
		abort();
	messages_begin();
	if (!script_read(&script, reader))
		play(&script);
	messages_end();
	script_free(&script);
	text_reader_close(reader);
	return 0;
}
