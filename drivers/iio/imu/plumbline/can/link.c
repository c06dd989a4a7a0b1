// SPDX-License-Identifier: GPL-2.0-only
/* Ties sensors to CAN interfaces, and follows those as they come, go, fail and move. */
#include <linux/can/can-ml.h>
#include <linux/can/core.h>
#include <linux/can/error.h>
#include <linux/if_arp.h>
#include <linux/netdevice.h>
#include <linux/of_net.h>
#include <linux/rtnetlink.h>
#include <linux/slab.h>
#include <net/net_namespace.h>

#include "can/private.h"

#define PLUMBLINE_CAN_ERROR_MASK (CAN_ERR_FLAG | CAN_ERR_BUSOFF | CAN_ERR_RESTARTED)

/* Both under the RTNL. */
static LIST_HEAD(plumbline_can_buses);
static LIST_HEAD(plumbline_can_nodes);

static bool plumbline_can_link_is_up(struct net_device *netdev)
{
	return netif_running(netdev) && netif_carrier_ok(netdev);
}

static void plumbline_can_restart_all_locked(struct plumbline_can_bus *bus)
{
	struct plumbline_can_node *node;

	lockdep_assert_held(&bus->lock);

	list_for_each_entry(node, &bus->nodes, bus_link)
		plumbline_can_node_restart(node);
}

static void plumbline_can_set_link(struct plumbline_can_bus *bus, struct net_device *netdev,
				   bool up)
{
	/* A CAN controller drops its carrier only for bus-off. */
	bool bus_off = !up && netif_running(netdev);

	spin_lock_bh(&bus->lock);
	if (bus_off && !bus->bus_off)
		net_warn_ratelimited("plumbline: %s is bus-off\n", netdev->name);
	if (up && bus->bus_off)
		net_info_ratelimited("plumbline: %s is back on the bus\n", netdev->name);
	if (up || bus_off)
		bus->bus_off = bus_off;

	/*
	 * Some controllers recover from bus-off without saying so. The sensors may then be running
	 * while @bus->up is false, so bad news restarts them even if the last news was bad too.
	 */
	if (!up || !bus->up) {
		bus->up = up;
		plumbline_can_restart_all_locked(bus);
	}
	spin_unlock_bh(&bus->lock);
}

/* News of the carrier can take a second, and an error frame does not. */
static void plumbline_can_receive_error(struct sk_buff *skb, void *data)
{
	const struct can_frame *frame = (const struct can_frame *)skb->data;

	plumbline_can_set_link(data, skb->dev, !(frame->can_id & CAN_ERR_BUSOFF));
}

static struct plumbline_can_bus *plumbline_can_bus_of(struct net_device *netdev)
{
	struct plumbline_can_bus *bus;

	list_for_each_entry(bus, &plumbline_can_buses, link)
		if (rtnl_dereference(bus->netdev) == netdev)
			return bus;
	return NULL;
}

static struct plumbline_can_bus *plumbline_can_bus_create(struct net_device *netdev)
{
	struct net *net = dev_net(netdev);
	struct plumbline_can_bus *bus;
	int ret;

	bus = kzalloc(sizeof(*bus), GFP_KERNEL);
	if (!bus)
		return ERR_PTR(-ENOMEM);

	spin_lock_init(&bus->lock);
	INIT_LIST_HEAD(&bus->nodes);
	INIT_LIST_HEAD(&bus->syncs);
	RCU_INIT_POINTER(bus->netdev, netdev);
	bus->up = plumbline_can_link_is_up(netdev);

	ret = can_rx_register(net, netdev, 0, 0, plumbline_can_bus_receive, bus, "plumbline", NULL);
	if (ret)
		goto err_free;

	ret = can_rx_register(net, netdev, 0, PLUMBLINE_CAN_ERROR_MASK, plumbline_can_receive_error,
			      bus, "plumbline", NULL);
	if (ret)
		goto err_filter;

	list_add(&bus->link, &plumbline_can_buses);
	return bus;

err_filter:
	can_rx_unregister(net, netdev, 0, 0, plumbline_can_bus_receive, bus);
err_free:
	kfree_rcu(bus, rcu);
	return ERR_PTR(ret);
}

