// SPDX-License-Identifier: GPL-2.0-only
/*
 * The frames that make sensors take a sample: a SYNC, which all its sensors on a bus share,
 * or one sensor's polls.
 *
 * A timer sends them, unless a trigger has claimed that job or another node is doing it.
 */
#include <linux/hrtimer.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "can/private.h"

#define PLUMBLINE_CAN_SYNC_PERIOD_US (10 * USEC_PER_MSEC)
/* More than any controller queues, so that none of our own frames passes for another node's. */
#define PLUMBLINE_CAN_MAX_IN_FLIGHT 64
/* The slowest producer that we make way for. */
#define PLUMBLINE_CAN_RIVAL_PERIOD (2 * NSEC_PER_SEC)

/* Protects each bus's list of SYNCs, and the membership of each. */
static DEFINE_MUTEX(plumbline_can_sync_mutex);

/**
 * struct plumbline_can_sync - a SYNC, or a set of polls
 * @link: in the bus's list; polls are in none
 * @bus: outlives it
 * @listener: hears the SYNC, whoever sends it
 * @timer: runs while there are @producers
 * @polled: the one sensor that polls are for; they have no @listener. NULL for a SYNC.
 * @users: how many sensors answer it; under the SYNC mutex
 * @producers: how many of them are not passive; likewise
 * @pacer: of the sensors that claim it, the one whose trigger counts; likewise
 * @claims: how many do. This and all below are under the bus's lock.
 * @frames: what to send
 * @num_frames: their number
 * @period_us: the timer's
 * @counter_max: where CANopen's counter wraps, or 0
 * @in_flight: how many of ours have not come back yet
 * @rival_time: when another node last sent it
 * @yield_until: that node is taken to be the producer until then
 * @beat: for the sensors
 */
struct plumbline_can_sync {
	struct list_head link;
	struct plumbline_can_bus *bus;
	struct plumbline_can_listener listener;
	struct hrtimer timer;
	struct plumbline_can_node *polled;
	unsigned int users;
	unsigned int producers;
	struct plumbline_can_node *pacer;

	unsigned int claims;
	struct can_frame frames[PLUMBLINE_CAN_MAX_POLLS];
	unsigned int num_frames;
	u32 period_us;
	u8 counter_max;
	unsigned int in_flight;
	ktime_t rival_time;
	ktime_t yield_until;
	struct plumbline_can_beat beat;
};

static void plumbline_can_beat_locked(struct plumbline_can_sync *sync)
{
	lockdep_assert_held(&sync->bus->lock);

	sync->beat.count++;
	sync->beat.time = ktime_get();
	WRITE_ONCE(sync->beat.attempts, sync->beat.attempts + 1);
}

void plumbline_can_sync_receive(struct plumbline_can_listener *listener)
{
	struct plumbline_can_sync *sync =
		container_of(listener, struct plumbline_can_sync, listener);
	ktime_t interval;

	plumbline_can_beat_locked(sync);
	if (sync->in_flight) {
		sync->in_flight--;
		return;
	}

	/* It takes two to make a producer: a stray SYNC must not stop the data. */
	interval = ktime_sub(sync->beat.time, sync->rival_time);
	if (sync->rival_time && interval < PLUMBLINE_CAN_RIVAL_PERIOD)
		sync->yield_until = max(sync->yield_until,
					sync->beat.time + 2 * interval + 100 * NSEC_PER_MSEC);
	sync->rival_time = sync->beat.time;
}

static void plumbline_can_poll_locked(struct plumbline_can_sync *sync)
{
	struct plumbline_can_node *node = sync->polled;
	unsigned int i;
	bool started;

	spin_lock(&node->sensor.lock);
	started = node->group.count;
	spin_unlock(&node->sensor.lock);

	/* A poll would cut into the requests that set the sensor up, ours or another master's. */
	if (!started)
		return;

	plumbline_can_beat_locked(sync);
	for (i = 0; i < sync->num_frames; i++)
		plumbline_can_bus_send(sync->bus, &sync->frames[i]);
}

static void plumbline_can_sync_send_locked(struct plumbline_can_sync *sync)
{
	struct can_frame *frame = &sync->frames[0];

	lockdep_assert_held(&sync->bus->lock);

	if (sync->polled) {
		plumbline_can_poll_locked(sync);
		return;
	}

	frame->len = sync->counter_max ? 1 : 0;
	frame->data[0] = sync->counter_max ? frame->data[0] % sync->counter_max + 1 : 0;
	WRITE_ONCE(sync->beat.attempts, sync->beat.attempts + 1);
	if (!plumbline_can_bus_send(sync->bus, frame) &&
	    sync->in_flight < PLUMBLINE_CAN_MAX_IN_FLIGHT)
		sync->in_flight++;
}

