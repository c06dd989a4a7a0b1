/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Shared by the files of the CAN layer, and not with the transports.
 *
 * Locks, outermost first: sensor.mutex; the RTNL or the SYNC mutex; bus->lock; sensor.lock;
 * the core's. The IIO core calls in with its own locks held, and those calls take sensor.mutex
 * or the SYNC mutex, so a device is registered and unregistered with neither held.
 */
#ifndef PLUMBLINE_CAN_PRIVATE_H
#define PLUMBLINE_CAN_PRIVATE_H

#include <linux/container_of.h>
#include <linux/list.h>
#include <linux/rcupdate.h>
#include <linux/wait.h>
#include <linux/workqueue.h>

#include "can/transport.h"

/* One for each low byte of an identifier, then one for each PDU format of J1939. */
#define PLUMBLINE_CAN_BUCKETS 512

struct net_device;
struct plumbline_can_node;
struct plumbline_can_sync;
struct sk_buff;

enum plumbline_can_status {
	PLUMBLINE_CAN_CONNECTING,
	PLUMBLINE_CAN_CONNECTED,
	PLUMBLINE_CAN_NO_INTERFACE,
	PLUMBLINE_CAN_LINK_DOWN,
	PLUMBLINE_CAN_NO_ANSWER,
	PLUMBLINE_CAN_UNSUPPORTED,
	PLUMBLINE_CAN_DUPLICATE,
	PLUMBLINE_CAN_FAILED,
};

/**
 * struct plumbline_can_listener - an entry in a bus's table of identifiers
 * @link: in its bucket
 * @id: see plumbline_can_listen()
 * @mask: likewise
 * @node: who gets the frames; NULL if the listener is part of a SYNC
 */
struct plumbline_can_listener {
	struct hlist_node link;
	canid_t id;
	canid_t mask;
	struct plumbline_can_node *node;
};

/**
 * struct plumbline_can_bus - an interface with sensors on it
 * @link: in the list of buses, under the RTNL
 * @netdev: NULL once it has gone or changed its name; the sensors then leave
 * @syncs: its SYNC objects, under the SYNC mutex
 * @rcu: a frame may still be on its way in when the last sensor leaves
 * @lock: protects the members below, and is held while a frame is handed out
 * @nodes: the sensors; changed under the RTNL as well
 * @up: the last state of the link that the sensors were told of
 * @bus_off: that has been logged, and the recovery has not
 * @buckets: the listeners
 */
struct plumbline_can_bus {
	struct list_head link;
	struct net_device __rcu *netdev;
	struct list_head syncs;
	struct rcu_head rcu;
	spinlock_t lock; /* taken in softirq */
	struct list_head nodes;
	bool up;
	bool bus_off;
	struct hlist_head buckets[PLUMBLINE_CAN_BUCKETS];
};

/**
 * struct plumbline_can_beat - what the sensors need to know of their SYNC
 * @count: how many have passed on the bus
 * @time: when the last one did
 * @attempts: @count, plus one for each that we have handed to the interface. So one of ours adds
 *	two if it gets onto the bus, and one if it does not.
 * @period_us: 0 unless our timer sets the pace
 *
 * Written under the bus's lock. @attempts and @period_us are also read without it.
 */
struct plumbline_can_beat {
	u32 count;
	ktime_t time;
	u32 attempts;
	u32 period_us;
};

/**
 * struct plumbline_can_track - the history of one message
 * @message: as the transport declared it
 * @last: when it last came, or when the sensor started
 * @arrivals: how often it has come, counted until its period is known
 * @first_us: its first intervals
 * @measured_us: its period; 0 until known
 * @weight: how often it has come lately, beside the other messages
 */
struct plumbline_can_track {
	struct plumbline_can_message message;
	ktime_t last;
	unsigned int arrivals;
	u32 first_us[3];
	u32 measured_us;
	unsigned int weight;
};

/**
 * struct plumbline_can_group - the making of samples from frames
 * @tracks: the messages
 * @count: their number; 0 while the sensor is not started
 * @learn: the periods do not say which messages are the fastest, so their weights do
 * @pacing: mask of the fastest messages; a sample takes one of each
 * @silent: those of them that have stopped, and are no longer waited for
 * @arrived: those that the open sample has
 * @opener: the message that opened it
 * @usual_opener: the one that opened the last complete sample; 0 after a late message
 * @time: the open sample's timestamp
 * @by_sync: it ends at the next SYNC, and not with the window
 * @sync_count: the SYNC that had last passed when it was opened
 * @expires: when all that has come is stale
 * @sync_attempts: as they were at the last frame
 */
struct plumbline_can_group {
	struct plumbline_can_track tracks[PLUMBLINE_CAN_MAX_MESSAGES];
	unsigned int count;
	bool learn;
	unsigned int pacing;
	unsigned int silent;
	unsigned int arrived;
	unsigned int opener;
	unsigned int usual_opener;
	ktime_t time;
	bool by_sync;
	u32 sync_count;
	ktime_t expires;
	u32 sync_attempts;
};

