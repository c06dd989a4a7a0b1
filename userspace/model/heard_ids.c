// SPDX-License-Identifier: MIT
#include "model/heard_ids.h"

#include <stdio.h>
#include <string.h>

#define SHOWN_MAX 20

void heard_ids_add(struct heard_ids *heard, const struct can_frame *frame)
{
	size_t low = 0, high = heard->count;

	while (low < high) {
		size_t middle = (low + high) / 2;

		if (heard->ids[middle].id < frame->can_id)
			low = middle + 1;
		else
			high = middle;
	}
	if (low == heard->count || heard->ids[low].id != frame->can_id) {
		heard->has_more |= heard->count == HEARD_IDS_MAX;
		if (heard->has_more)
			return;
		memmove(&heard->ids[low + 1], &heard->ids[low],
			(heard->count++ - low) * sizeof(*heard->ids));
	}
	heard->ids[low] = (struct heard_id){ frame->can_id, frame->len };
}

const char *heard_ids_text(const struct heard_ids *heard, char text[HEARD_TEXT_SIZE])
{
	size_t length = 0;

	*text = '\0';
	for (size_t i = 0; i < heard->count && i < SHOWN_MAX; i++) {
		canid_t id = heard->ids[i].id;

		length += (size_t)snprintf(text + length, HEARD_TEXT_SIZE - length, "%s%0*X[%u]",
					   i ? " " : "", id & CAN_EFF_FLAG ? 8 : 3,
					   id & CAN_EFF_MASK, heard->ids[i].length);
	}
	if (heard->count > SHOWN_MAX)
		snprintf(text + length, HEARD_TEXT_SIZE - length, " and %s%zu more",
			 heard->has_more ? "over " : "", heard->count - SHOWN_MAX);
	return text;
}
