// SPDX-License-Identifier: GPL-2.0-only
/* The life of an IIO device, from a transport's description to its removal. */
#include <linux/ctype.h>
#include <linux/device.h>
#include <linux/err.h>
#include <linux/iio/iio.h>
#include <linux/iio/triggered_buffer.h>
#include <linux/list.h>
#include <linux/module.h>
#include <linux/mutex.h>
#include <linux/property.h>
#include <linux/string.h>

#include "core/private.h"

static const struct iio_mount_matrix plumbline_z_up = {
	.rotation = { "1", "0", "0", "0", "1", "0", "0", "0", "1" },
};

static const struct iio_mount_matrix plumbline_z_down = {
	.rotation = { "1", "0", "0", "0", "-1", "0", "0", "0", "-1" },
};

static const struct plumbline_ops plumbline_no_ops;

/* Programs find a device by its label, and must not get another sensor's angles. */
static LIST_HEAD(plumbline_labelled);
static DEFINE_MUTEX(plumbline_label_mutex);

/* A label that user space chooses goes into the log, and into udev rules. */
bool plumbline_label_is_valid(const char *label)
{
	const char *c;

	for (c = label; *c; c++)
		if (!isascii(*c) || !(isalnum(*c) || strchr("_.-", *c)))
			return false;
	return c != label;
}
EXPORT_SYMBOL_NS_GPL(plumbline_label_is_valid, IIO_PLUMBLINE);

int plumbline_label_claim(struct plumbline_label_claim *claim, const char *label)
{
	struct plumbline_label_claim *other;
	int ret = 0;

	mutex_lock(&plumbline_label_mutex);
	list_for_each_entry(other, &plumbline_labelled, link)
		if (!strcmp(other->label, label))
			ret = -EEXIST;
	if (!ret) {
		claim->label = label;
		list_add(&claim->link, &plumbline_labelled);
	}
	mutex_unlock(&plumbline_label_mutex);

	return ret;
}
EXPORT_SYMBOL_NS_GPL(plumbline_label_claim, IIO_PLUMBLINE);

void plumbline_label_release(struct plumbline_label_claim *claim)
{
	mutex_lock(&plumbline_label_mutex);
	if (claim->label)
		list_del(&claim->link);
	claim->label = NULL;
	mutex_unlock(&plumbline_label_mutex);
}
EXPORT_SYMBOL_NS_GPL(plumbline_label_release, IIO_PLUMBLINE);

static int plumbline_take_label(struct plumbline *pl, const char *label)
{
	if (!label && device_property_read_string(pl->indio_dev->dev.parent, "label", &label))
		return 0;

	strscpy(pl->label, label, sizeof(pl->label));
	pl->indio_dev->label = pl->label;
	return plumbline_label_claim(&pl->claim, pl->label);
}

static void plumbline_free(struct plumbline *pl)
{
	plumbline_label_release(&pl->claim);
	iio_device_free(pl->indio_dev);
}

static int plumbline_matrix_init(struct plumbline *pl, struct device *parent,
				 const struct iio_mount_matrix *matrix)
{
	if (!matrix && device_property_present(parent, "mount-matrix"))
		return iio_read_mount_matrix(parent, &pl->matrix);
	if (!matrix)
		matrix = pl->desc.z_down ? &plumbline_z_down : &plumbline_z_up;

	pl->matrix = *matrix;
	return 0;
}

struct plumbline *plumbline_register(struct device *parent, const struct plumbline_desc *desc,
				     const char *label, const struct iio_mount_matrix *matrix,
				     const struct plumbline_ops *ops, void *context)
{
	struct iio_dev *indio_dev;
	struct plumbline *pl;
	int ret;

	indio_dev = iio_device_alloc(parent, sizeof(*pl));
	if (!indio_dev)
		return ERR_PTR(-ENOMEM);

	pl = iio_priv(indio_dev);
	pl->indio_dev = indio_dev;
	pl->ops = ops ?: &plumbline_no_ops;
	pl->context = context;
	pl->desc = *desc;
	spin_lock_init(&pl->lock);

	indio_dev->name = desc->name;
	indio_dev->info = &pl->info;
	indio_dev->modes = INDIO_DIRECT_MODE;

	plumbline_health_init(pl);
	plumbline_event_init(pl);
	plumbline_sysfs_init(pl);

	ret = plumbline_take_label(pl, label);
	if (ret)
		goto err_free;

	ret = plumbline_matrix_init(pl, parent, matrix);
	if (ret)
		goto err_free;

	ret = plumbline_channel_init(pl);
	if (ret)
		goto err_free;

	ret = plumbline_buffer_setup(pl);
	if (ret)
		goto err_free;

	ret = plumbline_trigger_register(pl);
	if (ret)
		goto err_buffer;

	ret = iio_device_register(indio_dev);
	if (ret)
		goto err_trigger;

	plumbline_health_watch(pl, true);
	return pl;

err_trigger:
	plumbline_trigger_unregister(pl);
err_buffer:
	iio_triggered_buffer_cleanup(indio_dev);
err_free:
	plumbline_free(pl);
	return ERR_PTR(ret);
}
EXPORT_SYMBOL_NS_GPL(plumbline_register, IIO_PLUMBLINE);

void plumbline_unregister(struct plumbline *pl)
{
	plumbline_health_watch(pl, false);
	plumbline_buffer_stop(pl);
	iio_device_unregister(pl->indio_dev);
	plumbline_trigger_unregister(pl);
	iio_triggered_buffer_cleanup(pl->indio_dev);
	plumbline_free(pl);
}
EXPORT_SYMBOL_NS_GPL(plumbline_unregister, IIO_PLUMBLINE);

static void plumbline_unregister_action(void *pl)
{
	plumbline_unregister(pl);
}

struct plumbline *devm_plumbline_register(struct device *parent, const struct plumbline_desc *desc,
					  const struct plumbline_ops *ops, void *context)
{
	struct plumbline *pl;
	int ret;

	pl = plumbline_register(parent, desc, NULL, NULL, ops, context);
	if (IS_ERR(pl))
		return pl;

	ret = devm_add_action_or_reset(parent, plumbline_unregister_action, pl);
	return ret ? ERR_PTR(ret) : pl;
}
EXPORT_SYMBOL_NS_GPL(devm_plumbline_register, IIO_PLUMBLINE);

int plumbline_id(struct plumbline *pl)
{
	return iio_device_id(pl->indio_dev);
}
EXPORT_SYMBOL_NS_GPL(plumbline_id, IIO_PLUMBLINE);

MODULE_DESCRIPTION("Plumbline inclinometer and IMU core");
MODULE_LICENSE("GPL");
