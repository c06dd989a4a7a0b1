// SPDX-License-Identifier: GPL-2.0-only
/* Adds CAN sensors at run time: see Documentation/ABI/testing/configfs-plumbline. */
#include <linux/configfs.h>
#include <linux/device.h>
#include <linux/iio/plumbline_parse.h>
#include <linux/kstrtox.h>
#include <linux/module.h>
#include <linux/nsproxy.h>
#include <linux/sched.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "can/format.h"
#include "can/private.h"

/**
 * struct plumbline_item - a directory in configfs
 * @item: its part in configfs
 * @mutex: protects the rest
 * @config: what has been written; fixed while the sensor is enabled
 * @description: the text that @config.description was made from, or NULL
 * @parent: of the IIO device. Each has its own, by which IIO knows a device's own trigger.
 * @sensor: NULL unless enabled
 */
struct plumbline_item {
	struct config_item item;
	struct mutex mutex; /* outside all the driver's other locks */
	struct plumbline_can_config config;
	char *description;
	struct device *parent;
	struct plumbline_can_sensor *sensor;
};

static struct plumbline_item *to_plumbline_item(struct config_item *item)
{
	return container_of(item, struct plumbline_item, item);
}

static ssize_t plumbline_field_show(struct config_item *item, const struct plumbline_field *field,
				    char *page)
{
	struct plumbline_item *pi = to_plumbline_item(item);
	ssize_t ret;

	mutex_lock(&pi->mutex);
	ret = field->format->show(field, (void *)&pi->config + field->offset, page);
	mutex_unlock(&pi->mutex);

	return ret;
}

static ssize_t plumbline_field_store(struct config_item *item, const struct plumbline_field *field,
				     const char *page, size_t len)
{
	struct plumbline_item *pi = to_plumbline_item(item);
	char *text = kstrndup(page, len, GFP_KERNEL);
	int ret = -EBUSY;

	if (!text)
		return -ENOMEM;

	mutex_lock(&pi->mutex);
	if (!pi->sensor)
		ret = field->format->parse(field, (void *)&pi->config + field->offset, strim(text));
	mutex_unlock(&pi->mutex);

	kfree(text);
	return ret ?: len;
}

