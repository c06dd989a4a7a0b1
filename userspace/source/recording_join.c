// SPDX-License-Identifier: MIT
#include "source/recording_join.h"

#include <stdlib.h>
#include <string.h>

#include "base/clock.h"

/* Acceleration is interpolated over a gap up to the first, and otherwise held for the second. */
#define GAP_MAX_NS (250 * NS_PER_MS)
#define HOLD_MAX_NS (50 * NS_PER_MS)
/* With this many readings for each rate, picking one would alias vibration. */
#define MEAN_READINGS_MIN 3

static struct recording_row *row_at(struct row_queue *queue, unsigned int i)
{
	return &queue->rows[(queue->first + i) % JOIN_ROWS_MAX];
}

static void pop(struct row_queue *queue)
{
	queue->first = (queue->first + 1) % JOIN_ROWS_MAX;
	queue->count--;
}

static void push(struct row_queue *queue, const struct recording_row *row)
{
	if (queue->count == JOIN_ROWS_MAX)
		pop(queue);
	*row_at(queue, queue->count++) = *row;
}

static void copy_aiding(const struct pl_sample *from, struct pl_sample *to)
{
	if (from->flags & PL_SAMPLE_HAS_SPEED)
		to->speed_mps = from->speed_mps;
	if (from->flags & PL_SAMPLE_HAS_TEMP)
		to->temp_degc = from->temp_degc;
	if (from->flags & PL_SAMPLE_HAS_HEADING) {
		to->heading_rad = from->heading_rad;
		to->heading_sigma_rad = from->heading_sigma_rad;
	}
	to->flags |= from->flags;
}

void recording_join_add(struct recording_join *join, const struct recording_row *row)
{
	copy_aiding(&row->sample, &join->aiding);
	if (row->parts & PART_ACCEL)
		push(&join->accel, row);
	if (!(row->parts & PART_GYRO))
		return;
	push(&join->gyro, row);
	copy_aiding(&join->aiding, &row_at(&join->gyro, join->gyro.count - 1)->sample);
	join->aiding.flags = 0;
}

/* Drops the readings before the last that is not after @sample. True if it took their mean. */
static bool catch_up(struct row_queue *accel, struct pl_sample *sample)
{
	double sum[3] = { 0 };
	int readings = 0;

	while (accel->count > 1 && row_at(accel, 1)->sample.time_ns <= sample->time_ns) {
		const struct pl_sample *reading = &row_at(accel, 1)->sample;

		pop(accel);
		if (sample->time_ns - reading->time_ns > HOLD_MAX_NS)
			continue;
		readings++;
		/* Scaled, so that no sum of finite numbers overflows. */
		for (int axis = 0; axis < 3; axis++)
			sum[axis] += reading->accel_mps2[axis] / (2 * JOIN_ROWS_MAX);
	}
	for (int axis = 0; axis < 3 && readings >= MEAN_READINGS_MIN; axis++)
		sample->accel_mps2[axis] = sum[axis] / readings * (2 * JOIN_ROWS_MAX);
	return readings >= MEAN_READINGS_MIN;
}

static bool find_accel(struct row_queue *accel, struct pl_sample *sample)
{
	const struct pl_sample *before, *after;
	int64_t since_ns, until_ns;
	double share;

	if (!accel->count)
		return false;
	if (catch_up(accel, sample))
		return true;
	before = &row_at(accel, 0)->sample;
	after = &row_at(accel, accel->count > 1)->sample;
	since_ns = sample->time_ns - before->time_ns;
	until_ns = after->time_ns - sample->time_ns;
	if (since_ns > 0 && until_ns > 0 && after->time_ns - before->time_ns <= GAP_MAX_NS)
		share = (double)since_ns / (double)(since_ns + until_ns);
	else if (earliest(llabs(since_ns), llabs(until_ns)) <= HOLD_MAX_NS)
		share = llabs(until_ns) < llabs(since_ns);
	else
		return false;
	for (int axis = 0; axis < 3; axis++)
		sample->accel_mps2[axis] =
			(1 - share) * before->accel_mps2[axis] + share * after->accel_mps2[axis];
	return true;
}

bool recording_join_take(struct recording_join *join, bool accel_has_ended,
			 struct recording_row *row)
{
	struct row_queue *accel = &join->accel, *gyro = &join->gyro;

	while (gyro->count) {
		int64_t newest_ns =
			accel->count ? row_at(accel, accel->count - 1)->sample.time_ns : INT64_MIN;

		*row = *row_at(gyro, 0);
		if (newest_ns < row->sample.time_ns && !accel_has_ended &&
		    gyro->count < JOIN_ROWS_MAX)
			return false;
		pop(gyro);
		if (find_accel(accel, &row->sample))
			return true;
		join->dropped++;
	}
	return false;
}
