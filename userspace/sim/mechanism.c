// SPDX-License-Identifier: MIT
#include "sim/mechanism.h"

#include "fusion/vector.h"
#include "plumbline/rotation.h"
#include "sim/imu_errors.h"

/* No multiple of a sample's period, so that the blows fall at every phase. */
#define BLOW_PERIOD_S 0.1203
#define RINGING_RADPS (2 * PL_PI * 180)
#define RINGING_DECAY_PER_S 150

struct track_point {
	struct curve curve;
	double integral; /* from time 0; it leaves out the spread */
};

static struct curve curve_add(struct curve a, struct curve b, double factor)
{
	return (struct curve){ a.value + factor * b.value, a.rate + factor * b.rate,
			       a.acceleration + factor * b.acceleration };
}

static double area_until(const struct track *track, size_t last)
{
	const struct keyframe *frames = track->frames;
	double area = 0;

	for (size_t i = 0; i < last; i++)
		area += (frames[i].value + frames[i + 1].value) / 2 *
			(frames[i + 1].time_s - frames[i].time_s);
	return area;
}

static double varied(const struct track *track, size_t frame, double spread, uint64_t cycle_seed)
{
	uint64_t state = cycle_seed + frame;

	if (spread == 0 || frame == 0 || frame == track->count - 1)
		return track->frames[frame].value;
	return track->frames[frame].value + spread * sim_random_normal(&state);
}

/* Each step between two keyframes is the polynomial of least jerk. */
static struct track_point follow_varied(const struct track *track, double time_s, double spread,
					uint64_t seed)
{
	const struct keyframe *frames = track->frames;
	double cycles = 0, from, rise, span_s, area, u;
	size_t last, i = 0;

	if (!track->count)
		return (struct track_point){ 0 };
	last = track->count - 1;
	if (time_s <= 0 || !last)
		return (struct track_point){ { .value = frames[0].value },
					     frames[0].value * time_s };
	if (frames[last].value == frames[0].value) {
		cycles = floor(time_s / frames[last].time_s);
		time_s -= cycles * frames[last].time_s;
	}
	while (i + 1 < last && frames[i + 1].time_s <= time_s)
		i++;
	seed += (uint64_t)cycles * track->count;
	from = varied(track, i, spread, seed);
	rise = varied(track, i + 1, spread, seed) - from;
	span_s = frames[i + 1].time_s - frames[i].time_s;
	u = fmin((time_s - frames[i].time_s) / span_s, 1);
	area = cycles * area_until(track, last) + area_until(track, i) +
	       span_s * u * (from + rise * u * u * u * (2.5 - 3 * u + u * u)) +
	       frames[last].value * fmax(time_s - frames[last].time_s, 0);
	return (struct track_point){
		{ from + rise * u * u * u * (10 - 15 * u + 6 * u * u),
		  rise / span_s * 30 * square(u * (1 - u)),
		  rise / square(span_s) * 60 * u * (1 - u) * (1 - 2 * u) },
		area,
	};
}

static struct curve follow(const struct track *track, double time_s)
{
	return follow_varied(track, time_s, 0, 0).curve;
}

static struct curve integrate(const struct track *rate, double time_s)
{
	struct track_point point = follow_varied(rate, time_s, 0, 0);

	return (struct curve){ point.integral, point.curve.value, point.curve.rate };
}

void waves_draw(struct waves *waves, const struct band *band, uint64_t *random)
{
	*waves = (struct waves){ .peak = band->rms * sqrt(2.0 / SIM_WAVES) };
	for (int i = 0; i < SIM_WAVES && band->rms > 0; i++) {
		double length =
			exp(sim_random_between(random, log(band->shortest), log(band->longest)));

		waves->rad_per_unit[i] = 2 * PL_PI / length;
		waves->phase_rad[i] = sim_random_between(random, 0, 2 * PL_PI);
	}
}

struct curve waves_at(const struct waves *waves, struct curve along)
{
	double height = 0, slope = 0, bend = 0;

