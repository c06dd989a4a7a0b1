/* SPDX-License-Identifier: GPL-2.0-only */
/* Shared by the files of the core, and by nothing else. */
#ifndef PLUMBLINE_CORE_H
#define PLUMBLINE_CORE_H

#include <linux/atomic.h>
#include <linux/iio/iio.h>
#include <linux/irq_work.h>
#include <linux/spinlock.h>
#include <linux/timer.h>
#include <linux/workqueue.h>

#include "core/plumbline.h"

#define PLUMBLINE_MAX_CHOICES 24
#define PLUMBLINE_MAX_ATTRIBUTES 16
#define PLUMBLINE_BATCH 64

/* The values after the quaternion, which take 32 bits each in a record. */
#define PLUMBLINE_NUM_SCALARS (PLUMBLINE_NUM_VALUES - PLUMBLINE_ACCEL_X)

enum plumbline_threshold_kind {
	PLUMBLINE_RISING,
	PLUMBLINE_FALLING,
	PLUMBLINE_MAGNITUDE,
	PLUMBLINE_NUM_THRESHOLD_KINDS
};

/**
 * struct plumbline_threshold - one event of one channel
 * @level: in counts
 * @hysteresis: how far the value must come back before the event can fire again
 * @period: how long the value must stay beyond @level
 * @since: when it went beyond, if @beyond
 * @enabled: set by the user
 * @beyond: the last value was beyond @level
 * @fired: the event was sent, and the value has not come back yet
 */
struct plumbline_threshold {
	s32 level;
	s32 hysteresis;
	ktime_t period;
	ktime_t since;
	bool enabled;
	bool beyond;
	bool fired;
};

/* The enabled channels and the quality, packed from the start, with room for the timestamp. */
struct plumbline_record {
	union {
		s16 quaternion[4];
		s32 word[2 + PLUMBLINE_NUM_SCALARS];
		u64 wide[DIV_ROUND_UP(2 + PLUMBLINE_NUM_SCALARS, 2) + 1];
	};
	s64 timestamp __aligned(8);
};

enum plumbline_stream_mode {
	PLUMBLINE_STREAM_OFF,
	PLUMBLINE_STREAM_EVERY, /* a record for each sample */
	PLUMBLINE_STREAM_SYNC, /* the same, and a foreign trigger sends SYNC */
	PLUMBLINE_STREAM_LATEST, /* a foreign trigger takes the latest sample */
};

/**
 * struct plumbline_stream - the state of the buffer
 * @mode: what makes a record
 * @values: mask of the enabled values
 * @has_quality: the quality follows them
 * @watermark: the reader's
 * @until_watermark: records to go until the next multiple of it
 * @batch: records that are held back, as in a hardware FIFO
 * @held: their number
 * @newest_expires: when the last of them goes stale
 * @flush_timer: hands them over before the first does
 * @spare: the newest record, if it found the buffer full
 * @spare_expires: when it goes stale; 0 if there is none
 * @latest: the last whole sample, in %PLUMBLINE_STREAM_LATEST
 * @latest_expires: when it goes stale; 0 if there is none
 * @trigger_sends_sync: the user's choice for the next stream; under IIO's mlock
 * @has_run: the buffer has been enabled at some time; likewise
 * @closing: it may not be enabled again; set before mlock is last taken
 */
struct plumbline_stream {
	enum plumbline_stream_mode mode;
	unsigned long values;
	bool has_quality;
	unsigned int watermark;
	unsigned int until_watermark;
	struct plumbline_record batch[PLUMBLINE_BATCH];
	unsigned int held;
	ktime_t newest_expires;
	struct timer_list flush_timer;
	struct plumbline_record spare;
	ktime_t spare_expires;
	struct plumbline_record latest;
	ktime_t latest_expires;
	bool trigger_sends_sync;
	bool has_run;
	bool closing;
};

/**
 * struct plumbline - one IIO device
 * @indio_dev: of which this is the private data
 * @ops: the transport's
 * @context: their first argument
 * @trigger: data ready
 * @trigger_work: fires it, which takes hard interrupt context
 * @health_work: notices values going stale, and wakes those who poll the health
 * @counters: see &enum plumbline_counter
 * @label: the device's, or empty
 * @claim: keeps @label from other devices
 * @matrix: the mount matrix
 * @channels: those that @desc offers, the quality if it is listed, and the timestamp
 * @num_value_channels: the number of the first kind, and so the scan index of the quality
 * @choices: those of @desc, in IIO's format
 * @attributes: the device attributes that apply
 * @group: holds them
 * @info: points to @group
 * @lock: protects all below, and serialises pushes to the buffer and of events
 * @desc: constant, except for the scales
 * @value: the latest counts
 * @expires: when each value, or its failure, goes stale
 * @moved: when a value last changed, if &plumbline_desc.stuck_ms is set
 * @slept: how long the system had slept when that was last looked at
 * @woke: when it was seen to have slept again; no older sample is taken
 * @valid: mask of the values that were usable when last heard of
 * @degraded: see &struct plumbline_sample
 * @failed: likewise
 * @absent: likewise
 * @seen: values that have come before, and so are expected
 * @failure_code: goes with @failed
 * @latency_us: of the latest sample
 * @sigma_mdeg: likewise
 * @reason: likewise
 * @sample_time: its timestamp
 * @partial: part of a newer sample has arrived
 * @condition: see plumbline_set_condition()
 * @condition_code: goes with it
 * @serial: the serial number
 * @watching: @health_work may be queued
 * @next_check: the time by which it will run
 * @told_health: what pollers were last woken for
 * @told_code: likewise
 * @health_changed: wake them even if those two still hold
 * @stream: the buffer's state
 * @watched: mask of the values with an enabled event
 * @thresholds: the events
 */
