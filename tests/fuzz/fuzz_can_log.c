// SPDX-License-Identifier: MIT
/*
 * Any bytes as a CAN log, through all that "plumbline decode" does with a frame.
 * In an input of odd size, the sensors are named and not looked for.
 */
#include <stdlib.h>

#include "format/model_library.h"
#include "format/reading_writer.h"
#include "model/decoder.h"
#include "source/sample_joiner.h"
#include "unit/support/scratch.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void take(struct decoder *decoder, struct sample_joiner *joiner,
		 const struct can_log_entry *entry)
{
	canid_t id_max = entry->frame.can_id & CAN_EFF_FLAG ? CAN_EFF_MASK : CAN_SFF_MASK;
	struct pl_sample sample;
	struct reading reading;
	bool has_reading;

	if (entry->frame.len > CAN_MAX_DLEN || (entry->frame.can_id & ~CAN_EFF_FLAG) > id_max)
		abort();
	decoder_survey(decoder, &entry->frame);
	has_reading =
		decoder_take(decoder, &entry->frame, entry->time_ns, &reading) == DECODE_READING;
	if (has_reading) {
		write_reading_csv(entry, &reading, stderr);
		write_reading_json(entry, &reading, stderr);
	}
	if (sample_joiner_take(joiner, &entry->frame, has_reading ? &reading : NULL, entry->time_ns,
			       &sample))
		write_sample_csv(&sample, stderr);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct decoder *decoder = calloc(1, sizeof(*decoder));
	struct named_sensor named[NAMED_SENSORS_MAX];
	unsigned int count = 0;
	struct sample_joiner joiner;
	struct can_log_entry entry;
	struct text_reader *reader;
	struct can_log log;

	if (!decoder || text_reader_open_memory("fuzz", data, size, &reader))
		abort();
	for (; size % 2 && count < NAMED_SENSORS_MAX && model_library_offer(count); count++) {
		const struct model *model =
			model_named(model_library(), model_library_offer(count));

		named[count] = (struct named_sensor){
			model,
			.address = model->has_address ? model->description.address : ADDRESS_ANY
		};
	}
	decoder_start(decoder, model_library(), named, count);
	can_log_start(&log, reader);
	log.skips_bad_lines = true;
	sample_joiner_init(&joiner);
	messages_begin();
	while (can_log_next(&log, &entry) == TEXT_LINE)
		take(decoder, &joiner, &entry);
	messages_end();
	text_reader_close(reader);
	free(decoder);
	return 0;
}