	for (int i = 0; i < SIM_WAVES && waves->peak > 0; i++) {
		double k = waves->rad_per_unit[i],
		       phase_rad = k * along.value + waves->phase_rad[i];
		double sine = waves->peak * sin(phase_rad), cosine = waves->peak * cos(phase_rad);

		height += sine;
		slope += k * cosine;
		bend -= k * k * sine;
	}
	return (struct curve){ height, slope * along.rate,
			       bend * square(along.rate) + slope * along.acceleration };
}

void mechanism_start(struct mechanism_run *run, const struct sim_options *options)
{
	uint64_t random = sim_random_stream(options->seed, SIM_STREAM_GROUND, 0);

	*run = (struct mechanism_run){
		.mechanism = options->scenario->mechanism,
		.link_count = options->link > 0 ? (size_t)options->link : SIM_LINKS_MAX,
		.seed = options->seed,
		.size = options->size,
	};
	for (int kind = 0; kind < UNEVEN_COUNT; kind++)
		for (int band = 0; band < SIM_BANDS; band++)
			waves_draw(&run->uneven[kind][band], &run->mechanism->uneven[kind][band],
				   &random);
}

static void move_base(const struct mechanism_run *run, struct motion *motion, double time_s)
{
	const struct mechanism *mechanism = run->mechanism;
	struct curve distance = integrate(&mechanism->speed_mps, time_s);
	struct curve along = mechanism->pace.count ? integrate(&mechanism->pace, time_s) : distance;
	struct curve sideways = follow(&mechanism->sideways_mps, time_s);
	struct curve uneven[UNEVEN_COUNT] = { { 0 } };
	struct vec acceleration;

	for (int kind = 0; kind < UNEVEN_COUNT; kind++)
		for (int band = 0; band < SIM_BANDS; band++)
			uneven[kind] = curve_add(uneven[kind],
						 waves_at(&run->uneven[kind][band], along), 1);
	motion->force_mps2[SIM_Z] += uneven[UNEVEN_DOWN_M].acceleration;
	pass_joint(motion, SIM_Z, integrate(&mechanism->yaw_rate_dps, time_s));
	pass_joint(motion, SIM_Y, uneven[UNEVEN_PITCH_DEG]);
	pass_joint(motion, SIM_X, uneven[UNEVEN_ROLL_DEG]);
	acceleration = vec_add((struct vec){ distance.acceleration, sideways.rate, 0 },
			       vec_cross(vec_load(motion->rate_radps),
					 (struct vec){ distance.rate, sideways.value, 0 }));
	vec_store(vec_add(vec_load(motion->force_mps2), acceleration), motion->force_mps2);
}

void mechanism_move(const struct mechanism_run *run, struct motion *motion, double time_s)
{
	move_base(run, motion, time_s);
	for (size_t i = 0; i < run->link_count; i++) {
		const struct sim_link *link = &run->mechanism->links[i];
		uint64_t seed = sim_random_stream(run->seed, SIM_STREAM_STROKES, i);
		struct curve moved = curve_add(
			follow_varied(&link->angle_deg, time_s, link->spread_deg, seed).curve,
			integrate(&link->rate_dps, time_s), 1);

		pass_joint(
			motion, link->axis,
			curve_add((struct curve){ .value = link->offset_deg }, moved, run->size));
		pass_arm(motion, link->arm_m);
	}
}

double mechanism_speed(const struct mechanism_run *run, double time_s)
{
	return follow(&run->mechanism->speed_mps, time_s).value;
}

/* The derivative of exp(-a t) (1 - cos w t) / w^2, whose own derivative starts at 1. */
double mechanism_blow_velocity(const struct mechanism_run *run, double time_s)
{
	double since_s = fmod(time_s, BLOW_PERIOD_S), phase_rad = RINGING_RADPS * since_s;
	double peak_g = follow(&run->mechanism->hammer_g, time_s - since_s).value;

	if (peak_g == 0)
		return 0;
	return peak_g * GRAVITY_MPS2 / RINGING_RADPS * exp(-RINGING_DECAY_PER_S * since_s) *
	       (sin(phase_rad) - RINGING_DECAY_PER_S / RINGING_RADPS * (1 - cos(phase_rad)));
}
