// SPDX-License-Identifier: MIT
/*
 * The gyro sets the pace. One chip's two devices deliver the same instant one after the other, in
 * either order, so a gyro record waits for an acceleration that is due, until the next one comes.
 */
#include "source/iio/pair.h"

#include "base/clock.h"

/* An acceleration serves gyro records for three of its periods, or at least this long. */
#define FRESH_MIN_NS (100 * NS_PER_MS)
#define FRESH_PERIODS 3

static int64_t period_ns(double rate_hz)
{
	return rate_hz > 0 ? to_counts(NS_PER_S / rate_hz, 1, NS_PER_S) : 0;
}

static int64_t fresh_ns(const struct pair *pair)
{
	int64_t periods_ns = FRESH_PERIODS * period_ns(pair->accel_rate_hz);

	return periods_ns > FRESH_MIN_NS ? earliest(periods_ns, NS_PER_S) : FRESH_MIN_NS;
}

/* Times that differ by no more than this are one instant. */
static int64_t tolerance_ns(const struct pair *pair)
{
	return earliest(period_ns(pair->accel_rate_hz), period_ns(pair->gyro_rate_hz)) / 4;
}

static const struct imu_record *dequeue(struct pair *pair)
{
	const struct imu_record *oldest = &pair->queue[pair->queue_start];

	pair->queue_start = (pair->queue_start + 1) % PAIR_QUEUE_LENGTH;
	pair->queue_count--;
	return oldest;
}

void pair_add_accel(struct pair *pair, const struct imu_record *record)
{
	if (pair->queue_count == PAIR_QUEUE_LENGTH)
		dequeue(pair);
	pair->queue[(pair->queue_start + pair->queue_count++) % PAIR_QUEUE_LENGTH] = *record;
}

void pair_add_gyro(struct pair *pair, const struct imu_record *record)
{
	pair->gyros[pair->gyro_count++] = *record;
}

static bool acceleration_is_due(const struct pair *pair, int64_t time_ns)
{
	unsigned int last = (pair->queue_start + pair->queue_count - 1) % PAIR_QUEUE_LENGTH;
	const struct imu_record *newest = pair->queue_count ? &pair->queue[last] : &pair->accel;
	int64_t next_ns = newest->time_ns + period_ns(pair->accel_rate_hz);

	/* One that should have come before this instant is lost, and not worth the wait. */
	return tolerance_ns(pair) && next_ns <= time_ns + tolerance_ns(pair) &&
	       next_ns >= time_ns - tolerance_ns(pair);
}

/* Holds the mean of the fresh accelerations up to @time_ns. Returns false if there is none. */
static bool hold_acceleration(struct pair *pair, int64_t time_ns)
{
	struct imu_record *held = &pair->accel;
	int count = 0;

	while (pair->queue_count &&
	       pair->queue[pair->queue_start].time_ns <= time_ns + tolerance_ns(pair)) {
		const struct imu_record *record = dequeue(pair);

		if (!count || time_ns - held->time_ns > fresh_ns(pair)) {
			*held = *record;
			count = 0;
		}
		count++;
		for (int i = PLUMBLINE_CH_AX; i <= PLUMBLINE_CH_AZ; i++)
			held->value[i] += (record->value[i] - held->value[i]) / count;
		held->time_ns = record->time_ns;
		held->clipped |= record->clipped;
		held->degraded |= record->degraded;
	}
	return held->present && time_ns - held->time_ns <= fresh_ns(pair);
}

bool pair_take(struct pair *pair, struct imu_record *gyro)
{
	while (pair->gyro_count) {
		if (pair->gyro_count == 1 && acceleration_is_due(pair, pair->gyros[0].time_ns))
			return false;
		*gyro = pair->gyros[0];
		pair->gyros[0] = pair->gyros[1];
		pair->gyro_count--;
		if (hold_acceleration(pair, gyro->time_ns))
			return true;
	}
	return false;
}
