/* SPDX-License-Identifier: MIT */
/* A fail-safe relay that trips on a level, in any unit. Energised means that all is well. */
#ifndef PERSONALITY_RELAY_H
#define PERSONALITY_RELAY_H

#include <stdbool.h>
#include <stdint.h>

struct relay_limits {
	int64_t trip_level, trip_ns; /* at or above this, for this long */
	int64_t recover_level, recover_ns; /* below this, for this long */
};

struct relay {
	struct relay_limits limits;
	bool has_level, tripped;
	int64_t crossed_ns; /* since when the level has called for a change */
	bool test_high;
	int64_t first_edge_ns, test_end_ns;
};

/* It is released until the first level comes. */
void relay_init(struct relay *relay, struct relay_limits limits);
void relay_update(struct relay *relay, int64_t level, int64_t now_ns);
/* There is no valid level: it trips, and must recover as from any other trip. */
void relay_fail(struct relay *relay);
void relay_test_input(struct relay *relay, bool high, int64_t now_ns);
/* Returns the next deadline. */
int64_t relay_poll(struct relay *relay, int64_t now_ns);
bool relay_is_energised(const struct relay *relay);

#endif
