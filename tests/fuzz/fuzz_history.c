// SPDX-License-Identifier: MIT
/* As a time that a user types, as a ring, and as a block whose checksum is right. */
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "base/clock.h"
#include "base/frame.h"
#include "base/util.h"
#include "format/history_ring.h"
#include "os/wall_clock.h"
#include "unit/support/scratch.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static bool read_records(void *context, const struct history_block *block)
{
	struct history_cursor cursor = { 0 };
	int64_t last_ns = block->header.first_ns;
	struct history_record record;
	char text[WALL_TIME_SIZE];

	(void)context;
	while (history_next(block, &cursor, &record)) {
		if (record.sample.time_ns < last_ns ||
		    record.sample.time_ns > block->header.last_ns ||
		    (record.kind == HISTORY_SAMPLE &&
		     !isfinite(record.sample.accel_mps2[0] + record.result.attitude.w)))
			abort();
		last_ns = record.sample.time_ns;
		wall_time_format(last_ns + block->header.wall_offset_ns, text);
	}
	return true;
}

static void read_as_time(const uint8_t *data, size_t size)
{
	char *text = strndup((const char *)data, size), written[WALL_TIME_SIZE];
	int64_t wall_ns, again_ns;

	if (!wall_time_parse(text, 1772366400 * NS_PER_S, &wall_ns) && wall_ns > NS_PER_S * 86400 &&
	    wall_ns < 7000000000 * NS_PER_S &&
	    (wall_time_parse(wall_time_format(wall_ns, written), 0, &again_ns) ||
	     again_ns != wall_ns - wall_ns % NS_PER_MS))
		abort();
	free(text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct history_block block = { 0 };
	struct ring_survey survey;

	read_as_time(data, size);
	ring_read("/", scratch_file(data, size), (struct time_span){ INT64_MIN, INT64_MAX },
		  read_records, NULL, &survey);
	memcpy(block.bytes, data, size < HISTORY_BLOCK_SIZE ? size : HISTORY_BLOCK_SIZE);
	put_le(block.bytes + 4, 4, crc32(0, block.bytes + 8, HISTORY_BLOCK_SIZE - 8));
	if (history_unseal(&block) == HISTORY_SOUND)
		read_records(NULL, &block);
	return 0;
}
