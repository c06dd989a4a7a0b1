// SPDX-License-Identifier: MIT
/*
 * Samples are averaged in overlapping blocks with bell-shaped weights (quadratic B-splines),
 * which pass under 1 % of a vibration above 7 Hz. A run is a series of blocks that agree.
 * Its start and end may hold a little motion, so the rest is that part of it whose mean
 * is the most certain.
 */
#include "mount_rest.h"

#include "plumbline/rotation.h"
#include "vector.h"

#define BLOCK_S 0.2
#define GAP_S 0.5
#define BLOCKS_MIN 6
/* A vibration that aliases to nearly 0 Hz can hold still for a second or two. */
#define SHAKEN_BLOCKS_MIN 14
#define SHAKEN_MPS2 0.5
/* Blocks overlap, so n of them are worth this share of n independent ones. */
#define INDEPENDENT_SHARE 0.55
#define BATCHES 3
#define ACCEL_STEP_MPS2 0.05
#define HEAVE_MPS2 0.3
#define GYRO_STEP_RADPS PL_RAD_PER_DEG
#define SPEED_MAX_MPS 0.05
/* A steady rate above this, about an axis this near the vertical, is a slew and no offset. */
#define SLEW_RADPS (10 * PL_RAD_PER_DEG)
#define SLEW_AXIS_COSINE 0.9
/* So that of two noise-free parts the longer wins. */
#define BLOCK_SIGMA_MIN_MPS2 1e-4
#define SIGMA_MAX_RAD (0.04 * PL_RAD_PER_DEG)
#define RIPE_SIGMA_RAD (0.002 * PL_RAD_PER_DEG)
#define RIPE_MIN_S 2
#define RIPE_MAX_S 10

enum channel {
	ACCEL,
	GYRO = ACCEL + 3,
	RAW_ACCEL = GYRO + 3,
	SHAKE = RAW_ACCEL + 3, /* the mean square while a block is open, and then the variance */
	TEMP,
	HAS_TEMP,
};

static struct vec triad(const struct mount_block *block, enum channel first)
{
	return vec_load(&block->channel[first]);
}

static const struct mount_block *block_aged(const struct mount_rest_finder *finder,
					    unsigned int age)
{
	return &finder->still[(finder->run_blocks - 1 - age) % MOUNT_BLOCKS_MAX];
}

static unsigned int blocks_kept(const struct mount_rest_finder *finder)
{
	return finder->run_blocks < MOUNT_BLOCKS_MAX ? finder->run_blocks : MOUNT_BLOCKS_MAX;
}

static struct mount_block mean_of(const struct mount_rest_finder *finder, unsigned int count)
{
	struct mount_block mean = { 0 };

	for (unsigned int age = 0; age < count; age++)
		for (int i = 0; i < MOUNT_BLOCK_CHANNELS; i++)
			mean.channel[i] += block_aged(finder, age)->channel[i];
	for (int i = 0; i < MOUNT_BLOCK_CHANNELS; i++)
		mean.channel[i] /= count;
	return mean;
}

static struct vec mean_triad(const struct mount_rest_finder *finder, enum channel first,
			     unsigned int youngest, unsigned int count)
{
	struct vec sum = { 0 };

	for (unsigned int age = youngest; age < youngest + count; age++)
		sum = vec_add(sum, triad(block_aged(finder, age), first));
	return vec_scale(sum, 1.0 / count);
}

/* The square of how far @accel is to the side of @mean: what is along it tilts nothing. */
static double square_aside(struct vec accel, struct vec mean)
{
	return vec_square(vec_cross(accel, mean)) / greater(vec_square(mean), 1e-12);
}

/* The scatter of single blocks shows noise, and that of a few batches shows drift. */
static double sigma_of(const struct mount_rest_finder *finder, unsigned int count)
{
	struct vec mean = mean_triad(finder, ACCEL, 0, count);
	double of_blocks = 0, of_batches = 0;

	for (unsigned int age = 0; age < count; age++)
		of_blocks += square_aside(triad(block_aged(finder, age), ACCEL), mean);
	for (unsigned int i = 0; i < BATCHES; i++) {
		struct vec batch = mean_triad(finder, ACCEL, i * count / BATCHES, count / BATCHES);

		of_batches += square_aside(batch, mean);
	}
	of_blocks = (of_blocks / (count - 1) + square(BLOCK_SIGMA_MIN_MPS2)) /
		    (INDEPENDENT_SHARE * count);
	of_batches /= BATCHES * (BATCHES - 1);
	/* Both sum two axes. A short part may look steady by chance. */
	return sqrt(greater(of_blocks, of_batches) / 2) * (1 + (double)BLOCKS_MIN / count) /
	       PL_GRAVITY_MPS2;
}

static void consider_newest(struct mount_rest_finder *finder, unsigned int count)
{
	double sigma_rad = sigma_of(finder, count);
	struct mount_rest *rest = &finder->rest;
	struct mount_block mean;

	if (!(sigma_rad < (finder->has_rest ? rest->sigma_rad : SIGMA_MAX_RAD)))
		return;
	mean = mean_of(finder, count);
	if (count < SHAKEN_BLOCKS_MIN && mean.channel[SHAKE] > square(SHAKEN_MPS2))
		return;
	finder->has_rest = true;
	*rest = (struct mount_rest){ .sigma_rad = sigma_rad, .run = finder->run };
	vec_store(triad(&mean, ACCEL), rest->accel_mps2);
	vec_store(triad(&mean, GYRO), rest->gyro_radps);
	vec_store(triad(&mean, RAW_ACCEL), rest->raw.accel_mps2);
	if (mean.channel[HAS_TEMP] > 0) {
		rest->raw.temp_degc = mean.channel[TEMP] / mean.channel[HAS_TEMP];
		rest->raw.flags = PL_SAMPLE_HAS_TEMP;
	}
}

