// SPDX-License-Identifier: MIT
#include "unit/support/canopen_master.h"
#include "personality/gemac/gemac.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	return canopen_fuzz_run(&gemac_canopen_personality, data, size);
}
