// SPDX-License-Identifier: GPL-2.0-only
/*
 * Three CAN controllers on one modelled bus, tcan0 to tcan2, for the faults that
 * neither vcan nor QEMU's cards have.
 *
 * A frame is sent once another controller at the same bit rate, and not in
 * listen-only mode, acknowledges it. Until then it blocks the queue and the sender
 * is error-passive; or goes bus-off, if a controller at another rate is active.
 *
 * Files in /sys/class/net/tcanN/model/:
 *   unplugged  1 pulls this controller's cable, 0 puts it back
 *   bus_off    writing 1 forces bus-off, until the controller is restarted
 *   lose_echo  writing 1 keeps the next frame that it sends from coming back
 *   disturbed  frames that it heard at a wrong rate while not in listen-only mode
 */
#include <linux/can/dev.h>
#include <linux/can/error.h>
#include <linux/module.h>
#include <linux/netdevice.h>
#include <linux/rtnetlink.h>

#define PORTS 3
#define CLOCK_HZ 40000000

static bool echo = true;
module_param(echo, bool, 0444);
MODULE_PARM_DESC(echo, "hand back each frame once it is sent, as most controllers do");

struct test_port {
	struct can_priv can;
	struct net_device *netdev;
	struct can_frame waiting;
	bool is_waiting;
	bool running;
	bool unplugged;
	bool loses_echo;
	unsigned int disturbed;
};

/* Guards the bus: every member of every port, and the array. */
static DEFINE_SPINLOCK(bus_lock);
static struct test_port *ports[PORTS];

static bool is_on_bus(const struct test_port *port)
{
	return port && port->running && !port->unplugged && port->can.state != CAN_STATE_BUS_OFF;
}

static bool is_listen_only(const struct test_port *port)
{
	return port->can.ctrlmode & CAN_CTRLMODE_LISTENONLY;
}

static bool same_rate(const struct test_port *a, const struct test_port *b)
{
	return a->can.bittiming.bitrate == b->can.bittiming.bitrate;
}

static void set_state_locked(struct test_port *port, enum can_state state)
{
	struct can_frame *frame;
	struct sk_buff *skb;

	if (port->can.state == state)
		return;
	skb = alloc_can_err_skb(port->netdev, &frame);
	can_change_state(port->netdev, skb ? frame : NULL, state, CAN_STATE_ERROR_ACTIVE);
	if (state == CAN_STATE_BUS_OFF) {
		port->is_waiting = false;
		netif_stop_queue(port->netdev);
		can_bus_off(port->netdev);
	}
	if (skb)
		netif_rx(skb);
}

static void deliver_locked(struct test_port *sender, struct test_port *port)
{
	struct can_frame *frame;
	struct sk_buff *skb;

	if (!same_rate(sender, port)) {
		port->disturbed += !is_listen_only(port);
		return;
	}
	skb = alloc_can_skb(port->netdev, &frame);
	if (!skb)
		return;
	*frame = sender->waiting;
	port->netdev->stats.rx_packets++;
	netif_rx(skb);
}

static void try_to_send_locked(struct test_port *sender)
{
	bool acknowledged = false, destroyed = false;
	int i;

	for (i = 0; i < PORTS && !sender->unplugged; i++) {
		if (ports[i] == sender || !is_on_bus(ports[i]) || is_listen_only(ports[i]))
			continue;
		acknowledged |= same_rate(sender, ports[i]);
		destroyed |= !same_rate(sender, ports[i]);
	}
	if (!acknowledged) {
		set_state_locked(sender, destroyed ? CAN_STATE_BUS_OFF : CAN_STATE_ERROR_PASSIVE);
		return;
	}
	for (i = 0; i < PORTS; i++)
		if (ports[i] != sender && is_on_bus(ports[i]))
			deliver_locked(sender, ports[i]);
	sender->is_waiting = false;
	set_state_locked(sender, CAN_STATE_ERROR_ACTIVE);
	sender->netdev->stats.tx_packets++;
	if (sender->loses_echo)
		can_free_echo_skb(sender->netdev, 0, NULL);
	sender->loses_echo = false;
	sender->netdev->stats.tx_bytes += can_get_echo_skb(sender->netdev, 0, NULL);
	netif_wake_queue(sender->netdev);
}

static void retransmit_locked(void)
{
	int i;

	for (i = 0; i < PORTS; i++)
		if (ports[i] && ports[i]->is_waiting)
			try_to_send_locked(ports[i]);
}

static netdev_tx_t test_can_xmit(struct sk_buff *skb, struct net_device *netdev)
{
	struct test_port *port = netdev_priv(netdev);

	if (can_dev_dropped_skb(netdev, skb))
		return NETDEV_TX_OK;
	spin_lock_bh(&bus_lock);
	netif_stop_queue(netdev);
	if (port->can.state == CAN_STATE_BUS_OFF) {
		kfree_skb(skb);
	} else {
		port->waiting = *(struct can_frame *)skb->data;
		port->is_waiting = true;
		can_put_echo_skb(skb, netdev, 0, 0);
		try_to_send_locked(port);
	}
	spin_unlock_bh(&bus_lock);
	return NETDEV_TX_OK;
}

static void set_running(struct test_port *port, bool running)
{
	spin_lock_bh(&bus_lock);
	port->running = running;
	port->is_waiting = false;
	port->can.state = running ? CAN_STATE_ERROR_ACTIVE : CAN_STATE_STOPPED;
	retransmit_locked();
	spin_unlock_bh(&bus_lock);
}

