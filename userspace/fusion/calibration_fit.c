// SPDX-License-Identifier: MIT
/*
 * At rest the acceleration is 1 g long. Gauss-Newton steps on that length give bias,
 * scale and cross-axis terms, but no rotation, which leaves every length as it is.
 *
 * The rotation comes from poses in which the case lies on a face. Each face counts
 * with the mean of its poses, so a half turn between two cancels the table's slope.
 * With nothing but faces, lengths say little of the cross-axis terms; then those too
 * come from the faces' directions, on the assumption that the case is square.
 */
#include "calibration_fit.h"

#include <string.h>

#include "plumbline/rotation.h"
#include "vector.h"

#define ITERATIONS 12
#define FACE_WITHIN_RAD (5 * PL_RAD_PER_DEG)
#define FACES_TO_ALIGN 4
#define FACE_ERROR_MAX_RAD (0.5 * PL_RAD_PER_DEG)
#define ALIKE_COSINE 0.985 /* 10 degrees */
#define ALIKE_K 5.0
/* How many times the error of a pose may grow into the error of a term. */
#define DILUTION_MAX 5.0
#define TILT_ERROR_MAX_RAD (0.25 * PL_RAD_PER_DEG)
#define RESIDUAL_MAX_G 0.004
#define TERM_MAX 0.3
#define GYRO_OUTLIER_MIN_RADPS (0.05 * PL_RAD_PER_DEG)

/* Terms come in threes, one for each axis. */
enum group {
	BIAS,
	SCALE,
	CROSS,
	BIAS_SLOPE,
	SCALE_SLOPE,
	GROUPS,
};

#define TERMS (3 * GROUPS)
#define HAS(group) (1U << (group))

struct fit {
	const struct pl_pose *poses;
	size_t count;
	/* Poses that are alike share a weight of 1, so that repeating one proves nothing. */
	float weight[PL_FIT_POSES_MAX];
	double total_weight;
	unsigned int groups;
	struct pl_calibration *calibration;
	struct pl_fit_report *report;
};

static struct vec corrected(const struct fit *fit, size_t pose)
{
	struct pl_sample sample = fit->poses[pose].mean;

	pl_calibration_apply(fit->calibration, &sample);
	return vec_load(sample.accel_mps2);
}

/* From -1 at the coldest pose to 1 at the warmest. */
static double warmth(const struct fit *fit, size_t pose)
{
	const struct pl_sample *mean = &fit->poses[pose].mean;

	if (!(mean->flags & PL_SAMPLE_HAS_TEMP) || !(fit->calibration->temp_reach_k > 0))
		return 0;
	return (mean->temp_degc - fit->calibration->temp_degc) / fit->calibration->temp_reach_k;
}

static void weigh_poses(struct fit *fit)
{
	double directions = 0;

	for (size_t i = 0; i < fit->count; i++) {
		const struct pl_sample *pose = &fit->poses[i].mean;
		struct vec accel = vec_load(pose->accel_mps2);
		int same_way = 1, alike = 1;

		for (size_t j = 0; j < fit->count; j++) {
			const struct pl_sample *other = &fit->poses[j].mean;

			if (j == i || vec_dot(accel, vec_load(other->accel_mps2)) <
					      ALIKE_COSINE * vec_norm(accel) *
						      vec_norm(vec_load(other->accel_mps2)))
				continue;
			same_way++;
			alike += fabs(other->temp_degc - pose->temp_degc) < ALIKE_K;
		}
		fit->weight[i] = 1.0F / (float)alike;
		fit->total_weight += fit->weight[i];
		directions += 1.0 / same_way;
		fit->report->gravity_mps2 += vec_norm(accel) / (double)fit->count;
	}
	fit->report->directions = (unsigned int)lround(directions);
}

static void find_temperatures(const struct fit *fit, struct pl_calibration *calibration)
{
	double coldest = INFINITY, warmest = -INFINITY;

	for (size_t i = 0; i < fit->count; i++) {
		if (fit->poses[i].mean.flags & PL_SAMPLE_HAS_TEMP) {
			coldest = fmin(coldest, fit->poses[i].mean.temp_degc);
			warmest = fmax(warmest, fit->poses[i].mean.temp_degc);
		}
	}
	if (!isfinite(warmest - coldest))
		return;
	fit->report->temp_span_k = warmest - coldest;
	calibration->temp_degc = coldest + (warmest - coldest) / 2;
	if (warmest - coldest >= PL_FIT_TEMP_SPAN_MIN_K)
		calibration->temp_reach_k = (warmest - coldest) / 2;
}

