// SPDX-License-Identifier: GPL-2.0-only
/*
 * The life of a CAN sensor.
 *
 * One work item connects it, and then looks at it once a second. Whatever casts doubt on the
 * sensor or the link restarts it: its values go stale at once, and the work connects again.
 */
#include <linux/err.h>
#include <linux/jiffies.h>
#include <linux/module.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "can/model.h"
#include "can/private.h"

#define PLUMBLINE_CAN_REPLY_MS 1000
#define PLUMBLINE_CAN_SUPERVISE_MS 1000
/* Without a pause, we would answer each boot-up of a babbling node with requests of our own. */
#define PLUMBLINE_CAN_RECONNECT_MS 100

void plumbline_can_restart(struct plumbline_can_sensor *sensor, unsigned int delay_ms)
{
	struct plumbline_can_node *node = to_plumbline_node(sensor);
	s64 pause_ms = ktime_ms_delta(node->next_connect, ktime_get());

	lockdep_assert_held(&sensor->lock);

	if (node->status == PLUMBLINE_CAN_CONNECTED) {
		node->status = PLUMBLINE_CAN_CONNECTING;
		if (node->pl)
			plumbline_count(node->pl, PLUMBLINE_RESTARTS);
	}
	if (node->group.count)
		plumbline_can_invalidate(sensor);

	node->group.count = 0;
	node->restart = true;
	wake_up(&node->wait);
	if (!node->dying)
		mod_delayed_work(system_unbound_wq, &node->work,
				 msecs_to_jiffies(max_t(s64, delay_ms, pause_ms)));
}

void plumbline_can_node_restart(struct plumbline_can_node *node)
{
	spin_lock_bh(&node->sensor.lock);
	plumbline_can_restart(&node->sensor, 0);
	spin_unlock_bh(&node->sensor.lock);
}

void plumbline_can_node_receive(struct plumbline_can_node *node, const struct can_frame *frame)
{
	struct plumbline_can_sensor *sensor = &node->sensor;

	spin_lock(&sensor->lock);
	if (node->pl)
		plumbline_count(node->pl, PLUMBLINE_FRAMES);

	if (node->reply && node->is_reply(sensor, node->request, frame)) {
		*node->reply = (struct can_frame){ .can_id = frame->can_id, .len = frame->len };
		memcpy(node->reply->data, frame->data, frame->len);
		WRITE_ONCE(node->reply, NULL);
		if (node->status == PLUMBLINE_CAN_NO_ANSWER)
			node->status = PLUMBLINE_CAN_CONNECTING;
		wake_up(&node->wait);
	} else {
		node->transport->receive(sensor, frame);
	}
	spin_unlock(&sensor->lock);
}

int plumbline_can_request(struct plumbline_can_sensor *sensor, const struct can_frame *request,
			  struct can_frame *reply,
			  bool (*is_reply)(struct plumbline_can_sensor *sensor,
					   const struct can_frame *request,
					   const struct can_frame *frame))
{
	struct plumbline_can_node *node = to_plumbline_node(sensor);
	int ret;

	spin_lock_bh(&sensor->lock);
	node->request = request;
	node->reply = reply;
	node->is_reply = is_reply;
	ret = node->restart ? -ECANCELED : 0;
	spin_unlock_bh(&sensor->lock);

	if (!ret)
		ret = plumbline_can_send(sensor, request);
	if (!ret)
		wait_event_idle_timeout(node->wait,
					!READ_ONCE(node->reply) || READ_ONCE(node->restart),
					msecs_to_jiffies(PLUMBLINE_CAN_REPLY_MS));

	spin_lock_bh(&sensor->lock);
	if (node->restart)
		ret = -ECANCELED;
	else if (!ret && node->reply)
		ret = -ETIMEDOUT;
	node->reply = NULL;
	spin_unlock_bh(&sensor->lock);

	return ret;
}

int plumbline_can_sleep(struct plumbline_can_sensor *sensor, unsigned int ms)
{
	struct plumbline_can_node *node = to_plumbline_node(sensor);
	int ret;

	wait_event_idle_timeout(node->wait, READ_ONCE(node->woken) || READ_ONCE(node->restart),
				msecs_to_jiffies(ms));

	spin_lock_bh(&sensor->lock);
	node->woken = false;
	ret = node->restart ? -ECANCELED : 0;
	spin_unlock_bh(&sensor->lock);

	return ret;
}

void plumbline_can_wake(struct plumbline_can_sensor *sensor)
{
	struct plumbline_can_node *node = to_plumbline_node(sensor);

	lockdep_assert_held(&sensor->lock);

	node->woken = true;
	wake_up(&node->wait);
}

