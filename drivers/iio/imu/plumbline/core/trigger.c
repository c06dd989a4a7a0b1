// SPDX-License-Identifier: GPL-2.0-only
/* The data-ready trigger, which fires for each usable sample. */
#include <linux/iio/iio.h>
#include <linux/iio/trigger.h>
#include <linux/irq_work.h>

#include "core/private.h"

/*
 * Another device can hold the trigger after this one has gone, so the trigger must not point
 * here. Its driver data only says whether it has a consumer.
 */
static int plumbline_set_trigger_state(struct iio_trigger *trigger, bool state)
{
	iio_trigger_set_drvdata(trigger, state ? trigger : NULL);
	return 0;
}

static const struct iio_trigger_ops plumbline_trigger_ops = {
	.set_trigger_state = plumbline_set_trigger_state,
};

static void plumbline_trigger_work(struct irq_work *work)
{
	struct plumbline *pl = container_of(work, struct plumbline, trigger_work);

	iio_trigger_poll(pl->trigger);
}

void plumbline_trigger_fire(struct plumbline *pl)
{
	if (iio_trigger_get_drvdata(pl->trigger))
		irq_work_queue(&pl->trigger_work);
}

int plumbline_trigger_register(struct plumbline *pl)
{
	struct iio_dev *indio_dev = pl->indio_dev;
	int ret;

	pl->trigger_work = IRQ_WORK_INIT_HARD(plumbline_trigger_work);
	pl->trigger = iio_trigger_alloc(indio_dev->dev.parent, "%s-dev%d", indio_dev->name,
					iio_device_id(indio_dev));
	if (!pl->trigger)
		return -ENOMEM;

	pl->trigger->ops = &plumbline_trigger_ops;
	ret = iio_trigger_register(pl->trigger);
	if (ret)
		iio_trigger_free(pl->trigger);
	return ret;
}

void plumbline_trigger_unregister(struct plumbline *pl)
{
	irq_work_sync(&pl->trigger_work);
	iio_trigger_unregister(pl->trigger);
	iio_trigger_free(pl->trigger);
}