static int test_can_set_mode(struct net_device *netdev, enum can_mode mode)
{
	if (mode != CAN_MODE_START)
		return -EOPNOTSUPP;
	set_running(netdev_priv(netdev), true);
	netif_wake_queue(netdev);
	return 0;
}

static int test_can_open(struct net_device *netdev)
{
	int ret = open_candev(netdev);

	return ret ?: test_can_set_mode(netdev, CAN_MODE_START);
}

static int test_can_stop(struct net_device *netdev)
{
	netif_stop_queue(netdev);
	set_running(netdev_priv(netdev), false);
	close_candev(netdev);
	return 0;
}

/* The CAN core keeps the value, and "ip -details link" shows it. */
static int test_can_set_termination(struct net_device *netdev, u16 ohm)
{
	return 0;
}

static int test_can_get_errors(const struct net_device *netdev, struct can_berr_counter *errors)
{
	const struct test_port *port = netdev_priv(netdev);

	errors->txerr = port->can.state == CAN_STATE_ERROR_PASSIVE ? 128 : 0;
	errors->rxerr = min(port->disturbed, 127U);
	return 0;
}

static ssize_t unplugged_store(struct device *dev, struct device_attribute *attr, const char *buf,
			       size_t len)
{
	struct test_port *port = netdev_priv(to_net_dev(dev));
	bool unplugged;

	if (kstrtobool(buf, &unplugged))
		return -EINVAL;
	spin_lock_bh(&bus_lock);
	port->unplugged = unplugged;
	retransmit_locked();
	spin_unlock_bh(&bus_lock);
	return len;
}
static DEVICE_ATTR_WO(unplugged);

static ssize_t bus_off_store(struct device *dev, struct device_attribute *attr, const char *buf,
			     size_t len)
{
	struct test_port *port = netdev_priv(to_net_dev(dev));
	bool running;

	spin_lock_bh(&bus_lock);
	running = port->running;
	if (running)
		set_state_locked(port, CAN_STATE_BUS_OFF);
	spin_unlock_bh(&bus_lock);
	return running ? len : -ENETDOWN;
}
static DEVICE_ATTR_WO(bus_off);

static ssize_t lose_echo_store(struct device *dev, struct device_attribute *attr, const char *buf,
			       size_t len)
{
	struct test_port *port = netdev_priv(to_net_dev(dev));

	spin_lock_bh(&bus_lock);
	port->loses_echo = true;
	spin_unlock_bh(&bus_lock);
	return len;
}
static DEVICE_ATTR_WO(lose_echo);

static ssize_t disturbed_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct test_port *port = netdev_priv(to_net_dev(dev));

	return sysfs_emit(buf, "%u\n", READ_ONCE(port->disturbed));
}
static DEVICE_ATTR_RO(disturbed);

static struct attribute *model_attrs[] = {
	&dev_attr_unplugged.attr,
	&dev_attr_bus_off.attr,
	&dev_attr_lose_echo.attr,
	&dev_attr_disturbed.attr,
	NULL,
};

static const struct attribute_group model_group = {
	.name = "model",
	.attrs = model_attrs,
};

static const struct net_device_ops test_can_ops = {
	.ndo_open = test_can_open,
	.ndo_stop = test_can_stop,
	.ndo_start_xmit = test_can_xmit,
};

static const struct can_bittiming_const test_can_timing = {
	.name = "plumbline-test",
	.tseg1_min = 1,
	.tseg1_max = 16,
	.tseg2_min = 1,
	.tseg2_max = 8,
	.sjw_max = 4,
	.brp_min = 1,
	.brp_max = 1024,
	.brp_inc = 1,
};

static const u16 terminations_ohm[] = { CAN_TERMINATION_DISABLED, 120 };

static int add_port(int index)
{
	struct net_device *netdev = alloc_candev(sizeof(struct test_port), 1);
	struct test_port *port;
	int ret;

	if (!netdev)
		return -ENOMEM;
	snprintf(netdev->name, sizeof(netdev->name), "tcan%d", index);
	netdev->netdev_ops = &test_can_ops;
	if (echo)
		netdev->flags |= IFF_ECHO;
	netdev->sysfs_groups[0] = &model_group;
	port = netdev_priv(netdev);
	port->netdev = netdev;
	port->can.clock.freq = CLOCK_HZ;
	port->can.bittiming_const = &test_can_timing;
	port->can.ctrlmode_supported = CAN_CTRLMODE_LISTENONLY;
	port->can.termination_const = terminations_ohm;
	port->can.termination_const_cnt = ARRAY_SIZE(terminations_ohm);
	port->can.do_set_mode = test_can_set_mode;
	port->can.do_set_termination = test_can_set_termination;
	port->can.do_get_berr_counter = test_can_get_errors;
	ret = register_candev(netdev);
	if (ret) {
		free_candev(netdev);
		return ret;
	}
	spin_lock_bh(&bus_lock);
	ports[index] = port;
	spin_unlock_bh(&bus_lock);
	return 0;
}

static void test_can_exit(void)
{
	int i;

	for (i = 0; i < PORTS && ports[i]; i++) {
		struct net_device *netdev = ports[i]->netdev;

		unregister_candev(netdev);
		spin_lock_bh(&bus_lock);
		ports[i] = NULL;
		spin_unlock_bh(&bus_lock);
		free_candev(netdev);
	}
}
module_exit(test_can_exit);

static int __init test_can_init(void)
{
	int i, ret = 0;

	for (i = 0; i < PORTS && !ret; i++)
		ret = add_port(i);
	if (ret)
		test_can_exit();
	return ret;
}
module_init(test_can_init);

MODULE_DESCRIPTION("CAN controllers with bus faults, for Plumbline's tests");
MODULE_LICENSE("GPL");