static enum plumbline_can_status plumbline_can_status_of(int error)
{
	switch (error) {
	case 0:
		return PLUMBLINE_CAN_CONNECTED;
	case -ENODEV:
		return PLUMBLINE_CAN_NO_INTERFACE;
	case -ENETDOWN:
		return PLUMBLINE_CAN_LINK_DOWN;
	case -ETIMEDOUT:
	case -ENOBUFS: /* nothing acknowledges */
		return PLUMBLINE_CAN_NO_ANSWER;
	case -EOPNOTSUPP:
		return PLUMBLINE_CAN_UNSUPPORTED;
	case -EADDRINUSE:
		return PLUMBLINE_CAN_DUPLICATE;
	default:
		return PLUMBLINE_CAN_FAILED;
	}
}

static int plumbline_can_connect(struct plumbline_can_node *node)
{
	int ret;

	ret = plumbline_can_bus_find(node);
	if (ret)
		return ret;

	spin_lock_bh(&node->sensor.lock);
	if (node->status == PLUMBLINE_CAN_NO_INTERFACE || node->status == PLUMBLINE_CAN_LINK_DOWN)
		node->status = PLUMBLINE_CAN_CONNECTING;
	spin_unlock_bh(&node->sensor.lock);

	plumbline_can_unlisten(&node->sensor, 0);
	node->uses_sync = false;
	/* Only one whose address is fixed is known yet. Its transport sees to any other. */
	if (node->sensor.driven_address != PLUMBLINE_CAN_UNSET && !node->sensor.config.j1939_name)
		ret = plumbline_can_drive(&node->sensor, node->sensor.driven_address, 0);
	if (!ret)
		ret = plumbline_can_send_starts(&node->sensor);
	if (!ret)
		ret = node->transport->connect(&node->sensor);
	if (ret)
		return ret;

	if (!node->uses_sync)
		plumbline_can_sync_leave(node);
	return plumbline_can_restore_settings(node);
}

static void plumbline_can_connected(struct plumbline_can_node *node, int error)
{
	enum plumbline_can_status status = plumbline_can_status_of(error);

	lockdep_assert_held(&node->sensor.lock);

	if (node->restart)
		return;

	if (error && node->group.count) {
		node->group.count = 0;
		plumbline_can_invalidate(&node->sensor);
	}
	if (status == PLUMBLINE_CAN_FAILED && node->status != status)
		plumbline_can_log(warn_ratelimited, &node->sensor,
				  "cannot set the sensor up: %pe\n", ERR_PTR(error));
	node->status = status;
}

static void plumbline_can_work(struct work_struct *work)
{
	struct plumbline_can_node *node =
		container_of(to_delayed_work(work), struct plumbline_can_node, work);
	struct plumbline_can_sensor *sensor = &node->sensor;
	bool connected, silent;
	int ret = 0;

	mutex_lock(&sensor->mutex);

	spin_lock_bh(&sensor->lock);
	connected = node->status == PLUMBLINE_CAN_CONNECTED;
	silent = connected && plumbline_can_is_silent_locked(node);
	if (!connected)
		node->next_connect = ktime_add_ms(ktime_get(), PLUMBLINE_CAN_RECONNECT_MS);
	node->restart = node->dying;
	node->woken = false;
	spin_unlock_bh(&sensor->lock);

	if (!connected)
		ret = plumbline_can_connect(node);
	else if (node->transport->supervise)
		ret = node->transport->supervise(sensor, silent);

	spin_lock_bh(&sensor->lock);
	if (!connected)
		plumbline_can_connected(node, ret);
	else if (ret && !node->restart)
		plumbline_can_restart(sensor, 0);

	/* An interface that appears restarts the sensors that have none. */
	if (!node->dying && node->status != PLUMBLINE_CAN_NO_INTERFACE)
		queue_delayed_work(system_unbound_wq, &node->work,
				   msecs_to_jiffies(PLUMBLINE_CAN_SUPERVISE_MS));
	spin_unlock_bh(&sensor->lock);

	mutex_unlock(&sensor->mutex);
}

/* @id becomes that of the IIO device, or -1 if there is none. */
enum plumbline_can_status plumbline_can_get_status(struct plumbline_can_sensor *sensor, int *id)
{
	struct plumbline_can_node *node = to_plumbline_node(sensor);
	enum plumbline_can_status status;

	spin_lock_bh(&sensor->lock);
	status = node->status;
	*id = node->pl ? plumbline_id(node->pl) : -1;
	spin_unlock_bh(&sensor->lock);

	return status;
}

static void plumbline_can_free(struct plumbline_can_node *node)
{
	mutex_destroy(&node->sensor.mutex);
	kfree(node->sensor.priv);
	kfree(node);
}