/* The bus holds no reference: this runs before the interface goes, with a grace period between. */
static void plumbline_can_bus_unbind(struct plumbline_can_bus *bus)
{
	struct net_device *netdev = rtnl_dereference(bus->netdev);

	if (!netdev)
		return;

	can_rx_unregister(dev_net(netdev), netdev, 0, PLUMBLINE_CAN_ERROR_MASK,
			  plumbline_can_receive_error, bus);
	can_rx_unregister(dev_net(netdev), netdev, 0, 0, plumbline_can_bus_receive, bus);
	RCU_INIT_POINTER(bus->netdev, NULL);
	list_del(&bus->link);

	spin_lock_bh(&bus->lock);
	plumbline_can_restart_all_locked(bus);
	spin_unlock_bh(&bus->lock);
}

static bool plumbline_can_is_can(struct net_device *netdev)
{
	return netdev->type == ARPHRD_CAN && can_get_ml_priv(netdev);
}

static struct net_device *plumbline_can_lookup(struct plumbline_can_node *node)
{
	const struct plumbline_can_config *config = &node->sensor.config;
	struct net_device *netdev = NULL;

	ASSERT_RTNL();

	if (config->controller) {
		netdev = of_find_net_device_by_node(config->controller);
		/* The RTNL keeps it registered. */
		if (netdev)
			put_device(&netdev->dev);
	} else if (node->net) {
		netdev = __dev_get_by_name(node->net, config->ifname);
	}

	return netdev && plumbline_can_is_can(netdev) ? netdev : NULL;
}

static int plumbline_can_bus_join(struct plumbline_can_node *node)
{
	struct net_device *netdev = plumbline_can_lookup(node);
	struct plumbline_can_bus *bus;

	if (!netdev)
		return -ENODEV;

	bus = plumbline_can_bus_of(netdev) ?: plumbline_can_bus_create(netdev);
	if (IS_ERR(bus))
		return PTR_ERR(bus);

	spin_lock_bh(&bus->lock);
	list_add_tail(&node->bus_link, &bus->nodes);
	spin_unlock_bh(&bus->lock);
	node->bus = bus;
	return 0;
}

static void plumbline_can_bus_leave(struct plumbline_can_node *node)
{
	struct plumbline_can_bus *bus = node->bus;

	if (!bus)
		return;

	plumbline_can_unlisten(&node->sensor, 0);
	plumbline_can_sync_leave(node);

	rtnl_lock();
	spin_lock_bh(&bus->lock);
	list_del(&node->bus_link);
	node->drives = false;
	spin_unlock_bh(&bus->lock);
	node->bus = NULL;

	if (list_empty(&bus->nodes)) {
		plumbline_can_bus_unbind(bus);
		kfree_rcu(bus, rcu);
	}
	rtnl_unlock();
}

/* Puts the sensor on the bus that it belongs on now. Returns 0 if that can carry frames. */
int plumbline_can_bus_find(struct plumbline_can_node *node)
{
	struct net_device *netdev;
	int ret;

	lockdep_assert_held(&node->sensor.mutex);

	if (!node->bus || !rcu_access_pointer(node->bus->netdev)) {
		plumbline_can_bus_leave(node);
		rtnl_lock();
		ret = plumbline_can_bus_join(node);
		rtnl_unlock();
		if (ret)
			return ret;
	}

	rcu_read_lock();
	netdev = rcu_dereference(node->bus->netdev);
	ret = netdev && plumbline_can_link_is_up(netdev) ? 0 : -ENETDOWN;
	rcu_read_unlock();

	return ret;
}

/* Two masters of one sensor would undo each other's settings without end. */
static bool plumbline_can_clash(struct plumbline_can_node *node, struct plumbline_can_node *other,
				u32 address, u64 name)
{
	bool clash;

	if (node == other || node->transport != other->transport || node->sensor.config.passive ||
	    other->sensor.config.passive)
		return false;

	spin_lock_bh(&other->sensor.lock);
	clash = (address != PLUMBLINE_CAN_UNSET && address == other->sensor.driven_address) ||
		(name && name == other->sensor.driven_name);
	spin_unlock_bh(&other->sensor.lock);
	return clash;
}

