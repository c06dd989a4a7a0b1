/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What the CAN layer offers to a protocol.
 *
 * The layer finds the interface and follows its state, retries, produces SYNC, groups frames
 * into samples and keeps the IIO device. A transport finds the sensor and decodes its frames.
 *
 * Locks, outermost first:
 *   sensor->mutex  held around every operation except receive(); covers talking to the sensor
 *   the bus's lock
 *   sensor->lock   held around receive(); take it with spin_lock_bh() to share data with that
 */
#ifndef PLUMBLINE_CAN_TRANSPORT_H
#define PLUMBLINE_CAN_TRANSPORT_H

#include <linux/can.h>
#include <linux/mutex.h>
#include <linux/spinlock.h>

#include "can/can.h"

#define PLUMBLINE_CAN_MAX_MESSAGES 16
#define PLUMBLINE_CAN_MAX_LISTENERS 24
#define PLUMBLINE_CAN_MAX_POLLS 2

/* The mask that matches one identifier, of either length. */
#define PLUMBLINE_CAN_EXACT (CAN_EFF_FLAG | CAN_EFF_MASK)

/**
 * struct plumbline_can_sensor - the part of a sensor that its transport sees
 * @config: constant
 * @model: the one that @config names or describes, or NULL; constant
 * @driven_address: what tells the sensor from the others of its protocol, or UNSET. init() sets
 *	it if it can; see plumbline_can_drive().
 * @driven_name: likewise its J1939 NAME, or 0
 * @dev: for messages
 * @priv: &plumbline_can_transport.priv_size zeroed bytes
 * @mutex: see above
 * @lock: see above
 */
struct plumbline_can_sensor {
	struct plumbline_can_config config;
	const struct plumbline_description *model;
	u32 driven_address;
	u64 driven_name;
	struct device *dev;
	void *priv;
	struct mutex mutex; /* serialises the transport's sleeping operations */
	spinlock_t lock; /* protects what receive() touches */
};

/* plumbline_can_log(warn, sensor, "...\n") */
#define plumbline_can_log(level, sensor, format, ...)                                 \
	({                                                                            \
		const struct plumbline_can_sensor *s_ = (sensor);                     \
		dev_##level(s_->dev, "%s: " format, s_->config.label, ##__VA_ARGS__); \
	})

/**
 * struct plumbline_can_transport - a protocol
 * @priv_size: size of its state
 * @init: check the configuration, with the errors of plumbline_can_create(). If it gives the
 *	model, call plumbline_can_describe(). There is no bus yet.
 * @connect: listen, find the sensor, set it up, describe it and start. Called with no
 *	listeners and all values stale: when the link comes up, after plumbline_can_restart(),
 *	and a second after it has failed. Its listeners stay after a failure, so that receive()
 *	can restart on a sign of life. Users are told of -ETIMEDOUT (no answer), -EOPNOTSUPP
 *	(nothing that the driver can read) and -EADDRINUSE (two sensors at one address).
 * @supervise: optional; called each second while connected. @silent says that data has been
 *	overdue for a second or more. Return an error to connect again.
 * @receive: a data frame for one of the listeners, in softirq. It has been counted, and is no
 *	longer than 8 bytes; bytes past its length are not to be trusted.
 * @get_low_pass: optional; the cut-off for acceleration, in mHz. It must not touch the bus,
 *	and is called without sensor->mutex.
 * @get_filter_type: optional; likewise the &enum plumbline_filter_type. A device with a
 *	cut-off then shows it.
 * @set_setting: optional; called only while connected and never in passive mode. The layer
 *	calls it again after each connect(), with what the user last asked for. For a new
 *	sampling frequency, call plumbline_can_start() or plumbline_can_set_sync_period().
 *	-EINVAL says that the sensor refused and works as before; other errors restart it.
 */
struct plumbline_can_transport {
	size_t priv_size;
	int (*init)(struct plumbline_can_sensor *sensor);
	int (*connect)(struct plumbline_can_sensor *sensor);
	int (*supervise)(struct plumbline_can_sensor *sensor, bool silent);
	void (*receive)(struct plumbline_can_sensor *sensor, const struct can_frame *frame);
	u32 (*get_low_pass)(struct plumbline_can_sensor *sensor);
	u32 (*get_filter_type)(struct plumbline_can_sensor *sensor);
	int (*set_setting)(struct plumbline_can_sensor *sensor, enum plumbline_setting setting,
			   u32 value);
};

extern const struct plumbline_can_transport plumbline_canopen_transport;
extern const struct plumbline_can_transport plumbline_j1939_transport;
extern const struct plumbline_can_transport plumbline_signals_transport;

/**
 * struct plumbline_can_message - a kind of frame that carries part of a sample
 * @period_us: its period; 0 to have it measured
 * @sync_divider: or, if not 0, it answers every so many SYNCs or polls
 */
