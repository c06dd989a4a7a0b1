// SPDX-License-Identifier: MIT
#include "daemon/twin_watch.h"

#include <string.h>

#include "base/clock.h"
#include "base/util.h"

#define MEMORY_NS (5 * NS_PER_S)
#define PAUSE_NS (30 * NS_PER_S)
/* Outside these lie NMT, SYNC and LSS, which nodes share. J1939 settles addresses itself. */
#define OWN_ID_FIRST 0x081
#define OWN_ID_LAST 0x77f

static bool has_one_sender(canid_t id)
{
	return id >= OWN_ID_FIRST && id <= OWN_ID_LAST;
}

void twin_watch_sent(struct twin_watch *watch, const struct can_frame *frame)
{
	if (has_one_sender(frame->can_id))
		watch->sent[frame->can_id / 8] |= BIT(frame->can_id % 8);
}

bool twin_watch_heard(struct twin_watch *watch, const struct can_frame *frame, int64_t now_ns)
{
	canid_t id = frame->can_id;
	bool is_news = now_ns >= watch->quiet_until_ns;

	if (now_ns >= watch->forget_ns) {
		memset(watch->sent, 0, sizeof(watch->sent));
		watch->forget_ns = now_ns + MEMORY_NS;
	}
	if (!has_one_sender(id) || !(watch->sent[id / 8] & BIT(id % 8)))
		return false;
	watch->quiet_until_ns = now_ns + PAUSE_NS;
	return is_news;
}
