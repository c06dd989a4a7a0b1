// SPDX-License-Identifier: MIT
/* As a whole file; and as a body, which each personality must then start from. */
#include <stdlib.h>
#include <string.h>

#include "os/settings_file.h"
#include "personality/personality.h"
#include "unit/support/scratch.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void check_frame(void *context, const struct can_frame *frame)
{
	(void)context;
	if (frame->len > CAN_MAX_DLEN ||
	    (!(frame->can_id & CAN_EFF_FLAG) && (frame->can_id & CAN_EFF_MASK) > CAN_SFF_MASK))
		abort();
}

static void start_from(const struct personality *personality, const struct settings *saved)
{
	struct pl_sample level = { .accel_mps2 = { 0, 0, -9.81 } };
	void *device = calloc(1, personality->size);
	struct device_setup setup;

	device_setup_defaults(&setup, personality);
	setup.bus.send = check_frame;
	setup.saved = *saved;
	personality->start(device, &setup, 0);
	for (; level.time_ns < NS_PER_S; level.time_ns += 50 * NS_PER_MS) {
		personality->sample(device, &level, level.time_ns);
		if (personality->poll(device, level.time_ns) <= level.time_ns)
			abort();
	}
	free(device);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	char *body = strndup((const char *)data, size);
	struct settings settings;

	messages_begin();
	settings_load("/", scratch_file(data, size), &settings);
	messages_end();
	settings.count = 0;
	if (!settings_parse(body, 1, &settings))
		for (size_t i = 0; personalities[i]; i++)
			start_from(personalities[i], &settings);
	free(body);
	return 0;
}
