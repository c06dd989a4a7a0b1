// SPDX-License-Identifier: GPL-2.0-only
/* The sampling frequency and the filter of a CANopen sensor. */
#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/string.h>
#include <linux/units.h>

#include "can/canopen/canopen.h"

int plumbline_canopen_read_filter(struct plumbline_canopen *co)
{
	u16 index = co->model->filter_index;
	u32 type = 0, cutoff_mhz = 0;
	int ret = 0;

	if (index)
		ret = plumbline_canopen_read(co, CANOPEN_OBJECT(index, 1, 16), &type) ?:
			      plumbline_canopen_read(co, CANOPEN_OBJECT(index, 2, 16), &cutoff_mhz);

	spin_lock_bh(&co->sensor->lock);
	co->filter_index = index;
	plumbline_can_note_filter(&co->filter, type, cutoff_mhz);
	spin_unlock_bh(&co->sensor->lock);

	return plumbline_canopen_refused(ret) ? 0 : ret;
}

static int plumbline_canopen_set_rate(struct plumbline_canopen *co, u32 mhz)
{
	struct plumbline_can_message messages[PLUMBLINE_CANOPEN_MAX_PDOS];
	u32 period_us = DIV_ROUND_CLOSEST(NANO, mhz);
	int ret = 0;
	u8 divider;

	if (!co->draft.polled)
		ret = plumbline_canopen_set_timers(co, DIV_ROUND_CLOSEST(period_us, 1000));

	divider = plumbline_canopen_messages(co, messages);
	if (divider && !ret)
		plumbline_can_set_sync_period(co->sensor, period_us / divider);
	plumbline_can_start(co->sensor, messages, co->draft.count);
	return ret;
}

static int plumbline_canopen_set_low_pass(struct plumbline_canopen *co, u32 mhz)
{
	u32 type = CANOPEN_OBJECT(co->filter_index, 1, 16);
	u32 cutoff = CANOPEN_OBJECT(co->filter_index, 2, 16);
	struct plumbline_can_filter filter = co->filter;
	int ret, refusal;

	ret = plumbline_can_choose_filter(&filter, mhz);
	if (ret || !memcmp(&filter, &co->filter, sizeof(filter)))
		return ret;

	/* The sensor checks the pair at each write, and only one type has the narrow range. */
	if (filter.type == PLUMBLINE_FILTER_CRITICAL)
		refusal = plumbline_canopen_write(co, cutoff, filter.cutoff_mhz) ?:
				  plumbline_canopen_write(co, type, filter.type);
	else
		refusal = plumbline_canopen_write(co, type, filter.type) ?:
				  plumbline_canopen_write(co, cutoff, filter.cutoff_mhz);
	if (refusal && !plumbline_canopen_refused(refusal))
		return refusal;

	return plumbline_canopen_read_filter(co) ?: refusal ? -EINVAL : 0;
}

int plumbline_canopen_set_setting(struct plumbline_can_sensor *sensor,
				  enum plumbline_setting setting, u32 value)
{
	struct plumbline_canopen *co = sensor->priv;

	if (co->unverified)
		return -EINVAL;
	if (setting == PLUMBLINE_SAMPLING_FREQ)
		return plumbline_canopen_set_rate(co, value);
	return plumbline_canopen_set_low_pass(co, value);
}

u32 plumbline_canopen_get_low_pass(struct plumbline_can_sensor *sensor)
{
	struct plumbline_canopen *co = sensor->priv;

	return plumbline_can_low_pass(&co->filter);
}

u32 plumbline_canopen_get_filter_type(struct plumbline_can_sensor *sensor)
{
	struct plumbline_canopen *co = sensor->priv;

	return plumbline_can_filter_type(&co->filter);
}