static enum pl_unrest judge_alone(const struct mount_block *block)
{
	struct vec accel = triad(block, ACCEL), gyro = triad(block, GYRO);
	double rate_radps = vec_norm(gyro);

	if (block->unrest)
		return block->unrest;
	if (!(rate_radps < PL_GYRO_OFFSET_MAX_RADPS))
		return PL_UNREST_TURNING;
	if (rate_radps > SLEW_RADPS &&
	    fabs(vec_dot(gyro, accel)) > SLEW_AXIS_COSINE * rate_radps * vec_norm(accel))
		return PL_UNREST_TURNING;
	return PL_UNREST_NONE;
}

static bool continues_run(const struct mount_rest_finder *finder, const struct mount_block *block)
{
	unsigned int count = blocks_kept(finder);
	struct vec accel = triad(block, ACCEL), mean;

	if (!count)
		return false;
	mean = mean_triad(finder, ACCEL, 0, count);
	return square_aside(accel, mean) < square(ACCEL_STEP_MPS2) &&
	       vec_norm(vec_sub(accel, mean)) < HEAVE_MPS2 &&
	       vec_norm(vec_sub(triad(block, GYRO), mean_triad(finder, GYRO, 0, count))) <
		       GYRO_STEP_RADPS;
}

static void close_block(struct mount_rest_finder *finder, struct mount_block block)
{
	for (int i = 0; i < MOUNT_BLOCK_CHANNELS && block.weight > 0; i++)
		block.channel[i] /= block.weight;
	block.channel[SHAKE] -= vec_square(triad(&block, ACCEL));
	finder->unrest = judge_alone(&block);
	if (finder->unrest || !continues_run(finder, &block)) {
		finder->run++;
		finder->run_blocks = 0;
		finder->has_rest = false;
	}
	if (!finder->unrest)
		finder->still[finder->run_blocks++ % MOUNT_BLOCKS_MAX] = block;
	finder->still_s = finder->run_blocks * BLOCK_S;
	for (unsigned int count = blocks_kept(finder); count >= BLOCKS_MIN; count -= count / 4)
		consider_newest(finder, count);
	if (!finder->unrest && !finder->has_rest)
		finder->unrest = PL_UNREST_MOVING;
}

static void add_to_open_blocks(struct mount_rest_finder *finder, const struct pl_sample *raw,
			       const struct pl_sample *calibrated)
{
	double u = finder->phase, values[MOUNT_BLOCK_CHANNELS] = { 0 };
	const double weights[3] = { square(1 - u) / 2, 0.5 + u * (1 - u), square(u) / 2 };
	enum pl_unrest unrest = pl_unrest_of_flags(raw->flags);

	if (raw->flags & PL_SAMPLE_HAS_SPEED && fabs(raw->speed_mps) > SPEED_MAX_MPS)
		unrest = PL_UNREST_MOVING;
	vec_store(vec_load(calibrated->accel_mps2), &values[ACCEL]);
	vec_store(vec_load(calibrated->gyro_radps), &values[GYRO]);
	vec_store(vec_load(raw->accel_mps2), &values[RAW_ACCEL]);
	values[SHAKE] = vec_square(vec_load(calibrated->accel_mps2));
	if (raw->flags & PL_SAMPLE_HAS_TEMP && isfinite(raw->temp_degc)) {
		values[TEMP] = raw->temp_degc;
		values[HAS_TEMP] = 1;
	}
	for (int n = 0; n < 3; n++) {
		for (int i = 0; i < MOUNT_BLOCK_CHANNELS; i++)
			finder->open[n].channel[i] += weights[n] * values[i];
		finder->open[n].weight += weights[n];
		if (unrest)
			finder->open[n].unrest = unrest;
	}
}

bool mount_rest_add(struct mount_rest_finder *finder, const struct pl_sample *raw,
		    const struct pl_sample *calibrated)
{
	double interval_s = ((double)raw->time_ns - (double)finder->time_ns) * 1e-9;
	bool closed = false;

	if (!finder->started || interval_s < 0 || interval_s > GAP_S) {
		finder->open[0] = finder->open[1] = (struct mount_block){ .unrest = PL_UNREST_GAP };
		finder->open[2] = (struct mount_block){ 0 };
		finder->phase = 0;
		finder->unrest = PL_UNREST_GAP;
		interval_s = 0;
	}
	finder->started = true;
	finder->time_ns = raw->time_ns;
	finder->phase += interval_s / BLOCK_S;
	while (finder->phase >= 1) {
		close_block(finder, finder->open[0]);
		finder->open[0] = finder->open[1];
		finder->open[1] = finder->open[2];
		finder->open[2] = (struct mount_block){ 0 };
		finder->phase -= 1;
		closed = true;
	}
	add_to_open_blocks(finder, raw, calibrated);
	return closed;
}

bool mount_rest_is_ripe(const struct mount_rest_finder *finder)
{
	return finder->has_rest &&
	       finder->still_s >=
		       (finder->rest.sigma_rad <= RIPE_SIGMA_RAD ? RIPE_MIN_S : RIPE_MAX_S);
}
