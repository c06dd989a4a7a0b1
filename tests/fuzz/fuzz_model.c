// SPDX-License-Identifier: MIT
/* Any bytes as a model file. */
#include "unit/support/description_fuzz.h"
#include "unit/support/scratch.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	messages_begin();
	model_text_exercise((const char *)data, size);
	messages_end();
	return 0;
}
