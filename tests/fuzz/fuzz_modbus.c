// SPDX-License-Identifier: MIT
/* Any bytes on a serial line: only our address is answered, and the next read is always found. */
#include <stdlib.h>
#include <string.h>

#include "daemon/modbus_frame.h"

#define ADDRESS 7

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const uint8_t read[] = { ADDRESS, 4, 0, 9, 0, 1, 0xe1, 0xae };
	struct rtu_framer framer = { 0 };
	uint8_t request[RTU_FRAME_MAX];
	int found = 0;

	for (size_t i = 0; i < size; i++)
		if (rtu_framer_take(&framer, data[i], ADDRESS, 0, request) && request[0] != ADDRESS)
			abort();
	/* By chance, the first may complete a frame that the noise began. */
	for (size_t i = 0; i < 2 * sizeof(read); i++)
		if (rtu_framer_take(&framer, read[i % sizeof(read)], ADDRESS, 0, request))
			found += !memcmp(request, read, sizeof(read));
	if (!found)
		abort();
	return 0;
}
