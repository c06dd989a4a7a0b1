// SPDX-License-Identifier: MIT
#include "chain_motion.h"

#include "plumbline/rotation.h"
#include "vector.h"

/* Keeps the engine's shaking of a gyro, times a long boom, out of the steps. */
#define SMOOTHING_S 0.05
#define STEP_MAX_S 0.1
/* The rate of a link that is less sure of its tilt than this would do more harm than good. */
#define SIGMA_MAX_RAD (5 * PL_RAD_PER_DEG)

static bool is_usable(const struct link_tilt *tilt)
{
	return pl_state_is_valid(tilt->state) && tilt->sigma_rad < SIGMA_MAX_RAD;
}

/* In the link's own axes. What lies before a link that is not known counts as at rest. */
static struct vec hinge_velocity(const struct chain *chain, const struct link_track tracks[],
				 int index, const struct link_tilt *own)
{
	double yaw_rate_radps = vec_dot(vec_load(own->rate_radps), vec_load(own->down));
	struct link_tilt tilts[CHAIN_LINKS_MAX] = { *own };
	int path[CHAIN_LINKS_MAX] = { index }, depth = 0;
	double velocity_mps[3] = { 0 };

	while (chain->links[path[depth]].parent != CHAIN_NO_LINK) {
		int parent = chain->links[path[depth]].parent;

		tilts[depth + 1] = track_at(&tracks[parent], own->time_ns);
		if (!is_usable(&tilts[depth + 1]))
			break;
		path[++depth] = parent;
	}
	for (; depth > 0; depth--) {
		const struct chain_link *child = &chain->links[path[depth - 1]];
		const struct link_tilt *parent = &tilts[depth];
		struct vec rate = vec_load(parent->rate_radps);

		if (parent->lacks_yaw_rate)
			rate = vec_add_scaled(rate, vec_load(parent->down), yaw_rate_radps);
		vec_store(vec_add(vec_load(velocity_mps), vec_cross(rate, vec_load(child->pin_m))),
			  velocity_mps);
		if (!chain_carry(parent->down, tilts[depth - 1].down, child->hinge, velocity_mps))
			vec_store((struct vec){ 0 }, velocity_mps);
	}
	return vec_load(velocity_mps);
}

/* This mix of the stages does not lag behind a steady change. */
static struct vec smoothed(const struct hinge_motion *motion)
{
	return vec_add_scaled(vec_scale(vec_load(motion->stages_mps[1]), 3),
			      vec_load(motion->stages_mps[2]), -2);
}

void hinge_motion_remove(struct hinge_motion *motion, const struct chain *chain,
			 const struct link_track tracks[], int index, struct pl_sample *sample)
{
	double step_s = (double)(sample->time_ns - motion->time_ns) * 1e-9;
	struct link_tilt own = track_at(&tracks[index], sample->time_ns);
	struct vec velocity = { 0 }, before = smoothed(motion), after, acceleration;

	if (step_s == 0)
		return;
	if (step_s < 0 || step_s > STEP_MAX_S) {
		*motion = (struct hinge_motion){ .time_ns = sample->time_ns };
		return;
	}
	motion->time_ns = sample->time_ns;
	if (pl_state_is_valid(own.state))
		velocity = hinge_velocity(chain, tracks, index, &own);
	for (int i = 0; i < 3; i++) {
		velocity = vec_blend(vec_load(motion->stages_mps[i]), velocity,
				     lowpass_share(step_s, SMOOTHING_S));
		vec_store(velocity, motion->stages_mps[i]);
	}
	after = smoothed(motion);
	/* The axes turn, so even a velocity that is constant in them is an acceleration. */
	acceleration = vec_add(vec_scale(vec_sub(after, before), 1 / step_s),
			       vec_cross(vec_load(own.rate_radps), vec_blend(before, after, 0.5)));
	vec_store(vec_sub(vec_load(sample->accel_mps2), acceleration), sample->accel_mps2);
}
