// SPDX-License-Identifier: MIT
/*
 * Samples are averaged in short blocks, and a rest is a run of blocks that agree.
 * Its first and last block are left out, since a little motion may hide in them.
 */
#include "pose.h"

#include "vector.h"

#define BLOCK_S 0.2
#define BLOCK_SAMPLES_MIN 4
#define GAP_S 0.5
#define REST_MIN_S 0.9
#define POSE_S 2.0
#define ACCEL_STEP_MPS2 0.04
#define ACCEL_SHAKE_MPS2 0.5
#define GYRO_STEP_RADPS (0.5 * PL_RAD_PER_DEG)
#define TEMP_STEP_K 1.0

enum pl_unrest pl_unrest_of_flags(unsigned int flags)
{
	if (flags & (PL_SAMPLE_ACCEL_FROZEN | PL_SAMPLE_GYRO_FROZEN))
		return PL_UNREST_FROZEN;
	if (flags & (PL_SAMPLE_ACCEL_CLIPPED | PL_SAMPLE_GYRO_CLIPPED | PL_SAMPLE_GYRO_WRAPPED))
		return PL_UNREST_CLIPPED;
	return flags & PL_SAMPLE_DEGRADED ? PL_UNREST_DOUBTED : PL_UNREST_NONE;
}

static struct vec mean_accel(const struct pl_pose_sum *sum)
{
	return vec_scale(vec_load(sum->accel), 1 / sum->count);
}

static struct vec mean_gyro(const struct pl_pose_sum *sum)
{
	return vec_scale(vec_load(sum->gyro), 1 / sum->count);
}

static void add_sum(struct pl_pose_sum *total, const struct pl_pose_sum *part)
{
	for (int i = 0; i < 3; i++) {
		total->accel[i] += part->accel[i];
		total->gyro[i] += part->gyro[i];
	}
	total->accel_squared += part->accel_squared;
	total->temp += part->temp;
	total->count += part->count;
	total->temp_count += part->temp_count;
	total->duration_s += part->duration_s;
	if (part->spoilt)
		total->spoilt = part->spoilt;
}

static void add_sample(struct pl_pose_finder *finder, const struct pl_sample *sample)
{
	double interval_s = ((double)sample->time_ns - (double)finder->time_ns) * 1e-9;
	struct vec accel = vec_load(sample->accel_mps2), gyro = vec_load(sample->gyro_radps);
	bool has_temp = sample->flags & PL_SAMPLE_HAS_TEMP;
	bool gap = !finder->started || interval_s < 0 || interval_s > GAP_S;
	struct pl_pose_sum one = {
		.accel_squared = vec_dot(accel, accel),
		.temp = has_temp ? sample->temp_degc : 0,
		.count = 1,
		.temp_count = has_temp,
		.duration_s = gap ? 0 : interval_s,
		.spoilt =
			gap && finder->started ? PL_UNREST_GAP : pl_unrest_of_flags(sample->flags),
	};
	double turn_rad = vec_dot(vec_sub(gyro, vec_load(finder->gyro_bias_radps)), accel) /
			  vec_norm(accel) * one.duration_s;

	vec_store(accel, one.accel);
	vec_store(gyro, one.gyro);
	add_sum(&finder->block, &one);
	if (isfinite(turn_rad))
		finder->turn_rad += turn_rad;
	if (one.spoilt)
		finder->unrest = one.spoilt;
	finder->started = true;
	finder->time_ns = sample->time_ns;
}

static enum pl_unrest judge_alone(const struct pl_pose_sum *block)
{
	struct vec accel = mean_accel(block);
	double variance = block->accel_squared / block->count - vec_dot(accel, accel);

	if (block->spoilt)
		return block->spoilt;
	if (!(vec_norm(mean_gyro(block)) < PL_GYRO_OFFSET_MAX_RADPS))
		return PL_UNREST_TURNING;
	return variance < ACCEL_SHAKE_MPS2 * ACCEL_SHAKE_MPS2 ? PL_UNREST_NONE : PL_UNREST_SHAKING;
}

