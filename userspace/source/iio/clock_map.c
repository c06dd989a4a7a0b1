// SPDX-License-Identifier: MIT
/*
 * No sample arrives before it is taken, so the quickest deliveries give the offset between the
 * clocks, and their trend gives the drift. Slower ones keep their spacing and show their age.
 */
#include "source/iio/clock_map.h"

#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/util.h"

/* A chip's oscillator may be 2 % off. The rest is for catching up. */
#define DRIFT_MAX 0.025
/* Our time runs ahead by this part, so that each quick delivery sets it right. */
#define LEAD 0.0005
#define WINDOW_NS (500 * NS_PER_MS)
#define WINDOWS_MIN 4
/* A stamp that is this much too new has stepped. */
#define STEP_NS (100 * NS_PER_MS)
#define SPAN_MAX_NS (3600 * NS_PER_S)

/* Negative if @to_ns is earlier, or implausibly much later. */
static int64_t span_ns(int64_t from_ns, int64_t to_ns)
{
	uint64_t span = (uint64_t)to_ns - (uint64_t)from_ns;

	return span <= SPAN_MAX_NS ? (int64_t)span : -1;
}

static int64_t stretch_ns(int64_t span, double part)
{
	return span + (int64_t)((double)span * part);
}

static int by_size(const void *a, const void *b)
{
	double first = *(const double *)a, second = *(const double *)b;

	return (first > second) - (first < second);
}

/* A median of slopes, which a few windows with nothing but late deliveries do not move. */
static void estimate_drift(struct clock_map *map)
{
	unsigned int half = map->history_count / 2, count = 0;
	double slopes[CLOCK_MAP_WINDOWS / 2];

	for (unsigned int i = 0; i < half; i++) {
		const struct clock_delivery *from = &map->history[i];
		const struct clock_delivery *to = &map->history[map->history_count - half + i];
		int64_t span = span_ns(from->stamp_ns, to->stamp_ns);

		if (span > 0)
			slopes[count++] =
				(double)(to->arrival_ns - from->arrival_ns) / (double)span - 1;
	}
	if (count < WINDOWS_MIN / 2)
		return;
	qsort(slopes, count, sizeof(*slopes), by_size);
	map->drift = fmax(fmin(slopes[count / 2], DRIFT_MAX), -DRIFT_MAX);
}

static void begin_window(struct clock_map *map, int64_t arrival_ns)
{
	map->window_start = (struct clock_delivery){ map->stamp_ns, arrival_ns };
	map->least_delay_ns = TIME_NEVER;
}

static void end_window(struct clock_map *map, int64_t arrival_ns)
{
	if (map->history_count == CLOCK_MAP_WINDOWS)
		memmove(map->history, map->history + 1,
			--map->history_count * sizeof(*map->history));
	map->history[map->history_count++] = map->quickest;
	/* One late window may be a host that was held up. */
	map->catch_up =
		(double)earliest(map->least_delay_ns, map->least_delay_before_ns) / WINDOW_NS;
	map->least_delay_before_ns = map->least_delay_ns;
	estimate_drift(map);
	begin_window(map, arrival_ns);
}

/* Returns by how much the delivery was slower than expected. It may be negative. */
static int64_t advance(struct clock_map *map, int64_t stamp_ns, int64_t arrival_ns, double part)
{
	int64_t elapsed_ns = span_ns(map->stamp_ns, stamp_ns);
	int64_t delay_ns = arrival_ns - map->local_ns - stretch_ns(elapsed_ns, part);

	map->stamp_ns = stamp_ns;
	if (!map->started || elapsed_ns < 0 || delay_ns < -STEP_NS) {
		map->started = true;
		map->history_count = 0;
		begin_window(map, arrival_ns);
		delay_ns = 0;
	}
	if (delay_ns <= 0)
		map->catch_up = 0;
	map->local_ns = delay_ns > 0 ? arrival_ns - delay_ns : arrival_ns;
	return delay_ns;
}

void clock_map_observe(struct clock_map *map, int64_t stamp_ns, int64_t arrival_ns)
{
	int64_t delay_ns = advance(map, stamp_ns, arrival_ns,
				   fmin(map->drift + LEAD + map->catch_up, DRIFT_MAX));

	if (delay_ns <= 0 || delay_ns < map->least_delay_ns) {
		map->least_delay_ns = delay_ns > 0 ? delay_ns : 0;
		map->quickest = (struct clock_delivery){ stamp_ns, arrival_ns };
	}
	if (span_ns(map->window_start.stamp_ns, stamp_ns) >= WINDOW_NS &&
	    arrival_ns - map->window_start.arrival_ns >= WINDOW_NS)
		end_window(map, arrival_ns);
}

void clock_map_observe_backlog(struct clock_map *map, int64_t stamp_ns, int64_t arrival_ns)
{
	advance(map, stamp_ns, arrival_ns, map->drift);
	begin_window(map, arrival_ns);
}

int64_t clock_map_to_local(const struct clock_map *map, int64_t stamp_ns)
{
	int64_t age_ns = span_ns(stamp_ns, map->stamp_ns);

	return age_ns > 0 ? map->local_ns - stretch_ns(age_ns, map->drift) : map->local_ns;
}
