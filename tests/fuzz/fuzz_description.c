// SPDX-License-Identifier: MIT
/* Any bytes as the description that the driver takes, through its own parser and evaluator. */
#include <linux/iio/plumbline_parse.h>
#include <stdlib.h>

#include "unit/support/description_fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct plumbline_description description = { 0 };
	char *text = strndup((const char *)data, size);

	if (text && !plumbline_description_parse(&description, text))
		description_exercise(&description, data, size);
	free(text);
	return 0;
}
