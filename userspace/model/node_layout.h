/* SPDX-License-Identifier: MIT */
/* The PDOs of a CANopen node, worked out from its model and from what is known of its settings. */
#ifndef MODEL_NODE_LAYOUT_H
#define MODEL_NODE_LAYOUT_H

#include "base/settings.h"
#include "model/reading.h"

#define KEY_RESOLUTION SETTINGS_KEY(0x6000, 0)

struct node_view {
	const struct model *model;
	unsigned int id;
	const struct settings *known; /* what is not in here has the model's value */
	bool only_known; /* except for a mapping, which is then not assumed */
	bool unsigned_angles;
};

struct node_layout {
	struct plumbline_description description; /* a message for each PDO that has a channel */
	struct plumbline_history history;
	/* Of each message: 0 to 3 for the TPDOs, and 4 to 7 for the RPDOs. */
	uint8_t pdo_of[PLUMBLINE_MAX_MESSAGES];
};

/* Keeps the history if the messages stay as they were. */
void node_layout_build(struct node_layout *layout, const struct node_view *node);

/* The mask of the lengths that the node may give the frames of TPDO @number + 1. */
uint32_t node_tpdo_lengths(const struct node_view *node, unsigned int number);

/* @errors gets the error register, or -1 if the frame has none. */
enum decode_result node_layout_read(struct node_layout *layout, const struct node_view *node,
				    const struct can_frame *frame, int64_t time_ns,
				    struct reading *reading, int *errors);

#endif