struct plumbline {
	struct iio_dev *indio_dev;
	const struct plumbline_ops *ops;
	void *context;
	struct iio_trigger *trigger;
	struct irq_work trigger_work;
	struct delayed_work health_work;
	atomic_long_t counters[PLUMBLINE_NUM_COUNTERS];
	char label[PLUMBLINE_LABEL_SIZE];
	struct plumbline_label_claim claim;
	struct iio_mount_matrix matrix;
	struct iio_chan_spec channels[PLUMBLINE_NUM_SCALARS + 3];
	unsigned int num_value_channels;
	int choices[PLUMBLINE_NUM_SETTINGS][2 * PLUMBLINE_MAX_CHOICES];
	struct attribute *attributes[PLUMBLINE_MAX_ATTRIBUTES + 1];
	struct attribute_group group;
	struct iio_info info;

	spinlock_t lock; /* taken in softirq */
	struct plumbline_desc desc;
	s32 value[PLUMBLINE_NUM_VALUES];
	ktime_t expires[PLUMBLINE_NUM_VALUES];
	ktime_t moved;
	ktime_t slept;
	ktime_t woke;
	unsigned long valid;
	unsigned long degraded;
	unsigned long failed;
	unsigned long absent;
	unsigned long seen;
	u32 failure_code;
	u32 latency_us;
	u32 sigma_mdeg;
	u8 reason;
	ktime_t sample_time;
	bool partial;
	enum plumbline_health condition;
	u32 condition_code;
	char serial[PLUMBLINE_SERIAL_SIZE];
	bool watching;
	ktime_t next_check;
	enum plumbline_health told_health;
	u32 told_code;
	bool health_changed;
	struct plumbline_stream stream;
	unsigned long watched;
	struct plumbline_threshold thresholds[PLUMBLINE_NUM_VALUES][PLUMBLINE_NUM_THRESHOLD_KINDS];
};

/* core/sample.c */
void plumbline_health_init(struct plumbline *pl);
void plumbline_health_watch(struct plumbline *pl, bool watch);
enum plumbline_health plumbline_health_locked(struct plumbline *pl, u32 *code);
enum plumbline_health plumbline_get_health(struct plumbline *pl, u32 *code);
int plumbline_read(struct plumbline *pl, enum plumbline_value first, unsigned int count, int *out);
void plumbline_notice_sleep_locked(struct plumbline *pl);

static inline s64 plumbline_timestamp(struct plumbline *pl, ktime_t time)
{
	return plumbline_iio_time(pl->indio_dev, time);
}

/* core/buffer.c */
int plumbline_buffer_setup(struct plumbline *pl);
void plumbline_buffer_stop(struct plumbline *pl);
bool plumbline_buffer_push_locked(struct plumbline *pl);
void plumbline_buffer_invalidate_locked(struct plumbline *pl);

/* core/quality.c */
bool plumbline_quality_init(struct plumbline *pl);
bool plumbline_quality_is_requested(struct plumbline *pl);
int plumbline_quality_request(struct plumbline *pl, bool on);
void plumbline_quality_stream_ended(struct plumbline *pl);
u64 plumbline_quality_locked(struct plumbline *pl);

/* core/trigger.c */
int plumbline_trigger_register(struct plumbline *pl);
void plumbline_trigger_unregister(struct plumbline *pl);
void plumbline_trigger_fire(struct plumbline *pl);

/* core/event.c */
extern const struct iio_event_spec plumbline_event_specs[PLUMBLINE_NUM_THRESHOLD_KINDS];
void plumbline_event_init(struct plumbline *pl);
void plumbline_event_check_locked(struct plumbline *pl, const struct plumbline_sample *sample,
				  unsigned long values);

/* core/channel.c */
int plumbline_channel_init(struct plumbline *pl);

/* core/sysfs.c */
void plumbline_sysfs_init(struct plumbline *pl);

#endif
