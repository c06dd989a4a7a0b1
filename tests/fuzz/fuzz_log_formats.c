// SPDX-License-Identifier: MIT
/* Any bytes as a CAN log of any format: each frame is a classic data frame with a sound stamp. */
#include <stdlib.h>
#include <string.h>

#include "format/can_log.h"
#include "format/csv.h"
#include "unit/support/scratch.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static struct can_log log;
	struct can_log_entry entry;
	struct text_reader *reader;

	if (text_reader_open_memory("fuzz", data, size, &reader))
		abort();
	can_log_start(&log, reader);
	log.skips_bad_lines = true;
	log.drops_stray_stamps = size % 2;
	messages_begin();
	while (can_log_next(&log, &entry) == TEXT_LINE) {
		canid_t id = entry.frame.can_id;

		if ((id & ~CAN_EFF_FLAG) > (id & CAN_EFF_FLAG ? CAN_EFF_MASK : CAN_SFF_MASK) ||
		    entry.frame.len > CAN_MAX_DLEN || llabs(entry.time_ns) > CSV_TIME_MAX_NS ||
		    !memchr(entry.bus, 0, sizeof(entry.bus)))
			abort();
	}
	messages_end();
	text_reader_close(reader);
	return 0;
}
