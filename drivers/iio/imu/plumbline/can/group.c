// SPDX-License-Identifier: GPL-2.0-only
/*
 * Makes samples of frames.
 *
 * The fastest messages set the pace: a sample is one of each, between two SYNCs or else within
 * a window of time. Slower messages only refresh their values. All of this runs under
 * sensor->lock.
 */
#include <linux/bitops.h>
#include <linux/lockdep.h>
#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/string.h>

#include "can/private.h"

/* Until a period has been measured. */
#define PLUMBLINE_CAN_FIRST_TIMEOUT (900 * NSEC_PER_MSEC)
#define PLUMBLINE_CAN_FIRST_WINDOW_US (75 * USEC_PER_MSEC)
/* A longer interval is taken for an outage. A slower sensor needs a configured time-out. */
#define PLUMBLINE_CAN_MAX_MEASURED_US ((u32)USEC_PER_SEC)
/* When a message reaches the first weight, those with the second count as just as fast. */
#define PLUMBLINE_CAN_FULL_WEIGHT 16
#define PLUMBLINE_CAN_PACING_WEIGHT 13

/* Returns 0 if it is not known yet. */
static u32 plumbline_can_track_period(struct plumbline_can_node *node,
				      const struct plumbline_can_track *track)
{
	u64 period_us = track->message.period_us;

	if (track->message.sync_divider && node->beat)
		period_us = (u64)READ_ONCE(node->beat->period_us) * track->message.sync_divider;
	return min_t(u64, period_us, U32_MAX) ?: track->measured_us;
}

static ktime_t plumbline_can_timeout(struct plumbline_can_node *node, u32 period_us)
{
	if (node->sensor.config.timeout_ms)
		return ms_to_ktime(node->sensor.config.timeout_ms);
	return period_us ? plumbline_timeout(period_us) : PLUMBLINE_CAN_FIRST_TIMEOUT;
}

u32 plumbline_can_period_locked(struct plumbline_can_node *node)
{
	u32 fastest = 0;
	unsigned int i;

	lockdep_assert_held(&node->sensor.lock);

	for (i = 0; i < node->group.count; i++) {
		u32 period_us = plumbline_can_track_period(node, &node->group.tracks[i]);

		if (node->group.pacing & BIT(i))
			fastest = min_not_zero(fastest, period_us);
	}
	return fastest;
}

bool plumbline_can_is_silent_locked(struct plumbline_can_node *node)
{
	struct plumbline_can_group *group = &node->group;
	u8 divider = group->pacing ? group->tracks[__ffs(group->pacing)].message.sync_divider : 0;

	lockdep_assert_held(&node->sensor.lock);

	/*
	 * A synchronous sensor is not silent until enough SYNCs have passed for it to answer one.
	 * A SYNC that we send adds two attempts: when we send it, and when it comes back to us.
	 */
	if (divider && node->beat &&
	    READ_ONCE(node->beat->attempts) - group->sync_attempts <= 2U * divider)
		return false;

	return ktime_after(ktime_get(), ktime_add_ms(group->expires, MSEC_PER_SEC));
}

/* Returns the mask of the fastest messages, or 0 if their declarations do not tell. */
static unsigned int plumbline_can_fastest(const struct plumbline_can_message *messages,
					  unsigned int count)
{
	unsigned int i, mask = 0;
	u32 least = U32_MAX;

	for (i = 0; i < count; i++) {
		u32 period =
			messages[0].sync_divider ? messages[i].sync_divider : messages[i].period_us;

		if (!period || !messages[i].sync_divider != !messages[0].sync_divider)
			return 0;
		if (period < least)
			mask = 0;
		least = min(least, period);
		if (period == least)
			mask |= BIT(i);
	}
	return mask;
}

