// SPDX-License-Identifier: MIT
/*
 * The gyro's rates, integrated through a turn, must carry gravity's direction in the pose after
 * it back to that in the pose before. Each turn gives two equations, and Gauss-Newton steps
 * solve them for the nine terms. All vectors are in the chip's axes.
 */
#include "gyro_fit.h"

#include <string.h>

#include "vector.h"

#define TERMS 9
#define STEP_S 0.0099
#define GAP_S 0.11
#define TURN_MAX_S 60
/* Less than this is a knock on the table. */
#define TURN_MIN_RAD (10 * PL_RAD_PER_DEG)
/* A pose is known this long after its end, give or take 0.1 s. */
#define POSE_LAG_S 0.3
#define ITERATIONS 5
/* Two more than the terms need, to check them. */
#define TURNS_MIN 7
#define OUTLIER_SHARE_MAX 0.25
#define OUTLIER_MIN_RAD (0.3 * PL_RAD_PER_DEG)
#define OUTLIER_SIGMAS 3
#define RESIDUAL_MIN_RAD (0.02 * PL_RAD_PER_DEG)
#define RESIDUAL_MAX_RAD PL_RAD_PER_DEG
#define TERM_MAX 0.3

void gyro_log_sample(struct gyro_log *log, const struct pl_sample *sample)
{
	double interval_s = ((double)sample->time_ns - (double)log->previous.time_ns) * 1e-9;
	/* The accelerometer may clip as the sensor is put down: only the rests need it. */
	enum pl_unrest fault = pl_unrest_of_flags(sample->flags & ~PL_SAMPLE_ACCEL_CLIPPED);
	struct gyro_step *open = &log->open;

	if (!log->started || interval_s < 0 || interval_s > GAP_S ||
	    sample->flags & PL_SAMPLE_AFTER_GAP) {
		fault = PL_UNREST_GAP;
		interval_s = STEP_S;
	}
	if (fault)
		open->spoilt = fault;
	for (int i = 0; i < 3 && !fault; i++)
		open->angle_rad[i] += (float)bounded(
			(sample->gyro_radps[i] + log->previous.gyro_radps[i]) / 2 * interval_s,
			PL_PI);
	open->duration_s += (float)interval_s;
	log->started = true;
	log->previous = *sample;
	if (open->duration_s < STEP_S)
		return;
	if (log->step_count == GYRO_FIT_STEPS_MAX) {
		log->step_count = log->kept_steps;
		log->has_pose = false;
	}
	if (log->step_count < GYRO_FIT_STEPS_MAX)
		log->steps[log->step_count++] = *open;
	*open = (struct gyro_step){ 0 };
}

/* The gyro's offset is taken to go in a straight line from that in one pose to the next's. */
static struct vec step_angle(const struct gyro_log *log, const struct gyro_turn *turn, size_t nth)
{
	const struct gyro_step *step = &log->steps[turn->first + nth];
	struct vec angle = { step->angle_rad[0], step->angle_rad[1], step->angle_rad[2] };
	struct vec offset =
		vec_blend(vec_load(turn->from.gyro_radps), vec_load(turn->to.gyro_radps),
			  ((double)nth + 0.5) / (double)turn->count);

	return vec_add_scaled(angle, offset, -step->duration_s);
}

static bool is_worth_keeping(struct gyro_log *log, const struct gyro_turn *turn)
{
	double duration_s = 0, path_rad = 0;

	for (size_t i = 0; i < turn->count; i++) {
		const struct gyro_step *step = &log->steps[turn->first + i];

		if (step->spoilt) {
			log->clipped_turns += step->spoilt == PL_UNREST_CLIPPED;
			log->broken_turns += step->spoilt != PL_UNREST_CLIPPED;
			return false;
		}
		duration_s += step->duration_s;
		path_rad += vec_norm(step_angle(log, turn, i));
	}
	return duration_s < TURN_MAX_S && path_rad > TURN_MIN_RAD &&
	       log->turn_count < GYRO_FIT_TURNS_MAX;
}

void gyro_log_pose(struct gyro_log *log, const struct pl_pose *pose)
{
	struct gyro_turn turn = { log->pose, pose->mean, .first = log->kept_steps };
	double ago_s = POSE_LAG_S + pose->duration_s / 2;
	size_t middle = log->step_count;

	while (middle > log->kept_steps && ago_s > 0)
		ago_s -= log->steps[--middle].duration_s;
	turn.count = middle - turn.first;
	if (log->has_pose && !pose->continued && is_worth_keeping(log, &turn)) {
		log->turns[log->turn_count++] = turn;
		log->kept_steps = middle;
	}
	memmove(log->steps + log->kept_steps, log->steps + middle,
		(log->step_count - middle) * sizeof(log->steps[0]));
	log->step_count -= middle - log->kept_steps;
	log->pose = pose->mean;
	log->has_pose = ago_s <= 0;
}

struct fit {
	const struct gyro_log *log;
	struct pl_calibration in_chip;
	double matrix[TERMS];
	bool is_outlier[GYRO_FIT_TURNS_MAX];
	unsigned int turns; /* that are not */
	/* From the last step: */
	double squares, worst_square, worst_variance;
	size_t worst_turn;
};

static struct vec up_in(const struct fit *fit, struct pl_sample pose)
{
	pl_calibration_apply(&fit->in_chip, &pose);
	return vec_scale(vec_load(pose.accel_mps2), 1 / vec_norm(vec_load(pose.accel_mps2)));
}

