/* SPDX-License-Identifier: MIT */
/* Follows the expedited and segmented SDO transfers between a node and its master. */
#ifndef MODEL_SDO_FOLLOWER_H
#define MODEL_SDO_FOLLOWER_H

#include "base/frame.h"
#include "base/settings.h"

enum sdo_event {
	SDO_EVENT_NONE,
	SDO_EVENT_READ,
	SDO_EVENT_WRITTEN, /* and confirmed */
};

/* All zeroes is idle. */
struct sdo_follower {
	enum sdo_event pending;
	bool has_all_data;
	unsigned int size; /* of what is in @object so far */
	struct setting object; /* its key and its first four bytes, when an event is given */
};

void sdo_follow_request(struct sdo_follower *follower, const struct can_frame *frame);
enum sdo_event sdo_follow_reply(struct sdo_follower *follower, const struct can_frame *frame);

#endif
