// SPDX-License-Identifier: MIT
#include "sim/kinematics.h"

#include "base/util.h"
#include "fusion/vector.h"
#include "plumbline/rotation.h"

static void turn_back(double vector[3], int u, int v, double cosine, double sine)
{
	double along_u = cosine * vector[u] + sine * vector[v];

	vector[v] = cosine * vector[v] - sine * vector[u];
	vector[u] = along_u;
}

void pass_joint(struct motion *motion, enum sim_axis axis, struct curve angle_deg)
{
	int u = ((int)axis + 1) % 3, v = ((int)axis + 2) % 3;
	double half = angle_deg.value * RAD_PER_DEG / 2, rate = angle_deg.rate * RAD_PER_DEG;
	double c = cos(half), s = sin(half);
	double cosine = c * c - s * s, sine = 2 * c * s;
	double along[3] = { 0 };

	along[axis] = s;
	motion->attitude = pl_quat_multiply(motion->attitude,
					    (struct pl_quat){ c, along[0], along[1], along[2] });
	turn_back(motion->force_mps2, u, v, cosine, sine);
	turn_back(motion->rate_radps, u, v, cosine, sine);
	turn_back(motion->spin_up_radps2, u, v, cosine, sine);
	motion->spin_up_radps2[u] += motion->rate_radps[v] * rate;
	motion->spin_up_radps2[v] -= motion->rate_radps[u] * rate;
	motion->spin_up_radps2[axis] += angle_deg.acceleration * RAD_PER_DEG;
	motion->rate_radps[axis] += rate;
}

void pass_arm(struct motion *motion, const double arm_m[3])
{
	struct vec arm = vec_load(arm_m), rate = vec_load(motion->rate_radps);
	struct vec gained = vec_add(vec_cross(rate, vec_cross(rate, arm)),
				    vec_cross(vec_load(motion->spin_up_radps2), arm));

	vec_store(vec_add(vec_load(motion->force_mps2), gained), motion->force_mps2);
}