int plumbline_can_drive(struct plumbline_can_sensor *sensor, u32 address, u64 name)
{
	struct plumbline_can_node *other, *node = to_plumbline_node(sensor);
	bool is_taken = false;

	lockdep_assert_held(&sensor->mutex);

	spin_lock_bh(&node->bus->lock);
	list_for_each_entry(other, &node->bus->nodes, bus_link)
		is_taken |= other->drives && plumbline_can_clash(node, other, address, name);
	node->drives = !is_taken;

	spin_lock(&sensor->lock);
	sensor->driven_address = address;
	sensor->driven_name = name;
	spin_unlock(&sensor->lock);
	spin_unlock_bh(&node->bus->lock);

	return is_taken ? -EADDRINUSE : 0;
}

/* One may name the interface, and the other its controller. */
static bool plumbline_can_same_link(struct plumbline_can_node *x, struct plumbline_can_node *y)
{
	const struct plumbline_can_config *a = &x->sensor.config, *b = &y->sensor.config;
	struct net_device *netdev = plumbline_can_lookup(x);

	if (netdev)
		return netdev == plumbline_can_lookup(y);
	return x->net == y->net && a->controller == b->controller && !strcmp(a->ifname, b->ifname);
}

int plumbline_can_enlist(struct plumbline_can_node *node)
{
	struct plumbline_can_node *other;
	int ret = 0;

	rtnl_lock();
	node->net = node->sensor.config.net;
	list_for_each_entry(other, &plumbline_can_nodes, link)
		if (plumbline_can_clash(node, other, node->sensor.driven_address,
					node->sensor.driven_name) &&
		    plumbline_can_same_link(node, other))
			ret = -EADDRINUSE;
	if (!ret)
		list_add_tail(&node->link, &plumbline_can_nodes);
	rtnl_unlock();

	return ret;
}

void plumbline_can_delist(struct plumbline_can_node *node)
{
	mutex_lock(&node->sensor.mutex);
	plumbline_can_bus_leave(node);
	mutex_unlock(&node->sensor.mutex);

	rtnl_lock();
	list_del(&node->link);
	rtnl_unlock();
}

static int plumbline_can_netdev_event(struct notifier_block *block, unsigned long event, void *ptr)
{
	struct net_device *netdev = netdev_notifier_info_to_dev(ptr);
	struct plumbline_can_node *node;
	struct plumbline_can_bus *bus;

	if (!plumbline_can_is_can(netdev))
		return NOTIFY_DONE;

	/* A move to another namespace comes as an unregistration and a registration. */
	bus = plumbline_can_bus_of(netdev);
	if (bus && (event == NETDEV_UNREGISTER || event == NETDEV_CHANGENAME))
		plumbline_can_bus_unbind(bus);
	else if (bus && (event == NETDEV_UP || event == NETDEV_DOWN || event == NETDEV_CHANGE))
		plumbline_can_set_link(bus, netdev, plumbline_can_link_is_up(netdev));

	if (event == NETDEV_REGISTER || event == NETDEV_CHANGENAME)
		list_for_each_entry(node, &plumbline_can_nodes, link)
			if (!node->bus)
				plumbline_can_node_restart(node);

	return NOTIFY_DONE;
}

static struct notifier_block plumbline_can_notifier = {
	.notifier_call = plumbline_can_netdev_event,
};

/* A sensor does not keep its namespace alive. It outlives it, with no interface. */
static void plumbline_can_net_exit(struct net *net)
{
	struct plumbline_can_node *node;

	rtnl_lock();
	list_for_each_entry(node, &plumbline_can_nodes, link)
		if (node->net == net)
			node->net = NULL;
	rtnl_unlock();
}

static struct pernet_operations plumbline_can_pernet = {
	.exit = plumbline_can_net_exit,
};

int plumbline_can_link_init(void)
{
	int ret;

	ret = register_pernet_subsys(&plumbline_can_pernet);
	if (ret)
		return ret;

	ret = register_netdevice_notifier(&plumbline_can_notifier);
	if (ret)
		unregister_pernet_subsys(&plumbline_can_pernet);
	return ret;
}

void plumbline_can_link_exit(void)
{
	unregister_netdevice_notifier(&plumbline_can_notifier);
	unregister_pernet_subsys(&plumbline_can_pernet);
}