static struct plumbline_can_node *plumbline_can_alloc(struct device *parent,
						      const struct plumbline_can_config *config)
{
	struct plumbline_can_node *node;
	unsigned int i;

	node = kzalloc(sizeof(*node), GFP_KERNEL);
	if (!node)
		return NULL;

	node->sensor.config = *config;
	node->sensor.driven_address = PLUMBLINE_CAN_UNSET;
	node->sensor.dev = parent;
	node->transport = plumbline_can_transports[config->protocol];
	mutex_init(&node->sensor.mutex);
	spin_lock_init(&node->sensor.lock);
	init_waitqueue_head(&node->wait);
	INIT_DELAYED_WORK(&node->work, plumbline_can_work);

	for (i = 0; i < ARRAY_SIZE(node->matrix.rotation); i++)
		node->matrix.rotation[i] = node->sensor.config.mount_matrix[i];
	for (i = 0; i < PLUMBLINE_NUM_SETTINGS; i++)
		node->wanted[i] = PLUMBLINE_CAN_UNSET;
	node->wanted[PLUMBLINE_SAMPLING_FREQ] = config->sampling_mhz;
	node->wanted[PLUMBLINE_ACCEL_LOW_PASS] = config->low_pass_mhz;

	node->sensor.priv = kzalloc(node->transport->priv_size, GFP_KERNEL);
	if (!node->sensor.priv) {
		plumbline_can_free(node);
		return NULL;
	}
	return node;
}

static int plumbline_can_take_model(struct plumbline_can_sensor *sensor)
{
	struct plumbline_can_config *config = &sensor->config;
	const char *protocol = plumbline_can_protocol_names[config->protocol];

	sensor->model = config->model[0] ? plumbline_can_find_model(protocol, config->model) :
					   config->description;
	if (!sensor->model)
		return config->model[0] ? -ENOENT : 0;
	if (strcmp(sensor->model->protocol, protocol))
		return -EINVAL;

	if (config->address == PLUMBLINE_CAN_UNSET && sensor->model->address && !config->j1939_name)
		config->address = sensor->model->address;
	return 0;
}

struct plumbline_can_sensor *plumbline_can_create(struct device *parent,
						  const struct plumbline_can_config *config)
{
	struct plumbline_can_node *node;
	int ret;

	ret = plumbline_can_config_check(config);
	if (ret)
		return ERR_PTR(ret);

	node = plumbline_can_alloc(parent, config);
	if (!node)
		return ERR_PTR(-ENOMEM);

	mutex_lock(&node->sensor.mutex);
	ret = plumbline_can_take_model(&node->sensor) ?: node->transport->init(&node->sensor);
	mutex_unlock(&node->sensor.mutex);
	if (!ret)
		ret = plumbline_can_enlist(node);
	if (ret) {
		plumbline_can_unregister(node);
		plumbline_can_free(node);
		return ERR_PTR(ret);
	}

	plumbline_can_node_restart(node);
	return &node->sensor;
}
EXPORT_SYMBOL_NS_GPL(plumbline_can_create, IIO_PLUMBLINE);

void plumbline_can_destroy(struct plumbline_can_sensor *sensor)
{
	struct plumbline_can_node *node = to_plumbline_node(sensor);

	spin_lock_bh(&sensor->lock);
	node->dying = true;
	plumbline_can_restart(sensor, 0);
	spin_unlock_bh(&sensor->lock);

	cancel_delayed_work_sync(&node->work);
	plumbline_can_unregister(node);
	plumbline_can_delist(node);
	plumbline_can_free(node);
}
EXPORT_SYMBOL_NS_GPL(plumbline_can_destroy, IIO_PLUMBLINE);

static int __init plumbline_can_init(void)
{
	int ret;

	ret = plumbline_can_models_init();
	if (ret)
		return ret;

	ret = plumbline_can_link_init();
	if (ret)
		goto err_models;

	ret = plumbline_can_configfs_init();
	if (ret)
		goto err_link;
	return 0;

err_link:
	plumbline_can_link_exit();
err_models:
	plumbline_can_models_exit();
	return ret;
}
module_init(plumbline_can_init);

static void __exit plumbline_can_exit(void)
{
	plumbline_can_configfs_exit();
	plumbline_can_link_exit();
	plumbline_can_models_exit();
}
module_exit(plumbline_can_exit);

MODULE_DESCRIPTION("Plumbline driver for inclinometers and IMUs on CAN");
MODULE_LICENSE("GPL");
MODULE_ALIAS("plumbline");
MODULE_IMPORT_NS(IIO_PLUMBLINE);