void plumbline_can_start(struct plumbline_can_sensor *sensor,
			 const struct plumbline_can_message *messages, unsigned int count)
{
	struct plumbline_can_node *node = to_plumbline_node(sensor);
	struct plumbline_can_group *group = &node->group;
	ktime_t now = ktime_get();
	unsigned int i;

	lockdep_assert_held(&sensor->mutex);

	count = min_t(unsigned int, count, PLUMBLINE_CAN_MAX_MESSAGES);

	spin_lock_bh(&sensor->lock);
	memset(group, 0, sizeof(*group));
	/* A restart that has overtaken the transport stands. */
	if (node->pl && !node->restart)
		group->count = count;

	/* A passive sensor's periods are the master's business, whatever its defaults. */
	group->pacing = sensor->config.passive ? 0 : plumbline_can_fastest(messages, count);
	group->learn = !group->pacing;
	if (group->learn)
		group->pacing = BIT(count) - 1;

	for (i = 0; i < count; i++) {
		struct plumbline_can_track *track = &group->tracks[i];

		track->message.sync_divider = messages[i].sync_divider;
		track->message.period_us = sensor->config.passive ? 0 : messages[i].period_us;
		track->last = now;
		track->weight = PLUMBLINE_CAN_FULL_WEIGHT / 2;
	}
	group->expires = now + plumbline_can_timeout(node, plumbline_can_period_locked(node));
	if (node->beat)
		group->sync_attempts = READ_ONCE(node->beat->attempts);
	spin_unlock_bh(&sensor->lock);
}

/* Neither an outage nor a burst may move the period far: it decides what is stale. */
static void plumbline_can_measure(struct plumbline_can_track *track, ktime_t now)
{
	u32 *first = track->first_us;
	u32 us = min_t(s64, now - track->last, PLUMBLINE_CAN_MAX_MEASURED_US * NSEC_PER_USEC);

	us /= NSEC_PER_USEC;
	track->last = now;

	if (track->measured_us) {
		us = min_t(u32, us, 2 * track->measured_us + 10 * USEC_PER_MSEC);
		track->measured_us = (7 * track->measured_us + us + 4) / 8;
		return;
	}

	if (track->arrivals)
		first[track->arrivals - 1] = max(us, 1U);
	if (track->arrivals++ == ARRAY_SIZE(track->first_us))
		track->measured_us =
			clamp(first[2], min(first[0], first[1]), max(first[0], first[1]));
}

/* Counting frames, unlike timing them, is not upset when they come in bursts. */
static void plumbline_can_learn_pace(struct plumbline_can_group *group, unsigned int index)
{
	unsigned int i;

	if (++group->tracks[index].weight < PLUMBLINE_CAN_FULL_WEIGHT)
		return;

	group->pacing = 0;
	for (i = 0; i < group->count; i++) {
		if (group->tracks[i].weight >= PLUMBLINE_CAN_PACING_WEIGHT)
			group->pacing |= BIT(i);
		group->tracks[i].weight /= 2;
	}
	group->arrived &= group->pacing;
}

static void plumbline_can_invert(struct plumbline_can_node *node, struct plumbline_sample *sample)
{
	unsigned long values = node->sensor.config.invert;
	bool roll = values & BIT(PLUMBLINE_INCLI_X), pitch = values & BIT(PLUMBLINE_INCLI_Y);
	unsigned int i;

	/* The quaternion's tilt goes on agreeing with the angles. */
	values |= roll << PLUMBLINE_QUAT_X | pitch << PLUMBLINE_QUAT_Y |
		  (roll != pitch) << PLUMBLINE_QUAT_Z;
	values &= sample->valid;
	for_each_set_bit(i, &values, PLUMBLINE_NUM_VALUES)
		sample->value[i] =
			-max(sample->value[i], BIT(i) & PLUMBLINE_QUAT_MASK ? -S16_MAX : -S32_MAX);
}

static bool plumbline_can_sample_is_over(struct plumbline_can_node *node, unsigned int index,
					 u32 period_us, ktime_t now)
{
	struct plumbline_can_group *group = &node->group;
	u32 window_us = node->sensor.config.window_us;

	if (group->arrived & BIT(index))
		return true;
	if (group->by_sync && node->beat)
		return node->beat->count != group->sync_count;

	if (!window_us)
		window_us = period_us ? period_us / 4 * 3 : PLUMBLINE_CAN_FIRST_WINDOW_US;
	return ktime_after(now, ktime_add_us(group->time, window_us));
}