#define PLUMBLINE_FIELD(_name, _member, _kind, ...)                                          \
	static const struct plumbline_field plumbline_field_##_name = {                      \
		.offset = offsetof(struct plumbline_can_config, _member),                    \
		.format = &plumbline_format_##_kind,                                         \
		__VA_ARGS__                                                                  \
	};                                                                                   \
	static ssize_t plumbline_##_name##_show(struct config_item *item, char *page)        \
	{                                                                                    \
		return plumbline_field_show(item, &plumbline_field_##_name, page);           \
	}                                                                                    \
	static ssize_t plumbline_##_name##_store(struct config_item *item, const char *page, \
						 size_t len)                                 \
	{                                                                                    \
		return plumbline_field_store(item, &plumbline_field_##_name, page, len);     \
	}                                                                                    \
	CONFIGFS_ATTR(plumbline_, _name)

PLUMBLINE_FIELD(interface, ifname, string, .size = IFNAMSIZ);
PLUMBLINE_FIELD(protocol, protocol, enum, .names = plumbline_can_protocol_names,
		.size = PLUMBLINE_CAN_NUM_PROTOCOLS);
PLUMBLINE_FIELD(address, address, u32);
PLUMBLINE_FIELD(passive, passive, bool);
PLUMBLINE_FIELD(model, model, string, .size = PLUMBLINE_CAN_MODEL_SIZE);
PLUMBLINE_FIELD(mode, mode, enum, .names = plumbline_can_mode_names,
		.size = PLUMBLINE_CAN_NUM_MODES);
PLUMBLINE_FIELD(rate_millihz, sampling_mhz, u32);
PLUMBLINE_FIELD(low_pass_millihz, low_pass_mhz, u32);
PLUMBLINE_FIELD(window_us, window_us, u32);
PLUMBLINE_FIELD(timeout_ms, timeout_ms, u32);
PLUMBLINE_FIELD(stuck_ms, stuck_ms, u32);
PLUMBLINE_FIELD(invert, invert, axes);
PLUMBLINE_FIELD(mount_matrix, mount_matrix, matrix);
PLUMBLINE_FIELD(sync_id, sync_id, u32);
PLUMBLINE_FIELD(tpdo1, tpdo[0], mapping);
PLUMBLINE_FIELD(tpdo2, tpdo[1], mapping);
PLUMBLINE_FIELD(tpdo3, tpdo[2], mapping);
PLUMBLINE_FIELD(tpdo4, tpdo[3], mapping);
PLUMBLINE_FIELD(resolution, resolution, u32);
PLUMBLINE_FIELD(vendor_id, vendor_id, u32);
PLUMBLINE_FIELD(product_code, product_code, u32);
PLUMBLINE_FIELD(unsigned_angles, unsigned_angles, bool);
PLUMBLINE_FIELD(j1939_name, j1939_name, u64);
PLUMBLINE_FIELD(axis_order, axis_order, enum, .names = plumbline_can_axis_order_names,
		.size = PLUMBLINE_CAN_NUM_AXIS_ORDERS);
PLUMBLINE_FIELD(listen_ms, listen_ms, u32);
PLUMBLINE_FIELD(reply_id, reply_id, u32);
PLUMBLINE_FIELD(extended, extended, bool);

static ssize_t plumbline_description_show(struct config_item *item, char *page)
{
	struct plumbline_item *pi = to_plumbline_item(item);
	ssize_t ret;

	mutex_lock(&pi->mutex);
	ret = scnprintf(page, PLUMBLINE_DESCRIPTION_TEXT_SIZE, "%s", pi->description ?: "");
	mutex_unlock(&pi->mutex);

	return ret;
}

/* Returns NULL for a blank text, which takes the description away. */
static struct plumbline_description *plumbline_item_parse(struct plumbline_item *pi,
							  const char *text)
{
	struct plumbline_description *description;
	const char *problem;

	if (!*skip_spaces(text))
		return NULL;

	description = kzalloc(sizeof(*description), GFP_KERNEL);
	if (!description)
		return ERR_PTR(-ENOMEM);

	problem = plumbline_description_parse(description, text);
	if (!problem)
		return description;

	pr_warn_ratelimited("plumbline: %s: bad description: %s\n", pi->config.label, problem);
	kfree(description);
	return ERR_PTR(-EINVAL);
}

static ssize_t plumbline_description_store(struct config_item *item, const char *page, size_t len)
{
	struct plumbline_item *pi = to_plumbline_item(item);
	const struct plumbline_description *description;
	ssize_t ret = len;
	char *text;

	if (len > PLUMBLINE_DESCRIPTION_TEXT_MAX)
		return -EFBIG;

	text = kstrndup(page, len, GFP_KERNEL);
	description = text ? plumbline_item_parse(pi, text) : ERR_PTR(-ENOMEM);
	if (IS_ERR(description)) {
		kfree(text);
		return PTR_ERR(description);
	}

	mutex_lock(&pi->mutex);
	if (pi->sensor) {
		ret = -EBUSY;
	} else {
		swap(pi->config.description, description);
		swap(pi->description, text);
	}
	mutex_unlock(&pi->mutex);

	kfree(description);
	kfree(text);
	return ret;
}
CONFIGFS_ATTR(plumbline_, description);

static int plumbline_item_enable(struct plumbline_item *pi)
{
	char name[sizeof("plumbline.") + PLUMBLINE_LABEL_SIZE];
	struct plumbline_can_sensor *sensor;

	if (pi->sensor)
		return 0;

	snprintf(name, sizeof(name), "plumbline.%s", pi->config.label);
	pi->parent = root_device_register(name);
	if (IS_ERR(pi->parent))
		return PTR_ERR(pi->parent);

	pi->config.net = current->nsproxy->net_ns;
	sensor = plumbline_can_create(pi->parent, &pi->config);
	if (IS_ERR(sensor)) {
		root_device_unregister(pi->parent);
		return PTR_ERR(sensor);
	}

	pi->sensor = sensor;
	return 0;
}

static void plumbline_item_disable(struct plumbline_item *pi)
{
	if (!pi->sensor)
		return;

	plumbline_can_destroy(pi->sensor);
	root_device_unregister(pi->parent);
	pi->sensor = NULL;
}

static ssize_t plumbline_enable_show(struct config_item *item, char *page)
{
	struct plumbline_item *pi = to_plumbline_item(item);
	bool enabled;

	mutex_lock(&pi->mutex);
	enabled = pi->sensor;
	mutex_unlock(&pi->mutex);

	return sprintf(page, "%d\n", enabled);
}

static ssize_t plumbline_enable_store(struct config_item *item, const char *page, size_t len)
{
	struct plumbline_item *pi = to_plumbline_item(item);
	bool enable;
	int ret;

	ret = kstrtobool(page, &enable);
	if (ret)
		return ret;

	mutex_lock(&pi->mutex);
	if (enable)
		ret = plumbline_item_enable(pi);
	else
		plumbline_item_disable(pi);
	mutex_unlock(&pi->mutex);

	return ret ?: len;
}
CONFIGFS_ATTR(plumbline_, enable);

static const char *plumbline_item_status(struct config_item *item, int *id)
{
	static const char *const names[] = {
		[PLUMBLINE_CAN_CONNECTING] = "connecting",
		[PLUMBLINE_CAN_CONNECTED] = "connected",
		[PLUMBLINE_CAN_NO_INTERFACE] = "no-interface",
		[PLUMBLINE_CAN_LINK_DOWN] = "link-down",
		[PLUMBLINE_CAN_NO_ANSWER] = "no-answer",
		[PLUMBLINE_CAN_UNSUPPORTED] = "unsupported",
		[PLUMBLINE_CAN_DUPLICATE] = "duplicate",
		[PLUMBLINE_CAN_FAILED] = "failed",
	};
	struct plumbline_item *pi = to_plumbline_item(item);
	const char *status = "disabled";

	*id = -1;
	mutex_lock(&pi->mutex);
	if (pi->sensor)
		status = names[plumbline_can_get_status(pi->sensor, id)];
	mutex_unlock(&pi->mutex);

	return status;
}

static ssize_t plumbline_status_show(struct config_item *item, char *page)
{
	int id;

	return sprintf(page, "%s\n", plumbline_item_status(item, &id));
}
CONFIGFS_ATTR_RO(plumbline_, status);

static ssize_t plumbline_device_show(struct config_item *item, char *page)
{
	int id;

	plumbline_item_status(item, &id);
	return id < 0 ? sprintf(page, "\n") : sprintf(page, "iio:device%d\n", id);
}
CONFIGFS_ATTR_RO(plumbline_, device);

static struct configfs_attribute *plumbline_item_attrs[] = {
	&plumbline_attr_interface,
	&plumbline_attr_protocol,
	&plumbline_attr_address,
	&plumbline_attr_passive,
	&plumbline_attr_model,
	&plumbline_attr_description,
	&plumbline_attr_mode,
	&plumbline_attr_rate_millihz,
	&plumbline_attr_low_pass_millihz,
	&plumbline_attr_window_us,
	&plumbline_attr_timeout_ms,
	&plumbline_attr_stuck_ms,
	&plumbline_attr_invert,
	&plumbline_attr_mount_matrix,
	&plumbline_attr_sync_id,
	&plumbline_attr_tpdo1,
	&plumbline_attr_tpdo2,
	&plumbline_attr_tpdo3,
	&plumbline_attr_tpdo4,
	&plumbline_attr_resolution,
	&plumbline_attr_vendor_id,
	&plumbline_attr_product_code,
	&plumbline_attr_unsigned_angles,
	&plumbline_attr_j1939_name,
	&plumbline_attr_axis_order,
	&plumbline_attr_listen_ms,
	&plumbline_attr_reply_id,
	&plumbline_attr_extended,
	&plumbline_attr_enable,
	&plumbline_attr_status,
	&plumbline_attr_device,
	NULL,
};

static void plumbline_item_release(struct config_item *item)
{
	struct plumbline_item *pi = to_plumbline_item(item);

	mutex_destroy(&pi->mutex);
	kfree(pi->config.description);
	kfree(pi->description);
	kfree(pi);
}

static struct configfs_item_operations plumbline_item_ops = {
	.release = plumbline_item_release,
};

static const struct config_item_type plumbline_item_type = {
	.ct_item_ops = &plumbline_item_ops,
	.ct_attrs = plumbline_item_attrs,
	.ct_owner = THIS_MODULE,
};

static struct config_item *plumbline_make_item(struct config_group *group, const char *name)
{
	struct plumbline_item *pi;

	if (strlen(name) >= PLUMBLINE_LABEL_SIZE)
		return ERR_PTR(-ENAMETOOLONG);
	if (!plumbline_label_is_valid(name))
		return ERR_PTR(-EINVAL);

	pi = kzalloc(sizeof(*pi), GFP_KERNEL);
	if (!pi)
		return ERR_PTR(-ENOMEM);

	mutex_init(&pi->mutex);
	plumbline_can_config_init(&pi->config);
	strscpy(pi->config.label, name, sizeof(pi->config.label));
	config_item_init_type_name(&pi->item, name, &plumbline_item_type);
	return &pi->item;
}

/* configfs has shut out the item's attributes by now, so nothing can enable it again. */
static void plumbline_drop_item(struct config_group *group, struct config_item *item)
{
	struct plumbline_item *pi = to_plumbline_item(item);

	mutex_lock(&pi->mutex);
	plumbline_item_disable(pi);
	mutex_unlock(&pi->mutex);

	config_item_put(item);
}

static struct configfs_group_operations plumbline_group_ops = {
	.make_item = plumbline_make_item,
	.drop_item = plumbline_drop_item,
};

static const struct config_item_type plumbline_group_type = {
	.ct_group_ops = &plumbline_group_ops,
	.ct_owner = THIS_MODULE,
};

static struct configfs_subsystem plumbline_subsystem = {
	.su_group.cg_item = {
		.ci_namebuf = "plumbline",
		.ci_type = &plumbline_group_type,
	},
};

int plumbline_can_configfs_init(void)
{
	config_group_init(&plumbline_subsystem.su_group);
	mutex_init(&plumbline_subsystem.su_mutex);
	return configfs_register_subsystem(&plumbline_subsystem);
}

void plumbline_can_configfs_exit(void)
{
	configfs_unregister_subsystem(&plumbline_subsystem);
}
