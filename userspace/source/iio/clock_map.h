/* SPDX-License-Identifier: MIT */
/* Puts stamps from a clock of unknown origin, which may drift and step, on ours. */
#ifndef SOURCE_IIO_CLOCK_MAP_H
#define SOURCE_IIO_CLOCK_MAP_H

#include <stdbool.h>
#include <stdint.h>

/* Starts as all zeroes. */
struct clock_map {
	bool started;
	int64_t stamp_ns; /* last seen */
	int64_t local_ns; /* our time at that stamp */
};

/* Of samples that arrive together, show the newest. */
void clock_map_observe(struct clock_map *map, int64_t stamp_ns, int64_t arrival_ns);

/* Our time at @stamp_ns, which came with the last one observed. Never after its arrival. */
int64_t clock_map_to_local(const struct clock_map *map, int64_t stamp_ns);

#endif
