/* SPDX-License-Identifier: MIT */
/* The identifiers that have been heard, for telling the user what is on a bus. */
#ifndef MODEL_HEARD_IDS_H
#define MODEL_HEARD_IDS_H

#include <stdbool.h>
#include <stddef.h>

#include "base/frame.h"

#define HEARD_IDS_MAX 256
#define HEARD_TEXT_SIZE 320

struct heard_id {
	canid_t id;
	uint8_t length; /* of its latest frame */
};

/* All zeroes is none. */
struct heard_ids {
	struct heard_id ids[HEARD_IDS_MAX]; /* in rising order */
	size_t count;
	bool has_more;
};

void heard_ids_add(struct heard_ids *heard, const struct can_frame *frame);

/* As "18A[4] 0CF02980[8] and 3 more", with the length of each. Returns @text. */
const char *heard_ids_text(const struct heard_ids *heard, char text[HEARD_TEXT_SIZE]);

#endif
