// SPDX-License-Identifier: GPL-2.0-only
/*
 * An array of struct can_frame, written to /sys/kernel/debug/plumbline-test-flood, is received on
 * vcan0. A socket would allocate for each frame, and under KASAN and kmemleak that costs many times
 * more than what the driver does with it.
 */
#include <linux/can/skb.h>
#include <linux/debugfs.h>
#include <linux/module.h>
#include <linux/netdevice.h>

static struct dentry *flood_file;

static int receive_frames(struct net_device *netdev, const struct can_frame *frames, size_t count)
{
	struct sk_buff *skb = NULL;
	struct can_frame *frame;
	size_t i;

	for (i = 0; i < count; i++) {
		/* A socket that took the last frame still shares its bytes. */
		if (!skb || skb_shared(skb) || skb_cloned(skb)) {
			consume_skb(skb);
			skb = alloc_can_skb(netdev, &frame);
			if (!skb)
				return -ENOMEM;
		}
		*frame = frames[i];
		/* Sockets drop a buffer that comes twice under one number. */
		can_skb_ext_find(skb)->can_skb_uid = 0;
		local_bh_disable();
		netif_receive_skb(skb_get(skb));
		local_bh_enable();
		cond_resched();
	}
	consume_skb(skb);
	return 0;
}

static ssize_t flood_write(struct file *file, const char __user *from, size_t size, loff_t *offset)
{
	struct can_frame *frames = vmemdup_user(from, size);
	struct net_device *netdev;
	int ret = -ENODEV;

	if (IS_ERR(frames))
		return PTR_ERR(frames);
	netdev = dev_get_by_name(&init_net, "vcan0");
	if (netdev)
		ret = receive_frames(netdev, frames, size / sizeof(*frames));
	dev_put(netdev);
	kvfree(frames);
	return ret ?: size;
}

static const struct file_operations flood_fops = {
	.owner = THIS_MODULE,
	.write = flood_write,
};

static int __init flood_init(void)
{
	flood_file = debugfs_create_file("plumbline-test-flood", 0200, NULL, NULL, &flood_fops);
	return PTR_ERR_OR_ZERO(flood_file);
}
module_init(flood_init);

static void __exit flood_exit(void)
{
	debugfs_remove(flood_file);
}
module_exit(flood_exit);

MODULE_DESCRIPTION("Receives CAN frames in bulk, for Plumbline's tests");
MODULE_LICENSE("GPL");
