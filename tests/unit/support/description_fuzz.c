// SPDX-License-Identifier: MIT
#include "unit/support/description_fuzz.h"

#include <linux/iio/plumbline_canopen.h>
#include <linux/iio/plumbline_parse.h>
#include <stdlib.h>

#include "model/reading.h"

#define FRAMES 64

static void judge_frames(const struct plumbline_description *layout, const uint8_t *data,
			 size_t size)
{
	struct plumbline_history history = { 0 };

	for (size_t n = 0; n < FRAMES && size && layout->num_messages; n++) {
		struct can_frame frame = { .len = n % 5 ? CAN_MAX_DLEN : (uint8_t)(n % 9) };
		struct plumbline_verdict verdict;
		struct reading reading;
		int index;

		for (size_t i = 0; i < CAN_MAX_DLEN; i++)
			frame.data[i] = (uint8_t)(data[(7 * n + i) % size] * (n + 1));
		index = plumbline_find_message(layout, &history, BIT(n % layout->num_messages),
					       &frame);
		if (index < 0)
			continue;
		plumbline_evaluate(layout, &history, (unsigned int)index, &frame, (int64_t)n << 28,
				   &verdict);
		if (verdict.counted & ~layout->messages[index].carries)
			abort();
		reading_start(&reading, "", 0, "");
		reading_take(&reading, layout, (unsigned int)index, &verdict);
	}
}

void description_exercise(const struct plumbline_description *description, const uint8_t *data,
			  size_t size)
{
	struct plumbline_description layout = { 0 };

	judge_frames(description, data, size);
	for (unsigned int n = 0; n < PLUMBLINE_NUM_PDOS; n++) {
		struct plumbline_pdo pdo = { n, description->pdos[n], PLUMBLINE_MAX_ENTRIES,
					     description->resolution, size % 2 };
		uint32_t channels = 0;

		plumbline_pdo_add(&layout, description, &pdo,
				  plumbline_pdo_rules(description, &pdo, &channels));
	}
	judge_frames(&layout, data, size);
}

void model_text_exercise(const char *text, size_t size)
{
	char written[PLUMBLINE_DESCRIPTION_TEXT_SIZE];
	struct plumbline_description parsed = { 0 };
	struct model *model;

	if (model_read_text("fuzz", text, size, &model))
		return;
	description_exercise(&model->description, (const uint8_t *)text, size);
	if (description_write(&model->description, written) &&
	    plumbline_description_parse(&parsed, written))
		abort();
	free(model);
}
