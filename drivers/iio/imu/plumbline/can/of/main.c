// SPDX-License-Identifier: GPL-2.0-only
/*
 * CAN sensors that the device tree describes.
 *
 * A CAN controller's node has no children, so each sensor is a platform device that names its
 * controller by phandle. Nothing is deferred: the CAN layer waits for interface and sensor.
 */
#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/of.h>
#include <linux/platform_device.h>
#include <linux/property.h>
#include <linux/slab.h>
#include <linux/string.h>
#include <net/net_namespace.h>

#include "can/can.h"

static int plumbline_of_bad(struct device *dev, const char *property)
{
	return dev_err_probe(dev, -EINVAL, "bad value of %s\n", property);
}

/* The readers leave the value alone if the property is absent. */
static int plumbline_of_read_u32(struct device *dev, const char *property, u32 *value)
{
	if (device_property_present(dev, property) &&
	    device_property_read_u32(dev, property, value))
		return plumbline_of_bad(dev, property);
	return 0;
}

static int plumbline_of_read_string(struct device *dev, const char *property, char *value,
				    size_t size)
{
	const char *text;

	if (!device_property_present(dev, property))
		return 0;
	if (device_property_read_string(dev, property, &text) || strscpy(value, text, size) <= 0)
		return plumbline_of_bad(dev, property);
	return 0;
}

static int plumbline_of_read_choice(struct device *dev, const char *property,
				    const char *const *names, size_t count, u32 *value)
{
	const char *text;
	int index;

	if (!device_property_present(dev, property))
		return 0;
	if (device_property_read_string(dev, property, &text))
		return plumbline_of_bad(dev, property);

	index = match_string(names, count, text);
	if (index < 0)
		return plumbline_of_bad(dev, property);
	*value = index;
	return 0;
}

static int plumbline_of_read_strings(struct device *dev, struct plumbline_can_config *config)
{
	int ret;

	snprintf(config->label, sizeof(config->label), "%pfwP", dev_fwnode(dev));
	ret = plumbline_of_read_string(dev, "label", config->label, sizeof(config->label));
	if (ret)
		return ret;

	ret = plumbline_of_read_string(dev, "model", config->model, sizeof(config->model));
	if (ret)
		return ret;

	ret = plumbline_of_read_choice(dev, "plumbline,mode", plumbline_can_mode_names,
				       PLUMBLINE_CAN_NUM_MODES, &config->mode);
	if (ret)
		return ret;

	return plumbline_of_read_choice(dev, "plumbline,axis-order", plumbline_can_axis_order_names,
					PLUMBLINE_CAN_NUM_AXIS_ORDERS, &config->axis_order);
}

static int plumbline_of_read_numbers(struct device *dev, struct plumbline_can_config *config)
{
	const struct {
		const char *property;
		u32 *value;
	} numbers[] = {
		{ "plumbline,address", &config->address },
		{ "plumbline,sampling-millihertz", &config->sampling_mhz },
		{ "plumbline,low-pass-millihertz", &config->low_pass_mhz },
		{ "plumbline,window-us", &config->window_us },
		{ "plumbline,timeout-ms", &config->timeout_ms },
		{ "plumbline,stuck-ms", &config->stuck_ms },
		{ "plumbline,sync-id", &config->sync_id },
		{ "plumbline,resolution", &config->resolution },
		{ "plumbline,listen-ms", &config->listen_ms },
		{ "plumbline,reply-id", &config->reply_id },
	};
	const char *name = "plumbline,j1939-name";
	unsigned int i;
	int ret;

	for (i = 0; i < ARRAY_SIZE(numbers); i++) {
		ret = plumbline_of_read_u32(dev, numbers[i].property, numbers[i].value);
		if (ret)
			return ret;
	}
	if (device_property_present(dev, name) &&
	    device_property_read_u64(dev, name, &config->j1939_name))
		return plumbline_of_bad(dev, name);
	return 0;
}

static int plumbline_of_read_inversions(struct device *dev, struct plumbline_can_config *config)
{
	const char *property = "plumbline,invert";
	unsigned int i;

	if (!device_property_present(dev, property))
		return 0;

	for (i = 0; i < PLUMBLINE_NUM_VALUES; i++)
		if (plumbline_can_axis_names[i] &&
		    device_property_match_string(dev, property, plumbline_can_axis_names[i]) >= 0)
			config->invert |= BIT(i);

	/* A misspelt axis would leave an angle with the wrong sign. */
	if (hweight_long(config->invert) != device_property_string_array_count(dev, property))
		return plumbline_of_bad(dev, property);
	return 0;
}