/* Gauss-Jordan. A positive definite matrix needs no pivoting. */
bool pl_fit_invert(double *matrix, size_t size)
{
	for (size_t p = 0; p < size; p++) {
		double *pivot_row = &matrix[p * size], pivot = pivot_row[p];

		if (!(pivot > 1e-9))
			return false;
		pivot_row[p] = 1;
		for (size_t j = 0; j < size; j++)
			pivot_row[j] /= pivot;
		for (size_t i = 0; i < size; i++) {
			double *row = &matrix[i * size], factor = row[p];

			if (i == p)
				continue;
			row[p] = 0;
			for (size_t j = 0; j < size; j++)
				row[j] -= factor * pivot_row[j];
		}
	}
	return true;
}

/* Returns a pose's excess length in g, and how each term that is fitted would change it. */
static double length_error(const struct fit *fit, size_t pose, double gradient[TERMS])
{
	struct vec accel = corrected(fit, pose);
	double u[3];

	vec_store(vec_scale(accel, 1 / vec_norm(accel)), u);
	pl_quat_rotate(pl_quat_conjugate(fit->calibration->alignment), u, u);
	for (int i = 0; i < 3; i++) {
		gradient[3 * BIAS + i] = -u[i];
		gradient[3 * SCALE + i] = u[i] * u[i];
		gradient[3 * CROSS + i] = 2 * u[(i + 1) % 3] * u[(i + 2) % 3];
		gradient[3 * BIAS_SLOPE + i] = -u[i] * warmth(fit, pose);
		gradient[3 * SCALE_SLOPE + i] = u[i] * u[i] * warmth(fit, pose);
	}
	for (int term = 0; term < TERMS; term++)
		if (!(fit->groups & HAS(term / 3)))
			gradient[term] = 0;
	return vec_norm(accel) / PL_GRAVITY_MPS2 - 1;
}

static void subtract_step(struct pl_calibration *c, const double step[TERMS])
{
	double per_k = c->temp_reach_k > 0 ? 1 / c->temp_reach_k : 0;

	for (int i = 0; i < 3; i++) {
		c->accel_bias_mps2[i] -= step[3 * BIAS + i] * PL_GRAVITY_MPS2;
		c->accel_scale[i] -= step[3 * SCALE + i];
		c->accel_cross[i] -= step[3 * CROSS + i];
		c->accel_bias_mps2_per_k[i] -= step[3 * BIAS_SLOPE + i] * PL_GRAVITY_MPS2 * per_k;
		c->accel_scale_per_k[i] -= step[3 * SCALE_SLOPE + i] * per_k;
	}
}

/* One step on the lengths. Returns false if the poses do not determine the terms. */
static bool improve_lengths(struct fit *fit)
{
	double normal[TERMS][TERMS] = { { 0 } }, pull[TERMS] = { 0 }, step[TERMS] = { 0 };
	double squares = 0, worst_variance = 0, spare = fit->total_weight;

	for (size_t pose = 0; pose < fit->count; pose++) {
		double gradient[TERMS], weight = fit->weight[pose];
		double error = length_error(fit, pose, gradient);

		squares += weight * error * error;
		for (int i = 0; i < TERMS; i++) {
			pull[i] += weight * gradient[i] * error;
			for (int j = 0; j < TERMS; j++)
				normal[i][j] += weight * gradient[i] * gradient[j];
		}
	}
	for (int i = 0; i < TERMS; i++)
		if (!(fit->groups & HAS(i / 3)))
			normal[i][i] = 1;
	if (!pl_fit_invert((double *)normal, (size_t)TERMS))
		return false;
	for (int i = 0; i < TERMS; i++) {
		if (!(fit->groups & HAS(i / 3)))
			continue;
		spare--;
		worst_variance = fmax(worst_variance, normal[i][i]);
		for (int j = 0; j < TERMS; j++)
			step[i] += normal[i][j] * pull[j];
	}
	subtract_step(fit->calibration, step);
	fit->report->residual_mps2 = sqrt(squares / fit->total_weight) * PL_GRAVITY_MPS2;
	fit->report->tilt_error_rad = sqrt(squares / fmax(spare, 1) * worst_variance);

	/* Without a pose to spare nothing checks the fit, unless the faces' directions do. */
	return worst_variance <= DILUTION_MAX * DILUTION_MAX &&
	       (spare > 0.5 || !(fit->groups & HAS(CROSS)));
}

