// SPDX-License-Identifier: MIT
#include <stdlib.h>

#include "daemon/config.h"
#include "unit/support/scratch.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static struct serve_config config;

	messages_begin();
	config_init(&config);
	if (!config_read_file(&config, scratch_file(data, size)) && !config_finish(&config))
		for (unsigned int i = 0; i < config.device_count; i++)
			if (!config.devices[i].personality || !config.devices[i].interface)
				abort();
	messages_end();
	return 0;
}
