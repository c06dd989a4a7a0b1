// SPDX-License-Identifier: MIT
#include "chain.h"

#include "plumbline/rotation.h"
#include "vector.h"

/* Two angles that are each just good. */
#define JOINT_GOOD_SIGMA_MAX_RAD (1.42 * PL_RAD_PER_DEG)
#define JOINT_VALID_SIGMA_MAX_RAD 0.8
/* How far two sensors may differ on their hinge's axis for play and careful mounting. */
#define AXIS_PLAY_RAD (1 * PL_RAD_PER_DEG)
#define AXIS_SIGMAS 2
#define LEVEL_PART_MIN 0.05

static const struct measure unknown = { NAN, NAN, PL_STATE_INVALID };

enum pl_state worse_state(enum pl_state a, enum pl_state b)
{
	static const int badness[] = {
		[PL_STATE_GOOD] = 0,
		[PL_STATE_DEGRADED] = 1,
		[PL_STATE_STARTING] = 2,
		[PL_STATE_INVALID] = 3,
	};

	return badness[a] >= badness[b] ? a : b;
}

static struct measure measure_of(double value, double sigma, enum pl_state state)
{
	if (!pl_state_is_valid(state))
		return (struct measure){ NAN, NAN, state };
	return (struct measure){ value, sigma, state };
}

static struct vec unit_vector(enum hinge_axis axis)
{
	return (struct vec){ axis == HINGE_X, axis == HINGE_Y, axis == HINGE_Z };
}

/* Rows: level and square to the axis, level and under the axis, and down. */
static bool level_axes(const double down[3], enum hinge_axis axis, struct mat *axes)
{
	struct vec across = vec_cross(unit_vector(axis), vec_load(down));
	double length = vec_norm(across);

	if (!(length > LEVEL_PART_MIN))
		return false;
	axes->z = vec_load(down);
	axes->x = vec_scale(across, 1 / length);
	axes->y = vec_cross(axes->z, axes->x);
	return true;
}

bool chain_carry(const double from_down[3], const double to_down[3], enum hinge_axis axis,
		 double vector[3])
{
	struct mat from, to;

	if (!level_axes(from_down, axis, &from) || !level_axes(to_down, axis, &to))
		return false;
	vec_store(mat_apply_transposed(&to, mat_apply(&from, vec_load(vector))), vector);
	return true;
}

/* A sensor with one axis does not know how its hinge leans, but the parent does. */
static void borrow_lean(struct link_tilt *tilt, const struct link_tilt *parent,
			enum hinge_axis axis)
{
	double along = parent->down[axis - HINGE_X];

	if (!tilt->hinge_only || parent->hinge_only || !pl_state_is_valid(parent->state))
		return;
	vec_store(
		vec_add_scaled(vec_scale(vec_load(tilt->down), sqrt(greater(1 - square(along), 0))),
			       unit_vector(axis), along),
		tilt->down);
	tilt->hinge_only = false;
}

static double lean_rad(const struct link_tilt *tilt, enum hinge_axis axis)
{
	return asin(bounded(tilt->down[axis - HINGE_X], 1));
}

/* By how much more than their errors explain the two disagree on their common axis. */
static double mismatch_rad(const struct link_tilt *tilt, const struct link_tilt *parent,
			   enum hinge_axis axis)
{
	double allowed_rad =
		AXIS_PLAY_RAD + AXIS_SIGMAS * hypot(tilt->sigma_rad, parent->sigma_rad);

	if (tilt->hinge_only || parent->hinge_only || !pl_state_is_valid(tilt->state) ||
	    !pl_state_is_valid(parent->state))
		return 0;
	return greater(fabs(lean_rad(tilt, axis) - lean_rad(parent, axis)) - allowed_rad, 0);
}

static struct measure angle_about(const struct link_tilt *tilt, enum hinge_axis axis)
{
	return hinge_measure(tilt->down, tilt->sigma_rad, tilt->state, axis);
}

static void solve_joint(const struct chain *chain, const struct link_tilt tilts[], int index,
			struct link_pose *pose)
{
	const struct chain_link *link = &chain->links[index];
	const struct link_tilt *parent = &tilts[link->parent];
	struct measure base = angle_about(parent, link->hinge);
	double mismatch = mismatch_rad(&tilts[index], parent, link->hinge);
	double sigma_rad = sqrt(square(base.sigma) + square(pose->hinge.sigma) + square(mismatch));
	enum pl_state state;

	if (parent->hinge_only && chain->links[link->parent].hinge != link->hinge)
		base = unknown;
	state = worse_state(pose->hinge.state, base.state);
	if (sigma_rad > JOINT_GOOD_SIGMA_MAX_RAD)
		state = worse_state(state, PL_STATE_DEGRADED);
	if (sigma_rad > JOINT_VALID_SIGMA_MAX_RAD)
		state = PL_STATE_INVALID;
	pose->joint = measure_of(pl_wrap_angle(pose->hinge.value - base.value), sigma_rad, state);
	if (state != pose->hinge.state)
		pose->reason = mismatch > 0 && base.state != state ? "hinge-mismatch" : "parent";
}

static void solve_link(const struct chain *chain, const struct link_tilt tilts[], int index,
		       struct link_pose *pose)
{
	const struct chain_link *link = &chain->links[index];
	const struct link_tilt *tilt = &tilts[index];

