// SPDX-License-Identifier: MIT
/*
 * No sample arrives before it is taken, so the quickest delivery so far gives the
 * offset between the clocks. Slower ones keep their spacing and show their age.
 */
#include "source/iio/clock_map.h"

#include "base/clock.h"

/* The other clock may be slow by one part in this many. */
#define DRIFT_DIVISOR 2000
#define SPAN_MAX_NS (3600 * NS_PER_S)

/* Negative if @to_ns is earlier, or implausibly much later. */
static int64_t span_ns(int64_t from_ns, int64_t to_ns)
{
	uint64_t span = (uint64_t)to_ns - (uint64_t)from_ns;

	return span <= SPAN_MAX_NS ? (int64_t)span : -1;
}

void clock_map_observe(struct clock_map *map, int64_t stamp_ns, int64_t arrival_ns)
{
	int64_t elapsed_ns = span_ns(map->stamp_ns, stamp_ns);

	if (map->started && elapsed_ns >= 0)
		map->local_ns = earliest(map->local_ns + elapsed_ns + elapsed_ns / DRIFT_DIVISOR,
					 arrival_ns);
	else
		map->local_ns = arrival_ns;
	map->started = true;
	map->stamp_ns = stamp_ns;
}

int64_t clock_map_to_local(const struct clock_map *map, int64_t stamp_ns)
{
	int64_t age_ns = span_ns(stamp_ns, map->stamp_ns);

	return age_ns > 0 ? map->local_ns - age_ns : map->local_ns;
}