/**
 * struct plumbline_can_node - a sensor, as the CAN layer keeps it
 * @sensor: the transport's part
 * @transport: its protocol
 * @matrix: points into the configuration
 * @work: connects, then supervises
 * @wait: for a reply, a wake-up or a restart
 * @link: in the list of sensors, under the RTNL
 * @net: the configured namespace until that ends, under the RTNL
 * @bus: changed by @work under sensor.mutex and the RTNL
 * @bus_link: in the bus's list
 * @listeners: under sensor.mutex
 * @num_listeners: likewise
 * @wanted: what the user last set, or %PLUMBLINE_CAN_UNSET; likewise
 * @drives: it is the one active device for its sensor on the bus; under the bus's lock
 * @restoring: @wanted is being applied after a connect(); under sensor.mutex
 * @uses_sync: this connect() has asked for SYNC or polls; likewise
 * @set_sync_period: the sensor has set the period of @sync before; likewise
 * @claims_sync: the device's trigger wants to pace SYNC; under the SYNC mutex
 * @sync: changed under sensor.mutex and the SYNC mutex
 * @beat: that of @sync. This and all below are under sensor.lock.
 * @pl: the IIO device, or NULL; only @work changes it
 * @desc: what it was registered with
 * @condition: see plumbline_can_set_condition()
 * @condition_code: goes with it
 * @status: for the user
 * @restart: connect() is due, and any that is under way is void
 * @next_connect: the earliest time for it
 * @dying: @work must not be queued again
 * @woken: see plumbline_can_wake()
 * @request: the frame that awaits a reply
 * @reply: where that goes; NULL once it has come
 * @is_reply: recognises it
 * @group: see &struct plumbline_can_group
 */
struct plumbline_can_node {
	struct plumbline_can_sensor sensor;
	const struct plumbline_can_transport *transport;
	struct iio_mount_matrix matrix;
	struct delayed_work work;
	wait_queue_head_t wait;
	struct list_head link;
	struct net *net;
	struct plumbline_can_bus *bus;
	struct list_head bus_link;

	struct plumbline_can_listener listeners[PLUMBLINE_CAN_MAX_LISTENERS];
	unsigned int num_listeners;
	u32 wanted[PLUMBLINE_NUM_SETTINGS];
	bool drives;
	bool restoring;
	bool uses_sync;
	bool set_sync_period;
	bool claims_sync;
	struct plumbline_can_sync *sync;

	const struct plumbline_can_beat *beat;
	struct plumbline *pl;
	struct plumbline_desc desc;
	enum plumbline_health condition;
	u32 condition_code;
	enum plumbline_can_status status;
	bool restart;
	ktime_t next_connect;
	bool dying;
	bool woken;
	const struct can_frame *request;
	struct can_frame *reply;
	bool (*is_reply)(struct plumbline_can_sensor *sensor, const struct can_frame *request,
			 const struct can_frame *frame);
	struct plumbline_can_group group;
};

static inline struct plumbline_can_node *to_plumbline_node(struct plumbline_can_sensor *sensor)
{
	return container_of(sensor, struct plumbline_can_node, sensor);
}

/* can/protocols.c */
extern const struct plumbline_can_transport
	*const plumbline_can_transports[PLUMBLINE_CAN_NUM_PROTOCOLS];

/* can/link.c */
int plumbline_can_link_init(void);
void plumbline_can_link_exit(void);
int plumbline_can_enlist(struct plumbline_can_node *node);
void plumbline_can_delist(struct plumbline_can_node *node);
int plumbline_can_bus_find(struct plumbline_can_node *node);

/* can/bus.c */
void plumbline_can_bus_receive(struct sk_buff *skb, void *data);
int plumbline_can_bus_send(struct plumbline_can_bus *bus, const struct can_frame *frame);
void plumbline_can_bus_listen(struct plumbline_can_bus *bus, struct plumbline_can_listener *entry);
void plumbline_can_bus_unlisten(struct plumbline_can_bus *bus,
				struct plumbline_can_listener *entry);

/* can/sync.c */
void plumbline_can_sync_receive(struct plumbline_can_listener *listener);
void plumbline_can_sync_leave(struct plumbline_can_node *node);
int plumbline_can_sync_claim(void *context, bool claim);
void plumbline_can_sync_trigger(void *context);

/* can/group.c */
u32 plumbline_can_period_locked(struct plumbline_can_node *node);
bool plumbline_can_is_silent_locked(struct plumbline_can_node *node);

/* can/sensor.c */
void plumbline_can_node_receive(struct plumbline_can_node *node, const struct can_frame *frame);
void plumbline_can_node_restart(struct plumbline_can_node *node);
enum plumbline_can_status plumbline_can_get_status(struct plumbline_can_sensor *sensor, int *id);

/* can/device.c */
void plumbline_can_unregister(struct plumbline_can_node *node);
int plumbline_can_restore_settings(struct plumbline_can_node *node);

/* can/config.c */
int plumbline_can_config_check(const struct plumbline_can_config *config);

/* can/configfs.c */
int plumbline_can_configfs_init(void);
void plumbline_can_configfs_exit(void);

#endif