static int plumbline_of_read_tpdo(struct device *dev, unsigned int number,
				  struct plumbline_canopen_mapping *tpdo)
{
	char property[40];
	int count;

	snprintf(property, sizeof(property), "plumbline,tpdo%u-mapping", number);
	if (!device_property_present(dev, property))
		return 0;

	count = device_property_count_u32(dev, property);
	if (count <= 0 || count > ARRAY_SIZE(tpdo->entry) ||
	    device_property_read_u32_array(dev, property, tpdo->entry, count))
		return plumbline_of_bad(dev, property);
	tpdo->count = count;

	snprintf(property, sizeof(property), "plumbline,tpdo%u-id", number);
	return plumbline_of_read_u32(dev, property, &tpdo->cob_id);
}

static int plumbline_of_read_config(struct device *dev, struct plumbline_can_config *config)
{
	const char *protocol = device_get_match_data(dev);
	unsigned int i;
	int ret;

	if (!protocol)
		return -ENODEV;

	config->protocol =
		match_string(plumbline_can_protocol_names, PLUMBLINE_CAN_NUM_PROTOCOLS, protocol);
	config->passive = device_property_read_bool(dev, "plumbline,passive");
	config->unsigned_angles = device_property_read_bool(dev, "plumbline,unsigned-angles");
	config->extended = device_property_read_bool(dev, "plumbline,extended-ids");

	ret = plumbline_of_read_strings(dev, config);
	if (ret)
		return ret;

	ret = plumbline_of_read_numbers(dev, config);
	if (ret)
		return ret;

	for (i = 0; i < ARRAY_SIZE(config->tpdo); i++) {
		ret = plumbline_of_read_tpdo(dev, i + 1, &config->tpdo[i]);
		if (ret)
			return ret;
	}
	return plumbline_of_read_inversions(dev, config);
}

static void plumbline_of_put_node(void *node)
{
	of_node_put(node);
}

static void plumbline_of_destroy(void *sensor)
{
	plumbline_can_destroy(sensor);
}

static const char *plumbline_of_explain(int error)
{
	switch (error) {
	case -EINVAL:
		return "the address or another property does not suit the protocol";
	case -ENOENT:
		return "unknown model";
	case -ENODATA:
		return "it needs a model, or a mapping";
	case -EADDRINUSE:
		return "another sensor has this address";
	default:
		return "cannot create the sensor";
	}
}

static int plumbline_of_create(struct device *dev, struct plumbline_can_config *config)
{
	struct plumbline_can_sensor *sensor;
	int ret;

	plumbline_can_config_init(config);
	ret = plumbline_of_read_config(dev, config);
	if (ret)
		return ret;

	config->net = &init_net;
	config->controller = of_parse_phandle(dev->of_node, "plumbline,can-controller", 0);
	if (!config->controller)
		return plumbline_of_bad(dev, "plumbline,can-controller");

	ret = devm_add_action_or_reset(dev, plumbline_of_put_node, config->controller);
	if (ret)
		return ret;

	if (!of_device_is_available(config->controller))
		return dev_err_probe(dev, -ENODEV, "%pOF is disabled\n", config->controller);

	sensor = plumbline_can_create(dev, config);
	if (IS_ERR(sensor))
		return dev_err_probe(dev, PTR_ERR(sensor), "%s\n",
				     plumbline_of_explain(PTR_ERR(sensor)));

	return devm_add_action_or_reset(dev, plumbline_of_destroy, sensor);
}

static int plumbline_of_probe(struct platform_device *pdev)
{
	struct plumbline_can_config *config;
	int ret;

	config = kzalloc(sizeof(*config), GFP_KERNEL);
	if (!config)
		return -ENOMEM;

	ret = plumbline_of_create(&pdev->dev, config);
	kfree(config);
	return ret;
}

static const struct of_device_id plumbline_of_match[] = {
	{ .compatible = "plumbline,canopen-sensor", .data = "canopen" },
	{ .compatible = "plumbline,gemac-sensor", .data = "gemac" },
	{ .compatible = "plumbline,j1939-sensor", .data = "j1939" },
	{ .compatible = "plumbline,signals-sensor", .data = "signals" },
	{}
};
MODULE_DEVICE_TABLE(of, plumbline_of_match);

static struct platform_driver plumbline_of_driver = {
	.driver = {
		.name = "plumbline-of",
		.of_match_table = plumbline_of_match,
	},
	.probe = plumbline_of_probe,
};
module_platform_driver(plumbline_of_driver);

MODULE_DESCRIPTION("CAN inclinometers and IMUs in the device tree");
MODULE_LICENSE("GPL");
MODULE_IMPORT_NS(IIO_PLUMBLINE);
