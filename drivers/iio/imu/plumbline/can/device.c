// SPDX-License-Identifier: GPL-2.0-only
/* A CAN sensor's IIO device, and the settings that are made through it. */
#include <linux/err.h>
#include <linux/math.h>
#include <linux/string.h>
#include <linux/units.h>

#include "can/private.h"

static int plumbline_can_get_setting(void *context, enum plumbline_setting setting, u32 *value)
{
	struct plumbline_can_node *node = context;
	bool connected;
	u32 period_us;

	spin_lock_bh(&node->sensor.lock);
	connected = node->status == PLUMBLINE_CAN_CONNECTED;
	period_us = plumbline_can_period_locked(node);
	spin_unlock_bh(&node->sensor.lock);

	if (!connected)
		return -ENODATA;

	if (setting == PLUMBLINE_ACCEL_LOW_PASS && node->transport->get_low_pass)
		*value = node->transport->get_low_pass(&node->sensor);
	else if (setting == PLUMBLINE_ACCEL_FILTER_TYPE)
		*value = node->transport->get_filter_type(&node->sensor);
	else if (setting == PLUMBLINE_SAMPLING_FREQ && period_us)
		*value = DIV_ROUND_CLOSEST_ULL(NANO, period_us);
	else
		return -ENODATA;
	return 0;
}

static int plumbline_can_set_setting(void *context, enum plumbline_setting setting, u32 value)
{
	struct plumbline_can_node *node = context;
	struct plumbline_can_sensor *sensor = &node->sensor;
	int id, ret;

	ret = mutex_lock_interruptible(&sensor->mutex);
	if (ret)
		return ret;

	if (plumbline_can_get_status(sensor, &id) != PLUMBLINE_CAN_CONNECTED)
		ret = -ENOTCONN;
	else
		ret = node->transport->set_setting(sensor, setting, value);

	if (!ret)
		node->wanted[setting] = value;
	else if (ret != -ENOTCONN && ret != -EINVAL && ret != -ECANCELED)
		/* The sensor may be left half way. */
		plumbline_can_node_restart(node);

	mutex_unlock(&sensor->mutex);
	return ret;
}

/* Settings are never saved in the sensor, so it forgets them when it reboots. */
int plumbline_can_restore_settings(struct plumbline_can_node *node)
{
	unsigned int i;
	int ret = 0;

	lockdep_assert_held(&node->sensor.mutex);

	node->restoring = true;
	for (i = 0; i < PLUMBLINE_NUM_SETTINGS && !ret; i++) {
		const struct plumbline_choices *choices = &node->desc.choices[i];
		u32 value = node->wanted[i];

		if (value == PLUMBLINE_CAN_UNSET)
			continue;

		ret = -EINVAL;
		if (choices->count && value >= choices->values[0] &&
		    value <= choices->values[choices->count - 1])
			ret = node->transport->set_setting(&node->sensor, i, value);

		/*
		 * Better data at the sensor's own setting, which sysfs shows, than none. The wish
		 * stands: the sensor may take it at the next connect().
		 */
		if (ret == -EINVAL) {
			plumbline_can_log(warn_ratelimited, &node->sensor,
					  "cannot be set to %u mHz\n", value);
			ret = 0;
		}
	}
	node->restoring = false;

	return ret;
}

static const struct plumbline_ops plumbline_can_active_ops = {
	.get_setting = plumbline_can_get_setting,
	.set_setting = plumbline_can_set_setting,
	.claim_sync = plumbline_can_sync_claim,
	.send_sync = plumbline_can_sync_trigger,
};

static const struct plumbline_ops plumbline_can_passive_ops = {
	.get_setting = plumbline_can_get_setting,
};

void plumbline_can_unregister(struct plumbline_can_node *node)
{
	struct plumbline *pl = node->pl;

	spin_lock_bh(&node->sensor.lock);
	node->pl = NULL;
	node->group.count = 0;
	spin_unlock_bh(&node->sensor.lock);

	if (pl)
		plumbline_unregister(pl);
}

