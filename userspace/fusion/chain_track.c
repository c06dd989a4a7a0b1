// SPDX-License-Identifier: MIT
#include "chain_track.h"

#include <stddef.h>

#include "plumbline/rotation.h"
#include "vector.h"

#define S_PER_NS 1e-9
#define SPACING_MIN_NS INT64_C(990000)
#define PERIOD_MAX_NS INT64_C(1000000000)
#define TIMEOUT_MIN_NS INT64_C(100000000)
#define TIMEOUT_PERIODS 3
#define INTERVALS_AVERAGED 32
/* A link must be this much faster than an earlier one to set the pace in its place. */
#define FASTER_SHARE 0.8

/* The angular acceleration that may go unseen between samples: at rest, and for each rad/s. */
#define UNSEEN_RADPS2 0.5
#define UNSEEN_PER_S 2.0
#define UNSEEN_GOOD_MAX_RAD (0.5 * PL_RAD_PER_DEG)

/* Age 0 is the newest. */
static const struct link_tilt *tilt_of_age(const struct link_track *track, unsigned int age)
{
	return &track->tilts[(track->newest - age) % TRACK_LENGTH];
}

const struct link_tilt *track_newest(const struct link_track *track)
{
	return track->count ? tilt_of_age(track, 0) : NULL;
}

static void measure_period(struct link_track *track, int64_t interval_ns)
{
	/* One gap must not pass for a lower rate. */
	int64_t limit_ns = track->intervals ? 4 * track->period_ns + SPACING_MIN_NS : PERIOD_MAX_NS;

	if (limit_ns > PERIOD_MAX_NS)
		limit_ns = PERIOD_MAX_NS;
	if (track->intervals < INTERVALS_AVERAGED)
		track->intervals++;
	track->period_ns += ((interval_ns < limit_ns ? interval_ns : limit_ns) - track->period_ns) /
			    track->intervals;
}

void track_add(struct link_track *track, const struct link_tilt *tilt)
{
	const struct link_tilt *newest = track_newest(track);
	bool replaces = false;

	if (newest) {
		if (tilt->time_ns < newest->time_ns)
			return;
		measure_period(track, tilt->time_ns - newest->time_ns);
		replaces = tilt->time_ns == newest->time_ns ||
			   (track->count > 1 &&
			    newest->time_ns - tilt_of_age(track, 1)->time_ns < SPACING_MIN_NS);
	}
	if (!replaces) {
		track->newest = (track->newest + 1) % TRACK_LENGTH;
		track->count += track->count < TRACK_LENGTH;
	}
	track->tilts[track->newest] = *tilt;
}

int64_t track_timeout_ns(const struct link_track *track)
{
	int64_t periods_ns = TIMEOUT_PERIODS * track->period_ns;

	if (track->fixed_timeout_ns)
		return track->fixed_timeout_ns;
	return periods_ns > TIMEOUT_MIN_NS ? periods_ns : TIMEOUT_MIN_NS;
}

/* The number of tilts that are later than @time_ns. */
static unsigned int count_after(const struct link_track *track, int64_t time_ns)
{
	unsigned int age = 0;

	while (age < track->count && tilt_of_age(track, age)->time_ns > time_ns)
		age++;
	return age;
}

/* Between samples the path is taken to be straight. It bends by a * @bend_s2 / 2. */
static void doubt_path(struct link_tilt *tilt, double bend_s2)
{
	double unseen_radps2 = UNSEEN_RADPS2 + UNSEEN_PER_S * vec_norm(vec_load(tilt->rate_radps));
	double error_rad = unseen_radps2 * bend_s2 / 2;

	tilt->sigma_rad = hypot(tilt->sigma_rad, error_rad);
	if (error_rad > UNSEEN_GOOD_MAX_RAD && tilt->state == PL_STATE_GOOD) {
		tilt->state = PL_STATE_DEGRADED;
		tilt->reason = "low-rate";
	}
}

static void extrapolate(struct link_tilt *tilt, double step_s)
{
	double turn_rad[3];

	vec_store(vec_scale(vec_load(tilt->rate_radps), -step_s), turn_rad);
	pl_quat_rotate(pl_quat_from_rotation_vector(turn_rad), tilt->down, tilt->down);
	doubt_path(tilt, square(step_s));
}