/* Returns true if it falls to the timer to send. */
static bool plumbline_can_sync_update_locked(struct plumbline_can_sync *sync, ktime_t now)
{
	bool ours = !sync->claims && !ktime_before(now, sync->yield_until);

	lockdep_assert_held(&sync->bus->lock);

	WRITE_ONCE(sync->beat.period_us, ours ? sync->period_us : 0);
	return ours;
}

static enum hrtimer_restart plumbline_can_sync_timer(struct hrtimer *timer)
{
	struct plumbline_can_sync *sync = container_of(timer, struct plumbline_can_sync, timer);
	ktime_t now = ktime_get();

	spin_lock(&sync->bus->lock);
	if (plumbline_can_sync_update_locked(sync, now))
		plumbline_can_sync_send_locked(sync);
	hrtimer_forward(timer, now, (u64)sync->period_us * NSEC_PER_USEC);
	spin_unlock(&sync->bus->lock);

	return HRTIMER_RESTART;
}

static void plumbline_can_sync_start(struct plumbline_can_sync *sync, u32 period_us)
{
	hrtimer_cancel(&sync->timer);

	spin_lock_bh(&sync->bus->lock);
	sync->period_us = period_us;
	plumbline_can_sync_update_locked(sync, ktime_get());
	spin_unlock_bh(&sync->bus->lock);

	hrtimer_start(&sync->timer, (u64)period_us * NSEC_PER_USEC, HRTIMER_MODE_REL_SOFT);
}

static void plumbline_can_count_claim(struct plumbline_can_node *node, int change)
{
	struct plumbline_can_sync *sync = node->sync;

	lockdep_assert_held(&plumbline_can_sync_mutex);

	if (!sync || !node->claims_sync)
		return;
	if (sync->pacer == node)
		sync->pacer = NULL;

	spin_lock_bh(&sync->bus->lock);
	sync->claims += change;
	plumbline_can_sync_update_locked(sync, ktime_get());
	spin_unlock_bh(&sync->bus->lock);
}

static void plumbline_can_set_sync(struct plumbline_can_node *node, struct plumbline_can_sync *sync)
{
	spin_lock_bh(&node->sensor.lock);
	node->beat = sync ? &sync->beat : NULL;
	spin_unlock_bh(&node->sensor.lock);

	node->sync = sync;
	node->set_sync_period = false;
}

static void plumbline_can_sync_leave_locked(struct plumbline_can_node *node)
{
	struct plumbline_can_sync *sync = node->sync;

	lockdep_assert_held(&plumbline_can_sync_mutex);

	if (!sync)
		return;

	plumbline_can_count_claim(node, -1);
	plumbline_can_set_sync(node, NULL);
	if (!node->sensor.config.passive && !--sync->producers) {
		hrtimer_cancel(&sync->timer);
		spin_lock_bh(&sync->bus->lock);
		WRITE_ONCE(sync->beat.period_us, 0);
		spin_unlock_bh(&sync->bus->lock);
	}
	if (--sync->users)
		return;

	if (!sync->polled) {
		plumbline_can_bus_unlisten(sync->bus, &sync->listener);
		list_del(&sync->link);
	}
	kfree(sync);
}

void plumbline_can_sync_leave(struct plumbline_can_node *node)
{
	mutex_lock(&plumbline_can_sync_mutex);
	plumbline_can_sync_leave_locked(node);
	mutex_unlock(&plumbline_can_sync_mutex);
}

static struct plumbline_can_sync *plumbline_can_sync_get(struct plumbline_can_bus *bus, canid_t id,
							 struct plumbline_can_node *polled)
{
	struct plumbline_can_sync *sync;

	list_for_each_entry(sync, &bus->syncs, link)
		if (!polled && sync->frames[0].can_id == id)
			return sync;

	sync = kzalloc(sizeof(*sync), GFP_KERNEL);
	if (!sync)
		return NULL;

	sync->bus = bus;
	sync->polled = polled;
	sync->frames[0].can_id = id;
	sync->period_us = PLUMBLINE_CAN_SYNC_PERIOD_US;
	hrtimer_setup(&sync->timer, plumbline_can_sync_timer, CLOCK_MONOTONIC,
		      HRTIMER_MODE_REL_SOFT);
	if (!polled) {
		sync->listener.id = id;
		sync->listener.mask = PLUMBLINE_CAN_EXACT;
		plumbline_can_bus_listen(bus, &sync->listener);
		list_add(&sync->link, &bus->syncs);
	}
	return sync;
}