static bool plumbline_can_same_desc(const struct plumbline_desc *a, const struct plumbline_desc *b)
{
	unsigned int i;

	for (i = 0; i < PLUMBLINE_NUM_SETTINGS; i++)
		if (a->choices[i].values != b->choices[i].values ||
		    a->choices[i].count != b->choices[i].count)
			return false;

	return !strcmp(a->name, b->name) && a->values == b->values && a->required == b->required &&
	       !memcmp(a->scale_nano, b->scale_nano, sizeof(a->scale_nano)) &&
	       a->settings == b->settings && a->z_down == b->z_down &&
	       a->has_latency == b->has_latency && a->has_serial == b->has_serial;
}

/* A new scale, too, makes a new device: a running reader would go on using the old one. */
int plumbline_can_describe(struct plumbline_can_sensor *sensor, const struct plumbline_desc *desc)
{
	struct plumbline_can_node *node = to_plumbline_node(sensor);
	const struct plumbline_can_config *config = &sensor->config;
	const struct iio_mount_matrix *matrix = config->mount_matrix[0][0] ? &node->matrix : NULL;
	const struct plumbline_ops *ops =
		config->passive ? &plumbline_can_passive_ops : &plumbline_can_active_ops;
	struct plumbline_desc full = *desc;
	struct plumbline *pl;

	lockdep_assert_held(&sensor->mutex);

	full.stuck_ms = config->stuck_ms;
	full.settings |= BIT(PLUMBLINE_SAMPLING_FREQ);
	if (full.settings & BIT(PLUMBLINE_ACCEL_LOW_PASS) && node->transport->get_filter_type)
		full.settings |= BIT(PLUMBLINE_ACCEL_FILTER_TYPE);
	if (config->passive || !node->transport->set_setting)
		memset(full.choices, 0, sizeof(full.choices));
	if (node->pl && plumbline_can_same_desc(&full, &node->desc))
		return 0;

	/* Unregistering waits for writers of settings. They find the sensor not connected. */
	mutex_unlock(&sensor->mutex);
	plumbline_can_unregister(node);
	pl = plumbline_register(sensor->dev, &full, config->label, matrix, ops, node);
	mutex_lock(&sensor->mutex);
	if (IS_ERR(pl))
		return PTR_ERR(pl);

	spin_lock_bh(&sensor->lock);
	node->pl = pl;
	node->desc = full;
	plumbline_set_condition(pl, node->condition, node->condition_code);
	spin_unlock_bh(&sensor->lock);
	return 0;
}

void plumbline_can_set_serial(struct plumbline_can_sensor *sensor, const char *serial)
{
	struct plumbline_can_node *node = to_plumbline_node(sensor);

	lockdep_assert_held(&sensor->mutex);

	if (node->pl)
		plumbline_set_serial(node->pl, serial);
}

void plumbline_can_set_condition(struct plumbline_can_sensor *sensor,
				 enum plumbline_health condition, u32 code)
{
	struct plumbline_can_node *node = to_plumbline_node(sensor);

	lockdep_assert_held(&sensor->lock);

	if (condition == node->condition && code == node->condition_code)
		return;

	/* No sample may be part from before a fault and part from after it. */
	if (condition == PLUMBLINE_FAULT || node->condition == PLUMBLINE_FAULT)
		node->group.arrived = 0;

	node->condition = condition;
	node->condition_code = code;
	if (node->pl)
		plumbline_set_condition(node->pl, condition, code);
}

void plumbline_can_invalidate(struct plumbline_can_sensor *sensor)
{
	struct plumbline_can_node *node = to_plumbline_node(sensor);

	lockdep_assert_held(&sensor->lock);

	node->group.arrived = 0;
	if (node->pl)
		plumbline_invalidate(node->pl);
}

void plumbline_can_bad_frame(struct plumbline_can_sensor *sensor)
{
	struct plumbline_can_node *node = to_plumbline_node(sensor);

	lockdep_assert_held(&sensor->lock);

	if (node->pl)
		plumbline_count(node->pl, PLUMBLINE_ERRORS);
}