static void interpolate(struct link_tilt *tilt, const struct link_tilt *next, double step_s)
{
	double span_s = (double)(next->time_ns - tilt->time_ns) * S_PER_NS, share = step_s / span_s;
	struct vec down = vec_blend(vec_load(tilt->down), vec_load(next->down), share);

	if (worse_state(tilt->state, next->state) != tilt->state) {
		tilt->state = next->state;
		tilt->reason = next->reason;
	}
	/* Half a turn between two samples has no one way round. */
	if (pl_state_is_valid(tilt->state) && vec_square(down) < 0.5) {
		tilt->state = PL_STATE_INVALID;
		tilt->reason = "low-rate";
	}
	if (!pl_state_is_valid(tilt->state))
		return;
	vec_store(vec_scale(down, 1 / vec_norm(down)), tilt->down);
	vec_store(vec_blend(vec_load(tilt->rate_radps), vec_load(next->rate_radps), share),
		  tilt->rate_radps);
	tilt->sigma_rad = greater(tilt->sigma_rad, next->sigma_rad);
	doubt_path(tilt, step_s * (span_s - step_s));
}

struct link_tilt track_at(const struct link_track *track, int64_t time_ns)
{
	struct link_tilt tilt = { .down = { 0, 0, 1 }, .state = PL_STATE_INVALID };
	unsigned int later = count_after(track, time_ns);
	int64_t timeout_ns = track_timeout_ns(track);
	const struct link_tilt *next = later ? tilt_of_age(track, later - 1) : NULL;

	if (later == track->count || time_ns - tilt_of_age(track, later)->time_ns > timeout_ns) {
		tilt.reason = "no-samples";
	} else {
		tilt = *tilt_of_age(track, later);

		double step_s = (double)(time_ns - tilt.time_ns) * S_PER_NS;

		if (step_s > 0 && next && next->time_ns - tilt.time_ns <= timeout_ns)
			interpolate(&tilt, next, step_s);
		else if (step_s > 0 && pl_state_is_valid(tilt.state))
			extrapolate(&tilt, step_s);
	}
	tilt.time_ns = time_ns;
	return tilt;
}

static int64_t period_or_longest_ns(const struct link_track *track)
{
	return track->intervals ? track->period_ns : PERIOD_MAX_NS;
}

/* When to stop waiting for a link's next stamp. */
static int64_t overdue_ns(const struct link_track *track, int64_t wait_ns)
{
	return track_newest(track)->time_ns + track->period_ns + wait_ns;
}

static const struct link_track *find_pace(const struct link_track tracks[], int count,
					  int64_t last_ns, int64_t wait_ns, int64_t now_ns)
{
	const struct link_track *pace = NULL;

	for (const struct link_track *track = tracks; track < tracks + count; track++) {
		if (!track->count || (track_newest(track)->time_ns <= last_ns &&
				      now_ns >= overdue_ns(track, wait_ns)))
			continue;
		if (!pace || (double)period_or_longest_ns(track) <
				     FASTER_SHARE * (double)period_or_longest_ns(pace))
			pace = track;
	}
	return pace;
}

static bool is_awaited(const struct link_track *track, int64_t time_ns)
{
	const struct link_tilt *newest = track_newest(track);

	return newest && newest->time_ns < time_ns &&
	       time_ns - newest->time_ns <= track_timeout_ns(track);
}

struct track_instant tracks_next_instant(const struct link_track tracks[], int count,
					 int64_t last_ns, int64_t wait_ns, int64_t now_ns)
{
	const struct link_track *pace = find_pace(tracks, count, last_ns, wait_ns, now_ns);
	struct track_instant instant = { .due_ns = INT64_MAX };
	unsigned int later = pace ? count_after(pace, last_ns) : 0;

	if (!later) {
		if (pace)
			instant.due_ns = overdue_ns(pace, wait_ns);
		return instant;
	}
	instant.time_ns = tilt_of_age(pace, later - 1)->time_ns;
	instant.due_ns = instant.time_ns + wait_ns;
	/* Samples with this very stamp may still be to come, even from a link that had failed. */
	if (now_ns <= instant.time_ns) {
		instant.due_ns = instant.time_ns + 1;
		return instant;
	}
	for (int i = 0; i < count && now_ns < instant.due_ns; i++)
		if (is_awaited(&tracks[i], instant.time_ns))
			return instant;
	instant.ready = true;
	return instant;
}