/* The mean direction of each face's poses, or zero. Returns the number of faces. */
static unsigned int find_faces(const struct fit *fit, double faces[PL_FACES][3])
{
	unsigned int found = 0;

	memset(faces, 0, PL_FACES * sizeof(faces[0]));
	for (size_t pose = 0; pose < fit->count; pose++) {
		double accel[3], *face;

		vec_store(corrected(fit, pose), accel);
		/* A long rest counts once, or it would outweigh its half turn. */
		if (pl_angle_from_face(accel) > FACE_WITHIN_RAD || fit->poses[pose].continued)
			continue;
		face = faces[pl_nearest_face(accel)];
		vec_store(vec_add(vec_load(face), vec_load(accel)), face);
	}
	for (int face = 0; face < PL_FACES; face++) {
		double length = vec_norm(vec_load(faces[face]));

		if (length > 0) {
			vec_store(vec_scale(vec_load(faces[face]), 1 / length), faces[face]);
			found++;
		}
	}
	return found;
}

/* One step on the faces' directions. */
static void improve_alignment(struct fit *fit)
{
	struct pl_calibration *calibration = fit->calibration;
	double faces[PL_FACES][3], turn_rad[3];
	double lean[3][3] = { { 0 } }; /* of the faces on one axis, towards another */
	int on_axis[3] = { 0 };

	fit->report->faces = find_faces(fit, faces);
	fit->report->face_error_rad = 0;
	if (fit->report->faces < FACES_TO_ALIGN)
		return;
	for (int face = 0; face < PL_FACES; face++) {
		if (faces[face][face / 2] == 0)
			continue;
		on_axis[face / 2]++;
		for (int i = 0; i < 3; i++)
			lean[face / 2][i] += face % 2 ? -faces[face][i] : faces[face][i];
		fit->report->face_error_rad =
			fmax(fit->report->face_error_rad, pl_angle_from_face(faces[face]));
	}
	for (int i = 0; i < 3; i++) {
		int j = (i + 1) % 3, k = (i + 2) % 3;

		turn_rad[i] = (lean[k][j] - lean[j][k]) / (on_axis[j] + on_axis[k]);
		if (!(fit->groups & HAS(CROSS)))
			calibration->accel_cross[i] -=
				(lean[k][j] + lean[j][k]) / (on_axis[j] + on_axis[k]);
	}
	calibration->alignment = pl_quat_normalize(
		pl_quat_multiply(pl_quat_from_rotation_vector(turn_rad), calibration->alignment));
}

static bool is_plausible(const struct pl_calibration *c)
{
	for (int i = 0; i < 3; i++)
		if (!(fabs(c->accel_bias_mps2[i]) < TERM_MAX * PL_GRAVITY_MPS2 &&
		      fabs(c->accel_scale[i]) < TERM_MAX && fabs(c->accel_cross[i]) < TERM_MAX))
			return false;
	return true;
}

static enum pl_fit_verdict fit_accelerometer(struct fit *fit, unsigned int groups)
{
	struct pl_fit_report *report = fit->report;

	*fit->calibration =
		(struct pl_calibration){ .alignment = PL_QUAT_IDENTITY, .level = PL_QUAT_IDENTITY };
	find_temperatures(fit, fit->calibration);
	fit->groups = groups | HAS(BIAS) | HAS(SCALE);
	for (int i = 0; i < ITERATIONS; i++) {
		if (!improve_lengths(fit))
			return PL_FIT_UNDETERMINED;
		improve_alignment(fit);
	}
	if (!(groups & HAS(CROSS)) && report->faces < PL_FACES)
		return PL_FIT_UNDETERMINED;