/* Returns by how much the turn misses gravity's direction, and how each term would change that. */
static struct vec miss(const struct fit *fit, const struct gyro_turn *turn,
		       struct vec gradient[TERMS])
{
	struct pl_quat attitude = PL_QUAT_IDENTITY;
	struct mat rotation;
	struct vec arrived;

	memset(gradient, 0, TERMS * sizeof(gradient[0]));
	for (size_t nth = 0; nth < turn->count; nth++) {
		struct mat inverse = mat_from_quat(pl_quat_conjugate(attitude));
		const struct vec axes[3] = { inverse.x, inverse.y, inverse.z };
		double measured[3], corrected[3];

		vec_store(step_angle(fit->log, turn, nth), measured);
		for (size_t i = 0; i < 3; i++) {
			corrected[i] = measured[i] +
				       vec_dot(vec_load(&fit->matrix[3 * i]), vec_load(measured));
			for (size_t j = 0; j < 3; j++)
				gradient[3 * i + j] =
					vec_add_scaled(gradient[3 * i + j], axes[i], measured[j]);
		}
		attitude = pl_quat_multiply(attitude, pl_quat_from_rotation_vector(corrected));
	}
	rotation = mat_from_quat(attitude);
	arrived = mat_apply(&rotation, up_in(fit, turn->to));
	for (int i = 0; i < TERMS; i++)
		gradient[i] = vec_cross(gradient[i], arrived);
	return vec_sub(arrived, up_in(fit, turn->from));
}

/* One step. Returns false if the turns do not determine the terms. */
static bool improve(struct fit *fit)
{
	double normal[TERMS * TERMS] = { 0 }, pull[TERMS] = { 0 };

	fit->squares = fit->worst_square = fit->worst_variance = 0;
	for (size_t turn = 0; turn < fit->log->turn_count; turn++) {
		struct vec gradient[TERMS], error;

		if (fit->is_outlier[turn])
			continue;
		error = miss(fit, &fit->log->turns[turn], gradient);
		fit->squares += vec_square(error);
		if (vec_square(error) > fit->worst_square) {
			fit->worst_square = vec_square(error);
			fit->worst_turn = turn;
		}
		for (int i = 0; i < TERMS; i++) {
			pull[i] += vec_dot(gradient[i], error);
			for (int j = 0; j < TERMS; j++)
				normal[TERMS * i + j] += vec_dot(gradient[i], gradient[j]);
		}
	}
	if (!pl_fit_invert(normal, TERMS))
		return false;
	for (int i = 0; i < TERMS; i++) {
		fit->worst_variance = fmax(fit->worst_variance, normal[TERMS * i + i]);
		for (int j = 0; j < TERMS; j++)
			fit->matrix[i] -= normal[TERMS * i + j] * pull[j];
	}
	return true;
}

static bool converge(struct fit *fit)
{
	memset(fit->matrix, 0, sizeof(fit->matrix));
	for (int i = 0; i < ITERATIONS; i++)
		if (fit->turns < TURNS_MIN || !improve(fit))
			return false;
	return true;
}

/* Clipping that no check saw, or a pose taken in a slow turn, stands out among the turns. */
static bool drop_outlier(struct fit *fit)
{
	double others = (fit->squares - fit->worst_square) / (fit->turns - 1);

	if (fit->worst_square < square(OUTLIER_MIN_RAD) ||
	    fit->worst_square < square(OUTLIER_SIGMAS) * others ||
	    fit->turns <= (1 - OUTLIER_SHARE_MAX) * (double)fit->log->turn_count)
		return false;
	fit->is_outlier[fit->worst_turn] = true;
	fit->turns--;
	return true;
}

enum pl_fit_verdict gyro_fit(const struct gyro_log *log, const struct pl_calibration *calibration,
			     struct pl_gyro_calibration *gyro, struct gyro_fit_report *report)
{
	struct fit fit = { log, *calibration, .turns = (unsigned int)log->turn_count };
	bool determined;
	double sigma;

	*gyro = (struct pl_gyro_calibration){ 0 };
	fit.in_chip.alignment = fit.in_chip.level = PL_QUAT_IDENTITY;
	do
		determined = converge(&fit);
	while (determined && drop_outlier(&fit));
	*report = (struct gyro_fit_report){ .turns = fit.turns,
					    .outliers = (unsigned int)log->turn_count - fit.turns };
	if (!determined)
		return PL_FIT_UNDETERMINED;

	report->residual_rad = sqrt(fit.squares / fit.turns);
	sigma = fmax(sqrt(fit.squares / (2 * fit.turns - TERMS)), RESIDUAL_MIN_RAD) *
		sqrt(fit.worst_variance);
	if (!(report->residual_rad <= RESIDUAL_MAX_RAD))
		return PL_FIT_INCONSISTENT;
	if (!(sigma <= GYRO_FIT_SIGMA_MAX))
		return PL_FIT_UNDETERMINED;
	for (int i = 0; i < TERMS; i++)
		if (!(fabs(fit.matrix[i]) < TERM_MAX))
			return PL_FIT_INCONSISTENT;
	memcpy(gyro->matrix, fit.matrix, sizeof(fit.matrix));
	gyro->sigma = sigma;
	return PL_FIT_DONE;
}
