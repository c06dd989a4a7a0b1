// SPDX-License-Identifier: GPL-2.0-only
/*
 * Sends frames on a CAN interface, and hands out those that come in.
 *
 * An interface has one filter that takes every frame, and a table of its own. The CAN core
 * would walk a list for each masked identifier, and a sensor could not change its filters
 * without the RTNL and a grace period.
 */
#include <linux/can/core.h>
#include <linux/can/skb.h>
#include <linux/netdevice.h>

#include "can/private.h"

static unsigned int plumbline_can_low_bucket(canid_t id)
{
	return id & 0xff;
}

static unsigned int plumbline_can_format_bucket(canid_t id)
{
	return 256 + (id >> 16 & 0xff);
}

void plumbline_can_bus_listen(struct plumbline_can_bus *bus, struct plumbline_can_listener *entry)
{
	unsigned int bucket = (entry->mask & 0xff) == 0xff ? plumbline_can_low_bucket(entry->id) :
							     plumbline_can_format_bucket(entry->id);

	spin_lock_bh(&bus->lock);
	hlist_add_head(&entry->link, &bus->buckets[bucket]);
	spin_unlock_bh(&bus->lock);
}

void plumbline_can_bus_unlisten(struct plumbline_can_bus *bus, struct plumbline_can_listener *entry)
{
	spin_lock_bh(&bus->lock);
	hlist_del(&entry->link);
	spin_unlock_bh(&bus->lock);
}

int plumbline_can_listen(struct plumbline_can_sensor *sensor, canid_t id, canid_t mask)
{
	struct plumbline_can_node *node = to_plumbline_node(sensor);
	struct plumbline_can_listener *entry;

	lockdep_assert_held(&sensor->mutex);

	if (node->num_listeners == ARRAY_SIZE(node->listeners))
		return -ENOSPC;

	entry = &node->listeners[node->num_listeners++];
	entry->id = id & mask;
	entry->mask = mask;
	entry->node = node;
	plumbline_can_bus_listen(node->bus, entry);
	return 0;
}

void plumbline_can_unlisten(struct plumbline_can_sensor *sensor, unsigned int keep)
{
	struct plumbline_can_node *node = to_plumbline_node(sensor);

	lockdep_assert_held(&sensor->mutex);

	while (node->num_listeners > keep)
		plumbline_can_bus_unlisten(node->bus, &node->listeners[--node->num_listeners]);
}

static void plumbline_can_dispatch(struct hlist_head *bucket, const struct can_frame *frame)
{
	struct plumbline_can_listener *entry;

	hlist_for_each_entry(entry, bucket, link) {
		if ((frame->can_id & entry->mask) != entry->id)
			continue;
		if (entry->node)
			plumbline_can_node_receive(entry->node, frame);
		else
			plumbline_can_sync_receive(entry);
	}
}

void plumbline_can_bus_receive(struct sk_buff *skb, void *data)
{
	const struct can_frame *frame = (const struct can_frame *)skb->data;
	struct plumbline_can_bus *bus = data;

	if (!can_is_can_skb(skb) || frame->can_id & CAN_RTR_FLAG)
		return;

	spin_lock(&bus->lock);
	plumbline_can_dispatch(&bus->buckets[plumbline_can_low_bucket(frame->can_id)], frame);
	if (frame->can_id & CAN_EFF_FLAG)
		plumbline_can_dispatch(&bus->buckets[plumbline_can_format_bucket(frame->can_id)],
				       frame);
	spin_unlock(&bus->lock);
}

int plumbline_can_bus_send(struct plumbline_can_bus *bus, const struct can_frame *frame)
{
	struct can_skb_ext *extension;
	struct sk_buff *skb;
	int ret = -ENODEV;

	/* As the broadcast manager does it: alloc_can_skb() would tie us to can-dev. */
	skb = alloc_skb(CAN_SKB_HEADROOM + sizeof(*frame), GFP_ATOMIC);
	if (!skb)
		return -ENOMEM;

	extension = can_skb_ext_add(skb);
	if (!extension) {
		kfree_skb(skb);
		return -ENOMEM;
	}
	skb_put_data(skb, frame, sizeof(*frame));

	rcu_read_lock();
	skb->dev = rcu_dereference(bus->netdev);
	if (skb->dev) {
		extension->can_iif = skb->dev->ifindex;
		ret = can_send(skb, 1);
	} else {
		kfree_skb(skb);
	}
	rcu_read_unlock();

	return ret;
}

int plumbline_can_send(struct plumbline_can_sensor *sensor, const struct can_frame *frame)
{
	if (sensor->config.passive)
		return -EPERM;
	return plumbline_can_bus_send(to_plumbline_node(sensor)->bus, frame);
}
