// SPDX-License-Identifier: MIT
/* A data frame that parses must come back the same from its printed form. */
#include <stdlib.h>
#include <string.h>

#include "format/candump.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	char *text = strndup((const char *)data, size), printed[128] = "";
	struct candump_line first, second;

	if (!candump_parse(text, &first) && !(first.frame.can_id & (CAN_RTR_FLAG | CAN_ERR_FLAG))) {
		FILE *stream = fmemopen(printed, sizeof(printed), "w");

		candump_print(stream, first.time_ns, first.interface, &first.frame);
		fclose(stream);
		printed[strcspn(printed, "\n")] = '\0';
		if (candump_parse(printed, &second) ||
		    second.time_ns != first.time_ns / 1000 * 1000 ||
		    memcmp(&first.frame, &second.frame, sizeof(first.frame)) != 0)
			abort();
	}
	free(text);
	return 0;
}