	report->has_accel_bias_slope = groups & HAS(BIAS_SLOPE);
	report->has_accel_scale_slope = groups & HAS(SCALE_SLOPE);
	report->aligned =
		report->faces >= FACES_TO_ALIGN && report->face_error_rad <= FACE_ERROR_MAX_RAD;
	if (!report->aligned)
		fit->calibration->alignment = PL_QUAT_IDENTITY;
	if (is_plausible(fit->calibration) && (report->aligned || (groups & HAS(CROSS))) &&
	    report->residual_mps2 <= RESIDUAL_MAX_G * PL_GRAVITY_MPS2 &&
	    report->tilt_error_rad <= TILT_ERROR_MAX_RAD)
		return PL_FIT_DONE;
	return PL_FIT_INCONSISTENT;
}

/* A line through the rates within @limit_radps of the last line. Returns their RMS from it. */
static double fit_gyro_axis(const struct fit *fit, int axis, double limit_radps, double line[2])
{
	double sum = 0, sum_x = 0, sum_xx = 0, sum_y = 0, sum_xy = 0, sum_yy = 0, spread, slope = 0;

	for (size_t pose = 0; pose < fit->count; pose++) {
		double x = warmth(fit, pose), weight = fit->weight[pose];
		double y = fit->poses[pose].mean.gyro_radps[axis] - line[0] - line[1] * x;

		if (fabs(y) > limit_radps)
			continue;
		sum += weight;
		sum_x += weight * x;
		sum_xx += weight * x * x;
		sum_y += weight * y;
		sum_xy += weight * x * y;
		sum_yy += weight * y * y;
	}
	if (!(sum > 0))
		return 0;
	spread = sum_xx - sum_x * sum_x / sum;
	if (spread > 0.1)
		slope = (sum_xy - sum_x * sum_y / sum) / spread;
	line[0] += (sum_y - slope * sum_x) / sum;
	line[1] += slope;
	return sqrt(fmax(sum_yy - sum_y * sum_y / sum - slope * slope * spread, 0) / sum);
}

/* A slow, steady turn about the vertical looks like rest, but stands out among the poses. */
static void fit_gyro(const struct fit *fit)
{
	struct pl_calibration *calibration = fit->calibration;

	fit->report->has_gyro_slope = calibration->temp_reach_k > 0;
	for (int axis = 0; axis < 3; axis++) {
		double line[2] = { 0 }, limit_radps = INFINITY;

		for (int pass = 0; pass < 4; pass++)
			limit_radps = fmax(2.5 * fit_gyro_axis(fit, axis, limit_radps, line),
					   GYRO_OUTLIER_MIN_RADPS);
		calibration->gyro_bias_radps[axis] = line[0];
		if (fit->report->has_gyro_slope)
			calibration->gyro_bias_radps_per_k[axis] =
				line[1] / calibration->temp_reach_k;
	}
}

enum pl_fit_verdict pl_calibration_fit(const struct pl_pose *poses, size_t count,
				       struct pl_calibration *calibration,
				       struct pl_fit_report *report)
{
	/* The fullest model that the poses determine is the one that counts. */
	static const unsigned int models[] = {
		HAS(CROSS) | HAS(BIAS_SLOPE) | HAS(SCALE_SLOPE),
		HAS(CROSS) | HAS(BIAS_SLOPE),
		HAS(BIAS_SLOPE) | HAS(SCALE_SLOPE),
		HAS(BIAS_SLOPE),
		HAS(CROSS),
		0,
	};
	struct fit fit = { .poses = poses,
			   .count = count < PL_FIT_POSES_MAX ? count : PL_FIT_POSES_MAX,
			   .calibration = calibration,
			   .report = report };
	enum pl_fit_verdict verdict = PL_FIT_UNDETERMINED;

	*report = (struct pl_fit_report){ 0 };
	weigh_poses(&fit);
	if (count && !(fabs(report->gravity_mps2 / PL_GRAVITY_MPS2 - 1) < TERM_MAX))
		return PL_FIT_NOT_GRAVITY;
	for (size_t i = 0; i < sizeof(models) / sizeof(models[0]); i++) {
		verdict = fit_accelerometer(&fit, models[i]);
		if (verdict != PL_FIT_UNDETERMINED)
			break;
	}
	if (verdict == PL_FIT_DONE)
		fit_gyro(&fit);
	return verdict;
}
