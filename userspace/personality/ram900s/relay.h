/* SPDX-License-Identifier: MIT */
/* The RAM900S's fail-safe relay. Energised means that all is well. */
#ifndef PERSONALITY_RAM900S_RELAY_H
#define PERSONALITY_RAM900S_RELAY_H

#include <stdbool.h>
#include <stdint.h>

struct ram900s_relay_limits {
	int64_t trip_ug, trip_ns; /* at or above this, for this long */
	int64_t recover_ug, recover_ns; /* below this, for this long */
};

struct ram900s_relay {
	struct ram900s_relay_limits limits;
	bool has_level, tripped;
	int64_t crossed_ns; /* since when the level has called for a change */
	bool test_high;
	int64_t first_edge_ns, test_end_ns;
};

/* It is released until the first level comes. */
void ram900s_relay_init(struct ram900s_relay *relay, struct ram900s_relay_limits limits);
void ram900s_relay_update(struct ram900s_relay *relay, int64_t level_ug, int64_t now_ns);
/* There is no valid level: it trips, and must recover as from any other trip. */
void ram900s_relay_fail(struct ram900s_relay *relay);
void ram900s_relay_test_input(struct ram900s_relay *relay, bool high, int64_t now_ns);
/* Returns the next deadline. */
int64_t ram900s_relay_poll(struct ram900s_relay *relay, int64_t now_ns);
bool ram900s_relay_is_energised(const struct ram900s_relay *relay);

#endif