/* Returns true if message @index is a late part of the sample that it drops. */
static bool plumbline_can_drop_sample(struct plumbline_can_node *node, unsigned int index)
{
	struct plumbline_can_group *group = &node->group;
	bool late = !(group->arrived & BIT(index)) && group->opener == group->usual_opener;
	unsigned int i;

	for (i = 0; i < group->count; i++) {
		struct plumbline_can_track *track = &group->tracks[i];
		u32 period_us = plumbline_can_track_period(node, track);

		if (group->time - track->last > plumbline_can_timeout(node, period_us))
			group->silent |= BIT(i);
	}

	/* Only once: if a burst has shifted the grouping, the true opener always looks late. */
	if (late)
		group->usual_opener = 0;
	group->arrived = 0;
	plumbline_count(node->pl, PLUMBLINE_DROPS);
	return late;
}

/* A synchronous sample takes the time of its SYNC, which is the same for all sensors. */
static void plumbline_can_open_sample(struct plumbline_can_node *node, unsigned int index,
				      ktime_t timeout, ktime_t now)
{
	struct plumbline_can_group *group = &node->group;
	const struct plumbline_can_beat *beat = node->beat;

	group->opener = BIT(index);
	group->by_sync = beat && group->tracks[index].message.sync_divider &&
			 beat->count != group->sync_count && now - beat->time < timeout;
	group->time = group->by_sync ? beat->time : now;
	if (beat)
		group->sync_count = beat->count;
}

/* Returns true if the message completes a sample. */
static bool plumbline_can_collect(struct plumbline_can_node *node, unsigned int index,
				  u32 period_us, ktime_t timeout, ktime_t now)
{
	struct plumbline_can_group *group = &node->group;

	group->silent &= ~BIT(index);
	if (group->learn)
		plumbline_can_learn_pace(group, index);
	if (!(group->pacing & BIT(index)))
		return false;

	if (group->arrived && plumbline_can_sample_is_over(node, index, period_us, now) &&
	    plumbline_can_drop_sample(node, index))
		return false;

	if (!group->arrived)
		plumbline_can_open_sample(node, index, timeout, now);
	group->arrived |= BIT(index);
	if (group->pacing & ~group->silent & ~group->arrived)
		return false;

	group->arrived = 0;
	group->usual_opener = group->opener;
	return true;
}

void plumbline_can_deliver(struct plumbline_can_sensor *sensor, unsigned int index,
			   struct plumbline_sample *sample)
{
	struct plumbline_can_node *node = to_plumbline_node(sensor);
	struct plumbline_can_group *group = &node->group;
	ktime_t now, timeout;
	u32 period_us;

	lockdep_assert_held(&sensor->lock);

	if (index >= group->count)
		return;

	now = ktime_get();
	plumbline_can_measure(&group->tracks[index], now);
	period_us = plumbline_can_track_period(node, &group->tracks[index]);
	timeout = plumbline_can_timeout(node, period_us);

	sample->expires = ktime_add(now, timeout);
	group->expires = max(group->expires, sample->expires);
	if (node->beat)
		group->sync_attempts = READ_ONCE(node->beat->attempts);
	if (sensor->config.invert)
		plumbline_can_invert(node, sample);

	if (plumbline_can_collect(node, index, period_us, timeout, now)) {
		sample->time = group->time;
		plumbline_push(node->pl, sample);
	} else {
		sample->time = now;
		plumbline_update(node->pl, sample);
	}
}

void plumbline_can_amend(struct plumbline_can_sensor *sensor, struct plumbline_sample *sample)
{
	struct plumbline_can_node *node = to_plumbline_node(sensor);

	lockdep_assert_held(&sensor->lock);

	if (!node->group.count || !(sample->failed | sample->absent))
		return;

	sample->time = ktime_get();
	sample->expires = ktime_add(sample->time, plumbline_can_timeout(node, 0));
	plumbline_update(node->pl, sample);
}
