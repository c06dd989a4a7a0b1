/* SPDX-License-Identifier: MIT */
/*
 * The geometry of a machine: from the tilt of each link to its joints and its tip.
 *
 * No link's heading is used, since each sensor has its own. A link and its parent share the
 * hinge's axis, and that ties their headings together unless the axis is vertical.
 */
#ifndef PLUMBLINE_CHAIN_H
#define PLUMBLINE_CHAIN_H

#include "hinge.h"

#define CHAIN_LINKS_MAX 8
#define CHAIN_NO_LINK (-1)

/* Lengths are in metres. With the joint at zero, a link's axes are parallel to its parent's. */
struct chain_link {
	int parent; /* an earlier link, or CHAIN_NO_LINK */
	enum hinge_axis hinge; /* only a link without a parent may have none */
	double pin_m[3]; /* this link's hinge from the parent's, in the parent's axes */
};

struct chain {
	struct chain_link links[CHAIN_LINKS_MAX];
	int count;
	/* The tip is on @tip_link, and is measured from the hinge of @first_link. */
	int first_link, tip_link; /* both CHAIN_NO_LINK for a machine without a tip */
	double tip_m[3]; /* from the hinge of @tip_link, in its axes */
};

/* What a link's own sensor says at one instant. Vectors are in the link's axes. */
struct link_tilt {
	int64_t time_ns;
	double down[3]; /* of unit length */
	double rate_radps[3];
	double sigma_rad;
	enum pl_state state;
	const char *reason; /* a word for why it is not good */
	bool lacks_yaw_rate; /* the rate was worked out from the tilt */
	bool hinge_only; /* the sensor does not see how its hinge's axis leans */
};

struct link_pose {
	struct measure hinge; /* from level */
	struct measure joint; /* against the parent; never better than @hinge */
	const char *reason; /* why one of them is not good, or "" */
};

/* Of a link as a whole: its joint's, or its own if it is the base, which comes first. */
static inline struct measure link_pose_summary(const struct link_pose *link, int index)
{
	return index ? link->joint : link->hinge;
}

struct chain_pose {
	int64_t time_ns;
	int count;
	struct link_pose links[CHAIN_LINKS_MAX];
	struct measure reach; /* level; negative behind the first hinge */
	struct measure height; /* plumb; up is positive */
	double arm_sigma_rad; /* the largest of the angles that the tip depends on */
};

/* Sets all of @pose but its time. */
void chain_solve(const struct chain *chain, const struct link_tilt tilts[],
		 struct chain_pose *pose);
/* The pose of a machine of which nothing is known. */
void chain_pose_invalidate(struct chain_pose *pose, int count, const char *reason);

/*
 * Turns @vector from the axes of one link into those of another, given what each sees as
 * "down" and the axis that they share. False, with @vector unchanged, if that axis is vertical.
 */
bool chain_carry(const double from_down[3], const double to_down[3], enum hinge_axis axis,
		 double vector[3]);

/* Good is best, then degraded, starting and invalid. */
enum pl_state worse_state(enum pl_state a, enum pl_state b);

#endif
