// SPDX-License-Identifier: MIT
#include "sizes.h"

#include "plumbline/rotation.h"
#include "tuning.h"

/* A smaller change of a prior, or one with less effect than this, is not worth its cost. */
#define LEAST_CHANGE 0.3
#define LEAST_EFFECT 0.02
/* An accelerometer that is further off has a wrong setting, which says nothing of the gyro. */
#define RAW_MOST 0.04
/* A prior is about the start. It stands once the errors have wandered by this share of it. */
#define MOST_WANDERED 0.1

struct members {
	int index, count;
	double first_mean; /* the others' is 0 */
};

static const struct members members_of[GROUP_COUNT] = {
	[GROUP_BIAS] = { ERR_GYRO_BIAS, 3, 0 }, [GROUP_SCALE] = { ERR_GYRO_SCALE, 3, 0 },
	[GROUP_AXES] = { ERR_GYRO_AXES, 6, 0 }, [GROUP_LEVER] = { ERR_LEVER, 3, 0 },
	[GROUP_COURSE] = { ERR_COURSE, 2, 1 },
};

struct expected_size {
	double usual, least, most;
	double trust; /* in the usual size, counted in members */
	double unknown_weight; /* of a member that has hardly shown itself */
};

static bool is_open(const struct inertial *inertial, enum group group)
{
	return inertial->priors[group].wandered < MOST_WANDERED * inertial->priors[group].variance;
}

static double offset(const struct inertial *inertial, const struct members *members, int index)
{
	return inertial->value[index] - (index == members->index ? members->first_mean : 0);
}

static void set_prior(struct inertial *inertial, enum group group, double wanted)
{
	const struct members *members = &members_of[group];
	struct kalman *kalman = &inertial->kalman;
	double *variance = &inertial->priors[group].variance;
	/* What has wandered since no longer hangs on the prior, and cannot be taken back. */
	double wandered = inertial->priors[group].wandered;
	double news = 1 / (wanted + wandered) - 1 / (*variance + wandered);

	if (!is_open(inertial, group) || fabs(news) * greater(wanted, *variance) < LEAST_CHANGE)
		return;
	/* In steps, so that no member loses all that is known of it. */
	for (int i = members->index; i < members->index + members->count; i++)
		news = greater(news, -0.6 / kalman_sum(kalman, i, 1));
	*variance = 1 / (1 / (*variance + wandered) + news) - wandered;
	for (int i = members->index; i < members->index + members->count; i++) {
		double effect = news * kalman_sum(kalman, i, 1);
		struct row row;

		if (fabs(effect) < LEAST_EFFECT || effect < -0.9)
			continue;
		row.count = 0;
		row_add(&row, i, 1);
		kalman_measure(kalman, &row, -offset(inertial, members, i), 1 / news);
	}
}

static void revise(struct inertial *inertial, enum group group, const struct expected_size *size)
{
	const struct members *members = &members_of[group];
	double known = 1e-9, found = 1e-20;

	if (!is_open(inertial, group))
		return;
	for (int i = members->index; i < members->index + members->count; i++) {
		double variance = kalman_sum(&inertial->kalman, i, 1);
		double share = greater(1 - variance / inertial->priors[group].variance, 0);
		double weight = lesser(share * share * share + size->unknown_weight, 1);

		found += weight * (square(offset(inertial, members, i)) + share * variance);
		known += weight * share;
	}

	double usual = square(size->usual);
	double wanted = usual * pow(found / known / usual, known / (known + size->trust));

	set_prior(inertial, group,
		  lesser(greater(wanted, square(size->least)), square(size->most)));
}

/*
 * A gyro with small offsets is likely to be a good one in other ways. But where the accelerometer
 * gets the length of gravity wrong, nothing has been calibrated, and the gyro is as far off.
 */
static void revise_matrix(struct inertial *inertial, bool has_course)
{
	double offsets = inertial->priors[GROUP_BIAS].variance;
	double scale = square(GYRO_SCALE) * offsets / (offsets + square(GYRO_CHEAP_RADPS));
	double length = square(inertial->value[ERR_GRAVITY] - PL_GRAVITY_MPS2) -
			kalman_sum(&inertial->kalman, ERR_GRAVITY, 1);
	double raw = lesser(square(GYRO_RAW_SHARE / PL_GRAVITY_MPS2) *
				    beyond_knee(greater(length, 0), square(GRAVITY_ERROR_MPS2 / 2)),
			    square(RAW_MOST));

	if (inertial->told_scale_sigma > 0)
		scale = square(inertial->told_scale_sigma);
	/* A vehicle tilts too little to show such errors, and its sideslip would pass for them. */
	if (inertial->told_scale_sigma > 0 || has_course)
		raw = 0;
	set_prior(inertial, GROUP_SCALE, scale + raw);
	set_prior(inertial, GROUP_AXES, square(GYRO_AXES_SHARE) * scale + raw);
}

void pl_sizes_revise(struct inertial *inertial, bool has_course, struct vec mean_gyro_radps)
{
	double tilting_radps = vec_norm(vec_cross(inertial->epoch.to_world.z, mean_gyro_radps));
	/* Until it is disproved, a tilting rate that has lasted from the start may be an offset. */
	double least_radps = lesser(
		1e-4 + lesser(square(tilting_radps) / BIAS_LASTING_RADPS, FALSE_RATE_RADPS / 2),
		sqrt(inertial->priors[GROUP_BIAS].variance));
	const struct expected_size bias = { GYRO_BIAS_RADPS, least_radps, 0.5, BIAS_SIZE_TRUST,
					    BIAS_SIZE_TRUST };
	const struct expected_size lever = { LEVER_M, LEVER_M / 2, 60, SIZE_TRUST, 1 };
	const struct expected_size course = { COURSE_SIZE, 0.01, 2, SIZE_TRUST, 1 };

	revise(inertial, GROUP_BIAS, &bias);
	revise(inertial, GROUP_LEVER, &lever);
	if (has_course)
		revise(inertial, GROUP_COURSE, &course);
	revise_matrix(inertial, has_course);
}