static bool agree(const struct pl_pose_sum *a, const struct pl_pose_sum *b)
{
	return vec_norm(vec_sub(mean_accel(a), mean_accel(b))) < ACCEL_STEP_MPS2 &&
	       vec_norm(vec_sub(mean_gyro(a), mean_gyro(b))) < GYRO_STEP_RADPS;
}

static bool take_pose(struct pl_pose_finder *finder, struct pl_pose *pose)
{
	const struct pl_pose_sum rest = finder->rest;

	finder->rest = (struct pl_pose_sum){ 0 };
	if (rest.duration_s < REST_MIN_S)
		return false;
	*pose = (struct pl_pose){
		.mean.time_ns = finder->time_ns,
		.duration_s = rest.duration_s,
		.continued = finder->continued,
		.turn_rad = finder->turn_rad,
	};
	vec_store(mean_accel(&rest), pose->mean.accel_mps2);
	vec_store(mean_gyro(&rest), pose->mean.gyro_radps);
	if (rest.temp_count > 0 && isfinite(rest.temp)) {
		pose->mean.temp_degc = rest.temp / rest.temp_count;
		pose->mean.flags = PL_SAMPLE_HAS_TEMP;
	}
	vec_store(mean_gyro(&rest), finder->gyro_bias_radps);
	finder->turn_rad = 0;
	finder->continued = true;
	return true;
}

bool pl_pose_finish(struct pl_pose_finder *finder, struct pl_pose *pose)
{
	bool found = take_pose(finder, pose);

	finder->still_blocks = 0;
	finder->continued = false;
	return found;
}

bool pl_pose_find(struct pl_pose_finder *finder, const struct pl_sample *sample,
		  struct pl_pose *pose)
{
	const struct pl_pose_sum *block = &finder->block;
	bool found = false, quiet;

	add_sample(finder, sample);
	if (block->duration_s < BLOCK_S - 1e-6 || block->count < BLOCK_SAMPLES_MIN)
		return false;

	finder->unrest = judge_alone(block);
	quiet = !finder->unrest;
	if (!quiet || !finder->still_blocks ||
	    !agree(block, finder->rest.count > 0 ? &finder->rest : &finder->last_block)) {
		found = pl_pose_finish(finder, pose);
		finder->still_blocks = quiet;
		if (quiet)
			finder->unrest = PL_UNREST_MOVING;
	} else if (finder->still_blocks == 1) {
		finder->still_blocks = 2;
	} else {
		add_sum(&finder->rest, &finder->last_block);
		if (finder->rest.duration_s > POSE_S - 1e-6)
			found = take_pose(finder, pose);
	}
	finder->last_block = *block;
	finder->block = (struct pl_pose_sum){ 0 };
	return found;
}

bool pl_pose_extend(struct pl_pose *pose, const struct pl_pose *next)
{
	struct pl_sample *mean = &pose->mean;
	struct vec step = vec_sub(vec_load(next->mean.accel_mps2), vec_load(mean->accel_mps2));
	double share = next->duration_s / (pose->duration_s + next->duration_s);

	if (!next->continued || vec_norm(step) > ACCEL_STEP_MPS2 ||
	    next->mean.flags != mean->flags ||
	    fabs(next->mean.temp_degc - mean->temp_degc) > TEMP_STEP_K)
		return false;
	for (int i = 0; i < 3; i++) {
		mean->accel_mps2[i] += share * (next->mean.accel_mps2[i] - mean->accel_mps2[i]);
		mean->gyro_radps[i] += share * (next->mean.gyro_radps[i] - mean->gyro_radps[i]);
	}
	mean->temp_degc += share * (next->mean.temp_degc - mean->temp_degc);
	pose->duration_s += next->duration_s;
	return true;
}