struct plumbline_can_message {
	u32 period_us;
	u8 sync_divider;
};

/* With sensor->mutex held: */

/*
 * Passes frames with (can_id & @mask) == (@id & @mask) to receive(). @mask must hold
 * CAN_EFF_FLAG, and all of bits 0 to 7 or all of bits 16 to 23 (J1939's source address or PDU
 * format), which keeps the cost of a frame apart from the number of sensors. A frame that
 * matches two listeners comes twice. The sensor's own requests can match too.
 */
int plumbline_can_listen(struct plumbline_can_sensor *sensor, canid_t id, canid_t mask);

/* Removes all listeners but the first @keep. */
void plumbline_can_unlisten(struct plumbline_can_sensor *sensor, unsigned int keep);

/*
 * For a sensor that has been found at @address, with @name if that is not 0. Fails with
 * -EADDRINUSE if this device and another are both active, and that one has the sensor already.
 */
int plumbline_can_drive(struct plumbline_can_sensor *sensor, u32 address, u64 name);

/* Fails with -EPERM in passive mode. receive() may call it too. */
int plumbline_can_send(struct plumbline_can_sensor *sensor, const struct can_frame *frame);

/*
 * Sends @request and waits a second for a frame, from a listener, that @is_reply accepts. That
 * frame goes to @reply, padded with zeros, instead of to receive(). @is_reply runs in softirq.
 * Fails with -ETIMEDOUT, or with -ECANCELED on a restart; pass that on.
 */
int plumbline_can_request(struct plumbline_can_sensor *sensor, const struct can_frame *request,
			  struct can_frame *reply,
			  bool (*is_reply)(struct plumbline_can_sensor *sensor,
					   const struct can_frame *request,
					   const struct can_frame *frame));

/* Returns 0 after @ms or plumbline_can_wake(), or -ECANCELED on a restart. */
int plumbline_can_sleep(struct plumbline_can_sensor *sensor, unsigned int ms);

/*
 * Registers the IIO device, anew if @desc differs from the last. Only for init() and connect().
 * The layer adds a readable sampling frequency, and removes all choices in passive mode.
 */
int plumbline_can_describe(struct plumbline_can_sensor *sensor, const struct plumbline_desc *desc);

/* After plumbline_can_describe(). */
void plumbline_can_set_serial(struct plumbline_can_sensor *sensor, const char *serial);

/*
 * For connect(), before it starts: the sensor answers the frame @id. The layer sends it, once
 * for the bus, unless the sensor is passive or another node does. If @counter_max is not 0, it
 * carries CANopen's counter.
 */
int plumbline_can_use_sync(struct plumbline_can_sensor *sensor, canid_t id, u8 counter_max);

/* Likewise, for a sensor that must be sent @frames for each sample. They go out while started. */
int plumbline_can_use_polls(struct plumbline_can_sensor *sensor, const struct can_frame *frames,
			    unsigned int count);

/* The period of either; 10 ms at first. That of SYNC is shared by the sensors on the bus. */
void plumbline_can_set_sync_period(struct plumbline_can_sensor *sensor, u32 period_us);

/* From now on plumbline_can_deliver() is heeded. Call it again if the periods change. */
void plumbline_can_start(struct plumbline_can_sensor *sensor,
			 const struct plumbline_can_message *messages, unsigned int count);

/* With sensor->lock held, as it is in receive(): */

/*
 * From receive() only: the contents of message number @index. The layer fills in the times.
 * Values that the IIO device does not offer are ignored.
 */
void plumbline_can_deliver(struct plumbline_can_sensor *sensor, unsigned int index,
			   struct plumbline_sample *sample);

/* From receive() only: a status that is no part of a sample. Its bad news counts at once. */
void plumbline_can_amend(struct plumbline_can_sensor *sensor, struct plumbline_sample *sample);

/* Counts a malformed frame. */
void plumbline_can_bad_frame(struct plumbline_can_sensor *sensor);

/* As plumbline_set_condition(). It outlasts a restart, so connect() should set it. */
void plumbline_can_set_condition(struct plumbline_can_sensor *sensor,
				 enum plumbline_health condition, u32 code);

/* Makes all values stale, and drops the sample under way. The next frames are taken as usual. */
void plumbline_can_invalidate(struct plumbline_can_sensor *sensor);

/*
 * Makes all values stale, cancels any wait and calls connect() again, after @delay_ms and no
 * sooner than 100 ms after the last one began.
 */
void plumbline_can_restart(struct plumbline_can_sensor *sensor, unsigned int delay_ms);

/* Ends plumbline_can_sleep(), or the next one of this connect() if none is under way. */
void plumbline_can_wake(struct plumbline_can_sensor *sensor);

#endif