/* A sensor that connects again keeps its place, and so the SYNC keeps its period and phase. */
static int plumbline_can_sync_join(struct plumbline_can_node *node, canid_t id,
				   struct plumbline_can_node *polled)
{
	struct plumbline_can_sync *sync = node->sync;

	lockdep_assert_held(&node->sensor.mutex);

	node->uses_sync = true;
	if (sync && sync->polled == polled && sync->frames[0].can_id == id)
		return 0;

	mutex_lock(&plumbline_can_sync_mutex);
	plumbline_can_sync_leave_locked(node);
	sync = plumbline_can_sync_get(node->bus, id, polled);
	if (sync) {
		sync->users++;
		plumbline_can_set_sync(node, sync);
		plumbline_can_count_claim(node, 1);
		if (!node->sensor.config.passive && !sync->producers++)
			plumbline_can_sync_start(sync, sync->period_us);
	}
	mutex_unlock(&plumbline_can_sync_mutex);

	return sync ? 0 : -ENOMEM;
}

int plumbline_can_use_sync(struct plumbline_can_sensor *sensor, canid_t id, u8 counter_max)
{
	struct plumbline_can_node *node = to_plumbline_node(sensor);
	int ret;

	ret = plumbline_can_sync_join(node, id, NULL);
	if (ret || sensor->config.passive)
		return ret;

	spin_lock_bh(&node->bus->lock);
	node->sync->counter_max = max(node->sync->counter_max, counter_max);
	/* Frames that a link fault swallowed will never come back. */
	node->sync->in_flight = min(node->sync->in_flight, 1U);
	spin_unlock_bh(&node->bus->lock);
	return 0;
}

int plumbline_can_use_polls(struct plumbline_can_sensor *sensor, const struct can_frame *frames,
			    unsigned int count)
{
	struct plumbline_can_node *node = to_plumbline_node(sensor);
	int ret;

	if (sensor->config.passive)
		return -EPERM;
	if (!count || count > PLUMBLINE_CAN_MAX_POLLS)
		return -EINVAL;

	ret = plumbline_can_sync_join(node, frames[0].can_id, node);
	if (ret)
		return ret;

	spin_lock_bh(&node->bus->lock);
	memcpy(node->sync->frames, frames, count * sizeof(*frames));
	node->sync->num_frames = count;
	spin_unlock_bh(&node->bus->lock);
	return 0;
}

void plumbline_can_set_sync_period(struct plumbline_can_sensor *sensor, u32 period_us)
{
	struct plumbline_can_node *node = to_plumbline_node(sensor);

	lockdep_assert_held(&sensor->mutex);

	if (!node->sync || sensor->config.passive)
		return;
	/* The period is the bus's: one sensor's reboot must not undo a later choice. */
	if (!node->sync->polled && node->restoring && node->set_sync_period)
		return;

	mutex_lock(&plumbline_can_sync_mutex);
	node->set_sync_period = true;
	plumbline_can_sync_start(node->sync, max_t(u32, period_us, USEC_PER_MSEC));
	mutex_unlock(&plumbline_can_sync_mutex);
}

int plumbline_can_sync_claim(void *context, bool claim)
{
	struct plumbline_can_node *node = context;
	int id, ret = 0;

	mutex_lock(&plumbline_can_sync_mutex);
	if (claim && !node->sync &&
	    plumbline_can_get_status(&node->sensor, &id) == PLUMBLINE_CAN_CONNECTED) {
		plumbline_can_log(warn, &node->sensor, "does not use SYNC; set its mode to sync\n");
		ret = -EINVAL;
	} else {
		plumbline_can_count_claim(node, -1);
		node->claims_sync = claim;
		plumbline_can_count_claim(node, 1);
	}
	mutex_unlock(&plumbline_can_sync_mutex);

	return ret;
}

void plumbline_can_sync_trigger(void *context)
{
	struct plumbline_can_node *node = context;
	struct plumbline_can_sync *sync;

	mutex_lock(&plumbline_can_sync_mutex);
	sync = node->sync;
	/* Several sensors may be on the same trigger; the bus gets one SYNC. */
	if (sync && node->claims_sync && (!sync->pacer || sync->pacer == node)) {
		sync->pacer = node;
		spin_lock_bh(&sync->bus->lock);
		plumbline_can_sync_send_locked(sync);
		spin_unlock_bh(&sync->bus->lock);
	}
	mutex_unlock(&plumbline_can_sync_mutex);
}
