/* SPDX-License-Identifier: MIT */
/* Puts stamps from a clock of unknown origin, which may drift and step, on ours. */
#ifndef SOURCE_IIO_CLOCK_MAP_H
#define SOURCE_IIO_CLOCK_MAP_H

#include <stdbool.h>
#include <stdint.h>

#define CLOCK_MAP_WINDOWS 32

struct clock_delivery {
	int64_t stamp_ns, arrival_ns;
};

/* Starts as all zeroes. */
struct clock_map {
	bool started;
	int64_t stamp_ns; /* last seen */
	int64_t local_ns; /* our time at that stamp */
	double drift; /* by this part our clock is the faster */
	double catch_up; /* added to the drift while even the quickest deliveries are late */
	/* The quickest delivery of the present window, and of those before, oldest first. */
	int64_t least_delay_ns, least_delay_before_ns;
	struct clock_delivery window_start, quickest, history[CLOCK_MAP_WINDOWS];
	unsigned int history_count;
};

/* Of samples that arrive together, show the newest. */
void clock_map_observe(struct clock_map *map, int64_t stamp_ns, int64_t arrival_ns);

/* The same if newer samples are waiting, so that the delay says nothing of the clock. */
void clock_map_observe_backlog(struct clock_map *map, int64_t stamp_ns, int64_t arrival_ns);

/* Our time at @stamp_ns, which came with the last one observed. Never after its arrival. */
int64_t clock_map_to_local(const struct clock_map *map, int64_t stamp_ns);

#endif
