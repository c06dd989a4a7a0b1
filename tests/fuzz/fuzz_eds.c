// SPDX-License-Identifier: MIT
#include <stdlib.h>

#include "format/eds_reader.h"
#include "unit/support/scratch.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct eds_tpdo tpdo;
	struct eds eds;

	messages_begin();
	if (!eds_read(&eds, scratch_file(data, size))) {
		/* Fails if an object is there twice or out of order. */
		for (size_t i = 0; i < eds.count; i++)
			if (eds_find(&eds, eds.objects[i].index, eds.objects[i].sub) !=
			    &eds.objects[i])
				abort();
		for (unsigned int number = 0; number < 5; number++)
			eds_tpdo(&eds, number, 127, &tpdo);
		eds_require_inclinometer(&eds);
		eds_free(&eds);
	}
	messages_end();
	return 0;
}