	pose->hinge = link->hinge ? angle_about(tilt, link->hinge) :
				    measure_of(NAN, tilt->sigma_rad, tilt->state);
	if (pose->hinge.state != tilt->state &&
	    (tilt->state == PL_STATE_GOOD || fabs(lean_rad(tilt, link->hinge)) > PL_PI / 4))
		pose->reason = "hinge-vertical";
	else
		pose->reason = tilt->state == PL_STATE_GOOD ? "" : tilt->reason;
	if (link->parent != CHAIN_NO_LINK)
		solve_joint(chain, tilts, index, pose);
}

/* The tip as it is seen from one hinge after the other, on the way to the first. */
struct tip_sum {
	double from_hinge_m[3]; /* in the axes of the link reached */
	double height_m, height_variance, reach_variance, worst_sigma_rad;
	enum pl_state height_state, reach_state;
};

static double level_length(struct vec vector, const double down[3])
{
	return vec_norm(vec_cross(vector, vec_load(down)));
}

static void add_arm(struct tip_sum *sum, const double arm_m[3], const struct link_tilt *tilt)
{
	struct vec arm = vec_load(arm_m);
	double rise_m = -vec_dot(arm, vec_load(tilt->down));

	if (vec_square(arm) == 0)
		return;
	vec_store(vec_add(vec_load(sum->from_hinge_m), arm), sum->from_hinge_m);
	sum->height_m += rise_m;
	/* The second-order part is all that is left for an arm that is plumb, or level. */
	double floor_variance = vec_square(arm) * square(square(tilt->sigma_rad));

	sum->height_variance +=
		square(tilt->sigma_rad * level_length(arm, tilt->down)) + floor_variance;
	sum->reach_variance += square(tilt->sigma_rad * rise_m) + floor_variance;
	sum->height_state = worse_state(sum->height_state, tilt->state);
	sum->worst_sigma_rad = greater(sum->worst_sigma_rad, tilt->sigma_rad);
}

static void cross_joint(struct tip_sum *sum, const struct link_tilt *tilt,
			const struct link_tilt *parent, enum hinge_axis axis,
			const struct link_pose *pose)
{
	struct vec beyond = vec_load(sum->from_hinge_m);
	double mismatch = mismatch_rad(tilt, parent, axis);
	/* The more the axis leans, the more of a joint's error is one of heading. */
	double heading_sigma_rad = pose->joint.sigma * tilt->down[axis - HINGE_X];
	double mismatch_variance = square(mismatch) * vec_square(beyond);

	if (vec_square(beyond) == 0)
		return;
	sum->reach_variance +=
		square(heading_sigma_rad * level_length(beyond, tilt->down)) + mismatch_variance;
	sum->height_variance += mismatch_variance;
	sum->worst_sigma_rad = greater(sum->worst_sigma_rad, mismatch);
	if (mismatch > AXIS_PLAY_RAD)
		sum->height_state = worse_state(sum->height_state, PL_STATE_DEGRADED);
	sum->reach_state = worse_state(sum->reach_state, pose->joint.state);
	if (pl_state_is_valid(sum->reach_state) &&
	    !chain_carry(tilt->down, parent->down, axis, sum->from_hinge_m))
		sum->reach_state = PL_STATE_INVALID;
}

static bool is_behind(struct vec tip, const double down[3], enum hinge_axis axis)
{
	/* A link that turns about Y can lean over backwards, which leaves the front where it is. */
	struct vec forward = vec_cross(unit_vector(HINGE_Y), vec_load(down));

	if (axis != HINGE_Y)
		forward = vec_add_scaled(unit_vector(HINGE_X), vec_load(down), -down[0]);
	return vec_dot(tip, forward) < 0;
}

static void solve_tip(const struct chain *chain, const struct link_tilt tilts[],
		      struct chain_pose *pose)
{
	struct tip_sum sum = { .height_state = PL_STATE_GOOD, .reach_state = PL_STATE_GOOD };
	int index = chain->tip_link;
	double reach_m;

	add_arm(&sum, chain->tip_m, &tilts[index]);
	while (index != chain->first_link) {
		const struct chain_link *link = &chain->links[index];

		cross_joint(&sum, &tilts[index], &tilts[link->parent], link->hinge,
			    &pose->links[index]);
		add_arm(&sum, link->pin_m, &tilts[link->parent]);
		index = link->parent;
	}
	reach_m = level_length(vec_load(sum.from_hinge_m), tilts[index].down);
	if (is_behind(vec_load(sum.from_hinge_m), tilts[index].down, chain->links[index].hinge))
		reach_m = -reach_m;
	pose->reach = measure_of(reach_m, sqrt(sum.reach_variance),
				 worse_state(sum.reach_state, sum.height_state));
	pose->height = measure_of(sum.height_m, sqrt(sum.height_variance), sum.height_state);
	pose->arm_sigma_rad = sum.worst_sigma_rad;
}

void chain_solve(const struct chain *chain, const struct link_tilt tilts[], struct chain_pose *pose)
{
	struct link_tilt whole[CHAIN_LINKS_MAX];

	chain_pose_invalidate(pose, chain->count, "");
	for (int i = 0; i < chain->count; i++) {
		const struct chain_link *link = &chain->links[i];

		whole[i] = tilts[i];
		if (link->parent != CHAIN_NO_LINK)
			borrow_lean(&whole[i], &whole[link->parent], link->hinge);
		solve_link(chain, whole, i, &pose->links[i]);
	}
	if (chain->tip_link != CHAIN_NO_LINK)
		solve_tip(chain, whole, pose);
}

void chain_pose_invalidate(struct chain_pose *pose, int count, const char *reason)
{
	pose->count = count;
	pose->arm_sigma_rad = PL_PI;
	for (int i = 0; i < count; i++)
		pose->links[i] = (struct link_pose){ unknown, unknown, reason };
	pose->reach = pose->height = unknown;
}
